//! Guesses what the C code of a flex rule does.
//!
//! The code is not parsed. It is split into words and signs, which are searched for the usual idioms: `return TOKEN`,
//! `return yytext[0]`, `BEGIN(CONDITION)`, a counter for nested comments, and calls that report an error. Where the
//! guess is in doubt, there is a warning.

use std::sync::Arc;

use super::automaton::Automaton;
use super::lexer::{Effect, INITIAL, Lexer, Rule, Switch};
use super::pattern::Pattern;

use crate::text::{Diagnostic, Source, enumerate};
use crate::yacc::cursor::Cursor;
use crate::yacc::grammar::Yacc;

/// The functions and macros by which an action reads more text or gives some back, which no pattern shows.
const INPUT_FUNCTIONS: [&str; 6] = ["input", "yyinput", "unput", "yyless", "REJECT", "yymore"];

/// A word, a literal or a sign.
#[derive(Clone)]
struct Piece<'a> {
    text: &'a str,
    /// The value of a character literal.
    character: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Returned {
    Token(usize),
    /// `yytext[0]`.
    FirstCharacter,
}

pub(super) struct Actions<'a> {
    yacc: &'a Yacc,
    /// The file's last section, with the functions that actions may call.
    user_code: Vec<Piece<'a>>,
}

impl<'a> Actions<'a> {
    pub fn new(source: &'a Arc<Source>, yacc: &'a Yacc) -> Actions<'a> {
        let mut cursor = Cursor::new(source);
        cursor.at = source.text().rfind("\n%%").unwrap_or(source.text().len());
        Actions { yacc, user_code: pieces(cursor, source.text().len()) }
    }

    /// Adds `rules` to `lexer`, with the effect of the action that they share. Its code runs from `action` to `end`.
    pub fn add(
        &self,
        rules: Vec<Rule>,
        action: Cursor,
        end: usize,
        lexer: &mut Lexer,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let code = pieces(action, end);
        let has = |word: &str| code.iter().any(|piece| piece.text == word);
        let mut returned = self.returned(&code);
        if returned.is_empty() {
            returned = self.returned_by_calls(&code);
        }
        let switch = switch(&code, lexer);
        let is_error = |piece: &Piece| {
            let word = piece.text.to_lowercase();
            !word.starts_with('"')
                && (word.contains("error") || ["throw", "exit", "abort", "yyterminate"].contains(&&*word))
        };
        let is_invalid = has("return") || code.iter().any(is_error);
        for mut rule in rules {
            let place = rule.place.clone();
            let mut warn = |message: String| warnings.push(Diagnostic::warning(message).at(place.clone(), ""));
            rule.switch = counted_switch(&code, &rule, lexer).or(switch);
            let reads_on = returned.is_empty() && switch.is_none() && has("(") && rule.conditions.is_empty();
            if reads_on && let Some(comment) = rule.pattern.whole_comment() {
                warn("this action is taken to skip the rest of a comment, as in C".to_owned());
                lexer.rules.push(Rule { pattern: comment, ..rule });
                continue;
            }
            let function =
                INPUT_FUNCTIONS.iter().find(|word| has(word) && (**word != "yymore" || lexer.conditions.len() == 1));
            if let Some(function) = function {
                warn(format!("what this action does with {function} is not carried over"));
            }
            if let [others @ .., last] = &returned[..]
                && !others.is_empty()
            {
                let others: Vec<String> = others.iter().map(|&other| self.title(other)).collect();
                let (last, others) = (self.title(*last), enumerate(&others, "or"));
                warn(format!("this rule is taken to give {last}, though its action can also return {others}"));
            }
            match returned.last() {
                Some(&Returned::Token(token)) => rule.effect = Effect::Token(token),
                Some(Returned::FirstCharacter) => {
                    lexer.rules.extend(self.by_character(&rule)?);
                    rule.effect = Effect::Invalid;
                }
                None if has("return") && has("(") && !code.iter().any(is_error) => {
                    warn("this rule is taken for an error: it returns no token of the grammar".to_owned());
                    rule.effect = Effect::Invalid;
                }
                // An action that enters a start condition goes on, even if it also reports an error.
                None if is_invalid && switch.is_none_or(|switch| !switch.enters()) => rule.effect = Effect::Invalid,
                None => {}
            }
            lexer.rules.push(rule);
        }
        Ok(())
    }

    fn title(&self, returned: Returned) -> String {
        if let Returned::Token(token) = returned { self.yacc.tokens[token].title() } else { "yytext[0]".to_owned() }
    }

    /// What `code` can return, each once, in the order of the last mention. If there is no `return`, a macro such as
    /// `RETURN(IF)` counts as one.
    fn returned(&self, code: &[Piece]) -> Vec<Returned> {
        let has_return = code.iter().any(|piece| piece.text == "return");
        let is_macro = |call: &[Piece]| {
            let name = call[0].text;
            let is_upper_case = name.contains(char::is_uppercase) && !name.contains(char::is_lowercase);
            is_upper_case && name != "BEGIN" && call.get(1).is_some_and(|next| next.text == "(")
        };
        let mut found = Vec::new();
        for at in 0..code.len() {
            let returns = if has_return { code[at].text == "return" } else { is_macro(&code[at..]) };
            if !returns {
                continue;
            }
            let value = code[at + 1..].split(|piece| piece.text == ";").next().unwrap_or_default();
            let mut values: Vec<Returned> = value.iter().filter_map(|piece| self.token(piece)).collect();
            let text: String = value.iter().map(|piece| piece.text).collect();
            if values.is_empty() && (text.contains("yytext[0]") || text.contains("*yytext")) {
                values.push(Returned::FirstCharacter);
            }
            // Only a conditional expression can have more than one value.
            if !text.contains('?') {
                values.truncate(1);
            }
            for value in values {
                found.retain(|&earlier| earlier != value);
                found.push(value);
            }
        }
        found
    }

    /// For an action such as `return classify();`, what that function in the file's last section can return.
    fn returned_by_calls(&self, code: &[Piece]) -> Vec<Returned> {
        let value = code.iter().skip_while(|piece| piece.text != "return").skip(1);
        let name = value.map(|piece| piece.text).find(|&text| text != "(");
        let mut depth = 0;
        let mut depths = Vec::new();
        for piece in &self.user_code {
            depth += i32::from(piece.text == "{") - i32::from(piece.text == "}");
            depths.push(depth);
        }
        let is_head = |&at: &usize| depths[at] == 0 && Some(self.user_code[at].text) == name;
        let Some(head) = (0..depths.len()).rfind(is_head) else { return Vec::new() };
        let body = (head..depths.len()).skip_while(|&at| depths[at] == 0).take_while(|&at| depths[at] > 0);
        self.returned(&Vec::from_iter(body.map(|at| self.user_code[at].clone())))
    }

    fn token(&self, piece: &Piece) -> Option<Returned> {
        let token = match &piece.character {
            Some(character) => self.yacc.quoted_token(character),
            None => ["", &self.yacc.token_prefix, "make_"]
                .into_iter()
                .find_map(|prefix| self.yacc.named_token(piece.text.strip_prefix(prefix)?)),
        };
        token.map(Returned::Token)
    }

    /// For `return yytext[0]`: a rule for each character that `rule` matches and that is a token.
    fn by_character(&self, rule: &Rule) -> Result<Vec<Rule>, Diagnostic> {
        let automaton = Automaton::of(&rule.pattern, &rule.place)?;
        let for_token = |token: usize| {
            let own = &self.yacc.tokens[token];
            let text = own.quoted.as_ref().filter(|text| text.chars().count() == 1)?;
            let is_its_run = rule.pattern == Pattern::text(text).plus();
            let pattern = if is_its_run { rule.pattern.clone() } else { Pattern::text(text) };
            automaton.matches(text).next()?;
            Some(Rule { pattern, effect: Effect::Token(token), ..rule.clone() })
        };
        Ok((0..self.yacc.tokens.len()).filter_map(for_token).collect())
    }
}

