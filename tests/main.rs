//! End-to-end tests: each runs the program as a user would.

mod cache;
mod checks;
mod cobol;
mod cobol_meaning;
mod cobol_spaghetti;
mod cobol_syntax;
mod columns;
mod effects;
mod equations;
mod files;
mod formats;
mod grammars;
mod library;
mod limits;
mod messages;
mod printing;
mod project;
mod run;
mod wsh;
mod wsh_rexx;
mod wsl_eval;
mod wsl_format;
mod wsl_programs;
mod wsl_restructure;
mod wsl_simplifier;
mod wsl_transformations;
