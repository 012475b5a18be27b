//! Rewriting as the language defines it, by walking the equations.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;

use crate::built_ins;

/// The function whose result is a stretch of a list.
pub const LIST_FUNCTION: &str = "spread";
/// The functions whose result is an integer. Their stuck calls are integers too.
const INTEGER_FUNCTIONS: [&str; 5] = ["add", "sub", "mul", "size", "figure"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Number(i128),
    /// A token, without its leading quote.
    Word(String),
    Node(&'static str, Vec<Term>),
    List(Vec<Term>),
    /// The right side of an equation of the list function.
    Stretch(Vec<Term>),
    /// `X…` is any term, `I…` an integer, `S…` a `*` list and `P…` a `+` list.
    Variable(String),
}

#[derive(Clone)]
pub struct Condition {
    pub left: Term,
    pub operator: &'static str,
    pub right: Term,
}

#[derive(Clone)]
pub struct Equation {
    pub is_default: bool,
    pub left: Term,
    pub conditions: Vec<Condition>,
    pub right: Term,
}

impl Term {
    /// Whether it is a stuck call of the list function, which lies among the elements of a list without being one.
    pub fn is_stand_in(&self) -> bool {
        matches!(self, Term::Node(LIST_FUNCTION, _))
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Term::Node(name, _) => INTEGER_FUNCTIONS.contains(name),
            other => matches!(other, Term::Number(_)),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let joined = |terms: &[Term]| terms.iter().map(Term::to_string).collect::<Vec<_>>().join(",");
        match self {
            Term::Number(value) => write!(f, "{value}"),
            Term::Node(name, arguments) if arguments.is_empty() => f.write_str(name),
            Term::Node(name, arguments) => write!(f, "{name}({})", joined(arguments)),
            Term::List(items) => write!(f, "{{{}}}", joined(items)),
            Term::Stretch(items) => f.write_str(&joined(items)),
            Term::Word(letters) => write!(f, "'{letters}"),
            Term::Variable(name) => f.write_str(name),
        }
    }
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "[{}] {} = {}", if self.is_default { "default" } else { "" }, self.left, self.right)?;
        for (index, Condition { left, operator, right }) in self.conditions.iter().enumerate() {
            write!(f, "{} {left} {operator} {right}", if index == 0 { " when" } else { "," })?;
        }
        Ok(())
    }
}

type Bindings = HashMap<String, Vec<Term>>;

fn is_open(item: &Term) -> bool {
    matches!(item, Term::Variable(name) if name.starts_with(['S', 'P']))
}

/// Every way in which `patterns` match `terms`, the leftmost list variable as short as possible first.
fn matches(patterns: &[Term], terms: &[Term], bindings: &Bindings) -> Vec<Bindings> {
    let Some((pattern, rest)) = patterns.split_first() else {
        return Vec::from_iter(terms.is_empty().then(|| bindings.clone()));
    };
    let lengths = match pattern {
        Term::Variable(name) if is_open(pattern) => usize::from(name.starts_with('P'))..=terms.len(),
        _ => 1..=terms.len().min(1),
    };
    let with_length = |length: usize| match (pattern, &terms[..length]) {
        (Term::Variable(name), [other]) if name.starts_with('I') && !other.is_integer() => Vec::new(),
        (Term::Variable(name), [other]) if name.starts_with('X') && other.is_stand_in() => Vec::new(),
        (Term::Variable(name), taken) => {
            let mut bindings = bindings.clone();
            Vec::from_iter((bindings.entry(name.clone()).or_insert(taken.to_vec()) == taken).then_some(bindings))
        }
        (Term::Node(name, inside), [Term::Node(other, children)]) if name == other => {
            matches(inside, children, bindings)
        }
        (Term::List(inside), [Term::List(elements)]) => matches(inside, elements, bindings),
        (_, taken) => Vec::from_iter((*pattern == taken[0]).then(|| bindings.clone())),
    };
    lengths
        .flat_map(|length| with_length(length).into_iter().flat_map(move |more| matches(rest, &terms[length..], &more)))
        .collect()
}

