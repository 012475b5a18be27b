//! A compiler confirms the COBOL renovations: generated programs print the same path before and after.
//!
//! `SEEDS=n` gives each test that many programs, and `FIRST_SEED=n` other ones.

use std::ops::Range;
use std::process::Command;

use super::formats::Format;
use super::skeleton::{COPYBOOKS, Style};
use super::spaghetti::{ASIDE, program};
use crate::project::{Output, Project};

/// Enough programs to have every [`Style`].
const BATCH: u64 = 8;

/// Programs in one folder, `original`, which the actions turn into others.
struct Batch {
    project: Project,
    format: Format,
    seeds: Range<u64>,
}

/// Each format has seeds of its own.
fn batches(format: Format) -> impl Iterator<Item = Batch> {
    let setting = |name, default| std::env::var(name).map_or(default, |number| number.parse().unwrap());
    let first = setting("FIRST_SEED", 0) + format as u64 * 1_000_000;
    (first..first + setting("SEEDS", BATCH)).step_by(BATCH as usize).map(move |start| {
        let (project, seeds) = (Project::new(&COPYBOOKS), start..start + BATCH);
        project.write("cards.txt", "a\nb\nc\n");
        for seed in seeds.clone() {
            project.write(&file("original", seed), format.encode(&program(seed), seed));
        }
        Batch { project, format, seeds }
    })
}

fn file(folder: &str, seed: u64) -> String {
    format!("{folder}/{seed}.cbl")
}

impl Batch {
    #[track_caller]
    fn apply(&self, action: &str, from: &str, to: &str) {
        let arguments = ["run", action, from, "--out", to, "--max-memory", "1G", "--timeout", "60"];
        let output = self.project.run(&[&arguments, self.format.options()].concat());
        assert!(!output.says(0, &[]).err.contains("the file stays"), "{}", output.err);
    }

    fn bytes(&self, folder: &str, seed: u64) -> Vec<u8> {
        std::fs::read(self.project.path(&file(folder, seed))).unwrap()
    }

    fn text(&self, folder: &str, seed: u64) -> String {
        self.format.decode(&self.bytes(folder, seed))
    }

    /// What a program prints as it is, and then with its debugging lines as code.
    fn path(&self, folder: &str, seed: u64) -> String {
        let run = |command: &mut Command| {
            let output = Output::from(command.current_dir(self.project.path("")).output().unwrap());
            assert_eq!(output.status, Some(0), "{}: {}", file(folder, seed), output.err);
            output.bytes.into_iter().map(char::from).collect::<String>()
        };
        self.project.write("program.cbl", self.format.for_compiler(&self.text(folder, seed)));
        let format = if self.format == Format::Free { "-free" } else { "-fixed" };
        let modes = [None, Some("-fdebugging-line")].into_iter();
        let path = |mode| {
            run(Command::new("cobc").args(["-x", "-w", "-O0", format, "program.cbl"]).args(mode));
            run(&mut Command::new(self.project.path("program")))
        };
        modes.take(1 + usize::from(Style::of(seed).has_debugging_lines)).map(path).collect()
    }
}

fn check_meaning(format: Format, actions: &[&str]) {
    for batch in batches(format) {
        for action in actions {
            batch.apply(action, "original", action);
        }
        let mut lines = 0;
        for seed in batch.seeds.clone() {
            let before = batch.path("original", seed);
            lines += before.lines().count();
            for action in actions {
                let after = batch.path(action, seed);
                let same = before.lines().zip(after.lines()).take_while(|(before, after)| before == after);
                let last_run = same.filter_map(|(line, _)| line.strip_prefix("run ")).last();
                assert!(before == after, "{action} changed the path of seed {seed} in run {last_run:?}");
            }
        }
        assert!(lines > 2000, "the programs hardly run");
        for action in actions {
            let is_changed = |seed| batch.bytes(action, seed) != batch.bytes("original", seed);
            assert!(batch.seeds.clone().any(is_changed), "{action} did nothing");
        }
    }
}

