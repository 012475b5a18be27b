//! Deterministic automata for lexer patterns.
//!
//! The importer needs whole automata, to ask which rule wins where, so it does not use the parser's lazy scanner. A
//! pattern becomes a nondeterministic automaton by Thompson's construction, and a deterministic one by the subset
//! construction. The way back to a pattern is Moore's minimization, followed by state elimination.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use indexmap::IndexSet;

use super::pattern::Pattern;
use crate::syntax::CharClass;
use crate::text::{Diagnostic, Place};

const MOST_STATES: usize = 20_000;

/// A deterministic automaton. It can have several start states, which are then its first states.
pub(super) struct Automaton {
    /// A partition of all characters into classes that no pattern tells apart.
    pub letters: Vec<CharClass>,
    /// By state and by letter: the next state, if some pattern can go on.
    pub next: Vec<Vec<Option<usize>>>,
    /// By state: the patterns that end in it, in order.
    pub accepted: Vec<Vec<usize>>,
}

/// A state of the nondeterministic automaton.
enum Node<'a> {
    Take(&'a CharClass, usize),
    Fork(Vec<usize>),
    Accept(usize),
}

impl Automaton {
    /// The automaton for one pattern. If that gets too large, the error points at `place`.
    pub fn of(pattern: &Pattern, place: &Place) -> Result<Automaton, Diagnostic> {
        Automaton::new(&[pattern], &[vec![0]], place)
    }

    /// The automaton for `patterns`, with a start state for each of `starts`, which lists the patterns that it looks
    /// for.
    pub fn new(patterns: &[&Pattern], starts: &[Vec<usize>], place: &Place) -> Result<Automaton, Diagnostic> {
        let mut nodes: Vec<Node> = (0..patterns.len()).map(Node::Accept).collect();
        let entries: Vec<usize> = patterns.iter().enumerate().map(|(end, one)| compile(one, end, &mut nodes)).collect();
        let letters = alphabet(patterns.iter().flat_map(|pattern| pattern.classes()).collect());
        // A state is a set of nodes. A start state also has its index, which keeps equal ones apart.
        let start =
            |(index, own): (usize, &Vec<usize>)| (Some(index), closure(&nodes, own.iter().map(|&one| entries[one])));
        let step = |(_, state): &(Option<usize>, Vec<usize>), letter: usize| {
            let targets = state.iter().filter_map(|&node| match nodes[node] {
                Node::Take(class, next) if class.contains(letters[letter].ranges()[0].0) => Some(next),
                _ => None,
            });
            let reached = closure(&nodes, targets);
            if reached.is_empty() { None } else { Some((None, reached)) }
        };
        let accepted = |(_, state): &(Option<usize>, Vec<usize>)| {
            state
                .iter()
                .filter_map(|&node| if let Node::Accept(one) = nodes[node] { Some(one) } else { None })
                .collect()
        };
        Automaton::explore(&letters, starts.iter().enumerate().map(start), step, accepted, place)
    }

    /// Builds the automaton of all states that `step` reaches from `starts`, breadth first.
    pub fn explore<State: Hash + Eq>(
        letters: &[CharClass],
        starts: impl IntoIterator<Item = State>,
        step: impl Fn(&State, usize) -> Option<State>,
        accepted: impl Fn(&State) -> Vec<usize>,
        place: &Place,
    ) -> Result<Automaton, Diagnostic> {
        let mut states: IndexSet<State> = starts.into_iter().collect();
        let mut next = Vec::new();
        while let Some(state) = states.get_index(next.len()) {
            if states.len() > MOST_STATES {
                return Err(too_intricate(place));
            }
            let row: Vec<Option<State>> = (0..letters.len()).map(|letter| step(state, letter)).collect();
            next.push(row.into_iter().map(|target| Some(states.insert_full(target?).0)).collect());
        }
        Ok(Automaton { letters: letters.to_vec(), next, accepted: states.iter().map(accepted).collect() })
    }

    pub fn after(&self, state: usize, c: char) -> Option<usize> {
        self.next[state][self.letters.iter().position(|letter| letter.contains(c as u32))?]
    }

    /// The lengths above zero at which `text` starts with a match, in order.
    pub fn matches(&self, text: &str) -> impl Iterator<Item = usize> {
        let states = text.char_indices().scan(0, |state, (at, c)| {
            *state = self.after(*state, c)?;
            Some((*state, at + c.len_utf8()))
        });
        states.filter(|&(state, _)| !self.accepted[state].is_empty()).map(|(_, length)| length)
    }

    /// Groups the letters by what `target` gives for them, and joins each group into one class.
    pub fn branches<T: Ord>(&self, target: impl Fn(usize) -> Option<T>) -> BTreeMap<T, CharClass> {
        let mut branches: BTreeMap<T, CharClass> = BTreeMap::new();
        for (letter, class) in self.letters.iter().enumerate() {
            if let Some(known) = target(letter).map(|target| branches.entry(target).or_default()) {
                *known = known.union(class);
            }
        }
        branches
    }

    /// The pattern for the matches that have no shorter match as a prefix.
    pub fn shortest(&self, place: &Place) -> Result<Pattern, Diagnostic> {
        let step = |&state: &usize, letter: usize| {
            if self.accepted[state].is_empty() { self.next[state][letter] } else { None }
        };
        Automaton::explore(&self.letters, [0], step, |&state| self.accepted[state].clone(), place)?.pattern(place)
    }

