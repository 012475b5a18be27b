//! Reads the files of Lex and flex.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::actions::Actions;
use super::lexer::{Effect, Lexer, Rule};
use super::pattern::Pattern;
use super::regex::PatternReader;
use crate::text::{Diagnostic, Source};
use crate::yacc::cursor::Cursor;
use crate::yacc::grammar::Yacc;

/// Adds the start conditions and the rules of `source` to `lexer`.
pub(super) fn read(
    source: &Arc<Source>,
    yacc: &Yacc,
    lexer: &mut Lexer,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let mut cursor = Cursor::new(source);
    let mut definitions = FxHashMap::default();
    let ignores_case = declarations(&mut cursor, &mut definitions, lexer)?;
    let reader = PatternReader::new(&definitions, ignores_case);
    let actions = Actions::new(source, yacc);
    // The start conditions of each `<A,B>{` that is open.
    let mut scopes: Vec<Vec<usize>> = Vec::new();
    // The rules whose action is `|`.
    let mut waiting: Vec<Rule> = Vec::new();
    while cursor.peek().is_some() && !cursor.sees("%%") {
        let is_indented = !cursor.take_while(|c| c == ' ' || c == '\t' || c == '\r').is_empty();
        if cursor.skip_enclosed("%{", "%}")? || cursor.skip_enclosed("/*", "*/")? || cursor.eat("\n") {
            continue;
        }
        if (is_indented && scopes.is_empty()) || cursor.peek().is_none() {
            skip_action(&mut cursor)?;
            continue;
        }
        if !scopes.is_empty() && cursor.eat("}") {
            scopes.pop();
            continue;
        }
        let start = cursor.at;
        let mut conditions = scopes.concat();
        if !cursor.sees("<<EOF>>") && cursor.skip_enclosed("<", ">")? {
            conditions
                .extend(lexer.conditions_named(cursor.since(start).trim_matches(['<', '>']), cursor.place(start))?);
            if opens_scope(&mut cursor)? {
                scopes.push(conditions);
                continue;
            }
        }
        if !cursor.eat("<<EOF>>") {
            waiting.push(Rule { conditions, ..head(&mut cursor, reader)? });
        }
        cursor.skip_blanks();
        let action = cursor.clone();
        skip_action(&mut cursor)?;
        if !action.sees("|") {
            actions.add(std::mem::take(&mut waiting), action, cursor.at, lexer, warnings)?;
        }
    }
    match waiting.last() {
        Some(rule) => Err(Diagnostic::error("the last rule has | for its action").at(rule.place.clone(), "")),
        None => Ok(()),
    }
}

/// Reads the section before the rules, and returns whether letter case is to be ignored.
fn declarations<'a>(
    cursor: &mut Cursor<'a>,
    definitions: &mut FxHashMap<&'a str, Cursor<'a>>,
    lexer: &mut Lexer,
) -> Result<bool, Diagnostic> {
    let mut ignores_case = false;
    while !cursor.eat("%%") {
        if cursor.peek().is_none() {
            return Err(cursor.error(cursor.at, "expected the %% before the lexer's rules"));
        } else if cursor.skip_enclosed("%{", "\n%}")? || cursor.skip_enclosed("%top{", "\n}")? {
        } else if cursor.eat("%") {
            match (cursor.name().to_lowercase().as_str(), cursor.rest_of_line()) {
                ("s" | "start" | "state", names) => lexer.declare(names, false),
                ("x", names) => lexer.declare(names, true),
                ("option", options) => {
                    ignores_case |=
                        options.split_whitespace().any(|word| ["case-insensitive", "caseless"].contains(&word))
                }
                _ => {}
            }
        } else {
            let name = cursor.name();
            cursor.skip_blanks();
            if name.is_empty() {
                cursor.skip_comment()?;
            } else {
                definitions.insert(name, cursor.clone());
            }
        }
        cursor.rest_of_line();
        cursor.advance();
    }
    cursor.rest_of_line();
    Ok(ignores_case)
}

/// Moves past a `{` that opens a group of rules, if one comes next. A `{` that starts a pattern is left.
fn opens_scope(cursor: &mut Cursor) -> Result<bool, Diagnostic> {
    let mut ahead = cursor.clone();
    ahead.skip_layout()?;
    let opens = ahead.eat("{") && (ahead.sees("/*") || ahead.peek().is_none_or(char::is_whitespace));
    if opens {
        *cursor = ahead;
    }
    Ok(opens)
}

/// Reads a rule up to its action.
fn head(cursor: &mut Cursor, reader: PatternReader) -> Result<Rule, Diagnostic> {
    let start = cursor.at;
    let starts_line = cursor.eat("^");
    let pattern = reader.choice(cursor)?;
    let mut trailing_context = if cursor.eat("/") { Some(reader.choice(cursor)?) } else { None };
    if cursor.eat("$") {
        trailing_context = Some(Pattern::sequence([trailing_context.unwrap_or(Pattern::EMPTY), Pattern::text("\n")]));
    }
    if cursor.at == start || cursor.peek().is_some_and(|c| !c.is_whitespace()) {
        return Err(cursor.error(cursor.at, "expected a pattern, and a blank after it"));
    }
    Ok(Rule { starts_line, trailing_context, ..Rule::new(pattern, Effect::Skip, cursor.place(start)) })
}

/// Skips to the first line end outside braces and comments.
fn skip_action(cursor: &mut Cursor) -> Result<(), Diagnostic> {
    while cursor.peek().is_some_and(|c| c != '\n') {
        if cursor.sees("{") {
            cursor.skip_braces()?;
        } else if !cursor.skip_enclosed("%{", "%}")? {
            cursor.piece_of_code()?;
        }
    }
    Ok(())
}
