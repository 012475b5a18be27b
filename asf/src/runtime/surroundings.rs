//! What a node's surroundings were in its source. This is only worked out if something has moved.

use meta_env_sdf::syntax::Symbol;
use meta_env_sdf::tree::{Kind, Node, NodeId, Tree};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Surroundings {
    /// The outermost brackets directly around a node.
    brackets: FxHashMap<NodeId, NodeId>,
    /// Each list with its children.
    lists: Vec<(NodeId, Vec<NodeId>)>,
    /// The list and the index of an element, and of whatever is injected or bracketed to make it.
    positions: FxHashMap<NodeId, (usize, usize)>,
    /// Where each case-insensitive keyword stands, by its text in lower case.
    keywords: FxHashMap<String, Vec<NodeId>>,
}

impl Surroundings {
    pub fn brackets(&self, node: NodeId) -> Option<NodeId> {
        self.brackets.get(&node).copied()
    }

    /// The list that `node` is an element of, that list's children, and the element's index among those.
    pub fn position(&self, node: NodeId) -> Option<(NodeId, &[NodeId], usize)> {
        let &(list, index) = self.positions.get(&node)?;
        let (list, siblings) = &self.lists[list];
        Some((*list, siblings, index))
    }

    /// Takes the spelling of the next use of `keyword` after `offset`. If it has no use, the nearest keyword gives the case.
    pub fn spelling(&self, tree: &Tree, keyword: &str, offset: usize) -> String {
        let keywords = &self.keywords;
        let nearest = |uses: &Vec<NodeId>| {
            let next = uses.partition_point(|&id| tree.node(id).range().start < offset);
            tree.node(uses[next.min(uses.len() - 1)])
        };
        if let Some(uses) = keywords.get(&keyword.to_lowercase()) {
            return nearest(uses).text().to_owned();
        }
        match keywords
            .values()
            .map(nearest)
            .min_by_key(|node| (node.range().start.abs_diff(offset), node.id()))
            .map(Node::text)
        {
            Some(model) if !model.contains(char::is_lowercase) => keyword.to_uppercase(),
            Some(model) if !model.contains(char::is_uppercase) => keyword.to_lowercase(),
            _ => keyword.to_owned(),
        }
    }
    pub fn new(root: Node) -> Surroundings {
        let grammar = root.tree().grammar();
        let is_bracket: Vec<bool> = grammar.production_ids().map(|id| grammar.is_bracket(id)).collect();
        let mut index = Surroundings::default();
        let mut to_visit = vec![(root, None::<NodeId>, None::<(usize, usize)>)];
        while let Some((node, brackets, position)) = to_visit.pop() {
            index.brackets.extend(brackets.map(|brackets| (node.id(), brackets)));
            index.positions.extend(position.map(|position| (node.id(), position)));
            match node.kind() {
                Kind::Application(id) if is_bracket[id.index()] || node.injected().is_some() => {
                    let brackets = brackets.or(is_bracket[id.index()].then_some(node.id()));
                    let inner = |member: Node<'_>| member.kind() != Kind::Literal;
                    to_visit.extend(node.members().rev().map(|member| {
                        (member, brackets.filter(|_| inner(member)), position.filter(|_| inner(member)))
                    }));
                }
                Kind::Application(_) => to_visit.extend(node.members().rev().map(|member| (member, None, None))),
                Kind::List => {
                    let (children, list, stride) =
                        (node.children(), index.lists.len(), 1 + usize::from(node.is_separated()));
                    index.lists.push((node.id(), children.iter().map(|child| child.id()).collect()));
                    let position = |at: usize| at.is_multiple_of(stride).then_some((list, at));
                    to_visit
                        .extend(children.into_iter().enumerate().rev().map(|(at, child)| (child, None, position(at))));
                }
                Kind::Literal
                    if matches!(grammar[node.symbol()], Symbol::CaseInsensitive(_))
                        && node.text().contains(char::is_alphabetic) =>
                {
                    index.keywords.entry(node.text().to_lowercase()).or_default().push(node.id());
                }
                _ => {}
            }
        }
        index
    }
}
