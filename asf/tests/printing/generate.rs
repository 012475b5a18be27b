//! Little languages with operators that can glue into others or into a comment, and a dangling `else`.

use fastrand::Rng;

use crate::common::pick;

/// An operator, as the text before, between or after its operands.
#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Prefix(&'static str),
    Infix(&'static str, &'static str),
    Postfix(&'static str),
}

pub struct Language {
    /// From the one that binds tightest.
    operators: Vec<Operator>,
    has_all_priorities: bool,
}

fn literal(text: &str) -> String {
    if text.starts_with(char::is_alphabetic) { format!("'{text}'") } else { format!("{text:?}") }
}

impl Operator {
    fn production(self) -> String {
        match self {
            Operator::Prefix(text) => format!("{} E -> E", literal(text)),
            Operator::Infix(text, _) => format!("E {} E -> E", literal(text)),
            Operator::Postfix(text) => format!("E {} -> E", literal(text)),
        }
    }
}

impl Language {
    pub fn new(random: &mut Rng) -> Language {
        let mut operators: Vec<Operator> = ["+", "-", "*", "/", "mod", "<"]
            .map(|text| Operator::Infix(text, pick(random, &["left", "left", "right", "non-assoc", "plain"])))
            .into();
        operators.extend(["-", "*", "not", "<<"].map(Operator::Prefix));
        operators.push(Operator::Postfix("!"));
        random.shuffle(&mut operators);
        operators.truncate(random.usize(3..8));
        Language { operators, has_all_priorities: random.u8(..4) > 0 }
    }

    pub fn module(&self, random: &mut Rng) -> String {
        let attribute = |operator: &Operator| if let Operator::Infix(_, side) = operator { *side } else { "plain" };
        let productions: Vec<String> =
            self.operators.iter().map(|o| format!("{} {{{}}}", o.production(), attribute(o))).collect();
        let ranked: Vec<String> =
            self.operators.iter().skip(usize::from(!self.has_all_priorities)).map(|o| o.production()).collect();
        let order = pick(random, &["bottom-up, continue", "bottom-up, break", "top-down, break"]);
        let functions = ["P", "E", "S", "{S \";\"}*"]
            .map(|sort| format!("\"Rewrite\"({sort}) -> {sort} {{traversal(trafo, {order})}}"));
        let equations: Vec<String> = (0..random.u8(1..5)).map(|_| self.equation(random)).collect();
        format!(
            r#"module M exports
  context-free start-symbols P
  lexical syntax
    [a-z]+ -> Id   [0-9]+ -> Nat
    'if' | 'then' | 'else' | 'print' | 'skip' | 'begin' | 'end' | 'mod' | 'not' -> Id {{reject}}
    [\ \t\r\n] -> LAYOUT   "//" ~[\n]* [\n] -> LAYOUT   "/*" ~[\*]* "*/" -> LAYOUT
  lexical restrictions
    Id 'if' 'then' 'else' 'print' 'skip' 'begin' 'end' 'mod' 'not' -/- [a-zA-Z]   Nat -/- [0-9]   "/" -/- [\/\*]   "<" -/- [\<]
  context-free restrictions LAYOUT? -/- [\ \t\r\n] | [\/].[\/\*]
  context-free syntax
    'begin' {{S ";"}}* 'end' -> P
    'skip' -> S   'print' E -> S   "{{" S "}}" -> S {{bracket}}   'begin' {{S ";"}}* 'end' -> S
    'if' E 'then' S -> S {{prefer}}   'if' E 'then' S 'else' S -> S
    Id -> E   Nat -> E   "(" E ")" -> E {{bracket}}
    {}
  context-free priorities {}
hiddens
  context-free syntax {}
  variables "E"[0-9] -> E   "S"[0-9] -> S   "S*"[0-9] -> {{S ";"}}*
equations
{}
"#,
            productions.join("\n    "),
            ranked.join(" > "),
            functions.join("\n    "),
            equations.join("\n")
        )
    }

    fn equation(&self, random: &mut Rng) -> String {
        let mut writer =
            Writer { language: self, random, comments: None, expressions: Vec::new(), statements: Vec::new() };
        let (left, expressions, statements) = match writer.random.u8(..8) {
            0..4 => match pick(writer.random, &self.operators) {
                Operator::Infix(text, _) => (format!("E1 {text} E2"), vec!["E1", "E2"], vec![]),
                Operator::Prefix(text) => (format!("{text} E1"), vec!["E1"], vec![]),
                Operator::Postfix(text) => (format!("E1 {text}"), vec!["E1"], vec![]),
            },
            4 => ("if E1 then S1 else S2".to_owned(), vec!["E1"], vec!["S1", "S2"]),
            5 => ("if E1 then S1".to_owned(), vec!["E1"], vec!["S1"]),
            6 => ("S*1; begin S*2 end; S*3".to_owned(), vec![], vec![]),
            _ => ("S*1; print E1; S*2".to_owned(), vec!["E1"], vec![]),
        };
        (writer.expressions, writer.statements) = (expressions, statements);
        let right = if left.starts_with("S*") {
            let statement = writer.statement(1);
            pick(writer.random, &["S*1; S*2".to_owned(), "S*2;\n  S*1; S*2".to_owned(), format!("S*1;{statement};S*2")])
        } else if writer.statements.is_empty() {
            writer.expression(2)
        } else {
            writer.statement(2)
        };
        format!("[] Rewrite({left}) = {right}")
    }

