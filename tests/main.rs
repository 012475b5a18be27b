//! End-to-end tests: each runs the program as a user would.

mod analysis;
mod cache;
mod checks;
mod cobol;
mod columns;
mod debugging;
mod docs;
mod editor;
mod effects;
mod equations;
mod files;
mod formats;
mod grammars;
mod import;
mod library;
mod limits;
mod messages;
mod printing;
mod project;
mod repl;
mod revisions;
mod run;
mod starting;
mod wsh;
mod wsl;
