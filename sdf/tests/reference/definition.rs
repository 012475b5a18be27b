//! What a grammar means, with no tables, tokens or stacks: which stretches of characters each symbol derives.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;

pub type Sort = &'static str;
pub const LAYOUT: Sort = "LAYOUT";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Literal(&'static str),
    Class(&'static str),
    Sort(Sort),
    Optional(Box<Symbol>),
    List { element: Box<Symbol>, separator: Option<&'static str>, may_be_empty: bool },
}

pub struct Production {
    pub members: Vec<Symbol>,
    pub result: Sort,
    pub is_lexical: bool,
    pub attribute: Option<&'static str>,
}

#[derive(Default)]
pub struct Definition {
    pub productions: Vec<Production>,
    /// The higher production, the member that it is for, whether it is transitive, and the lower production.
    pub priorities: Vec<(usize, Option<usize>, bool, usize)>,
    /// A symbol, whether the restriction is lexical, and the classes that may not follow.
    pub restrictions: Vec<(Symbol, bool, Vec<&'static str>)>,
    pub layout_restriction: Option<&'static str>,
}

impl Definition {
    /// Whether priorities or preferences may remove readings.
    pub fn can_filter(&self) -> bool {
        !self.priorities.is_empty()
            || self.productions.iter().any(|production| production.attribute.is_some_and(|a| a != "reject"))
    }
}

fn class(characters: &str) -> String {
    format!("[{}]", characters.replace(' ', "\\ ").replace('+', "\\+"))
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Symbol::Literal(text) => write!(f, "{text:?}"),
            Symbol::Class(characters) => f.write_str(&class(characters)),
            Symbol::Sort(name) => f.write_str(name),
            Symbol::Optional(inner) => write!(f, "{inner}?"),
            Symbol::List { element, separator, may_be_empty } => {
                let body = separator.map_or(element.to_string(), |separator| format!("{{{element} {separator:?}}}"));
                write!(f, "{body}{}", if *may_be_empty { '*' } else { '+' })
            }
        }
    }
}

impl fmt::Display for Production {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.members.iter().try_for_each(|member| write!(f, "{member} "))?;
        write!(f, "-> {}", self.result)
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let level = |is_lexical| if is_lexical { "lexical" } else { "context-free" };
        writeln!(f, "module G exports context-free start-symbols A")?;
        for (index, production) in self.productions.iter().enumerate() {
            let attribute = production.attribute.map_or(String::new(), |attribute| format!(", {attribute}"));
            writeln!(f, "{} syntax {production} {{cons(\"p{index}\"){attribute}}}", level(production.is_lexical))?;
        }
        for &(high, position, is_transitive, low) in &self.priorities {
            let (position, dot) =
                (position.map_or(String::new(), |n| format!("<{n}>")), if is_transitive { "" } else { "." });
            writeln!(
                f,
                "context-free priorities {} {position} {dot}> {}",
                self.productions[high], self.productions[low]
            )?;
        }
        for (symbol, is_lexical, lookahead) in &self.restrictions {
            let classes: Vec<String> = lookahead.iter().map(|characters| class(characters)).collect();
            writeln!(f, "{} restrictions {symbol} -/- {}", level(*is_lexical), classes.join("."))?;
        }
        self.layout_restriction
            .iter()
            .try_for_each(|blanks| writeln!(f, "context-free restrictions LAYOUT? -/- {}", class(blanks)))
    }
}

pub enum Verdict {
    Readings(BTreeSet<String>),
    Cyclic,
    TooMany,
}

/// A symbol, whether it is on the lexical level, and a stretch.
type Fact = (Symbol, bool, usize, usize);

/// One way to derive a stretch: its `prefer` (1) or `avoid` (-1), and its trees.
type Reading = (i8, BTreeSet<String>);

/// The productions that may not be the child itself, and those that may not be below injections either.
#[derive(Clone, Default)]
struct Forbidden(Vec<usize>, Vec<usize>);

pub struct Reference<'a> {
    definition: &'a Definition,
    text: &'a str,
    facts: HashSet<Fact>,
    known: HashMap<Fact, bool>,
    in_progress: Vec<Fact>,
    work: usize,
}

