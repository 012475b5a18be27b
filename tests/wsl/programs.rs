//! Random WSL programs that terminate without an error, and that have the shapes which transformations look for.

use super::hazards::{HAZARDS, Hazard};

/// Gives the variables of `generate`'s programs their values, from the number `input`.
pub const SETUP: &str = "a := input MOD 3; b := input MOD 4 - 1; c := input MOD 5; d := input DIV 4; a0 := input; \
                         fuel := 3; stack := <7>; row := <1, 2, 3>; rec.f := 2";
pub const VARIABLES: &str = r#"a, " ", b, " ", c, " ", d, " ", a0, " ", fuel, " ", stack, " ", row, rec.f"#;

/// In a form, `#` and a letter stands for a part; `Generator::part` says which.
const EXPRESSIONS: &[&str] = &[
    "#N",
    "#R",
    "#R",
    "#R + #N",
    "#R + #R",
    "#R - #R",
    "2 * #R",
    "(#E) - (#E)",
    "(#E) MOD 3",
    "row[ABS(#R) MOD 3 + 1]",
    "row[2]",
    "rec.f",
    "MAX(#R, #N)",
    "IF #C THEN #R ELSE #N FI",
];

const CONDITIONS: &[&str] = &[
    "#R = #N",
    "#R > #N",
    "#R <> #N",
    "#R <= #R",
    "a = #N",
    "#E < #E",
    "EVEN?(#R)",
    "NOT (#C)",
    "(#C) AND (#C)",
    "(#C) OR (#C)",
    "#N = #N",
    "b <> 0 AND 6 DIV b > 2",
];

const SIMPLE: &[&str] = &[
    "#V := #E",
    "#V := #E",
    "#V := #N",
    "#V := #R",
    "a := a + 1",
    "<a := #E, b := #E>",
    "row[ABS(#R) MOD 3 + 1] := #E",
    "row[2] := #E",
    "row[2, 2] := <#R, #N>",
    "row := <#R, #N, #N>",
    "rec.f := #E",
    "PRINT(#E)",
    "PRINT(#R)",
    "SKIP",
    "C:\"note\"",
];

const FUNCTION_CALLS: &[&str] = &[
    "#V := g(#R)",
    "c := g(#N); c := #E",
    "IF g(#R) > 1 THEN #S FI",
    "IF g(a) = 1 THEN #M ELSE #= FI",
    "IF g(b) = 1 THEN #S; #M ELSIF #C THEN SKIP ELSE #= FI",
    "VAR <t := g(#N)>: #S; PRINT(t, t) ENDVAR",
    "VAR <t := g(#N)>: #S ENDVAR",
    "d := g(1); b := d + d",
];

