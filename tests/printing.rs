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

const DECLARATIONS: &str = r##"exports sorts Id D Block context-free start-symbols Block
    lexical syntax [a-z]+ -> Id  "//" ~[\n]* [\n] -> LAYOUT  "/*" ~[\*]* "*/" -> LAYOUT  [\n] "&" -> LAYOUT
    lexical restrictions Id -/- [a-z]
    context-free restrictions LAYOUT? -/- [\/].[\/\*] | [\&]
    context-free syntax
      "{" D* "}" -> Block  "PUB"? "VAR" Id ("=" Id)? -> D  Id "(" {Id ","}* ")" ";" -> D  "NOP" -> D
      "IF" Id D "ELSE" D -> D  "WHILE" Id D -> D  "FOR" Id D -> D  Block -> D
      "F"(Block) -> Block {traversal(trafo), generate-syntax}
    hiddens variables "I"[0-9]? -> Id  "I*" -> {Id ","}*  "D"[0-9]? -> D  "D*"[0-9]? -> D*
    equations
"##;

#[track_caller]
fn equations_rewrite(equations: &str, before: &str, after: &str) {
    let project = Project::module(&format!("{DECLARATIONS}{equations}"));
    project.write("input", before);
    assert_eq!(project.run(&["reduce", "M", "input", "--apply", "F"]).ok(), after);
}

#[test]
fn the_layout_after_an_absent_option_is_not_part_of_its_node() {
    let before = "{\n  VAR a // one\n  VAR b = c\n  VAR d\n}";
    equations_rewrite("[] F(VAR I) = VAR I = z", before, "{\n  VAR a = z // one\n  VAR b = c\n  VAR d = z\n}");
    equations_rewrite("[] F(VAR I) = NOP", before, "{\n  NOP // one\n  VAR b = c\n  NOP\n}");
}

#[test]
fn a_list_of_new_elements_keeps_the_lines_of_the_old_one() {
    let equations = "[] F(a();) = b(); [] F(D*1 NOP D*2) = D*1 D*2";
    equations_rewrite(equations, "{\n  a();\n  NOP\n  a();\n}", "{\n  b();\n  b();\n}");
}

#[test]
fn comments_follow_code_that_changes_places() {
    equations_rewrite(
        "[] F(IF I D1 ELSE D2) = IF I D2 ELSE D1",
        "{\n  IF x\n    a(); // of a\n  ELSE\n    b(); // of b\n}",
        "{\n  IF x\n    b(); // of b\n  ELSE\n    a(); // of a\n}",
    );
    equations_rewrite(
        "[] F({ D1 D2 }) = { D2 D1 }",
        "{\n  // Of both.\n\n  /* Of a. */\n  a();\n  // Of b.\n  b(); // after b\n}",
        "{\n  // Of both.\n\n  // Of b.\n  b(); // after b\n  /* Of a. */\n  a();\n}",
    );
    equations_rewrite(
        "[] F(I(I1, I2, I3);) = I(I3, I1, I2);",
        "{ f(a /* A */, b /* B */, c /* C */); }",
        "{ f(c /* C */, a /* A */, b /* B */); }",
    );
    equations_rewrite("[] F(I(I*);) = I(z, I*);", "{ f(a, // of a\n    b); }", "{ f(z,\n    a, // of a\n    b); }");
}

#[test]
fn a_comment_on_its_own_line_keeps_that() {
    equations_rewrite("[] F(D*1 NOP D*2) = D*1 D*2", "{\n  a();\n  // why\n  NOP\n}", "{\n  a();\n  // why\n}");
}

#[test]
fn a_block_that_comes_to_end_a_line_is_indented_from_that_line() {
    equations_rewrite(
        "[] F(WHILE I D) = FOR I D",
        "{\n  WHILE x\n  {\n    a();\n  }\n}",
        "{\n  FOR x {\n    a();\n  }\n}",
    );
}

#[test]
fn layout_that_depends_on_its_column_stays_whole() {
    equations_rewrite("[] F(VAR I1 = I2) = VAR I2", "{ VAR a =\n& b }", "{ VAR \n& b }");
}

#[test]
fn a_remark_on_an_equation_is_not_printed() {
    let project = Project::module(
        "imports basic/Comments exports sorts A context-free syntax \"a\" -> A  \"<\" A A \">\" -> A  f(A) -> A
        equations\n[twice] f(a) = <a %% the first\n%% and\n               a>",
    );
    assert_eq!(project.reduce("f(a)"), "<a\na>");
}

#[test]
fn a_token_that_cannot_stand_at_a_place_calls_for_no_space_there() {
    let project = Project::module(
        r#"exports sorts E Picture lexical syntax [9][9\,\)]* -> Picture  lexical restrictions "-" -/- [\-]
        context-free syntax "9" -> E  g(E, E) -> E  "-" E -> E  "PIC" Picture -> E  f(E) -> E  variables "X" -> E
        equations [call] f(X) = g(9,-X)"#,
    );
    assert_eq!([project.reduce("f(9)"), project.reduce("f(-9)")], ["g(9,-9)", "g(9,- -9)"]);
}

#[test]
fn moved_text_gets_the_brackets_that_only_its_old_place_made_needless() {
    let project = Project::module(
        r#"exports sorts E context-free start-symbols E context-free syntax
        "a" -> E  E "<" E -> E {non-assoc}  E "!" -> E  "(" E ")" -> E {bracket}  last(E) -> E  variables "X"[12] -> E
        equations [last] last(X1 < X2) = X2"#,
    );
    assert_eq!(project.run(&["reduce", "M", "-e", "a < a < a!", "--apply", "last"]).ok(), "(a < a)!\n");
}
