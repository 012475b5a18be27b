//! Makes up spellings for the tokens that no lexer describes.
//!
//! A token's name usually tells: `PLUS` is `+`, `WHILE` is `while`, and `IDENTIFIER` is a name as in C. A spelling that
//! the user should check is a *placeholder*, and gets a warning and a comment in the module.

use super::lexer::{Effect, Lexer, Rule};
use super::pattern::Pattern;
use crate::syntax::CharClass;
use crate::text::Diagnostic;
use crate::yacc::grammar::{Token, Yacc};

const PREFIXES: [&str; 7] = ["t_", "tk_", "tok_", "token_", "k_", "kw_", "key_"];
const NAMES: &str = "id ident identifier name variable symbol word";
const NUMBERS: &str = "num number integer constant int_literal integer_literal int_const";
const STRINGS: &str = "str string string_literal string_const";
/// These names and the next stand for keywords, unless their token carries a value.
const NAMES_WITH_VALUES: &str = "var";
const NUMBERS_WITH_VALUES: &str = "int float real double literal";
/// Each sign, with its usual names.
const SIGNS: [(&str, &str); 24] = [
    ("+", "plus"),
    ("-", "minus"),
    ("*", "star times mul mult"),
    ("/", "slash divide"),
    ("(", "lparen lpar"),
    (")", "rparen rpar"),
    ("[", "lbracket lbrack"),
    ("]", "rbracket rbrack"),
    ("{", "lbrace"),
    ("}", "rbrace"),
    (",", "comma"),
    (";", "semicolon semi"),
    (":", "colon"),
    (".", "dot"),
    ("=", "assign"),
    ("==", "eq"),
    ("!=", "ne neq"),
    ("<", "lt"),
    ("<=", "le leq"),
    (">", "gt"),
    (">=", "ge geq"),
    ("++", "incr inc"),
    ("--", "decr dec"),
    ("\n", "nl eol newline"),
];

/// Makes up the rules for a grammar that has no lexer. Keywords and signs come before names and numbers, so that they
/// win.
pub(super) fn invent(yacc: &Yacc, lexer: &mut Lexer) {
    let used = yacc.used_tokens();
    let mut placeholders: Vec<Rule> = Vec::new();
    let mut in_order = Vec::from_iter(used);
    in_order.sort_by_key(|&token| yacc.tokens[token].quoted.is_none());
    for index in in_order {
        let token = &yacc.tokens[index];
        let (rules, pattern) = match usual_class(token) {
            Some(pattern) => (&mut placeholders, Some(pattern)),
            None => (&mut lexer.rules, spelling(token).map(|text| Pattern::text(&text))),
        };
        if let Some(pattern) = pattern
            && rules.iter().all(|rule| rule.pattern != pattern)
        {
            rules.push(Rule::new(pattern, Effect::Token(index), token.place.clone()));
        }
    }
    for rule in &placeholders {
        if let Effect::Token(token) = rule.effect {
            lexer.placeholders.push(token);
        }
    }
    lexer.rules.extend(placeholders);
    let blank = Pattern::Class(CharClass::of(" \t\n\r".chars()));
    lexer.rules.push(Rule::new(blank, Effect::Skip, yacc.sorts[yacc.start].place.clone()));
}

/// Adds a rule for each token that has none, and warns of the placeholders.
pub(super) fn complete(yacc: &Yacc, lexer: &mut Lexer, warnings: &mut Vec<Diagnostic>) {
    for index in yacc.used_tokens() {
        let token = &yacc.tokens[index];
        let title = token.title();
        let mut warn = |message: String| warnings.push(Diagnostic::warning(message).at(token.place.clone(), ""));
        let rule = |text: &str| Rule::new(Pattern::text(text), Effect::Token(index), token.place.clone());
        if lexer.placeholders.contains(&index) {
            warn(format!("{title} has a placeholder, with a spelling that is usual for its name"));
        } else if lexer.rules.iter().any(|rule| rule.effect == Effect::Token(index)) {
            continue;
        } else if let (None, Some(text)) = (&token.name, &token.quoted) {
            warn(format!("no rule of the lexer gives {title}, so it is taken as written"));
            let before_errors = lexer.rules.iter().position(|rule| rule.effect == Effect::Invalid);
            lexer.rules.insert(before_errors.unwrap_or(lexer.rules.len()), rule(text));
        } else {
            warn(format!("{title} has a placeholder, and is spelt `{title}`"));
            lexer.rules.insert(0, rule(&format!("`{title}`")));
            lexer.placeholders.push(index);
        }
    }
}

/// Its name in lower case, without a prefix that only says that it is a token.
fn stem(token: &Token) -> Option<String> {
    let name = token.name.as_ref()?.to_lowercase();
    Some(PREFIXES.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name).to_owned())
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// The pattern of a name, a number or a string, if the token's name or alias says that it is one.
fn usual_class(token: &Token) -> Option<Pattern> {
    let mut words = vec![stem(token)?];
    if let Some(alias) = &token.quoted {
        words.push(alias.clone());
    }
    let is = |always: &str, with_value: &str| {
        words.iter().any(|word| is_among(word, always) || (token.has_value && is_among(word, with_value)))
    };
    let class =
        |ranges: &[(char, char)]| Pattern::Class(CharClass::new(ranges.iter().map(|&(a, b)| (a as u32, b as u32))));
    let (letter, digit) = (class(&[('A', 'Z'), ('_', '_'), ('a', 'z')]), class(&[('0', '9')]));
    let parts = if is(NAMES, NAMES_WITH_VALUES) {
        vec![letter.clone(), Pattern::choice([letter, digit]).star()]
    } else if is(NUMBERS, NUMBERS_WITH_VALUES) {
        vec![digit.clone().plus(), Pattern::sequence([Pattern::text("."), digit.plus()]).optional()]
    } else if is(STRINGS, "") {
        vec![Pattern::text("\""), Pattern::Class(CharClass::of(['"', '\n']).complement()).star(), Pattern::text("\"")]
    } else {
        return None;
    };
    Some(Pattern::sequence(parts))
}

/// The fixed text of a token: its alias, the sign that its name stands for, or its name as a keyword. An alias that
/// only describes the token, such as "end of file", does not count.
fn spelling(token: &Token) -> Option<String> {
    let stem = stem(token);
    let sign = SIGNS.iter().find(|(_, names)| stem.as_ref().is_some_and(|stem| is_among(stem, names)));
    let describes = |alias: &str| {
        stem.is_some()
            && alias.len() > 1
            && (alias.contains(' ') || token.has_value && alias.starts_with(char::is_alphabetic))
    };
    match (&token.quoted, sign) {
        (Some(text), _) if !describes(text) => Some(text.clone()),
        (_, Some((sign, _))) => Some((*sign).to_owned()),
        (Some(_), None) => None,
        (None, None) => stem.filter(|word| !word.is_empty() && word.chars().all(char::is_alphabetic)),
    }
}
