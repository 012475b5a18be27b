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

/// The edited text, and the offsets in it of the single spaces that were inserted.
pub(super) fn apply(text: String, mut edits: Vec<Edit>, line_end: &str) -> (String, Vec<usize>) {
    if edits.is_empty() {
        return (text, Vec::new());
    }
    edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
    edits.push(Edit::insertion(text.len(), ""));
    let (mut whole, mut spaces) = (String::with_capacity(text.len()), Vec::new());
    let (mut done, mut is_in_comment) = (0, false);
    for edit in edits {
        for mut piece in [&text[done..edit.range.start.max(done)], &edit.text] {
            if !piece.is_empty() && std::mem::take(&mut is_in_comment) && !ends_line(piece) {
                whole.push_str(&[line_end, indentation_of(last_line(&whole))].concat());
                piece = piece.trim_start_matches(' ');
            }
            whole.push_str(piece);
        }
        spaces.extend((edit.text == " " && whole.ends_with(' ')).then(|| whole.len() - 1));
        (done, is_in_comment) = (edit.range.end.max(done), is_in_comment || edit.needs_line_end);
    }
    (whole, spaces)
}
