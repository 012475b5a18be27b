//! Changes to the printed text that can only be known once all of it is there.

use std::ops::Range;

use meta_env_sdf::layout::{ends_line, indentation_of, last_line};

pub(super) struct Edit {
    pub range: Range<usize>,
    pub text: String,
    /// Whether it ends in a comment that would take in the rest of its line.
    pub needs_line_end: bool,
}

impl Edit {
    pub fn insertion(at: usize, text: &str) -> Edit {
        Edit { range: at..at, text: text.to_owned(), needs_line_end: false }
    }

    pub fn deletion(range: Range<usize>) -> Edit {
        Edit { range, text: String::new(), needs_line_end: false }
    }
}

/// The edited text, and the offsets in it of the single spaces that were inserted. If code would follow an inserted
/// line comment, it moves to a new line.
pub(super) fn apply(text: String, mut edits: Vec<Edit>, line_end: &str) -> (String, Vec<usize>) {
    if edits.is_empty() {
        return (text, Vec::new());
    }
    edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
    edits.push(Edit::insertion(text.len(), ""));
    let mut whole = String::with_capacity(text.len());
    let mut spaces = Vec::new();
    let mut done = 0;
    let mut is_in_comment = false;
    for edit in edits {
        for mut fragment in [&text[done..edit.range.start.max(done)], &edit.text] {
            if is_in_comment && !fragment.is_empty() {
                is_in_comment = false;
                if !ends_line(fragment) {
                    whole.push_str(&[line_end, indentation_of(last_line(&whole))].concat());
                    fragment = fragment.trim_start_matches(' ');
                }
            }
            whole.push_str(fragment);
        }
        if edit.text == " " && whole.ends_with(' ') {
            spaces.push(whole.len() - 1);
        }
        done = done.max(edit.range.end);
        is_in_comment |= edit.needs_line_end;
    }
    (whole, spaces)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_after_an_inserted_line_comment_moves_to_the_next_line() {
        let comment = Edit { needs_line_end: true, ..Edit::insertion(4, " // first") };
        let (text, spaces) = apply("  a; b;c;".to_owned(), vec![Edit::insertion(7, " "), comment], "\n");
        assert_eq!(text, "  a; // first\n  b; c;");
        assert_eq!(spaces, [18]);
    }
}
