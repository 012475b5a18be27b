//! Grammar symbols, and how they are spelt.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::CharClass;

/// A grammar symbol. Equal symbols are one symbol, wherever they are written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Symbol {
    /// `Name`, or `Name[[A,B]]`.
    Sort(Arc<str>, Vec<Symbol>),
    /// `"text"`.
    Literal(Arc<str>),
    /// `'text'`, which matches in any letter case.
    CaseInsensitive(Arc<str>),
    /// One character of a class such as `[a-z]`.
    Class(Arc<CharClass>),
    /// `A?`.
    Optional(Arc<Symbol>),
    /// `A*`, `A+`, `{A S}*` or `{A S}+`.
    List {
        /// What is repeated.
        element: Arc<Symbol>,
        /// What stands between two elements.
        separator: Option<Arc<Symbol>>,
        /// True for `*`, and false for `+`.
        may_be_empty: bool,
    },
    /// `(A B)`.
    Sequence(Vec<Symbol>),
    /// `A | B`.
    Alternative(Arc<Symbol>, Arc<Symbol>),
    /// `<A, B>`, which is also how its texts are written.
    Tuple(Vec<Symbol>),
    /// `(A B => C)`: a function that can be applied to an `A` and a `B`.
    Function(Vec<Symbol>, Arc<Symbol>),
    /// A symbol between backquotes, which derives that symbol's own spelling.
    Lifted(Arc<Symbol>),
    /// `LAYOUT`.
    Layout,
    /// `<START>`.
    Start,
    /// `<A-CF>`: `A` as a context-free section means it.
    ContextFree(Arc<Symbol>),
    /// `<A-LEX>`: `A` as a lexical section means it.
    Lexical(Arc<Symbol>),
    /// `<A-VAR>`: the name of a variable of sort `A`.
    Variable(Arc<Symbol>),
    /// A symbol that a tool adds, with its purpose and the symbol that it serves. No module can name it.
    Helper(Arc<str>, Arc<Symbol>),
}

impl Symbol {
    /// The sort called `name`, without parameters.
    pub fn sort(name: &str) -> Symbol {
        Symbol::Sort(name.into(), Vec::new())
    }

    /// The literal that matches exactly `text`.
    pub fn literal(text: &str) -> Symbol {
        Symbol::Literal(text.into())
    }

    /// The symbol for one character of `class`.
    pub fn class(class: CharClass) -> Symbol {
        Symbol::Class(Arc::new(class))
    }

    /// This symbol with a `?`.
    pub fn optional(self) -> Symbol {
        Symbol::Optional(Arc::new(self))
    }

    /// A list of this symbol: a `*` list if it `may_be_empty`, and else a `+` list.
    pub fn list(self, separator: Option<Symbol>, may_be_empty: bool) -> Symbol {
        Symbol::List { element: Arc::new(self), separator: separator.map(Arc::new), may_be_empty }
    }

    /// The helper symbol that serves this one for `purpose`.
    pub fn helper(self, purpose: &str) -> Symbol {
        Symbol::Helper(purpose.into(), Arc::new(self))
    }

    /// `<LAYOUT?-CF>`, which stands between the members of a context-free production.
    pub fn gap() -> Symbol {
        Symbol::Layout.optional().context_free()
    }

    /// Whether it is [`Symbol::gap`].
    pub fn is_gap(&self) -> bool {
        matches!(self, Symbol::ContextFree(inner) if matches!(&**inner, Symbol::Optional(s) if **s == Symbol::Layout))
    }

    /// `<A-CF>` for this `A`. A symbol that has a level already, or is the same at every level, stays as it is.
    pub fn context_free(self) -> Symbol {
        if self.takes_no_level() { self } else { Symbol::ContextFree(Arc::new(self)) }
    }

    /// `<A-LEX>` for this `A`. A symbol that has a level already, or is the same at every level, stays as it is.
    pub fn lexical(self) -> Symbol {
        if self.takes_no_level() { self } else { Symbol::Lexical(Arc::new(self)) }
    }

    fn takes_no_level(&self) -> bool {
        use Symbol::*;
        self.is_literal() || matches!(self, Class(_) | Start | ContextFree(_) | Lexical(_) | Variable(_) | Helper(..))
    }

