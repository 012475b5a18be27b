//! Reads the lexers of grmtools: on each line a regular expression of Rust, and a token's name in quotes or a `;`.

use std::sync::Arc;

use regex_syntax::hir::{Class, Hir, HirKind};

use super::automaton::Automaton;
use super::lexer::{Effect, Lexer, Rule, Switch};
use super::pattern::Pattern;
use crate::syntax::CharClass;
use crate::text::{Diagnostic, Place, Source};
use crate::yacc::cursor::Cursor;
use crate::yacc::grammar::Yacc;

/// Whether `text` is for lrlex and not for flex: it says so, or most of its rules end in a quoted name or a `;`.
pub(super) fn is_its_format(text: &str) -> bool {
    let lines = text.lines().skip_while(|line| !line.starts_with("%%")).skip(1).filter(|line| !is_blank(line));
    let names: Vec<Option<&str>> = lines.map(|line| Some(ending(line.trim_end())?.2)).collect();
    let has_tokens = names.iter().flatten().any(|name| !name.is_empty());
    text.starts_with("%grmtools") || (has_tokens && names.iter().flatten().count() * 2 >= names.len())
}

fn is_blank(line: &str) -> bool {
    line.trim().is_empty() || line.starts_with("//") && ending(line.trim_end()).is_none()
}

/// Splits a rule such as `[a-z]+ <+STRING>"NAME"` into what stands before its last word, the change of start condition,
/// and the token's name, which is empty for `;`. `None` if the line does not end like that.
fn ending(line: &str) -> Option<(&str, Option<&str>, &str)> {
    let (before, word) = line.rsplit_once([' ', '\t'])?;
    let (switch, word) = match word.strip_prefix('<').and_then(|rest| rest.split_once('>')) {
        Some((target, rest)) => (Some(target), rest),
        None => (None, word),
    };
    let name = match word {
        ";" => "",
        _ => ['"', '\''].into_iter().find_map(|mark| word.strip_prefix(mark)?.strip_suffix(mark))?,
    };
    // A blank after a single backslash belongs to the pattern.
    let trimmed = before.trim_end();
    let kept = trimmed.len() + usize::from(trimmed.ends_with('\\') && !trimmed.ends_with("\\\\"));
    Some((before.get(..kept).unwrap_or(before), switch, name))
}

/// Adds the start conditions and the rules of `source` to `lexer`.
pub(super) fn read(source: &Arc<Source>, yacc: &Yacc, lexer: &mut Lexer) -> Result<(), Diagnostic> {
    let mut cursor = Cursor::new(source);
    while cursor.peek().is_some() && !cursor.eat("%%") {
        match cursor.rest_of_line().split_once(char::is_whitespace) {
            Some(("%s" | "%S", names)) => lexer.declare(names, false),
            Some(("%x" | "%X", names)) => lexer.declare(names, true),
            _ => {}
        }
        cursor.advance();
    }
    let header = cursor.since(0);
    let flag = |name: &str, default: bool| (default || header.contains(name)) && !header.contains(&format!("!{name}"));
    let mut syntax = regex_syntax::ParserBuilder::new();
    syntax.octal(true).multi_line(true).nest_limit(64);
    syntax.case_insensitive(flag("case_insensitive", false)).dot_matches_new_line(flag("dot_matches_new_line", true));
    while cursor.advance().is_some() && !cursor.sees("%%") {
        let start = cursor.at;
        let line = cursor.rest_of_line();
        if !is_blank(line) {
            let rule = rule(line.trim_end(), cursor.place(start), &syntax, yacc, lexer)?;
            lexer.rules.push(rule);
        }
    }
    Ok(())
}

