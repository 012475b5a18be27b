//! `--trace`, `--profile`, `--why`, and what `test` tells.

use crate::project::Project;

fn reduce(term: &str, options: &[&str]) -> crate::project::Output {
    Project::from_template().run(&[&["reduce", "Eval", "-e", term], options].concat())
}

fn tags(trace: &str) -> Vec<&str> {
    trace.lines().filter_map(|line| line.trim_start().strip_prefix('[')?.split(']').next()).collect()
}

#[test]
fn a_trace_is_filtered_by_tag_or_depth() {
    let trace = |option: &str| {
        let output = reduce("eval(show 1+2;)", &[option]);
        assert_eq!(output.says(0, &[]).out, "[3]\n");
        output.err
    };
    assert_eq!(tags(&trace("--trace")), ["program", "new-table", "show", "sum", "number", "number", "end", "cons"]);
    assert_eq!(tags(&trace("--trace-depth=1")), ["program", "show", "sum", "end", "cons"]);
    assert_eq!(trace("--trace=sum"), "  [sum] value(1+2, [])   with Exp1 := 1, Exp2 := 2, Values := []\n  = 3\n");
    assert!(trace("--trace=summ").contains("did you mean sum?"));
}

#[test]
fn a_trace_shows_the_way_into_a_loop() {
    let project = Project::from_template();
    project.edit("Eval.asf", "Values) = Nat", "Values) = value(Nat, Values)");
    let output = project.run(&["run", "eval", "examples/area.calc", "--trace=number", "--max-steps", "50"]);
    assert!(tags(&output.says(3, &["[number] value(6, [])"]).err).len() > 40);
}

#[test]
fn a_profile_counts_equations_and_failed_list_matches() {
    let output = Project::from_template().run(&["run", "eval", "examples/area.calc", "--profile"]);
    let counts = |name: &str| -> Vec<&str> {
        let row = output.says(0, &[name]).err.lines().find(|line| line.contains(name)).unwrap();
        row.split_whitespace().skip(2).take_while(|word| word.parse::<u32>().is_ok()).collect()
    };
    assert_eq!(
        [counts("value(Expression"), counts("[product]"), counts("[store-present]")],
        [&["10"][..], &["2"], &["0", "1"]]
    );
}

#[test]
fn why_names_the_pattern_or_the_condition_of_each_equation() {
    reduce("eval(show 2 * size;)", &["--why"]).says(
        0,
        &[
            "value(size, []) is stuck",
            "[name]: the left side is false, and the right side is true",
            "[number]: in argument 1, it wants a term of sort NatCon, and finds size",
            "[sum]: in argument 1",
            "[product]: in argument 1",
        ],
    );
    assert!(!reduce("eval(show 2;)", &["--why"]).says(0, &[]).err.contains(") is stuck"));
}

#[test]
fn coverage_lists_the_equations_that_never_applied() {
    let project = Project::from_template();
    project.edit("Eval.asf", "[products-go-first] eval(show 1 + 2 * 3;) == [7]", "");
    let output = project.run(&["test", "Eval", "--coverage"]);
    assert!(
        output.ok().contains("[product]") && output.ok().contains("7 of 8") && !output.ok().contains("[sum]"),
        "{}",
        output.out
    );
}

#[test]
fn a_failed_test_shows_where_the_normal_forms_differ() {
    let project = Project::from_template();
    project.edit("Eval.asf", "== [1, 2]", "== [1, 1 + 2]");
    project
        .run(&["test"])
        .says(1, &["left side is  [1, 2]", "right side is [1, 3]", "element 2 of a list: 2 against 3"]);
}
