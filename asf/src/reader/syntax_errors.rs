//! Explains why an equation text does not parse.
//!
//! The parser stops at the first error, and knows nothing of equations. So the equation around the error is found by
//! the tags at the starts of lines, explained, and blanked out, and the rest is parsed again. Sides of different sorts
//! are a common fault that shows only as a syntax error. To recognize it, the equation is parsed with a lenient grammar
//! that allows any two sorts.

use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostic, Place};
use meta_env_sdf::tree::{Kind, Node, Tree};

use super::choice::Chooser;
use super::sections::equation_nodes;
use super::syntax::{EquationSyntax, Sides};

const MAX_ERRORS: usize = 20;

/// An error for each faulty equation of `text`. `strict` is the parser that has failed on it.
pub(super) fn explain(modules: &Modules, module: ModuleId, strict: &mut Parser, text: &Place) -> Vec<Diagnostic> {
    let lenient = match EquationSyntax::new(modules, module, Sides::AnySorts) {
        Ok(lenient) => lenient,
        Err(error) => return vec![error],
    };
    let mut explainer = Explainer { parser: Parser::new(&lenient.grammar, &[lenient.start]), syntax: &lenient };
    let mut errors = Vec::new();
    let mut rest = text.clone();
    while let Some(error) = strict.parse(&rest).err().and_then(|errors| errors.0.into_iter().next()) {
        let offset = error.place().map_or(text.range.end, |place| place.range.start);
        let equation = match equation_around(&rest, offset) {
            Some(equation) if errors.len() < MAX_ERRORS => equation,
            _ => {
                errors.push(error);
                break;
            }
        };
        let mut explained =
            explainer.differing_sorts(&rest, equation.end).unwrap_or_else(|| name_side(error, &rest, &equation));
        // Show the user's text, and not the copy with blanks.
        for label in &mut explained.labels {
            label.place.source = text.source.clone();
        }
        errors.push(explained);
        rest = without(&rest, equation);
    }
    errors
}

/// The tree of the text without the equations that have a syntax error.
pub(super) fn parse_without_faulty_equations(parser: &mut Parser, text: &Place) -> Option<Tree> {
    let mut rest = text.clone();
    for _ in 0..MAX_ERRORS {
        match parser.parse(&rest) {
            Ok(tree) => return Some(tree),
            Err(errors) => rest = without(&rest, equation_around(&rest, errors.0.first()?.place()?.range.start)?),
        }
    }
    None
}

/// The equation in which a syntax error at `offset` lies: from the last tag that starts a line before it, to the next
/// tag or section.
fn equation_around(text: &Place, offset: usize) -> Option<std::ops::Range<usize>> {
    let all = text.source.text();
    let line_starts = || text.text().match_indices('\n').map(|(at, _)| text.range.start + at + 1);
    let first_word = |start: usize| {
        all[start..].trim_start_matches([' ', '\t']).split(char::is_whitespace).next().unwrap_or_default()
    };
    let is_tag = |start: usize| {
        let name = first_word(start).strip_prefix('[').and_then(|rest| rest.split_once(']'));
        name.is_some_and(|(name, _)| name.chars().all(|c| c.is_alphanumeric() || "-'\"_.".contains(c)))
    };
    let is_before = |start: usize| all.get(start..offset).is_some_and(|between| !between.trim().is_empty());
    let start = line_starts().rfind(|&start| is_tag(start) && is_before(start))?;
    let end = line_starts().find(|&next| {
        next > start && (is_tag(next) || matches!(first_word(next), "equations" | "equalities" | "tests"))
    });
    let end = end.unwrap_or(text.range.end);
    let is_error_further_on = all.get(end..offset).is_some_and(|past| !past.trim().is_empty());
    if is_error_further_on { None } else { Some(start..end) }
}

/// The text with `range` blanked, so that every offset stays.
fn without(text: &Place, range: std::ops::Range<usize>) -> Place {
    let mut blanked = text.source.text().to_owned();
    blanked.replace_range(range.clone(), &" ".repeat(range.len()));
    meta_env_sdf::text::Source::new(text.source.name(), blanked).place(text.range.clone())
}

/// Says in which part of the equation a syntax error is, going by the operators before it.
fn name_side(mut error: Diagnostic, text: &Place, equation: &std::ops::Range<usize>) -> Diagnostic {
    let all = text.source.text();
    let offset = error.place().map_or(equation.start, |place| place.range.start).clamp(equation.start, equation.end);
    let words = || all[equation.start..offset].split_whitespace();
    let is_bar = |word: &str| word.starts_with("===");
    let is_above_bar = all[offset..equation.end].split_whitespace().any(is_bar);
    let has_passed_equals =
        words().rev().take_while(|word| !is_bar(word)).any(|word| matches!(word, "=" | "==" | "!=" | ":=" | "!:="));
    let side = match (is_above_bar || words().any(|word| word == "when"), has_passed_equals) {
        (true, _) => "a condition",
        (false, true) => "the right-hand side",
        (false, false) => "the left-hand side",
    };
    let tag = all[equation.clone()].trim_start().split_inclusive(']').next().unwrap_or_default();
    error.message = error.message.replacen("syntax error", &format!("syntax error in {side} of {tag}"), 1);
    error.note("equations use the module's own syntax: check that the function and the variables are declared")
}

struct Explainer<'a> {
    syntax: &'a EquationSyntax,
    parser: Parser,
}

impl Explainer<'_> {
    /// The message for the last equation before `end`, if all that is wrong with it is its sorts.
    fn differing_sorts(&mut self, text: &Place, end: usize) -> Option<Diagnostic> {
        let tree = self.parser.recognize(&text.source.place(text.range.start..end))?;
        let mut chooser = Chooser::new(self.syntax).tolerating_ties();
        let entry = equation_nodes(&mut chooser, &tree).ok()?.pop()?;
        let (index, relation) = entry.relations.iter().enumerate().find(|(_, relation)| {
            let (left, right) = (readings(relation.children()[0]), readings(relation.children()[2]));
            !left.iter().any(|one| right.iter().any(|other| one.symbol() == other.symbol()))
        })?;
        let sides = relation.children();
        let (left, right) = (chooser.skip_chains(sides[0]).ok()?, chooser.skip_chains(sides[2]).ok()?);
        let sort = |side: Node| self.syntax.grammar[side.symbol()].bare().to_string();
        let whose = if index + 1 == entry.relations.len() { "" } else { "a condition of " };
        let (tag, left_sort, right_sort) = (entry.tag.text(), sort(left), sort(right));
        Some(
            Diagnostic::error(format!("the sides of {whose}{tag} have different sorts: {left_sort} and {right_sort}"))
                .at(right.place(), format!("the right-hand side is {right_sort}"))
                .at(left.place(), format!("the left-hand side is {left_sort}"))
                .note(format!("change one side, or declare the injection {right_sort} -> {left_sort}")),
        )
    }
}

/// A side at each sort that it can have.
fn readings(side: Node) -> Vec<Node> {
    let links = if side.kind() == Kind::Ambiguity { side.children() } else { [side][..].into() };
    links.into_iter().filter_map(|link| link.members().next()).collect()
}
