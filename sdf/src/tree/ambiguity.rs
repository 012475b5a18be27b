//! Explains an ambiguity or a cycle, and suggests the declaration that would settle it.
//!
//! The first two readings are compared. If they cut the text into different tokens, the remedy is a reject or a follow
//! restriction. Otherwise their top productions tell whether an associativity, a priority or a preference is missing.

use rustc_hash::FxHashSet;

use super::{Kind, Node, Tree};
use crate::grammar::{Grammar, ProductionId};
use crate::syntax::{CharClass, Symbol, quote};
use crate::text::{Diagnostic, excerpt};

const READINGS_SHOWN: usize = 4;

impl Tree {
    /// The tree itself if it has one reading. Otherwise an error about its first cycle or its smallest ambiguity.
    pub fn unambiguous(self) -> Result<Tree, Diagnostic> {
        self.check_cycles()?;
        self.check_ambiguities()?;
        Ok(self)
    }

    /// Fails if the tree has an ambiguity. The error explains the smallest one, which is the easiest to understand.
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

    /// Fails if some symbol in the tree derives itself without taking any text.
    pub fn check_cycles(&self) -> Result<(), Diagnostic> {
        match self.find_unsettled(Kind::Cycle).first() {
            Some(cycle) => Err(cycle.explain_cycle()),
            None => Ok(()),
        }
    }

    /// Every node of [`Kind::Ambiguity`] once, an outer one before those inside it.
    pub fn ambiguities(&self) -> Vec<Node<'_>> {
        self.find_unsettled(Kind::Ambiguity)
    }

    fn find_unsettled(&self, kind: Kind) -> Vec<Node<'_>> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut to_visit = vec![self.root()];
        while let Some(node) = to_visit.pop() {
            if node.is_unsettled() && seen.insert(node.id) {
                if node.kind() == kind {
                    found.push(node);
                }
                if node.kind() != Kind::Cycle {
                    to_visit.extend(node.members().rev());
                }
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

    /// The first node at or below this one that is not an injection.
    fn below_injections(self) -> Node<'a> {
        let mut node = self;
        while let Some(child) = node.injected() {
            node = child;
        }
        node
    }

    /// The tokens and literals from left to right, taking the first reading of each ambiguity.
    fn leaves(self) -> Vec<Node<'a>> {
        let mut leaves = Vec::new();
        let mut to_visit = vec![self];
        while let Some(node) = to_visit.pop() {
            match node.kind() {
                Kind::Token | Kind::Literal => leaves.push(node),
                Kind::Ambiguity => to_visit.extend(node.members().take(1)),
                _ => to_visit.extend(node.children().into_iter().rev()),
            }
        }
        leaves
    }

    /// The text with brackets around each compound part, `depth` levels down.
    fn bracketed(self, depth: usize) -> String {
        let core = self.below_injections();
        let parts = core.children();
        if depth == 0 || parts.is_empty() || core.kind() == Kind::Ambiguity {
            return core.text().to_owned();
        }
        let show = |part: Node| match part
            .below_injections()
            .children()
            .iter()
            .filter(|inner| !inner.range().is_empty())
            .count()
        {
            0 | 1 => part.bracketed(depth - 1),
            _ => format!("({})", part.bracketed(depth - 1).trim()),
        };
        parts.into_iter().map(show).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
    }
}

/// The message for readings of one stretch of text, of which there must be at least two.
pub fn explain_readings(readings: &[Node]) -> Diagnostic {
    let first = readings[0];
    let grammar = first.tree.grammar();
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
        let how = if how.is_empty() {
            format!("as {}", reading.below_injections().sort())
        } else {
            format!("by {}", how.join(", "))
        };
        error = error.note(format!("reading {}: {}\n  {how}", number + 1, excerpt(&reading.bracketed(4), 100)));
        for id in productions {
            if !declared.contains(&id) {
                declared.push(id);
            }
        }
    }
    for place in declared.iter().filter_map(|&id| grammar[id].place.clone()) {
        error = error.at(place, "declared here");
    }
    error.note(if is_one_sort { remedy(grammar, first, readings[1]) } else { "choose a sort with --sort".to_owned() })
}

fn remedy(grammar: &Grammar, one: Node, other: Node) -> String {
    token_remedy(grammar, one, other).or_else(|| production_remedy(grammar, one, other)).unwrap_or_else(|| {
        "to settle it, make the grammar tell the readings apart, or mark a production {prefer} or {avoid}".to_owned()
    })
}

/// The advice for readings that cut the text into different tokens, or of which one takes a keyword for a name.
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
    if a.range().start != b.range().start {
        return None;
    }
    let (short, long) = if a.range().end < b.range().end { (a, b) } else { (b, a) };
    let next = long.text().get(short.range().len()..)?.chars().next()?;
    let range = [('a', 'z'), ('A', 'Z'), ('0', '9')].into_iter().find(|&(low, high)| (low..=high).contains(&next));
    let (low, high) = range.unwrap_or((next, next));
    let class = CharClass::new([(low as u32, high as u32)]);
    Some(format!(
        "for the longest match, declare the lexical restriction {} -/- {class}",
        grammar[short.symbol()].bare()
    ))
}

/// The advice for readings that differ in their layout or in their productions.
fn production_remedy(grammar: &Grammar, one: Node, other: Node) -> Option<String> {
    let (one, other) = (one.below_injections(), other.below_injections());
    let texts =
        |node: Node| -> Vec<String> { node.children().iter().map(|part| part.text().trim().to_owned()).collect() };
    if one.production() == other.production() && texts(one) == texts(other) {
        if !grammar.restrictions_of(Grammar::GAP).is_empty() {
            return None;
        }
        return Some(format!(
            "the readings differ in their layout; declare the context-free restriction {} -/- [\\ \\t\\n\\r]",
            Symbol::gap().bare()
        ));
    }
    let (Kind::Application(p), Kind::Application(q)) = (one.kind(), other.kind()) else { return None };
    // Whether the production starts, or ends, with an operand of its own sort.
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

#[cfg(test)]
mod tests {
    use crate::testing::{AMBIGUOUS_SUMS, parse};

    fn advice(sections: &str, text: &str) -> String {
        parse(sections, text).unwrap().check_ambiguities().unwrap_err().notes.pop().unwrap()
    }

    #[test]
    fn the_advice_fits_the_cause() {
        assert_eq!(advice(AMBIGUOUS_SUMS, "1+2+3"), r#"to settle it, add {left} or {right} to E "+" E -> E"#);
        let words = r#"context-free start-symbols S  lexical syntax [a-z]+ -> Id
            context-free syntax Id -> S  "go" -> S  "(" Id+ ")" -> S"#;
        assert_eq!(advice(words, "go"), r#"to reserve the keyword, declare "go" -> Id {reject}"#);
        assert_eq!(advice(words, "(ab)"), "for the longest match, declare the lexical restriction Id -/- [a-z]");
    }
}
