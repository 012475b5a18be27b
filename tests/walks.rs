//! Which files of a folder a command takes.

use crate::project::{Project, STEPS};

const OLD: &str = "do show old done\n";
const PASSED_OVER: [&str; 6] = [
    "target/a.steps",
    "node_modules/x/a.steps",
    "cached/a.steps",
    "made/a.steps",
    "src/a.gen.steps",
    ".hidden/a.steps",
];

fn project() -> Project {
    let project = Project::new(STEPS);
    for name in PASSED_OVER.into_iter().chain(["src/a.steps", "src/target/a.steps"]) {
        project.write(name, OLD);
    }
    project.write("Cargo.toml", "");
    project.write("cached/CACHEDIR.TAG", "");
    project.write(".gitignore", "/made\n");
    project.write("src/.ignore", "*.gen.steps\n");
    project
}

#[test]
fn a_walk_passes_over_what_is_ignored_generated_or_hidden() {
    let project = project();
    project.run(&["run", "retitle", ".", "--in-place"]).says(0, &["2 files: 2 changed"]);
    assert_eq!(PASSED_OVER.map(|name| project.read(name)), [OLD; 6]);
    project.write("node_modules/Broken.sdf", "module ?");
    project.run(&["check", "."]).says(0, &[]);
}

#[test]
fn what_is_named_outright_is_taken() {
    let project = project();
    project.run(&[&["run", "retitle", "--diff"], &PASSED_OVER[..]].concat()).says(0, &["6 would change"]);
    project.run(&["run", "retitle", "--diff", "made", "target"]).says(0, &["2 would change"]);
    project.run(&["run", "retitle", "--diff", ".", "--no-ignore"]).says(0, &["7 would change"]);
}
