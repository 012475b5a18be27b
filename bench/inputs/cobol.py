"""COBOL programs in fixed format, written with GO TO in the common ways. They compile, but are not meant to run."""

from collections.abc import Callable
from random import Random

FIELDS = 120


def field(random: Random) -> str:
    return f"FIELD-{random.randrange(FIELDS)}"


def condition(random: Random) -> str:
    relation = random.choice(["=", "NOT =", ">", "IS LESS THAN"])
    return f"{field(random)} {relation} {random.choice([field(random), str(random.randrange(100))])}"


def work(random: Random, indent: int = 4) -> list[str]:
    """A few statements, without a full stop."""

    def statement() -> str:
        a, b, c = field(random), field(random), field(random)
        return random.choice(
            [
                f"MOVE {a} TO {b}",
                f"MOVE SLOT ({random.randint(1, 50)}) TO {a}",
                f'MOVE "STEP {random.randrange(1000)}" TO REPORT-LINE',
                f"ADD {a} TO {b}",
                f"COMPUTE {a} = ({b} + 1) * {c}",
                "PERFORM PRINT-LINE",
            ]
        )

    return [" " * indent + statement() for _ in range(random.randint(1, 4))]


def sentences(random: Random) -> list[str]:
    return [line + "." for line in work(random)]


def branches(random: Random, name: str) -> list[str]:
    return [
        f"    IF {condition(random)}",
        *work(random, 8),
        f"        GO TO {name}-EXIT.",
        f"    IF {condition(random)} GO TO {name}-ELSE.",
        *sentences(random),
        f"    GO TO {name}-EXIT.",
        f"{name}-ELSE.",
        *sentences(random),
    ]


def loop(random: Random, name: str) -> list[str]:
    test = random.choice([f"IF {condition(random)}", "READ CARDS AT END"])
    return [f"{name}-NEXT.", f"    {test} GO TO {name}-EXIT.", *sentences(random), f"    GO TO {name}-NEXT."]


def cases(random: Random, name: str) -> list[str]:
    lines = [f"    GO TO {name}-1 {name}-2", f"        DEPENDING ON {field(random)}."]
    for number in 1, 2:
        lines += [f"    GO TO {name}-EXIT.", f"{name}-{number}.", *sentences(random)]
    return lines


def chain(random: Random, _name: str) -> list[str]:
    lines = [f"    IF {condition(random)}", *work(random, 8), f"    ELSE IF {condition(random)}", *work(random, 8)]
    return [*lines, "    ELSE", "        NEXT SENTENCE."]


SHAPES: list[Callable[[Random, str], list[str]]] = [branches, branches, loop, cases, chain]


def program(routines: int, seed: int) -> str:
    """About 18 lines for each routine, after 140 lines of declarations."""
    random = Random(seed)
    lines = [
        "IDENTIFICATION DIVISION.",
        f"PROGRAM-ID. JOB{seed}.",
        "ENVIRONMENT DIVISION.",
        "INPUT-OUTPUT SECTION.",
        "FILE-CONTROL.",
        '    SELECT CARDS ASSIGN TO "cards".',
        "DATA DIVISION.",
        "FILE SECTION.",
        "FD  CARDS.",
        "01  CARD PIC X(80).",
        "WORKING-STORAGE SECTION.",
        "01  REPORT-LINE PIC X(132).",
        "01  FIELDS.",
        "    05  SLOT PIC S9(5) OCCURS 50 TIMES.",
        *(f"    05  FIELD-{number:<10} PIC S9(7) COMP-3 VALUE ZERO." for number in range(FIELDS)),
        "PROCEDURE DIVISION.",
        "MAIN-LINE.",
        *(f"    PERFORM STEP-{number} THRU STEP-{number}-EXIT." for number in range(routines)),
        "    STOP RUN.",
        "PRINT-LINE.",
        "    DISPLAY REPORT-LINE.",
    ]
    for number in range(routines):
        name = f"STEP-{number}"
        lines += [f"*THIS IS STEP {number}.", f"{name}.", *sentences(random)]
        lines += [*random.choice(SHAPES)(random, name), f"{name}-EXIT.", "    EXIT."]
    texts = (line if line.startswith("*") else " " + line for line in lines)
    return "".join(f"{number % 1_000_000:06}{text:<66}JOB{seed % 100_000:05}\n" for number, text in enumerate(texts))