    /// The symbol without its `-CF` or `-LEX`, as a section of that level writes it.
    pub fn bare(&self) -> &Symbol {
        match self {
            Symbol::ContextFree(inner) | Symbol::Lexical(inner) => inner,
            other => other,
        }
    }

    /// Puts `other` on the same level as this symbol.
    pub fn beside(&self, other: Symbol) -> Symbol {
        match self {
            Symbol::ContextFree(_) => other.context_free(),
            Symbol::Lexical(_) => other.lexical(),
            _ => other,
        }
    }

    /// Whether a tool has added it.
    pub fn is_helper(&self) -> bool {
        matches!(self.bare(), Symbol::Helper(..))
    }

    /// Whether it is a literal, case-insensitive or not.
    pub fn is_literal(&self) -> bool {
        self.literal_text().is_some()
    }

    /// The text of a literal, case-insensitive or not.
    pub fn literal_text(&self) -> Option<&str> {
        match self {
            Symbol::Literal(text) | Symbol::CaseInsensitive(text) => Some(text),
            _ => None,
        }
    }

    /// Whether its trees are plain text, whose inner structure is not kept.
    pub fn is_lexical(&self) -> bool {
        match self {
            Symbol::Literal(_) | Symbol::CaseInsensitive(_) | Symbol::Class(_) => true,
            Symbol::Lexical(_) | Symbol::Variable(_) => true,
            Symbol::Helper(_, of) => of.is_lexical(),
            _ => false,
        }
    }

    /// The name, if it is a sort at any level.
    pub fn sort_name(&self) -> Option<&str> {
        match self.bare() {
            Symbol::Sort(name, _) => Some(name),
            _ => None,
        }
    }

    /// The element and separator of a list, on the list's own level.
    pub fn list_parts(&self) -> Option<(Symbol, Option<Symbol>)> {
        let Symbol::List { element, separator, .. } = self.bare() else { return None };
        Some((self.beside((**element).clone()), separator.as_deref().map(|s| self.beside(s.clone()))))
    }

    /// Whether it is a list at any level.
    pub fn is_list(&self) -> bool {
        matches!(self.bare(), Symbol::List { .. })
    }

    /// Whether it is a list that cannot be empty.
    pub fn is_plus_list(&self) -> bool {
        matches!(self.bare(), Symbol::List { may_be_empty: false, .. })
    }

    /// The `*` or `+` list with the same element and separator. Other symbols stay as they are.
    pub fn with_emptiness(&self, may_be_empty: bool) -> Symbol {
        let Symbol::List { element, separator, .. } = self.bare() else { return self.clone() };
        self.beside(Symbol::List { element: element.clone(), separator: separator.clone(), may_be_empty })
    }

    /// The symbols that it is directly made of.
    pub fn parts(&self) -> Vec<&Symbol> {
        use Symbol::*;
        match self {
            Literal(_) | CaseInsensitive(_) | Class(_) | Layout | Start => Vec::new(),
            Sort(_, parts) | Sequence(parts) | Tuple(parts) => parts.iter().collect(),
            Optional(s) | Lifted(s) | ContextFree(s) | Lexical(s) | Variable(s) | Helper(_, s) => vec![s],
            List { element, separator, .. } => std::iter::once(&**element).chain(separator.as_deref()).collect(),
            Alternative(left, right) => vec![left, right],
            Function(arguments, result) => arguments.iter().chain([&**result]).collect(),
        }
    }

    /// Calls `visit` on this symbol and on all that it is made of.
    pub fn walk(&self, visit: &mut impl FnMut(&Symbol)) {
        visit(self);
        for part in self.parts() {
            part.walk(visit);
        }
    }

