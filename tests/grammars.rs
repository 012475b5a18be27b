//! The corners of SDF2 that generated grammars do not reach.

use crate::project::Project;

#[test]
fn renamings_reach_imports_and_their_equations_through_a_cycle() {
    let project = Project::new(&[
        (
            "Coin.sdf",
            "module Coin imports Toss exports sorts Face context-free syntax \"heads\" -> Face \"tails\" -> Face",
        ),
        (
            "Toss.sdf",
            "module Toss imports Coin exports context-free syntax turn(Face) -> Face\nequations [h] turn(heads) = tails",
        ),
        ("M.sdf", "module M imports Toss[Face => Side \"tails\" => \"edge\"] exports context-free start-symbols Side"),
    ]);
    assert_eq!(project.reduce("turn(heads)"), "edge");
    project.run(&["parse", "M", "--sort", "Face", "-e", "heads"]).says(1, &["no sort Face"]);
}

#[test]
fn a_production_can_be_renamed_and_a_parameter_can_be_a_literal() {
    let project = Project::new(&[
        (
            "Pairs.sdf",
            "module Pairs[X Mark] exports sorts X Mark P context-free syntax X Mark X -> P first(P) -> X
          hiddens variables \"A\"[12] -> X \"M\" -> Mark\nequations [first] first(A1 M A2) = A1",
        ),
        ("M.sdf", "module M imports basic/NatCon Pairs[NatCon \"&\"][first(P) -> NatCon => \"left\" P -> NatCon]"),
    ]);
    assert_eq!(project.reduce("left3&4"), "3");
}

#[test]
fn a_hidden_import_is_not_passed_on_but_its_equations_apply() {
    let project = Project::new(&[
        ("Inner.sdf", "module Inner imports basic/NatCon exports context-free syntax twice(NatCon) -> NatCon
          hiddens imports basic/Integers variables \"N\"[0-9]? -> NatCon\nequations [twice] twice(N) = N1 when N1 := N + N"),
        ("M.sdf", "module M imports Inner"),
    ]);
    assert_eq!(project.reduce("twice(21)"), "42");
    project.run(&["parse", "M", "-e", "1+1"]).says(1, &["`+`"]);
}

#[test]
fn a_definition_holds_modules_with_their_equations_and_older_notation() {
    let definition = "definition\nmodule Bits exports sorts Bit context-free syntax on -> Bit off -> Bit toggle Bit -> Bit
equations [on] toggle on = off\nmodule Main imports Bits basic/Whitespace exports context-free syntax Bit -> <START>\nmodule Unused";
    let project = Project::new(&[("all.def", definition)]);
    assert_eq!(project.run(&["reduce", "all.def", "-e", "toggle on"]).ok(), "off\n");
}

#[test]
fn a_lifted_symbol_spells_its_argument() {
    let project = Project::module(
        "exports sorts A T context-free syntax \"a\" -> A  \"type\" `{A \",\"}*` -> T {cons(\"typed\")}",
    );
    assert!(project.ast("type { A \",\" } *").starts_with("typed("));
}

#[test]
fn classes_know_the_end_of_the_text_and_every_code_point() {
    let project = Project::new(&[(
        "M.sdf",
        r#"module M exports sorts Line lexical syntax "=" [\32-\255]* [\n\EOF] -> Line context-free start-symbols Line+"#,
    )]);
    assert_eq!(project.ast("=λ\n=😀"), "[\"=λ\\n\",\"=😀\"]");
}

#[test]
fn a_preference_on_a_lexical_production_counts_through_injections() {
    let project = Project::module(
        "exports sorts Water Land Part context-free start-symbols Part lexical syntax [a-z]+ -> Water {avoid} \"x\" [a-z]* -> Land
         context-free syntax Water -> Part {cons(\"wet\")} Land -> Part {cons(\"dry\")}",
    );
    assert_eq!([project.ast("xyz"), project.ast("abc")], ["dry(\"xyz\")", "wet(\"abc\")"]);
}

#[test]
fn a_reject_can_be_recursive_and_use_its_own_sort() {
    let project = Project::module(
        "exports sorts E context-free start-symbols E context-free syntax \"x\" -> E {cons(\"x\")} \"(\" E \")\" -> E {cons(\"p\")}
         \"(\" \"(\" E \")\" \")\" -> E {reject}",
    );
    assert_eq!(project.ast("( x )"), "p(x)");
    project.run(&["parse", "M", "-e", "((x))"]).says(1, &["syntax error"]);
}

#[test]
fn endlessly_many_readings_take_polynomial_time_and_output() {
    let project = Project::module(
        "exports sorts S context-free start-symbols S context-free syntax \"s\" -> S S S -> S S S S -> S",
    );
    let text = "s".repeat(40);
    project.run(&["parse", "M", "-e", &text]).says(1, &["ambiguous S"]);
    assert!(
        project.run(&["parse", "M", "-e", &text, "--allow-ambiguity", "--format", "json"]).ok().contains("\"ref\"")
    );
    project.run(&["parse", "M", "-e", &text, "--allow-ambiguity", "--format", "ast"]).says(3, &["too many readings"]);
}

#[test]
fn many_optional_members_of_one_sort_do_not_explode() {
    let project = Project::module(&format!(
        "exports sorts A S context-free start-symbols S context-free syntax \"a\" -> A {} -> S",
        "A? ".repeat(60)
    ));
    project.run(&["parse", "M", "-e", &"a ".repeat(30)]).says(1, &["ambiguous"]);
}

#[test]
fn the_line_end_that_closes_a_file_needs_no_layout() {
    let project =
        Project::new(&[("M.sdf", "module M exports sorts A context-free syntax \"a\" -> A"), ("input", "a\r\n")]);
    assert_eq!(project.run(&["parse", "M", "input", "--format", "text"]).ok(), "a\r\n");
}

#[test]
fn sections_may_be_bracketed_or_empty_and_kernel_symbols_spaced() {
    let project =
        Project::module(r#"exports (/) (sorts S (syntax "a" -> < S -CF > {cons("a")})) context-free start-symbols S"#);
    assert_eq!(project.ast("a"), "a");
}
