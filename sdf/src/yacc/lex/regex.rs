//! Reads flex's patterns by recursive descent.

use rustc_hash::FxHashMap;

use super::pattern::{Pattern, in_any_case};
use crate::syntax::CharClass;
use crate::text::Diagnostic;
use crate::yacc::cursor::Cursor;

const DEEPEST: usize = 64;

const POSIX_CLASSES: [(&str, &[(u8, u8)]); 12] = [
    ("alnum", &[(b'0', b'9'), (b'A', b'Z'), (b'a', b'z')]),
    ("alpha", &[(b'A', b'Z'), (b'a', b'z')]),
    ("blank", &[(b'\t', b'\t'), (b' ', b' ')]),
    ("cntrl", &[(0, 31), (127, 127)]),
    ("digit", &[(b'0', b'9')]),
    ("graph", &[(b'!', b'~')]),
    ("lower", &[(b'a', b'z')]),
    ("print", &[(b' ', b'~')]),
    ("punct", &[(b'!', b'/'), (b':', b'@'), (b'[', b'`'), (b'{', b'~')]),
    ("space", &[(b'\t', b'\r'), (b' ', b' ')]),
    ("upper", &[(b'A', b'Z')]),
    ("xdigit", &[(b'0', b'9'), (b'A', b'F'), (b'a', b'f')]),
];

/// The definitions and the flags under which a pattern is read. A group gets its own copy, so its flags end with it.
#[derive(Clone, Copy)]
pub(super) struct PatternReader<'a> {
    /// Where the pattern of each definition starts.
    definitions: &'a FxHashMap<&'a str, Cursor<'a>>,
    ignores_case: bool,
    ignores_blanks: bool,
    dot_takes_line_ends: bool,
    depth: usize,
}

impl<'a> PatternReader<'a> {
    pub fn new(definitions: &'a FxHashMap<&'a str, Cursor<'a>>, ignores_case: bool) -> PatternReader<'a> {
        PatternReader { definitions, ignores_case, ignores_blanks: false, dot_takes_line_ends: false, depth: 0 }
    }

    /// Reads up to a blank, or to a trailing context.
    pub fn choice(self, cursor: &mut Cursor) -> Result<Pattern, Diagnostic> {
        let start = cursor.at;
        if self.depth > DEEPEST {
            return Err(cursor.error(start, "this pattern is nested too deeply, or its definition uses itself"));
        }
        let mut options = Vec::new();
        let mut parts = Vec::new();
        let mut size = 0;
        loop {
            if self.ignores_blanks {
                cursor.skip_layout()?;
            }
            let ends_line = cursor.rest().strip_prefix('$').is_some_and(|rest| rest.starts_with(char::is_whitespace));
            if ends_line || cursor.peek().is_none_or(|c| c.is_ascii_whitespace() || c == ')' || c == '/') {
                options.push(Pattern::sequence(parts));
                return Ok(Pattern::choice(options));
            } else if cursor.eat("|") {
                options.push(Pattern::sequence(std::mem::take(&mut parts)));
            } else {
                let part = self.repetition(cursor)?;
                size += part.size();
                parts.push(part);
            }
            if size > Pattern::LARGEST {
                return Err(cursor.error(start, "this pattern is too large"));
            }
        }
    }

    fn repetition(self, cursor: &mut Cursor) -> Result<Pattern, Diagnostic> {
        let mut pattern = self.atom(cursor)?;
        loop {
            let start = cursor.at;
            let has_count = cursor.sees("{") && cursor.rest()[1..].starts_with(|c: char| c.is_ascii_digit());
            pattern = if cursor.eat("*") {
                pattern.star()
            } else if cursor.eat("+") {
                pattern.plus()
            } else if cursor.eat("?") {
                pattern.optional()
            } else if has_count && cursor.eat("{") {
                let number = |digits: &str| (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX));
                let least = number(cursor.take_while(|c| c.is_ascii_digit()));
                let most = if cursor.eat(",") { number(cursor.take_while(|c| c.is_ascii_digit())) } else { least };
                if !cursor.eat("}") || most.is_some_and(|most| Some(most) < least) {
                    return Err(cursor.error(start, "expected a count such as {2}, {2,} or {2,5}"));
                }
                let repeated = pattern.repeated(least.unwrap_or(0), most);
                repeated.ok_or_else(|| cursor.error(start, "this count is too large"))?
            } else {
                return Ok(pattern);
            };
        }
    }

    fn atom(self, cursor: &mut Cursor) -> Result<Pattern, Diagnostic> {
        let start = cursor.at;
        let character = |c: char| Pattern::Class(self.with_cases(CharClass::of([c])));
        if cursor.sees("\"") {
            return Ok(Pattern::sequence(cursor.quoted()?.chars().map(character)));
        }
        match cursor.advance() {
            Some('(') => self.group(cursor, start),
            Some('{') => self.definition(cursor, start),
            Some('[') => self.class_expression(cursor).map(Pattern::Class),
            Some('.') if self.dot_takes_line_ends => Ok(Pattern::Class(CharClass::any())),
            Some('.') => Ok(Pattern::Class(CharClass::of(['\n']).complement())),
            Some('\\') => cursor.escape().map(character).ok_or_else(|| cursor.error(start, "this escapes nothing")),
            Some('*' | '+' | '?') | None => Err(cursor.error(start, "there is nothing to repeat here")),
            Some(c) => Ok(character(c)),
        }
    }

