//! What the columns of a language mean, and the kind of each line under them.

use meta_env_sdf::layout::{LineScan, LineSyntax};
use meta_env_sdf::text::Source;
use serde::Deserialize;

use super::ruler::Ruler;

/// The `[columns]` of a `language.toml`. Columns count from 1.
///
/// All other code assumes that [`Columns::fault`] has found nothing: the marks stand left of the margin, and the margin
/// leaves room before the last column.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Columns {
    /// The first and the last column of program text.
    pub(super) text: [usize; 2],
    /// Where the rest of a line that is too long starts.
    pub(super) margin: usize,
    pub(super) comment: Comment,
    pub(super) continuation: Continuation,
    /// The characters that open and close literals.
    #[serde(default)]
    pub(super) quotes: String,
    /// A word that starts with one of these takes the rest of its line, which is not broken.
    #[serde(default)]
    pub(super) unbroken: Vec<String>,
    /// A line that starts with one of these words, even left of the text, is all text.
    #[serde(default)]
    directives: Vec<String>,
    /// A file with a line that starts like one of these has no columns. Blanks and letter case do not count.
    #[serde(default)]
    free_directives: Vec<String>,
    /// How the columns of the file that is being read are counted.
    #[serde(skip)]
    pub(super) ruler: Ruler,
}

/// A line with one of `marks` in `column` is a comment.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Comment {
    pub(super) column: usize,
    pub(super) marks: String,
    /// What starts a comment to the end of the line in the grammar.
    pub(super) reads_as: String,
}

/// A line with one of `marks` in `column` continues the last line of code. The first mark is the one that is written.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Continuation {
    pub(super) column: usize,
    pub(super) marks: String,
    /// Whether a mark is only needed where a line breaks inside a token. Otherwise every continued line needs one.
    #[serde(default)]
    pub(super) only_in_tokens: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LineKind {
    Blank,
    Code,
    Comment,
    Continuation,
    Directive,
    /// It has a character in this column, which is reserved for marks, and that is no mark.
    Invalid(usize),
}

impl Columns {
    /// Why these columns make no sense, if they do not.
    pub fn fault(&self) -> Option<&'static str> {
        const LEAST_ROOM: usize = 8;
        const WIDEST: usize = 1000;
        let [first, last] = self.text;
        let are_marks_left =
            [self.comment.column, self.continuation.column].iter().all(|at| (1..self.margin).contains(at));
        let is_ordered = 1 <= first && first <= self.margin && self.margin + LEAST_ROOM <= last && last <= WIDEST;
        let has_marks = !self.continuation.marks.is_empty() && !self.comment.reads_as.is_empty();
        if are_marks_left && is_ordered && has_marks {
            return None;
        }
        Some("the columns need marks left of the margin, and a margin well inside the text")
    }

    /// Whether the file says that it has no columns.
    pub fn are_waived_by(&self, source: &Source) -> bool {
        let squeeze = |text: &str| text.split_whitespace().collect::<String>().to_uppercase();
        let directives: Vec<String> = self.free_directives.iter().map(|directive| squeeze(directive)).collect();
        let first_characters: Vec<char> = directives.iter().filter_map(|directive| directive.chars().next()).collect();
        source.text().lines().any(|line| {
            let line = line.trim_start_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
            line.starts_with(&first_characters[..]) && directives.iter().any(|one| squeeze(line).starts_with(one))
        })
    }

    /// Classifies a physical line, which must have no tabs and no line end.
    pub(super) fn kind(&self, line: &str) -> LineKind {
        let word = line.trim_start();
        let starts = |directive: &String| {
            let is_word = directive.ends_with(char::is_alphanumeric);
            word.split_at_checked(directive.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(directive) && (!is_word || rest.is_empty() || rest.starts_with(' '))
            })
        };
        if line.len() - word.len() < self.left_width() && self.directives.iter().any(starts) {
            return LineKind::Directive;
        }
        let mark = |column: usize| {
            line[self.ruler.offset(line, column - 1)..].chars().next().filter(|mark| !mark.is_whitespace())
        };
        let is_invalid = |column: usize| mark(column).is_some() && column < self.text[0];
        match (mark(self.comment.column), mark(self.continuation.column)) {
            (Some(mark), _) if self.comment.marks.contains(mark) => LineKind::Comment,
            (_, Some(mark)) if self.continuation.marks.contains(mark) => LineKind::Continuation,
            (_, Some(_)) => LineKind::Invalid(self.continuation.column),
            _ if is_invalid(self.comment.column) => LineKind::Invalid(self.comment.column),
            _ if self.text_of(line).trim().is_empty() => LineKind::Blank,
            _ => LineKind::Code,
        }
    }

    /// The part of `line` in the columns of program text.
    pub(super) fn text_of<'a>(&self, line: &'a str) -> &'a str {
        &line[self.ruler.offset(line, self.left_width())..self.ruler.offset(line, self.last_column())]
    }

    /// The last column of program text.
    pub fn last_column(&self) -> usize {
        self.text[1]
    }

    /// How many columns lie left of the program text.
    pub(super) fn left_width(&self) -> usize {
        self.text[0] - 1
    }

    pub(super) fn syntax(&self) -> LineSyntax<'_> {
        LineSyntax::new(&self.quotes, &self.comment.reads_as)
    }

    /// Finds the comment in a line, and the quote of a literal that is still open at its end.
    pub(super) fn scan(&self, line: &str) -> LineScan {
        self.syntax().scan(line)
    }
}

pub(super) fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

#[cfg(test)]
impl Columns {
    /// A narrow format: a sequence number in columns 1 and 2, a mark in 3, and text from 4 to 20.
    pub(in crate::languages::input) fn example() -> Columns {
        let description = r#"
            text = [4, 20]
            margin = 6
            quotes = "'"
            comment = { column = 3, marks = "*", reads-as = "//" }
            continuation = { column = 3, marks = "-", only-in-tokens = true }
        "#;
        toml::from_str(description).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mark_decides_the_kind_of_a_line() {
        let columns = Columns::example();
        assert_eq!(columns.kind("10 go"), LineKind::Code);
        assert_eq!(columns.kind("10*go"), LineKind::Comment);
        assert_eq!(columns.kind("10-go"), LineKind::Continuation);
        assert_eq!(columns.kind("10?go"), LineKind::Invalid(3));
        assert_eq!(columns.kind("10                  NAME"), LineKind::Blank);
    }
}
