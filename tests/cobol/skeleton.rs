//! What surrounds the generated paragraphs: a driver, the data, and the routines that every program has.

use super::formats::Line;

/// How often the driver calls the program, each time with other values to branch on.
const RUNS: u32 = 40;

/// The features that change how a whole program is read. Any eight seeds in a row have each of them.
#[derive(Clone, Copy)]
pub struct Style {
    pub has_decimal_comma: bool,
    pub has_debugging_lines: bool,
    pub has_copybooks: bool,
    pub has_macro_words: bool,
    has_declaratives: bool,
}

/// The second makes a word, and a harmless statement, perform a paragraph that the program itself never names.
pub const COPYBOOKS: [(&str, &str); 2] = [
    ("linkage.cpy", "       01  SPARE PIC X.\n       LINKAGE SECTION.\n"),
    (
        "macros.cpy",
        concat!(
            "       REPLACE ==CHECKPOINT== BY ==PERFORM SAVE-POINT==\n",
            "           ==MOVE 1 TO ONE== BY ==PERFORM SAVE-POINT==.\n"
        ),
    ),
];

const ENVIRONMENT: &str = r#"INPUT-OUTPUT SECTION.
FILE-CONTROL.
    SELECT CARDS ASSIGN TO "cards.txt"
        ORGANIZATION LINE SEQUENTIAL FILE STATUS FS."#;

const DATA: &str = r#"DATA DIVISION.
FILE SECTION.
FD  CARDS.
01  CARD PIC X.
WORKING-STORAGE SECTION.
01  FS PIC XX.
01  FUEL PIC 999 VALUE 90.
01  SMALL PIC 9 VALUE 0.
01  ONE PIC 9 VALUE 1.
01  AMOUNT PIC S99V99 VALUE 0.
01  TEXT-OUT PIC XX.
01  STATE.
    05  SEED PIC 9(4).
    05  FILLER REDEFINES SEED.
        10  A PIC 9.
        10  B PIC 9.
            88  B-LOW VALUE 0 THRU 4.
        10  C PIC 9.
        10  D PIC 9.
            88  D-ODD VALUE 1, 3, 5, 7, 9.
    05  FILLER REDEFINES SEED.
        10  PAIR OCCURS 2.
            15  CELL PIC 9 OCCURS 2.
    05  FILLER REDEFINES SEED.
        10  FILLER PIC XXX.
        10  RATE PIC V9.
01  PRODUCT PIC 9(8)."#;

const DECLARATIVES: &str = r#"DECLARATIVES.
FAULT SECTION.
    USE AFTER ERROR PROCEDURE ON CARDS.
FAULT-TEST.
    IF B-LOW GO TO FAULT-END.
    DISPLAY "fault " FS.
FAULT-END.
    EXIT.
END DECLARATIVES."#;

/// Only a debugging line names TRACE-POINT. Every cycle and every PERFORM passes through TICK, which ends the run when
/// the fuel is used up.
const ROUTINES: &str = r#"CLOSING SECTION.
FINISH.
    GOBACK.
SAVE-POINT.
    DISPLAY "saved".
TRACING SECTION.
    GOBACK.
TRACE-POINT.
    DISPLAY "traced".
TICK SECTION.
TICK-BODY.
    COMPUTE PRODUCT = SEED * 3141 + FUEL * 77 + 13.
    COMPUTE SEED = FUNCTION MOD (PRODUCT 9973).
    SUBTRACT 1 FROM FUEL.
    IF FUEL = 0 GOBACK.
END PROGRAM MAZE."#;

impl Style {
    pub fn of(seed: u64) -> Style {
        Style {
            has_decimal_comma: seed % 2 == 1,
            has_debugging_lines: matches!(seed % 8, 1 | 2 | 6),
            has_copybooks: matches!(seed % 8, 4..=6),
            has_macro_words: seed % 8 == 4,
            has_declaratives: seed.is_multiple_of(3),
        }
    }

    /// The driver, and the program MAZE with these paragraphs.
    pub fn program(self, paragraphs: Vec<Line>) -> Vec<Line> {
        let only = |is_wanted, text| if is_wanted { text } else { "" };
        let comma = only(self.has_decimal_comma, "    DECIMAL-POINT IS COMMA");
        let macros = only(self.has_copybooks, "    COPY \"macros.cpy\".");
        let linkage = if self.has_copybooks { "    COPY \"linkage.cpy\"." } else { "LINKAGE SECTION." };
        let declaratives = only(self.has_declaratives, DECLARATIVES);
        let mut lines = verbatim(&format!(
            "IDENTIFICATION DIVISION.\nPROGRAM-ID. DRIVER.\nDATA DIVISION.\nWORKING-STORAGE SECTION.\n01  N PIC 99.\n\
             PROCEDURE DIVISION.\n    PERFORM VARYING N FROM 1 BY 1 UNTIL N > {RUNS}\n        CALL \"MAZE\" USING N\n    \
             END-PERFORM.\n    STOP RUN.\nEND PROGRAM DRIVER.\n\
             IDENTIFICATION DIVISION.\nPROGRAM-ID. MAZE IS INITIAL.\nENVIRONMENT DIVISION.\nCONFIGURATION SECTION.\n\
             SPECIAL-NAMES.\n    SWITCH-1 ON STATUS IS SWITCHED-ON\n{comma}\n    CLASS LOW-DIGITS IS \"0\" THRU \"4\".\n\
             {ENVIRONMENT}\n{DATA}\n{macros}\n{linkage}\n01  RUN-NUMBER PIC 99.\nPROCEDURE DIVISION USING RUN-NUMBER.\n\
             {declaratives}\nOPENING SECTION.\nOPENING-BODY.\n    COMPUTE SEED = RUN-NUMBER * 239.\n    \
             OPEN INPUT CARDS.\n    DISPLAY \"run \" RUN-NUMBER."
        ));
        lines.extend(paragraphs.into_iter().chain(verbatim(ROUTINES)));
        lines
    }
}

fn verbatim(text: &str) -> Vec<Line> {
    let line = |line: &str| Line::Code((line.len() - line.trim_start().len()) / 4, line.trim_start().to_owned());
    text.lines().map(line).collect()
}
