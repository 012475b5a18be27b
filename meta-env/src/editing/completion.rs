//! What may be typed next.
//!
//! In a program or an equation, the text before the cursor is parsed, and the parser tells which tokens it could take
//! next. SDF has a reader of its own that cannot tell this, so there the last keyword and the current line decide.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use meta_env_asf::{equation_parser, term_syntax};
use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::modules::{Finder, Scope};
use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::syntax::Symbol;
use serde::Serialize;

use super::Document;
use super::words::{SDF_KEYWORDS, is_in_word};
use crate::languages::language::REPRINT;

const ATTRIBUTES: &str = "left right assoc non-assoc bracket reject prefer avoid cons memo constructor complete traversal \
    trafo accu top-down bottom-up break continue generate-syntax built-in side-effect cost";
/// How many of a program's own words are offered for one sort.
const MOST_NAMES: usize = 500;

/// A text that may be typed at the cursor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Completion {
    /// What it is. Completions are sorted by this first.
    pub kind: CompletionKind,
    /// The text itself.
    pub label: String,
    /// Its sort, or a production that it starts. May be empty.
    pub detail: String,
}

/// What a [`Completion`] is, from the most to the least specific.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CompletionKind {
    /// A variable of the equations, or a name that occurs in the program.
    Variable,
    /// The name of a prefix function.
    Function,
    /// Any other literal with a letter in it, or a word of SDF.
    Keyword,
    /// The name of a sort.
    Sort,
    /// The name of a module to import.
    Module,
    /// A literal without letters.
    Operator,
}

fn plain(kind: CompletionKind, label: &str) -> Completion {
    Completion { kind, label: label.to_owned(), detail: String::new() }
}

impl Document {
    /// What may stand at `offset`, and the start of a word before it that a choice replaces.
    pub fn completions(&self, offset: usize) -> (Range<usize>, Vec<Completion>) {
        let before = &self.source.text()[..offset];
        let word = before[before.trim_end_matches(is_in_word).len()..].trim_start_matches('-');
        let mut start = offset - word.len();
        let mut found = if self.language.is_some() {
            self.in_program(start).unwrap_or_default()
        } else if let Some(equations) = self.equations_start()
            && equations <= start
        {
            self.in_equations(&before[equations..start]).unwrap_or_default()
        } else {
            // The name of a module has slashes in it.
            start = before.trim_end_matches(|c| is_in_word(c) || c == '/').len();
            self.in_sdf(&before[..start])
        };
        found.sort_unstable();
        found.dedup_by(|next, kept| next.label == kept.label);
        (start..offset, found)
    }

    /// The literals that may stand at `start`, and those words of the program that are tokens of a sort that may.
    fn in_program(&self, start: usize) -> Option<Vec<Completion>> {
        let task = self.task(REPRINT, &[]).ok()?;
        let (grammar, expected) = task.runner(Default::default()).ok()?.expected_after(&self.source.text()[..start]);
        let mut found = literals(&grammar, &expected);
        let text = self.source.text();
        let is_being_typed = |word: &str| word.as_ptr() == text[start..].as_ptr();
        let is_name = |word: &&str| word.starts_with(char::is_alphabetic) && !is_being_typed(word);
        let words: BTreeSet<&str> = text.split(|c| !is_in_word(c)).filter(is_name).collect();
        let mut tokens = TokenParsers::new(&grammar);
        for &symbol in expected.iter().filter(|&&symbol| grammar[symbol].sort_name().is_some()) {
            let lexical = grammar.symbol_id(&grammar[symbol].bare().clone().lexical()).unwrap_or(symbol);
            let names = words.iter().filter(|word| tokens.derives(lexical, word)).take(MOST_NAMES);
            found.extend(names.map(|name| Completion {
                detail: grammar[symbol].bare().to_string(),
                ..plain(CompletionKind::Variable, name)
            }));
        }
        Some(found)
    }

