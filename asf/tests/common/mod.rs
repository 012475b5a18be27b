use std::sync::Arc;

use meta_env_asf::Specification;
use meta_env_sdf::modules::Modules;
use meta_env_sdf::parser::Parser;

/// The specification of one module, and a parser for its start symbols.
pub fn load(text: &str) -> (Arc<Specification>, Parser) {
    let modules = Modules::named("M", &[("M", text)][..]).unwrap_or_else(|errors| panic!("{errors}\n{text}"));
    let specification = Arc::new(Specification::new(&modules).unwrap_or_else(|errors| panic!("{errors}\n{text}")));
    let parser = Parser::new(specification.grammar(), specification.grammar().starts());
    (specification, parser)
}

/// The seeds to try: `usual` of them, or as many as `SEEDS` says, from `FIRST_SEED` on.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let first = setting("FIRST_SEED", 0);
    first..first + setting("SEEDS", usual)
}

pub fn pick<T: Clone>(random: &mut fastrand::Rng, options: &[T]) -> T {
    options[random.usize(..options.len())].clone()
}