const COMPOUND: &[&str] = &[
    "IF #C THEN #B FI",
    "IF #C THEN #B ELSE #B FI",
    "IF #C THEN #B ELSIF #C THEN #B ELSE #B FI",
    "IF #C THEN #B ELSE IF #C THEN #B ELSE #B FI FI",
    "IF #C THEN IF #C THEN #B ELSE #B FI; #S ELSE #B FI",
    "IF #C THEN #M; #B ELSE #=; #B FI",
    "IF #C THEN #B; #M ELSE #B; #= FI",
    "IF #C THEN #M ELSIF #C THEN #B ELSE #= FI",
    "IF #C THEN #S; #M; #S ELSIF #C THEN #=; #S ELSE #B FI",
    "IF a = 0 THEN #B ELSIF a = 1 THEN #B ELSIF a = 2 THEN #B ELSE #B FI",
    "IF FALSE THEN ABORT; #S ELSIF TRUE THEN #B ELSE #B FI",
    "D_IF a < b -> #B [] a = b -> #B [] a > b -> #B FI",
    "IF a > 0 THEN {a > 0}; #S; IF a > 0 AND #C THEN #B ELSE #B FI FI",
    "c := #N; {c >= 0}; IF c < 0 THEN #B ELSE #B FI; PRINT(c)",
    "a0 := #N; #S; #V := a0 + #R",
    "d := #E; #S; d := #E",
    "PUSH(stack, #R); #W; POP(#V, stack)",
    "PUSH(stack, c); #W; POP(c, stack)",
    "VAR <t := #E>: #T ENDVAR",
    "VAR <t := #N, u := #R>: #T; PRINT(u); VAR <t := #E>: #T ENDVAR ENDVAR",
    "VAR <a := #E>: #B ENDVAR",
    "FOR j := 1 TO 2 STEP 1 DO #W; #V := j OD",
    "FOR j IN row DO PRINT(j); #W OD",
    "#I := 0; WHILE #I < 2 DO #W; #I := #I + 1 OD",
    "#I := 0; WHILE #I < 3 AND (#C) DO #I := #I + 1; #W OD",
    "#I := 0; D_DO #I = 0 -> #W; #I := 1 [] #I = 1 -> #I := 2; #W OD",
    "#I := 0; DO IF #I > 1 THEN EXIT(1) FI; #W; #I := #I + 1 OD",
    "#I := 0; DO #L; #I := #I + 1; IF #I > 1 THEN EXIT(1) FI OD",
    "#I := 0; DO #I := #I + 1; IF #I > 2 THEN #M; EXIT(1) ELSIF #C THEN #=; EXIT(1) ELSE #L FI OD",
    "DO #L; IF #C THEN #L; EXIT(1) ELSE EXIT(1) FI OD",
    "DO IF #C THEN #L; EXIT(1) FI; #L; EXIT(1); #S OD",
    "#I := 0; DO DO #I := #I + 1; IF #I > 3 THEN EXIT(2) FI; #K; IF #C THEN EXIT(1) FI OD OD",
    "#I := 0; DO DO #I := #I + 1; IF #I > 3 THEN EXIT(2) ELSIF #C THEN EXIT(1) FI; #K OD; #L OD",
    "#I := 0; DO DO DO #I := #I + 1; IF #I > 3 THEN EXIT(3) ELSIF #C THEN EXIT(2) FI; #S; EXIT(1) OD OD OD",
    "BEGIN #P; p(#E VAR #V) WHERE PROC p(x VAR y) == #G; y := x + y END END",
    "BEGIN q(); #W; q() WHERE PROC q() == #G END PROC idle() == #G END END",
    "BEGIN BEGIN q(); r() WHERE PROC r() == #G; q() END END WHERE PROC q() == #G END END",
    "BEGIN q(); BEGIN #S; q() WHERE PROC q() == #G END END WHERE PROC q() == #G END END",
    "BEGIN r(2) WHERE PROC r(x) == IF x > 0 THEN #G; r(x - 1); PRINT(x) FI END END",
    "BEGIN #V := f(#R); #W; IF t?(#R) THEN #V := f(#E) FI \
     WHERE FUNCT f(x) == VAR <y := x + 1>: (y + b) END BFUNCT t?(x) == : (x > c) END END",
    "BEGIN #F; #S; #F; #F WHERE FUNCT g(x) == : (x + #R) END END",
    "BEGIN #F; #S; #F; #F WHERE FUNCT g(a) == : PRINT(a); (a + 1) END END",
    "BEGIN VAR <b := #E>: q(); #W ENDVAR; q() WHERE PROC q() == PRINT(b); #G END END",
    "BEGIN #S; s(b, a VAR c); #S WHERE PROC s(a, b VAR d) == #G; PRINT(c); d := a - b END END",
    "IF b <> 0 THEN #V := 6 DIV b; #B ELSIF c = 0 THEN #B ELSIF 6 DIV c > 2 THEN #B FI",
    "table := HASH_TABLE; table.(a) := #E; #S; table.(1) := #N; PRINT(table.(a))",
    "record.x := #E; record.y := #N; #S; record.x := record.y + 1; PRINT(record.x)",
    "copy := row; #S; row[1] := #E; copy[2] := #N; PRINT(copy, row[1..2])",
    // Parameters and locals that hide globals, and one variable under two names.
    "BEGIN p(#E VAR #V); #W WHERE PROC p(a VAR b) == #G; q(); b := a + b END PROC q() == #G END END",
    "BEGIN VAR <a := #E, c := #N>: #S; q(); #S ENDVAR WHERE PROC q() == #G END END",
    "BEGIN p(#R VAR #V, row[ABS(#R) MOD 3 + 1]) WHERE PROC p(x VAR y, z) == #S; y := x + 1; z := y + #R END END",
    "BEGIN r(2) WHERE PROC r(x) == VAR <t := x + #R>: IF x > 0 THEN r(x - 1) FI; #G; PRINT(t) ENDVAR END END",
    "BEGIN r(#E) WHERE PROC r(c) == BEGIN #S; q(); VAR <c := #E>: q() ENDVAR WHERE PROC q() == #G END END END END",
    "VAR <t := #E>: BEGIN q(); VAR <t := #E>: q(); #T ENDVAR \
     WHERE PROC q() == a := t; t := #E END END; PRINT(t) ENDVAR",
    "BEGIN #S; q() WHERE PROC q() == #S; #V := f(#R); #S END FUNCT f(x) == : (x + #R) END END",
    "VAR <e := ARRAY(2, #N)>: BEGIN p(e); PRINT(e[1]) WHERE PROC p(x) == x[1] := #E END END ENDVAR",
    "BEGIN #A WHERE PROC q() == #G END END",
    "#A",
    "#A",
    "#A",
    "#O",
    "#O",
    "ACTIONS s: s == #G; CALL m END m == CALL n END n == #G; CALL Z; C:\"end\" END o == #G; CALL n END ENDACTIONS",
    "ACTIONS s: s == IF #C THEN #G; CALL n ELSE #G; CALL n FI END \
     n == IF fuel > 0 THEN fuel := fuel - 1; #G; CALL n FI; #G; CALL Z END ENDACTIONS",
    "ACTIONS s: s == IF #C THEN CALL m FI; #G; CALL m END m == IF #C THEN #G; CALL Z FI; #G; CALL Z END ENDACTIONS",
    "@New_Program(FILL Statements e := 1; SKIP ENDFILL); FOREACH Statement DO \
     IFMATCH Statement SKIP THEN PRINT(#N) ENDMATCH; IFMATCH Statement e := ~?v THEN PRINT(#N) ENDMATCH OD",
];

