//! Each finding of `meta-env check`, with its message.

use crate::project::Project;

const BITS: &str =
    "exports sorts Bit context-free syntax \"0\" -> Bit \"1\" -> Bit f(Bit) -> Bit\nvariables \"B\"[0-9]* -> Bit\n";

#[track_caller]
fn finds(sections: &str, status: i32, pieces: &[&str]) {
    let output = Project::module(sections).run(&["check", "M"]);
    output.says(status, pieces);
    assert_eq!(output.err.matches(if status == 0 { "warning:" } else { "error:" }).count(), 1, "{}", output.err);
}

#[test]
fn missing_module() {
    finds(
        "imports containers/Tabel",
        1,
        &["cannot find module containers/Tabel", "M.sdf:3:9", "did you mean containers/Table?"],
    );
}

#[test]
fn wrong_number_of_parameters() {
    finds("imports containers/Table[A]", 1, &["containers/Table takes 2 parameters, not 1", "M.sdf:3:9"]);
}

#[test]
fn unbound_variable() {
    finds(
        &format!("{BITS}equations\n[a] f(B1) = f(B2)"),
        1,
        &["unbound variable B2", "M.sdf:6:15", "did you mean B1?"],
    );
    finds(&format!("{BITS}equations\n[a] B2 !:= f(B1) ===> f(B1) = B2"), 1, &["unbound variable B2", "M.sdf:6:31"]);
}

#[test]
fn lone_variable_on_the_left() {
    finds(&format!("{BITS}equations\n[a] B = 0"), 1, &["lone variable", "M.sdf:6:5"]);
}

#[test]
fn ill_formed_traversal() {
    finds(
        &format!("{BITS}sorts N context-free syntax \"n\" -> N\ng(Bit) -> N {{traversal(trafo)}}"),
        1,
        &["its result must be Bit", "M.sdf:6:1"],
    );
    finds(&format!("{BITS}context-free syntax g(Bit) -> Bit {{traversal(accu)}}"), 1, &["a tree and an accumulator"]);
    finds(
        &format!("{BITS}context-free syntax g(Bit) -> Bit {{traversal(trafo, topdown)}}"),
        1,
        &["did you mean top-down?"],
    );
}

#[test]
fn equations_for_a_constructor() {
    let sections = format!("{BITS}context-free syntax f(Bit) -> Bit {{constructor}}\nequations\n[a] f(0) = 1");
    finds(&sections, 1, &["equation [a] is for the constructor", "M.sdf:7:1"]);
    assert_eq!(Project::module(&sections).reduce("f(0)"), "1");
}

#[test]
fn one_cons_name_twice() {
    finds(
        "exports sorts A context-free syntax\n\"a\" -> A {cons(\"x\")}\n\"b\" -> A {cons(\"x\")}",
        1,
        &["cons name x is used twice", "M.sdf:5:1"],
    );
}

#[test]
fn undeclared_sort() {
    let sections = format!("{BITS}context-free syntax g(Bits) -> Bit");
    finds(&sections, 0, &["undeclared sort Bits", "M.sdf:5:21", "did you mean Bit?"]);
    assert_eq!(Project::module(&sections).reduce("f(0)"), "f(0)");
}

#[test]
fn unreachable_sort() {
    finds(
        &format!("{BITS}context-free start-symbols Bit\nsorts Lost context-free syntax \"l\" -> Lost"),
        0,
        &["unreachable sort Lost", "M.sdf:6:7"],
    );
}

#[test]
fn unproductive_sort() {
    finds("exports sorts A context-free syntax \"(\" A \")\" -> A", 0, &["unproductive sort A", "M.sdf:3:15"]);
}

#[test]
fn mistyped_priority() {
    let sections = format!(
        "{BITS}context-free syntax Bit \"&&\" Bit -> Bit\ncontext-free priorities f(Bit) -> Bit > Bit \"&\" Bit -> Bit"
    );
    finds(&sections, 0, &["stands only in a priority", "did you mean Bit \"&&\" Bit -> Bit?"]);
}

#[test]
fn cyclic_priorities() {
    let both = "Bit \"&\" Bit -> Bit > \"!\" Bit -> Bit";
    finds(
        &format!(
            "{BITS}context-free syntax {}\ncontext-free priorities {both} > Bit \"&\" Bit -> Bit",
            both.replace(" > ", " ")
        ),
        0,
        &["cyclic priorities"],
    );
}

#[test]
fn lexical_sort_without_a_follow_restriction() {
    finds(
        "exports sorts Id lexical syntax [a-z][a-z0-9]* -> Id",
        0,
        &["lexical sort Id has no follow restriction", "Id -/- [0-9a-z]"],
    );
}

#[test]
fn keyword_without_a_follow_restriction() {
    let sections = "exports sorts Id S lexical syntax [a-z]+ -> Id lexical restrictions Id -/- [a-z] context-free syntax \"goto\" Id -> S";
    finds(sections, 0, &["keyword \"goto\" has no follow restriction", "\"goto\" -/- [a-z]"]);
}

#[test]
fn possible_cycle() {
    finds("exports sorts A B context-free syntax \"a\"? -> A\nA+ -> B", 0, &["possible cycle", "M.sdf:4:1"]);
    finds("exports sorts A B context-free syntax \"a\" -> A A -> B B -> A", 0, &["possible cycle"]);
}

#[test]
fn bracket_that_groups_nothing() {
    finds(
        &format!("{BITS}context-free syntax \"(\" Bit Bit \")\" -> Bit {{bracket}}"),
        0,
        &["{bracket} has no effect"],
    );
}

#[test]
fn unused_variable_binding() {
    finds(&format!("{BITS}equations\n[a] B2 := f(0) ===> f(1) = 0"), 0, &["unused variable binding: B2", "M.sdf:6:5"]);
}

#[test]
fn equation_hidden_by_another() {
    finds(
        &format!("{BITS}equations\n[a] f(B1) = 0\n[default-b] f(1) = 1"),
        0,
        &["equation [default-b] is hidden by [a]", "M.sdf:7:1"],
    );
    finds(&format!("{BITS}equations\n[a] f(f(B1)) = 0\n[b] f(f(B2)) = 1"), 0, &["equation [b] is hidden by [a]"]);
}

#[test]
fn one_hidden_function_in_two_modules() {
    let hider = |name: &str| {
        format!(
            "module {name} imports basic/Booleans hiddens context-free syntax own(Boolean) -> Boolean equations [a] own({name}) = true"
        )
    };
    let project = Project::module("imports true false");
    for name in ["true", "false"] {
        project.write(&format!("{name}.sdf"), hider(name));
    }
    project.run(&["check", "M"]).says(0, &["true and false share the hidden function", "true.sdf:1:", "false.sdf:1:"]);
    project.write("false.sdf", hider("false").replace("own", "other"));
    project.run(&["check", "M"]).ok();
}

#[test]
fn call_that_reads_as_a_token() {
    let text = "exports sorts Text lexical syntax [a-z\\(\\)]+ -> Text lexical restrictions Text -/- [a-z\\(\\)]\n";
    finds(&format!("{text}context-free syntax f(Text) -> Text\nequations [a] f(x) = y"), 0, &["is read as one token"]);
}
