//! The last stage, and the one place where a rewritten program is read back and checked.
//!
//! Printing, carrying comments over and breaking lines are all heuristic in part. So the text is parsed again as it will stand
//! in the file, and compared with what it was made from. If that fails, the user keeps the old text and is told why.

use std::sync::Arc;

use meta_env_asf::{Engine, Normal, Printed, Style};
use meta_env_sdf::layout::comment_characters;
use meta_env_sdf::relayout::check_same_tree;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Severity, Source};
use meta_env_sdf::tree::Tree;

use super::input::Input;
use crate::modules::Reader;

/// What must hold of the tree of a new text.
pub(super) enum Guarantee<'a> {
    /// It is this very term.
    IsTerm(&'a Normal<'a>),
    /// It is this old tree, but for layout, brackets and the letter case of keywords.
    SameTree(&'a Tree),
    /// It has the normal form and the comments of this old tree.
    SameNormalForm(Tree, &'a mut Engine),
    /// It has the comments of this old tree.
    KeepsComments(&'a Tree),
}

/// Turns a new text of one program into the contents of its file.
pub(super) struct NewVersion<'a> {
    reader: &'a mut Reader,
    input: &'a Input,
    /// The old text, as the grammar read it.
    pub program: &'a Arc<Source>,
    always_reads_back: bool,
}

impl<'a> NewVersion<'a> {
    pub fn new(
        reader: &'a mut Reader,
        input: &'a Input,
        program: &'a Arc<Source>,
        always_reads_back: bool,
    ) -> NewVersion<'a> {
        NewVersion { reader, input, program, always_reads_back }
    }

    /// The program's tree. The first one was used up by the engine.
    pub fn old_tree(&mut self) -> Result<Tree, Diagnostics> {
        self.reader.read(self.program)
    }

    /// The tree of a text that was made from the program.
    pub fn parse(&mut self, text: &str) -> Result<Tree, Diagnostics> {
        let source = Source::new(format!("{} (new text)", self.program.name()), text);
        let parsed = self.reader.read(&source).and_then(|tree| Ok(tree.unambiguous()?));
        parsed.map_err(|Diagnostics(errors)| {
            Diagnostics(errors.into_iter().take(1).map(|error| self.refusal(error)).collect())
        })
    }

    fn refusal(&self, error: Diagnostic) -> Diagnostic {
        let reason = if error.severity == Severity::Limit { "could not be checked" } else { "does not parse" };
        error.note(format!("the result {reason}, so {} is left as it is", self.program.name()))
    }

    /// The file for the text of `normal`. A text that is only shown is not read back, unless it may differ from its term.
    pub fn of_term(self, normal: &Normal) -> Result<String, Diagnostics> {
        let Printed { text, lacks_brackets } = normal.in_place(Style::Source)?;
        if lacks_brackets || self.always_reads_back && text != self.program.text() {
            self.checked(text, Guarantee::IsTerm(normal))
        } else {
            Ok(self.input.restore(text)?)
        }
    }

    /// The file for `text`, if that reads back as `guarantee` says.
    pub fn checked(mut self, text: String, guarantee: Guarantee) -> Result<String, Diagnostics> {
        let file = self.input.restore(text)?;
        let plain = self.input.plain_text(&file).map_err(|error| self.refusal(error))?;
        let new = self.parse(&plain)?;
        match guarantee {
            Guarantee::IsTerm(normal) => normal.check_reading(&new)?,
            Guarantee::SameTree(old) => check_same_tree(old, &new)?,
            Guarantee::KeepsComments(old) => check_comments(old, &new)?,
            Guarantee::SameNormalForm(old, engine) => {
                check_comments(&old, &new)?;
                if !engine.have_one_normal_form(old, new)? {
                    let error = Diagnostic::error("the formatter would change more than layout and spelling");
                    return Err(error
                        .at(self.program.place(0..0), "")
                        .note("correct the formatter's equations")
                        .into());
                }
            }
        }
        Ok(file)
    }
}

fn check_comments(old: &Tree, new: &Tree) -> Result<(), Diagnostic> {
    if comment_characters(new) >= comment_characters(old) {
        return Ok(());
    }
    Err(Diagnostic::error("the change would lose a comment")
        .at(old.source().place(0..0), "")
        .note("an action with result = \"source\" carries comments over"))
}

impl Reader {
    /// The text of `normal` as a new version of `program`. It is read back if it may differ from its term, or always.
    pub fn new_version(
        &mut self,
        program: &Source,
        normal: &Normal,
        always_reads_back: bool,
    ) -> Result<String, Diagnostics> {
        let program = program.with_text(program.text());
        NewVersion::new(self, &Input::default(), &program, always_reads_back).of_term(normal)
    }
}
