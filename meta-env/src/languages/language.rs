//! A language is a folder with modules and a `language.toml`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Place, Source, enumerate};
use serde::{Deserialize, Serialize};

use crate::Workspace;
use crate::languages::input::Columns;
use crate::modules::{LIBRARY, is_built_in, or_current, read_toml};

pub(crate) const LANGUAGE_FILE: &str = "language.toml";
/// The action that every language has, which only parses.
pub(crate) const REPRINT: &str = "reprint";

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
    /// The name by which commands choose it.
    pub name: String,
    /// The extensions of its programs' files. Letter case and a leading dot do not count.
    pub extensions: Vec<String>,
    pub(crate) syntax: Syntax,
    pub(crate) columns: Option<Columns>,
    /// Its actions by name, in the order of the file. `reprint` is always among them.
    #[serde(default)]
    pub actions: IndexMap<String, Action>,
    /// Where its own modules are. A built-in language has none.
    #[serde(skip)]
    folder: Option<PathBuf>,
    /// The `language.toml` itself.
    #[serde(skip)]
    source: Option<Arc<Source>>,
}

/// The `[syntax]` table: the module with the programs' grammar, and the sort to parse them as.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Syntax {
    pub module: String,
    pub sort: Option<toml::Spanned<String>>,
}

/// Something that can be done with a program, such as checking, running or formatting it.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Action {
    /// One line that tells the user what it does.
    #[serde(default)]
    pub help: String,
    /// The module with its equations. If absent, that is the language's syntax module.
    pub module: Option<String>,
    /// A prefix function of the program and then the parameters. Without one, the program is only normalized.
    pub function: Option<String>,
    /// The function's arguments after the program.
    #[serde(default)]
    pub parameters: Vec<Parameter>,
    /// How the function's normal form is to be understood.
    pub result: ResultKind,
    /// For a formatter: whether one empty line stays wherever the program had some.
    #[serde(default)]
    pub keeps_empty_lines: bool,
    /// For a formatter: whether it may respell the program, within what has the same normal form.
    #[serde(default)]
    pub normalizes: bool,
    /// How an editor finds values to offer for one of the parameters.
    pub choices: Option<Choices>,
}

/// How an editor finds the values of a parameter that fit the place of the cursor.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Choices {
    /// The name of the parameter.
    pub parameter: String,
    /// The action that lists the values. It takes `line` and `column`, and prints a value and its help on each line.
    pub action: String,
}

/// An argument of an action that the user supplies.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameter {
    /// The `NAME` of `-a NAME=VALUE`.
    pub name: String,
    /// One line that tells the user what it means.
    #[serde(default)]
    pub help: String,
    /// The value if none is given. Without a default, one must be given.
    pub default: Option<String>,
}

/// What the normal form of an action stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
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

impl Action {
    /// The name and the value of each parameter, in order. The last of `arguments` with its name counts, else its
    /// default.
    pub fn bind(&self, arguments: &[(String, String)]) -> Result<Vec<(String, String)>, Diagnostic> {
        let names: Vec<&str> = self.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
        if let Some((unknown, _)) = arguments.iter().find(|(name, _)| !names.contains(&name.as_str())) {
            let known = if names.is_empty() { "none".to_owned() } else { enumerate(&names, "and") };
            return Err(Diagnostic::error(format!("the action has no parameter {unknown}"))
                .suggest(unknown, &names)
                .note(format!("it has {known}")));
        }
        let mut bound = Vec::new();
        for Parameter { name, default, .. } in &self.parameters {
            let given = arguments.iter().rfind(|(given, _)| given == name).map(|(_, value)| value);
            let Some(value) = given.or(default.as_ref()) else {
                let error = Diagnostic::error(format!("the action needs a value for {name}"));
                return Err(error.note(format!("give it with -a {name}=VALUE")));
            };
            bound.push((name.clone(), value.clone()));
        }
        Ok(bound)
    }
}

impl Language {
    fn read(source: &Arc<Source>, folder: Option<PathBuf>) -> Result<Language, Diagnostic> {
        let mut language = Language { folder, source: Some(source.clone()), ..read_toml(source)? };
        if let Some(fault) = language.columns.as_ref().and_then(Columns::fault) {
            let start = source.text().find("columns").unwrap_or(0);
            return Err(Diagnostic::error(fault).at(source.place(start..start), ""));
        }
        let reprint = || Action { help: "Parse the program and print it unchanged".to_owned(), ..Action::default() };
        language.actions.entry(REPRINT.to_owned()).or_insert_with(reprint);
        Ok(language)
    }

    /// `workspace` with the language's own modules.
    pub(crate) fn workspace(&self, workspace: &Workspace) -> Workspace {
        self.folder.as_ref().map_or_else(|| workspace.clone(), |folder| workspace.including(folder.clone()))
    }

    /// Its `language.toml`.
    pub(crate) fn text(&self) -> &str {
        self.source.as_ref().map_or("", |source| source.text())
    }

    /// Where a user's language names its start sort, if that is `name`.
    pub(crate) fn place_of_sort(&self, name: &str) -> Option<Place> {
        let sort = self.syntax.sort.as_ref()?;
        if sort.get_ref() != name || self.folder.is_none() {
            return None;
        }
        let between_quotes = sort.span().start + 1..sort.span().end - 1;
        Some(self.source.as_ref()?.place(between_quotes))
    }

    /// Whether a file of this name is in the language.
    pub fn claims(&self, path: &Path) -> bool {
        path.extension().is_some_and(|found| {
            self.extensions.iter().any(|own| found.eq_ignore_ascii_case(own.trim_start_matches('.')))
        })
    }

    /// The action `name`, or an error that lists the actions there are.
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
    /// The languages in the workspace's folders, their subfolders and their `languages` folders, and then the built-in
    /// ones.
    pub fn languages(&self) -> Result<Vec<Language>, Diagnostics> {
        let mut languages = Vec::new();
        for root in self.folders() {
            for folder in [vec![root.clone()], subfolders(root), subfolders(&root.join("languages"))].concat() {
                if let Some(language) = self.language_in(&folder) {
                    languages.push(language?);
                }
            }
        }
        languages.extend(self.built_in_languages()?);
        Ok(languages)
    }

    /// `None` if `folder` has no `language.toml`.
    pub(crate) fn language_in(&self, folder: &Path) -> Option<Result<Language, Diagnostic>> {
        let path = folder.join(LANGUAGE_FILE);
        if !self.has(&path) {
            return None;
        }
        let own_folder = if is_built_in(folder) { None } else { Some(folder.to_owned()) };
        Some(self.read(&path).and_then(|source| Language::read(&source, own_folder)))
    }

    pub(crate) fn built_in_languages(&self) -> Result<Vec<Language>, Diagnostic> {
        let folders = meta_env_library::languages().map(|folder| PathBuf::from(format!("{LIBRARY}{folder}")));
        folders.filter_map(|folder| self.language_in(&folder)).collect()
    }
}

/// The folders and links in `folder`, in order.
fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(or_current(folder)) else { return Vec::new() };
    let folders = entries.flatten().filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_file()));
    let mut paths: Vec<PathBuf> = folders.map(|entry| folder.join(entry.file_name())).collect();
    paths.sort_unstable();
    paths
}
