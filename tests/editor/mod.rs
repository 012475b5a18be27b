//! The language server, through Neovim with the documented set-up. The scenarios are in `scenarios.lua`.

use crate::project::{Output, Project, repository};

fn play(scenario: &str) {
    let project = Project::from_template();
    project.edit("Syntax.sdf", "Comment -> LAYOUT", "Comment -> LAYOUT\n    \"«\" ~[\\187]* \"»\" -> LAYOUT");
    project.edit("Syntax.sdf", r"LAYOUT? -/- [\#]", r"LAYOUT? -/- [\#\171]");
    let set_up =
        "lua vim.g.meta_env_program = vim.env.PROGRAM; vim.g.meta_env_patterns = {'*.*'}; dofile(vim.env.SET_UP)";
    let mut neovim = project.other_command("nvim", &["--headless", "--clean", "-n", "-c", set_up]);
    neovim
        .args(["-c", "lua require('scenarios')", "-c", "cquit"])
        .env("PROGRAM", env!("CARGO_BIN_EXE_meta-env"))
        .env("SET_UP", repository("editors/neovim.lua"))
        .env("LUA_PATH", repository("tests/editor/?.lua"))
        .env("SCENARIO", scenario);
    Output::from(neovim.output().unwrap()).says(0, &[]);
}

macro_rules! scenarios {
    ($($name:ident)*) => {$(
        #[test_with::executable(nvim)]
        #[test]
        fn $name() {
            play(stringify!($name));
        }
    )*};
}

scenarios! {
    diagnostics_follow_typing
    programs_are_checked
    programs_follow_their_grammar
    equations_are_coloured_and_explained
    modules_have_an_outline_and_completion
    a_sort_is_renamed_everywhere
    modules_and_programs_are_formatted
    programs_have_structure
    lenses_run_tests_and_actions
    a_code_action_transforms_a_program
    a_loop_holds_nothing_up
}
