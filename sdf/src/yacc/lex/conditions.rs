//! Removes the start conditions of a lexer, which SDF does not have.
//!
//! Most conditions are for an *enclosure*: a comment or a string, which one rule opens, others skip piece by piece, and
//! another closes. Those rules together are a finite automaton, so they can be replaced by one pattern. The tokens of
//! any other condition, and those that depend on their surroundings, are allowed everywhere and left for the grammar to
//! tell apart.

use std::collections::BTreeSet;

use super::automaton::Automaton;
use super::lexer::{Effect, INITIAL, Lexer, Rule, Switch};
use super::pattern::Pattern;
use crate::syntax::CharClass;
use crate::text::Diagnostic;

/// The size above which the pattern of an enclosure is too large for a person to read.
const LARGEST_ENCLOSURE: usize = 400;

/// The rules without start conditions or contexts. A pattern that was a choice has a rule for each option.
#[derive(Default)]
pub(super) struct FlatRules {
    /// The longest match among these wins, and of equally long ones the first.
    pub ranked: Vec<Rule>,
    /// The rules that applied only in some condition or context. They do not compete with others.
    pub unranked: Vec<Rule>,
}

/// A rule within an enclosure, which leads from one start condition to another or the same.
struct InnerRule<'a> {
    pattern: &'a Pattern,
    effect: Effect,
    from: usize,
    to: usize,
    nests: bool,
}

