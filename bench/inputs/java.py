"""Java 8 in the style of an application: comments, generics, lambdas, chains of calls and arithmetic.

It is grown from templates, in which `$name` stands for one of the templates of that name. Only its syntax is right.
"""

import re
from random import Random

from .java_templates import TEMPLATES
from .words import WORDS, fill, sentence

HEADER = "package example.generated;\n\nimport java.util.*;\nimport static java.util.Objects.requireNonNull;\n\n"
HOLE = re.compile(r"\$(\w+)(\+?)")
# Below this depth a hole takes its first template, which leads to an end.
DEPTH = 8


def expand(random: Random, name: str, depth: int) -> str:
    match name:
        case "word":
            return random.choice(WORDS)
        case "Word":
            return random.choice(WORDS).title()
        case "WORD":
            return random.choice(WORDS).upper()
        case "text":
            return sentence(random, 10)
        case "number":
            return str(random.randrange(10 ** random.randint(1, 3)))
    templates = TEMPLATES[name]
    template = templates[0] if depth >= DEPTH else random.choices(templates, range(len(templates) + 1, 1, -1))[0]

    def fill_hole(hole: re.Match[str]) -> str:
        count = random.randint(1, max(1, 8 - 2 * depth)) if hole[2] else 1
        text = "\n".join(expand(random, hole[1], depth + 1) for _ in range(count))
        line = template[template.rfind("\n", 0, hole.start()) + 1 :]
        return text.replace("\n", "\n" + " " * (len(line) - len(line.lstrip())))

    return HOLE.sub(fill_hole, template)


def types(size: int, seed: int = 1) -> str:
    """Type declarations of about this size."""
    random = Random(seed)
    return "".join(fill(size, lambda: expand(random, "declaration", 0) + "\n\n"))
