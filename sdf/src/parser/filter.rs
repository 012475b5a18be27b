//! Turns a packed forest into a tree: applies the priorities that the tables could not, then the preferences.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::TokenParsers;
use super::budget::{Meter, STEPS_PER_CHECK};
use crate::grammar::{ConstraintId, Preference, ProductionId, Role};
use crate::text::Diagnostic;
use crate::tree::{Kind, Node, NodeId, Tag, Tree};

/// What may not stand at a place: by its own member, and by the members above a chain of injections.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Context {
    own: ConstraintId,
    inherited: SmallVec<[ConstraintId; 2]>,
}

#[derive(Clone, Copy)]
enum Outcome {
    InProgress,
    Kept(NodeId),
    Removed,
}

pub(super) struct Filter<'a> {
    tree: Tree,
    /// Absent if preferences are to be ignored.
    tokens: Option<&'a mut TokenParsers>,
    /// Where packed nodes start, in order. `None` if every node has to be checked.
    packed_starts: Option<Vec<u32>>,
    by_node: FxHashMap<(NodeId, Context), Outcome>,
    by_reading: FxHashMap<NodeId, Option<NodeId>>,
    first_forbidden: Option<(NodeId, ProductionId)>,
    meter: &'a Meter,
    steps: u32,
    /// Of the recursion, which takes memory too.
    depth: usize,
    /// The start of the node that was filtered last.
    reached: usize,
}

