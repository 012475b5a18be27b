//! The man page and the shell completions, both made from the command line's grammar.

use std::io::Write;

use clap::CommandFactory;
use clap_mangen::Man;

use super::arguments::CommandLine;
use super::{Failure, Status};

pub(super) fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "meta-env", &mut script);
    // clap_complete's script for bash spells our name in two ways, because in one place it takes the hyphen for a
    // subcommand.
    std::io::stdout()
        .write_all(String::from_utf8_lossy(&script).replace("meta__subcmd__env", "meta__env").as_bytes())?;
    Ok(Status::Success)
}

/// One page, with a section for each command.
pub(super) fn man_page() -> Result<Status, Failure> {
    let mut program = CommandLine::command().disable_help_subcommand(true);
    let mut out = std::io::stdout().lock();
    let page = Man::new(program.clone());
    page.render_title(&mut out)?;
    page.render_name_section(&mut out)?;
    page.render_synopsis_section(&mut out)?;
    page.render_options_section(&mut out)?;
    for command in program.get_subcommands_mut() {
        let name = command.get_name().to_owned();
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        let page = Man::new(command.clone().bin_name(format!("meta-env {name}")).disable_help_flag(true));
        let mut sections = Vec::new();
        page.render_synopsis_section(&mut sections)?;
        page.render_options_section(&mut sections)?;
        let sections = String::from_utf8_lossy(&sections).replace(".SH ", ".SS ");
        write!(out, ".SH \"meta\\-env {name}\"\n{about}.\n{sections}")?;
    }
    writeln!(
        out,
        ".SH \"EXIT STATUS\"\n0 if done, 1 for a fault in the input or the specification, 2 for wrong use, 3 if a limit was reached."
    )?;
    Ok(Status::Success)
}
