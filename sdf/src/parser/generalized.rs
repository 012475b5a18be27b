//! Generalized LR parsing, from a fork until the alternatives have joined again.
//!
//! When a state has several actions, the parser has to follow them all without copying the stack for each. The method
//! is Tomita's (*Efficient Parsing for Natural Language*): stacks that reach one state at one offset share a vertex of
//! a graph, and a reduction follows every path down from its vertex. Derivations of one symbol over one stretch of text
//! share a node of the forest, as in Rekers (*Parser Generation for Interactive Environments*, 1992).
//!
//! Ours differs in two ways. First, the tokens that start at one offset can have different lengths. So shifts wait in a
//! priority queue, and each *level* handles all stacks that end at the earliest offset in it.
//!
//! Second, with empty productions a vertex can gain an edge after a reduction has passed through it, and the reduction
//! must then follow that edge too. Rekers redoes the reductions of all vertices. Scott and Johnstone (*Right Nulled GLR
//! Parsers*, 2006) avoid the case by deciding in the tables what can be empty, which we cannot do: a follow restriction
//! may forbid an empty symbol at one offset and allow it at the next. Instead, a reduction saves itself as a
//! [`PartialReduction`] at each vertex of the current level that it passes, and a new edge resumes the reductions that
//! wait at its vertex. No path is followed twice.

use std::cmp::Reverse;

use super::parse::{Ends, Mode, Parse, tag_of};
use super::stack::{Edge, Entry, Graph, NIL, NodeKey, PartialReduction, Shift, Task, Vertex, VertexId};
use crate::tables::{Action, Output, RuleId, StateId};
use crate::tree::{NodeId, Tag};

/// A level that has taken this many steps is busy, and starts to prune.
///
/// In an ambiguous text, the number of ways to divide a stretch among the members of a production grows exponentially
/// with the number of members. So a busy level lets only [`MAX_PASSES`] paths of a long production through one vertex
/// with the same members still to pop. A path that is cut would have gone on to the same vertices as those before it.
/// Hence the same texts are accepted, and a node can lose readings only if it already has hundreds.
const BUSY_STEPS: usize = 4000;
const MAX_PASSES: u32 = 256;
/// A reduction is never pruned while it pops its first few members.
const UNPRUNED_MEMBERS: usize = 5;

