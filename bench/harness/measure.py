"""Finds the best time and the peak memory of commands."""

from dataclasses import dataclass, replace
from os.path import commonprefix
from pathlib import Path

from .process import Command, Fault, execute


@dataclass(frozen=True)
class Cost:
    seconds: float
    # None without GNU time.
    peak_bytes: int | None


@dataclass(frozen=True)
class Result(Cost):
    output: bytes


@dataclass(frozen=True)
class Effort:
    """A command runs `runs` times, or fewer if it has then taken `seconds` in all, but at least twice."""

    runs: int
    seconds: float


def measure(commands: list[Command], folder: Path, effort: Effort, gnu_time: Path | None) -> list[Result]:
    """The commands take turns, so that a slow spell of the machine falls on all of them."""
    # This round warms the caches. It counts like any other, as only the best time is kept.
    first = [execute(command, folder) for command in commands]
    times = [[seconds] for seconds, _ in first]
    peaks: list[int | None] = [None] * len(commands)
    report = folder / "peak"
    for turn in range(1, max(effort.runs, 2)):
        for index, command in enumerate(commands):
            if turn > 1 and sum(times[index]) > effort.seconds:
                continue
            # A child's peak includes the size of the process that forked it, so a small one has to do that.
            wrapper: list[str | Path] = [gnu_time, "-f", "%M", "-o", report] if gnu_time and turn == 1 else []
            seconds, output = execute(replace(command, arguments=wrapper + command.arguments), folder)
            require_equal(f"two runs of {command}", first[index][1], output)
            times[index].append(seconds)
            if wrapper:
                peaks[index] = int(report.read_text()) * 1024
    return [Result(min(seconds), peak, output) for seconds, peak, (_, output) in zip(times, peaks, first)]


def require_equal(what: str, one: bytes, other: bytes) -> None:
    if one != other:
        offset = len(commonprefix([one, other]))
        near = slice(max(offset - 30, 0), offset + 50)
        raise Fault(f"{what} differ at byte {offset}: {one[near]!r} and {other[near]!r}")
