"""Runs one whole process."""

import os
import shlex
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

TIMEOUT_SECONDS = 300


class Fault(Exception):
    """A program failed or gave a wrong result, so its time means nothing."""


@dataclass
class Command:
    arguments: list[str | Path]
    environment: dict[str, str] = field(default_factory=dict)
    # Puts files in the state that every run is to start from. It is not timed.
    prepare: Callable[[], None] = lambda: None

    def __str__(self) -> str:
        settings = [f"{name}={shlex.quote(value)}" for name, value in self.environment.items()]
        return " ".join([*settings, shlex.join(map(str, self.arguments))])


def execute(command: Command, folder: Path) -> tuple[float, bytes]:
    """The wall time in seconds, and the standard output."""
    command.prepare()
    environment = os.environ | command.environment
    # Files and not pipes, so that the child never waits for this process to read.
    out_path, err_path = folder / "stdout", folder / "stderr"
    with out_path.open("wb") as out, err_path.open("wb") as err:
        child: subprocess.Popen[bytes] | None = None

        def stop() -> None:
            if child and child.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)

        # Popen.wait with a timeout polls, which would round the time up.
        watchdog = threading.Timer(TIMEOUT_SECONDS, stop)
        watchdog.start()
        try:
            start = time.perf_counter()
            child = subprocess.Popen(
                command.arguments,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
            status = child.wait()
            seconds = time.perf_counter() - start
        finally:
            watchdog.cancel()
            stop()
    if status != 0:
        how = f"was stopped after {TIMEOUT_SECONDS} s" if seconds >= TIMEOUT_SECONDS else f"ended with {status}"
        raise Fault(f"{command} {how}\n{err_path.read_text(errors='replace')[:2000]}")
    return seconds, out_path.read_bytes()
