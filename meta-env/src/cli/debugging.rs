//! `--trace`, `--profile`, `--why` and `--coverage`. The first three write to standard error, which leaves the result
//! alone.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use meta_env::{Diagnostic, Engine, EquationCost, Event, FunctionCost, Module, Severity, Tracer};

use super::arguments::Debugging;
use super::report::{Reporter, printable};

/// Deeper steps are not indented further, and have their depth in front.
const MOST_INDENTED: usize = 30;
const MOST_FUNCTIONS: usize = 25;

impl Debugging {
    fn traces(&self) -> bool {
        self.trace.is_some() || self.trace_depth.is_some()
    }

    /// Whether the engine has to count or show its steps.
    pub fn observes(&self) -> bool {
        self.traces() || self.profile
    }
}

/// Makes `engine` trace or profile as `options` say, and warns of tags that no equation has.
pub(super) fn start(engine: &mut Engine, options: &Debugging, reporter: &Reporter) {
    let reporter = *reporter;
    let tags = options.trace.clone().unwrap_or_default();
    if options.traces() {
        let listener = Box::new(move |event: Event| reporter.summary(&printable(&trace_lines(&event))));
        engine.observe(Some(Tracer { tags: tags.clone(), most_depth: options.trace_depth, listener }));
    } else if options.profile {
        engine.observe(None);
    }
    let costs = engine.costs();
    let known = || costs.iter().flat_map(|function| &function.equations).map(|equation| &equation.tag);
    for tag in &tags {
        if !known().any(|known| known == tag) {
            reporter.report(&[Diagnostic::warning(format!("no equation has the tag {tag}")).suggest(tag, known())]);
        }
    }
}

fn trace_lines(event: &Event) -> String {
    let indent = |depth: usize| match depth {
        ..=MOST_INDENTED => "  ".repeat(depth),
        _ => format!("{depth:>0$} ", 2 * MOST_INDENTED - 1),
    };
    match event {
        Event::Result { depth, term, .. } => format!("{}= {term}", indent(*depth)),
        Event::Step(step) => {
            let bindings: Vec<String> =
                step.bindings.iter().map(|(name, value)| format!("{name} := {value}")).collect();
            let with = if bindings.is_empty() { "" } else { "   with " };
            format!("{}[{}] {}{with}{}", indent(step.depth), step.tag, step.redex, bindings.join(", "))
        }
    }
}

/// Why each call in the last result is stuck, or a note that none is.
pub(super) fn why(engine: &mut Engine) -> Vec<Diagnostic> {
    let explanations = engine.explain_stuck();
    if explanations.is_empty() {
        vec![Diagnostic::new(Severity::Info, "no call is stuck in the result")]
    } else {
        explanations
    }
}

/// Prints the profile, if one was asked for.
pub(super) fn finish(engine: &Engine, options: &Debugging, reporter: &Reporter) {
    if options.profile {
        reporter.summary(&printable(&profile(engine.costs())));
    }
}

/// A table of the costliest functions, each followed by its equations.
fn profile(mut costs: Vec<FunctionCost>) -> String {
    costs.retain(|function| function.calls > 0);
    let total: Duration = costs.iter().map(|function| function.time).sum();
    let row = |time: Duration, count: u64, failed: u64, name: String| {
        let share = 100.0 * time.div_duration_f64(total.max(Duration::from_nanos(1)));
        let failed = if failed > 0 { failed.to_string() } else { String::new() };
        format!("{:>10.2} {share:>5.1}% {count:>11} {failed:>12}  {name}", time.as_secs_f64() * 1e3)
    };
    let mut lines = vec![format!(
        "{:>10} {:>6} {:>11} {:>12}  function, and its equations",
        "own ms", "share", "count", "failed lists"
    )];
    let left_out = costs.split_off(costs.len().min(MOST_FUNCTIONS)).len();
    for FunctionCost { name, calls, time, mut equations } in costs {
        lines.push(row(time, calls, equations.iter().map(|equation| equation.failed_matches).sum(), name));
        equations.retain(|equation| equation.applications + equation.failed_matches > 0);
        equations.sort_by_key(|equation| std::cmp::Reverse(equation.time));
        let equation_row = |own: EquationCost| {
            row(own.time, own.applications, own.failed_matches, format!("  [{}] {}", own.tag, own.place))
        };
        lines.extend(equations.into_iter().map(equation_row));
    }
    if left_out > 0 {
        lines.push(format!("and {left_out} cheaper functions"));
    }
    lines.push("Times are the interpreter's, and include the cost of measuring.".to_owned());
    lines.join("\n")
}

/// Which equations the tests of several modules have applied between them.
#[derive(Default)]
pub(super) struct Coverage {
    /// The modules that were tested. Only their equations are listed.
    modules: BTreeSet<PathBuf>,
    /// The counts for each equation, by its module and its offset.
    equations: BTreeMap<(PathBuf, usize), EquationCost>,
}

/// A key that is the same for both files of a module, by whatever path they are reached.
fn module_of(file: &Path) -> PathBuf {
    file.canonicalize().unwrap_or(file.to_owned()).with_extension("")
}

impl Coverage {
    pub fn add(&mut self, module: &Module, engine: &Engine) {
        self.modules.insert(module_of(module.path()));
        for cost in engine.costs().into_iter().flat_map(|function| function.equations) {
            let key = (module_of(cost.place.source.name().as_ref()), cost.place.range.start);
            self.equations.entry(key).and_modify(|sum| sum.applications += cost.applications).or_insert(cost);
        }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let own = self.equations.iter().filter(|((module, _), _)| self.modules.contains(module)).map(|(_, cost)| cost);
        let (idle, applied): (Vec<_>, Vec<_>) = own.partition(|cost| cost.applications == 0);
        for cost in &idle {
            writeln!(out, "{}: [{}] never applied", cost.place, cost.tag)?;
        }
        writeln!(out, "{} of {} equations applied", applied.len(), applied.len() + idle.len())
    }
}
