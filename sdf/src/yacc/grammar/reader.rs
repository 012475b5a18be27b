//! Reads the grammar files of Yacc, Bison and grmtools.
//!
//! Only what affects the language is kept; code and types are skipped. Whether a name is a token or a nonterminal is
//! known only at the end of the file, so the rules are first collected as they are written, and then resolved.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;

use super::{Member, Nonterminal, Rule, Token, Yacc};
use crate::syntax::Associativity;
use crate::text::{Diagnostic, Diagnostics, Place, Source};
use crate::yacc::cursor::Cursor;

/// A symbol as it is written: a name, or a text between quotes.
struct WrittenSymbol {
    text: String,
    is_quoted: bool,
    place: Place,
}

/// A rule whose symbols have not been resolved yet.
struct Alternative {
    sort: usize,
    members: Vec<WrittenSymbol>,
    precedence: Option<WrittenSymbol>,
    place: Place,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    yacc: Yacc,
    sorts: IndexMap<&'a str, Place>,
    alternatives: Vec<Alternative>,
    start: Option<WrittenSymbol>,
    /// The tokens that stand for the end of the text.
    ends: BTreeSet<usize>,
    warnings: &'a mut Vec<Diagnostic>,
}

pub(in crate::yacc) fn read(source: &Arc<Source>, warnings: &mut Vec<Diagnostic>) -> Result<Yacc, Diagnostics> {
    let yacc = Yacc { tokens: vec![], sorts: vec![], rules: vec![], start: 0, levels: vec![], token_prefix: "".into() };
    let mut reader = Reader {
        cursor: Cursor::new(source),
        yacc,
        sorts: IndexMap::new(),
        alternatives: Vec::new(),
        start: None,
        ends: BTreeSet::new(),
        warnings,
    };
    reader.declarations()?;
    reader.rules()?;
    reader.resolve()
}

impl<'a> Reader<'a> {
    fn declarations(&mut self) -> Result<(), Diagnostic> {
        loop {
            self.cursor.skip_layout()?;
            if self.cursor.eat("%%") {
                return Ok(());
            } else if self.cursor.eat("%{") {
                self.skip_prologue()?;
            } else if self.cursor.sees("%") {
                self.directive()?;
            } else if !self.cursor.eat(";") {
                return Err(self.cursor.error(self.cursor.at, "expected a declaration, or the %% before the rules"));
            }
        }
    }

    fn skip_prologue(&mut self) -> Result<(), Diagnostic> {
        let start = self.cursor.at - "%{".len();
        while !self.cursor.eat("%}") {
            if self.cursor.piece_of_code()?.is_empty() {
                return Err(self.cursor.error(start, "this %{ has no %}"));
            }
        }
        Ok(())
    }

    /// Reads a declaration that starts with `%`. One that does not matter here is skipped.
    fn directive(&mut self) -> Result<(), Diagnostic> {
        let start = self.cursor.at;
        self.cursor.advance();
        let word = self.cursor.name();
        let place = self.cursor.place(start);
        self.cursor.skip_layout()?;
        match word {
            "token" | "term" => return self.tokens(None),
            "left" => return self.level(Some(Associativity::Left)),
            "right" => return self.level(Some(Associativity::Right)),
            "nonassoc" | "binary" => return self.level(Some(Associativity::Neither)),
            "precedence" => return self.level(None),
            "start" => self.start = Some(self.expect_symbol()?),
            "define" if self.cursor.eat("api.token.prefix") => {
                let value = self.cursor.clone().rest_of_line();
                self.yacc.token_prefix = value.trim_matches(|c: char| !c.is_alphanumeric() && c != '_').to_owned();
            }
            "glr-parser" => self
                .warnings
                .push(Diagnostic::warning("conflicts are resolved as in Yacc, not by %dprec and %merge").at(place, "")),
            _ => {}
        }
        while !matches!(self.cursor.peek(), None | Some('%' | ';')) {
            if self.cursor.sees("{") {
                self.cursor.skip_braces()?;
            } else {
                self.cursor.piece_of_code()?;
            }
        }
        Ok(())
    }

    fn level(&mut self, associativity: Option<Associativity>) -> Result<(), Diagnostic> {
        self.yacc.levels.push(associativity);
        self.tokens(Some(self.yacc.levels.len() - 1))
    }

