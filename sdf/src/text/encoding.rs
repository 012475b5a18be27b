//! How a text is stored as bytes.
//!
//! A transformed file should differ from the original only where it was changed. So an [`Encoding`] records all that is
//! needed to store a text as it was found, and decoding refuses bytes that would not be encoded back the same.

use std::fmt;
use std::str::FromStr;

use super::wording::nearest;

const CODE_PAGES: &str = include_str!("code_pages.txt");
const MARK: char = '\u{feff}';
const NEXT_LINE: char = '\u{85}';

/// A character encoding, with the byte order mark and the kind of line end that a file had.
///
/// The default is plain UTF-8. Parse a name such as `latin-1` or `cp037` to get another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Encoding {
    scheme: Scheme,
    byte_order_mark: bool,
    /// Whether lines end in EBCDIC's NL. Decoding and encoding then swap NL and LF, so that grammars see LF.
    next_line_ends: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Scheme {
    #[default]
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    Latin1,
    /// A line of `code_pages.txt`, with the code point of each byte in hexadecimal.
    CodePage {
        name: &'static str,
        points: &'static str,
    },
    /// An encoding of the WHATWG Encoding Standard.
    Web(&'static encoding_rs::Encoding),
}

pub(super) struct Undecodable {
    pub encoding: Encoding,
    /// The text before the first bad byte.
    pub readable: String,
}

impl Encoding {
    /// The encoding for appending to a file: the same, but without a byte order mark.
    pub fn continued(self) -> Encoding {
        Encoding { byte_order_mark: false, ..self }
    }

    /// Whether ASCII text is stored as ASCII, so that tools for plain text can read it.
    pub fn extends_ascii(self) -> bool {
        self.scheme.encode("+\n".to_owned()).is_ok_and(|bytes| bytes == b"+\n")
    }

    /// Whether it is one of IBM's mainframe code pages.
    pub fn is_ebcdic(self) -> bool {
        matches!(self.scheme, Scheme::CodePage { .. }) && !self.extends_ascii()
    }

    /// The number of code units that store `character`: bytes, but pairs of bytes in UTF-16.
    pub fn code_units(self, character: char) -> usize {
        match self.scheme {
            Scheme::Utf8 => character.len_utf8(),
            Scheme::Utf16 { .. } => character.len_utf16(),
            Scheme::Web(encoding) if !character.is_ascii() && !encoding.is_single_byte() => {
                encoding.encode(character.encode_utf8(&mut [0; 4])).0.len()
            }
            Scheme::Latin1 | Scheme::CodePage { .. } | Scheme::Web(_) => 1,
        }
    }

    fn of(scheme: Scheme) -> Encoding {
        Encoding { scheme, ..Encoding::default() }
    }

    /// The text of `bytes` and how it was stored. For UTF-16, a byte order that the bytes show overrules the `given`
    /// one.
    pub(super) fn decode(bytes: Vec<u8>, given: Option<Encoding>) -> Result<(String, Encoding), Undecodable> {
        let scheme = match given.map(|encoding| encoding.scheme) {
            Some(named @ Scheme::Utf16 { .. }) => utf16_order(&bytes).unwrap_or(named),
            Some(named) => named,
            None => detect(&bytes),
        };
        let mut encoding = Encoding::of(scheme);
        let mut text = scheme.decode(bytes).map_err(|readable| Undecodable { encoding, readable })?;
        if text.starts_with(MARK) {
            text.remove(0);
            encoding.byte_order_mark = true;
        }
        if matches!(scheme, Scheme::CodePage { .. }) && text.contains(NEXT_LINE) && !text.contains('\n') {
            text = swap_line_ends(&text);
            encoding.next_line_ends = true;
        }
        Ok((text, encoding))
    }

    /// The bytes of a file that holds `text`, or the first character that the encoding lacks.
    pub(super) fn try_encode(self, mut text: String) -> Result<Vec<u8>, char> {
        if self.byte_order_mark {
            text.insert(0, MARK);
        }
        if self.next_line_ends {
            text = swap_line_ends(&text);
        }
        self.scheme.encode(text)
    }
}

impl Scheme {
    /// Fails with the text before the fault.
    fn decode(self, bytes: Vec<u8>) -> Result<String, String> {
        match self {
            Scheme::Utf8 => String::from_utf8(bytes).map_err(|fault| {
                String::from_utf8_lossy(&fault.as_bytes()[..fault.utf8_error().valid_up_to()]).into_owned()
            }),
            Scheme::Utf16 { big_endian } => {
                let (pairs, odd) = bytes.as_chunks();
                let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let mut text = String::new();
                for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
                    let Ok(c) = decoded else { return Err(text) };
                    text.push(c);
                }
                if odd.is_empty() { Ok(text) } else { Err(text) }
            }
            Scheme::Latin1 => Ok(bytes.into_iter().map(char::from).collect()),
            Scheme::CodePage { points, .. } => {
                let page = code_page(points);
                Ok(bytes.into_iter().map(|byte| page[usize::from(byte)]).collect())
            }
            Scheme::Web(encoding) => {
                let text = encoding.decode_without_bom_handling(&bytes).0;
                let again = encoding.encode(&text).0;
                if *again == *bytes {
                    return Ok(text.into_owned());
                }
                let alike = again.iter().zip(&bytes).take_while(|(a, b)| a == b).count();
                Err(encoding.decode_without_bom_handling(&bytes[..alike]).0.into_owned())
            }
        }
    }

    fn encode(self, text: String) -> Result<Vec<u8>, char> {
        match self {
            Scheme::Utf8 => Ok(text.into_bytes()),
            Scheme::Utf16 { big_endian: true } => Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            Scheme::Utf16 { big_endian: false } => Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            Scheme::Latin1 => text.chars().map(|c| u8::try_from(c).map_err(|_| c)).collect(),
            Scheme::CodePage { points, .. } => {
                let bytes: rustc_hash::FxHashMap<char, u8> = code_page(points).into_iter().zip(0..=255).collect();
                text.chars().map(|c| bytes.get(&c).copied().ok_or(c)).collect()
            }
            Scheme::Web(encoding) => match encoding.encode(&text) {
                (bytes, _, false) => Ok(bytes.into_owned()),
                _ => Err(text.chars().find(|c| encoding.encode(&c.to_string()).2).unwrap_or_default()),
            },
        }
    }
}

