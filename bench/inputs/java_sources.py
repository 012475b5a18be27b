"""Makes the body of one compilation unit from a folder of real Java sources."""

import re
from pathlib import Path

COMMENT = r"//[^\r\n]*|/\*.*?\*/"
# A word, or anything that has to be skipped in looking for one.
TOKEN = re.compile(COMMENT + r"""|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[\w$]+""", re.DOTALL)
HEADER = re.compile(rf"{COMMENT}|\s+|;|(?:package|import)\s[^;]*;", re.DOTALL)


def declarations(text: str) -> str:
    """What follows the package and the imports."""
    position = start = 0
    while part := HEADER.match(text, position):
        position = part.end()
        if part[0].endswith(";") and not part[0].startswith("/"):
            start = position
    return text[start:] + "\n"


def types(folder: Path, size: int) -> str:
    """The type declarations of the files in the order of their paths, until they have this size."""
    texts = []
    for path in sorted(folder.rglob("*.java")):
        if size > 0 and path.is_file() and path.stem not in ("package-info", "module-info"):
            texts.append(declarations(path.read_text(encoding="utf-8-sig", errors="replace")))
            size -= len(texts[-1])
    return "".join(texts)