    /// Reads the tokens after `%token`, or after a precedence declaration with this `level`.
    fn tokens(&mut self, level: Option<usize>) -> Result<(), Diagnostic> {
        let mut has_value = false;
        // The token that a number or an alias would belong to.
        let mut last: Option<usize> = None;
        loop {
            self.cursor.skip_layout()?;
            let is_translated = self.cursor.eat("_(");
            let is_alias = self.cursor.sees("\"") && level.is_none();
            if is_alias && let Some(token) = last.take() {
                let alias = self.cursor.quoted()?;
                self.alias(token, alias);
            } else if self.cursor.peek().is_some_and(|c| c.is_ascii_digit()) {
                let is_zero = self.cursor.take_while(char::is_alphanumeric) == "0";
                if is_zero && let Some(token) = last {
                    self.ends.insert(token);
                }
            } else if self.skip_type()? {
                has_value = true;
            } else if let Some(written) = self.symbol()? {
                let token = self.token(&written);
                self.yacc.tokens[token].has_value |= has_value;
                self.yacc.tokens[token].level = level.or(self.yacc.tokens[token].level);
                let can_have_alias = !written.is_quoted || written.place.text().starts_with('\'');
                last = if can_have_alias { Some(token) } else { None };
            } else if !self.cursor.eat(",") {
                return Ok(());
            }
            if is_translated {
                self.cursor.eat(")");
            }
        }
    }

    /// Gives `token` its quoted spelling. If a precedence declaration has already made a nameless token of that
    /// spelling, `token` takes over its precedence.
    fn alias(&mut self, token: usize, alias: String) {
        let tokens = &mut self.yacc.tokens;
        if let Some(nameless) = tokens.iter().position(|t| t.name.is_none() && t.quoted.as_ref() == Some(&alias)) {
            tokens[nameless].quoted = None;
            tokens[token].level = tokens[token].level.or(tokens[nameless].level);
        }
        tokens[token].quoted.get_or_insert(alias);
    }

    /// Skips a `<type>`, and tells whether there was one.
    fn skip_type(&mut self) -> Result<bool, Diagnostic> {
        let start = self.cursor.at;
        let mut depth = usize::from(self.cursor.eat("<"));
        while depth > 0 {
            self.cursor.eat("->");
            match self.cursor.advance() {
                None => return Err(self.cursor.error(start, "this < has no >")),
                Some('<') => depth += 1,
                Some('>') => depth -= 1,
                _ => {}
            }
        }
        Ok(self.cursor.at > start)
    }

    fn symbol(&mut self) -> Result<Option<WrittenSymbol>, Diagnostic> {
        let start = self.cursor.at;
        let is_quoted = matches!(self.cursor.peek(), Some('"' | '\''));
        let text = if is_quoted { self.cursor.quoted()? } else { self.cursor.name().to_owned() };
        if is_quoted && text.is_empty() {
            return Err(self.cursor.error(start, "a token cannot be empty"));
        }
        if text.is_empty() {
            return Ok(None);
        }
        Ok(Some(WrittenSymbol { text, is_quoted, place: self.cursor.place(start) }))
    }

    fn expect_symbol(&mut self) -> Result<WrittenSymbol, Diagnostic> {
        self.cursor.skip_layout()?;
        self.symbol()?.ok_or_else(|| self.cursor.error(self.cursor.at, "expected a symbol"))
    }

    fn known_token(&self, WrittenSymbol { text, is_quoted, .. }: &WrittenSymbol) -> Option<usize> {
        if !is_quoted {
            return self.yacc.named_token(text);
        }
        match self.yacc.quoted_token(text) {
            // grmtools may quote a token's name.
            None if text.len() > 1 => self.yacc.named_token(text),
            found => found,
        }
    }

    fn token(&mut self, written: &WrittenSymbol) -> usize {
        self.known_token(written).unwrap_or_else(|| {
            let text = Some(written.text.clone());
            let (name, quoted) = if written.is_quoted { (None, text) } else { (text, None) };
            self.yacc.tokens.push(Token { name, quoted, has_value: false, level: None, place: written.place.clone() });
            self.yacc.tokens.len() - 1
        })
    }

    fn rules(&mut self) -> Result<(), Diagnostic> {
        let mut sort = None;
        loop {
            self.cursor.skip_layout()?;
            let start = self.cursor.at;
            if self.cursor.peek().is_none() || self.cursor.sees("%%") {
                return if sort.is_some() { Ok(()) } else { Err(self.cursor.error(start, "the grammar has no rules")) };
            } else if let Some((name, after)) = self.head()? {
                self.cursor.at += name.len();
                let entry = self.sorts.entry(name);
                let index = entry.index();
                sort = Some(index);
                entry.or_insert(self.cursor.place(start));
                self.cursor = after;
                self.alternative(index)?;
            } else if let Some(sort) = sort
                && self.cursor.eat("|")
            {
                self.alternative(sort)?;
            } else if self.cursor.eat("%{") {
                self.skip_prologue()?;
            } else if self.cursor.sees("%") {
                self.directive()?;
            } else if !self.cursor.eat(";") {
                return Err(self.cursor.error(start, "expected a rule, which starts with a name and a colon"));
            }
        }
    }

    /// The name of the rule that starts here, and the cursor after its colon.
    fn head(&self) -> Result<Option<(&'a str, Cursor<'a>)>, Diagnostic> {
        let mut ahead = self.cursor.clone();
        let name = ahead.name();
        ahead.skip_layout()?;
        ahead.skip_enclosed("[", "]")?;
        ahead.skip_layout()?;
        if ahead.eat("->") {
            while ahead.eat("::") || (!ahead.sees(":") && ahead.advance().is_some()) {}
        }
        Ok((!name.is_empty() && ahead.eat(":")).then_some((name, ahead)))
    }

