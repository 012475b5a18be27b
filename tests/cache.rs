//! The cache saves time, and whatever happens to it costs nothing else.

use std::path::PathBuf;

use crate::project::{Output, Project};

const REDUCE: &[&str] = &["reduce", "M", "-e", "answer + 2"];

fn project() -> Project {
    let project = Project::module("imports basic/Integers exports context-free syntax \"answer\" -> Integer");
    project.write("M.asf", "equations [answer] answer = 40");
    project
}

fn entries(project: &Project) -> Vec<PathBuf> {
    let files =
        walkdir::WalkDir::new(project.path(".cache")).into_iter().flatten().filter(|entry| entry.file_type().is_file());
    files.map(walkdir::DirEntry::into_path).filter(|path| !path.ends_with("CACHEDIR.TAG")).collect()
}

#[test]
fn an_edit_redoes_only_what_depends_on_it() {
    let project = project();
    assert_eq!(project.run(REDUCE).ok(), "42\n");
    let before = entries(&project).len();
    project.write("M.asf", "equations [answer] answer = 50");
    assert_eq!(project.run(REDUCE).ok(), "52\n");
    assert_eq!(entries(&project).len(), before + 1);
    project.write("basic/NatCon.sdf", "module basic/NatCon exports sorts NatCon lexical syntax [0-4]+ -> NatCon");
    project.run(REDUCE).says(1, &["M.asf:1:29"]);
}

#[test]
fn a_damaged_entry_is_made_again() {
    let project = project();
    project.run(REDUCE).ok();
    let damages: [fn(&mut Vec<u8>); 3] = [|bytes| bytes.truncate(bytes.len() / 2), Vec::clear, |bytes| bytes[40] ^= 1];
    for damage in damages {
        let whole: Vec<(PathBuf, Vec<u8>)> =
            entries(&project).into_iter().map(|path| (path.clone(), std::fs::read(path).unwrap())).collect();
        for (path, mut bytes) in whole.clone() {
            damage(&mut bytes);
            std::fs::write(path, bytes).unwrap();
        }
        assert_eq!(project.run(REDUCE).ok(), "42\n");
        assert!(whole.iter().all(|(path, bytes)| std::fs::read(path).unwrap() == *bytes));
    }
}

#[test]
fn old_entries_go_and_the_users_own_files_stay() {
    let project = project();
    project.run(REDUCE).ok();
    let build = entries(&project)[0].parent().unwrap().to_owned();
    let entry = "0123456789abcdef0123456789abcdef";
    let [unused, of_old_build] = [build.join(entry), project.path(".cache/build-0.0.1-a-b").join(entry)];
    let own = [project.path(".cache/build-mine").join(entry), project.path(".cache/build-0.0.1-a-b/notes")];
    let long_ago = std::time::SystemTime::now() - std::time::Duration::from_secs(30 * 24 * 60 * 60);
    for path in [&unused, &of_old_build, &build.join("CACHEDIR.TAG")].into_iter().chain(&own) {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::File::create(path).unwrap().set_modified(long_ago).unwrap();
    }
    project.write("M.asf", "equations [answer] answer = 50");
    assert_eq!(project.run(REDUCE).ok(), "52\n");
    assert!(!unused.exists() && !of_old_build.exists());
    assert!(own.iter().all(|path| path.exists()));
}

#[test]
fn processes_can_fill_it_at_once() {
    let project = project();
    let children: Vec<_> = (0..6).map(|_| project.command(REDUCE).spawn().unwrap()).collect();
    for child in children {
        assert_eq!(Output::from(child.wait_with_output().unwrap()).ok(), "42\n");
    }
    let filled = entries(&project).len();
    assert_eq!(project.run(REDUCE).ok(), "42\n");
    assert!(filled > 0 && entries(&project).len() == filled);
}

#[test]
fn a_folder_that_cannot_be_written_costs_nothing() {
    let project = project();
    std::fs::create_dir(project.path(".cache")).unwrap();
    let mut permissions = std::fs::metadata(project.path(".cache")).unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(project.path(".cache"), permissions).unwrap();
    assert_eq!(project.run(REDUCE).ok(), "42\n");
    // Permissions do not bind a superuser, but nobody can make a folder inside a file.
    let inside_a_file = project.command(REDUCE).env("META_ENV_CACHE", project.path("M.asf/cache")).output().unwrap();
    assert_eq!(Output::from(inside_a_file).ok(), "42\n");
}

#[test]
fn a_linked_action_notices_every_change_to_its_modules() {
    let imports: String = (0..50).map(|index| format!("Part{index} ")).collect();
    let project = Project::module(&format!(
        "imports basic/Integers {imports} exports context-free syntax total(NatCon) -> Integer"
    ));
    for index in 0..50 {
        project.write(&format!("Part{index}.sdf"), format!("module Part{index} imports basic/Integers"));
    }
    project.write("M.asf", "equations [total] total(1) = 10");
    project.write("language.toml", "name = 'n'\nextensions = ['n']\nsyntax = { module = 'M', sort = 'NatCon' }\nactions.total = { function = 'total', result = 'term' }");
    project.write("a.n", "1");
    let total = || [(); 2].map(|()| project.run(&["run", "total", "a.n"]).ok().to_owned());
    assert_eq!(total(), ["10\n"; 2]);
    project.write("M.asf", "equations [total] total(1) = 20");
    assert_eq!(total(), ["20\n"; 2]);
    project.write("Part7.asf", "equations [new] 20 = 30");
    assert_eq!(total(), ["30\n"; 2]);
    project.write("basic/Integers.sdf", "module basic/Integers imports basic/IntCon equations [mine] 30 = 40");
    assert_eq!(total(), ["40\n"; 2]);
}
