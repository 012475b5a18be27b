//! Writes conditions and literals in their many spellings, over the data of the skeleton.

use fastrand::Rng;

pub struct Conditions {
    random: Rng,
    point: &'static str,
}

impl Conditions {
    pub fn new(random: Rng, has_decimal_comma: bool) -> Conditions {
        Conditions { random, point: if has_decimal_comma { "," } else { "." } }
    }

    fn one_of(&mut self, choices: &str) -> String {
        let choices: Vec<&str> = choices.split('|').collect();
        choices[self.random.usize(..choices.len())].to_owned()
    }

    pub fn condition(&mut self) -> String {
        match self.random.u32(..20) {
            // GnuCOBOL 3.1 rejects this as the first of several tests.
            0 => format!("{} {}", self.digit(), self.one_of("ZERO|IS ZERO|ZEROS|ZEROES")),
            1 => format!("{} OR {} {}", self.test(), self.digit(), self.one_of("ZERO|ZEROS")),
            2..4 => {
                let [first, second] = [(); 2].map(|()| self.sign_or_class());
                format!("{first} {} {second}", self.one_of("AND|OR"))
            }
            _ => self.combination(2),
        }
    }

    fn combination(&mut self, depth: u32) -> String {
        match self.random.u32(..12) {
            _ if depth == 0 => self.test(),
            0..4 => {
                format!("{} {} {}", self.combination(depth - 1), self.one_of("AND|OR"), self.combination(depth - 1))
            }
            4 => format!("{}({})", self.one_of("|NOT "), self.combination(depth - 1)),
            5 => match self.test() {
                // GnuCOBOL 3.1 rejects NOT A NOT = B and NOT ZERO = B.
                test if test.contains("NOT") || test.starts_with("ZERO") => format!("NOT ({test})"),
                test => format!("NOT {test}"),
            },
            6 => self.abbreviated(),
            _ => self.test(),
        }
    }

    fn abbreviated(&mut self) -> String {
        let rest =
            self.one_of("OR 1 OR 9|AND < 7|OR NOT > 2|AND NOT 5|OR = C|OR ZERO|AND NOT EQUAL TO D OR B-LOW|OR C");
        format!("{} {} {} {rest}", self.digit(), self.relation(), self.random.u32(2..8))
    }

    fn test(&mut self) -> String {
        match self.random.u32(..12) {
            0 => self.one_of("B-LOW|D-ODD|D-ODD OF STATE|SWITCHED-ON"),
            1 | 2 => self.sign_or_class(),
            3 | 4 => format!("RATE {} {}", self.relation(), self.fraction()),
            5 => format!("RATE - {} {} {}", self.fraction(), self.relation(), self.signed_fraction()),
            6 => format!("PAIR (2) {} {}", self.relation(), self.one_of("\"50\"|'3'|ALL \"4\"|X\"3636\"|ZEROS")),
            7 => format!("TEXT-OUT {} {}", self.relation(), self.one_of("SPACES|LOW-VALUE|HIGH-VALUES|QUOTE")),
            8 => format!("{} {} {}", self.one_of("4|ZERO|(A + 1) / 2|- A + 9"), self.relation(), self.digit()),
            _ => format!("{} {} {}", self.digit(), self.relation(), self.random.u32(2..8)),
        }
    }

    fn sign_or_class(&mut self) -> String {
        let verb = self.one_of("|IS |NOT |IS NOT ");
        match self.random.u32(..4) {
            0 => format!("{} - 4 {verb}{}", self.digit(), self.one_of("POSITIVE|NEGATIVE")),
            1 => format!("{} {verb}{}", self.one_of("TEXT-OUT|PAIR (1)"), self.one_of("NUMERIC|ALPHABETIC|LOW-DIGITS")),
            _ => format!("{} {} {}", self.digit(), self.one_of("NOT|IS NOT"), self.one_of("ZERO|ZEROS|ZEROES")),
        }
    }

    fn relation(&mut self) -> String {
        let comparison = self.one_of(
            "=|=|<|>|<=|>=|EQUAL|EQUAL TO|GREATER|GREATER THAN|LESS THAN|GREATER THAN OR EQUAL TO|LESS OR EQUAL",
        );
        self.one_of("|||IS |NOT |IS NOT ") + &comparison
    }

    /// The name of a digit that changes from run to run.
    pub fn digit(&mut self) -> String {
        match self.random.u32(..6) {
            0 if self.point == "." => self.one_of("CELL(1,2)|CELL (ONE,2)|CELL (2,ONE)"),
            0 | 1 => self.one_of("CELL (2, 1)|CELL (ONE, ONE + 1)|CELL (2 2)|D OF STATE"),
            _ => self.one_of("A|B|C|D"),
        }
    }

    /// A subject for a chain of [`Self::equality`].
    pub fn subject(&mut self) -> String {
        if self.random.bool() { "RATE".to_owned() } else { self.digit() }
    }

    pub fn equality(&mut self, subject: &str) -> String {
        let [first, second] = [(); 2].map(|()| match subject {
            "RATE" => self.fraction(),
            _ => self.one_of("ZERO|1|2|3|+4|5|06|-7"),
        });
        let more = self.one_of(&format!("|| OR {second}| OR {subject} = {second}"));
        format!("{subject} {} {first}{more}", self.one_of("=|EQUAL TO|IS EQUAL"))
    }

    fn fraction(&mut self) -> String {
        self.one_of("||0") + self.point + &self.one_of("2|3|5|50|7")
    }

    pub fn signed_fraction(&mut self) -> String {
        self.one_of("|-|+") + &self.fraction()
    }

    /// A literal of up to two lines, with whatever could be taken for its end, a comment or a place to break it.
    pub fn text(&mut self) -> String {
        let pieces = "Gebühr|für Änderung|é|ñ ç|it's|\"so\"|*> no|. |, |   |GO TO|0123456789";
        let text: String = (0..self.random.usize(1..16)).map(|_| self.one_of(pieces)).collect();
        let quote = self.one_of("\"|'");
        format!("{quote}{}{quote}", text.replace(&quote, &quote.repeat(2)))
    }
}
