//! Writes COBOL programs that are full of jumps and print the path that they take.

use fastrand::Rng;

/// A line of code without its margins: in area A at depth 0, and in area B from depth 1.
pub enum Line {
    Code(usize, String),
    Comment(String),
}

/// How often the driver calls each program, each time with other values to branch on.
const RUNS: u32 = 40;

/// A driver, and one program for each seed.
pub fn programs(seeds: std::ops::Range<u64>) -> Vec<Line> {
    let calls: String = seeds.clone().map(|seed| format!("        CALL \"G{seed}\" USING N\n")).collect();
    let mut lines = verbatim(&format!(
        "IDENTIFICATION DIVISION.\nPROGRAM-ID. DRIVER.\nDATA DIVISION.\nWORKING-STORAGE SECTION.\n01  N PIC 99.\n\
         PROCEDURE DIVISION.\n    PERFORM VARYING N FROM 1 BY 1 UNTIL N > {RUNS}\n{calls}    END-PERFORM.\n    \
         STOP RUN.\nEND PROGRAM DRIVER."
    ));
    seeds.for_each(|seed| lines.extend(Writer::new(seed).program()));
    lines
}

fn verbatim(text: &str) -> Vec<Line> {
    let line = |line: &str| Line::Code((line.len() - line.trim_start().len()) / 4, line.trim_start().to_owned());
    text.lines().map(line).collect()
}

const DATA: &str = r#"ENVIRONMENT DIVISION.
INPUT-OUTPUT SECTION.
FILE-CONTROL.
    SELECT CARDS ASSIGN TO "cards.txt"
        ORGANIZATION LINE SEQUENTIAL FILE STATUS FS.
DATA DIVISION.
FILE SECTION.
FD  CARDS.
01  CARD PIC X.
WORKING-STORAGE SECTION.
01  FS PIC XX.
01  FUEL PIC 999 VALUE 90.
01  SMALL PIC 9 VALUE 0.
01  TEXT-OUT PIC XX.
01  STATE.
    05  SEED PIC 9(4).
    05  FILLER REDEFINES SEED.
        10  A PIC 9.
        10  B PIC 9.
            88  B-LOW VALUE 0 THRU 4.
        10  C PIC 9.
        10  D PIC 9.
01  PRODUCT PIC 9(8).
LINKAGE SECTION.
01  RUN-NUMBER PIC 99.
PROCEDURE DIVISION USING RUN-NUMBER."#;

/// Every cycle and every PERFORM passes through TICK, which ends the run when the fuel is used up.
const TICK: &str = r#"TICK SECTION.
TICK-BODY.
    COMPUTE PRODUCT = SEED * 3141 + FUEL * 77 + 13.
    COMPUTE SEED = FUNCTION MOD (PRODUCT 9973).
    SUBTRACT 1 FROM FUEL.
    IF FUEL = 0 GOBACK."#;

struct Writer {
    seed: u64,
    random: Rng,
    lines: Vec<Line>,
    /// For each paragraph, the number of its section.
    sections: Vec<usize>,
    /// The paragraphs that are one GO TO, for ALTER.
    switches: Vec<usize>,
    current: usize,
    has_ticked: bool,
    /// The chance, in percent, that a statement is a PERFORM of paragraphs.
    performs: u32,
}

impl Writer {
    fn new(seed: u64) -> Writer {
        let mut random = Rng::with_seed(seed);
        let mut section = 0;
        let sections: Vec<usize> = (0..random.usize(12..30))
            .map(|index| {
                section += usize::from(index > 0 && random.u32(..10) == 0);
                section
            })
            .collect();
        let switches = (0..sections.len()).filter(|_| seed % 4 == 3 && random.u32(..8) == 0).collect();
        let performs = random.u32(..8);
        Writer { seed, random, lines: Vec::new(), sections, switches, current: 0, has_ticked: false, performs }
    }

    fn program(mut self) -> Vec<Line> {
        self.lines = verbatim(&format!("IDENTIFICATION DIVISION.\nPROGRAM-ID. G{} IS INITIAL.\n{DATA}", self.seed));
        if self.seed.is_multiple_of(3) {
            self.lines.extend(verbatim(
                "DECLARATIVES.\nFAULT SECTION.\n    USE AFTER ERROR PROCEDURE ON CARDS.\nFAULT-TEST.\n    \
                 IF B-LOW GO TO FAULT-END.\n    DISPLAY \"fault \" FS.\nFAULT-END.\n    EXIT.\nEND DECLARATIVES.",
            ));
        }
        self.lines.extend(verbatim(
            "OPENING SECTION.\nOPENING-BODY.\n    COMPUTE SEED = RUN-NUMBER * 239.\n    OPEN INPUT CARDS.",
        ));
        self.line(1, format!("DISPLAY \"run {} \" RUN-NUMBER.", self.seed));
        (0..self.sections.len()).for_each(|index| self.paragraph(index));
        self.lines.extend(verbatim(&format!("CLOSING SECTION.\nFINISH.\n    GOBACK.\n{TICK}")));
        self.line(0, format!("END PROGRAM G{}.", self.seed));
        self.lines
    }

