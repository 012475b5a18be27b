use std::sync::Arc;

use meta_env_sdf::format::read_asfix;
use meta_env_sdf::grammar::{Grammar, Start, SymbolId};
use meta_env_sdf::parser::{Budget, Parser};
use meta_env_sdf::text::{Diagnostics, Severity, Source};
use meta_env_sdf::tree::{Extent, Tree};

/// Parses texts as some sorts of a module. It gets faster with use, so keep it for the next text.
///
/// ```
/// use meta_env::{Source, Workspace};
///
/// let pico = Workspace::new([])?.load("languages/pico/syntax/Pico")?;
/// let tree = pico.reader(Some("EXP"))?.read(&Source::new("input", "a + b - 1"))?.unambiguous()?;
/// assert_eq!(tree.root().children()[2].text(), "b - 1");
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
pub struct Reader {
    parser: Parser,
    /// Whether to try every sort if the start symbols do not fit, and the parser for that once it has been needed.
    fallback: Option<Option<Parser>>,
    smallest_sort_wins: Option<Extent>,
    budget: Budget,
}

impl Reader {
    pub(crate) fn new(grammar: &Arc<Grammar>, starts: &[Start], smallest_sort_wins: Option<Extent>) -> Reader {
        Reader { parser: Parser::new(grammar, starts), fallback: None, smallest_sort_wins, budget: Budget::default() }
    }

    pub(crate) fn falling_back_on_any_sort(self) -> Reader {
        Reader { fallback: Some(None), ..self }
    }

    /// Bounds the memory and the time of each later parse. See [`Settings::parsing_budget`](crate::Settings::parsing_budget).
    pub fn set_budget(&mut self, budget: Budget) {
        self.parser.set_budget(budget.clone());
        self.budget = budget;
    }

    /// The tree of `source`, with any ambiguities still in it: see [`Tree::unambiguous`].
    pub fn read(&mut self, source: &Arc<Source>) -> Result<Tree, Diagnostics> {
        let text = source.whole();
        let mut tree = match &mut self.fallback {
            None => self.parser.parse_text(&text)?,
            Some(fallback) => match self.parser.parse_text(&text) {
                Ok(tree) => tree,
                Err(errors) if is_limit(&errors) => return Err(errors),
                Err(errors) => {
                    let grammar = self.parser.grammar();
                    let any_sort = fallback.get_or_insert_with(|| Parser::new(grammar, &grammar.starts_of_any_sort()));
                    any_sort.set_budget(self.budget.clone());
                    any_sort.parse_text(&text).map_err(|others| furthest(errors, others))?
                }
            },
        };
        if let Some(extent) = self.smallest_sort_wins {
            tree.prefer_smallest_sorts(extent);
        }
        Ok(tree)
    }

    pub(crate) fn expected_after(&mut self, text: &str) -> Vec<SymbolId> {
        self.parser.expected_after(text)
    }

    /// The tree that `source` describes in AsFix.
    pub fn read_asfix(&self, source: &Arc<Source>) -> Result<Tree, Diagnostics> {
        Ok(read_asfix(source, self.parser.grammar())?)
    }
}

pub(crate) fn is_limit(errors: &Diagnostics) -> bool {
    errors.0.iter().any(|error| error.severity == Severity::Limit)
}

/// Of two ways to read one text, the errors of the one that came further; else those of the first.
pub(crate) fn furthest(first: Diagnostics, second: Diagnostics) -> Diagnostics {
    let reach = |errors: &Diagnostics| Some(errors.0.first()?.place()?.range.start);
    if is_limit(&second) || reach(&second) > reach(&first) { second } else { first }
}
