//! Generalized LR on a graph-structured stack that grows on top of the plain one.
//!
//! Tokens have different lengths, so shifts wait in a queue, and each *level* handles the stacks that end at one
//! offset. Within a level a vertex can gain an edge after a reduction has passed through it. Right-nulled tables avoid
//! that by deciding beforehand what is empty, but here a restriction can forbid an empty symbol at one place and
//! allow it at the next. So a reduction leaves a *walk* waiting at each vertex of this level that it passes, and a new
//! edge takes up the walks that wait there. Every path is followed exactly once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::run::{Entry, Mode, Run, tag_of};
use super::small_map::SmallMap;
use crate::grammar::SymbolId;
use crate::tables::{Action, Output, RuleId, StateId, TerminalId};
use crate::tree::{NodeId, Tag};

/// An index into the plain stack or, past its end, into the graph's vertices.
pub(super) type VertexId = u32;

const NIL: u32 = u32::MAX;

/// The ways to divide a stretch among the members of a long production grow exponentially with its length. So once a
/// level has taken `BUSY_STEPS`, only `MOST_PASSES` walks go on from one place if they are past `FREE_MEMBERS`. Every
/// reduction is still made, and only readings of what has hundreds already are left out.
const BUSY_STEPS: usize = 4000;
const MOST_PASSES: u32 = 256;
const FREE_MEMBERS: usize = 5;

struct Vertex {
    state: StateId,
    position: u32,
    edges: u32,
    walks: u32,
    /// Whether one path leads from here to the plain stack. Known once its level is done.
    is_linear: bool,
}

#[derive(Clone, Copy)]
struct Edge {
    below: VertexId,
    node: NodeId,
    next: u32,
}

