//! `parse` and `reduce`, which work on one text with one module.

use std::io::{self, BufWriter, Write};
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Instant;

use meta_env::{Diagnostic, Format, Source, Style, Tree, Workspace};

use super::arguments::{Input, InputFormat, Parse, Reduce};
use super::debugging;
use super::report::Reporter;
use super::watchdog::Watchdog;
use super::{Failure, Status};

impl Input {
    fn source(&self) -> Result<Arc<Source>, Diagnostic> {
        match (&self.text, &self.file) {
            (Some(text), _) => Ok(Source::new("<text>", text.as_str())),
            (_, Some(path)) if path.as_os_str() != "-" => Source::read(path, self.encoding),
            _ => Source::read_from("<stdin>", io::stdin().lock(), self.encoding),
        }
    }
}

pub(super) fn parse(workspace: &Workspace, options: &Parse, reporter: &Reporter) -> Result<Status, Failure> {
    let Parse { input, format, allow_ambiguity, limits } = options;
    let mut reader = workspace.load(&input.module)?.reader(input.sort.as_deref())?;
    let source = input.source()?;
    let _watchdog = Watchdog::start(limits.timeout, source.name(), *reporter);
    reader.set_budget(limits.settings(1).parsing_budget(Instant::now()));
    let tree = reader.read(&source)?;
    tree.check_cycles()?;
    if !allow_ambiguity {
        tree.check_ambiguities()?;
    }
    match format.of_tree() {
        Some(format) => write_tree(&tree, format),
        None => write_text(source.text().to_owned(), &source, input.text.is_some()),
    }
}

pub(super) fn reduce(workspace: &Workspace, options: &Reduce, reporter: &Reporter) -> Result<Status, Failure> {
    let Reduce { input, apply, format, input_format, rewriting, debugging } = options;
    // Taking a large specification apart would only delay the exit.
    let module = ManuallyDrop::new(workspace.load(&input.module)?);
    let function = apply.as_ref().map(|name| module.function(name, 1)).transpose()?;
    let mut reader = ManuallyDrop::new(match (&function, &input.sort) {
        (Some(function), None) => function.reader(0),
        (_, sort) => module.term_reader(sort.as_deref())?,
    });
    let source = input.source()?;
    let settings = rewriting.settings(1);
    let start = Instant::now();
    let _watchdog = Watchdog::start(rewriting.limits.timeout, source.name(), *reporter);
    reader.set_budget(settings.parsing_budget(start));
    let tree = if *input_format == InputFormat::Asfix { reader.read_asfix(&source)? } else { reader.read(&source)? };
    let mut engine = ManuallyDrop::new(module.engine(settings)?);
    engine.count_time_from(start);
    debugging::start(&mut engine, debugging, reporter);
    let reduce_and_write = || {
        let (normal, style) = match &function {
            Some(function) => function.apply(&mut engine, vec![tree])?,
            None => (engine.reduce(tree)?, Style::Term),
        };
        match format.of_tree() {
            Some(format) => write_tree(&normal.tree()?, format),
            None if style == Style::Source => {
                write_text(reader.new_version(&source, &normal, false)?, &source, input.text.is_some())
            }
            None => write_text(normal.in_place(style)?.text, &source, function.is_none() || input.text.is_some()),
        }
    };
    let outcome = reduce_and_write();
    let reported = reporter.report(&engine.take_reports());
    let status = super::conclude(outcome, reporter).max(reported);
    if debugging.why {
        reporter.report(&debugging::why(&mut engine));
    }
    debugging::finish(&engine, debugging, reporter);
    Ok(status)
}

fn write_tree(tree: &Tree, format: Format) -> Result<Status, Failure> {
    format.check(tree)?;
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    format.write(tree, &mut out)?;
    out.flush()?;
    Ok(Status::Success)
}

/// Prints `text` in the encoding of `input`. With `ends_line`, a missing last line end is added.
fn write_text(mut text: String, input: &Source, ends_line: bool) -> Result<Status, Failure> {
    if ends_line && !text.ends_with('\n') {
        text.push_str(input.line_end());
    }
    let mut out = io::stdout().lock();
    out.write_all(&input.encoding().encode(text)?)?;
    out.flush()?;
    Ok(Status::Success)
}
