"""The first run after one equation of a large specification has changed."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from harness.bench import Bench
from harness.measure import require_equal
from harness.table import Bound, Row, Target, Unit, compare
from inputs import specification


def entries(cache: Path) -> set[Path]:
    return {path for path in cache.rglob("*") if path.is_file()}


def rows(bench: Bench) -> Iterator[Row]:
    for name, text in specification.files().items():
        bench.write(f"spec/{name}", text)
    program = bench.write("Sample.java", specification.PROGRAM)
    arguments: list[str | Path] = ["reduce", "-I", bench.folder / "spec", "Main", program, "--apply", "improve"]
    edited = bench.meta_env(*arguments)
    require_equal("the result and the expected one", bench.output(edited), specification.BEFORE_EDIT.encode())
    before = entries(bench.cache)

    name, text = specification.edited_file()
    bench.write(f"spec/{name}", text)

    def forget_the_edit() -> None:
        for entry in entries(bench.cache) - before:
            entry.unlink()

    edited.prepare = forget_the_edit
    emptied = bench.folder / "emptied-cache"
    from_scratch = bench.meta_env(*arguments, cache=emptied)
    from_scratch.prepare = lambda: shutil.rmtree(emptied, ignore_errors=True)
    ours, empty = results = bench.measure(edited, from_scratch)
    for result in results:
        require_equal(
            "the result after the edit and the expected one", result.output, specification.AFTER_EDIT.encode()
        )

    work = f"Edit an equation in one of {specification.MODULES} modules"
    yield compare(work, "empty cache", ours, empty, Unit.TIME, Target(Bound.AT_MOST, 0.1))
    added = len(entries(bench.cache) - before)
    yield Row(work, f"{len(before)} cache entries", ratio=added, unit=Unit.ENTRIES, target=Target(Bound.EXACTLY, 1))
