"""Pico programs to parse and format. They are neither well typed nor meant to end."""

from random import Random

from .words import WORDS, fill, sentence


def expression(random: Random, depth: int) -> str:
    choice = random.random()
    if depth > 0 and choice < 0.55:
        text = f"{expression(random, depth - 1)} {random.choice(['+', '+', '-', '||'])} {expression(random, depth - 1)}"
        return f"({text})" if choice < 0.1 else text
    if choice < 0.8:
        return random.choice(WORDS)
    return str(random.randrange(1000)) if choice < 0.95 else f'"{sentence(random, 3)}"'


def statement(random: Random, depth: int, indent: str) -> str:
    def body() -> str:
        return ";\n".join(statement(random, depth - 1, indent + "  ") for _ in range(random.randint(1, 4)))

    choice = random.random()
    if depth == 0 or choice < 0.75:
        return f"{indent}{random.choice(WORDS)} := {expression(random, 3)}"
    if choice < 0.9:
        return f"{indent}if {expression(random, 1)} then\n{body()}\n{indent}else\n{body()}\n{indent}fi"
    return f"{indent}while {expression(random, 1)} do\n{body()}\n{indent}od"


def statements(size: int, seed: int = 1) -> list[str]:
    random = Random(seed)
    return fill(size, lambda: statement(random, 3, "  "))


def program(body: list[str]) -> str:
    declarations = ",\n".join(f"    {name} : {'natural' if len(name) % 2 else 'string'}" for name in WORDS)
    return f"begin\n  declare\n{declarations};\n" + ";\n".join(body) + "\nend\n"


def programs(size: int) -> tuple[str, str]:
    """A program of about this size, and one with ten times its statements."""
    body = statements(size)
    return program(body), program(body * 10)
