//! Reads and checks the equations of a module, and runs its tests.
#![no_main]

use std::sync::Arc;
use std::time::Duration;

use meta_env_asf::{Backend, Engine, Equations, Limits, Settings, Specification, check_equations};
use meta_env_fuzz::{DIVIDER, load, show};
use meta_env_sdf::modules::Modules;
use meta_env_sdf::text::Diagnostics;

fn run(modules: &Modules) -> Result<(), Diagnostics> {
    let own = Arc::new(Equations::read(modules, modules.top())?);
    let equations = |id| if id == modules.top() { Ok(own.clone()) } else { Equations::read(modules, id).map(Arc::new) };
    let specification = Arc::new(Specification::link(modules, modules.top(), equations)?);
    show(&check_equations(modules, modules.top(), &own, &specification));
    let limits = Limits { steps: Some(500), memory: 64 << 20, time: Some(Duration::from_millis(200)) };
    let settings = Settings { backend: Backend::Interpreter, limits, ..Settings::default() };
    let verdicts = Engine::new(&specification, settings)?.test();
    Err(Diagnostics(verdicts.into_iter().filter_map(|verdict| verdict.failure).collect()))
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some((sdf, asf)) = text.split_once(DIVIDER) else { return };
    // Mutated tests must not write files, and reading a whole language's equations for each input would leave no time to search.
    if ["built-in", "utilities", "languages/"].iter().any(|word| sdf.contains(word)) {
        return;
    }
    if let Some(Err(errors)) = load(sdf, Some(asf)).map(|modules| run(&modules)) {
        show(&errors.0);
    }
});
