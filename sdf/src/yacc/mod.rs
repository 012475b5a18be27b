//! Turns a Yacc grammar and its lexer into SDF modules. It needs the Cargo feature `yacc`.
//!
//! Yacc and Lex settle every choice by the order of their work: a conflict by precedence or by shifting, and a token by
//! the longest match and then by the first rule. SDF has no such order, so the same choices have to be declared. The
//! importer builds the LR tables and the lexer's automaton, looks at what they choose, and writes the priorities,
//! follow restrictions and rejects that have the same effect. What it cannot express becomes a warning.
//!
//! ```
//! use meta_env_sdf::text::Source;
//! use meta_env_sdf::yacc::Import;
//!
//! let grammar = Source::new("sums.y", "%left '+'\n%%\nsum: 'x' | sum '+' sum;");
//! let import = Import::new("sums", &grammar, None)?;
//! assert!(import.modules()[0].1.contains(r#"Sum "+" Sum -> Sum {left}"#));
//! import.verifier()?.verify(&Source::new("sample", "x + x + x"))?;
//! # Ok::<(), meta_env_sdf::text::Diagnostics>(())
//! ```

mod cursor;
mod grammar;
mod lex;
mod names;
mod parser;
mod sections;
mod verify;

use std::sync::Arc;

pub use verify::Verifier;

use crate::syntax::Symbol;
use crate::text::{Diagnostic, Diagnostics, Source};
use grammar::Tables;
use lex::{Lexer, Lexical, Lexicon};
use names::{Names, camel_case};
use parser::{ContextFree, Resolution, Shapes};

/// The modules for a grammar, and what is needed to compare them with it.
pub struct Import {
    modules: [(String, String); 2],
    warnings: Vec<Diagnostic>,
    lexer: Lexer,
    tables: Tables,
    shapes: Shapes,
    /// The symbol of each token that the grammar uses.
    tokens: Vec<Option<Symbol>>,
}

impl Import {
    /// Imports `grammar`, a file of Yacc, Bison or grmtools, into modules that are named after `language`.
    ///
    /// `lexer_file` is a file of Lex, flex or lrlex. Without one, the spelling of each token is guessed from its name.
    pub fn new(language: &str, grammar: &Arc<Source>, lexer_file: Option<&Arc<Source>>) -> Result<Import, Diagnostics> {
        let mut warnings = Vec::new();
        let mut names = Names::default();
        let yacc = grammar::read(grammar, &mut warnings)?;
        let tables = Tables::new(&yacc)?;
        let lexer = Lexer::new(lexer_file, &yacc, &mut warnings)?;
        let token_file = lexer_file.unwrap_or(grammar);
        let lexicon = Lexicon::new(&lexer, &token_file.place(0..0), &mut warnings)?;
        let resolution = Resolution::new(&yacc, &tables, &lexicon, &mut warnings);
        let shapes = Shapes::new(&yacc, &resolution, &mut names);
        let (lexical, tokens) = Lexical::new(&yacc, &lexicon, &mut names).sections(&lexer, &tables, &mut warnings)?;
        let syntax =
            ContextFree { yacc: &yacc, resolution: &resolution, shapes: &shapes, tokens: &tokens }.sections(&mut names);

        let comment = |subject: &str, source: &Source| {
            format!(
                "The {subject} of {language}, imported from {}.",
                source.name().rsplit(['/', '\\', '\n']).next().unwrap_or_default()
            )
        };
        let top = camel_case(language);
        let below = format!("{top}Lexical");
        let syntax = syntax.into_module(&comment("syntax", grammar), &top, Some(&below));
        let lexical = lexical.into_module(&comment("tokens and layout", token_file), &below, None);
        warnings.sort_by_key(|warning| {
            warning.place().map(|place| (place.source.name() != grammar.name(), place.range.start))
        });
        warnings.dedup();
        Ok(Import { modules: [(top, syntax), (below, lexical)], warnings, lexer, tables, shapes, tokens })
    }

    /// The name and the text of the context-free module, and then of the lexical one. Long lines are not broken.
    pub fn modules(&self) -> &[(String, String); 2] {
        &self.modules
    }

    /// What could not be carried over, or had to be guessed.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
