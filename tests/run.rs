//! `run` over files and folders.

use crate::project::{Project, STEPS};

fn routines() -> Project {
    let project = Project::new(STEPS);
    project.write("src/a.steps", "do\n  show old;\n  wait\ndone\n");
    project.write("src/b.steps", "do show ? done\n");
    project.write("src/more/c.STEPS", "do show old done");
    project.write("src/same.steps", "do wait done\n");
    project.write("src/notes.txt", "old");
    project
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let project = routines();
    project.run(&["run", "retitle", "src", "--in-place"]).says(1, &["b.steps:1:9", "4 files: 2 changed, 1 failed"]);
    let texts = ["src/a.steps", "src/b.steps", "src/more/c.STEPS", "src/notes.txt"].map(|name| project.read(name));
    assert_eq!(texts, ["do\n  show new;\n  wait\ndone\n", "do show ? done\n", "do show new done", "old"]);
}

#[test]
fn a_diff_shows_the_change_and_changes_nothing() {
    let project = routines();
    let output = project.run(&["run", "retitle", "src/a.steps", "src/same.steps", "--diff"]);
    let expected =
        "--- src/a.steps\n+++ src/a.steps\n@@ -1,4 +1,4 @@\n do\n-  show old;\n+  show new;\n   wait\n done\n";
    assert_eq!(output.says(0, &["2 files: 1 would change, 0 failed"]).out, expected);
    assert!(project.read("src/a.steps").contains("old"));
}

#[test]
fn an_output_folder_mirrors_the_input() {
    let project = routines();
    project.run(&["run", "rename", "src", "--out", "new", "-a", "to=fresh"]).says(1, &["1 failed"]);
    assert_eq!(
        [project.read("new/more/c.STEPS"), project.read("new/same.steps")],
        ["do show fresh done", "do wait done\n"]
    );
    assert!(!project.path("new/b.steps").exists());
    project.run(&["run", "rename", "src"]).says(2, &["-a to=VALUE"]);
    project.run(&["run", "rename", "src/a.steps", "-a", "to=42"]).says(1, &["<-a to>:1:1", "expected Name"]);
    project.run(&["run", "retitle", "src/a.steps", "new/a.steps", "--out", "both"]).says(2, &["both be written"]);
}

#[test]
fn a_result_that_does_not_parse_replaces_nothing() {
    let project = routines();
    project.run(&["run", "spoil", "src/same.steps", "--in-place"]).says(1, &["`Stray`", "is left as it is"]);
    assert_eq!(project.read("src/same.steps"), "do wait done\n");
}

#[test]
#[cfg(unix)]
fn a_replaced_file_keeps_its_permissions_and_a_link_stays_a_link() {
    use std::os::unix::fs::PermissionsExt;
    let project = routines();
    std::fs::set_permissions(project.path("src/a.steps"), std::fs::Permissions::from_mode(0o751)).unwrap();
    std::os::unix::fs::symlink("src/a.steps", project.path("link.steps")).unwrap();
    project.run(&["run", "retitle", "link.steps", "--in-place"]).says(0, &["1 changed"]);
    assert!(project.path("link.steps").is_symlink() && project.read("src/a.steps").contains("new"));
    assert_eq!(std::fs::metadata(project.path("src/a.steps")).unwrap().permissions().mode() & 0o777, 0o751);
}

#[test]
fn killing_the_run_leaves_every_file_old_or_new() {
    let project = Project::new(STEPS);
    let old = format!("do {}wait done", "show old;".repeat(3000));
    let names: Vec<String> = (0..200).map(|number| format!("src/{number:03}.steps")).collect();
    for name in &names {
        project.write(name, &old);
    }
    let mut child = project.command(&["run", "retitle", "src", "--in-place"]).spawn().unwrap();
    while project.read(&names[5]) == old && child.try_wait().unwrap().is_none() {}
    child.kill().unwrap();
    child.wait().unwrap();
    let new = old.replace("old", "new");
    assert!(project.read(&names[5]) == new && names.iter().all(|name| [&old, &new].contains(&&project.read(name))));
}
