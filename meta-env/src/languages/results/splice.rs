//! Writes a text from the nodes of several trees, each indented to its new place.

use meta_env_sdf::layout::{Layout, MAX_INDENTATION, last_line, tokens};
use meta_env_sdf::tree::{Node, Tree};

pub(super) struct Splicer {
    pub text: String,
    line_end: &'static str,
    layout: Layout,
}

impl Splicer {
    /// For a text with the grammar and the line ends of `model`.
    pub fn new(model: &Tree) -> Splicer {
        Splicer { text: String::new(), line_end: model.source().line_end(), layout: Layout::new(model.grammar()) }
    }

    /// How many columns `node` moves to the right if it is written next.
    pub fn shift_for(&self, node: Node) -> isize {
        column(&self.text) as isize - column(&node.tree().source().text()[..node.range().start]) as isize
    }

    /// Writes a node of the user's text that stays where it was.
    pub fn push_verbatim(&mut self, node: Node) {
        self.keep_apart(node.text());
        self.text.push_str(node.text());
    }

    /// Writes a node that comes from elsewhere. Its tokens stay as they are, even those of several lines.
    pub fn push_moved(&mut self, node: Node) {
        let (source, shift) = (node.tree().source().text(), self.shift_for(node));
        self.keep_apart(node.text());
        let mut end = node.range().start;
        for token in tokens(node) {
            self.push_gap(&source[end..token.node.range().start], shift);
            self.text.push_str(token.node.text());
            end = token.node.range().end;
        }
    }

    /// Writes the text of `tree`, with the layout around its root.
    pub fn push_whole(&mut self, tree: &Tree) {
        let (source, root) = (tree.source().text(), tree.root());
        self.push_gap(&source[..root.range().start], 0);
        self.push_moved(root);
        self.push_gap(&source[root.range().end..], 0);
    }

    /// Writes the text between two tokens, with its later lines moved by `shift` columns.
    pub fn push_gap(&mut self, gap: &str, shift: isize) {
        if !gap.contains('\n') {
            return self.text.push_str(gap);
        }
        let gap = gap.replace("\r\n", "\n").replace('\n', self.line_end);
        let blanks = " ".repeat(shift.unsigned_abs());
        match shift {
            0 => self.text.push_str(&gap),
            1.. => self.layout.reindent(&gap, "", &blanks, &mut self.text),
            _ => self.layout.reindent(&gap, &blanks, "", &mut self.text),
        }
    }

    /// Words that did not meet in the user's text must not run together.
    fn keep_apart(&mut self, next: &str) {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        if self.text.ends_with(is_in_word) && next.starts_with(is_in_word) {
            self.text.push(' ');
        }
    }
}

/// The column at the end of `text`.
fn column(text: &str) -> usize {
    last_line(text).chars().take(MAX_INDENTATION).count()
}