fn specificity(one: &Term, other: &Term) -> Option<Ordering> {
    let by_parts = |ones: &[Term], others: &[Term]| {
        let differing = ones
            .iter()
            .zip(others)
            .map(|(one, other)| specificity(one, other))
            .find(|order| *order != Some(Ordering::Equal));
        differing.unwrap_or(Some(others.len().cmp(&ones.len())))
    };
    let generality = |term: &Term| match term {
        Term::Variable(name) => ["I", "X", "SP"].iter().position(|kinds| kinds.contains(&name[..1])),
        _ => None,
    };
    let openness = |items: &[Term]| (items.iter().any(is_open), items.len() == 1 && is_open(&items[0]));
    match (one, other) {
        (Term::Variable(name), Term::Node(..) | Term::List(_) | Term::Word(_))
        | (Term::Node(..) | Term::List(_) | Term::Word(_), Term::Variable(name))
            if name.starts_with('I') =>
        {
            None
        }
        (Term::Variable(_), _) | (_, Term::Variable(_)) => Some(generality(one).cmp(&generality(other))),
        (Term::Node(name, ones), Term::Node(own, others)) if name == own => by_parts(ones, others),
        (Term::List(ones), Term::List(others)) if openness(ones) != openness(others) => {
            Some(openness(ones).cmp(&openness(others)))
        }
        (Term::List(ones), Term::List(others)) => by_parts(ones, others),
        _ => (one == other).then_some(Ordering::Equal),
    }
}

/// The children of `tree`, each with whether it stands there as a `T`, the only sort that traversals have equations for.
fn parts_of(tree: &Term) -> Vec<(Term, bool)> {
    let is_visited = |name: &str, index: usize| match name {
        "add" | "sub" | "mul" => false,
        "item" | "figure" | "slice" => index == 0,
        _ => true,
    };
    match tree {
        Term::Node(name, children) => {
            children.iter().enumerate().map(|(index, child)| (child.clone(), is_visited(name, index))).collect()
        }
        Term::List(items) => items.iter().map(|item| (item.clone(), !item.is_stand_in())).collect(),
        _ => Vec::new(),
    }
}

struct Oracle<'a> {
    equations: Vec<&'a Equation>,
    fuel: usize,
}

/// `None` if it takes too long, or a number grows too large.
pub fn normal_form(equations: &[Equation], term: &Term) -> Option<Term> {
    let mut ordered: Vec<&Equation> = Vec::new();
    for new in equations {
        let is_same_function = |old: &Equation| matches!((&new.left, &old.left), (Term::Node(one, _), Term::Node(other, _)) if one == other);
        let goes_before = |old: &&Equation| {
            is_same_function(old)
                && new
                    .is_default
                    .cmp(&old.is_default)
                    .then(specificity(&new.left, &old.left).unwrap_or(Ordering::Equal))
                    .is_lt()
        };
        ordered.insert(ordered.iter().position(goes_before).unwrap_or(ordered.len()), new);
    }
    Oracle { equations: ordered, fuel: 150 }.one(term, &Bindings::new())
}

