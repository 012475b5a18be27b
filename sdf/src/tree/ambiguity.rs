//! Explains an ambiguity or a cycle, and names the declaration that would settle it.

use rustc_hash::FxHashSet;

use super::{Kind, Node, Tree};
use crate::grammar::{Grammar, ProductionId};
use crate::syntax::{CharClass, Symbol, quote};
use crate::text::{Diagnostic, excerpt};

const READINGS_SHOWN: usize = 4;

impl Tree {
    /// The tree itself if it has one reading; else its first cycle or its smallest ambiguity.
    pub fn unambiguous(self) -> Result<Tree, Diagnostic> {
        self.check_cycles()?;
        self.check_ambiguities().map(|()| self)
    }

    pub fn check_ambiguities(&self) -> Result<(), Diagnostic> {
        let ambiguities = self.ambiguities();
        match ambiguities.iter().min_by_key(|node| (node.range().len(), node.range().start)) {
            Some(smallest) if ambiguities.len() == 1 => Err(smallest.explain_ambiguity()),
            Some(smallest) => {
                Err(smallest.explain_ambiguity().note(format!("{} stretches are ambiguous in all", ambiguities.len())))
            }
            None => Ok(()),
        }
    }

    pub fn check_cycles(&self) -> Result<(), Diagnostic> {
        self.find_unsettled(Kind::Cycle).first().map_or(Ok(()), |cycle| Err(cycle.explain_cycle()))
    }

    pub fn ambiguities(&self) -> Vec<Node<'_>> {
        self.find_unsettled(Kind::Ambiguity)
    }

    fn find_unsettled(&self, kind: Kind) -> Vec<Node<'_>> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut to_visit = vec![self.root()];
        while let Some(node) = to_visit.pop() {
            if node.is_unsettled() && seen.insert(node.id) {
                found.extend((node.kind() == kind).then_some(node));
                to_visit.extend(node.members().rev().filter(|_| node.kind() != Kind::Cycle));
            }
        }
        found
    }
}

impl<'a> Node<'a> {
    fn sort(self) -> String {
        self.tree.grammar[self.symbol()].bare().to_string()
    }

    /// The message for a node of [`Kind::Cycle`].
    pub fn explain_cycle(self) -> Diagnostic {
        let sort = self.sort();
        Diagnostic::error(format!("cycle in the grammar: {sort} derives itself here without taking any text"))
            .at(self.place(), "this has endlessly many readings")
            .note("look for a list of a sort that can be empty, or for injections that form a circle")
    }

    /// The message for a node of [`Kind::Ambiguity`].
    pub fn explain_ambiguity(self) -> Diagnostic {
        explain_readings(&self.members().collect::<Vec<_>>())
    }

    /// Down the injections, to the first node that adds text or structure.
    fn core(self) -> Node<'a> {
        std::iter::successors(Some(self), |node| node.injected()).last().unwrap_or(self)
    }

    fn leaves(self) -> Vec<Node<'a>> {
        let mut leaves = Vec::new();
        let mut to_visit = vec![self];
        while let Some(node) = to_visit.pop() {
            match node.kind() {
                Kind::Token | Kind::Literal => leaves.push(node),
                Kind::Ambiguity => to_visit.extend(node.members().next()),
                _ => to_visit.extend(node.children().into_iter().rev()),
            }
        }
        leaves
    }

    /// The text with brackets around each compound part, `depth` levels down.
    fn bracketed(self, depth: usize) -> String {
        let core = self.core();
        let parts = core.children();
        if depth == 0 || parts.is_empty() || core.kind() == Kind::Ambiguity {
            return core.text().to_owned();
        }
        let show = |part: Node| match part.core().children().iter().filter(|inner| !inner.range().is_empty()).count() {
            0 | 1 => part.bracketed(depth - 1),
            _ => format!("({})", part.bracketed(depth - 1).trim()),
        };
        parts.into_iter().map(show).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
    }
}

