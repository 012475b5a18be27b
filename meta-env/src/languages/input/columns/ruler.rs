//! Measures a line in columns.
//!
//! Compilers count a file's bytes, while its text is held here as UTF-8. Outside ASCII, columns, characters and offsets
//! therefore all differ, and every conversion between them goes through a [`Ruler`].

use std::borrow::Cow;

use meta_env_sdf::text::Encoding;

const TAB_STOP: usize = 8;

/// What one column holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Ruler {
    /// A character, as in a file that was converted from a code page of one byte for each.
    #[default]
    Characters,
    /// A byte of the file, which is what compilers count.
    Bytes(Encoding),
}

impl Ruler {
    fn width_of(self, character: char) -> usize {
        match self {
            Ruler::Bytes(encoding) if !character.is_ascii() => encoding.code_units(character),
            _ => 1,
        }
    }

    /// How many columns `text` takes. It must have no tabs.
    pub fn width(self, text: &str) -> usize {
        if text.is_ascii() { text.len() } else { text.chars().map(|character| self.width_of(character)).sum() }
    }

    /// The offset after the characters that fit into this many columns.
    pub fn offset(self, line: &str, columns: usize) -> usize {
        let start = &line.as_bytes()[..columns.min(line.len())];
        if start.is_ascii() {
            return start.len();
        }
        let mut used = 0;
        for (at, character) in line.char_indices() {
            used += self.width_of(character);
            if used > columns {
                return at;
            }
        }
        line.len()
    }

    /// The same for a line that may have tabs.
    pub fn offset_with_tabs(self, line: &str, columns: usize) -> usize {
        let mut used = 0;
        for (at, character) in line.char_indices() {
            used = self.advance(used, character);
            if used > columns {
                return at;
            }
        }
        line.len()
    }

    fn advance(self, column: usize, character: char) -> usize {
        if character == '\t' { (column + 1).next_multiple_of(TAB_STOP) } else { column + self.width_of(character) }
    }

    /// The line without its end, and with blanks for its tabs.
    pub fn expand(self, line: &str) -> Cow<'_, str> {
        let line = line.trim_end_matches(['\r', '\n', '\u{1a}']);
        if !line.contains('\t') {
            return line.into();
        }
        let mut expanded = String::new();
        let mut column = 0;
        for character in line.chars() {
            let next = self.advance(column, character);
            if character == '\t' {
                expanded.extend(std::iter::repeat_n(' ', next - column));
            } else {
                expanded.push(character);
            }
            column = next;
        }
        expanded.into()
    }

    /// `text`, filled with blanks up to this many columns.
    pub fn pad(self, text: &str, columns: usize) -> String {
        format!("{text}{:1$}", "", columns.saturating_sub(self.width(text)))
    }
}

#[cfg(test)]
mod tests {
    use meta_env_sdf::text::Source;

    use super::*;

    #[test]
    fn a_character_of_two_bytes_takes_one_column_or_two() {
        let bytes = Ruler::Bytes(Source::new("", "").encoding());
        assert_eq!((Ruler::Characters.width("aéb"), bytes.width("aéb")), (3, 4));
        assert_eq!(&"aéb"[..Ruler::Characters.offset("aéb", 2)], "aé");
        assert_eq!(&"aéb"[..bytes.offset("aéb", 2)], "a");
        assert_eq!(bytes.pad("é", 4), "é  ");
    }

    #[test]
    fn a_tab_reaches_the_next_stop() {
        assert_eq!(Ruler::Characters.expand("ab\tc\r\n"), "ab      c");
        assert_eq!(Ruler::Characters.offset_with_tabs("ab\tc", 8), 3);
    }
}
