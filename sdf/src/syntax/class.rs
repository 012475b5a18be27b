use std::fmt;

use serde::{Deserialize, Serialize};

/// A set of code points, and perhaps the end of the text, as sorted ranges that do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CharClass(Vec<(u32, u32)>);

impl CharClass {
    pub const TOP: u32 = char::MAX as u32;
    pub const EOF: u32 = CharClass::TOP + 1;

    pub fn new(ranges: impl IntoIterator<Item = (u32, u32)>) -> CharClass {
        let mut ranges: Vec<(u32, u32)> = ranges.into_iter().filter(|(low, high)| low <= high).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        CharClass(ranges)
    }

    /// A grammar written for bytes says "anything beyond ASCII" with a range that holds all the upper ones.
    pub fn byte_range(low: u32, high: u32) -> (u32, u32) {
        (low, if low <= 128 && high == 255 { CharClass::TOP } else { high })
    }

    pub fn of(chars: impl IntoIterator<Item = char>) -> CharClass {
        CharClass::new(chars.into_iter().map(|c| (c as u32, c as u32)))
    }

    pub fn any() -> CharClass {
        CharClass(vec![(0, CharClass::TOP)])
    }

    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, point: u32) -> bool {
        self.0.get(self.0.partition_point(|&(_, high)| high < point)).is_some_and(|&(low, _)| low <= point)
    }

    pub fn union(&self, other: &CharClass) -> CharClass {
        CharClass::new(self.0.iter().chain(&other.0).copied())
    }

    pub fn intersection(&self, other: &CharClass) -> CharClass {
        CharClass::new(self.0.iter().flat_map(|a| other.0.iter().map(|b| (a.0.max(b.0), a.1.min(b.1)))))
    }

    pub fn difference(&self, other: &CharClass) -> CharClass {
        let mut gaps = Vec::new();
        let mut from = 0;
        for &(low, high) in &other.0 {
            if low > from {
                gaps.push((from, low - 1));
            }
            from = high + 1;
        }
        gaps.push((from, CharClass::EOF));
        self.intersection(&CharClass::new(gaps))
    }

    /// The other characters. The end of the text is not among them.
    pub fn complement(&self) -> CharClass {
        CharClass::any().difference(self)
    }
}

impl fmt::Display for CharClass {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.contains(CharClass::TOP) && !self.contains(CharClass::EOF) {
            return write!(f, "~{}", self.complement());
        }
        let spell = |point: u32| match char::from_u32(point) {
            Some('\n') => "\\n".to_owned(),
            Some('\t') => "\\t".to_owned(),
            Some('\r') => "\\r".to_owned(),
            Some(c) if c.is_alphanumeric() => c.to_string(),
            Some(c) if c == ' ' || c.is_ascii_punctuation() => format!("\\{c}"),
            _ if point == CharClass::EOF => "\\EOF".to_owned(),
            _ => format!("\\{point}"),
        };
        f.write_str("[")?;
        let mut ends_in_number = false;
        for &(low, high) in &self.0 {
            let first = spell(low);
            // A digit would lengthen the number before it.
            if ends_in_number && first.starts_with(|c: char| c.is_ascii_digit()) {
                f.write_str(" ")?;
            }
            match high - low {
                0 => f.write_str(&first)?,
                1 => write!(f, "{first}{}", spell(high))?,
                _ => write!(f, "{first}-{}", spell(high))?,
            }
            ends_in_number = spell(high).strip_prefix('\\').is_some_and(|rest| rest.parse::<u32>().is_ok());
        }
        f.write_str("]")
    }
}
