"""How long a small program takes, which is nearly all start-up."""

import math
import shutil
from collections.abc import Iterator

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.process import Command
from harness.table import Bound, Row, Target, Unit, compare

from .pico_loop import variable

FACTORIAL = tools.ROOT / "library" / "languages" / "pico" / "examples" / "factorial.pico"


def rows(bench: Bench) -> Iterator[Row]:
    emptied = bench.folder / "emptied-cache"
    from_scratch = bench.meta_env("run", "eval", FACTORIAL, cache=emptied)
    from_scratch.prepare = lambda: shutil.rmtree(emptied, ignore_errors=True)
    python = Command([tools.cpython(), "-c", "pass"])
    warm, empty, theirs = bench.measure(bench.meta_env("run", "eval", FACTORIAL), from_scratch, python, runs=100)
    for cache, ours, limit in ("warm", warm, 1), ("empty", empty, 20):
        require_equal("our 14! and Python's", b"%d" % variable(ours.output, "output"), b"%d" % math.factorial(14))
        work = f"`run eval` on the factorial, {cache} cache"
        yield compare(work, "`python3 -c pass`", ours, theirs, Unit.TIME, Target(Bound.AT_MOST, limit))
