//! A language is a folder with modules and a `language.toml`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source, enumerate};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::Workspace;
use crate::columns::Columns;
use crate::workspace::{LIBRARY, or_current};

const LANGUAGE_FILE: &str = "language.toml";
const REPRINT: &str = "reprint";

/// What a `language.toml` says.
///
/// ```
/// let languages = meta_env::Workspace::new([])?.languages()?;
/// let pico = languages.iter().find(|language| language.claims("factorial.PICO".as_ref())).unwrap();
/// assert_eq!(pico.action("eval")?.function.as_deref(), Some("evp"));
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Language {
    pub name: String,
    pub extensions: Vec<String>,
    pub(crate) syntax: Syntax,
    pub(crate) columns: Option<Columns>,
    #[serde(default)]
    pub actions: IndexMap<String, Action>,
    /// Where its own modules are. A built-in language has none.
    #[serde(skip)]
    pub(crate) folder: Option<PathBuf>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Syntax {
    pub module: String,
    pub sort: Option<String>,
}

/// Something that can be done with a program: a button of the environment.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Action {
    #[serde(default)]
    pub help: String,
    /// The language's syntax module if absent.
    pub module: Option<String>,
    /// A prefix function of the program and then the parameters. Without one, the program is only normalized.
    pub function: Option<String>,
    #[serde(default)]
    pub parameters: Vec<Parameter>,
    pub result: ResultKind,
    /// For a formatter: whether one empty line stays wherever the program had some.
    #[serde(default)]
    pub keeps_empty_lines: bool,
    /// For a formatter: whether it may respell the program, within what has the same normal form.
    #[serde(default)]
    pub normalizes: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameter {
    pub name: String,
    #[serde(default)]
    pub help: String,
    /// Without one, a value must be given.
    pub default: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ResultKind {
    /// The program, rewritten.
    #[default]
    Source,
    /// A string with the program laid out anew. Its comments are put back in.
    Layout,
    /// Two strings: the program as a formatter prints it, before and after a change. What they share keeps its text.
    Revision,
    /// A term to print.
    Term,
    /// A `Summary` of `basic/Errors`.
    Messages,
    /// Nothing: the equations write to standard output themselves.
    Output,
}

impl ResultKind {
    /// Whether the result is a new version of the program.
    pub fn replaces_source(self) -> bool {
        matches!(self, ResultKind::Source | ResultKind::Layout | ResultKind::Revision)
    }
}

impl Language {
    fn read(source: &Arc<Source>, folder: Option<PathBuf>) -> Result<Language, Diagnostic> {
        let mut language = Language { folder, ..read_toml(source)? };
        if let Some(fault) = language.columns.as_ref().and_then(Columns::fault) {
            let start = source.text().find("columns").unwrap_or(0);
            return Err(Diagnostic::error(fault).at(source.place(start..start), ""));
        }
        let reprint = || Action { help: "Parse the program and print it unchanged".to_owned(), ..Action::default() };
        language.actions.entry(REPRINT.to_owned()).or_insert_with(reprint);
        Ok(language)
    }

    /// Whether a file of this name is in the language.
    pub fn claims(&self, path: &Path) -> bool {
        path.extension().is_some_and(|found| {
            self.extensions.iter().any(|own| found.eq_ignore_ascii_case(own.trim_start_matches('.')))
        })
    }

    pub fn action(&self, name: &str) -> Result<&Action, Diagnostic> {
        self.actions.get(name).ok_or_else(|| {
            let names: Vec<&String> = self.actions.keys().collect();
            Diagnostic::error(format!("{} has no action {name}", self.name))
                .suggest(name, &names)
                .note(format!("it has {}", enumerate(&names, "and")))
        })
    }
}

impl Workspace {
    /// The languages in the workspace's folders, their subfolders and their `languages` folders, and then the built-in ones.
    pub fn languages(&self) -> Result<Vec<Language>, Diagnostics> {
        let subfolders = |folder: PathBuf| {
            let entries = std::fs::read_dir(or_current(&folder)).into_iter().flatten().flatten();
            let mut found: Vec<PathBuf> = entries
                .filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_file()))
                .map(|entry| folder.join(entry.file_name()))
                .collect();
            found.sort_unstable();
            found
        };
        let mut languages = Vec::new();
        for root in self.folders() {
            for folder in [vec![root.clone()], subfolders(root.clone()), subfolders(root.join("languages"))].concat() {
                if folder.join(LANGUAGE_FILE).is_file() {
                    languages.push(Language::read(&Source::read(&folder.join(LANGUAGE_FILE), None)?, Some(folder))?);
                }
            }
        }
        for path in meta_env_library::paths().into_iter().filter(|path| path.ends_with(LANGUAGE_FILE)) {
            languages.push(Language::read(
                &Source::new(format!("{LIBRARY}{path}"), meta_env_library::file(&path).unwrap_or_default()),
                None,
            )?);
        }
        Ok(languages)
    }
}

pub(crate) fn read_toml<T: DeserializeOwned>(source: &Arc<Source>) -> Result<T, Diagnostic> {
    toml::from_str(source.text()).map_err(|error| {
        Diagnostic::error(error.message().to_owned()).at(source.place(error.span().unwrap_or(0..0)), "")
    })
}
