//! The Rexx of Wsh against Regina, on generated expressions and programs.

use std::process::Command;

use fastrand::Rng;

use crate::project::Project;

const PROLOGUE: &str = "n = 12; half = 0.50; s = ' two  words '; k = 'b'; t. = 'none'; t.k = 7; t.1.k = 'deep'\n";

// In these forms a capital letter stands for a random text; see `expand`.

const NUMBERS: &[&str] = &[
    "N + N",
    "N - N",
    "N * N",
    "N / D",
    "(N)",
    "(N) * (N)",
    "-(N)",
    "+D",
    "- D ** C",
    "D ** C",
    "D ** -P",
    "(I % P)",
    "(I // P)",
    "(I % 0.3)",
    "(I // -1.7)",
    "(B)",
    "abs(N)",
    "sign(N)",
    "max(I, I, D)",
    "min(I, I)",
    "trunc(I + 100, C)",
    "format(I, , C)",
    "length(S)",
    "words(S)",
    "pos(W, S)",
    "pos(W, S, P)",
    "lastpos(W, S)",
    "index(S, W)",
    "wordpos(W, S)",
    "wordpos(W, S, P)",
    "wordindex(S, P)",
    "wordlength(S, P)",
    "countstr(W, S)",
    "compare(S, S)",
    "verify(S, W)",
    "verify(S, W, 'm', P)",
    "c2d(F)",
    "x2d('1f')",
];
const STRINGS: &[&str] = &[
    "S S",
    "S || S",
    "(S)(S)",
    "(S)/* */(S)",
    "(N)",
    "left(S, C)",
    "left(S, C, F)",
    "right(S, C, F)",
    "center(S, C, F)",
    "substr(S, P)",
    "substr(S, P, C, F)",
    "strip(S)",
    "strip(S, 'l')",
    "strip(S, 't', F)",
    "copies(S, C)",
    "reverse(S)",
    "translate(S)",
    "translate(S, W, 'abn', F)",
    "upper(S)",
    "lower(S)",
    "space(S)",
    "space(S, C, F)",
    "word(S, P)",
    "subword(S, P)",
    "subword(S, P, C)",
    "delword(S, P)",
    "delword(S, P, C)",
    "delstr(S, P)",
    "delstr(S, P, C)",
    "insert(W, S, C)",
    "insert(W, S, C, C, F)",
    "overlay(W, S, P)",
    "overlay(W, S, P, C, F)",
    "changestr(W, S, W)",
    "datatype(S)",
    "format(I, 8, C)",
    "c2x(W)",
    "d2x(P * 99)",
    "x2c('4142')",
    "d2c(64 + P)",
];
const TRUTHS: &[&str] = &[
    "N R N",
    "S R S",
    "S Q S",
    "D R D",
    "(B) & (B)",
    "B | B",
    "(B) && (B)",
    "\\(B)",
    "abbrev(S, W)",
    "abbrev(S, W, C)",
    "datatype(S, 'n')",
    "datatype(S, 'w')",
    "datatype(W, 'a')",
    "datatype(W, 'l')",
];
const INSTRUCTIONS: &[&str] = &[
    "if B then X",
    "if B then X\nelse X",
    "if B then do; X; end; else do; X\nX; end",
    "do C; X; end",
    "do V = C to C; say V; X; end",
    "do; do V = I by -0.5 for C; say V; end V; say V; end",
    "do V = 1 to 9 by P while V < C; if B then iterate; say V; end",
    "do V = 1 until V > C; do 2; if B then leave V; say V; end; end",
    "select; when B then X; when B then X; otherwise X; X; end",
    "do; parse value S with a b; say a '|' b '|'; end",
    "do; parse value S with a W b . c; say a '|' b '|' c '|'; end",
    "do; parse upper var s P a +P b P c; say a '|' b '|' c '|'; end",
    "say S,\nS",
];
const SIMPLE_INSTRUCTIONS: &[&str] = &["say S", "say N", "t.C = S", "say t.C", "drop t.C", "s = left(S, 9)", "nop"];
const WORDS: &[&str] = &["''", "'a'", "'an'", "'b'", "' '", "'two'", "'a b'", "\"it's\"", "'o''k'"];
const TEXTS: &[&str] = &["W", "s", "t.k", "t.1.k", "t.n", "unset", "'a banana  b'", "' 1.0 '", "'41'x", "I"];

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// A number other than zero, some of them longer than the precision.
fn numeral(random: &mut Rng) -> String {
    let length = [0, 0, 1, 2, 4, 7, 8, 8, 9, 11][random.usize(..10)];
    let mut digits: String = (0..length).map(|_| pick(random, &["0", "9", "1", "4", "5", "7"])).collect();
    digits.insert(0, random.char('1'..='9'));
    if random.bool() {
        digits.insert(random.usize(..=digits.len()), '.');
    }
    if random.u8(..8) == 0 { format!("{digits}e{:+}", random.i8(-12..12)) } else { digits }
}

