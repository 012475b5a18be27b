//! Code page 037, written out so that the tests do not depend on the product's table.

/// The characters from 0x40 on.
const PRINTABLE: &str = concat!(
    " \u{a0}âäàáãåçñ¢.<(+|&éêëèíîïìß!$*);¬-/ÂÄÀÁÃÅÇÑ¦,%_>?",
    "øÉÊËÈÍÎÏÌ`:#@'=\"Øabcdefghi«»ðýþ±°jklmnopqrªºæ¸Æ¤",
    "µ~stuvwxyz¡¿ÐÝÞ®^£¥·©§¶¼½¾[]¯¨´×{ABCDEFGHI\u{ad}ôöòóõ",
    "}JKLMNOPQR¹ûüùúÿ\\÷STUVWXYZ²ÔÖÒÓÕ0123456789³ÛÜÙÚ",
);

const LINE_FEED: u8 = 0x25;

pub fn encode(text: &str) -> Vec<u8> {
    let code = |c| PRINTABLE.chars().position(|known| known == c).unwrap() as u8 + 0x40;
    text.chars().map(|c| if c == '\n' { LINE_FEED } else { code(c) }).collect()
}

pub fn decode(bytes: &[u8]) -> String {
    let printable: Vec<char> = PRINTABLE.chars().collect();
    bytes.iter().map(|&byte| if byte == LINE_FEED { '\n' } else { printable[usize::from(byte) - 0x40] }).collect()
}
