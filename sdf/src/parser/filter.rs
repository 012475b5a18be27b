//! Turns a packed forest into a tree by removing readings.
//!
//! The tables enforce priorities between a node and its direct children. Two kinds of disambiguation are left, and are
//! applied here after the parse, as Visser's SGLR does for `prefer` and `avoid`:
//!
//! - a priority also forbids a child that stands below a chain of injections;
//! - of the readings that remain for a stretch of text, only those with the highest preference are kept.
//!
//! The filter goes down from the root and rebuilds a node only if one of its children changed. Several surviving
//! readings become an ambiguity node, and a node that is met inside itself becomes a cycle node. The result has no
//! packed nodes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::{Meter, STEPS_PER_CHECK};
use crate::grammar::{ConstraintId, Preference, ProductionId, Role};
use crate::text::Diagnostic;
use crate::tree::{Kind, Node, NodeId, Tag, Tree};

/// Gives the `prefer` or `avoid` of a reading. It is a callback because it may have to parse a token.
pub(super) type PreferenceOf<'a> = &'a mut dyn FnMut(Node) -> Preference;

/// The productions that may not stand at some place in the tree.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Forbidden {
    /// The constraint of the parent's member.
    own: ConstraintId,
    /// The constraints of the members further up, from which only injections lead here. Sorted, without duplicates.
    inherited: SmallVec<[ConstraintId; 2]>,
}

/// How far the filter has come with a packed node.
#[derive(Clone, Copy)]
enum Visit {
    InProgress,
    Kept(NodeId),
    Removed,
}

pub(super) struct Filter<'a, 'p> {
    tree: Tree,
    /// Absent if preferences are to be ignored.
    preference_of: Option<PreferenceOf<'p>>,
    /// The offsets at which packed nodes start, in order. `None` if a priority reaches through injections, since nodes
    /// without a choice must then be checked too.
    packed_starts: Option<Vec<u32>>,
    /// The results for packed nodes, which depend on what is forbidden at their place.
    by_node: FxHashMap<(NodeId, Forbidden), Visit>,
    /// The results for single readings that pass no constraint on to their children.
    by_reading: FxHashMap<NodeId, Option<NodeId>>,
    /// The first reading that a priority removed, for the message if none is left.
    first_forbidden: Option<(NodeId, ProductionId)>,
    meter: &'a Meter,
    steps: u32,
    /// The depth of the recursion, whose frames count against the memory limit.
    depth: usize,
    /// The start of the node at the last check of the budget.
    reached: usize,
}