    /// The pattern for what the automaton accepts.
    ///
    /// The edges of the minimal automaton are labelled with patterns. Its states are then removed one by one, those
    /// furthest from the start first, and each path through a removed state becomes an edge.
    pub fn pattern(&self, place: &Place) -> Result<Pattern, Diagnostic> {
        const ENTRY: usize = usize::MAX - 1;
        const EXIT: usize = usize::MAX;
        let blocks = self.equivalent_states();
        let mut edges = BTreeMap::from([((ENTRY, blocks[0]), Pattern::EMPTY)]);
        for (state, &block) in blocks.iter().enumerate() {
            let branches = self.branches(|letter| Some(blocks[self.next[state][letter]?]));
            edges.extend(branches.into_iter().map(|(target, class)| ((block, target), Pattern::Class(class))));
            if !self.accepted[state].is_empty() {
                edges.insert((block, EXIT), Pattern::EMPTY);
            }
        }
        for block in BTreeSet::from_iter(blocks).into_iter().rev() {
            let around = edges.remove(&(block, block)).map_or(Pattern::EMPTY, Pattern::star);
            let entering: Vec<_> = edges.extract_if(.., |&(_, to), _| to == block).collect();
            let leaving: Vec<_> = edges.extract_if(.., |&(from, _), _| from == block).collect();
            for ((from, _), before) in &entering {
                for ((_, to), after) in &leaving {
                    let path = Pattern::sequence([before.clone(), around.clone(), after.clone()]);
                    let label = match edges.remove(&(*from, *to)) {
                        Some(direct) => Pattern::choice([direct, path]),
                        None => Pattern::choice([path]),
                    };
                    if label.size() > Pattern::LARGEST {
                        return Err(too_intricate(place));
                    }
                    edges.insert((*from, *to), label);
                }
            }
        }
        Ok(edges.remove(&(ENTRY, EXIT)).unwrap_or(Pattern::NOTHING))
    }

    /// Moore's algorithm: numbers the states so that those which accept the same texts have the same number.
    fn equivalent_states(&self) -> Vec<usize> {
        let mut blocks = vec![0; self.next.len()];
        loop {
            let mut kinds = IndexSet::new();
            let kind = |state: usize| {
                let row: Vec<Option<usize>> = self.next[state].iter().map(|target| Some(blocks[(*target)?])).collect();
                (blocks[state], self.accepted[state].is_empty(), row)
            };
            let finer: Vec<usize> = (0..blocks.len()).map(|state| kinds.insert_full(kind(state)).0).collect();
            if finer == blocks {
                return blocks;
            }
            blocks = finer;
        }
    }
}

fn too_intricate(place: &Place) -> Diagnostic {
    Diagnostic::limit("the lexer's patterns are too intricate to be carried over").at(place.clone(), "")
}

/// Adds the nodes for `pattern`, leading on to the node `next`, and returns the one at which it starts.
fn compile<'a>(pattern: &'a Pattern, next: usize, nodes: &mut Vec<Node<'a>>) -> usize {
    let node = match pattern {
        Pattern::Class(class) => Node::Take(class, next),
        Pattern::Named(_, inner) => return compile(inner, next, nodes),
        Pattern::Sequence(parts) => return parts.iter().rfold(next, |next, part| compile(part, next, nodes)),
        Pattern::Choice(options) => Node::Fork(options.iter().map(|option| compile(option, next, nodes)).collect()),
        Pattern::Optional(inner) => Node::Fork(vec![compile(inner, next, nodes), next]),
        Pattern::Star(inner) | Pattern::Plus(inner) => {
            let again = nodes.len();
            nodes.push(Node::Fork(Vec::new()));
            let entry = compile(inner, again, nodes);
            nodes[again] = Node::Fork(vec![entry, next]);
            return if matches!(pattern, Pattern::Star(_)) { again } else { entry };
        }
    };
    nodes.push(node);
    nodes.len() - 1
}

/// The nodes that can be reached from `from` without taking a character, in order and without the forks.
fn closure(nodes: &[Node], from: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut found = BTreeSet::new();
    let mut to_visit = Vec::from_iter(from);
    while let Some(node) = to_visit.pop() {
        if found.insert(node)
            && let Node::Fork(targets) = &nodes[node]
        {
            to_visit.extend(targets);
        }
    }
    found.into_iter().filter(|&node| !matches!(nodes[node], Node::Fork(_))).collect()
}

/// The coarsest partition of all characters in which each of `classes` is a union of parts.
fn alphabet(classes: BTreeSet<&CharClass>) -> Vec<CharClass> {
    let mut letters = vec![CharClass::any()];
    for class in classes {
        let halves = letters.iter().flat_map(|letter| [letter.intersection(class), letter.difference(class)]);
        letters = halves.filter(|half| !half.is_empty()).collect();
    }
    letters
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Source;

    #[test]
    fn the_shortest_matches_of_a_comment_end_at_its_first_closer() {
        let place = Source::new("test.l", "").whole();
        let greedy =
            Pattern::sequence([Pattern::text("/*"), Pattern::Class(CharClass::any()).star(), Pattern::text("*/")]);
        let greedy = Automaton::of(&greedy, &place).unwrap();
        let lazy = Automaton::of(&greedy.shortest(&place).unwrap(), &place).unwrap();
        assert_eq!(Vec::from_iter(greedy.matches("/*a**/b*/")), [6, 9]);
        assert_eq!(Vec::from_iter(lazy.matches("/*a**/b*/")), [6]);
    }
}
