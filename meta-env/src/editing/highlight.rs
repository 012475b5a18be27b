//! Colours, derived from the grammar.

use std::collections::HashSet;
use std::ops::Range;

use meta_env_sdf::reader::{Word, words};
use meta_env_sdf::tree::{Kind, Node};
use serde::Serialize;

use super::{Document, lock};

#[derive(Clone, Debug)]
pub struct Highlight {
    pub range: Range<usize>,
    pub class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Class {
    Keyword,
    Operator,
    Function,
    Name,
    Number,
    String,
    Comment,
    Sort,
    Module,
    CharacterClass,
    Attribute,
    /// A variable of an equation.
    Parameter,
    Tag,
    /// A word or an operator of ASF itself.
    Section,
}

impl Class {
    /// Of a token or a literal of `parent`. A production's `category("…")` goes before what the text looks like.
    pub(super) fn of_leaf(leaf: Node, parent: Node) -> Class {
        let (grammar, text) = (leaf.tree().grammar(), leaf.text());
        let production = parent.production();
        let category = production.and_then(|id| grammar[id].text_of("category")).map(str::to_lowercase);
        let is_call =
            production.is_some_and(|id| grammar.prefix_name(id) == Some(text)) && parent.text().ends_with(')');
        match (category.as_deref(), leaf.kind()) {
            (Some("keyword"), _) => Class::Keyword,
            (Some("comment"), _) => Class::Comment,
            (Some("string"), _) => Class::String,
            (Some("number" | "constant"), _) => Class::Number,
            (Some("type"), _) => Class::Sort,
            (Some("function"), _) => Class::Function,
            (_, Kind::Literal) if !text.contains(char::is_alphabetic) => Class::Operator,
            (_, Kind::Literal) if is_call && text.starts_with(char::is_lowercase) && text != parent.text() => {
                Class::Function
            }
            (_, Kind::Literal) => Class::Keyword,
            _ => Class::of_text(text),
        }
    }

    fn of_text(text: &str) -> Class {
        match text.trim_start_matches(['+', '-', '.']).chars().next() {
            _ if text.len() > 1 && text.ends_with(['"', '\'']) && text[..text.len() - 1].contains(['"', '\'']) => {
                Class::String
            }
            Some('0'..='9') if !text.contains('-') || text.starts_with('-') => Class::Number,
            _ if text.contains(char::is_alphanumeric) => Class::Name,
            _ => Class::Operator,
        }
    }

    fn of_word(word: Word) -> Class {
        match word {
            Word::Keyword => Class::Keyword,
            Word::ModuleName => Class::Module,
            Word::Sort => Class::Sort,
            Word::Function => Class::Function,
            Word::Literal => Class::String,
            Word::CharacterClass => Class::CharacterClass,
            Word::Attribute | Word::Label => Class::Attribute,
            Word::Number => Class::Number,
            Word::Operator => Class::Operator,
        }
    }
}

impl Document {
    /// In order, and without overlaps. While the text has a syntax error, what has not changed keeps its colours.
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
        let (text, mut end) = (parsed.tree.source().text(), 0);
        let mut found = Vec::new();
        let is_leaf =
            |(node, _): &(Node, Node)| matches!(node.kind(), Kind::Token | Kind::Literal) && !node.range().is_empty();
        for (leaf, parent) in parsed.nodes().filter(is_leaf) {
            found.extend(comment_lines(text, end..leaf.range().start));
            found.push(Highlight { range: leaf.range(), class: Class::of_leaf(leaf, parent) });
            end = leaf.range().end;
        }
        found.extend(comment_lines(text, end..text.len()));
        Some(
            found
                .into_iter()
                .map(|Highlight { range, class }| Highlight { range: parsed.input.in_file(range), class })
                .collect(),
        )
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
        let text = self.source.text();
        let (ends, starts) = (found.iter().map(|own| own.range.end), found.iter().map(|own| own.range.start));
        let gaps = std::iter::once(0).chain(ends).zip(starts.chain([text.len()])).filter(|(start, end)| start < end);
        let lines: Vec<Highlight> = gaps.flat_map(|(start, end)| comment_lines(text, start..end)).collect();
        let comment = |line: Highlight| {
            Some(Highlight { range: line.range.start + text[line.range.clone()].find('%')?..line.range.end, ..line })
        };
        found.extend(lines.into_iter().filter_map(comment));
        Some(found)
    }

    fn guessed_highlights(&self) -> Vec<Highlight> {
        let (text, last) = (self.source.text(), lock(&self.session.shared.highlights).get(&self.path).cloned());
        let (old, known) = last.as_ref().map_or(("", &[][..]), |(source, known)| (source.text(), known));
        let same_start = old.bytes().zip(text.bytes()).take_while(|(one, other)| one == other).count();
        let same_end = old
            .bytes()
            .skip(same_start)
            .rev()
            .zip(text.bytes().skip(same_start).rev())
            .take_while(|(one, other)| one == other)
            .count();
        let before: Vec<Highlight> = known.iter().take_while(|own| own.range.end < same_start).cloned().collect();
        let shift = |at: usize| at + text.len() - old.len();
        let after = known.iter().filter(|own| own.range.start > old.len() - same_end);
        let after: Vec<Highlight> = after
            .map(|own| Highlight { range: shift(own.range.start)..shift(own.range.end), class: own.class })
            .collect();
        let changed =
            before.last().map_or(0, |last| last.range.end)..after.first().map_or(text.len(), |first| first.range.start);
        [before, guess(text, changed, &self.keywords()), after].concat()
    }

    /// In lower case.
    fn keywords(&self) -> HashSet<String> {
        let grammar = self.module().and_then(|module| module.grammar(None)).ok().filter(|_| self.language.is_some());
        match grammar {
            Some((grammar, _)) => {
                grammar.symbol_ids().filter_map(|id| grammar[id].literal_text()).map(str::to_lowercase).collect()
            }
            None => super::completion::SDF_KEYWORDS.split(' ').map(str::to_owned).collect(),
        }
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

/// Keywords, numbers and strings by their looks alone.
fn guess(text: &str, Range { mut start, end }: Range<usize>, keywords: &HashSet<String>) -> Vec<Highlight> {
    let mut found = Vec::new();
    while let Some(first) = text[start..end].chars().next() {
        let rest = &text[start..end];
        let length = match first {
            '"' => rest[1..].find(['"', '\n']).filter(|&at| rest[1 + at..].starts_with('"')).map_or(1, |at| at + 2),
            _ if first.is_alphanumeric() => rest.find(|c| !super::completion::is_in_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let is_keyword = first.is_alphabetic() && keywords.contains(&rest[..length].to_lowercase());
        let class = if is_keyword { Class::Keyword } else { Class::of_text(&rest[..length]) };
        found.extend((class != Class::Operator).then_some(Highlight { range: start..start + length, class }));
        start += length;
    }
    found
}
