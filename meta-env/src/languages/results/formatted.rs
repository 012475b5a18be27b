//! `result = "layout"`: the program as a formatter lays it out.

use meta_env_asf::Engine;
use meta_env_sdf::relayout::with_comments;
use meta_env_sdf::text::Diagnostics;

use super::splice::Splicer;
use crate::languages::language::Action;
use crate::languages::new_version::{Guarantee, NewVersion};

/// The file for the formatter's `text`.
pub(super) fn file(
    action: &Action,
    text: &str,
    engine: &mut Engine,
    mut new_version: NewVersion,
) -> Result<String, Diagnostics> {
    let formatted = new_version.parse(&format!("{}\n", text.trim_end()))?;
    let old = new_version.old_tree()?;
    if action.normalizes {
        // The two texts need not have the same tokens, so comments cannot be carried from one to the other.
        let mut splicer = Splicer::new(&old);
        splicer.push_whole(&formatted);
        return new_version.checked(splicer.text, Guarantee::SameNormalForm(old, engine));
    }
    let text = with_comments(&old, &formatted, action.keeps_empty_lines)?;
    new_version.checked(text, Guarantee::SameTree(&old))
}