    fn line(&mut self, depth: usize, text: impl Into<String>) {
        self.lines.push(Line::Code(depth, text.into()));
    }

    /// Goes on in the last line, now and then.
    fn maybe_same_line(&mut self, depth: usize, text: String) {
        match self.lines.last_mut() {
            Some(Line::Code(own, last))
                if *own > 0 && *own * 4 + last.len() + text.len() < 58 && self.random.bool() =>
            {
                *last += [" ", " ", ", "][self.random.usize(..3)];
                *last += &text;
            }
            _ => self.line(depth, text),
        }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn comment(&mut self) {
        if self.chance(12) {
            self.lines.push(Line::Comment(format!(" note {}-{}", self.seed, self.lines.len())));
        }
    }

    /// The last paragraph of every section has the same name.
    fn name(&self, index: usize) -> String {
        match self.sections.get(index) {
            None => "FINISH".to_owned(),
            Some(own) if self.sections.get(index + 1) != Some(own) => "WAY-OUT".to_owned(),
            _ if index % 7 == 5 => format!("{index}00"),
            _ => format!("P-{index}"),
        }
    }

    fn reference(&mut self, index: usize) -> String {
        let (name, Some(&section)) = (self.name(index), self.sections.get(index)) else { return self.name(index) };
        let is_first = index == 0 || self.sections[index - 1] != section;
        match () {
            _ if is_first && !self.switches.contains(&index) && self.chance(50) => format!("S-{section}"),
            _ if name == "WAY-OUT" && section != self.sections[self.current] => format!("{name} OF S-{section}"),
            _ => name,
        }
    }

    fn paragraph(&mut self, index: usize) {
        (self.current, self.has_ticked) = (index, false);
        self.comment();
        if index == 0 || self.sections[index] != self.sections[index - 1] {
            self.line(0, format!("S-{} SECTION.", self.sections[index]));
        }
        self.line(0, self.name(index) + ".");
        if self.switches.contains(&index) {
            let target = self.ahead();
            return self.line(1, format!("GO TO {target}."));
        }
        if self.chance(8) {
            return self.line(1, "EXIT.");
        }
        for _ in 0..self.random.usize(1..4) {
            if self.chance(30) {
                self.line(1, "PERFORM TICK.");
                self.has_ticked = true;
            }
            let count = self.random.usize(1..3);
            (1..=count).for_each(|position| self.statement(1, position == count));
            self.full_stop();
        }
        if self.chance(30) {
            self.jump(1);
            self.full_stop();
        }
    }

    fn full_stop(&mut self) {
        match self.lines.last_mut() {
            Some(Line::Code(_, last)) if self.random.u32(..10) > 0 => last.push('.'),
            _ => self.line(1, "."),
        }
    }

    fn ahead(&mut self) -> String {
        let distance = 1 + self.random.usize(..4).min(self.random.usize(..4));
        self.reference(self.current + distance)
    }

    fn jump(&mut self, depth: usize) {
        let target = if self.chance(75) {
            self.ahead()
        } else {
            if !self.has_ticked {
                self.line(depth, "PERFORM TICK");
            }
            let distance = self.random.usize(..3).min(self.random.usize(..3));
            self.reference(self.current.saturating_sub(distance))
        };
        let verb = if self.chance(85) { "GO TO" } else { "GO" };
        self.maybe_same_line(depth, format!("{verb} {target}"));
    }

    fn condition(&mut self) -> String {
        let (name, digit) = (["A", "B", "C", "D"][self.random.usize(..4)], self.random.u32(2..8));
        match self.random.u32(..12) {
            0 => format!("{name} = {digit} OR 1 OR 9"),
            1 => format!("{name} > {digit} AND C < 7"),
            2 => format!("{name} < 3 OR D > {digit}"),
            3 => format!("NOT {name} > {digit}"),
            4 => format!("{name} > 1 AND < {digit}"),
            5 => "B-LOW".to_owned(),
            6 => format!("{name} NOT LESS THAN {digit}"),
            7 => format!("NOT (B-LOW OR {name} = {digit})"),
            8 => format!("{name} >= {digit}"),
            _ => format!("D = {digit}"),
        }
    }

    /// A block that `is_open` may end in a statement without an END-word.
    fn block(&mut self, depth: usize, is_open: bool) {
        let (count, leaves) = (self.random.usize(..3), self.chance(45));
        (1..=count).for_each(|position| self.statement(depth, is_open && !leaves && position == count));
        match self.random.u32(..40) {
            _ if !leaves && count > 0 => {}
            0 | 1 => self.line(depth, "NEXT SENTENCE"),
            2 => self.line(depth, ["GOBACK", "EXIT PARAGRAPH", "EXIT SECTION"][self.lines.len() % 3]),
            _ => self.jump(depth),
        }
    }

    fn end_word(&mut self, depth: usize, word: &str, is_open: bool) {
        if !is_open {
            self.line(depth, word);
        }
    }

    fn statement(&mut self, depth: usize, may_be_open: bool) {
        self.comment();
        let (is_open, choice) = (may_be_open && self.chance(70), self.random.u32(..100));
        if self.chance(self.performs) {
            return self.perform(depth);
        }
        match choice {
            _ if depth > 3 || depth > 1 && self.chance(60) => self.display(depth),
            0..40 => self.if_statement(depth, is_open),
            40..45 => self.evaluate(depth, is_open),
            45..50 => {
                let targets = [(); 3].map(|()| self.ahead());
                self.line(depth, format!("GO TO {}", targets[0]));
                targets[1..].iter().for_each(|target| self.line(depth + 1, target));
                self.line(depth + 1, "DEPENDING ON C");
            }
            50..56 => self.handlers(depth, "READ CARDS", "AT END", is_open),
            56..60 => self.handlers(depth, "ADD C TO SMALL", "ON SIZE ERROR", is_open),
            60..62 => self.handlers(depth, "STRING A \"-\" C DELIMITED D INTO TEXT-OUT", "ON OVERFLOW", is_open),
            62..65 => {
                self.line(depth, "PERFORM 2 TIMES");
                self.statement(depth + 1, false);
                self.line(depth, "END-PERFORM");
            }
            65..75 if !self.switches.is_empty() => {
                let switch = self.switches[self.random.usize(..self.switches.len())];
                let (switch, target) = (self.reference(switch), self.reference(switch + 1 + self.lines.len() % 3));
                self.line(depth, format!("ALTER {switch} TO"));
                self.line(depth + 1, format!("PROCEED TO {target}"));
            }
            _ => self.display(depth),
        }
    }

    fn display(&mut self, depth: usize) {
        match self.random.u32(..6) {
            0 => self.line(depth, "SUBTRACT 1 FROM SMALL"),
            1 => self.line(depth, "ADD 2 TO SMALL"),
            _ => self.maybe_same_line(depth, format!("DISPLAY \"{} \" SMALL", self.lines.len())),
        }
    }

    fn perform(&mut self, depth: usize) {
        let first = self.current + self.random.usize(1..6);
        let last = first + self.random.usize(..3);
        let (from, to) = (self.reference(first), self.reference(last));
        self.line(depth, "PERFORM TICK");
        self.line(depth, format!("PERFORM {from}"));
        if last > first {
            self.line(depth + 1, format!("THRU {to}"));
        }
    }

    fn if_statement(&mut self, depth: usize, is_open: bool) {
        let (condition, has_else) = (self.condition(), self.chance(35));
        self.line(depth, format!("IF {condition}"));
        self.block(depth + 1, is_open && !has_else);
        if has_else {
            self.line(depth, "ELSE");
            if depth < 4 && self.chance(40) {
                self.if_statement(depth + 1, is_open);
            } else {
                self.block(depth + 1, is_open);
            }
        }
        self.end_word(depth, "END-IF", is_open);
    }

    fn evaluate(&mut self, depth: usize, is_open: bool) {
        self.line(depth, "EVALUATE C");
        for (object, percent) in [("1 THRU 3", 100), ("4\n5", 50), ("OTHER", 50)] {
            if self.chance(percent) {
                object.lines().for_each(|object| self.line(depth, format!("WHEN {object}")));
                self.block(depth + 1, false);
                if matches!(self.lines.last(), Some(Line::Code(_, last)) if last.starts_with("DEPENDING")) {
                    // Else GnuCOBOL 3.1 runs on into the next WHEN.
                    self.line(depth + 1, "CONTINUE");
                }
            }
        }
        self.end_word(depth, "END-EVALUATE", is_open);
    }

    fn handlers(&mut self, depth: usize, action: &str, event: &str, is_open: bool) {
        self.line(depth, action);
        self.line(depth, event);
        self.block(depth + 1, false);
        let has_negative = self.chance(25);
        if has_negative {
            self.line(depth + 1, "CONTINUE");
            self.line(depth, format!("NOT {event}"));
            self.block(depth + 1, false);
        }
        if !is_open {
            // Else an ADD at the end of the handler would take the END-ADD.
            self.line(depth + 1, "CONTINUE");
        }
        self.end_word(depth, &format!("END-{}", action.split(' ').next().unwrap()), is_open);
    }
}
