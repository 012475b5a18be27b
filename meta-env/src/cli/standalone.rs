//! `build`, and the command line of what it makes.

use std::path::Path;

use clap::builder::PossibleValue;
use clap::{Arg, CommandFactory, FromArgMatches, Parser};
use meta_env::{Bundle, Diagnostic, Language, Workspace};

use super::arguments::{MessageFormat, RunOptions};
use super::report::Reporter;
use super::{Failure, Status, conclude};

#[derive(Parser)]
struct Standalone {
    /// How messages are written to standard error
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    message_format: MessageFormat,
    #[command(flatten)]
    options: RunOptions,
}

const ACTION: &str = "ACTION";

pub(super) fn build(workspace: &Workspace, name: &str, action: Option<&str>, output: &Path) -> Result<Status, Failure> {
    let language = language_named(workspace, name)?;
    if let Some(action) = action {
        language.action(action).map_err(Failure::WrongUse)?;
    }
    if output.is_dir() {
        return Err(Failure::WrongUse(
            Diagnostic::error(format!("{} is a folder", output.display())).note("name the executable itself"),
        ));
    }
    Bundle::new(workspace, &language, action)?.write_executable(output)?;
    Ok(Status::Success)
}

fn language_named(workspace: &Workspace, name: &str) -> Result<Language, Failure> {
    let languages = workspace.languages()?;
    let unknown = || {
        Diagnostic::error(format!("there is no language {name}"))
            .suggest(name, languages.iter().map(|known| &known.name))
    };
    languages.iter().find(|language| language.name == name).cloned().ok_or_else(|| Failure::WrongUse(unknown()))
}

/// The main function of a stand-alone executable. It works like `run`, with the language already chosen.
pub(super) fn run(bundle: Bundle) -> Status {
    let (name, only_action) = (bundle.language.clone(), bundle.action.clone());
    let parse_and_run = || {
        let workspace = bundle.into_workspace()?;
        let language = language_named(&workspace, &name)?;
        let matches = grammar(&language, only_action.as_deref()).get_matches();
        let line = Standalone::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let action = only_action.as_ref().or_else(|| matches.get_one(ACTION)).map_or("", String::as_str);
        let reporter = Reporter::new(line.message_format);
        Ok(conclude(super::run::run(&workspace, Some(&name), action, &line.options, &reporter), &reporter))
    };
    conclude(parse_and_run(), &Reporter::new(MessageFormat::Human))
}

/// The command line for `language`. Its first argument names the action, unless there is only one.
fn grammar(language: &Language, only_action: Option<&str>) -> clap::Command {
    let actions = language.actions.iter().filter(|(name, _)| only_action.is_none_or(|only| only == *name));
    let mut parameters = String::new();
    for (name, action) in actions.clone() {
        for parameter in &action.parameters {
            parameters += &format!("  {name} -a {}=...  {}\n", parameter.name, parameter.help);
        }
    }
    if !parameters.is_empty() {
        parameters.insert_str(0, "Parameters:\n");
    }
    let command = Standalone::command().after_help(parameters);
    if let Some(name) = only_action
        && let Some(action) = language.actions.get(name)
    {
        return command.about(action.help.clone());
    }
    let choices: Vec<PossibleValue> =
        actions.map(|(name, action)| PossibleValue::new(name.clone()).help(action.help.clone())).collect();
    let action = Arg::new(ACTION).required(true).index(1).value_parser(choices).help_heading(None);
    command
        .about(format!("Tools for the language {}", language.name))
        .mut_arg("paths", |paths| paths.index(2))
        .arg(action)
}
