//! Syntax errors and ambiguities, in programs, modules and equations.

use crate::project::{Output, Project, STEPS};

fn parse(sections: &str, text: &str) -> Output {
    Project::module(sections).run(&["parse", "M", "-e", text])
}

#[test]
fn a_syntax_error_names_what_was_found_and_expected() {
    let project = Project::new(STEPS);
    project.write("p", "do\n\t(* é *) show 1 * done");
    project
        .run(&["parse", "Steps", "p"])
        .says(1, &["p:2:19", "unexpected `done`", "expected Expression", "\"(\", \"-\", Name or NatCon"]);
    project
        .run(&["parse", "Steps", "-e", "do wait"])
        .says(1, &["unexpected end of the text", "expected \";\" or 'done'"]);
}

#[test]
fn several_errors_are_reported_and_no_more() {
    let project = Project::new(STEPS);
    project.write("p", "do\n  show ; wait; wait;\n  show 1 2; wait; wait;\n  wait wait; show a; show b;\n  when x do show ) ) ) done;\n  wait\ndone\n");
    let output = project.run(&["parse", "Steps", "p"]);
    assert_eq!(
        output.says(1, &["p:2:8", "p:3:10", "p:4:8", "p:5:18"]).err.matches("error:").count(),
        8,
        "{}",
        output.err
    );
}

#[test]
fn an_ambiguity_shows_its_smallest_stretch_its_readings_and_a_remedy() {
    let sums = "exports sorts E S context-free start-symbols S context-free syntax\n[a-z] -> E\nE \"+\" E -> E\nE \"*\" E -> E\n{E \";\"}+ -> S";
    parse(sums, "a; b+c+d+e")
        .says(1, &["<text>:1:4", "(b + c) + d", "b + (c + d)", "M.sdf:5:1", "add {left} or {right} to E \"+\" E -> E"]);
    parse(sums, "a*b+c").says(1, &["declare a priority", "M.sdf:5:1", "M.sdf:6:1"]);
}

#[test]
fn an_ambiguity_of_tokens_asks_for_a_restriction_or_a_reject() {
    let words = "exports sorts Id S context-free start-symbols S lexical syntax [a-z]+ -> Id context-free syntax";
    parse(&format!("{words} Id+ -> S"), "ab").says(1, &["Id -/- [a-z]"]);
    parse(&format!("{words} Id -> S \"stop\" -> S"), "stop").says(1, &["\"stop\" -> Id {reject}"]);
}

#[test]
fn a_cycle_is_named() {
    parse("exports sorts A context-free start-symbols A context-free syntax \"a\" -> A A? -> A", "a")
        .says(1, &["cycle", "<text>:1:1"]);
}

#[test]
fn an_error_in_a_module_has_its_place() {
    parse("exports context-free syntax\n  \"a\" - > A", "a").says(1, &["M.sdf:4:7", "`->`"]);
    parse(&format!("exports sorts {}A", "(".repeat(100_000)), "a").says(1, &["nested more than"]);
    parse("exports aliases A* -> B B? -> A", "a").says(1, &["alias A stands for itself"]);
}

#[test]
fn an_error_in_an_equation_names_its_side_and_both_sorts() {
    let equations = "imports basic/Integers\nexports context-free syntax f(Integer) -> Integer\nequations
[sorts] f(1) = true\n[right] f(2) = 1 + * 2\n[left] g(3) = 1\n[above] f(4) == true ===> f(4) = 1\n[fine] f(5) = 5";
    let output = Project::module(equations).run(&["check", "M"]);
    output.says(1, &["the sides of [sorts] have different sorts: Integer and BoolCon", "M.sdf:6:16"]);
    output.says(
        1,
        &[
            "in the right-hand side of [right]",
            "M.sdf:7:20",
            "in the left-hand side of [left]",
            "a condition of [above]",
        ],
    );
    assert!(!output.err.contains("[fine]"));
}

#[test]
fn an_ambiguous_equation_is_an_error() {
    let sections =
        "exports sorts E context-free syntax \"1\" -> E E \"+\" E -> E f(E) -> E\nequations\n[a] f(1) = 1 + 1 + 1";
    Project::module(sections).run(&["check", "M"]).says(1, &["in an equation: ambiguous E", "M.sdf:5:12"]);
}

#[test]
fn tools_get_messages_as_json() {
    let output = Project::new(STEPS).run(&["parse", "Steps", "-e", "do\n 9 done", "--message-format", "json"]);
    let message: serde_json::Value = serde_json::from_str(&output.says(1, &[]).err).unwrap();
    assert_eq!((&message["severity"], &message["line"], &message["column"]), (&"error".into(), &2.into(), &2.into()));
}

#[test]
fn users_text_cannot_steer_the_terminal() {
    let output = Project::new(STEPS).run(&["parse", "Steps", "-e", "do \u{1b}[2J done"]);
    assert!(!output.says(1, &["U+001B"]).err.contains('\u{1b}'));
}

#[test]
fn wrong_use_has_its_own_status() {
    let project = Project::new(STEPS);
    project.run(&["parse"]).says(2, &["MODULE"]);
    project.run(&["parse", "-I", "nowhere", "Steps"]).says(2, &["nowhere"]);
    project.run(&["reduce", "Steps", "--max-memory", "lots"]).says(2, &["500M"]);
    project.run(&["run", "retitel", "a.steps"]).says(2, &["did you mean retitle?"]);
    project.run(&["run", "eval", "a.pico", "--in-place"]).says(2, &["does not rewrite"]);
    project.run(&["run", "eval", "a.txt"]).says(2, &["--language"]);
}

#[test]
fn a_comment_that_is_never_closed_is_named() {
    Project::new(STEPS)
        .run(&["parse", "Steps", "-e", "do wait (* and so on done"])
        .says(1, &["<text>:1:9", "never closed"]);
}

#[test]
fn a_fault_inside_a_token_is_pointed_at() {
    let project = Project::module(r#"imports basic/StrCon exports sorts S context-free syntax "say" StrCon -> S"#);
    let output = project.run(&["parse", "M", "-e", r#"say "a \q""#, "--message-format", "json"]);
    output.says(1, &["if it starts a StrCon, that goes wrong here", r#""column":9"#]);
}

#[test]
fn ill_formed_attributes_are_named_as_such() {
    for attributes in [r#"{left cons("Add")}"#, "{left", r#"{left, cons("Add")"#] {
        let project = Project::module(&format!("exports context-free syntax\nS \"+\" S -> S {attributes}\n\"a\" -> S"));
        project.run(&["check", "M"]).says(1, &["attributes have `,` between them and end in `}`"]);
    }
}

#[test]
fn an_equation_with_two_places_for_its_equals_sign_asks_for_brackets() {
    let project = Project::module(
        r#"exports sorts E context-free syntax "a" -> E  E "=" E -> E {right}  f(E) -> E
        equations [assign] f(a) = a = a"#,
    );
    project.run(&["check", "M"]).says(1, &["where the left side ends", "{bracket}"]);
}

#[test]
fn lone_carriage_returns_are_named_as_a_cause() {
    let project = Project::new(STEPS);
    project.write("a.steps", "do -- a comment\rwait done\r");
    project.run(&["run", "reprint", "a.steps"]).says(1, &["carriage return alone"]);
}