/// As many seeds as this use every form.
pub const FORMS: u64 = COMPOUND.len() as u64;

/// What a statement may do at some place.
#[derive(Clone, Default)]
struct Scope {
    depth: usize,
    loops: usize,
    locals: Vec<&'static str>,
    /// Statements that call a procedure or an action.
    calls: Vec<String>,
}

struct Generator {
    random: fastrand::Rng,
    counters: usize,
    hazard: Option<&'static Hazard>,
}

pub fn generate(seed: u64) -> String {
    let mut generator = Generator { random: fastrand::Rng::with_seed(seed), counters: 0, hazard: None };
    // Each round through the forms nests more, so a long run starts with the smallest failures.
    let scope = Scope { depth: (seed / FORMS % 3) as usize, ..Scope::default() };
    generator.expand(&format!("#S; {}; #S", COMPOUND[(seed % FORMS) as usize]), &scope)
}

/// As many seeds as this give `generate_hazardous` every compound form of every hazard.
pub fn hazardous_forms() -> u64 {
    HAZARDS.iter().map(|hazard| hazard.compound.len() as u64).sum()
}

/// A program with one hazard. The rounds through its forms take turns with rounds through the ordinary ones.
pub fn generate_hazardous(seed: u64) -> String {
    let mut forms = HAZARDS.iter().flat_map(|hazard| hazard.compound.iter().map(move |form| (hazard, *form)));
    let (hazard, own) = forms.nth((seed % hazardous_forms()) as usize).unwrap();
    let round = seed / hazardous_forms();
    let mut generator = Generator { random: fastrand::Rng::with_seed(seed), counters: 0, hazard: Some(hazard) };
    let form = if round.is_multiple_of(2) { own } else { generator.choose(COMPOUND) };
    let scope = Scope { depth: (round / 2 % 2) as usize, ..Scope::default() };
    generator.expand(&hazard.frame.replace("#*", &format!("#S; #S; {form}; #S")), &scope)
}

