//! Whatever writes a file loses nothing: not the file's metadata, not an edit, and not another file.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::project::{Output, Project, STEPS};

const OLD: &str = "do show old done\n";
const NEW: &str = "do show new done\n";
const PICO: &str = "begin declare x : natural; x := 1 end\n";

fn routine() -> Project {
    let project = Project::new(STEPS);
    project.write("src/a.steps", OLD);
    project
}

#[test]
fn a_result_that_is_no_program_never_replaces_one() {
    let project = Project::new(&[("p.pico", PICO), ("other/p.pico", PICO)]);
    for folder in [".", "other/..", "other"] {
        project.run(&["run", "eval", "p.pico", "--out", folder]).says(1, &["would replace the program"]);
    }
    assert_eq!([project.read("p.pico"), project.read("other/p.pico")], [PICO; 2]);
    for _ in 0..2 {
        project.run(&["run", "eval", "p.pico", "--out", "results"]).says(0, &[]);
    }
    assert_eq!(project.read("results/p.pico"), "[<x,1>]\n");
}

#[test]
fn the_output_folder_is_no_input_however_it_is_spelt() {
    let project = routine();
    let absolute = project.path("src/new").display().to_string();
    for folder in ["src/new", "./src/../src/new/", &absolute] {
        project.run(&["run", "retitle", "src", "--out", folder]).says(0, &["1 file:"]);
    }
    assert_eq!(project.read("src/new/a.steps"), NEW);
    assert!(!project.path("src/new/new").exists());
}

#[test]
fn a_read_only_file_is_left_as_it_is() {
    let project = routine();
    let mut permissions = project.path("src/a.steps").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(project.path("src/a.steps"), permissions).unwrap();
    project.run(&["run", "retitle", "src", "--in-place"]).says(1, &["is read-only"]);
    assert_eq!(project.read("src/a.steps"), OLD);
}

#[test]
fn hard_links_stay_one_file() {
    let project = routine();
    std::fs::hard_link(project.path("src/a.steps"), project.path("src/b.steps")).unwrap();
    project.run(&["run", "retitle", "src", "--in-place"]).says(0, &["1 changed"]);
    assert_eq!(project.read("src/b.steps"), NEW);
    project.write("src/a.steps", "shared");
    assert_eq!(project.read("src/b.steps"), "shared");
}

#[test]
#[cfg(unix)]
fn a_file_keeps_its_group() {
    use std::os::unix::fs::{MetadataExt, chown};
    let project = routine();
    let path = project.path("src/a.steps");
    let groups = Output::from(project.other_command("id", &["-G"]).output().unwrap()).out;
    // A superuser can give any group, and another user the last of their own.
    let last = groups.split_whitespace().last().unwrap().parse().unwrap();
    chown(&path, None, Some(4321)).or_else(|_| chown(&path, None, Some(last))).unwrap();
    let group = path.metadata().unwrap().gid();
    project.run(&["run", "retitle", "src", "--in-place"]).says(0, &["1 changed"]);
    assert_eq!(path.metadata().unwrap().gid(), group);
}

/// Its action says that it has read the program, and waits for a line before it gives the new one.
const WAITING: &str = r#"module Waiting
imports Steps utilities/Ports
exports context-free syntax pause(Routine) -> Routine
hiddens variables "R" -> Routine "Str" -> StrCon
equations
[pause] write-text(standard-output, "read\n") == done, Str := read-line(standard-input) ===> pause(R) = do wait done
"#;

#[test]
fn an_edit_that_is_saved_during_the_run_stays() {
    let project = routine();
    project.write("Waiting.sdf", WAITING);
    let action = "pause = { module = 'Waiting', function = 'pause', result = 'source' }\n";
    project.write("language.toml", project.read("language.toml") + action);
    let mut child = project.command(&["run", "pause", "src", "--in-place"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    project.write("src/a.steps", "do show own done\n");
    child.stdin.take().unwrap().write_all(b"go\n").unwrap();
    Output::from(child.wait_with_output().unwrap()).says(1, &["has changed on disk"]);
    assert_eq!(project.read("src/a.steps"), "do show own done\n");
}

#[test]
#[cfg(unix)]
fn a_write_that_runs_out_of_room_leaves_the_old_contents() {
    let project = routine();
    let long = format!("do {}wait done", "show old;".repeat(2000));
    project.write("src/a.steps", &long);
    // A limit on the size of files fails a write halfway, as a full disk does.
    let output = project.run_in_shell("trap '' XFSZ; ulimit -f 8; \"$0\" run retitle src --in-place");
    output.says(1, &["cannot write src/a.steps"]);
    assert_eq!(project.read("src/a.steps"), long);
    assert_eq!(project.path("src").read_dir().unwrap().count(), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_cannot_be_written_fails_the_command() {
    let project = routine();
    project.write("a.wsl", "PRINT(1)");
    for command in ["run retitle src", "run eval a.wsl", "parse Steps src/a.steps", "test basic/Booleans"] {
        project.run_in_shell(&format!("\"$0\" {command} >/dev/full")).says(1, &["cannot write"]);
    }
}

#[test]
fn a_closed_pipe_hides_no_failure() {
    let project = routine();
    project.write("src/z.steps", "do ? done");
    project.write("T.sdf", "module T imports basic/Booleans basic/Whitespace tests [wrong] true == false");
    for arguments in [&["run", "retitle", "src"][..], &["test", "basic/Booleans", "T"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(project.command(arguments).stdout(writer).output().unwrap().status.code(), Some(1));
    }
}

#[test]
fn an_executable_replaces_only_an_executable() {
    let project = routine();
    for name in ["Steps.sdf", "src/a.steps"] {
        let before = project.read(name);
        project.run(&["build", "steps", "-o", name]).says(1, &["is no executable"]);
        assert_eq!(project.read(name), before);
    }
}

#[test]
fn equations_read_back_what_they_have_written_so_far() {
    let project = Project::module(
        "imports utilities/Ports exports context-free syntax \"renew\" -> Received
        hiddens variables \"Port\"[0-9] -> Port
        equations [renew] Port1 := open-output(\"notes\"), write-text(Port1, \"new\") == done,
        Port2 := open-input(\"notes\") ===> renew = read-line(Port2)",
    );
    project.write("notes", "old and longer");
    assert_eq!(project.reduce("renew"), "\"new\"");
    assert_eq!(project.read("notes"), "new");
}
