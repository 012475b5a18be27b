//! Writes COBOL programs that are full of jumps and print the path that they take.

use fastrand::Rng;

use super::conditions::Conditions;
use super::formats::Line;
use super::skeleton::Style;

pub fn program(seed: u64) -> Vec<Line> {
    let mut writer = Writer::new(seed);
    for index in 0..writer.sections.len() {
        writer.paragraph(index);
    }
    writer.style.program(writer.lines)
}

/// A comment at the end of a line.
pub const ASIDE: &str = "*> aside";

struct Writer {
    style: Style,
    random: Rng,
    conditions: Conditions,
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
        let (style, lines) = (Style::of(seed), Vec::new());
        let conditions = Conditions::new(random.fork(), style.has_decimal_comma);
        Writer { style, random, conditions, lines, sections, switches, current: 0, has_ticked: false, performs }
    }

    fn line(&mut self, depth: usize, text: impl Into<String>) {
        self.lines.push(Line::Code(depth, text.into()));
    }

    /// Goes on in the last line, now and then.
    fn maybe_same_line(&mut self, depth: usize, text: String) {
        match self.lines.last_mut() {
            Some(Line::Code(own, last)) if *own > 0 && !last.ends_with(ASIDE) && self.random.bool() => {
                *last += [" ", " ", " ", ", ", "; "][self.random.usize(..5)];
                *last += &text;
            }
            _ => self.line(depth, text),
        }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn comment(&mut self) {
        let more = ["", "", " isn't \"closed", " GO TO P-1.", " à côté"][self.random.usize(..5)];
        let note = format!(" note {}{more}", self.lines.len());
        match (self.random.u32(..100), self.lines.last_mut()) {
            (0..12, _) => self.lines.push(Line::Comment(note)),
            (12..15, Some(Line::Code(1.., last))) if !last.ends_with(ASIDE) => last.extend([" ", ASIDE]),
            (15, _) => self.line(0, ""),
            _ => {}
        }
    }

    /// A debugging line where a statement may stand.
    fn debugging(&mut self, depth: usize) {
        if self.style.has_debugging_lines && self.chance(3) {
            let code = match self.random.u32(..5) {
                0 => "PERFORM TRACE-POINT".to_owned(),
                1 => format!("IF D-ODD GO TO {} END-IF", self.ahead()),
                _ => format!("DISPLAY \"d {}\"", self.lines.len()),
            };
            self.lines.push(Line::Debugging(depth.min(4), code));
        }
    }

    /// Now and then a sentence that the grammar reads differently than the compiler: a debugging line, a macro, or a
    /// single word that looks like a label.
    fn odd_sentence(&mut self) {
        match self.random.u32(..100) {
            0..4 if self.style.has_debugging_lines => {
                self.lines.push(Line::Debugging(1, format!("DISPLAY \"d {}\".", self.lines.len())))
            }
            4..6 if self.style.has_macro_words => self.line(1, "CHECKPOINT."),
            4..8 if self.style.has_copybooks => self.line(1, "MOVE 1 TO ONE."),
            8 => self.line(1, "COMMIT."),
            9 => self.line(1, "ROLLBACK."),
            _ => {}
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
            for position in 1..=count {
                self.statement(1, position == count);
            }
            self.full_stop();
            self.odd_sentence();
        }
        if self.chance(30) {
            self.jump(1);
            self.full_stop();
        }
    }

    fn full_stop(&mut self) {
        self.debugging(2);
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

    /// A block that `is_open` may end in a statement without an END-word.
    fn block(&mut self, depth: usize, is_open: bool) {
        let (count, leaves) = (self.random.usize(..3), self.chance(45));
        for position in 1..=count {
            self.statement(depth, is_open && !leaves && position == count);
        }
        match self.random.u32(..40) {
            _ if !leaves && count > 0 => {}
            0 | 1 => self.line(depth, "NEXT SENTENCE"),
            2 => self.line(depth, ["GOBACK", "EXIT PARAGRAPH", "EXIT SECTION"][self.lines.len() % 3]),
            _ => self.jump(depth),
        }
        self.debugging(depth);
    }

    fn end_word(&mut self, depth: usize, word: &str, is_open: bool) {
        if !is_open {
            self.line(depth, word);
        }
    }

    fn statement(&mut self, depth: usize, may_be_open: bool) {
        self.comment();
        self.debugging(depth);
        let (is_open, choice) = (may_be_open && self.chance(70), self.random.u32(..100));
        if self.chance(self.performs) {
            return self.perform(depth);
        }
        match choice {
            _ if depth > 3 || depth > 1 && self.chance(60) => self.display(depth),
            0..32 => self.if_statement(depth, is_open, None),
            32..40 => {
                let subject = self.conditions.subject();
                self.if_statement(depth, is_open, Some(&subject));
            }
            40..45 => self.evaluate(depth, is_open),
            45..50 => {
                let targets = [(); 3].map(|()| self.ahead());
                self.line(depth, format!("GO TO {}", targets[0]));
                for target in &targets[1..] {
                    self.line(depth + 1, target);
                }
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
        let statement = match self.random.u32(..12) {
            0 => "SUBTRACT 1 FROM SMALL".to_owned(),
            1 => "ADD 2 TO SMALL".to_owned(),
            2 => format!("ADD {} TO AMOUNT", self.conditions.signed_fraction()),
            3 => format!("COMPUTE AMOUNT = {} * {}", self.conditions.digit(), self.conditions.signed_fraction()),
            // The last word reads as an operand.
            7 if self.chance(20) => "ADD 2 TO SMALL ROLLBACK".to_owned(),
            4..7 => format!("DISPLAY {} {}", self.conditions.text(), self.conditions.digit()),
            _ => format!("DISPLAY \"{} \" SMALL AMOUNT", self.lines.len()),
        };
        self.maybe_same_line(depth, statement);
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

    /// With a subject, the IFs of a chain all compare that with literals.
    fn if_statement(&mut self, depth: usize, is_open: bool, subject: Option<&str>) {
        let (condition, chained) = match subject {
            Some(subject) => (self.conditions.equality(subject), 75),
            None => (self.conditions.condition(), 35),
        };
        let has_else = self.chance(chained);
        self.line(depth, format!("IF {condition}"));
        self.block(depth + 1, is_open && !has_else);
        if has_else {
            self.line(depth, "ELSE");
            if depth < 4 && self.chance(chained) {
                self.if_statement(depth + 1, is_open, subject);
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
                for object in object.lines() {
                    self.line(depth, format!("WHEN {object}"));
                }
                self.block(depth + 1, false);
                let last = self.lines.iter().rfind(|line| matches!(line, Line::Code(..)));
                if matches!(last, Some(Line::Code(_, last)) if last.starts_with("DEPENDING")) {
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