fn expand(random: &mut Rng, form: &str, depth: u32) -> String {
    let text_of = |letter| {
        let is_leaf = depth == 0 || random.u8(..5) == 0;
        let forms: &[&str] = match letter {
            'N' if is_leaf => &["D", "D", "I", "n", "half", "'D'", "0.00"],
            'N' => NUMBERS,
            'S' if is_leaf => TEXTS,
            'S' => STRINGS,
            'B' if is_leaf => &["0", "1", "C R C"],
            'B' => TRUTHS,
            'X' if is_leaf => SIMPLE_INSTRUCTIONS,
            'X' => INSTRUCTIONS,
            'W' => WORDS,
            'I' => &["C", "PC", "P.CP", "(-PC.C)", "PC0"],
            'C' => &["0", "1", "2", "3", "4", "6"],
            'P' => &["1", "2", "3", "5"],
            'F' => &["'*'", "' '", "'a'"],
            'R' => &["=", "\\=", "<>", "><", "<", ">", "<=", ">=", "\\<", "\\>"],
            'Q' => &["==", "\\==", "<<", ">>", "<<=", ">>=", "\\<<", "\\>>"],
            'D' => return numeral(random),
            'V' => return format!("counter{depth}"),
            _ => return letter.to_string(),
        };
        let form = pick(random, forms);
        expand(random, form, depth.saturating_sub(1))
    };
    form.chars().map(text_of).collect()
}

/// Runs `count` cases of each form as one program, which is both Rexx and Wsh, and compares what each case says.
fn agrees_with_regina(forms: &[&str], count: usize) {
    let seeds = std::env::var("SEEDS").map_or(1, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let cases: Vec<String> = forms.repeat(count).iter().map(|form| expand(&mut random, form, 3)).collect();
        let program: String = cases.iter().map(|case| format!("{case}\nsay '~'\n")).collect();
        let project = Project::new(&[("cases.wsh", &format!("{PROLOGUE}{program}"))]);
        let theirs = Command::new("regina").arg(project.path("cases.wsh")).output().unwrap();
        assert!(theirs.status.success(), "seed {seed}: {}", String::from_utf8_lossy(&theirs.stderr));
        let (theirs, ours) = (String::from_utf8_lossy(&theirs.stdout), project.run(&["run", "eval", "cases.wsh"]));
        let [theirs, ours]: [Vec<&str>; 2] = [&theirs, ours.ok()].map(|out| out.split_terminator("~\n").collect());
        assert_eq!((theirs.len(), ours.len()), (cases.len(), cases.len()), "seed {seed}");
        let differences: Vec<String> = (0..cases.len())
            .filter(|&index| ours[index] != theirs[index])
            .map(|index| format!("{}\n  ours {:?}, Regina's {:?}", cases[index], ours[index], theirs[index]))
            .collect();
        assert!(differences.is_empty(), "seed {seed}:\n{}", differences.join("\n"));
    }
}

#[test_with::executable(regina)]
#[test]
fn expressions_agree_with_regina() {
    agrees_with_regina(&["say N", "say S", "say B"], 700);
}

#[test_with::executable(regina)]
#[test]
fn arithmetic_at_other_precisions_agrees_with_regina() {
    agrees_with_regina(&["numeric digits 2P; say D / D + D * D", "numeric digits 4 + C; say D * D - D / D"], 200);
}

#[test_with::executable(regina)]
#[test]
fn instructions_agree_with_regina() {
    agrees_with_regina(&["X"], 400);
}
