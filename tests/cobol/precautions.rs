//! Text that the compiler may read otherwise than the grammar does: commas, statements of one word, debugging lines
//! and copybooks.

use super::renovations::{cards, run, stays};

/// As [`cards`], but a line that starts with `D ` is a debugging line.
fn debugging(procedure: &str) -> String {
    cards(procedure).replace("\n       D ", "\n      D  ")
}

fn with_storage(entries: &str, procedure: &str) -> String {
    debugging(procedure).replace("STORAGE SECTION.\n", &format!("STORAGE SECTION.\n{entries}\n"))
}

/// The result has these words, whatever its layout.
#[track_caller]
fn gives(action: &str, program: &str, words: &str) {
    let result = run(action, program, &[]);
    let result = result.says(0, &[]).out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(result.contains(words), "{result}");
}

#[test]
fn a_decimal_comma_moves_with_its_number() {
    gives(
        "renovate",
        &cards("    IF A > ,5 OR B = -,5 GO TO Q.\n    STOP 1,5.\nQ."),
        "A <= ,5 AND B NOT = -,5 STOP 1,5",
    );
    gives(
        "renovate",
        &cards("    IF A = ,25 OR +,5 EXIT\n    ELSE IF A = 1,5 EXIT."),
        "WHEN ,25 WHEN +,5 EXIT WHEN 1,5",
    );
    let copied = cards("P.\n    ADD ,5 TO N.\n    IF A GO TO Q.\n    STOP 1.\n    GO TO P.\nQ.");
    gives("renovate", &copied, "ADD ,5 TO N PERFORM UNTIL A STOP 1 ADD ,5 TO N END-PERFORM");
}

#[test]
fn a_comma_before_a_numeric_label_only_separates() {
    let program =
        cards("    PERFORM 10 THRU 20.\n    GO TO 10,20,3E-X DEPENDING ON N.\n10. STOP 1.\n20. STOP 2.\n3E-X. STOP 3.");
    gives("eliminate-goto", &program, "WHEN 2 GO TO 20 WHEN 3 GO TO 3E-X END-EVALUATE. 10.");
}

#[test]
fn a_statement_of_one_word_is_not_dropped_as_a_label() {
    for word in ["COMMIT", "ROLLBACK", "finish", "SYNC-POINT"] {
        let program = cards(&format!("P.\n    IF A GO TO Q.\n    {word}.\n    DISPLAY 1.\nQ.\n    GOBACK."));
        stays("renovate", &program.replace("GO TO Q.", "GO TO Q END-IF."), &["may be a statement"]);
        let free: String = program.lines().map(|line| line.trim_start().to_owned() + "\n").collect();
        stays("eliminate-goto", &free, &["may be a statement"]);
    }
}

#[test]
fn a_statement_of_one_word_does_not_end_a_paragraph() {
    let performed = "    PERFORM P. GOBACK.\nP.\n    COMMIT.\n    IF A GO TO Q.\nQ.\n    GOBACK.";
    stays("eliminate-goto", &cards(performed), &["may be a statement"]);
    let left = "P.\n    IF A EXIT PARAGRAPH.\n    COMMIT.\n    GOBACK.\nQ.\n    DISPLAY 1.";
    stays("eliminate-goto", &cards(left), &[]);
    let twice = "P.\n    IF A GO TO FINISH.\n    FINISH.\n    DISPLAY 1.\nFINISH.\n    GOBACK.";
    stays("eliminate-goto", &cards(twice), &["may be a statement"]);
}

#[test]
fn jumps_beside_a_statement_of_one_word_still_go() {
    let program = cards("P.\n    COMMIT.\n    IF A GO TO Q.\n    STOP 1.\n    Q.\n    GOBACK.");
    gives("eliminate-goto", &program, "COMMIT. IF NOT A STOP 1 END-IF. Q.");
}

#[test]
fn a_statement_of_one_word_is_not_negated_as_a_class() {
    stays("renovate", &cards("    IF DONE COMMIT GO TO Q.\n    STOP 1.\nQ."), &["warning", "t.cbl:5:20", "no class"]);
}

