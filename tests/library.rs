//! The library and the worked examples.

use crate::project::{Project, repository};

#[test]
fn the_tests_of_the_library_and_the_examples_pass_on_both_back_ends() {
    let project = Project::new(&[]);
    for engine in ["interpret", "native"] {
        let output = project.run(&["test", &repository("library"), &repository("specs"), "--engine", engine]);
        let (passed, failed) = output.ok().lines().last().unwrap().split_once(" passed, ").unwrap();
        assert!(passed.parse::<u32>().unwrap() > 200 && failed == "0 failed", "{}", output.out);
    }
}

#[test]
fn check_is_silent_on_the_library_and_the_examples() {
    assert_eq!(Project::new(&[]).run(&["check", &repository("library"), &repository("specs")]).ok(), "");
}

#[test]
fn pico_has_its_actions() {
    let (project, factorial) = (Project::new(&[]), repository("library/languages/pico/examples/factorial.pico"));
    let run = |action| project.run(&["run", action, &factorial]).ok().to_owned();
    assert_eq!(run("eval"), "[<input,1>, <repnr,1>, <output,87178291200>, <rep,43589145600>]\n");
    assert_eq!(run("typecheck"), "true\n");
    assert_eq!(run("check"), "");
    assert!(run("compile").starts_with("dclnat input;"));
    assert_eq!(run("reprint"), std::fs::read_to_string(&factorial).unwrap());
}

#[test]
fn pico_check_points_at_the_fault() {
    let project = Project::new(&[("bad.PICO", "begin declare n : natural;\n  n := \"é\" || ghost\nend\n")]);
    project.run(&["run", "check", "bad.PICO"]).says(1, &["bad.PICO:2:15", "ghost"]);
}

#[test]
fn a_users_module_wins_over_the_librarys() {
    let own = "module basic/BoolCon exports sorts BoolCon context-free syntax \"true\" -> BoolCon \"false\" -> BoolCon \"maybe\" -> BoolCon";
    let project = Project::new(&[("mine/basic/BoolCon.sdf", own)]);
    assert_eq!(project.run(&["reduce", "-I", "mine", "basic/Booleans", "-e", "true & maybe"]).ok(), "maybe\n");
    project.run(&["reduce", "basic/Booleans", "-e", "true & maybe"]).says(1, &["maybe"]);
}

#[test]
fn files_are_read_written_and_parsed() {
    let project = Project::module("imports utilities/Parsing[Boolean] basic/Booleans");
    assert_eq!(project.reduce(r#"unparse-to-file("truth.txt", true & not(false))"#), "written");
    assert_eq!(project.read("truth.txt"), "true");
    project.write("question.txt", " true & false ");
    assert_eq!(project.reduce(r#"parse-file("question.txt")"#), "parse-tree( , false,  , 0)");
    assert!(project.reduce(r#"read-bytes("absent")"#).starts_with("read-error(summary("));
    assert!(project.reduce(r#"write-bytes("absent/file", string-to-bytes("x"))"#).starts_with("write-error(summary("));
}

#[test]
#[cfg(unix)]
fn commands_need_permission() {
    let project = Project::module("imports utilities/Files");
    let arguments = ["reduce", "M", "-e", r#"execute-command("touch ran; exit 4")"#, "--allow-commands"];
    project.run(&arguments[..4]).says(1, &["--allow-commands"]);
    assert!(!project.path("ran").exists());
    assert_eq!(project.run(&arguments).ok(), "4\n");
    assert!(project.path("ran").exists());
    assert_eq!(
        project.run(&["reduce", "M", "-e", r#"read-from-command("printf hi")"#, "--allow-commands"]).ok(),
        "read(hi)\n"
    );
}

#[test]
fn the_modules_of_the_project_are_formatted() {
    let output = Project::new(&[]).run(&[
        "run",
        "format",
        "--language",
        "sdf",
        "--diff",
        &repository("library"),
        &repository("specs"),
    ]);
    assert_eq!(output.says(0, &["0 would change, 0 failed"]).out, "");
}

#[test]
fn the_examples_of_every_language_parse() {
    let output = Project::new(&[]).run(&["run", "reprint", "--diff", &repository("library/languages")]);
    assert_eq!(output.says(0, &["0 would change, 0 failed"]).out, "");
}

#[test]
fn comments_survive_formatting_in_their_places() {
    let module = "module M imports A %% a\n B %% b\n C exports sorts\n%% above\n S syntax \"s\"->S\n %% below\n\nhiddens sorts % one % T";
    let expected = "module M\n\nimports A %% a\n  B %% b\n  C\n\nexports\n  sorts\n    %% above\n    S\n\n  syntax\n    \"s\" -> S\n    %% below\n\nhiddens\n  sorts % one % T\n";
    assert_eq!(Project::new(&[("M.sdf", module)]).run(&["run", "format", "M.sdf"]).ok(), expected);
}
