//! Takes one program after another from its file to its result.

use std::sync::Arc;
use std::time::Instant;

use meta_env_asf::{Engine, Settings};
use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};
use meta_env_sdf::tree::{Extent, Tree};

use super::call::{Call, ParameterReaders};
use super::input::{self, Input, Parsed};
use super::new_version::NewVersion;
use super::results::{self, Outcome};
use super::task::Task;
use crate::modules::Reader;

/// Carries out a [`Task`] on one program after another.
pub struct Runner<'a> {
    task: &'a Task,
    reader: Reader,
    parameter_readers: ParameterReaders,
    engine: Option<Engine>,
    settings: Settings,
    reports: Vec<Diagnostic>,
    /// Whether every new version of a program is parsed, and compared with its term, before it is handed out.
    pub always_reads_back: bool,
}

impl Task {
    /// A runner with a parser and an engine of its own.
    pub fn runner(&self, settings: Settings) -> Result<Runner<'_>, Diagnostics> {
        let engine = match &self.specification {
            Some(specification) => Some(Engine::new(specification, settings.clone())?),
            None => None,
        };
        Ok(Runner {
            task: self,
            reader: Reader::new(&self.grammar, &self.starts, (self.starts.len() > 1).then_some(Extent::Root)),
            parameter_readers: ParameterReaders::new(self),
            engine,
            settings,
            reports: Vec::new(),
            always_reads_back: false,
        })
    }
}

impl Runner<'_> {
    /// The limits of the settings hold for all of it together: parsing, rewriting, printing and reading back.
    pub fn run(&mut self, program: &Arc<Source>) -> Result<Outcome, Diagnostics> {
        self.reports.clear();
        let Parsed { tree, input } = self.parse(program)?;
        let outcome = self.rewrite(tree, &input, program);
        if let Some(engine) = &mut self.engine {
            self.reports = input.locate_all(engine.take_reports());
        }
        self.reports.extend(input.warnings());
        match outcome {
            Ok(Outcome::Messages(messages)) => Ok(Outcome::Messages(input.locate_all(messages))),
            Ok(outcome) => Ok(outcome),
            Err(Diagnostics(errors)) => Err(Diagnostics(input.locate_all(errors))),
        }
    }

    /// Starts the clock, and reads `program`.
    pub(crate) fn parse(&mut self, program: &Arc<Source>) -> Result<Parsed, Diagnostics> {
        let start = Instant::now();
        self.reader.set_budget(self.settings.parsing_budget(start));
        if let Some(engine) = &mut self.engine {
            engine.count_time_from(start);
        }
        input::read(&mut self.reader, self.task.columns.as_ref(), program)
    }

    fn rewrite(&mut self, tree: Tree, input: &Input, file: &Source) -> Result<Outcome, Diagnostics> {
        let Some(engine) = &mut self.engine else {
            return Ok(Outcome::Source(input.restore(tree.unambiguous()?.text().text().to_owned())?));
        };
        engine.write_output_in(file.encoding());
        let program = tree.source().clone();
        let call = Call::new(self.task, &mut self.parameter_readers, tree)?;
        let new_version = NewVersion::new(&mut self.reader, input, &program, self.always_reads_back);
        results::outcome(&self.task.action, call, engine, new_version)
    }

    /// Whether `text` is a program of the task's language.
    pub fn is_program(&mut self, text: &Arc<Source>) -> bool {
        self.parse(text).is_ok()
    }

    /// The program with a line for each record, if it is a file of fixed-length records; else the program itself.
    pub fn with_line_ends(&self, program: &Arc<Source>) -> Arc<Source> {
        input::with_line_ends(self.task.columns.as_ref(), program)
    }

    /// Takes the messages that the equations gave on the way in the last run.
    pub fn take_reports(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.reports)
    }

    /// Absent if the action only parses.
    pub fn engine(&mut self) -> Option<&mut Engine> {
        self.engine.as_mut()
    }

    /// The tokens that may follow `text`, the start of a program.
    pub(crate) fn expected_after(&mut self, text: &str) -> (Arc<Grammar>, Vec<SymbolId>) {
        let plain = input::plain_start(self.task.columns.as_ref(), text);
        (self.task.grammar.clone(), self.reader.expected_after(plain.text()))
    }
}
