"""Regular WSL action systems like those translated from assembler: they branch at will, and end when fuel runs out."""

from random import Random

from .words import sentence

ACTIONS_IN_A_SUBROUTINE = 3


def work(random: Random) -> str:
    def assignment() -> str:
        target, source = random.randrange(1, 9), random.randrange(1, 9)
        return f"r{target} := (r{source} * {random.randrange(2, 9)} + r{target} + 1) MOD 1009"

    steps = [assignment() for _ in range(random.randint(1, 4))]
    return ";\n  ".join([f'C:"{sentence(random, 4)}"', *steps, f"PRINT(r{random.randrange(1, 9)})"])


def test(random: Random) -> str:
    return f"r{random.randrange(1, 9)} MOD {random.randint(2, 5)} = 0"


def program(count: int, seed: int = 1) -> str:
    """Jumps go to nearby actions, also into loops. Subroutines return through the action `dispatch`."""
    random = Random(seed)
    subroutines = max(count // 25, 1)
    main = count - subroutines * ACTIONS_IN_A_SUBROUTINE - 1
    actions, returns = [], []
    for number in range(main):
        onward = f"CALL a{number + 1}" if number + 1 < main else "CALL Z"
        choice = random.random()
        if choice < 0.35 and number + 2 < main:
            ahead = random.randint(number + 2, min(number + 6, main - 1))
            ending = f"IF {test(random)} THEN CALL a{ahead} FI; {onward}"
        elif choice < 0.5:
            back = f"fuel := fuel - 1; CALL a{random.randint(max(number - 6, 0), number)}"
            ending = f"IF fuel > 0 AND {test(random)} THEN {back} FI; {onward}"
        elif choice < 0.6:
            returns.append(f"destination = {4 * number} THEN {onward}")
            ending = f"r14 := {4 * number}; CALL s{random.randrange(subroutines)}_0"
        else:
            ending = onward
        actions.append(f"a{number} ==\n  {work(random)};\n  {ending} END")
    for number in range(subroutines):
        endings = [
            f"IF {test(random)} THEN CALL s{number}_2 FI; CALL s{number}_1",
            f"IF r1 = 1008 THEN CALL Z FI; CALL s{number}_2",
            "destination := r14; CALL dispatch",
        ]
        actions += [f"s{number}_{part} ==\n  {work(random)};\n  {ending} END" for part, ending in enumerate(endings)]
    arms = "\n  ELSIF ".join(["destination < 0 THEN CALL Z", *returns])
    actions.append(f"dispatch ==\n  IF {arms}\n  ELSE CALL Z FI END")
    registers = "; ".join(f"r{number} := {number}" for number in range(1, 9))
    return f"{registers}; fuel := {count};\nACTIONS a0:\n" + "\n".join(actions) + "\nENDACTIONS\n"