impl Filter<'_> {
    pub fn apply(tree: Tree, tokens: Option<&mut TokenParsers>, meter: &Meter) -> Result<Tree, Diagnostic> {
        let mut starts: Vec<u32> = tree.forest.packed.keys().map(|&node| tree.forest.start(node)).collect();
        starts.sort_unstable();
        let packed_starts = (!tree.grammar().has_priorities_through_injections()).then_some(starts);
        let mut filter = Filter {
            tree,
            tokens,
            packed_starts,
            by_node: Default::default(),
            by_reading: Default::default(),
            first_forbidden: None,
            meter,
            steps: 0,
            depth: 0,
            reached: 0,
        };
        let root = filter.resolve(filter.tree.root, &Context::default());
        meter.finish(filter.tree.source().place(filter.reached..filter.reached))?;
        filter.tree.root = root.ok_or_else(|| filter.nothing_left())?;
        filter.tree.forest.drop_packing();
        Ok(filter.tree)
    }

    fn nothing_left(&self) -> Diagnostic {
        let error = Diagnostic::error("syntax error: the priorities allow no reading");
        let Some((node, production)) = self.first_forbidden else { return error };
        error
            .at(
                self.tree.node(node).place(),
                format!("{} may not stand here", self.tree.grammar().signature(production)),
            )
            .note("put it in brackets")
    }

    fn is_over_budget(&mut self, node: NodeId) -> bool {
        const BYTES_PER_FRAME: usize = 600;
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(STEPS_PER_CHECK) && !self.meter.is_spent() {
            let tables = self.by_node.capacity() * size_of::<((NodeId, Context), Outcome)>()
                + self.by_reading.capacity() * size_of::<(NodeId, Option<NodeId>)>()
                + self.tree.unsettled.capacity() * size_of::<NodeId>();
            let forest = &self.tree.forest;
            self.meter.check(forest.bytes() + 2 * tables + self.depth * BYTES_PER_FRAME, forest.is_full());
            self.reached = forest.start(node) as usize;
        }
        self.meter.is_spent()
    }

    fn needs_no_filtering(&self, node: NodeId) -> bool {
        let forest = &self.tree.forest;
        self.packed_starts.as_ref().is_some_and(|starts| {
            let first_inside = starts.get(starts.partition_point(|&start| start < forest.start(node)));
            first_inside.is_none_or(|&start| start > forest.end(node)) && forest.tag(node) != Tag::Root
        })
    }

    fn resolve(&mut self, node: NodeId, context: &Context) -> Option<NodeId> {
        if self.needs_no_filtering(node) {
            return Some(node);
        }
        if self.is_over_budget(node) {
            return None;
        }
        let Some(others) = self.tree.forest.packed.get(&node) else { return self.resolve_reading(node, context) };
        let key = (node, context.clone());
        match self.by_node.get(&key) {
            Some(&Outcome::Kept(kept)) => return Some(kept),
            Some(Outcome::Removed) => return None,
            Some(Outcome::InProgress) => return Some(self.add_unsettled(Tag::Cycle, node, &[node])),
            None => {}
        }
        let readings: Vec<NodeId> = std::iter::once(node).chain(others.iter().copied()).collect();
        self.by_node.insert(key.clone(), Outcome::InProgress);
        let mut kept: Vec<NodeId> =
            readings.into_iter().filter_map(|reading| self.resolve_reading(reading, context)).collect();
        kept.dedup();
        self.keep_preferred(&mut kept);
        let resolved = if kept.len() > 1 { Some(self.add_unsettled(Tag::Ambiguity, node, &kept)) } else { kept.pop() };
        self.by_node.insert(key, resolved.map_or(Outcome::Removed, Outcome::Kept));
        resolved
    }

    fn keep_preferred(&mut self, readings: &mut Vec<NodeId>) {
        let Some(tokens) = self.tokens.as_deref_mut().filter(|_| readings.len() > 1) else { return };
        let preferences: Vec<_> = readings.iter().map(|&reading| self.tree.node(reading).preference(tokens)).collect();
        let best = preferences.iter().max().copied();
        let mut preferences = preferences.into_iter();
        readings.retain(|_| preferences.next() == best);
    }

    fn resolve_reading(&mut self, reading: NodeId, context: &Context) -> Option<NodeId> {
        let node = self.tree.node(reading);
        let grammar = self.tree.grammar();
        let Some(production) = node.production() else {
            let child = node.members().next().map(|child| child.id());
            return child.map_or(Some(reading), |child| self.resolve(child, &Context::default()));
        };
        let is_above =
            |constraint: &ConstraintId| grammar[*constraint].through_injections.binary_search(&production).is_ok();
        if grammar[context.own].direct.binary_search(&production).is_ok() || context.inherited.iter().any(is_above) {
            self.first_forbidden.get_or_insert((reading, production));
            return None;
        }
        if matches!(node.kind(), Kind::Token | Kind::Literal) {
            return Some(reading);
        }
        let mut inherited = SmallVec::new();
        if grammar[production].role == Role::Node && grammar.injected(production).is_some() {
            let above = context.inherited.iter().copied().chain([context.own]);
            inherited.extend(above.filter(|&constraint| !grammar[constraint].through_injections.is_empty()));
            inherited.sort_unstable();
            inherited.dedup();
        }
        // Only the nodes of a packed forest can be reached twice.
        let is_remembered = inherited.is_empty() && !self.tree.forest.packed.is_empty();
        if let Some(&known) = self.by_reading.get(&reading).filter(|_| is_remembered) {
            return known;
        }
        self.depth += 1;
        let resolved = crate::deep(|| self.resolve_members(reading, production, inherited));
        self.depth -= 1;
        if is_remembered {
            self.by_reading.insert(reading, resolved);
        }
        resolved
    }

    fn resolve_members(
        &mut self,
        reading: NodeId,
        id: ProductionId,
        inherited: SmallVec<[ConstraintId; 2]>,
    ) -> Option<NodeId> {
        let production = &self.tree.grammar()[id];
        let has_all_members = self.tree.forest.children(reading).len() == production.members.len();
        let members = production.members.iter().zip(&production.constraints);
        let constraints = members.filter(|(member, _)| has_all_members || !member.is_layout()).map(|(_, &own)| own);
        let mut children: SmallVec<[(NodeId, ConstraintId); 6]> =
            self.tree.forest.children(reading).zip(constraints).collect();
        let mut context = Context { own: ConstraintId(0), inherited };
        for (child, own) in &mut children {
            context.own = *own;
            *child = self.resolve(*child, &context)?;
        }
        let children = children.iter().map(|&(child, _)| child);
        let forest = &mut self.tree.forest;
        if forest.children(reading).eq(children.clone()) {
            return Some(reading);
        }
        let rebuilt = forest.add(Tag::Production(id), forest.start(reading), forest.end(reading), children.clone());
        if children.clone().any(|child| self.tree.unsettled.contains(&child)) {
            self.tree.unsettled.insert(rebuilt);
        }
        Some(rebuilt)
    }

    fn add_unsettled(&mut self, tag: Tag, stretch: NodeId, children: &[NodeId]) -> NodeId {
        let forest = &mut self.tree.forest;
        let node = forest.add(tag, forest.start(stretch), forest.end(stretch), children.iter().copied());
        self.tree.unsettled.insert(node);
        node
    }
}

impl Node<'_> {
    /// Its `prefer` or `avoid`, looking through injections.
    pub fn preference(self, tokens: &mut TokenParsers) -> Preference {
        let grammar = self.tree().grammar();
        let mut node = self;
        loop {
            let production = node.production().map(|id| &grammar[id]);
            match (production, node.kind()) {
                (Some(own), _) if own.preference != Preference::Neutral => return own.preference,
                (Some(own), Kind::Token) if own.role == Role::Token => {
                    return tokens.preference(own.members[0], node.text());
                }
                (None, Kind::Token) if !grammar.is_atom(node.symbol()) => {
                    return tokens.preference(node.symbol(), node.text());
                }
                (_, Kind::Ambiguity) => node = node.members().next().unwrap_or(node),
                _ => match node.injected() {
                    Some(child) => node = child,
                    None => return Preference::Neutral,
                },
            }
        }
    }
}
