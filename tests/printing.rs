//! What rewritten text looks like.

use crate::project::{Project, STEPS};

#[track_caller]
fn rewrites(function: &str, before: &str, after: &str) {
    let project = Project::new(STEPS);
    for line_end in ["\n", "\r\n"] {
        project.write("input", before.replace('\n', line_end));
        let expected = if before.contains('\n') { after.replace('\n', line_end) } else { after.to_owned() };
        assert_eq!(project.run(&["reduce", "Rewrites", "input", "--apply", function]).ok(), expected);
    }
}

#[test]
fn untouched_text_stays_byte_for_byte() {
    rewrites(
        "Retitle",
        "-- old\n Do\tSHOW((old))*  older (* old *) ;wait\n\nDONE ",
        "-- old\n Do\tSHOW((new))*  older (* old *) ;wait\n\nDONE ",
    );
}

#[test]
fn brackets_and_spaces_come_only_where_they_are_needed() {
    rewrites("Mirror", "do show a - b - c; show a * b - c done", "do show c-(a - b); show c-a * b done");
    rewrites("Mirror", "do show(a*b)-c; show -a - b done", "do show c-(a*b); show b- -a done");
    rewrites("Negate", "do show a*b; show (c); show -d done", "do show -(a*b); show -(c); show - -d done");
}

#[test]
fn new_text_is_indented_to_its_place_and_moved_blocks_with_it() {
    rewrites(
        "Guard",
        "DO\n    TWICE DO\n      SHOW a -- first\n        * b;\n\n      WAIT\n    DONE\nDONE\n",
        "DO\n    WHEN ready DO\n      TWICE DO\n        SHOW a -- first\n          * b;\n\n        WAIT\n      DONE\n    DONE\nDONE\n",
    );
}

#[test]
fn a_copied_block_has_its_comments_once() {
    rewrites(
        "Unroll",
        "do\n  wait;\n  twice do\n    show a; -- note\n    show (* why *) b\n  done;\n  wait\ndone\n",
        "do\n  wait;\n  show a; -- note\n  show (* why *) b;\n  show a;\n  show b;\n  wait\ndone\n",
    );
}

#[test]
fn the_comments_of_a_deleted_element_stay_where_it_was() {
    rewrites(
        "Hurry",
        "do\n  show a; -- one\n  wait; -- two\n  show b\ndone\n",
        "do\n  show a; -- one\n  -- two\n  show b\ndone\n",
    );
    rewrites("Hurry", "do\n  wait\ndone\n", "do\ndone\n");
    rewrites("Hurry", "do wait; show a; wait done", "do show a done");
}

#[test]
fn a_comment_moves_with_the_code_that_it_touches() {
    rewrites("Mirror", "do show a (* left *) - b done", "do show b-a (* left *) done");
}

#[test]
fn a_priority_on_an_injection_calls_for_brackets() {
    let project = Project::module(
        r#"exports sorts E Receiver Call context-free start-symbols E context-free syntax
        "a" -> E  E "+" E -> E {left}  "(" E ")" -> E {bracket}  E -> Receiver  Receiver "!" -> Call  Call "?" -> E  f(E) -> E
        context-free priorities E -> Receiver > E "+" E -> E  variables "X" -> E
        equations [call] f(X) = X!?"#,
    );
    assert_eq!([project.reduce("f(a+a)"), project.reduce("a+f(a)")], ["(a+a)!?", "a+a!?"]);
}

#[test]
fn text_that_would_read_as_another_term_is_refused() {
    let project = Project::module(
        r#"exports sorts E context-free start-symbols E context-free syntax [a-c] -> E  E "-" E -> E {left}  turn(E) -> E
        variables "X"[12] -> E
        equations [turn] turn(X1 - X2) = X2 - X1"#,
    );
    assert_eq!(project.run(&["reduce", "M", "-e", "a-b", "--apply", "turn"]).ok(), "b - a\n");
    project
        .run(&["reduce", "M", "-e", "a-b-c", "--apply", "turn"])
        .says(1, &["would read as another term", "{bracket}"]);
}
