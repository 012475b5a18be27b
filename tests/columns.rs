//! Languages with columns.

use crate::project::Project;

const ORDERS: &str = r#"module Orders
imports basic/Whitespace
exports
  sorts Word Order Orders
  context-free start-symbols Orders
  lexical syntax
    [A-Z0-9]+ -> Word
    ("\"" ~[\"\n]* "\"")+ -> Word
    "!" ~[\n]* [\n] -> LAYOUT
  lexical restrictions
    Word -/- [A-Z0-9\"]
  context-free restrictions
    LAYOUT? -/- [\!]
  context-free syntax
    Word+ "." -> Order
    Order* -> Orders
    widen(Orders, Word) -> Orders {traversal(trafo), generate-syntax}
    prune(Orders) -> Orders
hiddens
  variables
    "w" -> Word
    "o*"[0-9] -> Order*
equations
[widen] widen(OLD, w) = w
[prune] prune(o*1 DROP. o*2) = prune(o*1 o*2)
[default-prune] prune(o*1) = o*1
"#;

const CARDS: &str = r#"text = [8, 40]
margin = 12
quotes = '"'
comment = { column = 7, marks = "*/", reads-as = "!" }
continuation = { column = 7, marks = "-", only-in-tokens = true }
directives = ["PROCESS"]
free-directives = ["! FREE"]
"#;

const LABELLED: &str = r#"text = [1, 30]
margin = 7
quotes = '"'
comment = { column = 1, marks = "C", reads-as = "!" }
continuation = { column = 6, marks = "&1" }
"#;

fn project(columns: &str, program: &str) -> Project {
    let language = format!(
        r#"name = "orders"
extensions = ["ord"]
syntax = {{ module = "Orders" }}
[actions]
widen = {{ function = "widen", result = "source", parameters = [{{ name = "to" }}] }}
prune = {{ function = "prune", result = "source" }}
words = {{ module = "Orders", result = "term" }}
[columns]
{columns}"#
    );
    Project::new(&[("Orders.sdf", ORDERS), ("language.toml", &language), ("a.ord", program)])
}

#[track_caller]
fn rewritten(project: &Project, action: &[&str]) -> String {
    project.run(&[&["run", action[0], "a.ord", "--out", "new"], &action[1..]].concat()).says(0, &[]);
    project.read("new/a.ord")
}

const DECK: &str = "PROCESS QUIETLY.\r\n\
000100 SAY \"A LITERAL THAT RUNS         IDENT001\r\n\
000200* between its cards               IDENT002\r\n\
000300-    \"ON\" AND A WO\r\n\
000400-    RD.\r\n\
\tTABBED.\r\n\
000500\r\n\
000600     MOVE OLD TO A B C D E F.     IDENT006\r\n\
000700/ the end";

#[test]
fn the_grammar_sees_the_text_alone() {
    let words = project(CARDS, DECK).run(&["run", "words", "a.ord"]).ok().to_owned();
    assert!(words.contains("SAY \"A LITERAL THAT RUNS         ON\" AND A WORD."), "{words}");
    assert!(words.starts_with("PROCESS") && !words.contains("IDENT") && !words.contains("000"), "{words}");
}

#[test]
fn only_changed_lines_change_and_they_keep_their_margins() {
    let project = project(CARDS, DECK);
    assert_eq!(rewritten(&project, &["reprint"]), DECK);
    let folded = "000600     MOVE MUCHLONGER TO A B C D E IDENT006\r\n               F.\r\n";
    let expected = DECK.replace("000600     MOVE OLD TO A B C D E F.     IDENT006\r\n", folded);
    assert_eq!(rewritten(&project, &["widen", "-a", "to=MUCHLONGER"]), expected);
}

#[test]
fn the_comments_of_deleted_code_keep_their_cards() {
    let project =
        project(CARDS, "000100 KEEP.\n000200* why                             IDENT\n000300 DROP.\n000400 END.\n");
    assert_eq!(
        rewritten(&project, &["prune"]),
        "000100 KEEP.\n000200* why                             IDENT\n000400 END.\n"
    );
}

#[test]
fn any_word_is_folded_within_the_columns_and_reads_back() {
    let mut random = fastrand::Rng::with_seed(7);
    for (columns, last, program) in
        [(CARDS, 40, "           SAY OLD AND OLD. ! why\n"), (LABELLED, 30, "10    SAY OLD AND OLD.\n")]
    {
        let project = project(columns, program);
        for _ in 0..40 {
            let inside: String =
                (0..random.usize(1..90)).map(|_| ["A", "B", "é", " ", "\"\""][random.usize(..5)]).collect();
            let word = if random.u8(..4) == 0 { "W".repeat(inside.len()) } else { format!("\"{inside}\"") };
            let text = rewritten(&project, &["widen", "-a", &format!("to={word}")]);
            assert!(text.lines().all(|line| line.chars().count() <= last), "{text}");
            assert_eq!(project.run(&["run", "words", "new/a.ord"]).ok().matches(&word).count(), 2, "{text}");
        }
    }
}

#[test]
fn a_file_without_columns_is_read_as_it_is() {
    let long = "       MOVE OLD TO A B C D E F G H I J. K L M N O P Q R S T U V W.\n";
    for program in ["MOVE OLD TO A.\n", long, "       ! FREE\n       MOVE OLD.                        OLD.\n"] {
        assert_eq!(rewritten(&project(CARDS, program), &["widen", "-a", "to=NEW"]), program.replace("OLD", "NEW"));
    }
}

#[test]
fn errors_point_into_the_file() {
    project(CARDS, "000100 SAY A WO\n000200-\tRD ? .\n")
        .run(&["run", "reprint", "a.ord"])
        .says(1, &["a.ord:2:12", "000200-"]);
    project(CARDS, "000100* fine\n000200?SAY A.\n").run(&["run", "reprint", "a.ord"]).says(1, &["a.ord:2:7", "column"]);
    project(&CARDS.replace("[8, 40]", "[0, 9]"), "")
        .run(&["run", "reprint", "a.ord"])
        .says(1, &["language.toml", "margin"]);
}

#[test]
fn a_new_line_does_not_take_the_number_of_a_common_one_far_away() {
    let project = project(CARDS, "000100 OLD.\n000200 A.\n000300 B.\n000400 NEW.\n000500 C.\n000600 NEW.\n000700 D.\n");
    project.edit(
        "Orders.sdf",
        "[prune]",
        "[swap] prune(OLD. o*1 NEW. D.) =\n       NEW.\n       o*1\n       D.\n[prune]",
    );
    let new = rewritten(&project, &["prune"]);
    assert!(new.contains("000400 NEW.") && !new.contains("000600"), "{new}");
}

#[test]
fn an_unbroken_rest_stays_whole() {
    let project = project(&format!("{CARDS}unbroken = ['R']"), "       SAY OLD REST A B C D E F G H I J.\n");
    let expected = "       SAY LONGER\n           REST A B C D E F G H I J.\n";
    assert_eq!(rewritten(&project, &["widen", "-a", "to=LONGER"]), expected);
}

#[test]
fn columns_are_counted_in_bytes() {
    // With the new word the line has 38 characters, and 44 bytes.
    let project = project(CARDS, "       SAY \"éééééé\" OLD LAST.\n");
    let text = rewritten(&project, &["widen", "-a", "to=ABCDEFGHIJKL"]);
    assert_eq!(text, "       SAY \"éééééé\" ABCDEFGHIJKL\n           LAST.\n");

    let long = format!("\"{}\"", "é".repeat(40));
    project.write("a.ord", rewritten(&project, &["widen", "-a", &format!("to={long}")]));
    assert!(project.read("a.ord").lines().all(|line| line.len() <= 40));
    assert!(project.run(&["run", "words", "a.ord"]).ok().contains(&long));
}

#[test]
fn records_without_line_ends_stay_records() {
    let ebcdic: meta_env::Encoding = "ebcdic".parse().unwrap();
    let records = |lines: &[&str]| ebcdic.encode(lines.iter().map(|line| format!("{line:80}")).collect()).unwrap();
    let project = project(CARDS, "");
    project.write("a.ord", records(&["000100* OLD TIMES", "000200 SAY ONCE AND FOR ALL OLD THINGS.", "000300 STOP."]));
    let widen = ["run", "widen", "a.ord", "-a", "to=ANCIENT", "--in-place", "--encoding", "ebcdic"];
    project.run(&widen).says(0, &["1 changed"]);
    let expected =
        records(&["000100* OLD TIMES", "000200 SAY ONCE AND FOR ALL ANCIENT", "           THINGS.", "000300 STOP."]);
    assert_eq!(std::fs::read(project.path("a.ord")).unwrap(), expected);

    project.write("a.ord", &expected[..200]);
    project.run(&widen).says(1, &["no whole number of 80-byte records"]);
}
