"""The rows of the report, their targets, and their Markdown."""

from dataclasses import dataclass
from enum import Enum

from .measure import Cost

HEADINGS = ["Work", "Beside", "Our time", "Its time", "Our memory", "Its memory", "Ratio", "Target", "Met"]


class Unit(Enum):
    TIME = "× the time"
    SPEED = "× as fast"
    MEMORY = "× the memory"
    ENTRIES = " added"


class Bound(Enum):
    AT_MOST = "≤"
    BELOW = "<"
    AT_LEAST = "≥"
    EXACTLY = "="


@dataclass(frozen=True)
class Target:
    bound: Bound
    limit: float

    def holds(self, ratio: float) -> bool:
        return {
            Bound.AT_MOST: ratio <= self.limit,
            Bound.BELOW: ratio < self.limit,
            Bound.AT_LEAST: ratio >= self.limit,
            Bound.EXACTLY: ratio == self.limit,
        }[self.bound]


@dataclass(frozen=True)
class Row:
    work: str
    beside: str = ""
    ours: Cost | None = None
    theirs: Cost | None = None
    ratio: float | None = None
    unit: Unit = Unit.TIME
    target: Target | None = None
    # Why there is no ratio.
    remark: str = ""

    @property
    def is_met(self) -> bool | None:
        return self.target.holds(self.ratio) if self.target and self.ratio is not None else None

    def cells(self) -> list[str]:
        costs = (self.ours, self.theirs)
        return [
            self.work,
            self.beside,
            *(show_seconds(cost.seconds) if cost else "" for cost in costs),
            *(f"{cost.peak_bytes / 1e6:.0f} MB" if cost and cost.peak_bytes else "" for cost in costs),
            "" if self.ratio is None else f"{self.ratio:.3g}{self.unit.value}",
            f"{self.target.bound.value} {self.target.limit:g}" if self.target else "",
            self.remark or {True: "yes", False: "**no**", None: ""}[self.is_met],
        ]


def compare(work: str, beside: str, ours: Cost, theirs: Cost, unit: Unit, target: Target | None) -> Row:
    if unit is Unit.TIME:
        ratio = ours.seconds / theirs.seconds
    elif unit is Unit.SPEED:
        ratio = theirs.seconds / ours.seconds
    elif ours.peak_bytes and theirs.peak_bytes:
        ratio = ours.peak_bytes / theirs.peak_bytes
    else:
        return skipped(work, "no GNU time; install Debian's `time`")
    return Row(work, beside, ours, theirs, ratio, unit, target)


def scaling(work: str, beside: str, large: Cost, small: Cost) -> list[Row]:
    """The factors for ten times the input."""
    return [compare(work, beside, large, small, unit, Target(Bound.AT_MOST, 12)) for unit in (Unit.TIME, Unit.MEMORY)]


def skipped(work: str, reason: object) -> Row:
    return Row(work, remark=f"skipped: {reason}")


def show_seconds(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{0 if seconds >= 0.1 else 1}f} ms"


def show_size(size: int) -> str:
    return f"{size / 1e6:.3g} MB"


def line(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def heading() -> str:
    return line(HEADINGS) + "\n|---|---|--:|--:|--:|--:|--:|---|---|"
