"""How list matching scales. Equations build the lists, so that no parse hides their cost."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import chain

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.table import Row, scaling

LENGTH = 1_000_000


def checksum(numbers: Iterable[int]) -> bytes:
    """As in Lists.asf and Scramble.asf."""
    return b"%d" % reduce(lambda total, number: (total * 31 + number) % 1_000_000_007, numbers, 0)


@dataclass(frozen=True)
class Operation:
    name: str
    arity: int
    model: Callable[[range], Iterable[int]]

    def term(self, length: int) -> str:
        return f"checksum({self.name}({', '.join([f'numbers({length})'] * self.arity)}))"

    def rows(self, bench: Bench) -> Iterator[Row]:
        length = bench.size(LENGTH)
        lengths = (length, 10 * length)
        commands = (bench.meta_env("reduce", "-I", tools.SPECS, "Lists", "-e", self.term(each)) for each in lengths)
        small, large = results = bench.measure(*commands)
        for result, each in zip(results, lengths):
            require_equal("our checksum and Python's", result.output.strip(), checksum(self.model(range(1, each + 1))))
        yield from scaling(f"List {self.name}, {10 * length:,} elements", f"{length:,}", large, small)


WORKLOADS = {
    operation.name: operation.rows
    for operation in (
        Operation("map", 1, lambda numbers: (2 * number for number in numbers)),
        Operation("reverse", 1, reversed),
        Operation("append", 2, lambda numbers: chain(numbers, numbers)),
        Operation("filter", 1, lambda numbers: (number for number in numbers if number % 3)),
    )
}
