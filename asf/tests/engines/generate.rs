use fastrand::Rng;

use crate::common::pick;
use crate::oracle::{Condition, Equation, LIST_FUNCTION, Term};

const FUNCTIONS: [&str; 4] = ["f0", "f1", "f2", "f3"];
const NUMBERS: [i128; 7] = [0, 1, 2, -1, 3_037_000_500, (1 << 62) - 1, 1 << 62];

fn constant(random: &mut Rng) -> Term {
    match random.u8(..6) {
        0 | 1 => Term::Number(pick(random, &NUMBERS)),
        2 => Term::Word(pick(random, &["x", "xy", "averylongword"]).to_owned()),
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
        match self.random.u8(..if depth == 0 { 5 } else { 15 }) {
            0..4 => self.old("XI").unwrap_or_else(|| constant(self.random)),
            4 => constant(self.random),
            5 => self.integer(depth),
            6 | 7 => Term::Node(pick(self.random, &FUNCTIONS), vec![self.term(depth - 1), self.term(depth - 1)]),
            8 => Term::Node(pick(self.random, &["upwards", "downwards"]), vec![self.term(depth)]),
            9 => self.built_in(depth),
            _ => self.compound(depth, Self::term, Self::stretch),
        }
    }

    /// A list variable, or a call of the list function.
    fn stretch(&mut self) -> Option<Term> {
        if self.random.u8(..3) == 0 { Some(Term::Node(LIST_FUNCTION, vec![self.term(0)])) } else { self.old("SP") }
    }

    fn items(&mut self, depth: usize) -> Vec<Term> {
        let count = self.random.u8(..4);
        (0..count)
            .filter_map(|_| if self.random.bool() { self.stretch() } else { Some(self.term(depth - 1)) })
            .collect()
    }

    /// Mostly a list, so that a built-in on lists is sometimes stuck and mostly not.
    fn list(&mut self, depth: usize) -> Term {
        if self.random.u8(..4) == 0 { self.term(depth - 1) } else { Term::List(self.items(depth)) }
    }

    fn position(&mut self) -> Term {
        Term::Number(self.random.i128(0..3))
    }

    fn integer(&mut self, depth: usize) -> Term {
        match self.random.u8(..if depth == 0 { 2 } else { 8 }) {
            0 => Term::Number(pick(self.random, &NUMBERS)),
            1 => self.old("I").unwrap_or_else(|| self.position()),
            2 => Term::Node("size", vec![self.list(depth)]),
            3 => Term::Node("figure", vec![self.list(depth), self.position()]),
            4 => Term::Node("tally", vec![self.list(depth), self.integer(0)]),
            _ => Term::Node(pick(self.random, &["add", "sub", "mul"]), vec![self.integer(depth - 1), self.integer(0)]),
        }
    }

    fn built_in(&mut self, depth: usize) -> Term {
        let word =
            |this: &mut Self| if this.random.bool() { Term::Word("xyz".to_owned()) } else { this.term(depth - 1) };
        match self.random.u8(..4) {
            0 => Term::Node("item", vec![self.list(depth), self.position()]),
            1 => Term::Node("slice", vec![self.list(depth), self.position(), self.position()]),
            2 => Term::Node("glue", vec![word(self), word(self)]),
            _ => Term::Node("behead", vec![word(self)]),
        }
    }

    fn left_side(&mut self) -> Term {
        match self.random.u8(..8) {
            0 => Term::Node(LIST_FUNCTION, vec![self.pattern(1)]),
            1 | 2 => Term::Node(pick(self.random, &["upwards", "downwards"]), vec![self.pattern(1)]),
            3 => Term::Node("tally", vec![self.pattern(1), self.variable("I")]),
            _ => Term::Node(pick(self.random, &FUNCTIONS), vec![self.pattern(2), self.pattern(1)]),
        }
    }

    fn right_side(&mut self, left: &Term) -> Term {
        match left {
            Term::Node(LIST_FUNCTION, _) => Term::Stretch(self.items(2)),
            Term::Node("tally", _) => self.integer(1),
            _ => self.term(2),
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
            Term::Variable(_) => {
                let count = pick(self.random, &[0, 1, 1, 2, 3, 30]);
                let mut items: Vec<Term> = (0..count).map(|_| constant(self.random)).collect();
                items.splice(count / 2..count / 2, self.stretch());
                items
            }
            _ => vec![pattern.clone()],
        }
    }
}

pub fn equations(random: &mut Rng) -> Vec<Equation> {
    let mut equations: Vec<Equation> = Vec::new();
    for _ in 0..random.u8(8..20) {
        let mut generator = Generator { random, bound: Vec::new() };
        let left = generator.left_side();
        let count = generator.random.u8(..3);
        let conditions: Vec<Condition> = (0..count).map(|_| generator.condition()).collect();
        let right = generator.right_side(&left);
        let equation = Equation { is_default: generator.random.u8(..5) == 0, left, conditions, right };
        // A twin shares its left side and the terms of its conditions, which the compiler then merges.
        let mut twin = Equation { right: generator.right_side(&equation.left), ..equation.clone() };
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
    let mut generator = Generator { random, bound: Vec::new() };
    let call = generator.instance(&left).remove(0);
    let term = if call.is_stand_in() { Term::List(vec![call]) } else { call };
    // What is stuck in the result then meets a traversal.
    match generator.random.u8(..8) {
        0 => Term::Node("upwards", vec![term]),
        1 => Term::Node("downwards", vec![term]),
        2 => Term::Node("tally", vec![term, Term::Number(0)]),
        _ => term,
    }
}