    fn alternative(&mut self, sort: usize) -> Result<(), Diagnostic> {
        let mut members = Vec::new();
        let mut precedence = None;
        let mut place = self.cursor.place(self.cursor.at - 1);
        loop {
            self.cursor.skip_layout()?;
            if self.cursor.eat("%prec ") || self.cursor.eat("%prec\t") || self.cursor.eat("%prec\n") {
                precedence = Some(self.expect_symbol()?);
            } else if ["%empty", "%dprec", "%merge", "%expect-rr", "%expect", "%?"].iter().any(|w| self.cursor.eat(w)) {
                self.cursor.skip_blanks();
                self.cursor.take_while(|c| c.is_ascii_digit());
            } else if self.cursor.sees("{") || self.cursor.eat("=") {
                self.cursor.skip_layout()?;
                if self.cursor.sees("{") {
                    self.cursor.skip_braces()?;
                }
            } else if matches!(self.cursor.peek(), None | Some('|' | ';' | '%')) || self.head()?.is_some() {
                self.alternatives.push(Alternative { sort, members, precedence, place });
                return Ok(());
            } else if !self.skip_type()? && !self.cursor.skip_enclosed("[", "]")? {
                let written = self.expect_symbol()?;
                let start = if members.is_empty() { written.place.range.start } else { place.range.start };
                place = self.cursor.place(start);
                members.push(written);
            }
        }
    }

    /// Looks up the names in all rules, and leaves out the rules that are part of no sentence.
    fn resolve(mut self) -> Result<Yacc, Diagnostics> {
        let mut errors = Vec::new();
        for (name, place) in &self.sorts {
            if let Some(token) = self.yacc.named_token(name) {
                let error = Diagnostic::error(format!("{name} is a token, so it cannot have rules"));
                errors.push(error.at(place.clone(), "").at(self.yacc.tokens[token].place.clone(), "declared here"));
            }
            self.yacc.sorts.push(Nonterminal { name: (*name).to_owned(), place: place.clone() });
        }
        if let Some(WrittenSymbol { text, place, .. }) = &self.start {
            match self.sorts.get_index_of(text.as_str()) {
                Some(sort) => self.yacc.start = sort,
                None => errors.push(Diagnostic::error(format!("{text} has no rules")).at(place.clone(), "")),
            }
        }
        for alternative in std::mem::take(&mut self.alternatives) {
            match self.rule(alternative) {
                Ok(Some(rule)) => self.yacc.rules.push(rule),
                Ok(None) => {}
                Err(error) if errors.iter().any(|earlier| earlier.message == error.message) => {}
                Err(error) => errors.push(error),
            }
        }
        Diagnostics::fail_on_errors(errors)?;
        let had_rules: BTreeSet<usize> = self.yacc.rules.iter().map(|rule| rule.sort).collect();
        self.yacc.trim()?;
        for sort in had_rules.into_iter().filter(|&sort| self.yacc.rules_of(sort).next().is_none()) {
            let Nonterminal { name, place } = &self.yacc.sorts[sort];
            let warning = Diagnostic::warning(format!("{name} is left out: it is part of no correct sentence"));
            self.warnings.push(warning.at(place.clone(), ""));
        }
        Ok(self.yacc)
    }

    /// Resolves the symbols of one rule. Returns `None` for a rule that recovers from an error.
    fn rule(&mut self, alternative: Alternative) -> Result<Option<Rule>, Diagnostic> {
        let mut members = Vec::new();
        let mut level = None;
        for written in &alternative.members {
            let WrittenSymbol { text, is_quoted, place } = written;
            let sort = if *is_quoted { None } else { self.sorts.get_index_of(text.as_str()) };
            match (sort, text.as_str()) {
                (Some(sort), _) => members.push(Member::Sort(sort)),
                (None, "error" | "YYerror" | "YYUNDEF") if !is_quoted => return Ok(None),
                (None, "YYEOF") if !is_quoted => {}
                (None, _) if *is_quoted || self.known_token(written).is_some() => {
                    let token = self.token(written);
                    level = self.yacc.tokens[token].level;
                    if !self.ends.contains(&token) {
                        members.push(Member::Token(token));
                    }
                }
                (None, _) => {
                    let tokens = self.yacc.tokens.iter().filter_map(|token| token.name.as_deref());
                    let error = Diagnostic::error(format!("{text} is not declared as a token, and has no rules"));
                    return Err(error.at(place.clone(), "").suggest(text, self.sorts.keys().copied().chain(tokens)));
                }
            }
        }
        if let Some(written) = &alternative.precedence {
            level = self.known_token(written).and_then(|token| self.yacc.tokens[token].level);
        }
        Ok(Some(Rule { sort: alternative.sort, members, level, place: alternative.place }))
    }
}
