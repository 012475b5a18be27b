//! What the tests of Wsh share. Every case is a script, and what it writes or the message that it gives.

mod errors;
mod eval;
mod rexx;
mod syntax;

use std::io::Write;
use std::process::Stdio;

use crate::project::{Output, Project};

/// Runs `meta-env run` with a cache that the tests share, since building Wsh's grammars takes longer than any case.
pub fn run(project: &Project, arguments: &[&str], input: &str) -> Output {
    let mut command = project.command(&[&["run"], arguments].concat());
    command.env("META_ENV_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/wsh-cache"));
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap().into()
}

pub fn act(action: &str, script: &str) -> Output {
    run(&Project::new(&[("a.wsh", script)]), &[action, "a.wsh"], "")
}

/// Gives all the scripts to one command, as `0.wsh`, `1.wsh` and so on.
fn act_on_all<'a>(action: &str, scripts: impl Iterator<Item = &'a str>) -> Output {
    let (project, mut arguments) = (Project::new(&[]), vec![action.to_owned()]);
    for (index, script) in scripts.enumerate() {
        arguments.push(format!("{index}.wsh"));
        project.write(&format!("{index}.wsh"), script);
    }
    run(&project, &arguments.iter().map(String::as_str).collect::<Vec<_>>(), "")
}

/// Each of several scripts writes these lines, with `|` for their ends.
#[track_caller]
pub fn writes(cases: &[(impl AsRef<str>, &str)]) {
    let output = act_on_all("eval", cases.iter().map(|(script, _)| script.as_ref()));
    let outputs: Vec<&str> =
        output.says(0, &[]).out.split("==> ").skip(1).map(|part| part.split_once('\n').unwrap().1).collect();
    assert_eq!(outputs.len(), cases.len());
    for ((script, expected), written) in cases.iter().zip(outputs) {
        assert_eq!(written.replace('\n', "|"), *expected, "from:\n{}", script.as_ref());
    }
}

/// The action fails on each script, at this line and column and with these words.
#[track_caller]
pub fn fails(action: &str, cases: &[(impl AsRef<str>, &str, &str)]) {
    let output = act_on_all(action, cases.iter().map(|(script, ..)| script.as_ref()));
    let messages: Vec<&str> = output.says(1, &[]).err.split("\n\n").collect();
    for (index, (script, place, words)) in cases.iter().enumerate() {
        let own: Vec<&&str> = messages.iter().filter(|message| message.contains(&format!(" {index}.wsh:"))).collect();
        let is_right =
            |text: &str| text.starts_with("error") && text.contains(&format!(":{place}\n")) && text.contains(words);
        assert!(matches!(own[..], [only] if is_right(only)), "{}\ngives {own:#?}", script.as_ref());
    }
}
