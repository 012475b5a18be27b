//! Pico by lrlex and lrpar. Unlike the library's grammar, this one reserves the names of the types.

use std::error::Error;
use std::io::Write;
use std::mem::ManuallyDrop;

use cfgrammar::Span;

lrlex::lrlex_mod!("pico.l");
lrpar::lrpar_mod!("pico.y");

pub struct Node {
    kind: &'static str,
    span: Span,
    children: Vec<Node>,
}

impl Node {
    fn new(kind: &'static str, span: Span, children: Vec<Node>) -> Node {
        Node { kind, span, children }
    }

    fn outline(&self, out: &mut dyn Write) -> std::io::Result<()> {
        writeln!(out, "{} {}", self.kind, self.span.start())?;
        self.children.iter().try_for_each(|child| child.outline(out))
    }
}

fn pushed(mut nodes: Vec<Node>, last: Node) -> Vec<Node> {
    nodes.push(last);
    nodes
}

pub fn parse(text: &str, outline: Option<&mut dyn Write>) -> Result<(), Box<dyn Error>> {
    let definition = pico_l::lexerdef();
    let lexer = definition.lexer(text);
    let (tree, errors) = pico_y::parse(&lexer);
    if let Some(error) = errors.first() {
        return Err(error.pp(&lexer, &pico_y::token_epp).into());
    }
    let tree = ManuallyDrop::new(tree.ok_or("lrpar gave no tree")?);
    Ok(outline.map_or(Ok(()), |out| tree.outline(out))?)
}
