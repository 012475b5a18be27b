//! `check --overlaps`, `check --ambiguities` and `prove`.

use crate::project::{Output, Project, repository};

#[test]
fn only_an_overlap_with_different_results_is_reported() {
    let project = Project::from_template();
    project.edit(
        "Eval.asf",
        "[number]",
        "[zero] value(0 * Nat, Values) = 0\n[one] value(Nat * 1, Values) = Nat\n[number]",
    );
    assert_eq!(project.run(&["check", "--overlaps", "Eval"]).ok(), "");
    project.edit("Eval.asf", "Values) = 0", "Values) = 1");
    project
        .run(&["check", "--overlaps", "Eval"])
        .says(0, &["[zero] and [one] overlap", "value(0 * 1, [])", "gives 1", "would give 0"]);
    assert_eq!(project.run(&["check", "Eval"]).ok(), "");
}

#[test]
fn a_grammar_is_proved_unambiguous_or_shown_not_to_be() {
    let project = Project::from_template();
    project
        .run(&["check", "--ambiguities", "Syntax"])
        .says(0, &["is LR(1)", "assumes that no token of Name or NatCon"]);
    project.edit("Syntax.sdf", "left, cons(\"add\")", "cons(\"add\")");
    project
        .run(&["check", "--ambiguities", "Syntax"])
        .says(1, &["ambiguous on `show 0 + 0 + 0 ;`", "add {left} or {right}"]);
}

#[test]
fn the_shortest_dangling_else_is_found() {
    let project = Project::module(
        r#"exports sorts S context-free start-symbols S context-free syntax
           "go" -> S  "if" S -> S  "if" S "else" S -> S
           lexical restrictions "go" "if" "else" -/- [a-z]"#,
    );
    project.run(&["check", "--ambiguities", "M"]).says(1, &["`if if go else go`"]);
}

#[test]
fn a_grammar_beyond_lr1_is_not_called_ambiguous_or_proved() {
    let project = Project::module(
        r#"exports sorts S context-free start-symbols S context-free syntax "+" S "+" -> S  "-" S "-" -> S  "+" -> S  "-" -> S"#,
    );
    let output = project.run(&["check", "--ambiguities", "M"]);
    assert!(!output.says(0, &["LR(1)"]).err.contains("is unambiguous"), "{}", output.err);
}

fn prove(claim: &str, options: &[&str]) -> Output {
    Project::new(&[])
        .run(&[&["prove", "-I", &repository("specs/boolean-algebra"), "BooleanAlgebra", claim], options].concat())
}

/// The value of a formula of `BooleanAlgebra` at the start of `text`, with the bits of `values` for `A` and `B`.
fn truth(text: &mut &str, values: u8, level: usize) -> bool {
    let take = |text: &mut &str, token: &str| text.trim_start().strip_prefix(token).map(|rest| *text = rest).is_some();
    if let Some(operator) = ["|", "&"].get(level) {
        let mut operands = vec![truth(text, values, level + 1)];
        while take(text, operator) {
            operands.push(truth(text, values, level + 1));
        }
        return if level == 0 { operands.contains(&true) } else { !operands.contains(&false) };
    }
    let atoms = [("0", false), ("1", true), ("A", values & 1 > 0), ("B", values & 2 > 0)];
    atoms.into_iter().find(|(atom, _)| take(text, atom)).map(|(_, value)| value).unwrap_or_else(|| {
        let is_negated = take(text, "not");
        assert!(take(text, "("), "{text}");
        let value = truth(text, values, 0);
        assert!(take(text, ")"), "{text}");
        value != is_negated
    })
}

#[test]
fn de_morgan_follows_from_the_axioms_by_steps_that_keep_the_truth() {
    let proof = prove("not(A & B) == not(A) | not(B)", &[]);
    let steps: Vec<&str> = proof.ok().lines().filter_map(|line| line.strip_prefix("= ")).collect();
    assert!(proof.out.starts_with("  not(A & B)\n") && steps.last().unwrap().starts_with("not(A) | not(B)  "));
    for step in steps {
        assert!(step.contains("  [or-") || step.contains("  [and-"), "{step}");
        assert_eq!([0, 1, 2, 3].map(|values| truth(&mut &*step, values, 0)), [true, true, true, false], "{step}");
    }
}

#[test]
fn a_false_claim_is_not_proved() {
    assert_eq!(prove("not(A & B) == not(A) & not(B)", &["--budget", "20000"]).says(1, &["no proof was found"]).out, "");
    prove("not(A & B)", &[]).says(1, &["error"]);
}

#[test]
fn a_claim_without_variables_may_be_computed() {
    let project = Project::new(&[]);
    assert_eq!(project.run(&["prove", "basic/Integers", "6 * 7 == 40 + 2"]).ok(), "proved: both sides rewrite to 42\n");
    project.run(&["prove", "basic/Integers", "6 * 7 == 40 + 3"]).says(1, &["no proof was found"]);
}
