"""Reading and renovating a folder of COBOL programs, beside a compiler that only checks them."""

from collections.abc import Iterator
from random import Random

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.process import Command, Fault
from harness.table import Bound, Row, Target, Unit, compare, scaling
from inputs import cobol


def rows(bench: Bench) -> Iterator[Row]:
    cobc = tools.find("cobc", "gnucobol3")
    count, random = bench.size(200), Random(1)
    texts = [cobol.program(random.randrange(10, 120), seed) for seed in range(count)]
    for seed, text in enumerate(texts):
        bench.write(f"old/{seed:03}.cbl", text)

    def check_each(folder: str) -> Command:
        return Command(["sh", "-c", f'for file in {folder}/*.cbl; do "$0" -fsyntax-only "$file" || exit; done', cobc])

    # The compiler has one core, and so do we.
    reprint, renovate, compiler = bench.measure(
        bench.meta_env("run", "reprint", "old", "-j", "1"),
        bench.meta_env("run", "renovate", "old", "-j", "1"),
        check_each("old"),
    )
    originals = "".join(f"==> old/{seed:03}.cbl <==\n{text}" for seed, text in enumerate(texts))
    require_equal("the reprinted programs and the originals", reprint.output, originals.encode())
    if b"GO TO" in renovate.output:
        raise Fault("`renovate` left a GO TO, though its rules cover every shape in these programs")
    bench.output(bench.meta_env("run", "renovate", "old", "--out", "new"))
    bench.output(check_each("new"))

    lines, beside = sum(text.count("\n") for text in texts), "`cobc -fsyntax-only` on each"
    for action, ours, limit in ("reprint", reprint, 1), ("renovate", renovate, 5):
        work = f"`run {action} -j 1` on {count} COBOL programs, {lines:,} lines"
        yield compare(work, beside, ours, compiler, Unit.TIME, Target(Bound.AT_MOST, limit))

    routines = bench.size(500)
    sizes = [bench.write(f"{size}.cbl", cobol.program(size, 1)) for size in (10 * routines, routines)]
    large, small = bench.measure(*(bench.meta_env("run", "renovate", path) for path in sizes))
    yield from scaling(f"`run renovate` on one program of {10 * routines:,} routines", "A tenth of it", large, small)
