//! The parser that pest generates from `sdf.pest`, and its [`Rule`] enum with a variant for each rule of that file.

#![allow(missing_docs, reason = "pest generates the items")]

#[derive(pest_derive::Parser)]
#[grammar = "reader/sdf.pest"]
pub(super) struct Syntax;
