"""What the generators share."""

from collections.abc import Callable
from random import Random

WORDS = """
account amount batch buffer cargo channel count cursor depth entry event field filter frame height index item key
label ledger length limit margin message node offset order owner packet parcel price queue range record region route
sample score segment sender signal size source state status stock target ticket token total value weight width window
""".split()


def sentence(random: Random, most: int) -> str:
    return " ".join(random.choices(WORDS, k=random.randint(1, most)))


def fill(size: int, piece: Callable[[], str]) -> list[str]:
    """Pieces that together are just over `size` characters long."""
    pieces = []
    while size > 0:
        pieces.append(piece())
        size -= len(pieces[-1])
    return pieces
