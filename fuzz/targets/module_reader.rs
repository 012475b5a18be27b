//! Reads, normalizes and checks a module.
#![no_main]

use meta_env_asf::term_syntax;
use meta_env_fuzz::{load, show};
use meta_env_sdf::checks::check_grammar;
use meta_env_sdf::modules::Scope;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(modules) = load(text, None) else { return };
    let grammar = term_syntax(&modules, modules.top(), Scope::Whole).and_then(|builder| builder.finish());
    show(&grammar.and_then(|grammar| check_grammar(&modules, modules.top(), &grammar)).unwrap_or_else(|one| vec![one]));
});