impl Switch {
    fn enters(self) -> bool {
        matches!(self, Switch::Begin(condition) | Switch::Push(condition) if condition != INITIAL)
    }
}

/// Splits the code from `cursor` to `end` into pieces, without layout and comments.
fn pieces(mut cursor: Cursor, end: usize) -> Vec<Piece> {
    let mut found = Vec::new();
    while cursor.skip_layout().is_ok() && cursor.at < end {
        let character = if cursor.sees("'") { cursor.clone().quoted().ok() } else { None };
        let Ok(text) = cursor.piece_of_code() else { break };
        found.push(Piece { text, character });
    }
    found
}

/// The last change of start condition in `code`. A `BEGIN` of anything but a condition's name is taken to restore a
/// saved condition.
fn switch(code: &[Piece], lexer: &Lexer) -> Option<Switch> {
    (0..code.len()).rev().find_map(|at| {
        let target = || lexer.condition(code[at + 1..].iter().find(|piece| piece.text != "(")?.text);
        match code[at].text {
            "BEGIN" => Some(target().map_or(Switch::Pop, Switch::Begin)),
            "yy_push_state" => target().map(Switch::Push),
            "yy_pop_state" => Some(Switch::Pop),
            _ => None,
        }
    })
}

/// Recognizes nested comments that are handled with a counter: incrementing it is a push, and leaving under an `if` is
/// a pop.
fn counted_switch(code: &[Piece], rule: &Rule, lexer: &Lexer) -> Option<Switch> {
    let text: String = code.iter().map(|piece| piece.text).collect();
    let [condition] = rule.conditions[..] else { return None };
    let enters = |other: &Rule| matches!(other.switch, Some(Switch::Begin(entered)) if entered == condition);
    let opens_again =
        lexer.rules.iter().any(|other| enters(other) && lexer.applies(other, INITIAL) && other.pattern == rule.pattern);
    match switch(code, lexer) {
        None if opens_again && (text.contains("++") || text.contains("+=")) => Some(Switch::Push(condition)),
        Some(Switch::Begin(INITIAL)) if text.contains("if(") => Some(Switch::Pop),
        _ => None,
    }
}
