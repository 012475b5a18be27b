//! `repl`: terms are reduced as they are typed, by the module as it is on disk at that moment.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use meta_env::{Diagnostic, Format, Kind, Module, Reader, Settings, Source, Tree, Workspace};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::arguments::{Debugging, Rewriting};
use super::report::Reporter;
use super::{Failure, Status, conclude, debugging};

const HELP: &str = "\
TERM             reduce it; end a line with \\ to go on
let NAME = TERM  reduce it, and let NAME stand for the result
:parse TERM      show its tree
:sort TERM       show its sort
:trace TERM      reduce it, and show each step
:profile TERM    reduce it, and show where the time went
:why TERM        reduce it, and say why a call in it is stuck
:test            run the module's tests
:help, :quit
Without a TERM, a command takes the last one. Tab completes, and Ctrl-C stops a reduction.";

static INTERRUPT: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Tells whether there is a conversation that takes care of Ctrl-C. A second one in a row is not taken.
pub(super) fn interrupt() -> bool {
    INTERRUPT.get().is_some_and(|flag| !flag.swap(true, Ordering::Relaxed))
}

struct Conversation<'a> {
    workspace: Workspace,
    name: &'a str,
    settings: Settings,
    reporter: &'a Reporter,
    module: Module,
    reader: Reader,
    names: BTreeMap<String, String>,
    last_term: String,
}

struct Words(BTreeSet<String>);

pub(super) fn converse(
    included: &[PathBuf],
    name: &str,
    rewriting: &Rewriting,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let workspace = Workspace::lasting(".".as_ref(), included)?.with_progress(reporter.reading_progress());
    let module = workspace.load(name)?;
    let interrupt = INTERRUPT.get_or_init(Arc::default).clone();
    let settings = Settings { interrupt: Some(interrupt.clone()), ..rewriting.settings(1) };
    let (reader, names, last_term) = (module.term_reader(None)?, BTreeMap::new(), String::new());
    let mut conversation = Conversation { workspace, name, settings, reporter, module, reader, names, last_term };

    let no_terminal = |error: ReadlineError| Diagnostic::error(format!("cannot read from the terminal: {error}"));
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
    let mut editor: Editor<Words, DefaultHistory> = Editor::with_config(config).map_err(no_terminal)?;
    let history = history_file().filter(|_| std::io::IsTerminal::is_terminal(&std::io::stdin()));
    // There is none at first, and one that cannot be kept is no reason to stop.
    history.iter().for_each(|file| _ = editor.load_history(file));
    reporter.summary("Type a term, or :help.");
    let mut input = String::new();
    loop {
        editor.set_helper(Some(conversation.words()));
        match editor.readline(&if input.is_empty() {
            format!("{}> ", conversation.module.name())
        } else {
            "... ".to_owned()
        }) {
            Ok(line) if line.ends_with(" \\") || line == "\\" => input.extend([&line[..line.len() - 1], "\n"]),
            Ok(line) if matches!(line.trim(), ":quit" | ":q") => break,
            Ok(line) => {
                interrupt.store(false, Ordering::Relaxed);
                conclude(conversation.answer((std::mem::take(&mut input) + &line).trim()), reporter);
            }
            Err(ReadlineError::Interrupted) => input.clear(),
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(no_terminal(error).into()),
        }
    }
    history.iter().for_each(|file| _ = editor.append_history(file));
    Ok(Status::Done)
}

fn history_file() -> Option<PathBuf> {
    let folder = dirs::state_dir().or_else(dirs::data_local_dir)?.join("meta-env");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '-' || c == '_'
}

