use fastrand::Rng;

use crate::common::pick;
use crate::oracle::{Condition, Equation, Term};

const FUNCTIONS: [&str; 4] = ["f0", "f1", "f2", "f3"];
const NUMBERS: [i128; 7] = [0, 1, 2, -1, 3_037_000_500, (1 << 62) - 1, 1 << 62];

fn constant(random: &mut Rng) -> Term {
    match random.u8(..6) {
        0 | 1 => Term::Number(pick(random, &NUMBERS)),
        2 => Term::Node(pick(random, &["'x", "'averylongword"]), Vec::new()),
        _ => Term::Node(pick(random, &["a", "b"]), Vec::new()),
    }
}

/// Makes the parts of one equation, and knows which variables they have bound.
struct Generator<'a> {
    random: &'a mut Rng,
    bound: Vec<String>,
}

impl Generator<'_> {
    fn old(&mut self, kinds: &str) -> Option<Term> {
        let known: Vec<&String> = self.bound.iter().filter(|name| kinds.contains(&name[..1])).collect();
        (!known.is_empty()).then(|| Term::Variable(pick(self.random, &known).clone()))
    }

    fn variable(&mut self, kind: &str) -> Term {
        self.old(kind).filter(|_| self.random.u8(..5) == 0).unwrap_or_else(|| {
            self.bound.push(format!("{kind}{}", self.bound.len()));
            Term::Variable(self.bound[self.bound.len() - 1].clone())
        })
    }

    fn compound(
        &mut self,
        depth: usize,
        part: fn(&mut Self, usize) -> Term,
        stretch: fn(&mut Self) -> Option<Term>,
    ) -> Term {
        match self.random.u8(..4) {
            0 => Term::Node("s", vec![part(self, depth - 1)]),
            1 => Term::Node("p", vec![part(self, depth - 1), part(self, depth - 1)]),
            _ => {
                let count = self.random.u8(..5);
                let mut item = |_| if self.random.bool() { stretch(self) } else { Some(part(self, depth - 1)) };
                Term::List((0..count).filter_map(&mut item).collect())
            }
        }
    }

    fn pattern(&mut self, depth: usize) -> Term {
        match self.random.u8(..if depth == 0 { 6 } else { 11 }) {
            0..4 => self.variable("X"),
            4 => self.variable("I"),
            5 => constant(self.random),
            _ => self.compound(depth, Self::pattern, |this| {
                let kind = pick(this.random, &["S", "S", "P"]);
                Some(this.variable(kind))
            }),
        }
    }

    fn term(&mut self, depth: usize) -> Term {
        match self.random.u8(..if depth == 0 { 5 } else { 12 }) {
            0..4 => self.old("XI").unwrap_or_else(|| constant(self.random)),
            4 => constant(self.random),
            5 => {
                let operands = (0..2).map(|_| {
                    self.old("I").filter(|_| self.random.bool()).unwrap_or(Term::Number(pick(self.random, &NUMBERS)))
                });
                let operands = operands.collect();
                Term::Node(pick(self.random, &["add", "sub", "mul"]), operands)
            }
            6 | 7 => Term::Node(pick(self.random, &FUNCTIONS), vec![self.term(depth - 1), self.term(depth - 1)]),
            _ => self.compound(depth, Self::term, |this| this.old("SP")),
        }
    }

    fn condition(&mut self) -> Condition {
        let (right, operator) = (self.term(1), pick(self.random, &["==", "!=", "!=", ":=", ":=", "!:="]));
        let before = self.bound.clone();
        let left = if operator.contains(':') { self.pattern(1) } else { self.term(1) };
        if operator == "!:=" {
            self.bound = before;
        }
        Condition { left, operator, right }
    }

    /// A term without variables that `pattern` is likely to match.
    fn instance(&mut self, pattern: &Term) -> Vec<Term> {
        let mut all = |parts: &[Term]| parts.iter().flat_map(|part| self.instance(part)).collect();
        match pattern {
            Term::Node(name, arguments) => vec![Term::Node(name, all(arguments))],
            Term::List(items) => vec![Term::List(all(items))],
            Term::Variable(name) if name.starts_with('I') => vec![Term::Number(pick(self.random, &NUMBERS))],
            Term::Variable(name) if name.starts_with('X') => vec![self.term(1)],
            Term::Variable(_) => (0..pick(self.random, &[0, 1, 1, 2, 3, 30])).map(|_| constant(self.random)).collect(),
            Term::Number(_) => vec![pattern.clone()],
        }
    }
}

pub fn equations(random: &mut Rng) -> Vec<Equation> {
    let mut equations: Vec<Equation> = Vec::new();
    for _ in 0..random.u8(6..16) {
        let mut generator = Generator { random, bound: Vec::new() };
        let left = Term::Node(pick(generator.random, &FUNCTIONS), vec![generator.pattern(2), generator.pattern(1)]);
        let count = generator.random.u8(..3);
        let conditions: Vec<Condition> = (0..count).map(|_| generator.condition()).collect();
        let equation =
            Equation { is_default: generator.random.u8(..5) == 0, left, conditions, right: generator.term(2) };
        // A twin shares its left side and the terms of its conditions, which the compiler then merges.
        let mut twin = Equation { right: generator.term(2), ..equation.clone() };
        equations.push(equation);
        if let Some(last) = twin.conditions.last_mut().filter(|last| !last.operator.contains(':')) {
            last.operator = if last.operator == "==" { "!=" } else { "==" };
            equations.push(twin);
        }
    }
    equations
}

pub fn call(random: &mut Rng, equations: &[Equation]) -> Term {
    let left = pick(random, equations).left;
    Generator { random, bound: Vec::new() }.instance(&left).remove(0)
}