/// A reduction with `remaining` members to go, whose later members are at `children` in [`Graph::walked`].
#[derive(Clone, Copy)]
struct Walk {
    rule: RuleId,
    remaining: u32,
    children: u32,
    next: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shift {
    pub end: u32,
    pub state: StateId,
    /// `None` only for the start state.
    pub below: Option<VertexId>,
    pub node: NodeId,
}

enum Task {
    Act(VertexId),
    Link(VertexId, VertexId, NodeId),
}

#[derive(Default)]
pub(super) struct Graph {
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    pub shifts: BinaryHeap<Reverse<Shift>>,
    /// The shifts that opened the last level that came after a token.
    pub last_token_shifts: Vec<Shift>,
    /// In place of scanning, make every reduction and list here the token shifts that could then come.
    pub possible_shifts: Option<Vec<Shift>>,
    /// The node at the top of the plain stack, of which a cycle can still find another reading.
    reduced: Option<(NodeKey, NodeId)>,
    level: Level,
}

/// A symbol and a start. The end is the level's.
type NodeKey = (Option<SymbolId>, u32);

#[derive(Default)]
struct Level {
    position: u32,
    opening: Vec<Shift>,
    tasks: Vec<Task>,
    vertices: SmallMap<StateId, VertexId>,
    edges: SmallMap<(VertexId, VertexId), ()>,
    nodes: SmallMap<NodeKey, NodeId>,
    leaves: SmallMap<(TerminalId, u32), NodeId>,
    walks: Vec<Walk>,
    walked: Vec<NodeId>,
    /// The members of the reduction in hand.
    children: Vec<NodeId>,
    steps: usize,
    /// How often a walk with this many members to go has passed a vertex. Only counted in a busy level.
    passes: FxHashMap<(VertexId, RuleId, u32), u32>,
}

impl Graph {
    pub fn bytes(&self) -> usize {
        let Level { walks, walked, edges, .. } = &self.level;
        let level = size_of_val(&walks[..]) + size_of_val(&walked[..]) + edges.bytes();
        level + size_of_val(&self.vertices[..]) + size_of_val(&self.edges[..]) + size_of_val(self.shifts.as_slice())
    }
}

impl Run<'_> {
    /// Parses until one plain stack is left, and returns whether that happened.
    pub(super) fn parse_forks(&mut self) -> bool {
        let Some(top) = self.stack.pop() else { return false };
        let below = (self.stack.len() as u32).checked_sub(1);
        self.graph.vertices.clear();
        self.graph.edges.clear();
        self.graph.reduced =
            self.stack.last().zip(Some(top.node).filter(|&node| node != NodeId::NONE)).and_then(|(below, node)| {
                let Tag::Production(production) = self.forest.tag(node) else { return None };
                Some(((Some(self.tables.grammar[production].result), below.end), node))
            });
        self.graph.shifts.push(Reverse(Shift { end: top.end, state: top.state, below, node: top.node }));
        while self.parse_level() {
            if self.join() {
                return true;
            }
        }
        false
    }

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
        while let Some(vertex) = below.filter(|&vertex| vertex >= base).map(|vertex| self.vertex(vertex)) {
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

    /// Handles the earliest waiting shifts, and returns whether there were any.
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

    fn open_level(&mut self, position: u32) {
        let level = &mut self.graph.level;
        level.position = position;
        level.opening.clear();
        level.vertices.clear();
        level.edges.clear();
        level.nodes.clear();
        level.leaves.clear();
        level.walks.clear();
        level.walked.clear();
        level.steps = 0;
        level.passes.clear();
        self.graph.reduced.take().into_iter().for_each(|(key, node)| level.nodes.insert(key, node));
        self.clear_offer();
        while let Some(&Reverse(shift)) = self.graph.shifts.peek().filter(|shift| shift.0.end == position) {
            self.graph.shifts.pop();
            if self.graph.level.vertices.get(shift.state).is_none() {
                self.look(shift.state, position);
            }
            self.graph.level.opening.push(shift);
            self.reach(shift.state, shift.below, shift.node);
        }
        if self.graph.possible_shifts.is_some() {
            self.scan_gap(position);
            self.offer.class = self.tables.class_of_everything();
        } else if matches!(self.mode, Mode::Diagnosis(_)) && position as usize == self.furthest {
            self.graph.last_token_shifts.clone_from(&self.graph.level.opening);
        }
    }

    fn vertex(&self, id: VertexId) -> &Vertex {
        &self.graph.vertices[id as usize - self.stack.len()]
    }

    /// The state of a vertex, and the offset at which it stands.
    pub(super) fn standing(&self, id: VertexId) -> (StateId, u32) {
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

    /// Makes sure that this level has a vertex in `state` above `below`.
    fn reach(&mut self, state: StateId, below: Option<VertexId>, node: NodeId) {
        let Graph { vertices, level, .. } = &mut self.graph;
        let vertex = level.vertices.get(state).unwrap_or_else(|| {
            let vertex = (self.stack.len() + vertices.len()) as u32;
            vertices.push(Vertex { state, position: level.position, edges: NIL, walks: NIL, is_linear: false });
            level.vertices.insert(state, vertex);
            level.tasks.push(Task::Act(vertex));
            vertex
        });
        if let Some(below) = below.filter(|&below| level.edges.get((vertex, below)).is_none()) {
            level.edges.insert((vertex, below), ());
            level.tasks.push(Task::Link(vertex, below, node));
        }
    }

    fn act(&mut self, vertex: VertexId) {
        let (state, position) = self.standing(vertex);
        let action = self.tables.action(state, self.offer.class);
        for action in self.tables.spread(action) {
            match action {
                Action::Reduce(rule) => {
                    let length = self.tables.rules.rules[rule.index()].length;
                    self.graph.level.children.resize(length as usize, NodeId::NONE);
                    self.walk(vertex, rule, length);
                }
                Action::Shift(next) => self.shift(vertex, next, position),
                Action::Gap(state) => {
                    for index in 0..self.offer.gap_ends.len() {
                        match self.offer.gap_ends[index] {
                            end if end == position => self.reach(state, Some(vertex), NodeId::NONE),
                            end => self.graph.shifts.push(Reverse(Shift {
                                end,
                                state,
                                below: Some(vertex),
                                node: NodeId::NONE,
                            })),
                        }
                    }
                }
                Action::Accept if self.graph.possible_shifts.is_none() => {
                    let edge = self.graph.edges.get(self.vertex(vertex).edges as usize);
                    self.accepted.push((position, edge.map_or(NodeId::NONE, |edge| edge.node)));
                }
                _ => self.graph.possible_shifts.iter_mut().for_each(|possible| {
                    possible.push(Shift { end: position, state: StateId::START, below: None, node: NodeId::NONE });
                }),
            }
        }
    }

    fn shift(&mut self, vertex: VertexId, state: StateId, position: u32) {
        let below = Some(vertex);
        if let Some(possible) = &mut self.graph.possible_shifts {
            return possible.push(Shift { end: position, state, below, node: NodeId::NONE });
        }
        let Some(terminal) = self.tables.shifted(state) else { return };
        let mut ends: super::run::Ends = self.ends_of_terminal(terminal, position).collect();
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

    fn link(&mut self, vertex: VertexId, below: VertexId, node: NodeId) {
        let Graph { vertices, edges, .. } = &mut self.graph;
        let vertex = &mut vertices[vertex as usize - self.stack.len()];
        edges.push(Edge { below, node, next: vertex.edges });
        vertex.edges = edges.len() as u32 - 1;
        let mut waiting = vertex.walks;
        while let Some(&Walk { rule, remaining, children, next }) = self.graph.level.walks.get(waiting as usize) {
            let level = &mut self.graph.level;
            let later = (self.tables.rules.rules[rule.index()].length - remaining) as usize;
            level.children.resize(remaining as usize, NodeId::NONE);
            level.children[remaining as usize - 1] = node;
            level.children.extend_from_slice(&level.walked[children as usize..][..later]);
            self.walk(below, rule, remaining - 1);
            waiting = next;
        }
    }

    fn walk(&mut self, mut vertex: VertexId, rule: RuleId, mut remaining: u32) {
        while remaining > 0 && !self.is_over_budget() {
            remaining -= 1;
            let Graph { vertices, edges, level, .. } = &mut self.graph;
            let Some(index) = (vertex as usize).checked_sub(self.stack.len()) else {
                level.children[remaining as usize] = self.stack[vertex as usize].node;
                vertex -= 1;
                continue;
            };
            level.steps += 1;
            if level.steps > BUSY_STEPS && level.children.len() - remaining as usize > FREE_MEMBERS {
                let passes = level.passes.entry((vertex, rule, remaining)).or_default();
                *passes += 1;
                if *passes > MOST_PASSES {
                    return;
                }
            }
            let current = &mut vertices[index];
            if current.position == level.position {
                let children = level.walked.len() as u32;
                level.walked.extend_from_slice(&level.children[remaining as usize + 1..]);
                level.walks.push(Walk { rule, remaining: remaining + 1, children, next: current.walks });
                current.walks = level.walks.len() as u32 - 1;
            }
            let Some(&(mut edge)) = edges.get(current.edges as usize) else { return };
            while let Some(&other) = self.graph.edges.get(edge.next as usize) {
                self.graph.level.children[remaining as usize] = edge.node;
                crate::deep(|| self.walk(edge.below, rule, remaining));
                edge = other;
            }
            self.graph.level.children[remaining as usize] = edge.node;
            vertex = edge.below;
        }
        if remaining == 0 {
            self.complete(vertex, rule);
        }
    }

    fn complete(&mut self, below: VertexId, id: RuleId) {
        let rule = self.tables.rules.rules[id.index()];
        let ((state, start), end) = (self.standing(below), self.graph.level.position);
        if !self.allows(&rule, start, end) {
            return;
        }
        let mut node = NodeId::NONE;
        if self.builds(rule.output) {
            let level = &mut self.graph.level;
            let children = if rule.output == Output::Node { &level.children[..] } else { &[] };
            if let Some(known) = level.nodes.get((rule.result, start)) {
                node = known;
                if !rule
                    .result
                    .is_some_and(|result| rule.output == Output::Leaf && self.tables.grammar.is_lexical(result))
                {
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
