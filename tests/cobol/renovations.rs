//! The COBOL actions: what they write, what they refuse, and the tutorial.

use crate::project::{Output, Project, repository};

pub fn cards(procedure: &str) -> String {
    let program = format!("PROGRAM-ID. T.\nDATA DIVISION.\nWORKING-STORAGE SECTION.\nPROCEDURE DIVISION.\n{procedure}");
    program.lines().map(|line| format!("       {line}\n")).collect()
}

pub fn run(action: &str, program: &str, options: &[&str]) -> Output {
    Project::new(&[("t.cbl", program)]).run(&[&["run", action, "t.cbl"], options].concat())
}

#[track_caller]
pub fn stays(action: &str, program: &str, message: &[&str]) {
    assert_eq!(run(action, program, &[]).says(0, message).out, program);
}

#[test]
fn end_if_goes_under_its_if_and_the_other_lines_stay() {
    let card = |number: u32, text: &str| format!("{number:06} {text:<65}T0000001\r\n");
    let start = card(1, "PROGRAM-ID. T. PROCEDURE DIVISION.") + &card(2, "    IF  A") + &card(3, "      IF B");
    let closed = run("add-end-if", &(start.clone() + &card(4, "         GOBACK.")), &[]);
    assert_eq!(closed.ok(), start + &card(4, "         GOBACK") + "             END-IF\r\n           END-IF.\r\n");
}

#[test]
fn a_literal_that_no_longer_fits_is_continued() {
    let digits = "0123456789".repeat(6);
    let start = cards(&format!("P.\n    IF A GO TO Q.\n    DISPLAY\n    \"{digits}"));
    let project = Project::new(&[("t.cbl", &format!("{start}      -    \"{}\".\n       Q.\n", &digits[..50]))]);
    project.run(&["run", "eliminate-goto", "t.cbl", "--in-place"]).says(0, &[]);
    let result = project.read("t.cbl");
    assert!(result.contains("IF NOT A") && result.contains("\n      -    \""), "{result}");
    assert!(result.lines().all(|line| line.len() <= 72), "{result}");
}

#[test]
fn what_runs_to_the_end_of_its_line_moves_in_one_piece() {
    let (comment, title) = (format!("-- it's{}", " so".repeat(15)), format!("TITLE '{}'", "-".repeat(53)));
    let block = format!("    EXEC SQL {comment}\n    OPEN C /* it's\n    open */ END-EXEC\n    {title}\n    GOBACK.");
    let result = run("eliminate-goto", &cards(&format!("P.\n    IF A GO TO Q.\n{block}\nQ.")), &[]);
    let result = result.ok();
    assert!(result.contains("IF NOT A") && result.contains(&comment) && result.contains(&title), "{result}");
    assert!(result.lines().all(|line| line.len() <= 72), "{result}");
}

#[test]
fn a_flag_can_follow_an_item_without_a_full_stop() {
    let program = cards("P. READ F AT END GO TO Q. DISPLAY R. GO TO P.\nQ.");
    let result = run("eliminate-goto", &program.replace("SECTION.", "SECTION. 01 R PIC X"), &[]);
    assert!(result.ok().contains("01 R PIC X.") && result.out.contains("P-DONE PIC X"), "{}", result.out);
}

#[test]
fn a_jump_past_the_end_of_a_performed_paragraph_stays() {
    let program = cards("P. PERFORM Q. GOBACK.\nQ. IF A GO TO R.\nR. GOBACK.");
    stays("eliminate-goto", &program, &["t.cbl:6:22", "1 GO TO stays", "a PERFORM returns"]);
}

#[test]
fn a_jump_out_of_a_performed_section_stays() {
    stays(
        "eliminate-goto",
        &cards("S SECTION. PERFORM U.\nU SECTION. GO TO V.\nV SECTION. GOBACK."),
        &["outside this section"],
    );
}

#[test]
fn an_altered_jump_stays() {
    stays("eliminate-goto", &cards("P. ALTER Q TO S.\nQ. GO TO R.\nR. DISPLAY 1.\nS. GOBACK."), &["ALTER"]);
}

#[test]
fn a_label_that_cics_or_sql_jumps_to_stays() {
    for command in ["CICS HANDLE ABEND LABEL(R)", "SQL WHENEVER SQLERROR GO TO R"] {
        let program = cards(&format!("P. EXEC {command} END-EXEC.\nQ. GO TO S.\nR. DISPLAY 1.\nS. GOBACK."));
        stays("eliminate-goto", &program, &["other code enters"]);
    }
}

#[test]
fn a_copybook_keeps_the_labels_unless_it_is_said_to_be_self_contained() {
    let program = cards("P.\n    GO TO R.\nQ.\n    DISPLAY 1.\nR.\n    GOBACK.\n    COPY MORE.");
    stays("eliminate-goto", &program, &["unseen copybook"]);
    let result = run("eliminate-goto", &program, &["-a", "copybooks=self-contained"]);
    assert_eq!(result.ok(), cards("P.\nR.\n    GOBACK.\n    COPY MORE."));
}

#[test]
fn an_if_stays_open_where_its_full_stop_matters() {
    stays("add-end-if", &cards("IF A IF B NEXT SENTENCE END-IF GOBACK."), &["t.cbl:5:8", "NEXT SENTENCE skips"]);
    stays("if-to-evaluate", &cards("IF A EXIT ELSE IF B COPY C. GOBACK."), &["may hold its full stop"]);
}

#[test]
fn a_file_that_the_compiler_reads_otherwise_stays() {
    stays("renovate", &cards("REPLACE ==B== BY ==B.==.\nIF A DISPLAY B GOBACK."), &["warning", "t.cbl:5:8", "REPLACE"]);
    let program = cards("IF A") + "      D    DISPLAY 1\n           GOBACK.\n";
    assert!(run("add-end-if", &program, &[]).ok().contains("END-IF"));
    let mode = "ENVIRONMENT DIVISION.\n       SOURCE-COMPUTER. Z DEBUGGING MODE. DATA DIVISION.";
    stays("add-end-if", &program.replace("DATA DIVISION.", mode), &["warning", "DEBUGGING MODE"]);
}

#[test]
fn one_message_stands_for_all_jumps_with_its_reason() {
    let paragraphs: String = (0..500).map(|n| format!("P{n}. PERFORM P{n} GO TO P{}.\n", n + 1)).collect();
    let result = run("eliminate-goto", &cards(&(paragraphs + "P500.")), &[]);
    assert!(result.says(0, &["500 GO TOs stay"]).err.lines().count() < 20, "{}", result.err);
}

#[test]
fn the_examples_renovate_to_a_fixed_point() {
    let project = Project::new(&[]);
    project.run(&["run", "renovate", &repository("library/languages/cobol/examples"), "--out", "new"]).says(0, &[]);
    assert_eq!(project.run(&["run", "renovate", "new", "--diff"]).says(0, &[]).out, "");
    let metrics = project.run(&["run", "metrics", &repository("library/languages/cobol/examples/payroll.cbl")]);
    assert!(metrics.ok().contains("go-tos 8 -> 0\n"), "{}", metrics.out);
}
