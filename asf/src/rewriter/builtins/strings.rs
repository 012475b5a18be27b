//! Strings, which are tokens in double quotes with escapes, and raw text.

use meta_env_sdf::reader::unquote;

use super::integers::index;
use super::{Builtin, Made};
use crate::heap::{Term, View};
use crate::rewriter::machine::{Machine, Outcome};

/// The token of a string, with its quotes.
fn quoted<'a>(machine: &Machine, term: Term<'a>) -> Option<&'a str> {
    let View::Text(text) = machine.core(term).view() else { return None };
    (text.len() >= 2 && text.starts_with('"') && text.ends_with('"')).then_some(text)
}

fn inside(quoted: &str) -> &str {
    &quoted[1..quoted.len() - 1]
}

/// A string of the same sort as `model`, with these characters and escapes between its quotes.
fn like(machine: &Machine, model: Term, inside: &str) -> Made {
    Made::TokenOf(machine.heap.constructor(machine.core(model)), ["\"", inside, "\""].concat())
}

/// What a string says.
pub(super) fn string(machine: &Machine, term: Term) -> Option<String> {
    quoted(machine, term).map(unquote)
}

pub(super) fn apply(machine: &Machine, builtin: Builtin, arguments: &[Term]) -> Outcome<Option<Made>> {
    if let (Builtin::StringSubstitute, &[pattern, replacement, text]) = (builtin, arguments)
        && let [Some(pattern), Some(replacement), Some(text)] =
            [pattern, replacement, text].map(|term| string(machine, term))
    {
        if pattern.is_empty() {
            return Ok(Some(Made::string(&text)));
        }
        machine.heap.afford(text.matches(&pattern).count().saturating_mul(replacement.len()))?;
        return Ok(Some(Made::string(&text.replace(&pattern, &replacement))));
    }
    if let (Builtin::StringRepeat, &[text, times]) = (builtin, arguments)
        && let (Some(token), Some(times)) =
            (quoted(machine, text), super::integers::integer(machine, times).and_then(|times| times.to_biguint()))
    {
        let times = usize::try_from(times).unwrap_or(usize::MAX);
        machine.heap.afford(inside(token).len().saturating_mul(times))?;
        return Ok(Some(like(machine, text, &inside(token).repeat(times))));
    }
    if let (Builtin::StringJoin, &[list]) = (builtin, arguments)
        && let View::List = list.view()
        && let Some(parts) =
            list.elements().map(|part| quoted(machine, part).map(inside)).collect::<Option<Vec<&str>>>()
    {
        machine.heap.afford(parts.iter().map(|part| part.len()).sum())?;
        return Ok(Some(
            list.elements().next().map_or(Made::string(""), |first| like(machine, first, &parts.concat())),
        ));
    }
    Ok(compute(machine, builtin, arguments))
}

fn compute(machine: &Machine, builtin: Builtin, arguments: &[Term]) -> Option<Made> {
    use Builtin::*;
    let string = |term: Term| string(machine, term);
    let raw = |term| Term::text(machine.core(term));
    Some(match (builtin, arguments) {
        (StringConcat, &[left, right]) => {
            like(machine, left, &[inside(quoted(machine, left)?), inside(quoted(machine, right)?)].concat())
        }
        (StringLength, &[text]) => Made::Integer(string(text)?.chars().count().into()),
        (StringLess, &[left, right]) => Made::truth(string(left)? < string(right)?),
        (StringSplit, &[text, separator]) => match (string(text)?, string(separator)?) {
            (text, separator) if separator.is_empty() => Made::List(vec![Made::string(&text)]),
            (text, separator) => Made::List(text.split(&separator).map(Made::string).collect()),
        },
        (StringSlice, &[text, start, count]) => {
            let (text, start, count) = (quoted(machine, text)?, index(machine, start)?, index(machine, count)?);
            if text.is_ascii() && !text.contains('\\') {
                return Some(like(machine, arguments[0], inside(text).get(start..start.checked_add(count)?)?));
            }
            let text: Vec<char> = unquote(text).chars().collect();
            Made::string(&text.get(start..start.checked_add(count)?)?.iter().collect::<String>())
        }
        (StringFind, &[pattern, text, start]) => {
            let (pattern, text, start) = (string(pattern)?, string(text)?, index(machine, start)?);
            let from = text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(start);
            let found =
                from.and_then(|from| Some(start + text[from..from + text[from..].find(&pattern)?].chars().count()));
            Made::Integer(found.map_or((-1).into(), Into::into))
        }
        (StringToCode, &[text]) => Made::Integer(u32::from(string(text)?.chars().next()?).into()),
        (CodeToString, &[code]) => Made::string(&char::from_u32(index(machine, code)?.try_into().ok()?)?.to_string()),
        (StringUpper, &[text]) => Made::string(&string(text)?.to_uppercase()),
        (StringLower, &[text]) => Made::string(&string(text)?.to_lowercase()),
        (TokenToString, &[token]) => Made::string(&raw(token)?),
        (StringToToken, &[text]) => Made::Token(string(text)?),
        (BytesLength, &[text]) => Made::Integer(raw(text)?.len().into()),
        (BytesLess, &[left, right]) => Made::truth(raw(left)? < raw(right)?),
        _ => return None,
    })
}
