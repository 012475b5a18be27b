//! Strings, which are tokens in double quotes with escapes, and raw text.

use meta_env_sdf::reader::unquote;

use super::integers::{index, integer};
use super::results::Description;
use crate::heap::{Term, View};
use crate::runtime::{Fallible, Runtime};
use crate::specification::Builtin;

/// The token of a string, with its quotes.
fn quoted<'a>(runtime: &Runtime, term: Term<'a>) -> Option<&'a str> {
    let View::Text(text) = runtime.without_injections(term).view() else { return None };
    (text.len() >= 2 && text.starts_with('"') && text.ends_with('"')).then_some(text)
}

fn inside(quoted: &str) -> &str {
    &quoted[1..quoted.len() - 1]
}

/// A string of the same sort as `model`, with these characters and escapes between its quotes.
fn like(runtime: &Runtime, model: Term, inside: &str) -> Description {
    Description::TokenOf(runtime.heap.constructor(runtime.without_injections(model)), ["\"", inside, "\""].concat())
}

/// What a string says.
pub(super) fn string(runtime: &Runtime, term: Term) -> Option<String> {
    quoted(runtime, term).map(unquote)
}

/// The functions whose result can be far larger than their arguments ask the heap first.
pub(super) fn apply(runtime: &Runtime, builtin: Builtin, arguments: &[Term]) -> Fallible<Option<Description>> {
    match (builtin, arguments) {
        (Builtin::StringSubstitute, &[pattern, replacement, text]) => substitute(runtime, pattern, replacement, text),
        (Builtin::StringRepeat, &[text, times]) => repeat(runtime, text, times),
        (Builtin::StringJoin, &[list]) => join(runtime, list),
        _ => Ok(compute(runtime, builtin, arguments)),
    }
}

fn substitute(runtime: &Runtime, pattern: Term, replacement: Term, text: Term) -> Fallible<Option<Description>> {
    let [Some(pattern), Some(replacement), Some(text)] = [pattern, replacement, text].map(|term| string(runtime, term))
    else {
        return Ok(None);
    };
    if pattern.is_empty() {
        return Ok(Some(Description::string(&text)));
    }
    runtime.heap.afford(text.matches(&pattern).count().saturating_mul(replacement.len()))?;
    Ok(Some(Description::string(&text.replace(&pattern, &replacement))))
}

fn repeat(runtime: &Runtime, text: Term, times: Term) -> Fallible<Option<Description>> {
    let Some(token) = quoted(runtime, text) else { return Ok(None) };
    let Some(times) = integer(runtime, times).and_then(|times| times.to_biguint()) else { return Ok(None) };
    let times = usize::try_from(times).unwrap_or(usize::MAX);
    runtime.heap.afford(inside(token).len().saturating_mul(times))?;
    Ok(Some(like(runtime, text, &inside(token).repeat(times))))
}

fn join(runtime: &Runtime, list: Term) -> Fallible<Option<Description>> {
    let View::List = list.view() else { return Ok(None) };
    let parts: Option<Vec<&str>> = list.elements().map(|part| quoted(runtime, part).map(inside)).collect();
    let Some(parts) = parts else { return Ok(None) };
    runtime.heap.afford(parts.iter().map(|part| part.len()).sum())?;
    Ok(Some(match list.elements().next() {
        Some(first) => like(runtime, first, &parts.concat()),
        None => Description::string(""),
    }))
}

fn compute(runtime: &Runtime, builtin: Builtin, arguments: &[Term]) -> Option<Description> {
    use Builtin::*;
    let string = |term: Term| string(runtime, term);
    let raw = |term| Term::text(runtime.without_injections(term));
    Some(match (builtin, arguments) {
        (StringConcat, &[left, right]) => {
            like(runtime, left, &[inside(quoted(runtime, left)?), inside(quoted(runtime, right)?)].concat())
        }
        (StringLength, &[text]) => Description::Integer(string(text)?.chars().count().into()),
        (StringLess, &[left, right]) => Description::truth(string(left)? < string(right)?),
        (StringSplit, &[text, separator]) => match (string(text)?, string(separator)?) {
            (text, separator) if separator.is_empty() => Description::List(vec![Description::string(&text)]),
            (text, separator) => Description::List(text.split(&separator).map(Description::string).collect()),
        },
        (StringSlice, &[text, start, count]) => {
            let (text, start, count) = (quoted(runtime, text)?, index(runtime, start)?, index(runtime, count)?);
            if text.is_ascii() && !text.contains('\\') {
                return Some(like(runtime, arguments[0], inside(text).get(start..start.checked_add(count)?)?));
            }
            let text: Vec<char> = unquote(text).chars().collect();
            Description::string(&text.get(start..start.checked_add(count)?)?.iter().collect::<String>())
        }
        (StringFind, &[pattern, text, start]) => {
            let (pattern, text, start) = (string(pattern)?, string(text)?, index(runtime, start)?);
            let from = text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(start);
            let found =
                from.and_then(|from| Some(start + text[from..from + text[from..].find(&pattern)?].chars().count()));
            Description::Integer(found.map_or((-1).into(), Into::into))
        }
        (StringToCode, &[text]) => Description::Integer(u32::from(string(text)?.chars().next()?).into()),
        (CodeToString, &[code]) => {
            Description::string(&char::from_u32(index(runtime, code)?.try_into().ok()?)?.to_string())
        }
        (StringUpper, &[text]) => Description::string(&string(text)?.to_uppercase()),
        (StringLower, &[text]) => Description::string(&string(text)?.to_lowercase()),
        (TokenToString, &[token]) => Description::string(&raw(token)?),
        (StringToToken, &[text]) => Description::Token(string(text)?),
        (BytesLength, &[text]) => Description::Integer(raw(text)?.len().into()),
        (BytesLess, &[left, right]) => Description::truth(raw(left)? < raw(right)?),
        _ => return None,
    })
}
