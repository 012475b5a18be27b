"""The library's WSL interpreter, beside CPython."""

import shutil
from collections.abc import Iterator

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.process import Command
from harness.table import Bound, Row, Target, Unit, compare

FIBONACCI = """\
BEGIN
  PRINT(fib({n}))
WHERE
  FUNCT fib(n) == : (IF n <= 1 THEN 1 ELSE fib(n - 1) + fib(n - 2) FI) END
END
"""

FIBONACCI_IN_PYTHON = """\
def fib(n):
    return 1 if n <= 1 else fib(n - 1) + fib(n - 2)


print(fib({n}))
"""

LOOP = """\
VAR <i := 0, total := 0>:
  WHILE i < {n} DO total := total + i; i := i + 1 OD;
  PRINT(total)
ENDVAR
"""

# In a function, because CPython is slower with global variables.
LOOP_IN_PYTHON = """\
def main():
    i = total = 0
    while i < {n}:
        total = total + i
        i = i + 1
    print(total)


main()
"""


def running(bench: Bench) -> Iterator[Row]:
    depth, rounds = 21 if bench.quick else 27, bench.size(1_000_000)
    for name, work, program, twin, n in (
        ("fibonacci", f"WSL, recursive fib({depth})", FIBONACCI, FIBONACCI_IN_PYTHON, depth),
        ("loop", f"WSL loop, {rounds:,} rounds", LOOP, LOOP_IN_PYTHON, rounds),
    ):
        wsl = bench.meta_env("run", "eval", bench.write(f"{name}.wsl", program.format(n=n)))
        ours, theirs = bench.measure(wsl, Command([tools.cpython(), bench.write(f"{name}.py", twin.format(n=n))]))
        require_equal("our output and Python's", ours.output, theirs.output)
        yield compare(work, "CPython", ours, theirs, Unit.TIME, Target(Bound.AT_MOST, 10))


def starting(bench: Bench) -> Iterator[Row]:
    program, emptied = bench.write("line.wsl", "PRINT(6 * 7)\n"), bench.folder / "emptied-cache"
    from_scratch = bench.meta_env("run", "eval", program, cache=emptied)
    from_scratch.prepare = lambda: shutil.rmtree(emptied, ignore_errors=True)
    python = Command([tools.cpython(), "-c", "pass"])
    warm, empty, theirs = bench.measure(bench.meta_env("run", "eval", program), from_scratch, python, runs=30)
    # With an empty cache the aim is a few seconds, which 300 starts of Python take.
    for cache, ours, limit in ("warm", warm, 4), ("empty", empty, 300):
        require_equal("our output and the product", ours.output, b"42\n")
        work = f"WSL, one line, {cache} cache"
        yield compare(work, "`python3 -c pass`", ours, theirs, Unit.TIME, Target(Bound.AT_MOST, limit))


def rows(bench: Bench) -> Iterator[Row]:
    yield from running(bench)
    yield from starting(bench)
