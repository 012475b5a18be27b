"""A traversal that changes one sort of a large Java tree, with printing."""

from collections.abc import Iterator
from dataclasses import replace

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.table import Bound, Row, Target, Unit, compare, scaling, show_size
from inputs.java_sources import TOKEN

from .parsing import JAVA_MODULE, JAVA_SIZE, java_texts

WIDER = {"int": "long", "float": "double"}


def widened(text: str) -> bytes:
    """What Widen.asf must give, byte for byte."""
    return TOKEN.sub(lambda token: WIDER.get(token[0], token[0]), text).encode()


def rows(bench: Bench) -> Iterator[Row]:
    texts = java_texts(bench, bench.size(JAVA_SIZE))
    small, large = (bench.write(name, text) for name, text in zip(("input.java", "tenfold.java"), texts))
    ours, tenfold, parse = bench.measure(
        *(bench.meta_env("reduce", "-I", tools.SPECS, "Widen", path, "--apply", "widen") for path in (small, large)),
        bench.meta_env("parse", JAVA_MODULE, small, "--format", "text"),
    )
    for result, text in zip((ours, tenfold), texts):
        require_equal("the traversal's text and that of a substitution of words", result.output, widened(text))
    amount = show_size(small.stat().st_size)
    net = replace(ours, seconds=ours.seconds - parse.seconds)
    work = f"Traverse and print {amount} of Java, less the parse's time"
    yield compare(work, "the parse", net, parse, Unit.TIME, Target(Bound.BELOW, 1))
    yield from scaling(f"Parse, traverse and print {show_size(large.stat().st_size)} of Java", amount, tenfold, ours)