#[test]
fn a_debugging_line_stays_in_its_branch() {
    for procedure in [
        "    IF A STOP 1\nD       STOP 2\n    .",
        "    IF A IF B STOP 1 ELSE STOP 2\n    >>D STOP 3\n    ELSE STOP 4.",
        "    IF A\nD       STOP 1.\n        STOP 2.",
        "    IF A IF B STOP 1\nD   ELSE\n        STOP 2.",
        "    IF A IF B NEXT SENTENCE END-IF\nD       STOP 1\n    END-IF IF C STOP 2.",
    ] {
        stays("add-end-if", &debugging(procedure), &["1 open IF stays", "debugging line"]);
    }
    stays("if-to-evaluate", &debugging("    IF A STOP 1 ELSE\nD   STOP 2\n    IF B STOP 3."), &["debugging line"]);
    let inside = debugging("    IF A\nD       STOP 'IF. '\n        STOP 1.\nD   STOP 2.\n    GOBACK.");
    gives("add-end-if", &inside, "IF A D STOP 'IF. ' STOP 1 END-IF. D STOP 2.");
}

#[test]
fn a_debugging_line_counts_as_code_for_jumps_and_calls() {
    stays("eliminate-goto", &debugging("P.\n    IF A GO TO Q.\nD   STOP 1.\nQ."), &["debugging line"]);
    stays("eliminate-goto", &debugging("P.\nD   PERFORM T.\n    STOP 1.\nQ.\n    GOBACK.\nT.\n    STOP 2."), &[]);
    stays("eliminate-goto", &debugging("    GO TO P\nD   Q\n    R DEPENDING ON N."), &[]);
    let call = debugging("    CALL 'IGZEDT4' USING A\nD   B\n    .");
    stays("replace-calls", &call, &["1 outdated call stays", "debugging line"]);
}

#[test]
fn a_flag_goes_before_text_that_may_leave_working_storage() {
    let procedure = "P.\n    READ F AT END GO TO Q.\n    DISPLAY R.\n    GO TO P.\nQ.";
    for last in
        ["       COPY LINKS.", "       EXEC SQL INCLUDE LINKS END-EXEC.", "      D    05 T PIC X.", "       >>IF L"]
    {
        let program = with_storage(&format!("       01  R.\n           05 S PIC X.\n{last}"), procedure);
        gives("eliminate-goto", &program, "SECTION. 01 P-DONE PIC X VALUE \"N\". 01 R.");
    }
    gives("eliminate-goto", &with_storage("       01  R PIC X.", procedure), "01 R PIC X. 01 P-DONE");
}

#[test]
fn dead_code_stays_while_a_copybook_may_hold_a_replace() {
    for procedure in ["P.\n    STOP RUN.\nQ.\n    DISPLAY 1.", "P.\n    STOP RUN.\n    DISPLAY 1."] {
        let program = with_storage("       COPY MACROS.", procedure);
        stays("eliminate-goto", &program, &["1 paragraph stays", "REPLACE", "copybooks=self-contained"]);
        let result = run("eliminate-goto", &program, &["-a", "copybooks=self-contained"]);
        assert_eq!(result.ok(), with_storage("       COPY MACROS.", "P.\n    STOP RUN."));
    }
}

#[test]
fn a_macro_from_a_copybook_may_perform_any_paragraph() {
    let procedure = "P.\n    CHECKPOINT.\nQ.\n    IF A GO TO R.\n    DISPLAY 1.\nR.\n    GOBACK.";
    stays("eliminate-goto", &with_storage("       COPY MACROS.", procedure), &["may PERFORM or jump to any label"]);
    gives("eliminate-goto", &cards(procedure), "CHECKPOINT. Q. IF NOT A DISPLAY 1 END-IF. R.");
}

#[test]
fn a_debugging_line_after_the_last_word_counts() {
    let program = "    GO TO R.\nQ.\n    DISPLAY 1.\nR.\n    DISPLAY 2.\n";
    assert!(!run("eliminate-goto", &cards(program), &[]).says(0, &[]).out.contains("DISPLAY 1"));
    gives("eliminate-goto", &debugging(&format!("{program}*> it's the end\nD     PERFORM Q.")), "Q. DISPLAY 1.");
}
