//! A compiler confirms the COBOL renovations: generated programs print the same path before and after.

use std::process::Command;

use super::spaghetti::{Line, programs};
use crate::project::{Output, Project, is_installed};

/// The programs that go into one file, and so into one run of the compiler.
const BATCH: u64 = 4;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    /// With sequence numbers, and a name in columns 73 to 80.
    Cards,
    /// In lower case, with tabs and CRLF.
    Typed,
    Free,
}

impl Format {
    fn text(self, lines: &[Line]) -> String {
        let line = |(number, line): (usize, &Line)| match (self, line) {
            (Format::Cards, Line::Code(depth, code)) => format!("{number:06} {:<65}SPAGHETT\n", indented(*depth, code)),
            (Format::Cards, Line::Comment(text)) => format!("{number:06}*{text}\n"),
            (Format::Typed, Line::Code(0, code)) => format!("       {}\r\n", code.to_lowercase()),
            (Format::Typed, Line::Code(depth, code)) => {
                format!("\t{}\r\n", &indented(*depth, &code.to_lowercase())[1..])
            }
            (Format::Typed, Line::Comment(text)) => format!("      *{text}\r\n"),
            (Format::Free, Line::Code(depth, code)) => indented(*depth, code) + "\n",
            (Format::Free, Line::Comment(text)) => format!("*>{text}\n"),
        };
        lines.iter().enumerate().map(line).collect()
    }
}

fn indented(depth: usize, code: &str) -> String {
    "    ".repeat(depth) + code
}

fn batches() -> impl Iterator<Item = Vec<Line>> {
    let seeds = std::env::var("SEEDS").map_or(BATCH, |seeds| seeds.parse().unwrap());
    (0..seeds.div_ceil(BATCH)).map(|batch| programs(batch * BATCH..(batch + 1) * BATCH))
}

fn has_compiler() -> bool {
    is_installed("cobc", "gnucobol3")
}

/// What the program in `name` prints.
#[track_caller]
fn path_of(project: &Project, name: &str, format: Format) -> String {
    let run = |command: &mut Command| Output::from(command.current_dir(project.path("")).output().unwrap());
    let format = if format == Format::Free { "-free" } else { "-fixed" };
    run(Command::new("cobc").args(["-x", "-w", "-O0", format, "-o", "program", name])).says(0, &[]);
    project.write("cards.txt", "a\nb\nc\n");
    run(&mut Command::new(project.path("program"))).says(0, &[]).out.clone()
}

/// Writes the result to `action/program.cbl`, and gives it.
#[track_caller]
fn apply(project: &Project, action: &str, name: &str) -> String {
    project.run(&["run", action, name, "--out", action, "--max-memory", "1G", "--timeout", "60"]).says(0, &[]);
    project.read(&format!("{action}/program.cbl"))
}

fn check_meaning(format: Format, actions: &[&str]) {
    for lines in batches().take_while(|_| has_compiler()) {
        let project = Project::new(&[("program.cbl", &format.text(&lines))]);
        let before = path_of(&project, "program.cbl", format);
        assert!(before.lines().count() > 1000, "the programs hardly run");
        for action in actions {
            assert!(apply(&project, action, "program.cbl") != project.read("program.cbl"), "{action} did nothing");
            let after = path_of(&project, &format!("{action}/program.cbl"), format);
            let same = before.lines().zip(after.lines()).take_while(|(before, after)| before == after);
            let last_run = same.filter_map(|(line, _)| line.strip_prefix("run ")).last();
            assert!(before == after, "{action} changed the path of the program and run {last_run:?}");
        }
    }
}

#[test]
fn renovated_cards_take_the_same_path() {
    check_meaning(Format::Cards, &["renovate"]);
}

#[test]
fn each_renovation_keeps_the_path_in_free_format() {
    check_meaning(Format::Free, &["add-end-if", "if-to-evaluate", "eliminate-goto"]);
}

#[test]
fn tabs_and_lower_case_keep_the_path() {
    check_meaning(Format::Typed, &["renovate"]);
}

#[test]
fn renovating_twice_changes_nothing_more_and_keeps_the_comments() {
    let notes = |text: &str| {
        let mut notes: Vec<String> = text.lines().filter(|line| line.contains(" note ")).map(str::to_owned).collect();
        notes.iter_mut().for_each(|note| *note = note.trim_start().to_owned());
        notes.sort();
        notes
    };
    for lines in batches() {
        for format in [Format::Cards, Format::Typed, Format::Free] {
            let before = format.text(&lines);
            let project = Project::new(&[("program.cbl", &before)]);
            assert_eq!(apply(&project, "reprint", "program.cbl"), before);
            let once = apply(&project, "renovate", "program.cbl");
            assert_eq!(apply(&project, "renovate", "renovate/program.cbl"), once);
            assert_eq!(notes(&once), notes(&before));
            assert_eq!(once.matches('\r').count(), if format == Format::Typed { once.lines().count() } else { 0 });
        }
    }
}

#[test]
fn renovated_cards_keep_to_their_areas() {
    let is_for_area_a = |code: &str| {
        let words: Vec<&str> = code.split([' ', '.']).filter(|word| !word.is_empty()).collect();
        let is_label = words.len() == 1 && code.ends_with('.') && !code.starts_with("END-");
        is_label
            || ["01", "FD", "END", "PROGRAM-ID"].contains(words.first().unwrap_or(&""))
            || ["DIVISION", "SECTION"].contains(words.get(1).unwrap_or(&""))
    };
    for lines in batches() {
        let project = Project::new(&[("program.cbl", &Format::Cards.text(&lines))]);
        for card in apply(&project, "renovate", "program.cbl").lines().filter(|card| card.get(6..7) == Some(" ")) {
            let (text, name) = card[7..].split_at(card.len().min(72) - 7);
            assert!(["", "SPAGHETT"].contains(&name), "past column 72: {card}");
            assert!(text.starts_with("    ") || is_for_area_a(text.trim()), "in area A: {card}");
            let is_header = text.contains("SECTION.") && !text.contains("EXIT") || text.trim_start().starts_with("01 ");
            assert!(!is_header || !text.starts_with("    "), "in area B: {card}");
        }
    }
}