impl Parse<'_> {
    /// Parses on the graph until a single stack is left, and returns true. Returns false if the parse ends first.
    pub(super) fn parse_forks(&mut self) -> bool {
        // The top entry becomes the first vertex, because it may gain edges.
        let Some(top) = self.stack.pop() else { return false };
        let below = (self.stack.len() as u32).checked_sub(1);
        self.graph.vertices.clear();
        self.graph.edges.clear();
        self.graph.top_node = self.key_of_top(top.node).map(|key| (key, top.node));
        self.graph.shifts.push(Reverse(Shift { end: top.end, state: top.state, below, node: top.node }));
        while self.parse_level() {
            if self.join() {
                return true;
            }
        }
        false
    }

    /// The key of `node`, which has just been popped from the plain stack, if a reduction made it.
    fn key_of_top(&self, node: NodeId) -> Option<NodeKey> {
        let below = self.stack.last()?;
        if node == NodeId::NONE {
            return None;
        }
        let Tag::Production(production) = self.forest.tag(node) else { return None };
        Some((Some(self.tables.grammar[production].result), below.end))
    }

    /// If one shift is waiting and one path leads down from it, moves that path onto the plain stack and returns true.
    fn join(&mut self) -> bool {
        let [Reverse(shift)] = *self.graph.shifts.as_slice() else { return false };
        let base = self.stack.len() as u32;
        let keeps_graph = matches!(self.mode, Mode::Diagnosis(offset) if shift.end as usize >= offset);
        if keeps_graph || shift.below.is_some_and(|below| below >= base && !self.vertex(below).is_linear) {
            return false;
        }
        self.graph.shifts.clear();
        let mut entries = vec![Entry { state: shift.state, node: shift.node, end: shift.end }];
        let mut below = shift.below;
        while let Some(id) = below
            && id >= base
        {
            let vertex = self.vertex(id);
            let edge = self.graph.edges.get(vertex.edges as usize);
            entries.push(Entry {
                state: vertex.state,
                node: edge.map_or(NodeId::NONE, |e| e.node),
                end: vertex.position,
            });
            below = edge.map(|edge| edge.below);
        }
        self.stack.truncate(below.map_or(0, |vertex| vertex as usize + 1));
        self.stack.extend(entries.into_iter().rev());
        true
    }

    /// Handles the earliest waiting shifts and all that follows from them at that offset. Returns false if no shift is
    /// waiting or the budget is spent.
    pub(super) fn parse_level(&mut self) -> bool {
        let Some(&Reverse(Shift { end: position, .. })) = self.graph.shifts.peek() else { return false };
        if self.is_over_budget() {
            return false;
        }
        let first_vertex = self.graph.vertices.len();
        self.open_level(position);
        while let Some(task) = self.graph.level.tasks.pop() {
            match task {
                Task::Act(vertex) => self.act(vertex),
                Task::Link(vertex, below, node) => self.link(vertex, below, node),
            }
        }
        let base = self.stack.len() as u32;
        for index in first_vertex..self.graph.vertices.len() {
            let is_single = |edge: &Edge| edge.next == NIL && (edge.below < base || self.vertex(edge.below).is_linear);
            let is_linear = self.graph.edges.get(self.graph.vertices[index].edges as usize).is_none_or(is_single);
            self.graph.vertices[index].is_linear = is_linear;
        }
        true
    }

    /// Starts the level at `position`: makes a vertex for each shift that ends there, and scans for the tokens that
    /// their states can use.
    fn open_level(&mut self, position: u32) {
        let level = &mut self.graph.level;
        level.position = position;
        level.opening.clear();
        level.vertices.clear();
        level.edges.clear();
        level.nodes.clear();
        level.leaves.clear();
        level.partial_reductions.clear();
        level.saved_children.clear();
        level.steps = 0;
        level.passes.clear();
        if let Some((key, node)) = self.graph.top_node.take() {
            level.nodes.insert(key, node);
        }
        self.clear_scanned();
        while let Some(&Reverse(shift)) = self.graph.shifts.peek()
            && shift.end == position
        {
            self.graph.shifts.pop();
            if self.graph.level.vertices.get(shift.state).is_none() {
                self.scan_for(shift.state, position);
            }
            self.graph.level.opening.push(shift);
            self.reach(shift.state, shift.below, shift.node);
        }
        if self.graph.possible_shifts.is_some() {
            self.scan_gap(position);
            self.scanned.token_set = self.tables.token_set_of_everything();
        } else if matches!(self.mode, Mode::Diagnosis(_)) && position as usize == self.furthest {
            self.graph.last_token_shifts.clone_from(&self.graph.level.opening);
        }
    }

    /// A vertex of the graph. `id` must not be an entry of the plain stack.
    fn vertex(&self, id: VertexId) -> &Vertex {
        &self.graph.vertices[id as usize - self.stack.len()]
    }

    /// The state and the offset of a vertex or of an entry of the plain stack.
    pub(super) fn state_and_offset(&self, id: VertexId) -> (StateId, u32) {
        match self.stack.get(id as usize) {
            Some(entry) => (entry.state, entry.end),
            None => (self.vertex(id).state, self.vertex(id).position),
        }
    }

    /// One of the vertices below this one.
    pub(super) fn parent(&self, id: VertexId) -> Option<VertexId> {
        if (id as usize) < self.stack.len() {
            return id.checked_sub(1);
        }
        self.graph.edges.get(self.vertex(id).edges as usize).map(|edge| edge.below)
    }

    /// Makes sure that this level has a vertex in `state` with an edge to `below`, and schedules the work for whichever
    /// is new.
    fn reach(&mut self, state: StateId, below: Option<VertexId>, node: NodeId) {
        let Graph { vertices, level, .. } = &mut self.graph;
        let vertex = level.vertices.get(state).unwrap_or_else(|| {
            let vertex = (self.stack.len() + vertices.len()) as u32;
            vertices.push(Vertex { state, position: level.position, edges: NIL, waiting: NIL, is_linear: false });
            level.vertices.insert(state, vertex);
            level.tasks.push(Task::Act(vertex));
            vertex
        });
        if let Some(below) = below
            && level.edges.get((vertex, below)).is_none()
        {
            level.edges.insert((vertex, below), ());
            level.tasks.push(Task::Link(vertex, below, node));
        }
    }

    /// Carries out every action that the state of `vertex` has on the scanned tokens.
    fn act(&mut self, vertex: VertexId) {
        let (state, position) = self.state_and_offset(vertex);
        let action = self.tables.action(state, self.scanned.token_set);
        for action in self.tables.single_actions(action) {
            match action {
                Action::Reduce(rule) => {
                    let length = self.tables.rules.rules[rule.index()].length;
                    self.graph.level.children.resize(length as usize, NodeId::NONE);
                    self.reduce_paths(vertex, rule, length);
                }
                Action::Shift(next) => self.shift(vertex, next, position),
                Action::Gap(next) => self.shift_gap(vertex, next, position),
                Action::Accept => self.accept(vertex, position),
                Action::Fork(_) | Action::Error | Action::Unknown => {}
            }
        }
    }

    /// Shifts each stretch of layout that starts here. An empty one stays within this level.
    #[inline]
    fn shift_gap(&mut self, vertex: VertexId, state: StateId, position: u32) {
        for index in 0..self.scanned.gap_ends.len() {
            let end = self.scanned.gap_ends[index];
            if end == position {
                self.reach(state, Some(vertex), NodeId::NONE);
            } else {
                self.graph.shifts.push(Reverse(Shift { end, state, below: Some(vertex), node: NodeId::NONE }));
            }
        }
    }

    fn accept(&mut self, vertex: VertexId, position: u32) {
        if let Some(possible) = &mut self.graph.possible_shifts {
            possible.push(Shift { end: position, state: StateId::START, below: None, node: NodeId::NONE });
            return;
        }
        let edge = self.graph.edges.get(self.vertex(vertex).edges as usize);
        self.accepted.push((position, edge.map_or(NodeId::NONE, |edge| edge.node)));
    }

    /// Queues a shift to `state` for each length that its token can have here.
    fn shift(&mut self, vertex: VertexId, state: StateId, position: u32) {
        let below = Some(vertex);
        if let Some(possible) = &mut self.graph.possible_shifts {
            possible.push(Shift { end: position, state, below, node: NodeId::NONE });
            return;
        }
        let Some(terminal) = self.tables.shifted(state) else { return };
        let mut ends: Ends = self.ends_of_terminal(terminal, position).collect();
        ends.sort_unstable();
        ends.dedup();
        for end in ends {
            let node = self.graph.level.leaves.get((terminal, end)).unwrap_or_else(|| {
                let node = self.leaf(terminal, position, end);
                self.graph.level.leaves.insert((terminal, end), node);
                node
            });
            self.furthest = self.furthest.max(end as usize);
            self.graph.shifts.push(Reverse(Shift { end, state, below, node }));
        }
    }

    /// Adds an edge from `vertex` to `below`, and resumes along it the reductions that wait at `vertex`.
    fn link(&mut self, vertex: VertexId, below: VertexId, node: NodeId) {
        let Graph { vertices, edges, .. } = &mut self.graph;
        let vertex = &mut vertices[vertex as usize - self.stack.len()];
        edges.push(Edge { below, node, next: vertex.edges });
        vertex.edges = edges.len() as u32 - 1;
        let mut waiting = vertex.waiting;
        while let Some(&PartialReduction { rule, remaining, children, next }) =
            self.graph.level.partial_reductions.get(waiting as usize)
        {
            let level = &mut self.graph.level;
            let later = (self.tables.rules.rules[rule.index()].length - remaining) as usize;
            level.children.resize(remaining as usize, NodeId::NONE);
            level.children[remaining as usize - 1] = node;
            level.children.extend_from_slice(&level.saved_children[children as usize..][..later]);
            self.reduce_paths(below, rule, remaining - 1);
            waiting = next;
        }
    }

    /// Pops the `remaining` members of `rule` along every path down from `vertex`, and completes the reduction at the
    /// end of each.
    ///
    /// The members that are already popped are at the end of the level's `children`. The last edge of a vertex is
    /// followed by the loop and the others by recursion, so a path without branches needs no recursion.
    fn reduce_paths(&mut self, mut vertex: VertexId, rule: RuleId, mut remaining: u32) {
        while remaining > 0 && !self.is_over_budget() {
            remaining -= 1;
            let Graph { vertices, edges, level, .. } = &mut self.graph;
            let Some(index) = (vertex as usize).checked_sub(self.stack.len()) else {
                // On the plain stack there is only one way down.
                level.children[remaining as usize] = self.stack[vertex as usize].node;
                vertex -= 1;
                continue;
            };
            level.steps += 1;
            if level.steps > BUSY_STEPS && level.children.len() - remaining as usize > UNPRUNED_MEMBERS {
                let passes = level.passes.entry((vertex, rule, remaining)).or_default();
                *passes += 1;
                if *passes > MAX_PASSES {
                    return;
                }
            }
            let current = &mut vertices[index];
            if current.position == level.position {
                // This vertex may still gain edges.
                let children = level.saved_children.len() as u32;
                level.saved_children.extend_from_slice(&level.children[remaining as usize + 1..]);
                level.partial_reductions.push(PartialReduction {
                    rule,
                    remaining: remaining + 1,
                    children,
                    next: current.waiting,
                });
                current.waiting = level.partial_reductions.len() as u32 - 1;
            }
            let Some(&(mut edge)) = edges.get(current.edges as usize) else { return };
            while let Some(&other) = self.graph.edges.get(edge.next as usize) {
                self.graph.level.children[remaining as usize] = edge.node;
                crate::deep(|| self.reduce_paths(edge.below, rule, remaining));
                edge = other;
            }
            self.graph.level.children[remaining as usize] = edge.node;
            vertex = edge.below;
        }
        if remaining == 0 {
            self.complete(vertex, rule);
        }
    }

    /// Finishes a reduction whose path ends at `below`: makes its node or packs it into the existing one, and takes the
    /// goto.
    fn complete(&mut self, below: VertexId, id: RuleId) {
        let rule = self.tables.rules.rules[id.index()];
        let (state, start) = self.state_and_offset(below);
        let end = self.graph.level.position;
        if !self.allows(&rule, start, end) {
            return;
        }
        let mut node = NodeId::NONE;
        if self.builds(rule.output) {
            let level = &mut self.graph.level;
            let children = if rule.output == Output::Node { &level.children[..] } else { &[] };
            if let Some(known) = level.nodes.get((rule.result, start)) {
                node = known;
                // The inner structure of a lexical symbol is not kept, so a second derivation of it is no new reading.
                let is_lexical = |result| rule.output == Output::Leaf && self.tables.grammar.is_lexical(result);
                if !rule.result.is_some_and(is_lexical) {
                    self.forest.pack(known, tag_of(&rule), children);
                }
            } else {
                node = self.forest.add(tag_of(&rule), start, end, children.iter().copied());
                level.nodes.insert((rule.result, start), node);
            }
        }
        let next = self.tables.goto(state, id, rule.label.index());
        self.reach(next, Some(below), node);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::Granularity;
    use crate::parser::budget::Meter;
    use crate::parser::parse::Memo;
    use crate::tables::Tables;
    use crate::testing::{AMBIGUOUS_SUMS, grammar, parse, reading};

    #[test]
    fn the_stack_forks_at_a_conflict_and_joins_when_one_alternative_is_left() {
        // Whether `a` is an A or a B shows only two tokens later.
        let grammar = grammar(
            r#"context-free start-symbols S
            context-free syntax "a" -> A  "a" -> B  A "x" "1" "." -> S  B "x" "2" "." -> S"#,
        );
        let mut tables = Tables::new(&grammar, grammar.starts(), Granularity::Tokens);
        let mut memo = Memo::default();
        let meter = Meter::default();
        let mut parse = Parse::new(&mut tables, "ax2.", &mut memo, &meter, Mode::Tree);
        parse.stack.push(Entry { state: StateId::START, node: NodeId::NONE, end: 0 });

        assert!(parse.parse_linearly());
        assert_eq!(parse.stack.last().unwrap().end, 1);
        assert!(parse.parse_forks());
        assert_eq!(parse.stack.last().unwrap().end, 3);
        assert!(!parse.parse_linearly());
        assert_eq!(parse.accepted[0].0, 4);
    }

    #[test]
    fn derivations_of_one_stretch_are_packed_into_one_node() {
        assert_eq!(reading(AMBIGUOUS_SUMS, "1+2+3"), "{((1 + 2) + 3) | (1 + (2 + 3))}");
    }

    #[test]
    fn tokens_of_different_lengths_are_all_followed() {
        let words = "context-free start-symbols S  lexical syntax [a-z]+ -> W  context-free syntax W W -> S";
        assert_eq!(reading(words, "abc"), "{(a bc) | (ab c)}");
    }

    #[test]
    fn left_recursion_behind_an_empty_symbol_is_parsed() {
        let hidden = r#"context-free start-symbols S  context-free syntax -> A  A S "b" -> S  "x" -> S"#;
        assert_eq!(reading(hidden, "xbb"), "( ( x b) b)");
    }

    #[test]
    fn a_cyclic_grammar_gives_a_tree_with_a_cycle() {
        let cyclic = r#"context-free start-symbols A  context-free syntax "a" -> A  A -> B  B -> A"#;
        let error = parse(cyclic, "a").unwrap().check_cycles().unwrap_err();
        assert_eq!(error.message, "cycle in the grammar: A derives itself here without taking any text");
    }
}
