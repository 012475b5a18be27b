//! Ports, messages and errors that equations ask for, and modules that extend an action.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::project::Project;

const SCRIPT: &str = r#"module Script
imports basic/Comments basic/StrCon utilities/Ports utilities/Report utilities/Stop[Sent] utilities/PosInfo[Step]
exports
  sorts Step Script
  context-free start-symbols Script
  context-free syntax
    "echo" -> Step
    "forever" -> Step
    "doubt" -> Step
    "fail" -> Step
    "mine" -> Step
    "save" StrCon -> Step
    Step* -> Script
    perform(Script) -> Sent
    step(Step) -> Sent
hiddens
  variables
    "Step" -> Step
    "Step*" -> Step*
    "Str" -> StrCon
    "Port" -> Port
equations
[none] perform() = done
[some] step(Step) == done ===> perform(Step Step*) = perform(Step*)
[echo] Str := read-line(standard-input), write-text(standard-output, Str) == done ===> step(echo) = write-text(standard-output, "\n")
[forever] write-text(standard-output, "y\n") == done ===> step(forever) = step(forever)
[doubt] Step == doubt ===> step(Step) = report(warning("hm", [localized("here", get-location(Step))]))
[fail] Step == fail ===> step(Step) = stop(error("it broke", [localized("here", get-location(Step))]))
[save] Port := open-output(Str) ===> step(save Str) = write-text(Port, "saved")
"#;

const LANGUAGE: &str = r#"name = "script"
extensions = ["script"]
syntax = { module = "Script" }
actions.eval = { function = "perform", result = "output" }
"#;

fn project(script: &str) -> Project {
    Project::new(&[("Script.sdf", SCRIPT), ("language.toml", LANGUAGE), ("a.script", script)])
}

#[test]
fn output_comes_before_the_next_input_is_read() {
    let project = project("echo echo");
    let mut child = project.command(&["run", "eval", "a.script"]).stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (typed, echoed) in [(&b"one\r\n"[..], "one"), (b"caf\xe9\n", "café")] {
        input.write_all(typed).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), echoed);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_program_ends_when_nobody_reads_its_output() {
    let project = project("forever");
    let mut child = project.command(&["run", "eval", "a.script"]).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "y");
    assert!(child.wait().unwrap().success());
}

#[test]
fn messages_and_errors_have_their_places_and_files_are_still_written() {
    let project = project("doubt\n  save \"out\" fail save \"never\"");
    let output = project.run(&["run", "eval", "a.script"]);
    output.says(1, &["warning: hm", "a.script:1:1", "error: it broke", "a.script:2:14"]);
    assert!(!output.err.contains("Script.sdf"), "{}", output.err);
    assert_eq!(project.read("out"), "saved");
    assert!(!project.path("never").exists());
}

#[test]
fn a_users_module_extends_an_action() {
    let project = project("mine");
    let module = "module Mine imports Script equations [mine] step(mine) = write-text(standard-output, \"mine\")";
    project.write("elsewhere/Mine.sdf", module);
    assert_eq!(project.run(&["run", "eval", "a.script", "--with", "elsewhere/Mine.sdf"]).ok(), "mine");
    project.run(&["run", "eval", "a.script", "--with", "Nobody"]).says(1, &["cannot find module Nobody"]);
}
