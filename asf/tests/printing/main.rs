//! Printed text parses back to the term that was printed, and keeps each comment once, on generated grammars,
//! programs and rewrites.

#[path = "../common/mod.rs"]
mod common;
mod generate;

use meta_env_asf::{Engine, Settings, Style};
use meta_env_sdf::format::Format;
use meta_env_sdf::text::Source;
use meta_env_sdf::tree::Tree;

fn abstract_syntax(tree: &Tree) -> String {
    let mut text = Vec::new();
    Format::Ast.write(tree, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn printed_text_reads_back_as_the_same_term_with_every_comment_once() {
    let (mut changed, mut unchanged) = (0, 0);
    for seed in common::seeds(700) {
        let mut random = fastrand::Rng::with_seed(seed);
        let language = generate::Language::new(&mut random);
        let module = language.module(&mut random);
        let (specification, mut parser) = common::load(&module);
        let grammar = specification.whole_grammar();
        let rewrite = grammar.production_ids().find(|&id| grammar.prefix_name(id) == Some("Rewrite")).unwrap();
        let mut engine = Engine::new(&specification, Settings::default()).unwrap();
        for _ in 0..12 {
            let (program, comments) = language.program(&mut random);
            let mut parse = |text: &str| {
                Ok::<_, meta_env_sdf::text::Diagnostics>(
                    parser.parse(&Source::new("program", text).whole())?.unambiguous()?,
                )
            };
            let Ok(tree) = parse(&program) else { continue };
            let before = abstract_syntax(&tree);
            let normal = engine.apply(rewrite, vec![tree]).unwrap();
            let expected = abstract_syntax(&normal.tree().unwrap());
            for style in [Style::Source, Style::Term] {
                let printed = normal.in_place(style).unwrap().text;
                let context = format!("seed {seed}, {style:?}\n{module}\n{program}\nbecame\n{printed}");
                let reread = parse(&printed).unwrap_or_else(|errors| panic!("{errors}{context}"));
                assert_eq!(abstract_syntax(&reread), expected, "{context}");
                normal.check_reading(&reread).unwrap_or_else(|error| panic!("{error}\n{context}"));
                for comment in comments.iter().filter(|_| style == Style::Source) {
                    assert_eq!(printed.matches(comment).count(), 1, "{comment} in {context}");
                }
                assert_eq!(
                    printed.matches('\r').count() * printed.replace("\r\n", "").matches('\n').count(),
                    0,
                    "mixed line ends in {context}"
                );
            }
            *if expected == before { &mut unchanged } else { &mut changed } += 1;
        }
    }
    assert!(changed > 500 && unchanged > 50, "{changed} {unchanged}");
}
