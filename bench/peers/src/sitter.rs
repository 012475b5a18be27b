//! JSON and Java by tree-sitter.

use std::error::Error;
use std::io::Write;
use std::mem::ManuallyDrop;

use tree_sitter::{Language, Parser, TreeCursor};

pub fn parse(language: &Language, text: &str, outline: Option<&mut dyn Write>) -> Result<(), Box<dyn Error>> {
    let mut parser = Parser::new();
    parser.set_language(language)?;
    let tree = ManuallyDrop::new(parser.parse(text, None).ok_or("tree-sitter gave no tree")?);
    if tree.root_node().has_error() {
        return Err("tree-sitter found a syntax error".into());
    }
    Ok(outline.map_or(Ok(()), |out| write_outline(tree.walk(), out))?)
}

fn write_outline(mut cursor: TreeCursor, out: &mut dyn Write) -> std::io::Result<()> {
    loop {
        let node = cursor.node();
        if node.is_named() {
            writeln!(out, "{} {}", node.kind(), node.start_byte())?;
        }
        if cursor.goto_first_child() {
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return Ok(());
            }
        }
    }
}
