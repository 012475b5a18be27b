//! Actions whose result is a `revision`.

use crate::project::{Project, STEPS};

/// With an action that claims that a formatter prints `before`, and `after` once the change is made.
fn revise(program: &str, before: &str, after: &str) -> (Project, crate::project::Output) {
    let project = Project::new(STEPS);
    let module = format!(
        "module Revise imports Steps basic/StrCon
         exports context-free syntax \"Revise\"(Routine) -> <StrCon, StrCon>
         hiddens variables \"R\" -> Routine
         equations [both] Revise(R) = <{before:?}, {after:?}>"
    );
    project.write("Revise.sdf", module);
    project.edit(
        "language.toml",
        "[actions]",
        "[actions]\nrevise = { module = 'Revise', function = 'Revise', result = 'revision' }",
    );
    project.write("a.steps", program);
    let output = project.run(&["run", "revise", "a.steps", "--in-place"]);
    (project, output)
}

#[test]
fn the_users_text_stays_where_nothing_changed() {
    let (project, output) = revise(
        "DO  Show (1) ;\r\n  wait; show a*b  DONE",
        "do show (1); wait; show a * b done",
        "do show (1); wait; show a * c done",
    );
    output.says(0, &[]);
    assert_eq!(project.read("a.steps"), "DO  Show (1) ;\r\n  wait; show a*c  DONE");
}

#[test]
fn a_revision_that_would_lose_a_comment_is_refused() {
    let program = "do show a (* why *) * b done";
    let (project, output) = revise(program, "do show a * b done", "do wait done");
    output.says(1, &["comment"]);
    assert_eq!(project.read("a.steps"), program);
}
