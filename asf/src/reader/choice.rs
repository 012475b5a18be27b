//! Chooses among the readings of an equation.

use std::hash::BuildHasher;

use meta_env_sdf::deep;
use meta_env_sdf::grammar::{Grammar, Preference, Role, SymbolId};
use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::reader::{unescape, unquote};
use meta_env_sdf::syntax::{CharClass, Symbol};
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Kind, Node, NodeId, explain_readings};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::syntax::{EquationSyntax, Form};

/// What counts against a reading, weightiest first.
#[derive(Clone, Copy)]
enum Count {
    Impossible,
    /// Less for each tag or section keyword that starts a line, more for each that does not.
    Structure,
    VariablesInsideWords,
    /// Less for each character that is read as part of a variable.
    VariableText,
    Variables,
    Avoided,
    /// Less for each lexical constructor with variables, more for each without.
    Constructors,
    Injections,
    /// Nodes that only add empty members to another, and so are as good as injections.
    Paddings,
    /// A traversal function could as well have traversed the injection.
    InjectedTraversals,
    UnlikelySorts,
}

#[derive(Clone, Copy, Default)]
struct Score {
    counts: [i64; Count::UnlikelySorts as usize + 1],
    /// Equal for readings that differ only in where their layout and their brackets are.
    fingerprint: u64,
}

impl Score {
    fn count(&mut self, what: Count, amount: impl Into<i64>) {
        self.counts[what as usize] += amount.into();
    }
}

/// What stands between the brackets of a lexical constructor.
pub(super) enum Content<'a> {
    Text(String),
    /// A variable or a nested constructor.
    Part(Node<'a>),
}

