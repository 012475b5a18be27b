//! Does what the manual says, page by page, in a folder with a copy of the library and the examples.
//!
//! A block after "Save this as `FILE`" is that file, and one after "Change `FILE`" is a diff of it. An `sh` block is
//! run, and a block right after it is what it prints, in which a line `…` stands for any lines.

use std::path::Path;

use walkdir::WalkDir;

use crate::project::{Output, Project, repository};

/// These lines build, install or measure the project itself.
const NOT_RUN: [&str; 6] = ["cargo ", "sudo ", "bench/", "perf ", "npm ", "code "];

struct Reader {
    project: Project,
    /// Where `cd` has led, with a slash at the end.
    folder: String,
}

impl Reader {
    fn new() -> Reader {
        let project = Project::new(&[]);
        for entry in ["library", "specs"].iter().flat_map(|folder| WalkDir::new(repository(folder))).flatten() {
            if let Ok(contents) = std::fs::read(entry.path()) {
                project.write(entry.path().strip_prefix(repository("")).unwrap().to_str().unwrap(), contents);
            }
        }
        Reader { project, folder: String::new() }
    }

    /// Gives how many commands it ran.
    fn follow(&mut self, page: &str) -> usize {
        let pieces: Vec<&str> = page.split("```").collect();
        let mut commands = 0;
        for (index, pair) in pieces.chunks_exact(2).enumerate() {
            let (kind, block) = pair[1].split_once('\n').unwrap();
            let prose = pair[0].replace('\n', " ");
            let file = |words: &str| Some(self.folder.clone() + prose.rsplit_once(words)?.1.split('`').next()?);
            if let Some(file) = file("Save this as `") {
                self.project.write(&file, block);
            } else if let Some(file) = file("Change `") {
                self.project.edit(&file, &side(block, '+'), &side(block, '-'));
            } else if kind == "sh" {
                let output = pieces.get(2 * index + 3).filter(|_| pieces[2 * index + 2].trim().is_empty());
                commands += self.run(block, output.map(|output| output.split_once('\n').unwrap().1));
            }
        }
        commands
    }

    fn run(&mut self, block: &str, expected: Option<&str>) -> usize {
        let block = block.replace("cargo run --release --", "meta-env");
        let lines: Vec<&str> = block.lines().filter(|line| !NOT_RUN.iter().any(|other| line.contains(other))).collect();
        let program = Path::new(env!("CARGO_BIN_EXE_meta-env"));
        let mut printed = String::new();
        for line in &lines {
            if let Some(folder) = line.strip_prefix("cd ") {
                self.folder = format!("{folder}/");
                continue;
            }
            let mut shell = self.project.other_command("sh", &["-c", &format!("exec 2>&1; {line}")]);
            let path = format!("{}:{}", program.parent().unwrap().display(), std::env::var("PATH").unwrap());
            let output =
                Output::from(shell.env("PATH", path).current_dir(self.project.path(&self.folder)).output().unwrap());
            let shows_an_error = expected.is_some_and(|expected| expected.contains("error"));
            assert!(output.status == Some(0) || shows_an_error, "{line}\n{}", output.out);
            printed.extend(output.out.lines().flat_map(|line| [line.trim_end(), "\n"]));
        }
        assert!(expected.is_none_or(|expected| fits(&printed, expected)), "{block}printed\n{printed}");
        lines.len()
    }
}

/// The text of a diff without the lines that have this mark.
fn side(diff: &str, without: char) -> String {
    diff.lines()
        .filter(|line| !line.starts_with(without))
        .flat_map(|line| [line.get(1..).unwrap_or(""), "\n"])
        .collect()
}

fn fits(printed: &str, expected: &str) -> bool {
    match expected.split_once("…\n") {
        None => printed.trim_end() == expected.trim_end(),
        Some((start, rest)) => printed.strip_prefix(start).is_some_and(|printed| {
            (0..=printed.len()).any(|skipped| printed.get(skipped..).is_some_and(|printed| fits(printed, rest)))
        }),
    }
}

fn pages() -> impl Iterator<Item = (String, String)> {
    let files = ["README.md", "docs", "specs"].into_iter().flat_map(|path| WalkDir::new(repository(path))).flatten();
    let pages = files.filter(|file| file.path().extension().is_some_and(|own| own == "md"));
    pages.map(|file| (file.path().display().to_string(), std::fs::read_to_string(file.path()).unwrap()))
}

#[test]
fn the_commands_do_what_the_pages_say() {
    for (path, page) in pages().filter(|(_, page)| page.contains("```sh")) {
        println!("{path}");
        let commands = Reader::new().follow(&page);
        assert!(commands >= 3 || !path.ends_with("tutorial.md"));
    }
}

#[test]
fn the_links_lead_somewhere() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    };
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        for link in
            prose.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone().into() } else { Path::new(&path).with_file_name(file) };
            assert!(target.exists(), "{path}: {link}");
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            assert!(heading.is_empty() || std::fs::read_to_string(target).is_ok_and(has_heading), "{path}: {link}");
        }
    }
}