    /// A program, and the comments in it.
    pub fn program(&self, random: &mut Rng) -> (String, Vec<String>) {
        let mut writer = Writer {
            language: self,
            random,
            comments: Some(Vec::new()),
            expressions: Vec::new(),
            statements: Vec::new(),
        };
        let text = [writer.gap(), writer.block(3), writer.gap()].concat();
        let comments = writer.comments.unwrap_or_default();
        (if random.u8(..5) == 0 { text.replace('\n', "\r\n") } else { text }, comments)
    }
}

/// Writes programs or, if it has no comments to keep track of, right-hand sides with every bracket in them.
struct Writer<'a> {
    language: &'a Language,
    random: &'a mut Rng,
    comments: Option<Vec<String>>,
    expressions: Vec<&'static str>,
    statements: Vec<&'static str>,
}

impl Writer<'_> {
    fn gap(&mut self) -> String {
        let Some(comments) = self.comments.as_mut().filter(|_| self.random.u8(..6) == 0) else {
            return pick(self.random, &["", "", " ", " ", " ", "\n  ", "\n\t"]).to_owned();
        };
        comments.push(format!("note {}.", comments.len()));
        let note = &comments[comments.len() - 1];
        pick(
            self.random,
            &[
                format!(" // {note}\n "),
                format!(" /* {note} */"),
                format!("\n  /* {note}\n  more */\n  "),
                format!("\n// {note}\n"),
            ],
        )
    }

    fn join(&mut self, parts: &[String]) -> String {
        let mut text = String::new();
        for part in parts.iter().filter(|part| !part.is_empty()) {
            let gap = if text.is_empty() { String::new() } else { self.gap() };
            let glues = text.ends_with(|c: char| c.is_alphanumeric() || "/<".contains(c))
                && part.starts_with(|c: char| c.is_alphanumeric() || "*<".contains(c));
            text.extend([if glues && gap.is_empty() { " " } else { &gap }, part]);
        }
        text
    }

    fn word(&mut self, word: &str) -> String {
        if self.comments.is_some() && self.random.bool() { word.to_uppercase() } else { word.to_owned() }
    }

    fn bracketed(&mut self, inside: String, [open, close]: [&str; 2]) -> String {
        if self.comments.is_some() && self.random.u8(..3) == 0 {
            inside
        } else {
            self.join(&[open.to_owned(), inside, close.to_owned()])
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || self.random.u8(..4) == 0 {
            return pick(
                self.random,
                &[&["x", "yz", "7"], &self.expressions[..], &self.expressions[..], &self.expressions[..]].concat(),
            )
            .to_owned();
        }
        let parts = match pick(self.random, &self.language.operators) {
            Operator::Prefix(text) => vec![self.word(text), self.expression(depth - 1)],
            Operator::Infix(text, _) => vec![self.expression(depth - 1), self.word(text), self.expression(depth - 1)],
            Operator::Postfix(text) => vec![self.expression(depth - 1), self.word(text)],
        };
        let inside = self.join(&parts);
        self.bracketed(inside, ["(", ")"])
    }

    fn statement(&mut self, depth: usize) -> String {
        let parts = match self.random.u8(..if depth == 0 { 3 } else { 8 }) {
            0 | 1 if !self.statements.is_empty() => return pick(self.random, &self.statements).to_owned(),
            0 => return self.word("skip"),
            1..4 => return [self.word("print"), self.expression(2)].join(" "),
            4 => return self.block(depth),
            5 => vec![self.word("if"), self.expression(1), self.word("then"), self.statement(depth - 1)],
            _ => vec![
                self.word("if"),
                self.expression(1),
                self.word("then"),
                self.statement(depth - 1),
                self.word("else"),
                self.statement(depth - 1),
            ],
        };
        let inside = self.join(&parts);
        self.bracketed(inside, ["{", "}"])
    }

    fn block(&mut self, depth: usize) -> String {
        let mut parts = vec![self.word("begin")];
        for index in 0..self.random.u8(..4) {
            parts.extend([if index > 0 { ";" } else { "" }.to_owned(), self.statement(depth - 1)]);
        }
        parts.push(self.word("end"));
        self.join(&parts)
    }
}