#[test_with::executable(cobc)]
#[test]
fn renovated_cards_take_the_same_path() {
    check_meaning(Format::Cards, &["renovate"]);
}

#[test_with::executable(cobc)]
#[test]
fn each_renovation_keeps_the_path_in_free_format() {
    check_meaning(Format::Free, &["add-end-if", "if-to-evaluate", "eliminate-goto"]);
}

#[test_with::executable(cobc)]
#[test]
fn tabs_and_lower_case_keep_the_path() {
    check_meaning(Format::Typed, &["renovate"]);
}

#[test_with::executable(cobc)]
#[test]
fn latin_1_keeps_the_path() {
    check_meaning(Format::Latin1, &["renovate"]);
}

#[test_with::executable(cobc)]
#[test]
fn ebcdic_lines_keep_the_path() {
    check_meaning(Format::Ebcdic, &["renovate"]);
}

#[test_with::executable(cobc)]
#[test]
fn ebcdic_records_keep_the_path() {
    check_meaning(Format::Records, &["renovate"]);
}

/// The comments, and the COMMITs, whose loss would not show in the path.
fn unseen_by_the_compiler(text: &str) -> (Vec<&str>, [usize; 2]) {
    let mut notes: Vec<&str> = text.lines().filter(|line| line.contains(" note ")).map(str::trim_start).collect();
    notes.sort();
    (notes, [ASIDE, "commit"].map(|word| text.to_lowercase().matches(word).count()))
}

#[test]
fn renovating_twice_changes_nothing_more_and_keeps_the_comments() {
    for batch in [Format::Cards, Format::Typed, Format::Free, Format::Records].into_iter().flat_map(batches) {
        batch.apply("reprint", "original", "reprinted");
        batch.apply("renovate", "original", "once");
        batch.apply("renovate", "once", "twice");
        for seed in batch.seeds.clone() {
            let [original, reprinted, once, twice] =
                ["original", "reprinted", "once", "twice"].map(|folder| batch.text(folder, seed));
            assert_eq!(reprinted, original, "seed {seed}");
            assert_eq!(twice, once, "seed {seed}");
            assert_eq!(unseen_by_the_compiler(&once), unseen_by_the_compiler(&original), "seed {seed}");
            let returns = if batch.format == Format::Typed { once.lines().count() } else { 0 };
            assert_eq!(once.matches('\r').count(), returns, "seed {seed}");
        }
    }
}

#[test]
fn renovated_cards_keep_to_their_areas() {
    let is_for_area_a = |code: &str| {
        let words: Vec<&str> = code.split([' ', '.']).filter(|word| !word.is_empty()).collect();
        let is_label = words.len() == 1 && code.ends_with('.') && !code.starts_with("END-");
        is_label && !["COMMIT", "ROLLBACK", "CHECKPOINT"].contains(&words[0])
            || ["", "01", "FD", "END", "PROGRAM-ID"].contains(words.first().unwrap_or(&""))
            || ["DIVISION", "SECTION"].contains(words.get(1).unwrap_or(&""))
    };
    for batch in batches(Format::Cards) {
        batch.apply("renovate", "original", "new");
        let cards: String = batch.seeds.clone().map(|seed| batch.text("new", seed)).collect();
        for card in cards.lines().filter(|card| matches!(card.get(6..7), Some(" " | "-"))) {
            let (text, name) = card[7..].split_at_checked(card.len().min(72) - 7).unwrap_or(("", card));
            assert!(["", "SPAGHETT"].contains(&name), "past column 72: {card}");
            assert!(text.starts_with("    ") || is_for_area_a(text.replace(ASIDE, "").trim()), "in area A: {card}");
            let is_header = text.contains("SECTION.") && !text.contains("EXIT") || text.trim_start().starts_with("01 ");
            assert!(!is_header || !text.starts_with("    "), "in area B: {card}");
        }
    }
}