/// The rules of `lexer` without start conditions, with a warning for whatever is lost.
pub(super) fn flatten(lexer: &Lexer, warnings: &mut Vec<Diagnostic>) -> FlatRules {
    let mut flat = FlatRules::default();
    // The conditions whose rules have been taken care of.
    let mut folded = BTreeSet::from([INITIAL]);
    let anything = Pattern::Class(CharClass::any());
    let mut warn = |message: &str, rule: &Rule| warnings.push(Diagnostic::warning(message).at(rule.place.clone(), ""));
    for rule in lexer.rules.iter().filter(|rule| lexer.applies(rule, INITIAL)) {
        let inner_rules = inner_rules(lexer, target(rule, INITIAL), &anything);
        let gives_tokens = |inner: &InnerRule| inner.to != INITIAL && matches!(inner.effect, Effect::Token(_));
        let is_enclosure = inner_rules.iter().any(|inner| inner.to == INITIAL) && !inner_rules.iter().any(gives_tokens);
        let depends_on_context = rule.starts_line || rule.trailing_context.is_some();
        if depends_on_context {
            warn("what must stand around this pattern is not carried over", rule);
        }
        let mut rules = vec![rule.clone()];
        if is_enclosure && rule.effect == Effect::Skip {
            folded.extend(inner_rules.iter().map(|inner| inner.from));
            rules = fold_enclosure(rule, &inner_rules, lexer.conditions.len(), &mut warn);
        }
        let is_unranked = depends_on_context && rule.effect != Effect::Skip;
        let list = if is_unranked { &mut flat.unranked } else { &mut flat.ranked };
        list.extend(rules.iter().flat_map(by_option));
    }
    for (index, condition) in lexer.conditions.iter().enumerate().skip(1) {
        let own = lexer.rules.iter().filter(|rule| rule.conditions.contains(&index) && !lexer.applies(rule, INITIAL));
        if !folded.contains(&index)
            && let Some(first) = own.clone().next()
        {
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

/// The rules for whole enclosures that replace `opening` and its `inner_rules`.
fn fold_enclosure(
    opening: &Rule,
    inner_rules: &[InnerRule],
    conditions: usize,
    warn: &mut impl FnMut(&str, &Rule),
) -> Vec<Rule> {
    let mut rules = match enclosures(opening, inner_rules, conditions) {
        Ok(rules) if rules.iter().all(|rule| rule.pattern.size() <= LARGEST_ENCLOSURE) => rules,
        _ => {
            let (rules, taken) = match opening.pattern.whole_comment() {
                Some(comment) => (vec![Rule::new(comment, Effect::Skip, opening.place.clone())], "a comment as in C"),
                None => (Vec::new(), "an error"),
            };
            warn(&format!("what this rule starts is too intricate to carry over, and is taken for {taken}"), opening);
            rules
        }
    };
    if let Some(again) = inner_rules.iter().find(|inner| inner.nests) {
        match (&mut rules[..], nesting(opening, again, inner_rules)) {
            ([comment], Some(delimiters)) if comment.effect == Effect::Skip => comment.nesting = Some(delimiters),
            _ => warn("the nesting in what this rule starts is not carried over", opening),
        }
    }
    rules
}

fn by_option(rule: &Rule) -> impl Iterator<Item = Rule> {
    rule.pattern.options().into_iter().map(|option| Rule { pattern: option.clone(), ..rule.clone() })
}

/// The start condition after `rule` has matched in the condition `from`.
fn target(rule: &Rule, from: usize) -> usize {
    match rule.switch {
        None => from,
        Some(Switch::Begin(condition) | Switch::Push(condition)) => condition,
        Some(Switch::Pop) => INITIAL,
    }
}

/// The rules of the condition `first` and of those that it leads to. An exclusive condition also gets flex's default
/// rule, which skips any character.
fn inner_rules<'a>(lexer: &'a Lexer, first: usize, anything: &'a Pattern) -> Vec<InnerRule<'a>> {
    let mut inner_rules = Vec::new();
    let mut to_visit = vec![first];
    let mut seen = BTreeSet::from([INITIAL]);
    while let Some(from) = to_visit.pop() {
        if seen.insert(from) {
            // In an exclusive condition, a rule that only skips text before some context can be left out: the other
            // rules skip the same text.
            let is_inner = |rule: &&Rule| {
                rule.conditions.contains(&from)
                    && (rule.trailing_context.is_none()
                        || rule.switch.is_some()
                        || !lexer.conditions[from].is_exclusive)
            };
            for rule in lexer.rules.iter().filter(is_inner) {
                let to = target(rule, from);
                let nests = matches!(rule.switch, Some(Switch::Push(_)));
                inner_rules.push(InnerRule { pattern: &rule.pattern, effect: rule.effect, from, to, nests });
                to_visit.push(to);
            }
            if lexer.conditions[from].is_exclusive {
                inner_rules.push(InnerRule { pattern: anything, effect: Effect::Skip, from, to: from, nests: false });
            }
        }
    }
    inner_rules
}

/// The delimiters of a nested comment, if the rule that nests, `again`, has the same literal as `opening`, and a single
/// literal closes the comment.
fn nesting(opening: &Rule, again: &InnerRule, inner_rules: &[InnerRule]) -> Option<[String; 2]> {
    let text = |pattern: &Pattern| Some(pattern.literal()?.literal_text()?.to_owned());
    let leaving: Vec<&InnerRule> = inner_rules.iter().filter(|inner| inner.to != again.from).collect();
    let [closing] = leaving[..] else { return None };
    if *again.pattern != opening.pattern {
        return None;
    }
    Some([text(again.pattern)?, text(closing.pattern)?])
}

/// A rule for the whole enclosure that `opening` starts, for each effect other than an error with which it can end.
fn enclosures(opening: &Rule, inner_rules: &[InnerRule], conditions: usize) -> Result<Vec<Rule>, Diagnostic> {
    let patterns: Vec<&Pattern> = inner_rules.iter().map(|inner| inner.pattern).collect();
    let own_rules =
        |condition: usize| (0..inner_rules.len()).filter(|&inner| inner_rules[inner].from == condition).collect();
    let pieces = Automaton::new(&patterns, &Vec::from_iter((0..conditions).map(own_rules)), &opening.place)?;
    let winner = |state: usize| pieces.accepted[state].first().map(|&inner| &inner_rules[inner]);
    // The lexer takes the longest match for each piece, and falls back on a shorter one if a longer attempt fails. So a
    // state is a list of scans: the current attempt, and then the scans that started where it would fall back to.
    let advance = |scans: &Vec<usize>, letter: usize| {
        let mut advanced: Vec<usize> = Vec::new();
        for state in scans.iter().filter_map(|&state| pieces.next[state][letter]) {
            if !advanced.contains(&state) {
                advanced.push(state);
            }
            if let Some(inner) = winner(state) {
                if inner.to != INITIAL && inner.effect == Effect::Skip {
                    advanced.push(inner.to);
                }
                break;
            }
        }
        if advanced.is_empty() { None } else { Some(advanced) }
    };
    let endings = inner_rules.iter().filter(|inner| inner.to == INITIAL && inner.effect != Effect::Invalid);
    let enclosure = |effect: Effect| {
        let accepted = |scans: &Vec<usize>| match scans.iter().find_map(|&state| winner(state)) {
            Some(inner) if inner.to == INITIAL && inner.effect == effect => vec![0],
            _ => Vec::new(),
        };
        let start = vec![target(opening, INITIAL)];
        let rest = Automaton::explore(&pieces.letters, [start], advance, accepted, &opening.place)?;
        let pattern = Pattern::sequence([opening.pattern.clone(), rest.pattern(&opening.place)?]);
        Ok(Rule::new(pattern, effect, opening.place.clone()))
    };
    endings.map(|inner| inner.effect).collect::<BTreeSet<_>>().into_iter().map(enclosure).collect()
}
