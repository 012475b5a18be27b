//! The parser's stacks: a plain one, and a graph-structured one that grows on top of it while the parse is forked.
//!
//! The plain stack is the part that all alternatives share. It does not change while the graph is in use, so its
//! entries can serve as the graph's lowest vertices without being copied.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::small_map::SmallMap;
use crate::grammar::SymbolId;
use crate::tables::{RuleId, StateId, TerminalId};
use crate::tree::NodeId;

/// An entry of the plain stack: a state, the node that led to it, and the offset at which that node ends.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub state: StateId,
    pub node: NodeId,
    pub end: u32,
}

/// An index into the plain stack or, counting on from its end, into [`Graph::vertices`].
pub(super) type VertexId = u32;

/// Ends a linked list of edges or of partial reductions. It is out of bounds for every arena, so `get` gives `None`.
pub(super) const NIL: u32 = u32::MAX;

/// The shared top of all stacks that are in one state at one offset.
pub(super) struct Vertex {
    pub state: StateId,
    pub position: u32,
    /// The head of its list in [`Graph::edges`].
    pub edges: u32,
    /// The head of its list in [`Level::partial_reductions`]. It is valid only during the vertex's own level.
    pub waiting: u32,
    /// Whether exactly one path leads from here to the plain stack. It is set when the vertex's level is done.
    pub is_linear: bool,
}

/// A link from a vertex to the one `below` it, labelled with the node for the text between them.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub below: VertexId,
    pub node: NodeId,
    /// The next edge of the same vertex.
    pub next: u32,
}

/// A reduction that has come down to a vertex of the current level, saved so that it can follow the edges that the
/// vertex gains later.
#[derive(Clone, Copy)]
pub(super) struct PartialReduction {
    pub rule: RuleId,
    /// The number of members that are still to be popped.
    pub remaining: u32,
    /// Where the nodes of the popped members start in [`Level::saved_children`].
    pub children: u32,
    /// The next reduction that waits at the same vertex.
    pub next: u32,
}

/// A token or a gap that has been read, and leads to `state` at the offset `end`. Shifts are ordered by `end` first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shift {
    pub end: u32,
    pub state: StateId,
    /// `None` at the bottom of the stack. In [`Graph::possible_shifts`], `None` stands for the end of the text.
    pub below: Option<VertexId>,
    pub node: NodeId,
}

/// Work that is left to do in the current level.
pub(super) enum Task {
    /// Carry out the actions of a new vertex.
    Act(VertexId),
    /// Add an edge from the first vertex down to the second.
    Link(VertexId, VertexId, NodeId),
}

/// The graph-structured stack.
///
/// No edge leads to a later offset, and only the vertices of the current level can gain edges.
#[derive(Default)]
pub(super) struct Graph {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    /// The shifts whose level has not been reached yet, the earliest first.
    pub shifts: BinaryHeap<Reverse<Shift>>,
    /// The shifts that opened the level after the furthest token. Error recovery starts from them.
    pub last_token_shifts: Vec<Shift>,
    /// If this is set, the parser ignores the next token, makes every reduction, and lists here the shifts that could
    /// follow.
    pub possible_shifts: Option<Vec<Shift>>,
    /// The node that was on top of the plain stack at the fork. In a cyclic grammar the first level can derive its
    /// symbol again over the same text, and must then pack that reading into this node.
    pub top_node: Option<(NodeKey, NodeId)>,
    pub level: Level,
}

/// The symbol of a node and its start. Its end is the position of the level.
pub(super) type NodeKey = (Option<SymbolId>, u32);

/// The work at one offset of the text.
///
/// The maps make sure that there is one vertex for each state, one edge between two vertices, and one node for each
/// symbol and start. A second derivation of a node is packed into it.
#[derive(Default)]
pub(super) struct Level {
    pub position: u32,
    /// The shifts that ended here.
    pub opening: Vec<Shift>,
    pub tasks: Vec<Task>,
    pub vertices: SmallMap<StateId, VertexId>,
    pub edges: SmallMap<(VertexId, VertexId), ()>,
    pub nodes: SmallMap<NodeKey, NodeId>,
    /// The leaves of the tokens that start here, by terminal and end.
    pub leaves: SmallMap<(TerminalId, u32), NodeId>,
    pub partial_reductions: Vec<PartialReduction>,
    pub saved_children: Vec<NodeId>,
    /// The children of the reduction that is being made, filled from the right.
    pub children: Vec<NodeId>,
    /// How many times a reduction has passed a vertex of the graph in this level.
    pub steps: usize,
    /// How many paths have passed each vertex, by rule and by remaining members. Only a busy level counts them.
    pub passes: FxHashMap<(VertexId, RuleId, u32), u32>,
}

impl Graph {
    /// The memory that the parts take which can grow large.
    pub fn bytes(&self) -> usize {
        let Level { partial_reductions, saved_children, edges, .. } = &self.level;
        let level = size_of_val(&partial_reductions[..]) + size_of_val(&saved_children[..]) + edges.bytes();
        level + size_of_val(&self.vertices[..]) + size_of_val(&self.edges[..]) + size_of_val(self.shifts.as_slice())
    }
}
