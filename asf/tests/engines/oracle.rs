//! Rewriting as the language defines it, by walking the equations.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Number(i128),
    Node(&'static str, Vec<Term>),
    List(Vec<Term>),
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

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let joined = |terms: &[Term]| terms.iter().map(Term::to_string).collect::<Vec<_>>().join(",");
        match self {
            Term::Number(value) => write!(f, "{value}"),
            Term::Node(name, arguments) if arguments.is_empty() => f.write_str(name),
            Term::Node(name, arguments) => write!(f, "{name}({})", joined(arguments)),
            Term::List(items) => write!(f, "{{{}}}", joined(items)),
            Term::Variable(name) => f.write_str(name),
        }
    }
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "[{}] {} = {}", if self.is_default { "default" } else { "" }, self.left, self.right)?;
        let mut separators = std::iter::once(" when").chain(std::iter::repeat(","));
        self.conditions
            .iter()
            .try_for_each(|c| write!(f, "{} {} {} {}", separators.next().unwrap(), c.left, c.operator, c.right))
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
        (Term::Variable(name), [other]) if name.starts_with('I') && !matches!(other, Term::Number(_)) => Vec::new(),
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
        (Term::Variable(name), Term::Node(..) | Term::List(_))
        | (Term::Node(..) | Term::List(_), Term::Variable(name))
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
                Term::Number(_) => normal.push(term.clone()),
                Term::List(items) => normal.push(Term::List(self.all(items, bindings)?)),
                Term::Node(name, arguments) => {
                    let arguments = self.all(arguments, bindings)?;
                    normal.push(self.apply(name, arguments)?);
                }
            }
        }
        Some(normal)
    }

    fn apply(&mut self, name: &'static str, arguments: Vec<Term>) -> Option<Term> {
        match (name, &arguments[..]) {
            ("add", &[Term::Number(left), Term::Number(right)]) => return left.checked_add(right).map(Term::Number),
            ("sub", &[Term::Number(left), Term::Number(right)]) => return left.checked_sub(right).map(Term::Number),
            ("mul", &[Term::Number(left), Term::Number(right)]) => return left.checked_mul(right).map(Term::Number),
            _ if name.starts_with('f') => self.fuel = self.fuel.checked_sub(1)?,
            _ => {}
        }
        let redex = [Term::Node(name, arguments)];
        if redex[0].to_string().len() > 400 {
            return None;
        }
        for equation in self.equations.clone() {
            for bindings in matches(std::slice::from_ref(&equation.left), &redex, &Bindings::new()) {
                if let Some(bindings) = self.satisfy(&equation.conditions, bindings)? {
                    return self.one(&equation.right, &bindings);
                }
            }
        }
        redex.into_iter().next()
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