impl Generator {
    fn expand(&mut self, form: &str, scope: &Scope) -> String {
        self.counters += usize::from(form.contains("#I"));
        let (counter, mut remembered) = (format!("i{}", self.counters), String::new());
        let value = self.hazard.map_or("", |hazard| self.choose(hazard.values));
        let mut pieces = form.split('#');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (letter, rest) = piece.split_at(1);
            if letter == "M" {
                remembered = self.part("S", scope);
            }
            text += &match letter {
                "I" => counter.clone(),
                "Y" => value.to_owned(),
                "M" | "=" => remembered.clone(),
                _ => self.part(letter, scope),
            };
            text += rest;
        }
        text
    }

    fn part(&mut self, letter: &str, scope: &Scope) -> String {
        let sealed = Scope { depth: scope.depth, ..Scope::default() };
        if let Some(form) = self.hazardous(letter) {
            return self.expand(form, scope);
        }
        match letter {
            "N" => self.random.usize(..4).to_string(),
            "V" | "R" => {
                self.choose(&[&["a", "b", "c", "d"], &scope.locals[..], &scope.locals[..]].concat()).to_owned()
            }
            "E" => self.small(EXPRESSIONS, scope),
            "C" => self.small(CONDITIONS, scope),
            "S" => self.small(SIMPLE, scope),
            "F" => self.small(FUNCTION_CALLS, scope),
            "B" => self.block(scope),
            // Blocks inside one and two more DO loops, with a local variable, and with a procedure.
            "L" => self.block(&Scope { loops: scope.loops + 1, ..scope.clone() }),
            "K" => self.block(&Scope { loops: scope.loops + 2, ..scope.clone() }),
            "T" => self.block(&Scope { locals: vec!["t"], ..scope.clone() }),
            "P" => self.block(&Scope { calls: vec!["p(#E VAR #V)".to_owned()], ..scope.clone() }),
            // Blocks that must reach their end; the second sees only global variables.
            "W" => self.block(&Scope { locals: scope.locals.clone(), ..sealed }),
            "G" => self.block(&sealed),
            "A" => self.system(true, &sealed),
            "O" => self.system(false, &sealed),
            _ => panic!("no part is called #{letter}"),
        }
    }

    /// The hazard's forms get two in three of the choices that they can take part in.
    fn hazardous(&mut self, letter: &str) -> Option<&'static str> {
        let hazard = self.hazard?;
        let forms = match letter {
            "X" => return Some(self.choose(hazard.values)),
            "E" => hazard.expressions,
            "C" => hazard.conditions,
            "S" => hazard.simple,
            _ => return None,
        };
        (self.random.usize(..3) > 0).then(|| self.choose(forms))
    }

    fn choose<'a>(&mut self, forms: &[&'a str]) -> &'a str {
        forms[self.random.usize(..forms.len())]
    }

    /// The first five forms of a list, which are small, get half of the choices.
    fn small(&mut self, forms: &[&str], scope: &Scope) -> String {
        let forms = if self.random.bool() { &forms[..5] } else { forms };
        let form = self.choose(forms);
        self.expand(form, scope)
    }

    fn block(&mut self, scope: &Scope) -> String {
        (0..self.random.usize(1..=2)).map(|_| self.statement(scope)).collect::<Vec<_>>().join("; ")
    }

    fn statement(&mut self, scope: &Scope) -> String {
        let form = match self.random.usize(..8) {
            0 | 1 if scope.depth > 0 => {
                let forms = self.hazard.filter(|_| self.random.bool()).map_or(COMPOUND, |hazard| hazard.compound);
                let form = self.choose(forms);
                return self.expand(form, &Scope { depth: scope.depth - 1, ..scope.clone() });
            }
            2 | 3 if scope.loops > 0 => format!("IF #C THEN #S; EXIT({}) FI", self.random.usize(1..=scope.loops)),
            4 | 5 if !scope.calls.is_empty() => scope.calls[self.random.usize(..scope.calls.len())].clone(),
            _ => "#S".to_owned(),
        };
        self.expand(&form, scope)
    }

    /// Calls go to later actions, or use up fuel. In a regular system every action ends with one.
    fn system(&mut self, regular: bool, scope: &Scope) -> String {
        let count = self.random.usize(2..=4);
        let mut text = "ACTIONS n0:".to_owned();
        for action in 0..count {
            let mut onward = || match self.random.usize(action + 1..=count) {
                next if next < count => format!("CALL n{next}"),
                _ if regular || self.random.usize(..3) == 0 => "CALL Z".to_owned(),
                _ => "#S".to_owned(),
            };
            let (first, second, last) = (onward(), onward(), onward());
            let back = format!("IF fuel > 0 THEN fuel := fuel - 1; CALL n{} FI", self.random.usize(..=action));
            let scope = Scope { calls: vec![format!("IF #C THEN {first} FI"), back.clone()], ..scope.clone() };
            let form = match self.random.usize(..4) {
                0 => format!("#B; IF #C THEN #S; {second} ELSE {last} FI"),
                1 => format!("#B; {back}; {last}"),
                _ => format!("#B; {last}"),
            };
            text += &format!(" n{action} == {} END", self.expand(&form, &scope));
        }
        text + " ENDACTIONS"
    }
}
