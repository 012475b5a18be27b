"""A specification of many modules over Java, each a pass that tidies code and migrates its own old class."""

from string import Template

MODULES = 50

SYNTAX = Template("""\
%% Tidies Java, and replaces the calls of Legacy$number.
module Pass$number

imports $imports

exports
  context-free syntax
    pass-$number(CompilationUnit) -> CompilationUnit {traversal(trafo, bottom-up, continue)}

hiddens
  context-free syntax
    pass-$number(Expression) -> Expression {traversal(trafo, bottom-up, continue)}
    pass-$number(Statement) -> Statement {traversal(trafo, bottom-up, continue)}

  variables
    "Block" -> Block
    "Exp"[0-9]* -> Expression
    "Id"[0-9]* -> Identifier
    "Stat"[0-9]* -> Statement
    "Stats" -> BlockStatement*
    "Type" -> Type
""")

EQUATIONS = Template("""\
equations

[limit] pass-$number(Legacy$number.limit()) = $limit
[larger] pass-$number(Legacy$number.larger(Exp1, Exp2)) = Math.max(Exp1, Exp2)
[blank] pass-$number(Legacy$number.isBlank(Exp)) = String.valueOf(Exp).trim().isEmpty()
[fallback] pass-$number(Legacy$number.orElse(Exp1, Exp2)) = Optional.ofNullable(Exp1).orElseGet(() -> Exp2)
[new-list] pass-$number(Legacy$number.<Type>newList(Exp)) = new ArrayList<Type>(Exp)
[bucket] pass-$number(Legacy$number.bucket(Exp1, Exp2)) = (Objects.hashCode(Exp1) & 0x7FFFFFFF) % Exp2
[negated-choice] pass-$number(!Exp1 ? Exp2 : Exp3) = Exp1 ? Exp3 : Exp2

[negated-test] pass-$number(if (!Exp) Block else { Stats }) = if (Exp) { Stats } else Block
[returned-test] pass-$number(if (Exp) return true; else return false;) = return Exp;

[check]
  pass-$number(Legacy$number.check(Exp1, Exp2);) = if (!Exp1) { throw new IllegalArgumentException(Exp2); }

[each]
  pass-$number(Legacy$number.each(Exp, (Type Id) -> { Stats });) = for (Type Id : Exp) { Stats }

[locked]
  pass-$number(Legacy$number.locked(Id, () -> Block);) = { Id.lock(); try Block finally { Id.unlock(); } }
""")

MAIN = """\
%% All the passes, one after the other.
module Main

imports {imports}

exports
  context-free syntax
    improve(CompilationUnit) -> CompilationUnit

hiddens
  variables
    "Unit" -> CompilationUnit
"""

SAMPLE = """\
class Sample {{
    int room(int used) {{
        return {0}({1} - used, {2});
    }}
}}
"""
PROGRAM = SAMPLE.format("Legacy25.larger", "Legacy1.limit()", f"Legacy{MODULES}.limit()")
BEFORE_EDIT = SAMPLE.format("Math.max", 1, MODULES)
AFTER_EDIT = SAMPLE.format("Math.max", 1000, MODULES)


def files() -> dict[str, str]:
    numbers = range(1, MODULES + 1)
    calls = "".join(f"pass-{number}(" for number in numbers) + "Unit" + ")" * MODULES
    texts = {
        "Main.sdf": MAIN.format(imports=" ".join(f"Pass{number}" for number in numbers)),
        "Main.asf": f"equations\n\n[all] improve(Unit) = {calls}\n",
    }
    for number in numbers:
        # The imports form a tree, so every module reaches the first, which is the one to be edited.
        imports = f"Pass{number // 2}" if number > 1 else "languages/java/syntax/Java"
        texts[f"Pass{number}.sdf"] = SYNTAX.substitute(number=number, imports=imports)
        texts[f"Pass{number}.asf"] = EQUATIONS.substitute(number=number, limit=number)
    return texts


def edited_file() -> tuple[str, str]:
    return "Pass1.asf", EQUATIONS.substitute(number=1, limit=1000)
