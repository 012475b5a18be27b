//! `repl`: terms are reduced as they are typed, by the module as it is on disk at that moment.

mod bindings;
mod completion;
mod evaluator;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use meta_env::{Diagnostic, Settings, Workspace};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::arguments::Rewriting;
use super::report::Reporter;
use super::{Failure, Status, conclude};
use completion::Words;
use evaluator::Evaluator;

/// The flag that stops a reduction. It is only set up if the REPL runs.
static INTERRUPT: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Passes Ctrl-C on to the REPL, and tells whether that takes care of it. It does not if there is no REPL, or if the
/// last Ctrl-C is still pending, so that a second one ends the program.
pub(super) fn interrupt() -> bool {
    INTERRUPT.get().is_some_and(|flag| !flag.swap(true, Ordering::Relaxed))
}

pub(super) fn run(
    included: &[PathBuf],
    name: &str,
    rewriting: &Rewriting,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let workspace = Workspace::lasting(".".as_ref(), included)?.with_progress(reporter.reading_progress());
    let module = workspace.load(name)?;
    let interrupt = INTERRUPT.get_or_init(Arc::default).clone();
    let settings = Settings { interrupt: Some(interrupt.clone()), ..rewriting.settings(1) };
    let mut evaluator = Evaluator::new(workspace, name, module, settings, reporter)?;

    let no_terminal = |error: ReadlineError| Diagnostic::error(format!("cannot read from the terminal: {error}"));
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
    let mut editor: Editor<Words, DefaultHistory> = Editor::with_config(config).map_err(no_terminal)?;
    let mut history = history_file();
    if !std::io::stdin().is_terminal() {
        history = None;
    }
    if let Some(file) = &history {
        // The file does not exist at first, and a history that cannot be kept is no reason to stop.
        let _ = editor.load_history(file);
    }
    reporter.summary("Type a term, or :help.");
    let mut input = String::new();
    loop {
        editor.set_helper(Some(evaluator.words()));
        let prompt = if input.is_empty() { format!("{}> ", evaluator.module_name()) } else { "... ".to_owned() };
        match editor.readline(&prompt) {
            Ok(line) if line.ends_with(" \\") || line == "\\" => input.extend([&line[..line.len() - 1], "\n"]),
            Ok(line) if matches!(line.trim(), ":quit" | ":q") => break,
            Ok(line) => {
                interrupt.store(false, Ordering::Relaxed);
                input.push_str(&line);
                conclude(evaluator.evaluate(input.trim()), reporter);
                input.clear();
            }
            Err(ReadlineError::Interrupted) => input.clear(),
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(no_terminal(error).into()),
        }
    }
    if let Some(file) = &history {
        let _ = editor.append_history(file);
    }
    Ok(Status::Success)
}

fn history_file() -> Option<PathBuf> {
    let folder = dirs::state_dir().or_else(dirs::data_local_dir)?.join("meta-env");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}
