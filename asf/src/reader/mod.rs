//! Reads a module's equations with that module's own syntax.
//!
//! An equation is written in the language that it is about, so there is no fixed grammar for it. Reading takes these
//! steps:
//!
//! 1. [`syntax`] extends the module's grammar with its variables and with the notation of equations.
//! 2. The parser gives a forest, since that grammar is highly ambiguous. If it fails, [`syntax_errors`] says why.
//! 3. [`choice`] picks the intended reading, and [`sections`] finds the equations in it.
//! 4. [`patterns`] turns their sides into patterns, with [`templates`] for their layout.
//! 5. [`bindings`] checks that each variable has a value where it is used.

mod bindings;
mod choice;
mod outline;
mod patterns;
mod sections;
mod syntax;
mod syntax_errors;
mod templates;

use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Place};

pub use outline::{Part, equation_parser, outline};

use crate::equation::Equations;
use syntax::{EquationSyntax, Sides};

impl Equations {
    /// Parses and checks the equations and tests of `module`.
    pub fn read(modules: &Modules, module: ModuleId) -> Result<Equations, Diagnostics> {
        let texts = &modules[module].equations;
        if texts.iter().all(|text| matches!(text.text().trim(), "" | "equations")) {
            return Ok(Equations::default());
        }
        Equations::read_texts(modules, module, texts, patterns::Tables::default())
    }

    /// Parses a `tests` section in the syntax of `module`, whose variables stand for any terms.
    pub fn read_claims(modules: &Modules, module: ModuleId, text: &Place) -> Result<Equations, Diagnostics> {
        let mut tables = patterns::Tables::default();
        tables.has_free_variables = true;
        Equations::read_texts(modules, module, std::slice::from_ref(text), tables)
    }

    fn read_texts(
        modules: &Modules,
        module: ModuleId,
        texts: &[Place],
        mut tables: patterns::Tables,
    ) -> Result<Equations, Diagnostics> {
        let syntax = EquationSyntax::new(modules, module, Sides::OneSort)?;
        let mut parser = Parser::new(&syntax.grammar, &[syntax.start]).without_preferences();
        let mut equations = Vec::new();
        let mut errors: Vec<Diagnostic> = Vec::new();
        for (index, text) in texts.iter().enumerate() {
            match parser.recognize(text) {
                Some(tree) => patterns::convert(&syntax, &tree, index, &mut tables, &mut equations, &mut errors),
                None => errors.extend(syntax_errors::explain(modules, module, &mut parser, text)),
            }
        }
        Diagnostics::fail_on_errors(errors)?;
        Ok(tables.finish(&syntax.grammar, equations))
    }
}
