//! Symbols, character classes and attributes.

use std::sync::Arc;

use super::nesting::{MAX_DEPTH, too_deep};
use super::{Pair, Reader, Rule, first, parts};
use crate::syntax::{Attribute, CharClass, Lookahead, Symbol};
use crate::text::Diagnostic;

impl Reader<'_> {
    pub(super) fn symbols(&self, pair: &Pair) -> Result<Vec<Symbol>, Diagnostic> {
        parts(pair, Rule::symbol).map(|part| self.symbol(part)).collect()
    }

    pub(super) fn symbol(&self, pair: Pair) -> Result<Symbol, Diagnostic> {
        let operands: Vec<Symbol> =
            parts(&pair, Rule::repeated).map(|part| self.repeated(part)).collect::<Result<_, _>>()?;
        let symbol = if parts(&pair, Rule::operator).any(|operator| operator.as_str() == "#") {
            Symbol::Tuple(operands)
        } else {
            alternatives(&operands)
        };
        if depth(&symbol) > MAX_DEPTH { Err(too_deep(self.place(&pair))) } else { Ok(symbol) }
    }

    fn repeated(&self, pair: Pair) -> Result<Symbol, Diagnostic> {
        let mut inner = pair.clone().into_inner();
        if inner.len() > MAX_DEPTH {
            return Err(too_deep(self.place(&pair)));
        }
        let mut symbol = self.primary(first(&mut inner))?;
        for operator in inner {
            symbol = match operator.as_str() {
                "?" => symbol.optional(),
                repetition => symbol.list(None, repetition == "*"),
            };
        }
        Ok(symbol)
    }

    pub(super) fn primary(&self, pair: Pair) -> Result<Symbol, Diagnostic> {
        let mut symbols = self.symbols(&pair)?;
        Ok(match pair.as_rule() {
            Rule::sort => match first(pair.into_inner()).as_str() {
                "LAYOUT" => Symbol::Layout,
                name => Symbol::Sort(name.into(), symbols),
            },
            Rule::literal => Symbol::literal(&unquote(pair.as_str())),
            Rule::case_insensitive => Symbol::CaseInsensitive(unquote(pair.as_str()).into()),
            Rule::class => Symbol::class(self.class(pair)?),
            Rule::separated => {
                let separator = symbols.pop();
                symbols.remove(0).list(separator, pair.as_str().ends_with('*'))
            }
            Rule::bracketed => {
                let mut members = self.symbols(&first(pair.into_inner()))?;
                match symbols.pop() {
                    Some(result) => Symbol::Function(members, Arc::new(result)),
                    None if members.len() == 1 => members.remove(0),
                    None => Symbol::Sequence(members),
                }
            }
            Rule::start if pair.as_str() == "<Start>" => Symbol::sort("<Start>"),
            Rule::start => Symbol::Start,
            Rule::angled => match parts(&pair, Rule::level_mark).next().map(|mark| mark.as_str()) {
                Some(mark) if mark.starts_with("-CF") => symbols.remove(0).context_free(),
                Some(mark) if mark.starts_with("-LEX") => symbols.remove(0).lexical(),
                Some(_) => Symbol::Variable(Arc::new(symbols.remove(0).context_free())),
                None => Symbol::Tuple(symbols),
            },
            Rule::lifted => Symbol::Lifted(Arc::new(symbols.remove(0))),
            _ => Symbol::literal(pair.as_str()),
        })
    }

    fn class(&self, pair: Pair) -> Result<CharClass, Diagnostic> {
        let combine = match pair.as_rule() {
            Rule::ranges => {
                let ranges: Vec<_> = pair.into_inner().map(|range| self.range(range)).collect::<Result<_, _>>()?;
                return Ok(CharClass::new(ranges));
            }
            Rule::complement => {
                let mut inner = pair.into_inner().rev();
                let mut class = self.class(first(&mut inner))?;
                for _tilde in inner {
                    class = class.complement();
                }
                return Ok(class);
            }
            Rule::intersection => CharClass::intersection,
            Rule::difference => CharClass::difference,
            _ => CharClass::union,
        };
        let mut operands = pair.into_inner();
        let mut class = self.class(first(&mut operands))?;
        for operand in operands {
            class = combine(&class, &self.class(operand)?);
        }
        Ok(class)
    }

    fn range(&self, pair: Pair) -> Result<(u32, u32), Diagnostic> {
        let ends: Vec<u32> = pair.into_inner().map(|end| self.character(&end)).collect::<Result<_, _>>()?;
        Ok(CharClass::byte_range(ends[0], ends[ends.len() - 1]))
    }

    fn character(&self, pair: &Pair) -> Result<u32, Diagnostic> {
        let text = pair.as_str();
        Ok(match text.strip_prefix('\\') {
            Some("EOF" | "LABEL_START") => CharClass::EOF,
            Some("TOP") => CharClass::TOP,
            Some("BOT") => 0,
            Some(digits) if digits.starts_with(|c: char| c.is_ascii_digit()) => {
                digits.parse().ok().filter(|&point| point <= CharClass::TOP).ok_or_else(|| {
                    Diagnostic::error(format!("{text} is not a character"))
                        .at(self.place(pair), format!("the highest is \\{}", CharClass::TOP))
                })?
            }
            Some(escaped) => unescape(escaped.chars().next().unwrap_or('\\')) as u32,
            None => text.chars().next().unwrap_or_default() as u32,
        })
    }

    /// Multiplies out the alternatives: `[a].([b] | [c])` gives `[a].[b]` and `[a].[c]`.
    pub(super) fn lookaheads(&self, pair: Pair) -> Result<Vec<Lookahead>, Diagnostic> {
        let mut head = Vec::new();
        let mut tails = Vec::new();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::class => head.push(self.class(part)?),
                Rule::literal => head.extend(unquote(part.as_str()).chars().map(|c| CharClass::of([c]))),
                _ => tails.extend(self.lookaheads(part)?),
            }
        }
        if tails.is_empty() && !head.is_empty() {
            return Ok(vec![head]);
        }
        Ok(tails.into_iter().map(|tail| [head.clone(), tail].concat()).collect())
    }
}

