//! Symbols as AsFix spells them, such as `cf(iter(sort("A")))`, in both directions.

use std::sync::Arc;

use super::aterm::ATerm;
use crate::syntax::{CharClass, Symbol, quote};
use crate::text::Diagnostic;

/// Bounds the recursion over a symbol that is read from a file.
const MAX_SYMBOL_DEPTH: usize = 200;

pub(super) fn symbols_term(all: &[Symbol]) -> String {
    format!("[{}]", all.iter().map(symbol_term).collect::<Vec<_>>().join(","))
}

pub(super) fn symbol_term(of: &Symbol) -> String {
    match of {
        Symbol::Sort(name, parameters) if parameters.is_empty() => format!("sort({})", quote(name, '"')),
        Symbol::Sort(name, parameters) => {
            format!("parameterized-sort({},{})", quote(name, '"'), symbols_term(parameters))
        }
        Symbol::Literal(text) => format!("lit({})", quote(text, '"')),
        Symbol::CaseInsensitive(text) => format!("cilit({})", quote(text, '"')),
        Symbol::Class(class) => {
            format!("char-class([{}])", class.ranges().iter().map(range_term).collect::<Vec<_>>().join(","))
        }
        Symbol::Optional(inner) => format!("opt({})", symbol_term(inner)),
        Symbol::List { element, separator, may_be_empty } => {
            let star = if *may_be_empty { "-star" } else { "" };
            match separator {
                Some(separator) => format!("iter{star}-sep({},{})", symbol_term(element), symbol_term(separator)),
                None => format!("iter{star}({})", symbol_term(element)),
            }
        }
        Symbol::Sequence(members) if members.is_empty() => "empty".to_owned(),
        Symbol::Sequence(members) => format!("seq({})", symbols_term(members)),
        Symbol::Alternative(left, right) => format!("alt({},{})", symbol_term(left), symbol_term(right)),
        Symbol::Tuple(members) => format!("tuple({},{})", symbol_term(&members[0]), symbols_term(&members[1..])),
        Symbol::Function(arguments, result) => format!("func({},{})", symbols_term(arguments), symbol_term(result)),
        Symbol::Lifted(inner) => format!("lifted({})", symbol_term(inner)),
        Symbol::Layout => "layout".to_owned(),
        Symbol::Start => r#"sort("<START>")"#.to_owned(),
        Symbol::ContextFree(inner) => format!("cf({})", symbol_term(inner)),
        Symbol::Lexical(inner) => format!("lex({})", symbol_term(inner)),
        Symbol::Variable(inner) => format!("varsym({})", symbol_term(inner)),
        Symbol::Helper(_, of) => symbol_term(of),
    }
}

/// The original's characters end at 255, so a range that holds everything beyond ASCII is written as ending there.
fn range_term(&(low, high): &(u32, u32)) -> String {
    match (low, if high == CharClass::TOP && low <= 128 { 255 } else { high }) {
        (low, high) if low == high => low.to_string(),
        (low, high) => format!("range({low},{high})"),
    }
}

pub(super) fn read_number(term: ATerm) -> Result<u32, Diagnostic> {
    term.name()
        .parse()
        .ok()
        .filter(|&point| point <= CharClass::EOF)
        .ok_or_else(|| term.error("expected a character's number"))
}

pub(super) fn read_symbols(list: ATerm, depth: usize) -> Result<Vec<Symbol>, Diagnostic> {
    list.parts().into_iter().map(|part| read_symbol(part, depth)).collect()
}

pub(super) fn read_symbol(term: ATerm, depth: usize) -> Result<Symbol, Diagnostic> {
    let one = |part| read_symbol(part, depth + 1);
    let all = |parts| read_symbols(parts, depth + 1);
    Ok(match (term.name(), &term.parts()[..]) {
        _ if depth > MAX_SYMBOL_DEPTH => return Err(term.error("this symbol is nested too deeply")),
        ("sort", [name]) if name.string() == "<START>" => Symbol::Start,
        ("start", []) => Symbol::Start,
        ("sort", [name]) => Symbol::sort(&name.string()),
        ("parameterized-sort", &[name, parameters]) => Symbol::Sort(name.string().into(), all(parameters)?),
        ("lit", [text]) => Symbol::literal(&text.string()),
        ("cilit", [text]) => Symbol::CaseInsensitive(text.string().into()),
        ("char-class", [ranges]) => {
            Symbol::class(CharClass::new(ranges.parts().into_iter().map(read_range).collect::<Result<Vec<_>, _>>()?))
        }
        ("opt", &[inner]) => one(inner)?.optional(),
        (name @ ("iter" | "iter-star"), &[element]) => one(element)?.list(None, name == "iter-star"),
        (name @ ("iter-sep" | "iter-star-sep"), &[element, separator]) => {
            one(element)?.list(Some(one(separator)?), name != "iter-sep")
        }
        ("empty", []) => Symbol::Sequence(Vec::new()),
        ("seq", &[members]) => Symbol::Sequence(all(members)?),
        ("alt", &[left, right]) => Symbol::Alternative(Arc::new(one(left)?), Arc::new(one(right)?)),
        ("tuple", &[first, rest]) => Symbol::Tuple([vec![one(first)?], all(rest)?].concat()),
        ("func", &[arguments, result]) => Symbol::Function(all(arguments)?, Arc::new(one(result)?)),
        ("lifted", &[inner]) => Symbol::Lifted(Arc::new(one(inner)?)),
        ("layout", []) => Symbol::Layout,
        ("cf", &[inner]) => one(inner)?.context_free(),
        ("lex", &[inner]) => one(inner)?.lexical(),
        ("varsym", &[inner]) => Symbol::Variable(Arc::new(one(inner)?)),
        ("label", &[_, inner]) => one(inner)?,
        _ => return Err(term.error("this is not an AsFix symbol")),
    })
}

fn read_range(term: ATerm) -> Result<(u32, u32), Diagnostic> {
    Ok(match term.parts()[..] {
        [low, high] => CharClass::byte_range(read_number(low)?, read_number(high)?),
        _ => (read_number(term)?, read_number(term)?),
    })
}
