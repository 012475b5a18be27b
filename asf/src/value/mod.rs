//! Terms as other crates see them.

mod messages;

use meta_env_sdf::text::{Diagnostic, Place};

use crate::heap::{Term, View};
use crate::printer;
use crate::runtime::Terms;

/// A part of a normal form.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub(crate) terms: Terms<'a>,
    pub(crate) term: Term<'a>,
}

impl<'a> Value<'a> {
    /// The `f` of `f(…)`.
    pub fn name(self) -> Option<&'a str> {
        let algebra = &self.terms.specification.algebra;
        algebra.grammar.prefix_name(algebra.production(self.terms.constructor(self.term))?)
    }

    /// The arguments of a node, or the elements of a list.
    pub fn parts(self) -> Vec<Value<'a>> {
        self.term.parts().into_iter().map(|term| Value { term, ..self }).collect()
    }

    /// Whether it is a list, whose [`parts`](Value::parts) are its elements.
    pub fn is_list(self) -> bool {
        matches!(self.term.view(), View::List)
    }

    /// The text of a token.
    pub fn token(self) -> Option<String> {
        self.term.text().map(|text| text.into_owned())
    }

    /// What it says, if it is a summary, a message or a list of messages of `basic/Errors`.
    pub fn messages(self) -> Result<Vec<Diagnostic>, Diagnostic> {
        messages::read(self)
    }

    /// Where it stood in the text that it was parsed from.
    pub fn place(self) -> Option<Place> {
        self.terms.sources.place(self.term.origin())
    }
}

/// The start of its text, on one line.
impl std::fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&printer::brief(self.terms, self.term))
    }
}
