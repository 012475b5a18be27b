//! Trees and forests as pictures.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::outline::caption;
use super::walk::{Event, Names, walk};
use crate::text::excerpt;
use crate::tree::{Kind, Node, NodeId, Tree};

const CHARACTER_WIDTH: usize = 8;
const PADDING: usize = 12;
const BOX_HEIGHT: usize = 24;
const ROW_HEIGHT: usize = 56;

/// A box in the picture. An ambiguity has one box however many parents it has.
struct Shape {
    caption: String,
    kind: Kind,
    depth: usize,
    center: usize,
}

#[derive(Default)]
struct Picture {
    shapes: Vec<Shape>,
    edges: Vec<(usize, usize)>,
    width: usize,
}

impl Shape {
    fn width(&self) -> usize {
        self.caption.chars().count() * CHARACTER_WIDTH + PADDING
    }

    fn top(&self) -> usize {
        PADDING + self.depth * ROW_HEIGHT
    }

    fn color(&self) -> &'static str {
        match self.kind {
            Kind::Literal => "#ffffff",
            Kind::Token => "#e3f4e1",
            Kind::Ambiguity | Kind::Cycle => "#ffd9d4",
            Kind::List => "#f3edfb",
            Kind::Application(_) => "#e2edfb",
        }
    }
}

/// Gives each subtree a band of its own, in the order of the text, with its root in the middle.
fn lay_out(tree: &Tree) -> Picture {
    let mut picture = Picture { width: PADDING, ..Picture::default() };
    let mut names = Names::new(tree, |name| name);
    let mut ambiguities: FxHashMap<NodeId, usize> = FxHashMap::default();
    // Each open shape, with the left edge of its band.
    let mut open: Vec<(usize, usize)> = Vec::new();
    for event in walk(tree.root(), true, Node::children) {
        let parent = open.last().map(|&(parent, _)| parent);
        match event {
            Event::Again { node, .. } => {
                if let (Some(parent), Some(&shared)) = (parent, ambiguities.get(&node.id())) {
                    picture.edges.push((parent, shared));
                }
            }
            Event::Enter { node, .. } => {
                let index = picture.shapes.len();
                let kind = node.kind();
                picture.shapes.push(Shape {
                    caption: excerpt(&caption(node, &mut names), 60),
                    kind,
                    depth: open.len(),
                    center: 0,
                });
                if let Some(parent) = parent {
                    picture.edges.push((parent, index));
                }
                if kind == Kind::Ambiguity {
                    ambiguities.insert(node.id(), index);
                }
                open.push((index, picture.width));
            }
            Event::Leave(_) => {
                let Some((index, left)) = open.pop() else { continue };
                let shape = &mut picture.shapes[index];
                picture.width = picture.width.max(left + shape.width() + PADDING);
                shape.center = (left + picture.width - PADDING) / 2;
            }
        }
    }
    picture
}

pub(super) fn write_dot(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let Picture { shapes, edges, .. } = lay_out(tree);
    writeln!(out, "digraph tree {{\n  ordering=out;\n  node [shape=box, style=filled, fontname=monospace];")?;
    for (index, shape) in shapes.iter().enumerate() {
        let label = shape.caption.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        writeln!(out, "  n{index} [label=\"{label}\", fillcolor=\"{}\"];", shape.color())?;
    }
    for (parent, child) in edges {
        writeln!(out, "  n{parent} -> n{child};")?;
    }
    writeln!(out, "}}")
}

pub(super) fn write_svg(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let Picture { shapes, edges, width } = lay_out(tree);
    let height = shapes.iter().map(Shape::top).max().unwrap_or(0) + BOX_HEIGHT + PADDING;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
    )?;
    writeln!(out, "<style>line,rect{{stroke:#667}} text{{font:13px monospace;text-anchor:middle;fill:#112}}</style>")?;
    writeln!(out, r##"<path d="M0 0H{width}V{height}H0Z" fill="#ffffff"/>"##)?;
    for (parent, child) in edges.into_iter().map(|(parent, child)| (&shapes[parent], &shapes[child])) {
        let (x1, y1, x2, y2) = (parent.center, parent.top() + BOX_HEIGHT, child.center, child.top());
        writeln!(out, r#"<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>"#)?;
    }
    for shape in &shapes {
        let center = shape.center;
        let top = shape.top();
        let width = shape.width();
        let fill = shape.color();
        let text = shape.caption.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let text = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        write!(
            out,
            r#"<rect x="{}" y="{top}" width="{width}" height="{BOX_HEIGHT}" rx="4" fill="{fill}"/>"#,
            center - width / 2
        )?;
        writeln!(out, r#"<text x="{center}" y="{}">{text}</text>"#, top + BOX_HEIGHT - 7)?;
    }
    writeln!(out, "</svg>")
}
