//! Languages whose lines have columns, as on punched cards.
//!
//! The grammar never sees the columns. A [`ColumnFile`] turns the file into plain text with one line for each statement line,
//! however often that is continued, and turns a new version of that text back into the file's own lines.

mod file;
mod fold;

mod restore;
mod ruler;

use meta_env_sdf::layout::{LineScan, LineSyntax};
use meta_env_sdf::text::Source;
use serde::Deserialize;

pub(crate) use file::ColumnFile;

pub(crate) use ruler::Ruler;

/// The `[columns]` of a `language.toml`. Columns count from 1.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Columns {
    /// The first and the last column of program text.
    text: [usize; 2],
    /// Where the rest of a line that is too long starts.
    margin: usize,
    comment: Comment,
    continuation: Continuation,
    /// The characters that open and close literals.
    #[serde(default)]
    quotes: String,
    /// A word that starts with one of these takes the rest of its line, which is not broken.
    #[serde(default)]
    unbroken: Vec<String>,
    /// A line that starts with one of these words, even left of the text, is all text.
    #[serde(default)]
    directives: Vec<String>,
    /// A file with a line that starts like one of these has no columns. Blanks and letter case do not count.
    #[serde(default)]
    free_directives: Vec<String>,
    /// That of the file in hand.
    #[serde(skip)]
    ruler: Ruler,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Comment {
    column: usize,
    marks: String,
    /// What starts a comment to the end of the line in the grammar.
    reads_as: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Continuation {
    column: usize,
    marks: String,
    /// Whether a line can also end at a blank, with no mark on the next.
    #[serde(default)]
    only_in_tokens: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum LineKind {
    Blank,
    Code,
    Comment,
    Continuation,
    Directive,
    /// It has a mark that means nothing, in this column.
    Misfit(usize),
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
        (!(are_marks_left && is_ordered && has_marks))
            .then_some("the columns need marks left of the margin, and a margin well inside the text")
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

    /// `line` has no tabs and no line end.
    fn kind(&self, line: &str) -> LineKind {
        let word = line.trim_start();
        let starts = |directive: &String| {
            let is_word = directive.ends_with(char::is_alphanumeric);
            word.split_at_checked(directive.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(directive) && (!is_word || rest.is_empty() || rest.starts_with(' '))
            })
        };
        if line.len() - word.len() < self.text[0] - 1 && self.directives.iter().any(starts) {
            return LineKind::Directive;
        }
        let mark = |column: usize| {
            line[self.ruler.offset(line, column - 1)..].chars().next().filter(|mark| !mark.is_whitespace())
        };
        let is_misfit = |column: usize| mark(column).is_some() && column < self.text[0];
        match (mark(self.comment.column), mark(self.continuation.column)) {
            (Some(mark), _) if self.comment.marks.contains(mark) => LineKind::Comment,
            (_, Some(mark)) if self.continuation.marks.contains(mark) => LineKind::Continuation,
            (_, Some(_)) => LineKind::Misfit(self.continuation.column),
            _ if is_misfit(self.comment.column) => LineKind::Misfit(self.comment.column),
            _ if self.text_of(line).trim().is_empty() => LineKind::Blank,
            _ => LineKind::Code,
        }
    }

    fn text_of<'a>(&self, line: &'a str) -> &'a str {
        &line[self.ruler.offset(line, self.text[0] - 1)..self.ruler.offset(line, self.text[1])]
    }

    pub fn last_column(&self) -> usize {
        self.text[1]
    }

    fn syntax(&self) -> LineSyntax<'_> {
        LineSyntax::new(&self.quotes, &self.comment.reads_as)
    }

    fn scan(&self, line: &str) -> LineScan {
        self.syntax().scan(line)
    }
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}
