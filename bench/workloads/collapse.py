"""Collapsing and restructuring a WSL action system, beside the start of Python."""

from collections.abc import Iterator
from pathlib import Path

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.process import Command, Fault
from harness.table import Bound, Row, Target, Unit, compare, scaling
from inputs import action_system

ACTIONS = {
    "`Collapse_Action_System`": ["transform", "-a", "name=Collapse_Action_System", "-a", "type=A_S"],
    "`restructure`": ["restructure"],
}


def rows(bench: Bench) -> Iterator[Row]:
    def printed(program: Path) -> bytes:
        return bench.output(bench.meta_env("run", "eval", program))

    count = bench.size(250)
    systems = [bench.write(f"system-{size}.wsl", action_system.program(size)) for size in (count, 10 * count)]
    python = Command([tools.cpython(), "-c", "pass"])
    for name, (action, *options) in ACTIONS.items():
        commands = [bench.meta_env("run", action, system, *options) for system in systems]
        ours, tenfold, theirs = bench.measure(*commands, python)
        for system, result in zip(systems, (ours, tenfold)):
            if b"ACTIONS" in result.output:
                raise Fault(f"{name} leaves an action system")
            structured = bench.write("structured.wsl", result.output.decode())
            require_equal("the output before and after", printed(system), printed(structured))
        target = Target(Bound.AT_MOST, 200)
        yield compare(f"{name}, {count:,} actions", "`python3 -c pass`", ours, theirs, Unit.TIME, target)
        yield from scaling(f"{name}, {10 * count:,} actions", f"{count:,}", tenfold, ours)
