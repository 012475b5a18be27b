//! WSL's formatter, on programs drawn from the whole syntax.

use crate::project::Project;

/// The forms of each sort. `#` and a letter stands for a part of that sort, and the first three forms have no
/// part that nests. Operands have brackets, which the formatter must drop or keep.
const GRAMMAR: &[(char, &str)] = &[
    ('N', "a § total § p_2 § a$b"),
    ('P', "~?x § ~*y § ~+=z § ~?(#E)"),
    ('B', "#S § #S; § #S § #S; #B § #S; #S; #B"),
    ('A', "#N := 1 § a := b § total := \"\" § #V := #E § #V := #E, #A"),
    (
        'V',
        "#N § $Var$ § ~?v § #V[#E] § #V[(#E)..#E] § #V[(#E)..] § #V[#E, #E] § #V.#N § #V.(#E) § @[#E] \
         § @[(#E)..#E] § @[#E, #E]",
    ),
    ('O', "+ § - § * § / § MOD § DIV § ** § ++ § \\/ § /\\ § \\ § ^ § ^^"),
    (
        'E',
        "#N § 007 § 1.5 § 2e3 § 3. § \"a \\\" \\n\" § #N' § $Expn$ § @F § #P § < > § <#E, #E> § <#E> § {#E | #C} \
         § (#E) #O (#E) § (#E) #O (#E) § (#E) #O (#E) § ((#E) #O (#E)) #O (#E) § -(#E) § -(#E) \
         § IF #C THEN #E ELSE #E FI § f(#E) § f() § @F(#E, #E) § !XF f(#E) § HEAD(#E) § MAX(#E, #E) § ARRAY(#E, #E) \
         § HASH_TABLE § MAP(\"f\", #E) § REDUCE(\"+\", #E) § (#E)[#E] § (#E)[(#E)..#E] § (#E)[(#E)..] \
         § (#E)[#E, #E] § (#E).#N § (#E).(#E) § @[#E] § @[(#E)..#E] § @[#E, #E] § FILL #K ENDFILL",
    ),
    ('R', "= § <> § < § <= § > § >= § IN § NOTIN"),
    (
        'C',
        "TRUE § @T? § a #R 1 § FALSE § $Condition$ § #P § (#E) #R (#E) § NOT (#C) § (#C) AND (#C) § (#C) OR (#C) \
         § ODD?(#E) § MEMBER?(#E, #E) § SUBSET?(#E, #E) § IMPLIES?(#C, #C) § FORALL <#V, #V>: #C END § t?(#E) \
         § !XC t?() § !XC t(#E)",
    ),
    (
        'S',
        "SKIP § a := #N § CALL #N § ABORT § $Statement$ § #P § {#C} § COMMENT: \"two\nlines\" § #V := #E § <#A> \
         § PUSH(#V, #E) § POP(#V, #V) § SPEC <#V>: #C ENDSPEC § PRINT(#E, #E) § PRINFLUSH() § ERROR(#E) § EXIT(2) \
         § IF #C THEN #B FI § IF #C THEN #B ELSE #B FI § IF #C THEN #B ELSIF #C THEN #B ELSE #B FI \
         § D_IF #C -> #B [] #P FI § D_DO #C -> #B OD § JOIN #B, #B ENDJOIN § DO #B OD § WHILE #C DO #B OD \
         § FOR #V := #E TO #E STEP #E DO #B OD § FOR #V IN #E DO #B OD § VAR <#A>: #B ENDVAR § VAR < >: #B ENDVAR \
         § BEGIN #B WHERE #D, #D END § p(#E) § p(VAR #V) § @P § !P p(#E VAR #V, #V) § !XP p(#E) \
         § MAPHASH(\"@P\", #E) § ACTIONS a: a == #B END long == #B END ENDACTIONS § MW_PROC @P(a) == #B END \
         § MW_FUNCT @F() == : (#E) END § MW_BFUNCT @T?(a) == VAR <#A>: #S; (#C) END \
         § IFMATCH #K THEN #B ENDMATCH § IFMATCH #K THEN #B ELSE #B ENDMATCH § FOREACH Global  Variable DO #B OD \
         § ATEACH STS DO #B OD",
    ),
    (
        'D',
        "PROC p() == SKIP. § FUNCT f() == : (1). § PROC q(VAR a) == ABORT END § PROC p(a VAR b) == #B END \
         § FUNCT f(a, b) == VAR <#A>: #S; (#E) END § BFUNCT t?(a) == a := 1; b := 2: (#C) END",
    ),
    (
        'K',
        "Expressions § Lvalues a, b § Assigns § Statement #S § Statements #B § Expression #E § Expressions #E, #E \
         § Condition #C § Definition #D § Definitions #D #D § Lvalue #V § Assign a := #E § Assigns #A \
         § Guarded #C -> #B § Action a == #B END",
    ),
];

fn generate(sort: char, depth: usize, random: &mut fastrand::Rng) -> String {
    let forms: Vec<_> = GRAMMAR.iter().find(|(name, _)| *name == sort).unwrap().1.split('§').collect();
    let choices = if depth == 0 && !"NOR".contains(sort) { 3 } else { forms.len() };
    let mut pieces = forms[random.usize(..choices)].trim().split('#');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        text += &generate(piece.chars().next().unwrap(), depth.saturating_sub(1), random);
        text += &piece[1..];
    }
    text
}

#[test]
fn formatting_keeps_the_tree_and_gives_it_one_text() {
    let project = Project::new(&[]);
    let run = |arguments: &[&str], program: &str| {
        project.write("p.wsl", program);
        project.run(&[arguments, &["p.wsl"]].concat()).ok().to_owned()
    };
    let tree = |program: &str| run(&["reduce", "--format", "ast", "languages/wsl/items/Items"], program);
    for seed in 0..std::env::var("SEEDS").map_or(3, |seeds| seeds.parse().unwrap()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let program = [(); 150].map(|()| generate('S', 5, &mut random)).join(";\n");
        let formatted = run(&["run", "format"], &program);
        assert_eq!(tree(&formatted), tree(&program), "seed {seed}");
        assert_eq!(run(&["run", "format"], &formatted), formatted, "seed {seed}");
        let narrow = run(&["run", "format", "-a", "width=20"], &program);
        assert_ne!(narrow, formatted, "seed {seed}");
        assert_eq!(run(&["run", "format"], &narrow), formatted, "seed {seed}");
    }
}

#[test]
fn deep_programs_take_linear_space() {
    let depth = 3000;
    let project = Project::new(&[("p.wsl", &("DO a := 1; ".repeat(depth) + "SKIP" + &" OD".repeat(depth)))]);
    let formatted = project.run(&["run", "format", "p.wsl"]).ok().to_owned();
    assert_eq!(formatted.matches("OD").count(), depth);
    assert!(formatted.lines().all(|line| line.len() < 500));
}

#[test]
fn a_syntax_error_has_its_place() {
    let project = Project::new(&[("p.wsl", "a := 1;\nIF a = THEN SKIP FI\n")]);
    project.run(&["run", "format", "--in-place", "p.wsl"]).says(1, &["p.wsl:2:"]);
    assert_eq!(project.read("p.wsl"), "a := 1;\nIF a = THEN SKIP FI\n");
}
