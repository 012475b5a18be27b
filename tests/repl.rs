//! The REPL, through a terminal.
#![cfg(unix)]

use std::process::Stdio;

use rexpect::session::{Options, PtySession, spawn_with_options};

use crate::project::Project;

struct Terminal(PtySession);

impl Terminal {
    fn new(project: &Project) -> Terminal {
        let mut command = project.command(&["repl", "Eval"]);
        command.env("TERM", "xterm").stdin(Stdio::inherit()).stdout(Stdio::inherit()).stderr(Stdio::inherit());
        let options = Options::new().timeout_ms(Some(120_000)).strip_ansi_escape_codes(true);
        let mut terminal = Terminal(spawn_with_options(command, options).unwrap());
        terminal.shows("Eval> ");
        terminal
    }

    #[track_caller]
    fn shows(&mut self, text: &str) {
        self.0.exp_string(text).unwrap();
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).and_then(|_| self.0.flush()).unwrap();
    }

    /// Types a line, and waits for this answer and the next prompt.
    #[track_caller]
    fn answers(&mut self, keys: &str, answer: &str) {
        self.press(&format!("{keys}\r"));
        self.shows(answer);
        self.shows("Eval> ");
    }
}

#[test]
fn terms_are_reduced_named_and_looked_into() {
    let project = Project::from_template();
    let mut terminal = Terminal::new(&project);
    terminal.answers("let shown = eval(show 6 * 7; show 1;)", "[42, 1]");
    terminal.answers("head(shown) + 100", "142");
    terminal.answers(":sort shown", "List[[Integer]]");
    terminal.answers(":sort 1 + 2", "Expression, Integer");
    terminal.answers(":parse show 1;", "Statement");
    terminal.answers(":trace eval(show 1 + 2;)", "[sum] value(1 + 2, [])");
    terminal.answers("eval(show x;)", "[value(x, [])]");
    terminal.answers(":why", "[name]: the left side is false");
    terminal.answers("eval(show", "syntax error");
    terminal.answers(":prase", "did you mean :parse");
    terminal.press("\x04");
    terminal.0.exp_eof().unwrap();
}

#[test]
fn tab_completes_and_history_outlasts_the_conversation() {
    let project = Project::from_template();
    let mut terminal = Terminal::new(&project);
    terminal.answers("eva\t(show 111 * 3;)", "[333]");
    terminal.press(":quit\r");
    terminal.0.exp_eof().unwrap();
    Terminal::new(&project).answers("\x1b[A\x1b[A", "[333]");
}

#[test]
fn a_changed_file_is_reloaded_and_a_loop_can_be_stopped() {
    let project = Project::from_template();
    let mut terminal = Terminal::new(&project);
    project.edit("Eval.asf", "Values) = Nat", "Values) = Nat +");
    terminal.answers("eval(show 1;)", "Eval.asf:");
    project.edit("Eval.asf", "Nat +", "Nat + 1000");
    terminal.answers("eval(show 1;)", "[1001]");
    project.edit("Eval.asf", "Nat + 1000", "value(Nat, Values)");
    terminal.press("eval(show 1;)\r");
    terminal.shows("Reloaded");
    terminal.press("\x03");
    terminal.shows("interrupted");
    terminal.shows("Eval> ");
    terminal.answers("length([7, 7, 7]) * 1000", "3000");
}

#[test]
fn a_missing_module_ends_it() {
    Project::from_template().run(&["repl", "Evil"]).says(1, &["did you mean Eval"]);
}
