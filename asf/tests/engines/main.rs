//! The interpreter, the native code and a rewriter that walks the equations must agree, on generated specifications.

#[path = "../common/mod.rs"]
mod common;

mod built_ins;
mod generate;
mod oracle;

use meta_env_asf::{Backend, Engine, Limits, Settings};
use meta_env_sdf::text::Source;

const BACKENDS: [Backend; 3] = [Backend::Interpreter, Backend::Native, Backend::Adaptive];

const SYNTAX: &str = r#"module M exports
  context-free start-symbols T
  lexical syntax
    [0-9]+ -> Nat {built-in("natural")}
    "'" [a-z]+ -> Word
    [\ \n] -> LAYOUT
  context-free restrictions LAYOUT? -/- [\ \n]
  lexical restrictions Nat -/- [0-9]  Word -/- [a-z]
  context-free syntax
    Nat -> Int   "-" Int -> Int   Int -> T   Word -> T
    add(Int, Int) -> Int {built-in("integer-add")}
    sub(Int, Int) -> Int {built-in("integer-subtract")}
    mul(Int, Int) -> Int {built-in("integer-multiply")}
    "a" -> T   "b" -> T   s(T) -> T   p(T, T) -> T   "{" {T ","}* "}" -> T
    f0(T, T) -> T   f1(T, T) -> T {memo}   f2(T, T) -> T   f3(T, T) -> T
    spread(T) -> {T ","}*
    upwards(T) -> T {traversal(trafo, bottom-up, continue)}
    downwards(T) -> T {traversal(trafo, top-down, break)}
    tally(T, Int) -> Int {traversal(accu, bottom-up, continue)}
    size(T) -> Int {built-in("list-length")}
    item(T, Int) -> T {built-in("list-element")}
    figure(T, Int) -> Int {built-in("list-element")}
    slice(T, Int, Int) -> T {built-in("list-slice")}
    glue(T, T) -> T   behead(T) -> T
  lexical variables
    "Letter"[0-9] -> [a-z]   "Letters"[0-9] -> [a-z]+
  variables
    "X"[0-9]+ -> T   "I"[0-9]+ -> Int   "S"[0-9]+ -> {T ","}*   "P"[0-9]+ -> {T ","}+
"#;

fn normal_forms(module: &str, terms: &[String], settings: Settings) -> Vec<String> {
    let (specification, mut parser) = common::load(module);
    let mut engine = Engine::new(&specification, settings).unwrap();
    let reduce = |term: &String| {
        let tree = parser.parse(&Source::new("term", term.as_str()).whole()).unwrap();
        engine
            .reduce(tree)
            .and_then(|normal| normal.text())
            .map_or_else(|error| error.message, |text| text.replace(' ', ""))
    };
    terms.iter().map(reduce).collect()
}

#[test]
fn both_back_ends_agree_with_the_equations() {
    let (mut rewritten, mut with_stand_ins) = (0, 0);
    for seed in common::seeds(150) {
        let mut random = fastrand::Rng::with_seed(seed);
        let equations = generate::equations(&mut random);
        let written: Vec<String> = equations.iter().map(ToString::to_string).collect();
        let module = format!("{SYNTAX}equations{}{}\n", built_ins::TOKEN_EQUATIONS, written.join("\n"));
        let (mut terms, mut expected) = (Vec::new(), Vec::new());
        for _ in 0..40 {
            let term = generate::call(&mut random, &equations);
            if let Some(normal) = oracle::normal_form(&equations, &term) {
                rewritten += usize::from(normal != term);
                with_stand_ins += usize::from(normal.to_string().contains(oracle::LIST_FUNCTION));
                terms.push(term.to_string());
                expected.push(normal.to_string());
            }
        }
        for backend in [Backend::Interpreter, Backend::Native] {
            let limits = Limits { steps: (seed % 2 == 0).then_some(1 << 30), ..Limits::default() };
            let found = normal_forms(&module, &terms, Settings { backend, limits, ..Settings::default() });
            for ((term, found), expected) in terms.iter().zip(found).zip(&expected) {
                assert_eq!(found, *expected, "seed {seed}, {backend:?}, {term}\n{module}");
            }
        }
    }
    assert!(rewritten > 1000 && with_stand_ins > 100, "{rewritten}, {with_stand_ins}");
}

/// Enough garbage, depth and list surgery for many collections of both generations.
#[test]
fn results_survive_collections() {
    let module = format!(
        "{SYNTAX}equations
        [count-done] f0(0, X1) = X1
        [default-count] f0(I1, {{S1}}) = f0(sub(I1, 1), {{p(I1, s('word)), S1, mul(I1, 4611686018427387904)}})
        [sum-done] f2({{}}, X1) = X1
        [sum] f2({{p(I1, X1), S1, I2}}, I3) = add(I1, I4) when I4 := f2({{S1}}, add(I3, I2))
        [churn-done] f3(0, X1) = X1
        [default-churn] f3(I1, {{X1, X2, S1}}) = f3(sub(I1, 1), {{X3, X2, S2}}) when {{X4, X3, S2}} := {{a, X1, S1}}"
    );
    let count: u128 = 300_000;
    let expected = (count * (count + 1) / 2 * (1 + (1 << 62))).to_string();
    for backend in BACKENDS {
        let terms = [format!("f2(f3(200000, f0({count}, {{}})), 0)")];
        assert_eq!(
            normal_forms(&module, &terms, Settings { backend, ..Settings::default() }),
            [expected.as_str()],
            "{backend:?}"
        );
    }
}

#[test]
fn both_back_ends_count_the_same_steps_and_name_the_equation() {
    let module = format!(
        "{SYNTAX}equations [done] f0(0, X1) = X1 [default-round] f0(I1, X1) = f0(sub(I1, 1), X1) [deeper] f2(X1, X2) = s(f2(X1, X2))"
    );
    for backend in BACKENDS {
        let settings =
            |steps| Settings { backend, limits: Limits { steps, memory: 32 << 20, time: None }, ..Settings::default() };
        let count_down = ["f0(20000, a)".to_owned()];
        assert_eq!(normal_forms(&module, &count_down, settings(Some(20_001))), ["a"]);
        assert_eq!(
            normal_forms(&module, &count_down, settings(Some(20_000))),
            ["the limit of 20000 steps was reached in equation [done]"]
        );
        assert_eq!(
            normal_forms(&module, &["f2(a, b)".to_owned()], settings(None)),
            ["the memory limit of 32 MiB was reached in equation [deeper]"]
        );
    }
}
