//! WSL's simplifier keeps the values of generated expressions and conditions, and the order of their effects.

use fastrand::Rng;

use crate::project::Project;

/// The forms of numbers, conditions, lists, sets and texts. `#` and a letter is a part, and `#=` the part before again.
/// Every form has a value: what could fail stands behind a guard. The first four of each kind have no parts.
fn forms(kind: char) -> Vec<&'static str> {
    let forms = match kind {
        'N' => {
            "x; y; z; #K; #N + #N; #N + #N; #N - #N; #N - #N; #N * #N; #K * #N; -#N; #N * #N + #= * #N; #N ** 2;
             #N ** 3; #N ** 0; #N * 6 / 3; #N * 2 / 2 + #N * 4 / 2; #N MOD 3; #N MOD -2; #N MOD 4 MOD 2; #N DIV 2;
             #N DIV -3; #N DIV 2 DIV 3; #N DIV 1; ABS(#N); SGN(#N); INT(#N); FRAC(#N); ABS(#N) * SGN(#=); MAX(#N, #N);
             MIN(#N, #N, #N); MAX(#N, -#=); IF #B THEN #N ELSE #N FI; LENGTH(#L); HEAD(<#N> ++ #L); LAST(#L ++ <#N>);
             <#N, #N>[2]; SLENGTH(#T); INDEX(#T, #T); noisy(#N); IF x <> 0 THEN #N * x / x ELSE 1 FI"
        }
        'B' => {
            "x #R #K; y #R #K; x #R y; z #R #K; #N #R #N; #N #R #K; #K #R #N; #B AND #B; #B AND #B; #B OR #B;
             #B OR #B; #B AND #B OR #= AND #B; (#B OR #B) AND (#B OR #B); #B AND #B AND #B; #B OR #B OR #B; NOT #B;
             IMPLIES?(#B, #B); EVEN?(#N); ODD?(#N); SGN(#N) #R #K; ABS(#N) #R #K; #L = #L; #L <> #L; #T = #T;
             #T <> #T; #N IN #L; #N NOTIN #S; EMPTY?(#L); SUBSET?(#S, #S); NUMBER?(#N); STRING?(#T); SEQUENCE?(#N);
             noisy?(#N); TRUE; FALSE; x <> 0 AND 12 / x #R #N; y = 0 OR 7 MOD y #R #K; x > 0 AND list[x] #R #N;
             EMPTY?(set) OR HEAD(set) #R #N; unset = < > OR unset + 1 #R #N"
        }
        'L' => {
            "list; < >; <#K>; <x, y>; <#N, #N>; #L ++ #L; REVERSE(#L); TAIL(<#N> ++ #L); BUTLAST(#L ++ <#N>);
             <1, #N, 3>[2..]; #S"
        }
        'S' => "set; < >; <1, 2>; <0, 2, 3>; #S \\/ #S; #S /\\ #S; #S \\ #S",
        'T' => r#"text; ""; "a"; "ab"; #T ++ #T; SUBSTR("abc", 1); SUBSTR("ab" ++ #T, 0, 1)"#,
        'K' => "0; 1; 2; -1",
        _ => "=; <>; <; <=; >; >=; =; <>",
    };
    forms.split(';').map(str::trim).collect()
}

fn generate(kind: char, depth: usize, random: &mut Rng) -> String {
    let forms = forms(kind);
    let choices = if kind != 'R' && (depth == 0 || random.u8(..6) == 0) { 4 } else { forms.len() };
    let mut pieces = forms[random.usize(..choices)].split('#');
    let (mut text, mut part) = (pieces.next().unwrap().to_owned(), String::new());
    for piece in pieces {
        if let Some(inner) = piece.chars().next().filter(|&inner| inner != '=') {
            part = generate(inner, depth.saturating_sub(1), random);
        }
        text += &part;
        text += &piece[1..];
    }
    if kind == 'R' { text } else { format!("({text})") }
}

/// A program that prints each term on a line of its own, for 64 values of the variables.
fn program(terms: &[String]) -> String {
    let prints: Vec<String> = terms.iter().map(|term| format!("PRINT({term})")).collect();
    format!(
        r#"BEGIN
             FOR x IN <-2, 0, 1, 2> DO FOR y IN <-1, 0, 1, 3> DO FOR z IN <-1, 0, 2, 5> DO
               list := <y, 2, z>; set := IF x > y THEN < > ELSE <1, 3> FI; text := IF y < z THEN "a" ELSE "b" FI;
               unset := IF z = 0 THEN < > ELSE y FI;
               {}
             OD OD OD
           WHERE
             FUNCT noisy(n) == : PRINFLUSH("f", n, " "); (n + 1) END
             BFUNCT noisy?(n) == : PRINFLUSH("b", n, " "); (n > 0) END
           END"#,
        prints.join(";\n")
    )
}

/// `SEEDS=100` tries more terms.
#[test]
fn simplifying_keeps_values_and_effects() {
    let project = Project::new(&[]);
    let run = |arguments: &[&str], program: &str| {
        project.write("p.wsl", program);
        project.run(&[&["run"], arguments, &["p.wsl"]].concat()).ok().to_owned()
    };
    for seed in 0..std::env::var("SEEDS").map_or(3, |seeds| seeds.parse().unwrap()) {
        let mut random = Rng::with_seed(seed);
        let terms: Vec<String> = ("BBBBBNNNLST".chars().cycle().take(220))
            .map(|kind| match (kind, generate(kind, random.usize(1..=4), &mut random)) {
                ('B', condition) => format!("IF {condition} THEN 1 ELSE 0 FI"),
                (_, expression) => expression,
            })
            .collect();
        let original = run(&["format"], &program(&terms));
        let simplified = run(&["transform", "-a", "name=Simplify"], &original);
        let weight = |program: &str| program.split_whitespace().count();
        assert!(weight(&simplified) * 4 < weight(&original) * 3, "seed {seed}: too little was simplified");

        let (expected, actual) = (run(&["eval"], &original), run(&["eval"], &simplified));
        assert_eq!(actual.lines().count(), 64 * terms.len(), "seed {seed}");
        for ((expected, actual), term) in expected.lines().zip(actual.lines()).zip(terms.iter().cycle()) {
            assert_eq!(actual, expected, "seed {seed}: {term}");
        }
    }
}

/// Multiplying any of these out would give 2^60 terms.
#[test]
fn large_terms_take_few_steps() {
    let chain = |link: fn(usize) -> String, operator: &str| (0..60).map(link).collect::<Vec<_>>().join(operator);
    let nested = (0..60).fold("x".to_owned(), |inner, n| format!("IF {inner} + 1 > a{n} AND b = {n} THEN 1 ELSE 2 FI"));
    let program = format!(
        "p := 1 + {}; {{{}}}; {{{}}}; q := {nested}",
        chain(|n| format!("(a{n} + b{n})"), " * "),
        chain(|n| format!("(a{n} = 0 OR a{} > 1)", n + 1), " AND "),
        chain(|n| format!("a{n} < 0 AND b{n} <> 1"), " OR "),
    );
    let project = Project::new(&[("p.wsl", &program)]);
    let output = project.run(&["run", "transform", "-a", "name=Simplify", "--max-steps", "50000000", "p.wsl"]);
    assert!(output.ok().contains("(a59 + b59)"));
}
