//! Generates the Pico lexer and parser, so that the timed process builds no parse table.

use lrlex::CTLexerBuilder;
use lrpar::RecoveryKind;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    CTLexerBuilder::new()
        .lrpar_config(|parser| {
            parser.recoverer(RecoveryKind::None).grammar_in_src_dir("pico.y").expect("Cargo sets the folders")
        })
        .lexer_in_src_dir("pico.l")?
        .build()?;
    Ok(())
}