impl Conversation<'_> {
    fn words(&self) -> Words {
        let commands = HELP.split([' ', ',', '\n']).filter(|word| word.starts_with(':')).map(str::to_owned);
        Words(
            self.module
                .keywords()
                .unwrap_or_default()
                .into_iter()
                .chain(self.names.keys().cloned())
                .chain(commands)
                .collect(),
        )
    }

    fn answer(&mut self, line: &str) -> Result<Status, Failure> {
        let (command, term) =
            if line.starts_with(':') { line.split_once(char::is_whitespace).unwrap_or((line, "")) } else { ("", line) };
        let mut out = std::io::stdout();
        if line.is_empty() || matches!(command, ":help" | ":h" | ":?") {
            return Ok(writeln!(out, "{}", if line.is_empty() { "" } else { HELP }).map(|()| Status::Done)?);
        }
        self.reload()?;
        let mut debugging = Debugging::default();
        match command {
            "" => {}
            ":parse" => {
                return self
                    .read(term)
                    .and_then(|tree| Ok(Format::Tree.write(&tree, &mut out).map(|()| Status::Done)?));
            }
            ":sort" => {
                return Ok(writeln!(out, "{}", sorts(&self.read(term)?).join(", ")).map(|()| Status::Done)?);
            }
            ":test" => return self.test(),
            ":trace" => debugging.trace = Some(Vec::new()),
            ":profile" => debugging.profile = true,
            ":why" => debugging.why = true,
            _ => {
                return Err(Diagnostic::error(format!("there is no command {command}"))
                    .suggest(command, self.words().0)
                    .note("see :help")
                    .into());
            }
        }
        // The language may have a `let` of its own, which then goes first.
        let binding = term
            .strip_prefix("let ")
            .and_then(|rest| rest.split_once('='))
            .map(|(name, term)| (name.trim(), term.trim()));
        let binding = binding.filter(|(name, _)| {
            name.starts_with(char::is_alphabetic) && name.chars().all(is_in_word) && self.read(term).is_err()
        });
        let result = self.reduce(binding.map_or(term, |(_, term)| term), &debugging)?;
        self.names.extend(binding.zip(result).map(|((name, _), result)| (name.to_owned(), result)));
        Ok(Status::Done)
    }

    fn reload(&mut self) -> Result<(), Failure> {
        let module = self.workspace.load(self.name)?;
        if module != self.module {
            (self.reader, self.module) = (module.term_reader(None)?, module);
            self.reporter.summary(&format!("Reloaded {}.", self.module.name()));
        }
        Ok(())
    }

    /// A name is replaced by its term: in brackets where the language has them, so that it stays one term.
    fn read(&mut self, term: &str) -> Result<Tree, Failure> {
        if !term.is_empty() {
            term.clone_into(&mut self.last_term);
        }
        let [bracketed, bare] =
            [true, false].map(|brackets| Source::new("<input>", substitute(&self.last_term, &self.names, brackets)));
        self.reader.set_budget(self.settings.parsing_budget(std::time::Instant::now()));
        Ok(self.reader.read(&bracketed).or_else(|_| self.reader.read(&bare))?)
    }

    fn reduce(&mut self, term: &str, options: &Debugging) -> Result<Option<String>, Failure> {
        let (tree, mut engine) = (self.read(term)?, self.module.engine(self.settings.clone())?);
        debugging::start(&mut engine, options, self.reporter);
        let result = engine.reduce(tree).and_then(|normal| normal.text());
        self.reporter.report(&engine.take_reports());
        match &result {
            Ok(text) => writeln!(std::io::stdout(), "{text}")?,
            Err(error) => drop(self.reporter.report(std::slice::from_ref(error))),
        }
        self.reporter.report(&if options.why { debugging::why(&mut engine) } else { Vec::new() });
        debugging::finish(&engine, options, self.reporter);
        Ok(result.ok())
    }

    fn test(&self) -> Result<Status, Failure> {
        let verdicts = self.module.engine(self.settings.clone())?.test();
        let failures: Vec<Diagnostic> = verdicts.iter().filter_map(|verdict| verdict.failure.clone()).collect();
        let status = self.reporter.report(&failures);
        writeln!(std::io::stdout(), "{} of {} passed", verdicts.len() - failures.len(), verdicts.len())?;
        Ok(status)
    }
}

/// More than one if the text has readings of several.
fn sorts(tree: &Tree) -> Vec<String> {
    let root = tree.root();
    let readings: Vec<_> = if root.kind() == Kind::Ambiguity { root.children().to_vec() } else { vec![root] };
    let names: BTreeSet<String> =
        readings.iter().map(|node| tree.grammar()[node.symbol()].bare().to_string()).collect();
    names.into_iter().collect()
}

/// Replaces whole words, but not inside strings.
fn substitute(mut text: &str, names: &BTreeMap<String, String>, brackets: bool) -> String {
    let (mut replaced, mut is_in_string) = (String::new(), false);
    while let Some(first) = text.chars().next() {
        let length = match first {
            '\\' if is_in_string => text.chars().take(2).map(char::len_utf8).sum(),
            _ if first.is_alphanumeric() => text.find(|c| !is_in_word(c)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        let (word, rest) = text.split_at(length);
        is_in_string ^= first == '"';
        match names.get(word).filter(|_| !is_in_string) {
            Some(term) if brackets && !term.chars().all(char::is_alphanumeric) => replaced.extend(["(", term, ")"]),
            term => replaced.push_str(term.map_or(word, String::as_str)),
        }
        text = rest;
    }
    replaced
}

impl Completer for Words {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..at].trim_end_matches(is_in_word).len();
        let start = if &line[..start] == ":" { 0 } else { start };
        Ok((start, self.0.iter().filter(|word| word.starts_with(&line[start..at])).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}

impl rustyline::validate::Validator for Words {}

impl rustyline::Helper for Words {}
