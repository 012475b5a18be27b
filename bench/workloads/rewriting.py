"""The specifications that have twins in OCaml and Maude."""

import re
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.process import Command, Fault
from harness.table import Bound, Row, Target, Unit, compare, skipped


def ocaml(bench: Bench, module: str, size: int) -> Command:
    compiler = tools.find("ocamlopt", "ocaml-nox")
    # Copies, since the compiler writes beside the sources.
    sources = [shutil.copy(tools.SPECS / f"{name}.ml", bench.folder) for name in ("Scramble", module)]
    bench.output(Command([compiler, *sources, "-o", "twin"]))
    return Command([bench.folder / "twin", str(size)])


def maude(bench: Bench, module: str, size: int) -> Command:
    goal = bench.write("goal.maude", f"set show stats off .\nset show command off .\nreduce run({size}) .\nquit\n")
    program = tools.find("maude", "maude")
    return Command([program, "-no-banner", "-no-advise", "-batch", tools.SPECS / f"{module}.maude", goal])


def number(output: bytes) -> bytes:
    if found := re.fullmatch(rb"(?:result \w+: )?(\d+)\s*(?:Bye\.\s*)?", output):
        return found[1]
    raise Fault(f"the result is not a number: {output[:200]!r}")


TWINS: dict[str, tuple[Callable[[Bench, str, int], Command], Unit, Target | None]] = {
    "OCaml": (ocaml, Unit.TIME, None),
    "Maude": (maude, Unit.SPEED, Target(Bound.AT_LEAST, 4)),
}


@dataclass(frozen=True)
class Problem:
    module: str
    # The argument of `run`. With the full one OCaml takes about 0.2 to 0.5 s.
    full: int
    quick: int

    def rows(self, bench: Bench) -> Iterator[Row]:
        size = self.quick if bench.quick else self.full
        work = f"{self.module}, `run({size})`"
        twins = {}
        for name, (translate, _, _) in TWINS.items():
            try:
                twins[name] = translate(bench, self.module, size)
            except tools.Missing as missing:
                yield skipped(work, missing)
        if not twins:
            return
        command = bench.meta_env("reduce", "-I", tools.SPECS, self.module, "-e", f"run({size})")
        ours, *others = bench.measure(command, *twins.values())
        for name, theirs in zip(twins, others):
            require_equal(f"our result and {name}'s", number(ours.output), number(theirs.output))
            yield compare(work, name, ours, theirs, *TWINS[name][1:])


def mean(rows: list[Row]) -> Iterator[Row]:
    if ratios := [row.ratio for row in rows if row.beside == "OCaml" and row.ratio]:
        work = f"Rewriting, geometric mean of {len(ratios)}"
        yield Row(work, "OCaml", ratio=geometric_mean(ratios), target=Target(Bound.AT_MOST, 1.5))


WORKLOADS = {
    "primes": Problem("Primes", 3100, 600).rows,
    "factorial": Problem("Factorial", 1000, 300).rows,
    "merge-sort": Problem("MergeSort", 2000, 40).rows,
    "red-black": Problem("RedBlack", 250_000, 10_000).rows,
    "derivative": Problem("Derivative", 5500, 60).rows,
    "closures": Problem("Closures", 24, 16).rows,
}
