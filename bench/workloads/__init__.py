"""What is measured, by the names that the command line takes."""

from collections.abc import Callable, Iterator

from harness.bench import Bench
from harness.table import Row

from . import collapse, editing, lists, parallel, parsing, pico_loop, renovating, rewriting, starting, traversal, wsl

Workload = Callable[[Bench], Iterator[Row]]

WORKLOADS: dict[str, Workload] = {
    **rewriting.WORKLOADS,
    **parsing.WORKLOADS,
    "pico-loop": pico_loop.rows,
    "wsl": wsl.rows,
    "collapse": collapse.rows,
    "traversal": traversal.rows,
    **lists.WORKLOADS,
    "start": starting.rows,
    "edit": editing.rows,
    "parallel": parallel.rows,
    "cobol": renovating.rows,
}

GROUPS: dict[str, list[str]] = {
    "rewriting": list(rewriting.WORKLOADS),
    "parsing": list(parsing.WORKLOADS),
    "lists": list(lists.WORKLOADS),
}
