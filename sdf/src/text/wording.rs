//! Pieces of messages: suggestions, enumerations and excerpts.

/// The one of `known` that `name` is most likely a misspelling of, if any is close enough. Letter case is ignored, and
/// a wrong or missing folder counts as one slip.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let name = name.to_lowercase();
    let distance = |other: &str| {
        let other = other.to_lowercase();
        let folder_left_out = other.rsplit('/').next() == name.rsplit('/').next();
        if folder_left_out { 1 } else { strsim::osa_distance(&name, &other) }
    };
    known
        .into_iter()
        .map(|other| (distance(other.as_ref()), other))
        .filter(|(distance, _)| *distance <= (name.len() / 3).clamp(1, 3))
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, other)| other)
}

/// Joins `items` as in "a, b or c". A long list is cut short, and ends in how many more there are.
pub fn enumerate<S: AsRef<str>>(items: &[S], conjunction: &str) -> String {
    const MOST: usize = 12;
    let mut shown: Vec<String> = items.iter().take(MOST).map(|item| item.as_ref().to_owned()).collect();
    if items.len() > MOST {
        shown.push(format!("{} more", items.len() - MOST));
    }
    match shown.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
        None => String::new(),
    }
}

/// `text` on one line for a message. If it has more than `most` characters, its middle is left out.
pub fn excerpt(text: &str, most: usize) -> String {
    let words =
        text.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ").replace('\t', " ");
    let shown: Vec<char> = words.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    if shown.len() <= most {
        return shown.into_iter().collect();
    }
    shown[..most / 2].iter().chain(&[' ', '…', ' ']).chain(&shown[shown.len() - most / 2..]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_suggested_for_a_slip_or_a_missing_folder() {
        let known = ["basic/Booleans", "Table"];
        assert_eq!(nearest("Tabel", known), Some("Table"));
        assert_eq!(nearest("Booleans", known), Some("basic/Booleans"));
        assert_eq!(nearest("Chair", known), None);
    }
}
