//! What the REPL does with each line.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Write, stdout};
use std::time::Instant;

use meta_env::{Diagnostic, Diagnostics, Format, Kind, Module, Reader, Settings, Source, Tree, Workspace};

use super::bindings::{split_binding, substitute};
use super::completion::Words;
use crate::cli::arguments::Debugging;
use crate::cli::report::Reporter;
use crate::cli::{Failure, Status, debugging};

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

/// What the REPL keeps from one line to the next.
pub(super) struct Evaluator<'a> {
    workspace: Workspace,
    /// The name or the path by which the user asked for the module.
    name: &'a str,
    settings: Settings,
    reporter: &'a Reporter,
    /// The last version that could be loaded.
    module: Module,
    /// Always reads the terms of `module`.
    reader: Reader,
    /// The text of the term that each name stands for.
    bindings: BTreeMap<String, String>,
    last_term: String,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        workspace: Workspace,
        name: &'a str,
        module: Module,
        settings: Settings,
        reporter: &'a Reporter,
    ) -> Result<Evaluator<'a>, Diagnostics> {
        let reader = module.term_reader(None)?;
        Ok(Evaluator {
            workspace,
            name,
            settings,
            reporter,
            module,
            reader,
            bindings: BTreeMap::new(),
            last_term: String::new(),
        })
    }

    pub fn module_name(&self) -> &str {
        self.module.name()
    }

    /// The module's keywords, the bound names and the commands.
    pub fn words(&self) -> Words {
        let mut words = self.module.keywords().unwrap_or_default();
        words.extend(self.bindings.keys().cloned());
        words.extend(HELP.split([' ', ',', '\n']).filter(|word| word.starts_with(':')).map(str::to_owned));
        Words(words)
    }

    pub fn evaluate(&mut self, line: &str) -> Result<Status, Failure> {
        let (command, term) =
            if line.starts_with(':') { line.split_once(char::is_whitespace).unwrap_or((line, "")) } else { ("", line) };
        if line.is_empty() || matches!(command, ":help" | ":h" | ":?") {
            writeln!(stdout(), "{}", if line.is_empty() { "" } else { HELP })?;
            return Ok(Status::Success);
        }
        self.reload()?;
        match command {
            "" => self.reduce_or_bind(term, &Debugging::default())?,
            ":trace" => self.reduce_or_bind(term, &Debugging { trace: Some(Vec::new()), ..Debugging::default() })?,
            ":profile" => self.reduce_or_bind(term, &Debugging { profile: true, ..Debugging::default() })?,
            ":why" => self.reduce_or_bind(term, &Debugging { why: true, ..Debugging::default() })?,
            ":parse" => Format::Tree.write(&self.read(term)?, &mut stdout())?,
            ":sort" => writeln!(stdout(), "{}", sorts(&self.read(term)?).join(", "))?,
            ":test" => return self.test(),
            _ => {
                let error = Diagnostic::error(format!("there is no command {command}"));
                return Err(error.suggest(command, self.words().0).note("see :help").into());
            }
        }
        Ok(Status::Success)
    }

    fn reload(&mut self) -> Result<(), Failure> {
        let module = self.workspace.load(self.name)?;
        if module != self.module {
            self.reader = module.term_reader(None)?;
            self.module = module;
            self.reporter.summary(&format!("Reloaded {}.", self.module.name()));
        }
        Ok(())
    }

    /// The language may have a `let` of its own, so `text` is only a binding if it is no term.
    fn reduce_or_bind(&mut self, text: &str, options: &Debugging) -> Result<(), Failure> {
        if let Some((name, term)) = split_binding(text)
            && self.read(text).is_err()
        {
            if let Some(result) = self.reduce(term, options)? {
                self.bindings.insert(name.to_owned(), result);
            }
        } else {
            self.reduce(text, options)?;
        }
        Ok(())
    }

    /// Parses `term`, or the last one if it is empty. Bound terms are put in brackets, so that each stays one operand.
    /// If that does not parse, the language may have no brackets, and they are left out.
    fn read(&mut self, term: &str) -> Result<Tree, Failure> {
        if !term.is_empty() {
            term.clone_into(&mut self.last_term);
        }
        let [bracketed, bare] =
            [true, false].map(|brackets| Source::new("<input>", substitute(&self.last_term, &self.bindings, brackets)));
        self.reader.set_budget(self.settings.parsing_budget(Instant::now()));
        Ok(self.reader.read(&bracketed).or_else(|_| self.reader.read(&bare))?)
    }

    /// Prints the normal form of `term`, and returns its text. `None` if rewriting failed, which has then been
    /// reported.
    fn reduce(&mut self, term: &str, options: &Debugging) -> Result<Option<String>, Failure> {
        let tree = self.read(term)?;
        let mut engine = self.module.engine(self.settings.clone())?;
        debugging::start(&mut engine, options, self.reporter);
        let result = engine.reduce(tree).and_then(|normal| normal.text());
        self.reporter.report(&engine.take_reports());
        match &result {
            Ok(text) => writeln!(stdout(), "{text}")?,
            Err(error) => {
                self.reporter.report(std::slice::from_ref(error));
            }
        }
        if options.why {
            self.reporter.report(&debugging::why(&mut engine));
        }
        debugging::finish(&engine, options, self.reporter);
        Ok(result.ok())
    }

    fn test(&self) -> Result<Status, Failure> {
        let verdicts = self.module.engine(self.settings.clone())?.test();
        let failures: Vec<Diagnostic> = verdicts.iter().filter_map(|verdict| verdict.failure.clone()).collect();
        let status = self.reporter.report(&failures);
        writeln!(stdout(), "{} of {} passed", verdicts.len() - failures.len(), verdicts.len())?;
        Ok(status)
    }
}

/// The sort of each reading of the tree, without repetitions.
fn sorts(tree: &Tree) -> Vec<String> {
    let root = tree.root();
    let readings: Vec<_> = if root.kind() == Kind::Ambiguity { root.children().to_vec() } else { vec![root] };
    let names: BTreeSet<String> =
        readings.iter().map(|node| tree.grammar()[node.symbol()].bare().to_string()).collect();
    names.into_iter().collect()
}
