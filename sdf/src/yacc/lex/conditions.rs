//! Gets rid of start conditions.
//!
//! A comment or a string is entered, skipped piece by piece, and left. All of that is one regular expression. The
//! tokens of any other condition, and those that depend on their surroundings, are left for the grammar to tell apart.

use std::collections::BTreeSet;

use super::automaton::Automaton;
use super::pattern::Pattern;
use super::{INITIAL, Lexer, Outcome, Rule, Switch};
use crate::syntax::CharClass;
use crate::text::Diagnostic;

/// A larger pattern for a comment or a string could not be read.
const LARGEST_ENCLOSURE: usize = 400;

/// Rules for which only the pattern and the outcome count. A choice is several rules.
#[derive(Default)]
pub(super) struct Flat {
    /// The longest match among these wins, and of equally long ones the first.
    pub ranked: Vec<Rule>,
    pub unranked: Vec<Rule>,
}

/// A rule within a comment or a string.
struct Step<'a> {
    pattern: &'a Pattern,
    outcome: Outcome,
    from: usize,
    to: usize,
    nests: bool,
}

pub(super) fn flatten(lexer: &Lexer, warnings: &mut Vec<Diagnostic>) -> Flat {
    let (mut flat, mut folded) = (Flat::default(), BTreeSet::from([INITIAL]));
    let anything = Pattern::Class(CharClass::any());
    let mut warn = |message: &str, rule: &Rule| warnings.push(Diagnostic::warning(message).at(rule.place.clone(), ""));
    for rule in lexer.rules.iter().filter(|rule| lexer.applies(rule, INITIAL)) {
        let steps = steps(lexer, target(rule, INITIAL), &anything);
        let gives_tokens = |step: &Step| step.to != INITIAL && matches!(step.outcome, Outcome::Token(_));
        let is_enclosure = steps.iter().any(|step| step.to == INITIAL) && !steps.iter().any(gives_tokens);
        let depends_on_context = rule.starts_line || rule.trailing_context.is_some();
        if depends_on_context {
            warn("what must stand around this pattern is not carried over", rule);
        }
        let mut rules = vec![rule.clone()];
        if is_enclosure && rule.outcome == Outcome::Skip {
            folded.extend(steps.iter().map(|step| step.from));
            let is_readable = |rules: &Vec<Rule>| rules.iter().all(|rule| rule.pattern.size() <= LARGEST_ENCLOSURE);
            rules = enclosures(rule, &steps, lexer.conditions.len()).ok().filter(is_readable).unwrap_or_else(|| {
                let comment = rule.pattern.whole_comment();
                let taken = if comment.is_some() { "a comment as in C" } else { "an error" };
                warn(&format!("what this rule starts is too intricate to carry over, and is taken for {taken}"), rule);
                Vec::from_iter(comment.map(|comment| Rule::new(comment, Outcome::Skip, rule.place.clone())))
            });
            if let Some(again) = steps.iter().find(|step| step.nests) {
                match (&mut rules[..], nesting(rule, again, &steps)) {
                    ([comment], Some(delimiters)) if comment.outcome == Outcome::Skip => {
                        comment.nesting = Some(delimiters)
                    }
                    _ => warn("the nesting in what this rule starts is not carried over", rule),
                }
            }
        }
        let is_unranked = depends_on_context && rule.outcome != Outcome::Skip;
        if is_unranked { &mut flat.unranked } else { &mut flat.ranked }.extend(rules.iter().flat_map(by_option));
    }
    for (index, condition) in lexer.conditions.iter().enumerate().skip(1) {
        let own = lexer.rules.iter().filter(|rule| rule.conditions.contains(&index) && !lexer.applies(rule, INITIAL));
        if let Some(first) = own.clone().next().filter(|_| !folded.contains(&index)) {
            let name = &condition.name;
            warn(
                &format!("the start condition {name} is not carried over: its tokens are taken wherever they fit"),
                first,
            );
            flat.unranked.extend(own.flat_map(by_option));
        }
    }
    flat
}

fn by_option(rule: &Rule) -> impl Iterator<Item = Rule> {
    rule.pattern.options().into_iter().map(|option| Rule { pattern: option.clone(), ..rule.clone() })
}

