//! Highlights, derived from the grammar.
//!
//! No language describes its own colours. A text is parsed, each leaf of its tree gets a [`Class`], and the layout
//! between the leaves is a comment wherever it is not blank.

use std::collections::HashSet;
use std::ops::Range;

use meta_env_sdf::reader::words;
use meta_env_sdf::tree::{Kind, Node};

use super::classes::{Class, Highlight};
use super::words::SDF_KEYWORDS;
use super::{Document, guessing, lock};

impl Document {
    /// Its highlights, in order and without overlaps. While the text has a syntax error, what has not changed keeps its
    /// own.
    pub fn highlights(&self) -> Vec<Highlight> {
        let exact = if self.language.is_some() { self.program_highlights() } else { self.module_highlights() };
        let Some(mut exact) = exact else { return self.guessed_highlights() };
        exact.retain(|highlight| !highlight.range.is_empty());
        exact.sort_by_key(|highlight| highlight.range.start);
        exact.dedup_by(|next, kept| next.range.start < kept.range.end);
        lock(&self.session.shared.highlights).insert(self.path.clone(), (self.source.clone(), exact.clone()));
        exact
    }

    fn program_highlights(&self) -> Option<Vec<Highlight>> {
        let parsed = self.parse().ok()?;
        let text = parsed.tree.source().text();
        let mut end = 0;
        let mut found = Vec::new();
        let is_leaf =
            |(node, _): &(Node, Node)| matches!(node.kind(), Kind::Token | Kind::Literal) && !node.range().is_empty();
        for (leaf, parent) in parsed.nodes().filter(is_leaf) {
            found.extend(comment_lines(text, end..leaf.range().start));
            found.push(Highlight { range: leaf.range(), class: Class::of_leaf(leaf, parent) });
            end = leaf.range().end;
        }
        found.extend(comment_lines(text, end..text.len()));
        for highlight in &mut found {
            highlight.range = parsed.input.in_file(highlight.range.clone());
        }
        Some(found)
    }

    fn module_highlights(&self) -> Option<Vec<Highlight>> {
        let own_words = if self.is_equations_file() { Vec::new() } else { words(&self.source)? };
        let mut found: Vec<Highlight> =
            own_words.into_iter().map(|(range, word)| Highlight { range, class: Class::of_word(word) }).collect();
        if self.equations_start().is_some() {
            let index = self.index()?;
            found.extend(index.highlights.iter().filter(|(source, _)| self.is_own(source)).map(|(_, own)| own.clone()));
        }
        found.sort_by_key(|highlight| highlight.range.start);
        let comments = module_comments(self.source.text(), &found);
        found.extend(comments);
        Some(found)
    }

    fn guessed_highlights(&self) -> Vec<Highlight> {
        let last = lock(&self.session.shared.highlights).get(&self.path).cloned();
        let (old, known) = match &last {
            Some((source, known)) => (source.text(), &known[..]),
            None => ("", &[][..]),
        };
        guessing::carry_over(old, known, self.source.text(), &self.keywords())
    }

    /// The literals of a program's grammar, or else the keywords of SDF, in lower case.
    fn keywords(&self) -> HashSet<String> {
        if self.language.is_some()
            && let Ok((grammar, _)) = self.module().and_then(|module| module.grammar(None))
        {
            return grammar.symbol_ids().filter_map(|id| grammar[id].literal_text()).map(str::to_lowercase).collect();
        }
        SDF_KEYWORDS.split(' ').map(str::to_owned).collect()
    }
}

/// Each line of `text[gap]` that is not blank.
fn comment_lines(text: &str, gap: Range<usize>) -> impl Iterator<Item = Highlight> {
    let mut start = gap.start;
    text.get(gap).unwrap_or_default().split_inclusive('\n').filter_map(move |line| {
        let range = start + line.len() - line.trim_start().len()..start + line.trim_end().len();
        start += line.len();
        (!range.is_empty()).then_some(Highlight { range, class: Class::Comment })
    })
}

/// The comments in the gaps between a module's highlights, which are in order. A gap may also hold punctuation, so a
/// comment only starts at a `%`.
fn module_comments(text: &str, highlights: &[Highlight]) -> Vec<Highlight> {
    let gap_starts = std::iter::once(0).chain(highlights.iter().map(|highlight| highlight.range.end));
    let gap_ends = highlights.iter().map(|highlight| highlight.range.start).chain([text.len()]);
    let mut comments = Vec::new();
    for (start, end) in gap_starts.zip(gap_ends).filter(|(start, end)| start < end) {
        for mut line in comment_lines(text, start..end) {
            if let Some(at) = text[line.range.clone()].find('%') {
                line.range.start += at;
                comments.push(line);
            }
        }
    }
    comments
}