/// `A | B | C` groups to the right. A very long row is halved instead, to keep the symbol shallow.
fn alternatives(operands: &[Symbol]) -> Symbol {
    if let [only] = operands {
        return only.clone();
    }
    let (left, right) = operands.split_at(if operands.len() > MAX_DEPTH / 2 { operands.len() / 2 } else { 1 });
    Symbol::Alternative(Arc::new(alternatives(left)), Arc::new(alternatives(right)))
}

fn depth(symbol: &Symbol) -> usize {
    1 + symbol.parts().into_iter().map(depth).max().unwrap_or(0)
}

pub(super) fn attributes(pair: Pair) -> Vec<Attribute> {
    let attribute = |term: Pair| match term.as_rule() {
        Rule::application => {
            let head = first(term.clone().into_inner());
            let quoted = head.as_rule() == Rule::literal;
            let name = if quoted { unquote(head.as_str()) } else { head.as_str().to_owned() };
            Some(Attribute::Application { name, quoted, arguments: attributes(term) })
        }
        Rule::numeral => Some(Attribute::Number(term.as_str().to_owned())),
        Rule::term_list => Some(Attribute::List(attributes(term))),
        Rule::placeholder => attributes(term).pop().map(|inner| Attribute::Placeholder(Box::new(inner))),
        _ => None,
    };
    pair.into_inner().filter_map(attribute).collect()
}

/// The text that a literal stands for. `quoted` includes its quotes. A backslash and three digits are a decimal
/// character code.
pub fn unquote(quoted: &str) -> String {
    let mut rest = quoted.get(1..quoted.len().saturating_sub(1)).unwrap_or_default();
    let mut text = String::with_capacity(rest.len());
    while let Some((before, escaped)) = rest.split_once('\\') {
        text.push_str(before);
        let digits = escaped.get(..3).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        let mut chars = escaped.chars();
        if let Some(c) = digits.and_then(|digits| char::from_u32(digits.parse().ok()?)) {
            text.push(c);
            rest = &escaped[3..];
        } else {
            if let Some(c) = chars.next() {
                text.push(unescape(c));
            }
            rest = chars.as_str();
        }
    }
    text + rest
}

/// The character that `c` stands for after a backslash.
pub fn unescape(c: char) -> char {
    match c {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reader::read_symbol;
    use crate::text::Source;

    #[test]
    fn class_operators_are_evaluated_and_other_notation_is_kept() {
        let read = |text: &str| read_symbol(&Source::new("symbol", text)).unwrap().to_string();
        assert_eq!(read("[a-z] / [d-z]"), "[a-c]");
        assert_eq!(read(r#"{ (A|B) ";" } +"#), r#"{(A | B) ";"}+"#);
        assert_eq!(unquote(r#""\065\n\"""#), "A\n\"");
    }
}
