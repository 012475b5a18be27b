//! Chooses among the readings of an equation.
//!
//! An equation nearly always has several. `N` may be a variable or an identifier of the language, `f(N) = N` can be
//! read at each sort that its sides are injected into, and the next equation's `[tag]` may look like a list. Users
//! expect the plain reading without having to say so.
//!
//! So each reading gets a score: a count for each [`Penalty`], summed over its nodes. Scores are compared
//! lexicographically, and the lowest wins. They are computed once for each node of the shared forest, so the number of
//! readings does not matter. Readings that differ only in layout or brackets count as one. A remaining tie is decided
//! by `prefer` and `avoid`, or else is an error.

use std::hash::BuildHasher;

use meta_env_sdf::deep;
use meta_env_sdf::grammar::{Grammar, Preference, Role, SymbolId};
use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::reader::{unescape, unquote};
use meta_env_sdf::syntax::{CharClass, Symbol};
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Kind, Node, NodeId, explain_readings};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::syntax::{Construct, EquationSyntax};

/// What counts against a reading, weightiest first.
#[derive(Clone, Copy)]
enum Penalty {
    /// A cycle, or a lexical constructor that spells no token of its sort.
    Impossible,
    /// Less for each tag or section keyword that starts a line, more for each that does not.
    Structure,
    /// Variables that start or end in the middle of a word.
    VariablesInsideWords,
    /// Less for each character that is read as part of a variable.
    VariableText,
    /// One long variable is better than two short ones.
    Variables,
    /// More for each `avoid` production, and less for each `prefer`.
    Avoided,
    /// Less for each lexical constructor with variables, more for each without.
    Constructors,
    Injections,
    /// Nodes that only add empty members to another, and so are as good as injections.
    Paddings,
    /// Injections around a call of a traversal function, which could as well have traversed the injection.
    InjectedTraversals,
    /// Relations at a sort at which few equations are meant, such as a list or a tuple.
    UnlikelySorts,
}

#[derive(Clone, Copy, Default)]
struct Score {
    counts: [i64; Penalty::UnlikelySorts as usize + 1],
    /// Equal for readings that differ only in where their layout and their brackets are.
    fingerprint: u64,
}

impl Score {
    fn count(&mut self, what: Penalty, amount: impl Into<i64>) {
        self.counts[what as usize] += amount.into();
    }
}

/// What stands between the brackets of a lexical constructor.
pub(super) enum Content<'a> {
    Text(String),
    /// A variable or a nested constructor.
    Nested(Node<'a>),
}

pub(super) struct Chooser<'a> {
    pub syntax: &'a EquationSyntax,
    tokens: TokenParsers,
    scores: FxHashMap<NodeId, Score>,
    /// The characters that the tokens of a sort can have.
    alphabets: FxHashMap<SymbolId, CharClass>,
    tolerates_ties: bool,
}

impl<'a> Chooser<'a> {
    pub fn new(syntax: &'a EquationSyntax) -> Chooser<'a> {
        Chooser {
            syntax,
            tokens: TokenParsers::new(&syntax.grammar),
            scores: FxHashMap::default(),
            alphabets: FxHashMap::default(),
            tolerates_ties: false,
        }
    }

    /// Takes the first of equally good readings.
    pub fn tolerating_ties(self) -> Chooser<'a> {
        Chooser { tolerates_ties: true, ..self }
    }

    pub fn construct(&self, node: Node) -> Option<Construct> {
        self.syntax.constructs.get(&node.production()?).copied()
    }

    fn is_relation(&self, node: Node) -> bool {
        matches!(self.construct(node), Some(Construct::Relation { .. }))
    }

