//! The actions that an editor offers in its menus.

use super::Document;
use super::running::Job;
use crate::languages::language::REPRINT;

/// An action with all the arguments that it needs.
pub struct Offer {
    /// What the menu shows: the action's name, or the value that was chosen for its parameter.
    pub title: String,
    /// One line that tells what it does.
    pub help: String,
    /// The name to pass to [`Document::run`].
    pub action: String,
    /// The names and values to pass with it.
    pub arguments: Vec<(String, String)>,
}

impl Document {
    /// The language's actions that need no arguments, other than those that only list choices.
    pub fn offers(&self) -> Vec<Offer> {
        let Some(language) = &self.language else { return Vec::new() };
        let all_choices = || language.actions.values().filter_map(|action| action.choices.as_ref());
        let mut offers = Vec::new();
        for (name, action) in &language.actions {
            let lists_choices = all_choices().any(|choices| choices.action == *name);
            if name != REPRINT && action.bind(&[]).is_ok() && !lists_choices {
                offers.push(Offer {
                    title: name.clone(),
                    help: action.help.clone(),
                    action: name.clone(),
                    arguments: Vec::new(),
                });
            }
        }
        offers
    }

    /// The actions with `choices`, once for each value that fits at `offset`.
    pub fn choices_at(&self, offset: usize, job: &Job) -> Vec<Offer> {
        let Some(language) = &self.language else { return Vec::new() };
        let position = self.source.position(offset);
        let here = [("line".to_owned(), position.line.to_string()), ("column".to_owned(), position.column.to_string())];
        let mut offers = Vec::new();
        for (name, action) in &language.actions {
            let Some(choices) = &action.choices else { continue };
            let listed = self.run(&choices.action, &here, &Job { may_write: false, ..job.clone() }).output;
            for (value, help) in listed.lines().filter_map(|line| line.trim().split_once(char::is_whitespace)) {
                let value = value.trim_end_matches(':').to_owned();
                let arguments = [&[(choices.parameter.clone(), value.clone())], &here[..]].concat();
                offers.push(Offer { title: value, help: help.trim().to_owned(), action: name.clone(), arguments });
            }
        }
        offers
    }
}
