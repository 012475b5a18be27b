//! Parses a text with a grammar, and writes the tree in every format.
#![no_main]

use meta_env_fuzz::{DIVIDER, load, show};
use meta_env_sdf::format::Format;
use meta_env_sdf::grammar::GrammarBuilder;
use meta_env_sdf::modules::Scope;
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::Source;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let Some((sdf, text)) = input.split_once(DIVIDER) else { return };
    let Some(modules) = load(sdf, None) else { return };
    let Ok(grammar) = GrammarBuilder::of(&modules, modules.top(), Scope::Visible).and_then(GrammarBuilder::finish)
    else {
        return;
    };
    let starts = if grammar.starts().is_empty() { grammar.starts_of_any_sort() } else { grammar.starts().to_vec() };
    let tree = match Parser::new(&grammar, &starts).parse_text(&Source::new("input", text).whole()) {
        Ok(tree) => tree,
        Err(errors) => return show(&errors.0),
    };
    for format in [Format::Tree, Format::Json, Format::Ast, Format::AsFix, Format::Dot, Format::Svg] {
        if format.check(&tree).is_ok() {
            format.write(&tree, &mut std::io::sink()).expect("a sink takes everything");
        }
    }
    show(tree.unambiguous().err().as_slice());
});
