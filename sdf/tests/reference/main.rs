//! Compares the parser with a slow reference that reads the character-level definition directly, on generated
//! grammars and sentences. `SEEDS=100000 cargo test --test reference` tries more of them.

mod definition;
mod generate;

use std::collections::BTreeSet;

use meta_env_sdf::grammar::GrammarBuilder;
use meta_env_sdf::modules::{Modules, Scope};
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::Source;
use meta_env_sdf::tree::{Kind, Node};

use definition::{Reference, Verdict};

/// Every reading of `node`, written as the reference writes them.
fn readings(node: Node) -> BTreeSet<String> {
    let range = node.range();
    let inside = || {
        node.members().fold(BTreeSet::from([String::new()]), |before, member| {
            let own = readings(member);
            before.iter().flat_map(|before| own.iter().map(move |own| format!("{before}{own}"))).collect()
        })
    };
    match node.kind() {
        Kind::Ambiguity => node.members().flat_map(readings).collect(),
        Kind::Application(id) => {
            let name = node.tree().grammar()[id].text_of("cons").unwrap_or("optional");
            inside().into_iter().map(|inside| format!("{name}{range:?}({inside})")).collect()
        }
        Kind::List => inside()
            .into_iter()
            .map(|inside| if range.is_empty() && inside.is_empty() { format!("none{range:?}") } else { inside })
            .collect(),
        Kind::Token => BTreeSet::from([format!("token{range:?}")]),
        Kind::Literal | Kind::Cycle => BTreeSet::from([format!("literal{range:?}")]),
    }
}

#[test]
fn the_parser_finds_the_readings_that_the_definition_gives() {
    let seeds = std::env::var("SEEDS").map_or(1500, |count| count.parse().unwrap());
    let (mut refused, mut single, mut ambiguous, mut cyclic) = (0, 0, 0, 0);
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let definition = generate::grammar(&mut random);
        let text = definition.to_string();
        let modules =
            Modules::named("G", &[("G", text.as_str())][..]).unwrap_or_else(|errors| panic!("{errors}\n{text}"));
        let grammar = GrammarBuilder::of(&modules, modules.top(), Scope::Visible).unwrap().finish().unwrap();
        let mut parser = Parser::new(&grammar, grammar.starts());
        for _ in 0..12 {
            let sentence = generate::sentence(&definition, &mut random);
            let context = format!("seed {seed}, sentence {sentence:?}\n{text}");
            let parsed = parser.parse(&Source::new("sentence", sentence.as_str()).whole());
            match Reference::new(&definition, &sentence).verdict() {
                Verdict::TooMany => {}
                Verdict::Cyclic => {
                    let is_found = parsed.is_ok_and(|tree| tree.check_cycles().is_err());
                    assert!(is_found || definition.can_filter(), "no cycle: {context}");
                    cyclic += usize::from(is_found);
                }
                Verdict::Readings(expected) if expected.is_empty() => {
                    let errors = parsed.err().unwrap_or_else(|| panic!("accepted: {context}"));
                    assert!(errors.0[0].place().is_some(), "no place: {context}");
                    refused += 1;
                }
                Verdict::Readings(expected) => {
                    let tree = parsed.unwrap_or_else(|errors| panic!("{errors}{context}"));
                    assert_eq!(readings(tree.root()), expected, "{context}");
                    *if expected.len() == 1 { &mut single } else { &mut ambiguous } += 1;
                }
            }
        }
    }
    assert!(
        [refused, single, ambiguous, cyclic].iter().all(|&count| count > 100),
        "{refused} {single} {ambiguous} {cyclic}"
    );
}
