//! The tree of a program or a term, as a flat list for an editor to draw.

use std::ops::Range;

use meta_env_sdf::text::{Diagnostics, Source, excerpt};
use meta_env_sdf::tree::{Kind, Node};

use super::Document;
use super::running::{Job, TERM};
use crate::languages::input::Parsed;

/// A picture of more nodes than this cannot be read.
const MOST_NODES: usize = 1500;

/// A node in a list that describes a tree. The root comes first, and children are in the order of the text.
pub struct TreeNode {
    /// The index of its parent, which comes earlier. The root has none.
    pub parent: Option<usize>,
    /// `application`, `list`, `token`, `literal`, `ambiguity`, `cycle`, or `more` for what is left out.
    pub kind: &'static str,
    /// The symbol that it derives.
    pub sort: String,
    /// The production of an application, and the text of a leaf.
    pub detail: String,
    /// Where its text is.
    pub range: Range<usize>,
}

impl Document {
    /// The program's tree with its ambiguities; of a large one, the largest part around `offset` that can be drawn.
    pub fn tree(&self, offset: usize) -> Result<Vec<TreeNode>, Diagnostics> {
        Ok(drawable(&self.parse()?, offset))
    }

    /// The same for a term of the module.
    pub fn tree_of_term(&self, term: &str, offset: usize) -> Result<Vec<TreeNode>, Diagnostics> {
        let tree = self.term_reader(&Job::default())?.read(&Source::new(TERM, term))?;
        Ok(drawable(&Parsed::plain(tree), offset))
    }
}

/// The largest subtree around `offset` that has few enough nodes, found by binary search along the path to `offset`.
fn drawable(parsed: &Parsed, offset: usize) -> Vec<TreeNode> {
    let path = parsed.path_to(offset);
    let fitting = path.partition_point(|&node| list_nodes(parsed, node).len() > MOST_NODES);
    let root = path[fitting.min(path.len() - 1)];
    // Between the elements of a long list nothing small holds the offset, and then the start of the list is shown.
    list_nodes(parsed, root)
}

/// Lists nodes breadth first, so that a tree that is too large loses its deepest ones. It stops one past
/// [`MOST_NODES`].
fn list_nodes(parsed: &Parsed, root: Node) -> Vec<TreeNode> {
    let grammar = parsed.tree.grammar();
    // The queue: each node that has been reached, with the index of its parent. The first of them are in `listed` too.
    let mut nodes = vec![(root, None)];
    let mut listed = Vec::new();
    while let Some(&(node, parent)) = nodes.get(listed.len()) {
        let children = if matches!(node.kind(), Kind::Token) { Default::default() } else { node.children() };
        let room = (MOST_NODES + 1).saturating_sub(nodes.len());
        let (kind, detail) = match node.kind() {
            _ if room == 0 && !children.is_empty() => ("more", excerpt(node.text(), 30)),
            Kind::Application(id) => ("application", grammar.brief_signature(id)),
            Kind::Token => ("token", excerpt(node.text(), 60)),
            Kind::Literal => ("literal", node.text().to_owned()),
            Kind::List => ("list", String::new()),
            Kind::Ambiguity => ("ambiguity", String::new()),
            Kind::Cycle => ("cycle", String::new()),
        };
        nodes.extend(children.into_iter().take(room).map(|child| (child, Some(listed.len()))));
        listed.push(TreeNode {
            parent,
            kind,
            sort: grammar[node.symbol()].bare().to_string(),
            detail,
            range: parsed.range_of(node),
        });
    }
    listed
}