impl<'a, 'p> Filter<'a, 'p> {
    /// Filters the forest of `tree`. Fails if no reading is left or the budget is spent.
    pub fn apply(tree: Tree, preference_of: Option<PreferenceOf<'p>>, meter: &'a Meter) -> Result<Tree, Diagnostic> {
        let mut starts: Vec<u32> = tree.forest.packed.keys().map(|&node| tree.forest.start(node)).collect();
        starts.sort_unstable();
        let packed_starts = if tree.grammar().has_priorities_through_injections() { None } else { Some(starts) };
        let mut filter = Filter {
            tree,
            preference_of,
            packed_starts,
            by_node: Default::default(),
            by_reading: Default::default(),
            first_forbidden: None,
            meter,
            steps: 0,
            depth: 0,
            reached: 0,
        };
        let root = filter.resolve(filter.tree.root, &Forbidden::default());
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
            let tables = self.by_node.capacity() * size_of::<((NodeId, Forbidden), Visit)>()
                + self.by_reading.capacity() * size_of::<(NodeId, Option<NodeId>)>()
                + self.tree.unsettled.capacity() * size_of::<NodeId>();
            let forest = &self.tree.forest;
            self.meter.check(forest.bytes() + 2 * tables + self.depth * BYTES_PER_FRAME, forest.is_full());
            self.reached = forest.start(node) as usize;
        }
        self.meter.is_spent()
    }

    /// Whether `node` is certain to stay as it is, because no packed node starts within its text.
    fn needs_no_filtering(&self, node: NodeId) -> bool {
        let Some(starts) = &self.packed_starts else { return false };
        let forest = &self.tree.forest;
        let first_inside = starts.get(starts.partition_point(|&start| start < forest.start(node)));
        first_inside.is_none_or(|&start| start > forest.end(node)) && forest.tag(node) != Tag::Root
    }

    /// The filtered form of `node` with all its readings, or `None` if none of them survives.
    fn resolve(&mut self, node: NodeId, forbidden: &Forbidden) -> Option<NodeId> {
        if self.needs_no_filtering(node) {
            return Some(node);
        }
        if self.is_over_budget(node) {
            return None;
        }
        let Some(others) = self.tree.forest.packed.get(&node) else { return self.resolve_reading(node, forbidden) };
        let key = (node, forbidden.clone());
        match self.by_node.get(&key) {
            Some(&Visit::Kept(kept)) => return Some(kept),
            Some(Visit::Removed) => return None,
            Some(Visit::InProgress) => return Some(self.add_unsettled(Tag::Cycle, node, &[node])),
            None => {}
        }
        let readings: Vec<NodeId> = std::iter::once(node).chain(others.iter().copied()).collect();
        self.by_node.insert(key.clone(), Visit::InProgress);
        let mut kept: Vec<NodeId> =
            readings.into_iter().filter_map(|reading| self.resolve_reading(reading, forbidden)).collect();
        kept.dedup();
        self.keep_preferred(&mut kept);
        let resolved = if kept.len() > 1 { Some(self.add_unsettled(Tag::Ambiguity, node, &kept)) } else { kept.pop() };
        self.by_node.insert(key, resolved.map_or(Visit::Removed, Visit::Kept));
        resolved
    }

    /// Keeps the readings with the highest preference.
    fn keep_preferred(&mut self, readings: &mut Vec<NodeId>) {
        let Some(preference_of) = &mut self.preference_of else { return };
        if readings.len() < 2 {
            return;
        }
        let preferences: Vec<_> = readings.iter().map(|&reading| preference_of(self.tree.node(reading))).collect();
        let best = preferences.iter().max().copied();
        let mut preferences = preferences.into_iter();
        readings.retain(|_| preferences.next() == best);
    }

    /// The filtered form of one reading, or `None` if it or one of its children is forbidden.
    fn resolve_reading(&mut self, reading: NodeId, forbidden: &Forbidden) -> Option<NodeId> {
        let node = self.tree.node(reading);
        let grammar = self.tree.grammar();
        let Some(production) = node.production() else {
            // A terminal stays as it is, and the root is replaced by its only child.
            let Some(child) = node.members().next().map(Node::id) else { return Some(reading) };
            return self.resolve(child, &Forbidden::default());
        };
        let is_above =
            |constraint: &ConstraintId| grammar[*constraint].through_injections.binary_search(&production).is_ok();
        if grammar[forbidden.own].direct.binary_search(&production).is_ok() || forbidden.inherited.iter().any(is_above)
        {
            self.first_forbidden.get_or_insert((reading, production));
            return None;
        }
        if matches!(node.kind(), Kind::Token | Kind::Literal) {
            return Some(reading);
        }
        let mut inherited = SmallVec::new();
        if grammar[production].role == Role::Node && grammar.injected(production).is_some() {
            let above = forbidden.inherited.iter().copied().chain([forbidden.own]);
            inherited.extend(above.filter(|&constraint| !grammar[constraint].through_injections.is_empty()));
            inherited.sort_unstable();
            inherited.dedup();
        }
        // Only the nodes of a packed forest can be reached twice.
        let is_remembered = inherited.is_empty() && !self.tree.forest.packed.is_empty();
        if is_remembered && let Some(&known) = self.by_reading.get(&reading) {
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

    /// Filters the children of `reading`, each under the constraint of its member, and makes a new node if any changed.
    fn resolve_members(
        &mut self,
        reading: NodeId,
        id: ProductionId,
        inherited: SmallVec<[ConstraintId; 2]>,
    ) -> Option<NodeId> {
        let production = &self.tree.grammar()[id];
        // Layout has no node, except in the tree of a single token.
        let has_all_members = self.tree.forest.children(reading).len() == production.members.len();
        let members = production.members.iter().zip(&production.constraints);
        let constraints = members.filter(|(member, _)| has_all_members || !member.is_layout()).map(|(_, &own)| own);
        let mut children: SmallVec<[(NodeId, ConstraintId); 6]> =
            self.tree.forest.children(reading).zip(constraints).collect();
        let mut forbidden = Forbidden { own: ConstraintId(0), inherited };
        for (child, own) in &mut children {
            forbidden.own = *own;
            *child = self.resolve(*child, &forbidden)?;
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

    /// Adds an ambiguity or a cycle over the same text as the node `stretch`.
    fn add_unsettled(&mut self, tag: Tag, stretch: NodeId, children: &[NodeId]) -> NodeId {
        let forest = &mut self.tree.forest;
        let node = forest.add(tag, forest.start(stretch), forest.end(stretch), children.iter().copied());
        self.tree.unsettled.insert(node);
        node
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{parse, reading};

    #[test]
    fn prefer_chooses_between_readings() {
        let statements = r#"context-free start-symbols S
            context-free syntax "s" -> S  "i" S -> S {prefer}  "i" S "e" S -> S"#;
        assert_eq!(reading(statements, "iises"), "(i (i s e s))");
        assert_eq!(reading(&statements.replace("prefer", "avoid"), "iises"), "(i (i s) e s)");
    }

    #[test]
    fn a_priority_reaches_through_an_injection() {
        let negation = r#"context-free start-symbols E
            context-free syntax [0-9] -> E  Sum -> E
            context-free priorities "-" E -> E > E "+" E -> Sum"#;
        assert_eq!(reading(negation, "-1+2"), "((- 1) + 2)");
    }

    #[test]
    fn it_is_an_error_if_the_priorities_remove_every_reading() {
        let negation = r#"context-free start-symbols S
            context-free syntax Sum -> E
            context-free priorities "-" E -> S > [0-9] "+" [0-9] -> Sum"#;
        let errors = parse(negation, "-1+2").err().unwrap();
        assert_eq!(errors.0[0].message, "syntax error: the priorities allow no reading");
        assert_eq!(errors.0[0].place().unwrap().text(), "1+2");
    }
}