/// The message for readings of one stretch of text, of which there must be at least two.
pub fn explain_readings(readings: &[Node]) -> Diagnostic {
    let (first, grammar) = (readings[0], readings[0].tree.grammar());
    let is_one_sort = readings.iter().all(|reading| reading.symbol() == first.symbol());
    let what = if is_one_sort { first.sort() } else { "text".to_owned() };
    let mut error =
        Diagnostic::error(format!("ambiguous {what}: it has {} readings", readings.len())).at(first.place(), "");
    let mut declared = Vec::new();
    for (number, reading) in readings.iter().enumerate().take(READINGS_SHOWN) {
        let chain = std::iter::successors(Some(*reading), |node| node.injected());
        let productions: Vec<ProductionId> =
            chain.filter_map(Node::production).filter(|&id| grammar[id].place.is_some()).collect();
        let how: Vec<String> = productions.iter().map(|&id| grammar.signature(id).to_string()).collect();
        let how =
            if how.is_empty() { format!("as {}", reading.core().sort()) } else { format!("by {}", how.join(", ")) };
        error = error.note(format!("reading {}: {}\n  {how}", number + 1, excerpt(&reading.bracketed(4), 100)));
        declared.extend(productions.into_iter().filter(|id| !declared.contains(id)).collect::<Vec<_>>());
    }
    let error = declared
        .iter()
        .filter_map(|&id| grammar[id].place.clone())
        .fold(error, |error, place| error.at(place, "declared here"));
    error.note(if is_one_sort { remedy(grammar, first, readings[1]) } else { "choose a sort with --sort".to_owned() })
}

fn remedy(grammar: &Grammar, one: Node, other: Node) -> String {
    token_remedy(grammar, one, other).or_else(|| production_remedy(grammar, one, other)).unwrap_or_else(|| {
        "to settle it, make the grammar tell the readings apart, or mark a production {prefer} or {avoid}".to_owned()
    })
}

/// The readings cut the text into different tokens, or take a keyword for a name.
fn token_remedy(grammar: &Grammar, one: Node, other: Node) -> Option<String> {
    let is_same = |a: &Node, b: &Node| a.range() == b.range() && a.kind() == b.kind();
    let (a, b) = one.leaves().into_iter().zip(other.leaves()).find(|(a, b)| !is_same(a, b))?;
    if a.range() == b.range() {
        let token = if a.kind() == Kind::Token { a } else { b };
        return Some(format!(
            "to reserve the keyword, declare {} -> {} {{reject}}",
            quote(a.text(), '"'),
            token.sort()
        ));
    }
    let (short, long) = if a.range().end < b.range().end { (a, b) } else { (b, a) };
    let next = long.text().get(short.range().len()..)?.chars().next().filter(|_| a.range().start == b.range().start)?;
    let range = [('a', 'z'), ('A', 'Z'), ('0', '9')].into_iter().find(|&(low, high)| (low..=high).contains(&next));
    let (low, high) = range.unwrap_or((next, next));
    let class = CharClass::new([(low as u32, high as u32)]);
    Some(format!(
        "for the longest match, declare the lexical restriction {} -/- {class}",
        grammar[short.symbol()].bare()
    ))
}

fn production_remedy(grammar: &Grammar, one: Node, other: Node) -> Option<String> {
    let (one, other) = (one.core(), other.core());
    let solid =
        |node: Node| -> Vec<String> { node.children().iter().map(|part| part.text().trim().to_owned()).collect() };
    if one.production() == other.production() && solid(one) == solid(other) {
        let gap = Symbol::gap();
        let has_longest_layout = !grammar.restrictions_of(Grammar::GAP).is_empty();
        return (!has_longest_layout).then(|| {
            format!(
                "the readings differ in their layout; declare the context-free restriction {} -/- [\\ \\t\\n\\r]",
                gap.bare()
            )
        });
    }
    let (Kind::Application(p), Kind::Application(q)) = (one.kind(), other.kind()) else { return None };
    let is_open = |id: ProductionId, at_end: bool| {
        let members = &grammar[id].members;
        members.len() > 1 && (if at_end { members.last() } else { members.first() }) == Some(&grammar[id].sort)
    };
    let (first, second) = (grammar.signature(p), grammar.signature(q));
    Some(if p == q && is_open(p, false) && is_open(p, true) {
        format!("to settle it, add {{left}} or {{right}} to {first}")
    } else if p == q {
        return None;
    } else if is_open(p, false) && is_open(q, true) || is_open(p, true) && is_open(q, false) {
        format!("to settle it, declare a priority such as {first} > {second}, or put both in a {{left: …}} group")
    } else {
        format!("to settle it, add {{prefer}} or {{avoid}} to {first} or to {second}")
    })
}
