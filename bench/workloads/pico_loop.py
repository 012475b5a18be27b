"""The library's Pico evaluator, beside CPython."""

import re
from collections.abc import Iterator

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.process import Command, Fault
from harness.table import Bound, Row, Target, Unit, compare, scaling

PICO = """\
begin
  declare left : natural, total : natural;
  left := {rounds};
  while left do
    total := total + left;
    left := left - 1
  od
end
"""

# In a function, because CPython is slower with global variables.
PYTHON = """\
def main():
    total = 0
    left = {rounds}
    while left:
        total = total + left
        left = left - 1
    print(total)


main()
"""


def variable(environment: bytes, name: str) -> int:
    """The value of a Pico variable in what `eval` prints."""
    if found := re.search(rf"<{name},\s*(\d+)>", environment.decode()):
        return int(found[1])
    raise Fault(f"{name} has no number in {environment[:200]!r}")


def rows(bench: Bench) -> Iterator[Row]:
    rounds = bench.size(1_000_000)
    counts = (rounds, 10 * rounds)
    python = Command([tools.cpython(), bench.write("loop.py", PYTHON.format(rounds=rounds))])
    programs = [bench.write(f"loop-{count}.pico", PICO.format(rounds=count)) for count in counts]
    ours, tenfold, theirs = bench.measure(*(bench.meta_env("run", "eval", path) for path in programs), python)
    for result, expected in (ours, theirs.output.strip()), (tenfold, b"%d" % sum(range(10 * rounds + 1))):
        require_equal("our total and Python's", b"%d" % variable(result.output, "total"), expected)
    yield compare(f"Pico loop, {rounds:,} rounds", "CPython", ours, theirs, Unit.TIME, Target(Bound.AT_MOST, 3))
    yield from scaling(f"Pico loop, {10 * rounds:,} rounds", f"{rounds:,}", tenfold, ours)
