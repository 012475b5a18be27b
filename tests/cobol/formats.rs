//! Lays generated programs out in columns, and encodes them.

use fastrand::Rng;

use super::ebcdic;

/// A line without its margins: in area A at depth 0, and in area B from depth 1. Code may be of any length.
pub enum Line {
    Code(usize, String),
    Debugging(usize, String),
    Comment(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// UTF-8, with sequence numbers, and a name in columns 73 to 80. Columns are bytes, as they are to a compiler.
    Cards,
    /// The same in Latin-1.
    Latin1,
    /// The same in EBCDIC.
    Ebcdic,
    /// The same as records of 80 bytes, without line ends.
    Records,
    /// UTF-8 in lower case, with tabs and CRLF.
    Typed,
    Free,
}

/// The number of columns from 8 to 72.
const TEXT: usize = 65;
const AREA_A: usize = 4;

/// The indicator in column 7, and the text after it.
type Card = (char, String);

impl Format {
    pub fn encode(self, lines: &[Line], seed: u64) -> Vec<u8> {
        let text = self.text(lines, &mut Rng::with_seed(seed));
        match self {
            Format::Ebcdic => ebcdic::encode(&text),
            Format::Records => ebcdic::encode(&text.lines().map(|line| format!("{line:80}")).collect::<String>()),
            _ => self.for_compiler(&text),
        }
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            Format::Latin1 => bytes.iter().copied().map(char::from).collect(),
            Format::Ebcdic => ebcdic::decode(bytes),
            Format::Records => {
                assert_eq!(bytes.len() % 80, 0, "a record is not whole");
                bytes.chunks(80).map(|record| ebcdic::decode(record) + "\n").collect()
            }
            _ => String::from_utf8(bytes.to_vec()).unwrap(),
        }
    }

    /// GnuCOBOL reads no EBCDIC, and gets Latin-1 in its place.
    pub fn for_compiler(self, text: &str) -> Vec<u8> {
        match self {
            Format::Latin1 | Format::Ebcdic | Format::Records => text.chars().map(|c| c.try_into().unwrap()).collect(),
            _ => text.into(),
        }
    }

    /// What tells meta-env the encoding, where it cannot see that.
    pub fn options(self) -> &'static [&'static str] {
        if matches!(self, Format::Ebcdic | Format::Records) { &["--encoding", "ebcdic"] } else { &[] }
    }

    fn text(self, lines: &[Line], random: &mut Rng) -> String {
        if self == Format::Free {
            let line = |line: &Line| match line {
                Line::Code(depth, code) => format!("{}{code}\n", "    ".repeat(*depth)),
                Line::Debugging(depth, code) => format!("{}>>D {code}\n", "    ".repeat(*depth)),
                Line::Comment(text) => format!("*>{text}\n"),
            };
            return lines.iter().map(line).collect();
        }
        let cards = lines.iter().flat_map(|line| self.cards(line, random));
        let line = |(number, (indicator, text)): (usize, Card)| match (self, text.strip_prefix(' ')) {
            (Format::Typed, Some(text)) if indicator == ' ' => format!("\t{}\r\n", text.to_ascii_lowercase()),
            (Format::Typed, _) => format!("      {indicator}{text}\r\n").to_ascii_lowercase(),
            _ => format!("{number:06}{indicator}{text}{}SPAGHETT\n", self.padding(&text)),
        };
        cards.enumerate().map(line).collect()
    }

    fn width(self, text: &str) -> usize {
        self.for_compiler(text).len()
    }

    fn padding(self, text: &str) -> String {
        " ".repeat(TEXT - self.width(text))
    }

    fn cards(self, line: &Line, random: &mut Rng) -> Vec<Card> {
        match line {
            Line::Comment(text) => vec![(if random.u32(..8) == 0 { '/' } else { '*' }, text.clone())],
            Line::Debugging(depth, code) => vec![('D', "    ".repeat(*depth) + code)],
            Line::Code(depth, code) => {
                let mut cards = self.folded(*depth, code, random);
                // Such a line has to be broken as soon as it moves to the right.
                for (_, text) in cards.iter_mut().filter(|_| *depth > 0 && random.u32(..12) == 0) {
                    text.insert_str(0, &self.padding(text));
                }
                cards
            }
        }
    }

    fn folded(self, depth: usize, code: &str, random: &mut Rng) -> Vec<Card> {
        let mut cards = vec![(' ', "    ".repeat(depth))];
        for (index, word) in words(code).into_iter().enumerate() {
            let (last, gap) = (&mut cards.last_mut().unwrap().1, if index == 0 { "" } else { " " });
            if self.width(last) + gap.len() + self.width(word) <= TEXT {
                last.extend([gap, word]);
            } else if word.starts_with(['"', '\'']) && (AREA_A + self.width(word) > TEXT || random.bool()) {
                cards.extend(self.continued(word));
            } else {
                let indent = (4 * depth + 4).min(TEXT - self.width(word));
                cards.push((' ', " ".repeat(indent) + word));
            }
        }
        cards
    }

    /// Each piece of the literal but the last ends in column 72, and none next to a quote.
    fn continued(self, literal: &str) -> Vec<Card> {
        let (quote, mut rest) = (&literal[..1], literal.to_owned());
        let mut cards = Vec::new();
        loop {
            let indicator = if cards.is_empty() { ' ' } else { '-' };
            let can_end = |&at: &usize| {
                rest.is_char_boundary(at)
                    && AREA_A + self.width(&rest[..at]) <= TEXT
                    && !rest[..at].ends_with(quote)
                    && !rest[at..].starts_with(quote)
            };
            let is_last = indicator == '-' && AREA_A + self.width(&rest) <= TEXT;
            let Some(at) = (2..rest.rfind(quote).unwrap()).rev().find(can_end).filter(|_| !is_last) else {
                cards.push((indicator, " ".repeat(AREA_A) + &rest));
                return cards;
            };
            cards.push((indicator, self.padding(&rest[..at]) + &rest[..at]));
            rest = [quote, &rest[at..]].concat();
        }
    }
}

/// Splits at the blanks outside literals. A `*>` comment is one word.
fn words(code: &str) -> Vec<&str> {
    let (mut open, mut previous, mut is_comment) = (None, ' ', false);
    let ends_word = |c: char| {
        match open {
            Some(quote) if c == quote => open = None,
            None if c == '"' || c == '\'' => open = Some(c),
            None if (previous, c) == ('*', '>') => is_comment = true,
            _ => {}
        }
        previous = c;
        c == ' ' && open.is_none() && !is_comment
    };
    code.split(ends_word).collect()
}