fn rule(
    line: &str,
    place: Place,
    syntax: &regex_syntax::ParserBuilder,
    yacc: &Yacc,
    lexer: &Lexer,
) -> Result<Rule, Diagnostic> {
    let error = |message: String| Diagnostic::error(message).at(place.clone(), "");
    let (before, target, name) =
        ending(line).ok_or_else(|| error("expected a pattern, and then a token's name in quotes or a ;".to_owned()))?;
    let (conditions, regex) = match before.strip_prefix('<').and_then(|rest| rest.split_once('>')) {
        Some((names, regex)) => (lexer.conditions_named(names, place.clone())?, regex),
        None => (Vec::new(), before),
    };
    let entered = |name: &str| lexer.condition(name).ok_or_else(|| error(format!("{name} is no start condition")));
    let switch = match target {
        None => None,
        Some(target) if target.starts_with('-') => Some(Switch::Pop),
        Some(target) if target.starts_with('+') => Some(Switch::Push(entered(&target[1..])?)),
        Some(target) => Some(Switch::Begin(entered(target)?)),
    };
    // To lrlex these escapes are the signs themselves, not the edges of a word.
    let regex =
        Vec::from_iter(regex.split("\\\\").map(|part| part.replace("\\<", "<").replace("\\>", ">"))).join("\\\\");
    let hir = syntax.build().parse(&regex).map_err(|fault| {
        error(format!("this pattern is wrong: {}", fault.to_string().rsplit("error: ").next().unwrap_or_default()))
    })?;
    let effect = match yacc.named_token(name).or_else(|| yacc.quoted_token(name)) {
        Some(token) => Effect::Token(token),
        None if name.is_empty() => Effect::Skip,
        None => Effect::Invalid,
    };
    let parts = if let HirKind::Concat(parts) = hir.kind() { &parts[..] } else { std::slice::from_ref(&hir) };
    let is_at = |part: Option<&Hir>, look| part.is_some_and(|part| *part.kind() == HirKind::Look(look));
    let starts_line = is_at(parts.first(), regex_syntax::hir::Look::StartLF);
    Ok(Rule { conditions, switch, starts_line, ..Rule::new(pattern(&hir, &place)?, effect, place) })
}

/// Converts a regular expression. Assertions are left out: the usual ones, `\b` after a keyword and `$` after a
/// comment, say no more than the longest match does.
fn pattern(hir: &Hir, place: &Place) -> Result<Pattern, Diagnostic> {
    let all = |parts: &[Hir]| parts.iter().map(|part| pattern(part, place)).collect::<Result<Vec<_>, _>>();
    Ok(match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Pattern::EMPTY,
        HirKind::Literal(literal) => Pattern::text(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(Class::Unicode(class)) => Pattern::Class(plain_class(class)),
        HirKind::Class(Class::Bytes(class)) => {
            Pattern::Class(CharClass::new(class.iter().map(|range| (range.start().into(), range.end().into()))))
        }
        HirKind::Capture(group) => pattern(&group.sub, place)?,
        HirKind::Alternation(options) => Pattern::choice(all(options)?),
        HirKind::Repetition(repetition) => pattern(&repetition.sub, place)?
            .repeated(repetition.min as usize, repetition.max.map(|most| most as usize))
            .ok_or_else(|| Diagnostic::error("a count in this pattern is too large").at(place.clone(), ""))?,
        HirKind::Concat(parts) => {
            let is_lazy = |part: &Hir| matches!(part.kind(), HirKind::Repetition(repetition) if !repetition.greedy);
            let (eager, lazy) = parts.split_at(parts.iter().position(is_lazy).unwrap_or(parts.len()));
            // A lazy repetition stops at the first match, or before `$` at the first line end.
            let rest = Pattern::sequence(all(lazy)?);
            let rest = match (lazy.last().map(Hir::kind), &rest.classes()[..]) {
                (None, _) => rest,
                (Some(HirKind::Look(_)), [class]) => Pattern::Class(class.difference(&CharClass::of(['\n']))).star(),
                _ => Automaton::of(&rest, place)?.shortest(place)?,
            };
            Pattern::sequence(all(eager)?.into_iter().chain([rest]))
        }
    })
}

/// Converts a class. Unicode's case folding adds the Kelvin sign to `k` and the long s to `s`; they are dropped from a
/// class that is otherwise ASCII.
fn plain_class(class: &regex_syntax::hir::ClassUnicode) -> CharClass {
    let class = CharClass::new(class.iter().map(|range| (range.start().into(), range.end().into())));
    let plain = class.difference(&CharClass::of(['\u{17f}', '\u{212a}']));
    if plain.ranges().last().is_some_and(|&(_, high)| high < 128) { plain } else { class }
}
