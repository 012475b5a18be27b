//! The tree of a program, and its messages.

use std::ops::Range;

use meta_env_sdf::text::{Diagnostic, Diagnostics};
use meta_env_sdf::tree::{Kind, Node};

use super::Document;
use super::running::Job;
use crate::languages::input::Parsed;
use crate::languages::language::REPRINT;
use crate::{Language, ResultKind, Task};

/// The action whose messages an editor shows as one types.
const CHECK: &str = "check";

impl Document {
    pub(super) fn task(&self, action: &str, arguments: &[(String, String)]) -> Result<Task, Diagnostics> {
        let no_program = || Diagnostic::error(format!("{} is no program", self.source.name()));
        Task::new(&self.session.workspace, self.language.as_ref().ok_or_else(no_program)?, action, arguments)
    }

    pub(super) fn parse(&self) -> Result<Parsed, Diagnostics> {
        self.parse_within(&Job::default())
    }

    fn parse_within(&self, job: &Job) -> Result<Parsed, Diagnostics> {
        let task = self.task(REPRINT, &[])?;
        task.runner(self.settings(job, None).0)?.parse(&self.source)
    }

    /// The program's syntax errors or ambiguities; if it has none, the messages of its language's `check` action.
    pub(super) fn check_program(&self, language: &Language, job: &Job) -> Vec<Diagnostic> {
        let parsed = match self.parse_within(job) {
            Ok(parsed) => parsed,
            Err(errors) => return errors.0,
        };
        if let Err(error) = parsed.tree.check_cycles().and_then(|()| parsed.tree.check_ambiguities()) {
            return vec![parsed.input.locate(error)];
        }
        if !language.actions.get(CHECK).is_some_and(|action| action.result == ResultKind::Messages) {
            return Vec::new();
        }
        self.run(CHECK, &[], &Job { may_write: false, ..job.clone() }).messages
    }
}

impl Parsed {
    /// Where `node` is in the file.
    pub(super) fn range_of(&self, node: Node) -> Range<usize> {
        self.input.in_file(node.range())
    }

    /// The nodes that hold `offset` of the file, from the root down.
    pub(super) fn path_to(&self, offset: usize) -> Vec<Node<'_>> {
        std::iter::successors(Some(self.tree.root()), |&node| self.child_at(node, offset)).collect()
    }

    /// The child that holds `offset`, else one that ends there, since a cursor often stands just after a word.
    fn child_at<'a>(&self, node: Node<'a>, offset: usize) -> Option<Node<'a>> {
        if node.kind() == Kind::Token {
            return None;
        }
        let children = node.children();
        let holds = |child: &&Node| self.range_of(**child).contains(&offset);
        let ends_there = |child: &&Node| {
            let range = self.range_of(**child);
            range.end == offset && !range.is_empty()
        };
        children.iter().find(holds).or_else(|| children.iter().find(ends_there)).copied()
    }

    /// Every node with its parent, in the order of the text. An ambiguity is followed into its first reading.
    pub(super) fn nodes(&self) -> impl Iterator<Item = (Node<'_>, Node<'_>)> {
        let mut to_visit = vec![(self.tree.root(), self.tree.root())];
        std::iter::from_fn(move || {
            let (node, parent) = to_visit.pop()?;
            let count = match node.kind() {
                Kind::Token => 0,
                Kind::Ambiguity => 1,
                _ => usize::MAX,
            };
            to_visit.extend(node.children().into_iter().take(count).rev().map(|child| (child, node)));
            Some((node, parent))
        })
    }
}
