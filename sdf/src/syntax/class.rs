//! Character classes.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A set of code points, which may also hold the end of the text.
///
/// Its ranges are sorted and neither overlap nor touch, so equal sets compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CharClass(Vec<(u32, u32)>);

impl CharClass {
    /// The highest code point.
    pub const TOP: u32 = char::MAX as u32;
    /// The number that stands for the end of the text.
    pub const EOF: u32 = CharClass::TOP + 1;

    /// The union of inclusive ranges. A range that runs backwards is empty.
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

    /// Widens a range that holds all of 128 to 255 and ends there, so that it reaches [`CharClass::TOP`]. A grammar
    /// that was written for bytes means "anything beyond ASCII" by it.
    pub fn byte_range(low: u32, high: u32) -> (u32, u32) {
        (low, if low <= 128 && high == 255 { CharClass::TOP } else { high })
    }

    /// The class of just these characters.
    pub fn of(chars: impl IntoIterator<Item = char>) -> CharClass {
        CharClass::new(chars.into_iter().map(|c| (c as u32, c as u32)))
    }

    /// Every character, but not the end of the text.
    pub fn any() -> CharClass {
        CharClass(vec![(0, CharClass::TOP)])
    }

    /// Its inclusive ranges, in order.
    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.0
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it holds `point`, which is a code point or [`CharClass::EOF`].
    pub fn contains(&self, point: u32) -> bool {
        self.0.get(self.0.partition_point(|&(_, high)| high < point)).is_some_and(|&(low, _)| low <= point)
    }

    /// What is in either class.
    pub fn union(&self, other: &CharClass) -> CharClass {
        CharClass::new(self.0.iter().chain(&other.0).copied())
    }

    /// What is in both classes.
    pub fn intersection(&self, other: &CharClass) -> CharClass {
        CharClass::new(self.0.iter().flat_map(|a| other.0.iter().map(|b| (a.0.max(b.0), a.1.min(b.1)))))
    }

    /// What is in this class and not in `other`.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_merged_and_split() {
        let class = CharClass::of("dbace".chars());
        assert_eq!(class.to_string(), "[a-e]");
        assert_eq!(class.difference(&CharClass::of(['c'])).to_string(), "[abde]");
        assert_eq!(class.complement().to_string(), "~[a-e]");
        assert!(!class.complement().contains(CharClass::EOF));
    }
}
