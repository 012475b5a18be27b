"""JSON like an export of records: nested, with every kind of value, escapes and some text beyond ASCII."""

import json
from random import Random

from .words import WORDS, fill, sentence

ENDINGS = ["", "", "", "", "", ".\n", ' "quoted"', " café", " C:\\data", " 東京"]


def scalar(random: Random) -> object:
    choice = random.random()
    if choice < 0.45:
        return sentence(random, 5) + random.choice(ENDINGS)
    if choice < 0.7:
        return random.randint(-100, 10 ** random.randint(1, 9))
    if choice < 0.85:
        return round(random.uniform(-1000, 1000), 4) if choice < 0.83 else random.random() * 1e-9
    return random.choice([True, False, None])


def value(random: Random, depth: int) -> object:
    choice = random.random()
    if depth == 0 or choice < 0.7:
        return scalar(random)
    if choice < 0.85:
        return [value(random, depth - 1) for _ in range(random.randint(0, 6))]
    return record(random, depth - 1)


def record(random: Random, depth: int) -> dict[str, object]:
    return {key: value(random, depth) for key in random.sample(WORDS, random.randint(2, 8))}


def documents(size: int) -> tuple[str, str]:
    """An array of about this size, and one with ten times its records."""
    random = Random(1)

    def text() -> str:
        return json.dumps(record(random, 3), indent=random.choice([None, 2]), ensure_ascii=random.random() < 0.5)

    records = fill(size, text)
    small, large = ("[\n" + ",\n".join(records * times) + "\n]\n" for times in (1, 10))
    return small, large
