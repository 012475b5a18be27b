//! No specification and no input makes a term that is not well sorted. `Project::reduce` asks both back ends.

use crate::project::Project;

#[test]
fn a_stuck_list_function_is_no_element() {
    let project = Project::module(
        r#"imports basic/Integers
        exports sorts Item Bag
        context-free syntax
          pair(Integer, Integer) -> Item
          "<" Item* ">" -> Bag
          more(Item) -> Item*
          sum(Bag, Integer) -> Integer {traversal(accu, bottom-up, continue)}
          sum(Item, Integer) -> Integer {traversal(accu, bottom-up, continue)}
          first(Bag) -> Item
        hiddens variables "N"[0-9] -> Integer  "I" -> Item  "I*" -> Item*
        equations
        [sum] sum(pair(N1, N2), N3) = N2 + N3
        [first] first(<I I*>) = I"#,
    );
    assert_eq!(project.reduce("sum(<pair(0, 1) more(pair(0, 10)) pair(0, 100)>, 0)"), "111");
    assert_eq!(project.reduce("first(<more(pair(1, 2))>)"), "first(<more(pair(1, 2))>)");
}

#[test]
fn a_built_in_with_the_wrong_sort_declines() {
    let project = Project::module(
        r#"imports basic/Integers containers/Cell[Integer]
        exports sorts Pair Row
        context-free syntax
          pair(Pair, Pair) -> Pair
          "<" Integer* ">" -> Row
          peek(Cell[[Integer]]) -> Pair {built-in("cell-get")}
          trade(Cell[[Integer]], Integer) -> Pair {built-in("cell-swap")}
          pick(Row, Integer) -> Pair {built-in("list-element")}
          count(Row) -> Pair {built-in("list-length")}
          plus(Integer, Integer) -> Pair {built-in("integer-add")}
          left(Pair) -> Pair
        hiddens variables "P"[0-9] -> Pair
        equations [left] left(pair(P1, P2)) = P1"#,
    );
    for call in ["peek(new-cell(7))", "trade(new-cell(7), 8)", "pick(<7>, 1)", "count(<7>)", "plus(1, 2)"] {
        let name = call.split('(').next().unwrap();
        assert!(project.reduce(&format!("left({call})")).starts_with(&format!("left({name}(")), "{call}");
    }
}

#[test]
fn an_ill_sorted_tree_is_refused() {
    let project = Project::module(
        r#"exports sorts A B context-free start-symbols A
        context-free syntax  "a" -> A  "b" -> B  wrap(B) -> A  deep(A) -> A"#,
    );
    let tree = |text| project.run(&["parse", "M", "-e", text, "--format", "asfix"]).ok().to_owned();
    let (b, a) = (r#"prod([lit("b")],cf(sort("B"))"#, r#"prod([lit("b")],cf(sort("A"))"#);
    assert!(tree("wrap(b)").contains(b));
    let with_a_for_b = tree("wrap(b)").replace(b, &a.replace("\"b\"", "\"a\""));
    project.write("tree", with_a_for_b);
    project.run(&["reduce", "M", "tree", "--input-format", "asfix"]).says(1, &["tree:1:"]);
}

#[test]
fn a_renaming_cannot_make_an_equation_ill_sorted() {
    let project = Project::module("imports Rows[Item* => Item]");
    project.write(
        "Rows.sdf",
        r#"module Rows imports basic/Whitespace
        exports sorts Item Row
        context-free syntax  "x" -> Item  "<" Item* ">" -> Row  rest(Row) -> Row
        hiddens variables "I" -> Item  "I*" -> Item*
        equations [rest] rest(<I I*>) = <I*>"#,
    );
    for engine in ["interpret", "native"] {
        let output = project.run(&["reduce", "M", "-e", "rest(<x>)", "--engine", engine]);
        output.says(1, &["[rest] is not well sorted"]);
    }
}