    /// Replaces the outermost parts for which `replacement` has an answer.
    pub fn replace(&self, replacement: &impl Fn(&Symbol) -> Option<Symbol>) -> Symbol {
        use Symbol::*;
        if let Some(replaced) = replacement(self) {
            return replaced;
        }
        let one = |part: &Symbol| Arc::new(part.replace(replacement));
        let all = |parts: &[Symbol]| parts.iter().map(|part| part.replace(replacement)).collect();
        match self {
            Literal(_) | CaseInsensitive(_) | Class(_) | Layout | Start => self.clone(),
            Sort(name, parameters) => Sort(name.clone(), all(parameters)),
            Optional(inner) => Optional(one(inner)),
            List { element, separator, may_be_empty } => {
                List { element: one(element), separator: separator.as_deref().map(one), may_be_empty: *may_be_empty }
            }
            Sequence(members) => Sequence(all(members)),
            Alternative(left, right) => Alternative(one(left), one(right)),
            Tuple(members) => Tuple(all(members)),
            Function(arguments, result) => Function(all(arguments), one(result)),
            Lifted(inner) => Lifted(one(inner)),
            ContextFree(inner) => inner.replace(replacement).context_free(),
            Lexical(inner) => inner.replace(replacement).lexical(),
            Variable(inner) => Variable(one(inner)),
            Helper(purpose, of) => Helper(purpose.clone(), one(of)),
        }
    }

    /// The pieces that spell the symbol in a module.
    pub fn spelling(&self) -> Vec<String> {
        use Symbol::*;
        let around = |open: &str, parts: &[Symbol], between: &str, close: &str| -> Vec<String> {
            let inside = parts.iter().map(Symbol::spelling).collect::<Vec<_>>().join(&between.to_owned());
            [vec![open.to_owned()], inside, vec![close.to_owned()]].concat()
        };
        let operand = |inner: &Symbol| match inner {
            Alternative(..) => around("(", std::slice::from_ref(inner), "", ")"),
            _ => inner.spelling(),
        };
        let piece = |text: &str| vec![text.to_owned()];
        match self {
            Sort(name, parameters) if parameters.is_empty() => piece(name),
            Sort(name, parameters) => [piece(name), around("[[", parameters, ",", "]]")].concat(),
            Literal(text) => vec![quote(text, '"')],
            CaseInsensitive(text) => vec![quote(text, '\'')],
            Class(class) => vec![class.to_string()],
            Optional(inner) => [operand(inner), piece("?")].concat(),
            List { element, separator, may_be_empty } => {
                let body = match separator {
                    Some(separator) => {
                        [piece("{"), operand(element), piece(" "), operand(separator), piece("}")].concat()
                    }
                    None => operand(element),
                };
                [body, piece(if *may_be_empty { "*" } else { "+" })].concat()
            }
            Sequence(members) => around("(", members, " ", ")"),
            Alternative(left, right) => [operand(left), piece(" | "), right.spelling()].concat(),
            Tuple(members) => around("<", members, ",", ">"),
            Function(arguments, result) => {
                [around("(", arguments, " ", " => "), result.spelling(), piece(")")].concat()
            }
            Lifted(inner) => [piece("`"), inner.spelling(), piece("`")].concat(),
            Layout => piece("LAYOUT"),
            Start => piece("<START>"),
            ContextFree(inner) => [piece("<"), inner.spelling(), piece("-CF>")].concat(),
            Lexical(inner) => [piece("<"), inner.spelling(), piece("-LEX>")].concat(),
            Variable(inner) => [piece("<"), inner.bare().spelling(), piece("-VAR>")].concat(),
            Helper(_, of) => of.bare().spelling(),
        }
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.spelling().concat())
    }
}

/// `text` as a literal between two `mark`s.
pub fn quote(text: &str, mark: char) -> String {
    let mut quoted = String::with_capacity(text.len() + 2);
    quoted.push(mark);
    // Most texts need no escape, and are copied in one piece.
    let plain =
        text.bytes().position(|byte| byte < b' ' || byte == b'\\' || !byte.is_ascii() || char::from(byte) == mark);
    let (plain, rest) = text.split_at(plain.unwrap_or(text.len()));
    quoted.push_str(plain);
    for c in rest.chars() {
        match c {
            '\n' => quoted.push_str("\\n"),
            '\t' => quoted.push_str("\\t"),
            '\\' => quoted.push_str("\\\\"),
            c if c == mark => quoted.extend(['\\', c]),
            c if c < ' ' => quoted.push_str(&format!("\\{:03}", c as u32)),
            c => quoted.push(c),
        }
    }
    quoted.push(mark);
    quoted
}
