//! The regular expressions of a lexer. The constructors simplify what they build, because patterns end up in a module
//! that people read.

use crate::syntax::{CharClass, Symbol};

#[derive(Clone, PartialEq)]
pub(super) enum Pattern {
    Class(CharClass),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Optional(Box<Pattern>),
    Star(Box<Pattern>),
    Plus(Box<Pattern>),
    /// The use of a definition.
    Named(String, Box<Pattern>),
}

use Pattern::*;

impl Pattern {
    pub const EMPTY: Pattern = Sequence(Vec::new());
    pub const NOTHING: Pattern = Choice(Vec::new());
    /// Counts and definitions multiply a pattern's size, so it needs a bound.
    pub const LARGEST: usize = 10_000;

    pub fn text(text: &str) -> Pattern {
        Pattern::sequence(text.chars().map(|c| Class(CharClass::of([c]))))
    }

    /// Joins `parts`, flattening inner sequences and writing `a a*` as `a+`.
    pub fn sequence(parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        let mut flat: Vec<Pattern> = Vec::new();
        for part in parts.into_iter().flat_map(|part| if let Sequence(inner) = part { inner } else { vec![part] }) {
            match (flat.last_mut(), part) {
                (_, part) if part == Pattern::NOTHING => return part,
                (Some(last), Star(inner)) if *last == *inner => *last = Plus(inner),
                (_, part) => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Sequence(flat) }
    }

    /// The choice of `options`, with inner choices flattened, classes merged and duplicates dropped.
    pub fn choice(options: impl IntoIterator<Item = Pattern>) -> Pattern {
        let mut flat = Vec::new();
        let mut may_be_empty = false;
        for option in options.into_iter().flat_map(|one| if let Choice(inner) = one { inner } else { vec![one] }) {
            match (flat.iter_mut().find(|known| matches!(known, Class(_))), option) {
                (Some(Class(known)), Class(class)) => *known = known.union(&class),
                (_, option) if option == Pattern::EMPTY => may_be_empty = true,
                (_, option) => {
                    if !flat.contains(&option) {
                        flat.push(option);
                    }
                }
            }
        }
        let choice = if flat.len() == 1 { flat.remove(0) } else { Choice(flat) };
        if may_be_empty { choice.optional() } else { choice }
    }

    pub fn optional(self) -> Pattern {
        match self {
            Plus(inner) => Star(inner),
            other if other == Pattern::NOTHING => Pattern::EMPTY,
            other if other.is_nullable() => other,
            other => Optional(Box::new(other)),
        }
    }

    pub fn plus(self) -> Pattern {
        match self {
            Plus(_) | Star(_) => self,
            other if other == Pattern::NOTHING => other,
            other if other.is_nullable() => other.without_empty().plus().optional(),
            other => Plus(Box::new(other)),
        }
    }

    pub fn star(self) -> Pattern {
        self.plus().optional()
    }

    /// The pattern `self{least,most}`, written out. `None` if that is too large.
    pub fn repeated(self, least: usize, most: Option<usize>) -> Option<Pattern> {
        if self.size().saturating_mul(most.unwrap_or(least).max(least).max(1)) > Pattern::LARGEST {
            return None;
        }
        let more = match most {
            None if least > 0 => {
                return Some(Pattern::sequence([vec![self.clone(); least - 1], vec![self.plus()]].concat()));
            }
            None => vec![self.clone().star()],
            Some(most) => vec![self.clone().optional(); most.saturating_sub(least)],
        };
        Some(Pattern::sequence([vec![self; least], more].concat()))
    }

    fn parts(&self) -> &[Pattern] {
        match self {
            Class(_) => &[],
            Sequence(parts) | Choice(parts) => parts,
            Optional(inner) | Star(inner) | Plus(inner) | Named(_, inner) => std::slice::from_ref(inner),
        }
    }

    pub fn size(&self) -> usize {
        1 + self.parts().iter().map(Pattern::size).sum::<usize>()
    }

    pub fn classes(&self) -> Vec<&CharClass> {
        if let Class(class) = self { vec![class] } else { self.parts().iter().flat_map(Pattern::classes).collect() }
    }

    fn is_nullable(&self) -> bool {
        match self {
            Optional(_) | Star(_) => true,
            Sequence(parts) => parts.iter().all(Pattern::is_nullable),
            _ => self.parts().iter().any(Pattern::is_nullable),
        }
    }

    /// Matches the same texts, except the empty one.
    pub fn without_empty(&self) -> Pattern {
        match self {
            _ if !self.is_nullable() => self.clone(),
            Star(inner) => inner.without_empty().plus(),
            Sequence(parts) => Pattern::choice((0..parts.len()).map(|first| {
                Pattern::sequence([parts[first].without_empty()].into_iter().chain(parts[first + 1..].iter().cloned()))
            })),
            _ => Pattern::choice(self.parts().iter().map(Pattern::without_empty)),
        }
    }

    /// If this is `//` or `/*`, the pattern of the whole comment that it starts in C.
    pub fn whole_comment(&self) -> Option<Pattern> {
        let other_than = |text: &str| Pattern::Class(CharClass::of(text.chars()).complement());
        let stars = Pattern::text("*").plus();
        let rest = match self.literal()?.literal_text()? {
            "//" => vec![other_than("\n").star()],
            "/*" => {
                let part = Pattern::choice([other_than("*"), Pattern::sequence([stars.clone(), other_than("*/")])]);
                vec![part.star(), stars, Pattern::text("/")]
            }
            _ => return None,
        };
        Some(Pattern::sequence([self.clone()].into_iter().chain(rest)))
    }

    /// Its alternatives, looking through definitions.
    pub fn options(&self) -> Vec<&Pattern> {
        match self {
            Choice(_) | Named(..) => self.parts().iter().flat_map(Pattern::options).collect(),
            _ => vec![self],
        }
    }

    /// The literal that it is, if it has one text, or one in any letter case.
    pub fn literal(&self) -> Option<Symbol> {
        let classes = match self {
            Class(_) => std::slice::from_ref(self),
            Sequence(parts) if !parts.is_empty() => parts,
            _ => return None,
        };
        let last =
            |part: &Pattern| if let Class(class) = part { char::from_u32(class.ranges().last()?.1) } else { None };
        let text: String = classes.iter().map(last).collect::<Option<_>>()?;
        let is_spelt = |spell: fn(char) -> CharClass| text.chars().zip(classes).all(|(c, own)| *own == Class(spell(c)));
        if is_spelt(|c| CharClass::of([c])) {
            return Some(Symbol::literal(&text));
        }
        is_spelt(|c| in_any_case(&CharClass::of([c]))).then(|| Symbol::CaseInsensitive(text.as_str().into()))
    }
}

/// The class with both cases of its ASCII letters.
pub(super) fn in_any_case(class: &CharClass) -> CharClass {
    let letters = ('a'..='z').map(|small| [small, small.to_ascii_uppercase()]);
    class.union(&CharClass::of(letters.filter(|both| both.iter().any(|&c| class.contains(c as u32))).flatten()))
}
