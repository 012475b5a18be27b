//! The formats of trees.

use serde_json::{Value, json};

use crate::project::{Project, STEPS};

const ROUTINE: &str = "-- é\ndo show (a-1) * 2; wait done\n";

#[test]
fn json_has_sorts_constructors_and_byte_offsets() {
    let output =
        Project::new(STEPS).run(&["parse", "Steps", "--sort", "Step", "-e", "(* é *) SHOW 12", "--format", "json"]);
    let number = json!({"sort": "Expression", "start": 14, "end": 16, "children": [{"sort": "NatCon", "text": "12", "start": 14, "end": 16}]});
    let expected = json!({"sort": "Step", "cons": "show", "start": 9, "end": 16, "children": [{"text": "SHOW", "start": 9, "end": 13}, number]});
    assert_eq!(serde_json::from_str::<Value>(output.ok()).unwrap(), expected);
}

#[test]
fn the_tree_is_indented() {
    let output = Project::new(STEPS).run(&["parse", "Steps", "--sort", "Step", "-e", "show x"]);
    assert_eq!(output.ok(), "Step (show)\n  \"show\"\n  Expression\n    Name \"x\"\n");
}

#[test]
fn the_ast_has_no_literals_brackets_or_injections() {
    let project = Project::new(STEPS);
    let expected = "routine([show(times(minus(\"a\",\"1\"),\"2\")),wait])\n";
    assert_eq!(project.run(&["parse", "Steps", "-e", ROUTINE, "--format", "ast"]).ok(), expected);
    assert_eq!(project.run(&["reduce", "Steps", "-e", ROUTINE, "--format", "ast"]).ok(), expected);
    let regular = Project::module(
        "exports sorts A S context-free start-symbols S context-free syntax \"a\" -> A {cons(\"A\")} A? \",\" A? <A,A> -> S {cons(\"S\")}",
    );
    assert_eq!(regular.ast("a, <a,a>"), "S(Some(A),None,(A,A))");
}

#[test]
fn asfix_is_written_in_full() {
    let project = Project::new(&[(
        "M.sdf",
        "module M exports sorts N S context-free start-symbols S lexical syntax [0-9]+ -> N [\\ ] -> LAYOUT context-free syntax \"s\" N -> S {cons(\"S\")}",
    )]);
    let empty = "appl(prod([],cf(opt(layout)),no-attrs),[])";
    let expected = [
        r#"parsetree(appl(prod([cf(opt(layout)),cf(sort("S")),cf(opt(layout))],sort("<START>"),no-attrs),["#,
        empty,
        r#",appl(prod([lit("s"),cf(opt(layout)),cf(sort("N"))],cf(sort("S")),attrs([term(cons("S"))])),["#,
        r#"appl(prod([char-class([115])],lit("s"),no-attrs),[115]),"#,
        "appl(prod([cf(layout)],cf(opt(layout)),no-attrs),[appl(prod([lex(iter(layout))],cf(layout),no-attrs),[appl(list(lex(iter(layout))),[",
        "appl(prod([char-class([32])],lex(layout),no-attrs),[32])])])]),",
        r#"appl(prod([lex(sort("N"))],cf(sort("N")),no-attrs),[appl(prod([lex(iter(char-class([range(48,57)])))],lex(sort("N")),no-attrs),["#,
        "appl(list(lex(iter(char-class([range(48,57)])))),[52,50])])])]),",
        empty,
        "]),0)\n",
    ];
    assert_eq!(project.run(&["parse", "M", "-e", "s 42", "--format", "asfix"]).ok(), expected.concat());
}

#[test]
fn asfix_goes_through_a_pipeline() {
    let project = Project::new(STEPS);
    project.write("parsed", project.run(&["parse", "Steps", "-e", ROUTINE, "--format", "asfix"]).ok());
    let from_asfix =
        |file, more: &[&str]| project.run(&[&["reduce", "Rewrites", file, "--input-format", "asfix"], more].concat());
    assert_eq!(from_asfix("parsed", &[]).ok(), ROUTINE);
    project.write("mirrored", from_asfix("parsed", &["--apply", "Mirror", "--format", "asfix"]).ok());
    assert_eq!(from_asfix("mirrored", &[]).ok(), "-- é\ndo show (1-a) * 2; wait done\n");
    project.write("foreign", project.read("parsed").replace("lit(\"*\")", "lit(\"/\")"));
    from_asfix("foreign", &[]).says(1, &["no production Expression \"/\" Expression -> Expression", "foreign:1:"]);
    project.write("cut", &project.read("parsed")[..500]);
    from_asfix("cut", &[]).says(1, &["syntax error in the ATerm"]);
}

#[test]
fn pictures_keep_users_text_as_text() {
    let project = Project::module(
        "imports basic/StrCon exports sorts E context-free start-symbols E context-free syntax StrCon -> E E \"&\" E -> E",
    );
    let draw = |format| {
        project
            .run(&["parse", "M", "-e", r#""<b>\"]" & "" & """#, "--allow-ambiguity", "--format", format])
            .ok()
            .to_owned()
    };
    let (dot, svg) = (draw("dot"), draw("svg"));
    assert!(dot.contains(r#"[label="StrCon \"\\\"<b>\\\\\\\"]\\\"\"""#) && dot.contains("ambiguity"), "{dot}");
    assert!(svg.contains("&lt;b&gt;") && svg.contains(">\"&amp;\"</text>") && !svg.contains("<b>"), "{svg}");
}