pub(super) struct Chooser<'a> {
    pub syntax: &'a EquationSyntax,
    tokens: TokenParsers,
    scores: FxHashMap<NodeId, Score>,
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

    pub fn form(&self, node: Node) -> Option<Form> {
        self.syntax.forms.get(&node.production()?).copied()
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

    fn explain_tie(&mut self, mut readings: Vec<Node<'a>>) -> Diagnostic {
        while let Some(parts) = self.differing_parts(&readings) {
            readings = parts;
        }
        let operator = |reading: &Node<'a>| {
            reading.members().nth(1).filter(|_| matches!(self.form(*reading), Some(Form::Relation { .. })))
        };
        let operators: Vec<Node> = readings.iter().filter_map(operator).collect();
        if let Some([one, other]) = operators.array_windows().find(|[one, other]| one.range() != other.range()) {
            return Diagnostic::error("in an equation: it is ambiguous where the left side ends")
                .at(one.place(), "here")
                .at(other.place(), "or here")
                .note("put the side that holds the language's own operator in its {bracket} production");
        }
        let sides: Vec<Node> = readings.iter().map(|&reading| self.telling_part(reading, &readings)).collect();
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
    fn telling_part(&self, reading: Node<'a>, all: &[Node<'a>]) -> Node<'a> {
        let differs_in_sort = all.iter().any(|other| other.production() != reading.production());
        let left = reading
            .members()
            .next()
            .filter(|_| differs_in_sort && matches!(self.form(reading), Some(Form::Relation { .. })));
        left.unwrap_or(reading)
    }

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
    pub fn unlink(&mut self, node: Node<'a>) -> Result<Node<'a>, Diagnostic> {
        let mut node = self.choose(node)?;
        while let (Some(Form::Link), Some(member)) = (self.form(node), node.members().next()) {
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
                let piece = self.unlink(piece)?;
                let text = match self.form(piece) {
                    Some(Form::Character) => Some(character(piece.text()).to_string()),
                    Some(Form::Quoted) => Some(unquote(piece.text())),
                    Some(Form::Constructor { .. }) => match &deep(|| self.content(piece))?[..] {
                        [Content::Text(text)] if self.is_possible(piece) => Some(text.clone()),
                        _ => None,
                    },
                    Some(_) => None,
                    None => Some(piece.text().to_owned()),
                };
                match (text, content.last_mut()) {
                    (Some(text), Some(Content::Text(before))) => before.push_str(&text),
                    (text, _) => content.push(text.map_or(Content::Part(piece), Content::Text)),
                }
            }
        }
        Ok(content)
    }

    /// Whether no lexical constructor in `node` spells something that its sort lacks.
    pub fn is_possible(&mut self, node: Node<'a>) -> bool {
        self.score(node).counts[Count::Impossible as usize] == 0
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
            score.count(Count::Impossible, 1);
            return score;
        }
        for member in node.members() {
            let part = self.score(member);
            score.counts.iter_mut().zip(part.counts).for_each(|(sum, count)| *sum = sum.saturating_add(count));
            score.fingerprint = FxBuildHasher.hash_one((score.fingerprint, part.fingerprint));
        }
        if node.production().is_some_and(|id| self.syntax.grammar.is_bracket(id)) {
            let inner = node.members().find(|member| member.kind() != Kind::Literal);
            score.fingerprint = inner.map_or(score.fingerprint, |inner| self.score(inner).fingerprint);
        }
        match self.form(node) {
            Some(form) => self.score_form(node, form, &mut score),
            None => self.score_term(node, &mut score),
        }
        score
    }

    fn score_term(&mut self, node: Node<'a>, score: &mut Score) {
        let grammar = &self.syntax.grammar;
        let Some(production) = node.production().map(|id| &grammar[id]) else { return };
        let preference =
            if node.kind() == Kind::Token { node.preference(&mut self.tokens) } else { production.preference };
        score.count(Count::Avoided, Preference::Neutral as i64 - preference as i64);
        let Some(inner) = node.injected() else { return score.count(Count::Paddings, node.padded().is_some()) };
        let inner = inner.members().next().filter(|_| inner.kind() == Kind::Ambiguity).unwrap_or(inner);
        let is_injection = match production.role {
            Role::List { continues } => !continues && !grammar[inner.symbol()].is_list(),
            role => role == Role::Node,
        };
        score.count(Count::Injections, is_injection);
        score.count(
            Count::InjectedTraversals,
            is_injection && inner.production().is_some_and(|id| grammar[id].has("traversal")),
        );
    }

    fn score_form(&mut self, node: Node<'a>, form: Form, score: &mut Score) {
        let (text, range) = (node.tree().source().text(), node.range());
        match form {
            Form::Section { .. } | Form::Equation { .. } => {
                let before = text[..range.start].trim_end_matches([' ', '\t']);
                score.count(Count::Structure, if before.is_empty() || before.ends_with('\n') { -1 } else { 1 });
            }
            Form::Relation { is_unlikely } => score.count(Count::UnlikelySorts, is_unlikely),
            Form::Variable(_) => {
                let is_inside_word = |at: usize| {
                    text[..at].ends_with(char::is_alphanumeric) && text[at..].starts_with(char::is_alphanumeric)
                };
                score.count(Count::VariablesInsideWords, is_inside_word(range.start) || is_inside_word(range.end));
                score.count(Count::VariableText, -(range.len() as i64));
                score.count(Count::Variables, 1);
            }
            Form::Constructor { sort, is_literal } => {
                let content = self.content(node).unwrap_or_default();
                let has_variables = content.iter().any(|piece| matches!(piece, Content::Part(_)));
                score.count(Count::Impossible, !self.can_spell(sort, &content));
                score.count(Count::Constructors, if has_variables { -2 } else { 1 } + i64::from(is_literal));
            }
            Form::Character | Form::Quoted | Form::Link => {}
        }
    }

    /// Exact for a plain text. With variables, only the characters are checked.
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

fn character(written: &str) -> char {
    let escaped = written.strip_prefix('\\');
    let numbered = escaped.and_then(|digits| char::from_u32(digits.parse().ok()?));
    numbered.or_else(|| escaped?.chars().next().map(unescape)).or(written.chars().next()).unwrap_or_default()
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