fn target(rule: &Rule, from: usize) -> usize {
    match rule.switch {
        None => from,
        Some(Switch::Begin(condition) | Switch::Push(condition)) => condition,
        Some(Switch::Pop) => INITIAL,
    }
}

/// The rules of `first` and of the conditions that it leads to, each with flex's default of skipping a character.
fn steps<'a>(lexer: &'a Lexer, first: usize, anything: &'a Pattern) -> Vec<Step<'a>> {
    let (mut steps, mut to_visit, mut seen) = (Vec::new(), vec![first], BTreeSet::from([INITIAL]));
    while let Some(from) = to_visit.pop() {
        if seen.insert(from) {
            // A piece that needs a context can be left to the other rules, which skip the same text.
            let is_step = |rule: &&Rule| {
                rule.conditions.contains(&from)
                    && (rule.trailing_context.is_none()
                        || rule.switch.is_some()
                        || !lexer.conditions[from].is_exclusive)
            };
            for rule in lexer.rules.iter().filter(is_step) {
                let (to, nests) = (target(rule, from), matches!(rule.switch, Some(Switch::Push(_))));
                steps.push(Step { pattern: &rule.pattern, outcome: rule.outcome, from, to, nests });
                to_visit.push(to);
            }
            if lexer.conditions[from].is_exclusive {
                steps.push(Step { pattern: anything, outcome: Outcome::Skip, from, to: from, nests: false });
            }
        }
    }
    steps
}

/// The delimiters, if the step that nests is the opening `again`, and one literal closes both.
fn nesting(opening: &Rule, again: &Step, steps: &[Step]) -> Option<[String; 2]> {
    let text = |pattern: &Pattern| Some(pattern.literal()?.literal_text()?.to_owned());
    let leaving: Vec<&Step> = steps.iter().filter(|step| step.to != again.from).collect();
    let [closing] = leaving[..] else { return None };
    Some([text(again.pattern).filter(|_| *again.pattern == opening.pattern)?, text(closing.pattern)?])
}

/// A rule for each way in which what `opening` starts can end well.
fn enclosures(opening: &Rule, steps: &[Step], conditions: usize) -> Result<Vec<Rule>, Diagnostic> {
    let patterns: Vec<&Pattern> = steps.iter().map(|step| step.pattern).collect();
    let own_steps = |condition: usize| (0..steps.len()).filter(|&step| steps[step].from == condition).collect();
    let pieces = Automaton::new(&patterns, &Vec::from_iter((0..conditions).map(own_steps)), &opening.place)?;
    let winner = |state: usize| pieces.accepted[state].first().map(|&step| &steps[step]);
    // A state lists the piece that is being read, and then those that count instead if it comes to nothing.
    let advance = |scans: &Vec<usize>, letter: usize| {
        let mut advanced: Vec<usize> = Vec::new();
        for state in scans.iter().filter_map(|&state| pieces.next[state][letter]) {
            advanced.extend((!advanced.contains(&state)).then_some(state));
            if let Some(step) = winner(state) {
                advanced.extend((step.to != INITIAL && step.outcome == Outcome::Skip).then_some(step.to));
                break;
            }
        }
        (!advanced.is_empty()).then_some(advanced)
    };
    let endings = steps.iter().filter(|step| step.to == INITIAL && step.outcome != Outcome::Invalid);
    let enclosure = |outcome: Outcome| {
        let is_ending = |step: &&Step| step.to == INITIAL && step.outcome == outcome;
        let accepted = |scans: &Vec<usize>| {
            Vec::from_iter(scans.iter().find_map(|&state| winner(state)).filter(is_ending).map(|_| 0))
        };
        let start = vec![target(opening, INITIAL)];
        let rest = Automaton::explore(&pieces.letters, [start], advance, accepted, &opening.place)?;
        let pattern = Pattern::sequence([opening.pattern.clone(), rest.pattern(&opening.place)?]);
        Ok(Rule::new(pattern, outcome, opening.place.clone()))
    };
    endings.map(|step| step.outcome).collect::<BTreeSet<_>>().into_iter().map(enclosure).collect()
}