    fn with_cases(self, class: CharClass) -> CharClass {
        if self.ignores_case { in_any_case(&class) } else { class }
    }

    fn group(mut self, cursor: &mut Cursor, start: usize) -> Result<Pattern, Diagnostic> {
        if cursor.eat("?#") {
            cursor.take_while(|c| c != ')');
        } else if cursor.eat("?") {
            let flags = cursor.take_while(|c| "isx-".contains(c));
            let (on, off) = flags.split_once('-').unwrap_or((flags, ""));
            let set = |flag: &mut bool, letter: char| *flag = (*flag || on.contains(letter)) && !off.contains(letter);
            set(&mut self.ignores_case, 'i');
            set(&mut self.dot_takes_line_ends, 's');
            set(&mut self.ignores_blanks, 'x');
            cursor.eat(":");
        }
        let inner = PatternReader { depth: self.depth + 1, ..self }.choice(cursor)?;
        if cursor.eat(")") { Ok(inner) } else { Err(cursor.error(start, "this ( has no )")) }
    }

    fn definition(self, cursor: &mut Cursor, start: usize) -> Result<Pattern, Diagnostic> {
        let name = cursor.name();
        if name.is_empty() || !cursor.eat("}") {
            return Err(cursor.error(start, "expected the name of a definition between { and }"));
        }
        let Some(body) = self.definitions.get(name) else {
            let error = Diagnostic::error(format!("{name} is not defined")).at(cursor.place(start), "");
            return Err(error.suggest(name, self.definitions.keys()));
        };
        let mut body = body.clone();
        let pattern = PatternReader { depth: self.depth + 1, ..self }.choice(&mut body)?;
        if body.peek().is_some_and(|c| !c.is_whitespace() && c != '$') {
            return Err(body.error(body.at, "a definition cannot go on like this"));
        }
        let is_short = matches!(pattern, Pattern::Class(_)) || pattern.literal().is_some();
        Ok(if is_short { pattern } else { Pattern::Named(name.to_owned(), Box::new(pattern)) })
    }

    fn class_expression(self, cursor: &mut Cursor) -> Result<CharClass, Diagnostic> {
        let mut class = self.class(cursor)?;
        loop {
            if cursor.eat("{-}[") {
                class = class.difference(&self.class(cursor)?);
            } else if cursor.eat("{+}[") {
                class = class.union(&self.class(cursor)?);
            } else {
                return Ok(class);
            }
        }
    }

    /// Reads a class after its opening bracket. A `]` that comes first is an ordinary character.
    fn class(self, cursor: &mut Cursor) -> Result<CharClass, Diagnostic> {
        let start = cursor.at - 1;
        let is_negated = cursor.eat("^");
        let first = cursor.at;
        let mut class = CharClass::default();
        let character = |cursor: &mut Cursor| {
            let next = if cursor.eat("\\") { cursor.escape() } else { cursor.advance().filter(|&c| c != '\n') };
            next.map(u32::from).ok_or_else(|| cursor.error(start, "this [ has no ]"))
        };
        while cursor.at == first || !cursor.eat("]") {
            let part = if let Some(named) = posix_class(cursor)? {
                named
            } else {
                let at = cursor.at;
                let low = character(cursor)?;
                let high = if !cursor.sees("-]") && cursor.eat("-") { character(cursor)? } else { low };
                if high < low {
                    return Err(cursor.error(at, "this range runs backwards"));
                }
                CharClass::new([CharClass::byte_range(low, high)])
            };
            class = class.union(&self.with_cases(part));
        }
        Ok(if is_negated { class.complement() } else { class })
    }
}

/// Reads a class such as `[:alpha:]`, if one comes next.
fn posix_class(cursor: &mut Cursor) -> Result<Option<CharClass>, Diagnostic> {
    let mut ahead = cursor.clone();
    let opens = ahead.eat("[:");
    let is_negated = ahead.eat("^");
    let name = ahead.take_while(char::is_alphabetic);
    if !opens || !ahead.eat(":]") {
        return Ok(None);
    }
    let known = POSIX_CLASSES.iter().find(|(known, _)| name.eq_ignore_ascii_case(known));
    let (_, ranges) = known.ok_or_else(|| cursor.error(cursor.at, format!("there is no class {name}")))?;
    cursor.at = ahead.at;
    let class = CharClass::new(ranges.iter().map(|&(low, high)| (low.into(), high.into())));
    Ok(Some(if is_negated { class.complement() } else { class }))
}