impl<'a> Reference<'a> {
    pub fn new(definition: &'a Definition, text: &'a str) -> Reference<'a> {
        Reference { definition, text, facts: HashSet::new(), known: HashMap::new(), in_progress: Vec::new(), work: 0 }
    }

    pub fn verdict(mut self) -> Verdict {
        let (start, length) = (Symbol::Sort("A"), self.text.len());
        let stretches: Vec<(usize, usize)> =
            (0..=length).flat_map(|from| (from..=length).map(move |to| (from, to))).collect();
        // Rejects only use `Nest` and literals, so those are settled first.
        for sorts in [&["Nest"][..], &["X", "Y", LAYOUT], &["A", "B", "C"]] {
            let mut count = usize::MAX;
            while std::mem::replace(&mut count, self.facts.len()) != self.facts.len() {
                self.known.clear();
                for (&sort, &(from, to)) in
                    sorts.iter().flat_map(|sort| stretches.iter().map(move |stretch| (sort, stretch)))
                {
                    [true, false].into_iter().for_each(|is_lexical| self.establish(sort, is_lexical, from, to));
                }
            }
        }
        let mut readings = Vec::new();
        for (from, to) in stretches {
            if self.is_gap(0, from) && self.is_gap(to, length) {
                match self.trees(&start, from, to, &Forbidden::default()) {
                    Ok(reading) => readings.push(reading),
                    Err(verdict) => return verdict,
                }
            }
        }
        Verdict::Readings(preferred(readings).1)
    }

    fn establish(&mut self, sort: Sort, is_lexical: bool, from: usize, to: usize) {
        let symbol = Symbol::Sort(sort);
        let own = self.definition.productions.iter().filter(|p| p.result == sort && p.is_lexical == is_lexical);
        let matching: Vec<&Production> =
            own.filter(|p| !self.splits(&p.members, is_lexical, from, to).is_empty()).collect();
        let is_token = !is_lexical && self.facts.contains(&(symbol.clone(), true, from, to));
        let is_rejected = matching.iter().any(|production| production.attribute == Some("reject"));
        if (is_token || !matching.is_empty()) && !is_rejected && self.may_end(&symbol, is_lexical, to) {
            self.facts.insert((symbol, is_lexical, from, to));
        }
    }

    fn may_end(&self, symbol: &Symbol, is_lexical: bool, at: usize) -> bool {
        let follows = |lookahead: &[&str]| {
            lookahead
                .iter()
                .enumerate()
                .all(|(index, class)| self.text.get(at + index..=at + index).is_some_and(|c| class.contains(c)))
        };
        !self
            .definition
            .restrictions
            .iter()
            .any(|(own, level, lookahead)| own == symbol && *level == is_lexical && follows(lookahead))
    }

    fn is_gap(&mut self, from: usize, to: usize) -> bool {
        let run = Symbol::List { element: Box::new(Symbol::Sort(LAYOUT)), separator: None, may_be_empty: true };
        let is_cut_short = self.definition.layout_restriction.is_some_and(|blanks| self.text[to..].starts_with(blanks));
        !is_cut_short && self.derives(&run, true, from, to)
    }

    /// Ignores priorities, which [`Reference::trees`] applies.
    fn derives(&mut self, symbol: &Symbol, is_lexical: bool, from: usize, to: usize) -> bool {
        let (text, fact) = (&self.text[from..to], (symbol.clone(), is_lexical, from, to));
        match symbol {
            Symbol::Literal(literal) => text == *literal && self.may_end(symbol, true, to),
            Symbol::Class(class) => text.len() == 1 && class.contains(text),
            Symbol::Sort(_) => self.facts.contains(&fact),
            _ => self.known.get(&fact).copied().unwrap_or_else(|| {
                self.known.insert(fact.clone(), false);
                let holds =
                    expansions(symbol).iter().any(|members| !self.splits(members, is_lexical, from, to).is_empty());
                self.known.insert(fact, holds);
                holds
            }),
        }
    }

    /// The ways to give each member its stretch, with layout between them unless they are lexical.
    fn splits(&mut self, members: &[Symbol], is_lexical: bool, from: usize, to: usize) -> Vec<Vec<(usize, usize)>> {
        let Some((first, rest)) = members.split_first() else {
            return if from == to { vec![Vec::new()] } else { Vec::new() };
        };
        let mut found = Vec::new();
        for end in if rest.is_empty() { to } else { from }..=to {
            if !self.derives(first, is_lexical, from, end) {
                continue;
            }
            for next in end..=to {
                if if is_lexical || rest.is_empty() { next == end } else { self.is_gap(end, next) } {
                    found.extend(
                        self.splits(rest, is_lexical, next, to)
                            .into_iter()
                            .map(|later| [vec![(from, end)], later].concat()),
                    );
                }
            }
        }
        found
    }

    fn forbidden(&self, parent: usize, position: usize) -> Forbidden {
        let Definition { priorities, productions, .. } = self.definition;
        let own =
            || priorities.iter().filter(|(high, only, ..)| *high == parent && only.is_none_or(|only| only == position));
        let mut lower: Vec<usize> = own().filter(|priority| priority.2).map(|priority| priority.3).collect();
        for _ in 0..priorities.len() {
            lower.extend(priorities.iter().filter(|p| p.2 && lower.contains(&p.0)).map(|p| p.3).collect::<Vec<_>>());
        }
        lower.extend(own().map(|priority| priority.3));
        let (is_first, is_last) = (position == 0, position + 1 == productions[parent].members.len());
        let is_own_child_forbidden = match productions[parent].attribute {
            Some("left") => is_last,
            Some("right") => is_first,
            other => other == Some("non-assoc") && (is_first || is_last),
        };
        Forbidden(is_own_child_forbidden.then_some(parent).into_iter().collect(), lower)
    }

    fn trees(&mut self, symbol: &Symbol, from: usize, to: usize, forbidden: &Forbidden) -> Result<Reading, Verdict> {
        let fact = (symbol.clone(), false, from, to);
        self.work += 1;
        match symbol {
            _ if self.work > 20_000 => return Err(Verdict::TooMany),
            _ if !self.derives(symbol, false, from, to) => return Ok(Reading::default()),
            Symbol::Literal(_) => return Ok((0, BTreeSet::from([format!("literal{from}..{to}")]))),
            _ if self.in_progress.contains(&fact) => return Err(Verdict::Cyclic),
            _ => self.in_progress.push(fact),
        }
        let mut readings = Vec::new();
        let mut ways: Vec<(Option<usize>, Vec<Symbol>)> =
            expansions(symbol).into_iter().map(|members| (None, members)).collect();
        if let Symbol::Sort(sort) = symbol {
            let own = self
                .definition
                .productions
                .iter()
                .enumerate()
                .filter(|(_, p)| p.result == *sort && !p.is_lexical && p.attribute != Some("reject"));
            ways.extend(
                own.filter(|(index, _)| !forbidden.0.contains(index) && !forbidden.1.contains(index))
                    .map(|(index, p)| (Some(index), p.members.clone())),
            );
            readings.extend(
                self.derives(symbol, true, from, to).then(|| (0, BTreeSet::from([format!("token{from}..{to}")]))),
            );
        }
        for (production, members) in ways {
            for split in self.splits(&members, false, from, to) {
                readings.push(self.reading(symbol, production, &members, &split, forbidden, (from, to))?);
            }
        }
        self.in_progress.pop();
        Ok(preferred(readings))
    }

    fn reading(
        &mut self,
        symbol: &Symbol,
        production: Option<usize>,
        members: &[Symbol],
        split: &[(usize, usize)],
        above: &Forbidden,
        (from, to): (usize, usize),
    ) -> Result<Reading, Verdict> {
        let is_list = matches!(symbol, Symbol::List { .. });
        let is_injection = matches!(members, [only] if !matches!(only, Symbol::Literal(_)));
        let (mut preference, mut insides) = (0, BTreeSet::from([String::new()]));
        for (position, (member, &(from, to))) in members.iter().zip(split).enumerate() {
            let mut forbidden = production.map_or_else(Forbidden::default, |parent| self.forbidden(parent, position));
            forbidden.1.extend(above.1.iter().filter(|_| is_injection && !is_list));
            let (inner, trees) = self.trees(member, from, to, &forbidden)?;
            preference = if is_injection { inner } else { 0 };
            insides =
                insides.iter().flat_map(|before| trees.iter().map(move |tree| format!("{before}{tree}"))).collect();
            if insides.len() > 300 {
                return Err(Verdict::TooMany);
            }
        }
        let name = production.map_or("optional".to_owned(), |index| format!("p{index}"));
        let write = |inside: String| match is_list {
            true if members.is_empty() => format!("none{from}..{to}"),
            true => inside,
            false => format!("{name}{from}..{to}({inside})"),
        };
        let preference = match production.and_then(|index| self.definition.productions[index].attribute) {
            Some("prefer") => 1,
            Some("avoid") => -1,
            _ => preference,
        };
        Ok((preference, insides.into_iter().map(write).collect()))
    }
}

/// What regular notation stands for.
fn expansions(symbol: &Symbol) -> Vec<Vec<Symbol>> {
    match symbol {
        Symbol::Optional(inner) => vec![vec![], vec![(**inner).clone()]],
        Symbol::List { element, separator, may_be_empty: true } => {
            vec![vec![], vec![Symbol::List { element: element.clone(), separator: *separator, may_be_empty: false }]]
        }
        Symbol::List { element, separator, .. } => {
            let longer =
                [symbol.clone()].into_iter().chain(separator.map(Symbol::Literal)).chain([(**element).clone()]);
            vec![vec![(**element).clone()], longer.collect()]
        }
        _ => Vec::new(),
    }
}

fn preferred(mut readings: Vec<Reading>) -> Reading {
    readings.retain(|(_, trees)| !trees.is_empty());
    let best = readings.iter().map(|(preference, _)| *preference).max().unwrap_or(0);
    (best, readings.into_iter().filter(|(preference, _)| *preference == best).flat_map(|(_, trees)| trees).collect())
}