impl Oracle<'_> {
    fn one(&mut self, term: &Term, bindings: &Bindings) -> Option<Term> {
        self.all(std::slice::from_ref(term), bindings)?.pop().filter(|normal| normal.to_string().len() < 400)
    }

    fn all(&mut self, terms: &[Term], bindings: &Bindings) -> Option<Vec<Term>> {
        let mut normal = Vec::new();
        for term in terms {
            match term {
                Term::Variable(name) => normal.extend_from_slice(&bindings[name]),
                Term::Number(_) | Term::Word(_) => normal.push(term.clone()),
                Term::Stretch(items) => normal.extend(self.all(items, bindings)?),
                Term::List(items) => normal.push(Term::List(self.all(items, bindings)?)),
                Term::Node(name, arguments) => {
                    let arguments = self.all(arguments, bindings)?;
                    normal.extend(self.apply(name, arguments)?);
                }
            }
        }
        Some(normal)
    }

    /// Only the list function gives other than one term.
    fn apply(&mut self, name: &'static str, arguments: Vec<Term>) -> Option<Vec<Term>> {
        if built_ins::is_too_large(name, &arguments) {
            return None;
        }
        let result = match (name, &arguments[..]) {
            ("upwards" | "downwards", [tree]) => Some(self.transform(name, tree.clone(), true)?.0),
            ("tally", [tree, start]) => Some(self.accumulate(tree, start.clone(), true)?),
            _ => built_ins::apply(name, &arguments),
        };
        if let Some(result) = result {
            return Some(vec![result]);
        }
        let redex = Term::Node(name, arguments);
        Some(self.rewrite(&redex)?.unwrap_or(vec![redex]))
    }

    /// The normal form of the right side of the first equation that applies, if one does.
    fn rewrite(&mut self, redex: &Term) -> Option<Option<Vec<Term>>> {
        if redex.to_string().len() > 400 {
            return None;
        }
        for equation in self.equations.clone() {
            for bindings in matches(std::slice::from_ref(&equation.left), std::slice::from_ref(redex), &Bindings::new())
            {
                self.fuel = self.fuel.checked_sub(1)?;
                if let Some(bindings) = self.satisfy(&equation.conditions, bindings)? {
                    return self.all(std::slice::from_ref(&equation.right), &bindings).map(Some);
                }
            }
        }
        Some(None)
    }

    /// `upwards` is bottom-up and continues, and `downwards` is top-down and breaks. Also tells whether an equation applied.
    fn transform(&mut self, name: &'static str, mut tree: Term, is_visited: bool) -> Option<(Term, bool)> {
        if is_visited
            && name == "downwards"
            && let Some(mut result) = self.rewrite(&Term::Node(name, vec![tree.clone()]))?
        {
            return Some((result.remove(0), true));
        }
        let (mut parts, mut has_applied) = (Vec::new(), false);
        for (part, is_visited) in parts_of(&tree) {
            let (new, has_applied_there) = self.transform(name, part, is_visited)?;
            match new {
                Term::Stretch(items) => parts.extend(items),
                other => parts.push(other),
            }
            has_applied |= has_applied_there;
        }
        tree = match tree {
            Term::List(_) => Term::List(parts),
            Term::Node(LIST_FUNCTION, _) if has_applied => Term::Stretch(self.apply(LIST_FUNCTION, parts)?),
            Term::Node(own, _) if has_applied => self.apply(own, parts)?.remove(0),
            other => other,
        };
        if is_visited
            && name == "upwards"
            && let Some(mut result) = self.rewrite(&Term::Node(name, vec![tree.clone()]))?
        {
            return Some((result.remove(0), true));
        }
        Some((tree, has_applied))
    }

    /// `tally` is bottom-up and continues.
    fn accumulate(&mut self, tree: &Term, mut total: Term, is_visited: bool) -> Option<Term> {
        for (part, is_visited) in parts_of(tree) {
            total = self.accumulate(&part, total, is_visited)?;
        }
        if is_visited && let Some(mut result) = self.rewrite(&Term::Node("tally", vec![tree.clone(), total.clone()]))? {
            return Some(result.remove(0));
        }
        Some(total)
    }

    fn satisfy(&mut self, conditions: &[Condition], bindings: Bindings) -> Option<Option<Bindings>> {
        let Some((Condition { left, operator, right }, later)) = conditions.split_first() else {
            return Some(Some(bindings));
        };
        let value = [self.one(right, &bindings)?];
        let ways = match *operator {
            ":=" => matches(std::slice::from_ref(left), &value, &bindings),
            "!:=" => {
                Vec::from_iter(matches(std::slice::from_ref(left), &value, &bindings).is_empty().then_some(bindings))
            }
            _ => Vec::from_iter(((self.one(left, &bindings)? == value[0]) == (*operator == "==")).then_some(bindings)),
        };
        for way in ways {
            if let Some(bindings) = self.satisfy(later, way)? {
                return Some(Some(bindings));
            }
        }
        Some(None)
    }
}
