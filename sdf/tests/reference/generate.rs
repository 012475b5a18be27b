//! Small grammars over a small alphabet, so that tokens overlap and every filter gets to act.

use fastrand::Rng;

use crate::definition::{Definition, LAYOUT, Production, Sort, Symbol};

const CONTEXT_FREE: [Sort; 3] = ["A", "B", "C"];
const LEXICAL: [Sort; 2] = ["X", "Y"];
const LITERALS: [&str; 7] = ["a", "b", "ab", "+", "+", "(", ")"];
const CLASSES: [&str; 4] = ["a", "ab", "b", "b+"];

fn pick<T: Copy>(random: &mut Rng, options: &[T]) -> T {
    options[random.usize(..options.len())]
}

fn symbol(random: &mut Rng, is_lexical: bool) -> Symbol {
    let simple = |random: &mut Rng| match random.u8(..10) {
        0..3 => Symbol::Literal(pick(random, &LITERALS)),
        3..9 if is_lexical => Symbol::Class(pick(random, &CLASSES)),
        3..8 => Symbol::Sort(pick(random, &CONTEXT_FREE)),
        _ => Symbol::Sort(pick(random, &LEXICAL)),
    };
    let inner = simple(random);
    match random.u8(..if is_lexical { 6 } else { 12 }) {
        0 => Symbol::Optional(Box::new(inner)),
        1 | 2 => Symbol::List {
            element: Box::new(inner),
            separator: (random.u8(..3) == 0).then_some("+"),
            may_be_empty: random.u8(..3) == 0,
        },
        _ => inner,
    }
}

fn production(members: Vec<Symbol>, result: Sort, is_lexical: bool) -> Production {
    Production { members, result, is_lexical, attribute: None }
}

pub fn grammar(random: &mut Rng) -> Definition {
    use Symbol::{Class, Literal};
    let (mut definition, has_filters) = (Definition::default(), random.u8(..4) > 0);
    let mut all = vec![production(vec![Symbol::Sort("X")], "A", false), production(vec![Literal("b")], "B", false)];
    for (result, is_lexical) in
        CONTEXT_FREE.map(|sort| (sort, false)).into_iter().chain(LEXICAL.map(|sort| (sort, true)))
    {
        for _ in 0..random.u8(1..=if is_lexical { 2 } else { 3 }) {
            let own = || Symbol::Sort(result);
            let members = match random.u8(..12) {
                0..3 if !is_lexical => vec![own(), Literal(pick(random, &LITERALS)), own()],
                3 if !is_lexical => vec![Literal(pick(random, &LITERALS)), own()],
                4 => vec![Literal("("), own(), Literal(")")],
                _ => (0..pick(random, &[0, 1, 1, 1, 2, 2, 2, 3, 3])).map(|_| symbol(random, is_lexical)).collect(),
            };
            let attributes = ["left", "left", "right", "non-assoc", "prefer", "avoid"];
            let attribute = (has_filters && !is_lexical && random.bool()).then(|| pick(random, &attributes));
            all.push(Production { attribute, ..production(members, result, is_lexical) });
        }
        if random.u8(..4) == 0 {
            let members = match random.u8(..3) {
                0 if !is_lexical => vec![Symbol::Sort("Nest")],
                1 => vec![Literal("a"), Literal("b")],
                _ => vec![Literal(pick(random, &LITERALS))],
            };
            all.push(Production { attribute: Some("reject"), ..production(members, result, is_lexical) });
        }
        if random.u8(..if is_lexical { 2 } else { 6 }) == 0 {
            let lookahead = (0..random.u8(1..=2)).map(|_| pick(random, &CLASSES)).collect();
            definition.restrictions.push((Symbol::Sort(result), is_lexical && random.u8(..3) > 0, lookahead));
        }
    }
    all.push(production(
        vec![Literal("("), Symbol::Optional(Box::new(Symbol::Sort("Nest"))), Literal(")")],
        "Nest",
        true,
    ));
    if random.u8(..5) > 0 {
        all.push(production(vec![Class(" ")], LAYOUT, true));
        definition.layout_restriction = (random.u8(..5) > 0).then_some(" ");
    }
    if random.u8(..6) == 0 {
        all.push(production(vec![Symbol::Sort("Nest")], LAYOUT, true));
    }
    if random.u8(..3) == 0 {
        definition.restrictions.push((Literal(pick(random, &LITERALS)), true, vec![pick(random, &CLASSES)]));
    }
    for new in all {
        if !definition
            .productions
            .iter()
            .any(|old| (&old.members, old.result, old.is_lexical) == (&new.members, new.result, new.is_lexical))
        {
            definition.productions.push(new);
        }
    }
    let is_plain = |&index: &usize| {
        !definition.productions[index].is_lexical && definition.productions[index].attribute != Some("reject")
    };
    let plain: Vec<usize> = (0..definition.productions.len()).filter(is_plain).collect();
    for _ in 0..random.u8(..if has_filters { 4 } else { 1 }) {
        let position = (random.u8(..4) == 0).then(|| random.usize(..3));
        definition.priorities.push((pick(random, &plain), position, random.u8(..4) > 0, pick(random, &plain)));
    }
    definition
}

/// Mostly a derivation that ignores the filters, sometimes with a slip in it.
pub fn sentence(definition: &Definition, random: &mut Rng) -> String {
    let mut text = String::new();
    derive(definition, &Symbol::Sort("A"), false, 5, random, &mut text);
    if random.u8(..6) == 0 {
        text.insert(random.usize(..=text.len()), pick(random, &['a', 'b', '+', ' ', '(']));
    }
    text.truncate(9);
    text
}

fn derive(
    definition: &Definition,
    symbol: &Symbol,
    is_lexical: bool,
    depth: usize,
    random: &mut Rng,
    text: &mut String,
) {
    if !is_lexical && random.u8(..7) == 0 {
        text.push_str(pick(random, &[" ", " ", " ", "()"]));
    }
    match symbol {
        Symbol::Literal(literal) => text.push_str(literal),
        Symbol::Class(class) => text.extend(class.chars().nth(random.usize(..class.len()))),
        _ if depth == 0 => {}
        Symbol::Optional(inner) => {
            (0..random.u8(..2)).for_each(|_| derive(definition, inner, is_lexical, depth - 1, random, text))
        }
        Symbol::List { element, separator, may_be_empty } => {
            for index in 0..random.u8(u8::from(!may_be_empty)..3) {
                text.extend(separator.filter(|_| index > 0));
                derive(definition, element, is_lexical, depth - 1, random, text);
            }
        }
        Symbol::Sort(sort) => {
            let own: Vec<&Production> =
                definition.productions.iter().filter(|production| production.result == *sort).collect();
            let chosen = if depth > 2 { pick(random, &own) } else { own[0] };
            chosen
                .members
                .iter()
                .for_each(|member| derive(definition, member, chosen.is_lexical, depth - 1, random, text));
        }
    }
}