/// UTF-16 or UTF-8 if the bytes look like it, and else Latin-1, which can decode anything.
fn detect(bytes: &[u8]) -> Scheme {
    let is_utf8 = || bytes.starts_with(b"\xef\xbb\xbf") || std::str::from_utf8(bytes).is_ok();
    utf16_order(bytes).unwrap_or_else(|| if is_utf8() { Scheme::Utf8 } else { Scheme::Latin1 })
}

/// Recognizes UTF-16 and its byte order: by the byte order mark or, without one, by the zero byte that each ASCII
/// character has.
fn utf16_order(bytes: &[u8]) -> Option<Scheme> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let sample = &pairs[..pairs.len().min(512)];
    let mostly_zero = |half: usize| {
        odd.is_empty() && sample.iter().filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count() * 2 > sample.len()
    };
    match pairs.first()? {
        [0xff, 0xfe] => Some(Scheme::Utf16 { big_endian: false }),
        [0xfe, 0xff] => Some(Scheme::Utf16 { big_endian: true }),
        _ => (0..2).find(|&half| mostly_zero(half)).map(|half| Scheme::Utf16 { big_endian: half == 0 }),
    }
}

fn code_pages() -> impl Iterator<Item = (&'static str, &'static str)> {
    CODE_PAGES.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(' '))
}

fn code_page(points: &str) -> Vec<char> {
    points.split(' ').filter_map(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?)).collect()
}

fn swap_line_ends(text: &str) -> String {
    let swap = |c: char| match c {
        '\n' => NEXT_LINE,
        NEXT_LINE => '\n',
        other => other,
    };
    text.chars().map(swap).collect()
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Encoding, String> {
        let plain = label.to_lowercase().replace(['-', '_'], "").replace("ibm", "cp").replace("ebcdiccp", "cp");
        let page_name = if plain == "ebcdic" || plain == "cp37" { "cp037" } else { &plain };
        let scheme = match plain.as_str() {
            "utf8" | "utf8sig" => Scheme::Utf8,
            "utf16" | "utf16le" => Scheme::Utf16 { big_endian: false },
            "utf16be" => Scheme::Utf16 { big_endian: true },
            "latin1" | "iso88591" => Scheme::Latin1,
            _ => match code_pages().find(|(name, _)| *name == page_name) {
                Some((name, points)) => Scheme::CodePage { name, points },
                None => encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
                    .filter(|encoding| encoding.output_encoding() == *encoding)
                    .map(Scheme::Web)
                    .ok_or_else(|| unknown_encoding(label))?,
            },
        };
        Ok(Encoding::of(scheme))
    }
}

fn unknown_encoding(label: &str) -> String {
    let common = ["utf-8", "utf-16", "latin-1", "windows-1252", "shift_jis", "ebcdic"];
    let known: Vec<&str> = common.into_iter().chain(code_pages().map(|(name, _)| name)).collect();
    match nearest(label, &known) {
        Some(near) => format!("unknown encoding; did you mean {near}?"),
        None => format!("unknown encoding; try one of {}", known.join(", ")),
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self.scheme {
            Scheme::Utf8 => "UTF-8",
            Scheme::Utf16 { .. } => "UTF-16",
            Scheme::Latin1 => "Latin-1",
            Scheme::CodePage { name, .. } => name,
            Scheme::Web(encoding) => encoding.name(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_written_back_as_it_was_stored() {
        let files: [(&[u8], Option<&str>, &str); 4] = [
            (b"\xef\xbb\xbfa\n", None, "a\n"),
            (b"\0a\0\n", None, "a\n"),
            (b"caf\xe9", None, "café"),
            (b"\xc1\x15", Some("ebcdic"), "A\n"),
        ];
        for (bytes, name, expected) in files {
            let (text, encoding) =
                Encoding::decode(bytes.to_vec(), name.map(|name| name.parse().unwrap())).ok().unwrap();
            assert_eq!(text, expected);
            assert_eq!(encoding.try_encode(text).unwrap(), bytes);
        }
    }
}
