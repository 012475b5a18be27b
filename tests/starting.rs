//! `new`, `--watch`, `completions`, `man` and `build`.

use std::io::{BufRead, BufReader};
use std::sync::mpsc;
use std::time::Duration;

use crate::project::{Output, Project};

#[test]
fn a_new_project_works_at_once() {
    let project = Project::from_template();
    assert_eq!(project.run(&["check", "--overlaps"]).ok(), "");
    assert!(project.run(&["test", "--coverage"]).ok().ends_with("13 of 13 equations applied\n4 passed, 0 failed\n"));
    assert_eq!(project.run(&["run", "eval", "examples/area.calc"]).ok(), "[42, 49]\n");
    assert_eq!(project.run(&["run", "format", "--language", "sdf", ".", "--diff"]).says(0, &[]).out, "");
    project.write("wrong.calc", "show 2 * size; # no line end");
    project.run(&["run", "check", "wrong.calc"]).says(1, &["unknown name", "wrong.calc:1:10"]);
}

#[test]
fn new_overwrites_nothing() {
    let project = Project::new(&[("calc/Syntax.sdf", "mine")]);
    project.run(&["new", "calc"]).says(1, &["calc exists already"]);
    assert_eq!(project.read("calc/Syntax.sdf"), "mine");
    project.run(&["new", "my language"]).says(2, &["is no name for a language"]);
}

/// Makes each edit in turn while the command watches, and gives the messages of each round.
fn watch(command: &[&str], edits: &[(&str, &str, &str)]) -> Vec<String> {
    let project = Project::from_template();
    let mut child = project.command(command).arg("--watch").spawn().unwrap();
    let (messages, (sender, lines)) = (BufReader::new(child.stderr.take().unwrap()), mpsc::channel());
    std::thread::spawn(move || messages.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let round = || {
        let mut said = String::new();
        while !said.ends_with("waiting for a change") {
            said +=
                &lines.recv_timeout(Duration::from_secs(120)).unwrap_or("no round, while waiting for a change".into());
        }
        said
    };
    let mut rounds = vec![round()];
    for (file, old, new) in edits {
        project.edit(file, old, new);
        rounds.push(round());
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    rounds
}

#[test]
fn watching_goes_on_after_a_fault() {
    for (command, file, right, wrong, message) in [
        (&["check"][..], "Syntax.sdf", "basic/NatCon", "basic/Nat", "cannot find module"),
        (&["test"], "Eval.asf", "[7]", "[8]", "products-go-first"),
        (&["run", "check", "examples"], "examples/area.calc", "* depth", "* dept", "unknown name"),
    ] {
        let rounds = watch(command, &[(file, right, wrong), (file, wrong, right)]);
        let has = |round: usize, text: &str| rounds[round].contains(text);
        assert!(has(0, "-- done") && has(1, message) && has(1, "-- failed") && has(2, "-- done"), "{rounds:#?}");
    }
    Project::from_template().run(&["run", "evil", "examples/area.calc", "--watch"]).says(2, &["eval"]);
}

#[test]
fn bash_completes_commands_and_options() {
    let project = Project::new(&[]);
    project.write("complete.sh", project.run(&["completions", "bash"]).ok());
    let script = "source complete.sh; function=$(complete -p meta-env | grep -o '_meta[a-z_-]*' | head -1)
        COMP_WORDS=(meta-env pro); COMP_CWORD=1; $function meta-env pro meta-env; echo ${COMPREPLY[@]}
        COMP_WORDS=(meta-env test --cov); COMP_CWORD=2; $function meta-env --cov test; echo ${COMPREPLY[@]}";
    assert_eq!(
        Output::from(project.other_command("bash", &["-c", script]).output().unwrap()).ok(),
        "prove\n--coverage\n"
    );
    project.run(&["completions", "csh"]).says(2, &["zsh"]);
}

#[test]
fn the_man_page_has_every_command() {
    let project = Project::new(&[]);
    let (help, page) = (project.run(&["--help"]), project.run(&["man"]));
    let listed = help.ok().lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<&str> =
        listed.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect();
    assert!(commands.contains(&"reduce"));
    for name in commands {
        assert!(page.ok().contains(&format!(".SH \"meta\\-env {name}\"")), "{name}");
    }
    assert!(page.ok().contains(r"\-\-max\-steps"));
}

/// Runs an executable of `maker` in a folder that holds only `program`, with no cache and no other programs.
fn run_elsewhere(maker: &Project, arguments: &[&str], program: (&str, &str)) -> Output {
    let elsewhere = Project::new(&[program]);
    let output =
        elsewhere.other_command(maker.path("tool"), arguments).env_clear().env("HOME", elsewhere.path("")).output();
    assert_eq!(elsewhere.path("").read_dir().unwrap().count(), 1);
    output.unwrap().into()
}

#[test]
fn a_built_executable_needs_no_sources() {
    let project = Project::from_template();
    project.run(&["build", "calc", "-o", "tool"]).says(0, &[]);
    for file in ["Syntax.sdf", "Eval.asf", "language.toml"] {
        std::fs::remove_file(project.path(file)).unwrap();
    }
    std::fs::remove_dir_all(project.path(".cache")).unwrap();
    assert_eq!(run_elsewhere(&project, &["eval", "a.txt"], ("a.txt", "show 6 * 7;")).ok(), "[42]\n");
    run_elsewhere(&project, &["check", "a.txt"], ("a.txt", "show x;")).says(1, &["unknown name", "a.txt:1:6"]);
    run_elsewhere(&project, &["eval", "a.txt"], ("a.txt", "show")).says(1, &["syntax error"]);
}

#[test]
fn an_executable_of_one_action_takes_only_files() {
    let project = Project::new(&[]);
    project.run(&["build", "wsl", "--action", "eval", "-o", "tool"]).says(0, &[]);
    assert_eq!(run_elsewhere(&project, &["a.wsl"], ("a.wsl", "PRINT(2 ** 70)")).ok(), "1180591620717411303424\n");
}

#[test]
fn a_faulty_language_is_not_built() {
    let project = Project::from_template();
    project.run(&["build", "clac", "-o", "tool"]).says(2, &["did you mean calc"]);
    project.run(&["build", "calc", "--action", "evil", "-o", "tool"]).says(2, &["eval"]);
    project.edit("Eval.asf", "Values) = Nat", "Values) = Nat +");
    project.run(&["build", "calc", "-o", "tool"]).says(1, &["Eval.asf:"]);
    assert!(!project.path("tool").exists());
}
