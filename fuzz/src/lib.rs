//! What the fuzz targets share.

use meta_env_sdf::modules::{Finder, ModuleFiles, Modules};
use meta_env_sdf::text::{Diagnostic, Source};

/// Between the module and the equations or the text in one input.
pub const DIVIDER: &str = "\n=/=\n";

struct Library;

impl Finder for Library {
    fn find(&self, name: &str) -> Result<Option<ModuleFiles>, Diagnostic> {
        let source = |path: String| meta_env_library::file(&path).map(|text| Source::new(path, text));
        Ok(source(format!("{name}.sdf")).map(|sdf| ModuleFiles { sdf, asf: source(format!("{name}.asf")) }))
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Loads a module, which may import the library.
pub fn load(sdf: &str, asf: Option<&str>) -> Option<Modules> {
    let files = ModuleFiles { sdf: Source::new("Fuzzed.sdf", sdf), asf: asf.map(|asf| Source::new("Fuzzed.asf", asf)) };
    Modules::load(&files, &Library).map_err(|errors| show(&errors.0)).ok()
}

/// Works out what a message would print, which fails if a place is not in its text.
pub fn show(diagnostics: &[Diagnostic]) {
    for place in diagnostics.iter().filter_map(Diagnostic::place) {
        std::hint::black_box((place.text(), place.start(), place.end()));
    }
}
