"""Parsing to a full tree, beside tree-sitter and lrpar.

Both sides echo the input, which says little about their trees. So an untimed run of each prints the tree, and the
constructs that both grammars have must come in the same order.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.process import Command, Fault
from harness.table import Bound, Row, Target, Unit, compare, scaling, show_size, skipped
from inputs import java, java_sources, json_text, pico

JAVA_MODULE = "languages/java/syntax/Java"
JAVA_SIZE = 8_000_000
STRING_OR_CONSTRUCTOR = re.compile(rb'"(?:[^"\\]|\\.)*"|([A-Za-z][\w-]*)', re.DOTALL)

# For each of the peer's kinds of node, our `cons` names.
JSON_KINDS = {"object": "Object", "array": "Array", "pair": "Member", "number": "Number", "null": "Null"}
PICO_KINDS = {kind: kind for kind in "decl assign if while add sub conc natcon strcon".split()}
JAVA_KINDS = {
    "class_declaration": "Class",
    "method_declaration": "Method GenericMethod",
    "method_invocation": "Call",
    "lambda_expression": "Lambda",
    "ternary_expression": "Conditional",
    "assignment_expression": "Assignment",
    "local_variable_declaration": "Local",
    "if_statement": "If IfElse",
    "return_statement": "Return",
    "binary_expression": "Multiply Divide Remainder Add Subtract ShiftLeft ShiftRight ShiftRightUnsigned Less Greater "
    "LessOrEqual GreaterOrEqual Equal NotEqual BitAnd BitXor BitOr And Or",
}


def java_texts(bench: Bench, size: int) -> tuple[str, str]:
    """A compilation unit, and one with ten times its type declarations."""
    types = java_sources.types(bench.java, size) if bench.java else java.types(size)
    return java.HEADER + types, java.HEADER + types * 10


@dataclass(frozen=True)
class Language:
    name: str
    module: str
    peer: str
    kinds: dict[str, str]
    # A text of about this size, and one that is ten times as long.
    texts: Callable[[Bench, int], tuple[str, str]]
    size: int
    targets: dict[Unit, Target]

    def rows(self, bench: Bench) -> Iterator[Row]:
        key = self.name.lower()
        texts = self.texts(bench, bench.size(self.size))
        small, large = (bench.write(f"{name}.{key}", text) for name, text in zip(("input", "tenfold"), texts))
        amount = show_size(small.stat().st_size)
        work = f"Parse {amount} of {self.name}"
        commands = [bench.meta_env("parse", self.module, path, "--format", "text") for path in (small, large)]
        try:
            commands.append(Command([tools.parser_peers(), key, small]))
        except tools.Missing as missing:
            yield skipped(work, missing)
        ours, tenfold, *peers = results = bench.measure(*commands)
        for result, path in zip(results, (small, large, small)):
            require_equal(f"{path.name} and its echo", path.read_bytes(), result.output)
        for theirs in peers:
            self.compare_trees(bench, small)
            yield from (compare(work, self.peer, ours, theirs, *target) for target in self.targets.items())
        yield from scaling(f"Parse {show_size(large.stat().st_size)} of {self.name}", amount, tenfold, ours)

    def compare_trees(self, bench: Bench, path: Path) -> None:
        kind_of = {name.encode(): kind.encode() for kind, names in self.kinds.items() for name in names.split()}
        term = bench.output(bench.meta_env("parse", self.module, path, "--format", "ast"))
        ours = [kind_of[name] for name in STRING_OR_CONSTRUCTOR.findall(term) if name in kind_of]
        outline = bench.output(Command([tools.parser_peers(), self.name.lower(), path, "--outline"]))
        theirs = [node for node in map(bytes.split, outline.splitlines()) if node[0].decode() in self.kinds]
        for own, (kind, offset) in zip(ours, theirs):
            if own != kind:
                raise Fault(f"at byte {int(offset)} of {path}, {self.peer} has {kind!r} and we have {own!r}")
        if not ours or len(ours) != len(theirs):
            raise Fault(f"in {path}, {self.peer} finds {len(theirs)} constructs and we find {len(ours)}")


WORKLOADS = {
    "json": Language(
        "JSON",
        "languages/json/syntax/Json",
        "tree-sitter",
        JSON_KINDS,
        lambda _, size: json_text.documents(size),
        10_000_000,
        {Unit.SPEED: Target(Bound.AT_LEAST, 1.5), Unit.MEMORY: Target(Bound.AT_MOST, 1)},
    ).rows,
    "java": Language(
        "Java", JAVA_MODULE, "tree-sitter", JAVA_KINDS, java_texts, JAVA_SIZE, {Unit.SPEED: Target(Bound.AT_LEAST, 1)}
    ).rows,
    "pico": Language(
        "Pico",
        "languages/pico/syntax/Pico",
        "lrpar",
        PICO_KINDS,
        lambda _, size: pico.programs(size),
        10_000_000,
        {Unit.SPEED: Target(Bound.AT_LEAST, 0.5)},
    ).rows,
}