    /// The best reading of `node`, which is no ambiguity itself.
    pub fn choose(&mut self, mut node: Node<'a>) -> Result<Node<'a>, Diagnostic> {
        while node.kind() == Kind::Ambiguity {
            let best = self.best_readings(node);
            if best.len() > 1 && !self.tolerates_ties {
                return Err(self.explain_tie(best));
            }
            node = best[0];
        }
        if node.kind() == Kind::Cycle { Err(node.explain_cycle()) } else { Ok(node) }
    }

    /// Narrows the tie down to the smallest part in which the readings differ, and reports that.
    fn explain_tie(&mut self, mut readings: Vec<Node<'a>>) -> Diagnostic {
        while let Some(parts) = self.differing_parts(&readings) {
            readings = parts;
        }
        let relations = readings.iter().filter(|&&reading| self.is_relation(reading));
        let operators: Vec<Node> = relations.filter_map(|relation| relation.members().nth(1)).collect();
        if let Some([one, other]) = operators.array_windows().find(|[one, other]| one.range() != other.range()) {
            return Diagnostic::error("in an equation: it is ambiguous where the left side ends")
                .at(one.place(), "here")
                .at(other.place(), "or here")
                .note("put the side that holds the language's own operator in its {bracket} production");
        }
        let sides: Vec<Node> = readings.iter().map(|&reading| self.part_to_show(reading, &readings)).collect();
        let mut error = explain_readings(&sides);
        error.message.insert_str(0, "in an equation: ");
        error.notes.retain(|note| !note.contains("--sort"));
        error.note("a variable or a function of the intended sort also settles it")
    }

    /// The member of each reading, if they have one production and differ in that member alone.
    fn differing_parts(&mut self, readings: &[Node<'a>]) -> Option<Vec<Node<'a>>> {
        let production = readings[0].production()?;
        if readings.iter().any(|reading| reading.production() != Some(production)) {
            return None;
        }
        let parts = |index: usize| readings.iter().filter_map(move |reading| reading.members().nth(index));
        let differing: Vec<usize> = (0..readings[0].members().len())
            .filter(|&index| {
                let fingerprints: FxHashSet<u64> = parts(index).map(|part| self.score(part).fingerprint).collect();
                fingerprints.len() > 1
            })
            .collect();
        let [index] = differing[..] else { return None };
        Some(
            parts(index)
                .map(|part| if part.kind() == Kind::Ambiguity { self.best_readings(part)[0] } else { part })
                .collect(),
        )
    }

    /// Of relations that differ in their sort, the left side; else the reading itself.
    fn part_to_show(&self, reading: Node<'a>, all: &[Node<'a>]) -> Node<'a> {
        let differs_in_sort = all.iter().any(|other| other.production() != reading.production());
        if differs_in_sort
            && self.is_relation(reading)
            && let Some(left) = reading.members().next()
        {
            return left;
        }
        reading
    }

    /// The distinct readings with the lowest score and, among those, the highest preference.
    fn best_readings(&mut self, ambiguity: Node<'a>) -> Vec<Node<'a>> {
        let mut readings: Vec<(Node, Score)> =
            ambiguity.members().map(|reading| (reading, self.score(reading))).collect();
        let least = readings.iter().map(|(_, score)| score.counts).min();
        let mut seen = FxHashSet::default();
        readings.retain(|(_, score)| Some(score.counts) == least && seen.insert(score.fingerprint));
        if let [(only, _)] = readings[..] {
            return vec![only];
        }
        let preferences: Vec<Preference> =
            readings.iter().map(|(reading, _)| reading.preference(&mut self.tokens)).collect();
        let most = preferences.iter().max();
        readings
            .iter()
            .zip(&preferences)
            .filter(|(_, preference)| Some(*preference) == most)
            .map(|((reading, _), _)| *reading)
            .collect()
    }

    /// The elements and separators of a list.
    pub fn flatten(&mut self, list: Node<'a>) -> Result<Vec<Node<'a>>, Diagnostic> {
        let mut reversed = Vec::new();
        let mut part = Some(self.choose(list)?);
        while let Some(current) = part {
            for member in current.members().rev() {
                reversed.push(self.choose(member)?);
            }
            part = if current.continues_list() { reversed.pop() } else { None };
        }
        reversed.reverse();
        Ok(reversed)
    }

    /// Past the productions that only pass on their member.
    pub fn skip_chains(&mut self, node: Node<'a>) -> Result<Node<'a>, Diagnostic> {
        let mut node = self.choose(node)?;
        while let (Some(Construct::Chain), Some(member)) = (self.construct(node), node.members().next()) {
            node = self.choose(member)?;
        }
        Ok(node)
    }

    /// The pieces of a lexical constructor, with neighbouring texts joined and constructors without variables spelt out.
    pub fn content(&mut self, constructor: Node<'a>) -> Result<Vec<Content<'a>>, Diagnostic> {
        let members: Vec<Node> = constructor.members().collect();
        let mut content = Vec::new();
        for &member in &members[2..members.len() - 1] {
            for piece in if member.kind() == Kind::Literal { vec![member] } else { self.flatten(member)? } {
                let piece = self.skip_chains(piece)?;
                let text = match self.construct(piece) {
                    Some(Construct::Character) => Some(character(piece.text()).to_string()),
                    Some(Construct::Quoted) => Some(unquote(piece.text())),
                    Some(Construct::Constructor { .. }) => match &deep(|| self.content(piece))?[..] {
                        [Content::Text(text)] if self.is_possible(piece) => Some(text.clone()),
                        _ => None,
                    },
                    Some(_) => None,
                    None => Some(piece.text().to_owned()),
                };
                match (text, content.last_mut()) {
                    (Some(text), Some(Content::Text(before))) => before.push_str(&text),
                    (text, _) => content.push(text.map_or(Content::Nested(piece), Content::Text)),
                }
            }
        }
        Ok(content)
    }

    /// Whether no lexical constructor in `node` spells something that its sort lacks.
    pub fn is_possible(&mut self, node: Node<'a>) -> bool {
        self.score(node).counts[Penalty::Impossible as usize] == 0
    }

    fn score(&mut self, node: Node<'a>) -> Score {
        if let Some(&known) = self.scores.get(&node.id()) {
            return known;
        }
        let score = deep(|| match node.kind() {
            Kind::Ambiguity => {
                node.members().map(|reading| self.score(reading)).min_by_key(|score| score.counts).unwrap_or_default()
            }
            _ => self.score_reading(node),
        });
        self.scores.insert(node.id(), score);
        score
    }

    fn score_reading(&mut self, node: Node<'a>) -> Score {
        let mut score = Score::default();
        let is_leaf = matches!(node.kind(), Kind::Token | Kind::Literal);
        score.fingerprint = FxBuildHasher.hash_one((node.production(), if is_leaf { node.text() } else { "" }));
        if node.kind() == Kind::Cycle {
            score.count(Penalty::Impossible, 1);
            return score;
        }
        for member in node.members() {
            let part = self.score(member);
            for (sum, count) in score.counts.iter_mut().zip(part.counts) {
                *sum = sum.saturating_add(count);
            }
            score.fingerprint = FxBuildHasher.hash_one((score.fingerprint, part.fingerprint));
        }
        if node.production().is_some_and(|id| self.syntax.grammar.is_bracket(id)) {
            let inner = node.members().find(|member| member.kind() != Kind::Literal);
            score.fingerprint = inner.map_or(score.fingerprint, |inner| self.score(inner).fingerprint);
        }
        match self.construct(node) {
            Some(construct) => self.score_construct(node, construct, &mut score),
            None => self.score_term(node, &mut score),
        }
        score
    }

    fn score_term(&mut self, node: Node<'a>, score: &mut Score) {
        let grammar = &self.syntax.grammar;
        let Some(production) = node.production().map(|id| &grammar[id]) else { return };
        let preference =
            if node.kind() == Kind::Token { node.preference(&mut self.tokens) } else { production.preference };
        score.count(Penalty::Avoided, Preference::Neutral as i64 - preference as i64);
        let Some(inner) = node.injected() else { return score.count(Penalty::Paddings, node.padded().is_some()) };
        let inner = if inner.kind() == Kind::Ambiguity { inner.members().next().unwrap_or(inner) } else { inner };
        let is_injection = match production.role {
            Role::List { continues } => !continues && !grammar[inner.symbol()].is_list(),
            role => role == Role::Node,
        };
        score.count(Penalty::Injections, is_injection);
        score.count(
            Penalty::InjectedTraversals,
            is_injection && inner.production().is_some_and(|id| grammar[id].has("traversal")),
        );
    }

    fn score_construct(&mut self, node: Node<'a>, construct: Construct, score: &mut Score) {
        let (text, range) = (node.tree().source().text(), node.range());
        match construct {
            Construct::Section { .. } | Construct::Equation { .. } => {
                let before = text[..range.start].trim_end_matches([' ', '\t']);
                score.count(Penalty::Structure, if before.is_empty() || before.ends_with('\n') { -1 } else { 1 });
            }
            Construct::Relation { is_unlikely } => score.count(Penalty::UnlikelySorts, is_unlikely),
            Construct::Variable(_) => {
                let is_inside_word = |at: usize| {
                    text[..at].ends_with(char::is_alphanumeric) && text[at..].starts_with(char::is_alphanumeric)
                };
                score.count(Penalty::VariablesInsideWords, is_inside_word(range.start) || is_inside_word(range.end));
                score.count(Penalty::VariableText, -(range.len() as i64));
                score.count(Penalty::Variables, 1);
            }
            Construct::Constructor { sort, is_literal } => {
                let content = self.content(node).unwrap_or_default();
                let has_variables = content.iter().any(|piece| matches!(piece, Content::Nested(_)));
                score.count(Penalty::Impossible, !self.can_spell(sort, &content));
                score.count(Penalty::Constructors, if has_variables { -2 } else { 1 } + i64::from(is_literal));
            }
            Construct::Character | Construct::Quoted | Construct::Chain => {}
        }
    }

    /// Whether `content` can be a token of `sort`. That is exact for a plain text. With variables, only the characters
    /// of the texts between them are checked.
    fn can_spell(&mut self, sort: SymbolId, content: &[Content]) -> bool {
        match content {
            [] => self.tokens.derives(sort, ""),
            [Content::Text(text)] => self.tokens.derives(sort, text),
            _ => {
                let alphabet = self.alphabets.entry(sort).or_insert_with(|| alphabet(&self.syntax.grammar, sort));
                let fits = |text: &str| text.chars().all(|c| alphabet.contains(c as u32));
                content.iter().all(|piece| if let Content::Text(text) = piece { fits(text) } else { true })
            }
        }
    }
}

/// The character that `a`, `\n` or `\65` stands for.
fn character(written: &str) -> char {
    if let Some(escaped) = written.strip_prefix('\\') {
        if let Some(numbered) = escaped.parse().ok().and_then(char::from_u32) {
            return numbered;
        }
        if let Some(letter) = escaped.chars().next() {
            return unescape(letter);
        }
    }
    written.chars().next().unwrap_or_default()
}

/// The characters that can stand in a token of `sort`.
fn alphabet(grammar: &Grammar, sort: SymbolId) -> CharClass {
    let mut alphabet = CharClass::default();
    let mut seen = FxHashSet::default();
    let mut to_visit = vec![sort];
    while let Some(symbol) = to_visit.pop() {
        if seen.insert(symbol) {
            alphabet = alphabet.union(&match &grammar[symbol] {
                Symbol::Class(class) => (**class).clone(),
                Symbol::CaseInsensitive(text) => {
                    CharClass::of(text.to_lowercase().chars().chain(text.to_uppercase().chars()))
                }
                other => CharClass::of(other.literal_text().unwrap_or_default().chars()),
            });
            to_visit.extend(grammar.productions_of(symbol).iter().flat_map(|&id| &grammar[id].members));
        }
    }
    alphabet
}

#[cfg(test)]
mod tests {
    use crate::testing::{rewrite, specification};

    #[test]
    fn a_name_that_could_be_a_variable_or_a_token_is_the_variable() {
        let specification = specification("lexical syntax [A-Z] -> Nat equations [unwrap] f(N) = N");
        assert_eq!(rewrite(&specification, "f(s(0))"), "s(0)");
    }

    #[test]
    fn characters_are_plain_escaped_or_numbered() {
        assert_eq!(["a", "\\n", "\\65", "\\+"].map(super::character), ['a', '\n', 'A', '+']);
    }
}