    /// Only the last equation of `before` is parsed, so that a fault in an earlier one does not matter.
    fn in_equations(&self, before: &str) -> Option<Vec<Completion>> {
        let module = self.module().ok()?;
        let (modules, top) = (module.modules(), module.modules().top());
        let is_section = |line: &&str| matches!(line.trim(), "equations" | "equalities" | "tests");
        let text = match (before.lines().rfind(is_section), before.rfind("\n[")) {
            (Some(section), Some(last)) if !before[last..].lines().any(|line| is_section(&line)) => {
                format!("{section}{}", &before[last..])
            }
            _ => before.to_owned(),
        };
        let mut parser = equation_parser(modules, top).ok()?;
        let expected = parser.expected_after(&text);
        let grammar = parser.grammar();
        let mut found = literals(grammar, &expected);
        for variable in term_syntax(modules, top, Scope::Visible).ok()?.variables() {
            if let Some(name) = variable.members.first().and_then(|first| first.bare().literal_text())
                && expected.iter().any(|&symbol| grammar[symbol] == variable.symbol())
            {
                found.push(Completion {
                    detail: variable.sort.bare().to_string(),
                    ..plain(CompletionKind::Variable, name)
                });
            }
        }
        Some(found)
    }

    /// Attributes inside the braces after a production; else keywords, with modules after `imports` and sorts
    /// elsewhere.
    fn in_sdf(&self, before: &str) -> Vec<Completion> {
        let keywords = || SDF_KEYWORDS.split(' ');
        let code = || before.lines().map(|line| line.split("%%").next().unwrap_or(line));
        let section = code().flat_map(str::split_whitespace).rfind(|word| keywords().any(|keyword| keyword == *word));
        let line = before.rsplit('\n').next().unwrap_or(before);
        if line.rsplit_once("->").is_some_and(|(_, result)| result.contains('{') && !result.contains('}')) {
            return ATTRIBUTES.split(' ').map(|name| plain(CompletionKind::Keyword, name)).collect();
        }
        let mut found: Vec<Completion> = keywords().map(|keyword| plain(CompletionKind::Keyword, keyword)).collect();
        if section == Some("imports") && line.matches('[').count() == line.matches(']').count() {
            found.extend(self.session.workspace.names().iter().map(|name| plain(CompletionKind::Module, name)));
        } else {
            found.extend(self.sorts_in_reach().iter().map(|name| plain(CompletionKind::Sort, name)));
        }
        found
    }

    /// The sorts that the module sees, and those after an arrow in its text. A module that is being typed seldom
    /// parses, and then its saved version stands in.
    fn sorts_in_reach(&self) -> BTreeSet<String> {
        let mut saved = self.session.clone();
        saved.drop_draft(&self.path);
        let module = self.module().or_else(|_| saved.workspace.load_file(&self.path));
        let mut names = BTreeSet::new();
        if let Ok((grammar, _)) = module.and_then(|module| module.grammar(None)) {
            names.extend(grammar.symbol_ids().filter_map(|id| grammar[id].sort_name()).map(str::to_owned));
        }
        let results = self.source.text().split("-> ").skip(1).filter_map(|rest| rest.split(|c| !is_in_word(c)).next());
        names.extend(results.filter(|name| name.starts_with(char::is_uppercase)).map(str::to_owned));
        names
    }
}

/// The literals among `expected`, each with a production that it starts.
fn literals(grammar: &Arc<Grammar>, expected: &[SymbolId]) -> Vec<Completion> {
    let completion = |&symbol: &SymbolId| {
        let inner = if let Symbol::Helper(_, inner) = grammar[symbol].bare() { inner } else { grammar[symbol].bare() };
        let label = inner.literal_text()?.to_owned();
        let started = grammar
            .production_ids()
            .find(|&id| grammar[id].members.first() == Some(&symbol) && grammar[id].place.is_some());
        let detail = started.map(|id| grammar.brief_signature(id)).unwrap_or_default();
        let kind = if !label.contains(char::is_alphabetic) {
            CompletionKind::Operator
        } else if detail.starts_with(&format!("{label}(")) {
            CompletionKind::Function
        } else {
            CompletionKind::Keyword
        };
        Some(Completion { kind, label, detail })
    };
    expected.iter().filter_map(completion).collect()
}
