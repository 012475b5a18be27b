//! Walks through a Yacc or Lex file, and over the C or Rust code in it.

use std::sync::Arc;

use crate::text::{Diagnostic, Place, Source};

/// An offset in a file. Clone it to look ahead.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    source: &'a Arc<Source>,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Arc<Source>) -> Cursor<'a> {
        Cursor { source, at: 0 }
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    pub fn since(&self, start: usize) -> &'a str {
        &self.source.text()[start..self.at]
    }

    pub fn place(&self, start: usize) -> Place {
        self.source.place(start..self.at)
    }

    /// An error that points at the character at `offset`.
    pub fn error(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        let width = self.source.text()[offset..].chars().next().map_or(0, char::len_utf8);
        Diagnostic::error(message).at(self.source.place(offset..offset + width), "")
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn sees(&self, text: &str) -> bool {
        self.rest().starts_with(text)
    }

    pub fn advance(&mut self) -> Option<char> {
        let next = self.peek()?;
        self.at += next.len_utf8();
        Some(next)
    }

    /// Moves past `text` if that comes next, and tells whether it did.
    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        if is_there {
            self.at += text.len();
        }
        is_there
    }

    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let start = self.at;
        self.at += self.rest().find(|c| !belongs(c)).unwrap_or(self.rest().len());
        self.since(start)
    }

    pub fn rest_of_line(&mut self) -> &'a str {
        self.take_while(|c| c != '\n')
    }

    pub fn skip_blanks(&mut self) {
        self.take_while(|c| c != '\n' && c.is_whitespace());
    }

    /// If `open` comes next, moves past it and the next `close` and returns true.
    pub fn skip_enclosed(&mut self, open: &str, close: &str) -> Result<bool, Diagnostic> {
        let start = self.at;
        if !self.eat(open) {
            return Ok(false);
        }
        let length = self.rest().find(close).ok_or_else(|| self.error(start, format!("this {open} has no {close}")))?;
        self.at += length + close.len();
        Ok(true)
    }

    pub fn skip_comment(&mut self) -> Result<bool, Diagnostic> {
        Ok(self.skip_enclosed("/*", "*/")? || (self.sees("//") && !self.rest_of_line().is_empty()))
    }

    pub fn skip_layout(&mut self) -> Result<(), Diagnostic> {
        while !self.take_while(char::is_whitespace).is_empty() || self.skip_comment()? {}
        Ok(())
    }

    /// A name, which may hold dots and dashes. It is empty if there is none.
    pub fn name(&mut self) -> &'a str {
        let start = self.at;
        if self.peek().is_some_and(|c| c.is_alphabetic() || c == '_' || c == '.') {
            while !self.take_while(|c| is_in_word(c) || c == '.').is_empty() || (!self.sees("->") && self.eat("-")) {}
        }
        self.since(start)
    }

    /// Reads an escape of C, after its backslash, and returns the character that it stands for.
    pub fn escape(&mut self) -> Option<char> {
        let (skipped, radix, most) = if self.sees("x") { (1, 16, 2) } else { (0, 8, 3) };
        let digits = &self.rest()[skipped..];
        let length = digits.chars().take(most).take_while(|c| c.is_digit(radix)).count();
        if let Ok(code) = u32::from_str_radix(&digits[..length], radix) {
            self.at += skipped + length;
            return char::from_u32(code);
        }
        let letter = self.advance()?;
        // These letters stand for the consecutive codes from 7 on.
        Some("abtnvfr".find(letter).map_or(letter, |index| char::from(7 + index as u8)))
    }

    /// The text between the quote that is here and its partner.
    pub fn quoted(&mut self) -> Result<String, Diagnostic> {
        let start = self.at;
        let mark = self.advance();
        let mut text = String::new();
        loop {
            match self.advance() {
                None | Some('\n') => return Err(self.error(start, "this quote is not closed on its line")),
                Some('\\') => {
                    if let Some(c) = self.escape() {
                        text.push(c);
                    }
                }
                next if next == mark => return Ok(text),
                Some(c) => text.push(c),
            }
        }
    }

    /// Reads one word, comment, literal or other character of C or Rust code. It is empty at the end of the file. A
    /// quote that opens no literal, as in Rust's `'a`, is read on its own.
    pub fn piece_of_code(&mut self) -> Result<&'a str, Diagnostic> {
        let start = self.at;
        let is_character = self.sees("'\\") || (self.sees("'") && self.rest().chars().nth(2) == Some('\''));
        if is_character || self.sees("\"") {
            if self.quoted().is_err() {
                self.at = start + 1;
            }
        } else if !self.skip_comment()? && self.take_while(is_in_word).is_empty() {
            self.advance();
        }
        Ok(self.since(start))
    }

    /// Skips the code between the brace that is here and its partner.
    pub fn skip_braces(&mut self) -> Result<(), Diagnostic> {
        let start = self.at;
        let mut depth = 0;
        loop {
            match self.piece_of_code()? {
                "" => return Err(self.error(start, "this { has no }")),
                "{" => depth += 1,
                "}" if depth == 1 => return Ok(()),
                "}" => depth -= 1,
                _ => {}
            }
        }
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
