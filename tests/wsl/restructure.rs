//! WSL's action `restructure`: its worked example, and that generated action systems keep what they print.

use super::eval::run;
use super::transformations::by_file;
use crate::project::{Project, repository};

/// How the calls of a generated system are chosen.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    /// To the next few actions, or back to the last few.
    Nearby,
    /// To any action, so that most loops have several entries.
    Anywhere,
    /// Also to subroutines that come back through a `dispatch` action.
    Dispatched,
    /// Actions may end without a call, so that calls return.
    Returning,
}

const REGULAR: &[Flow] = &[Flow::Nearby, Flow::Anywhere, Flow::Dispatched];
const FLOWS: [Flow; 4] = [Flow::Nearby, Flow::Anywhere, Flow::Dispatched, Flow::Returning];

/// Every jump back uses up fuel, so the systems end.
struct Generator {
    random: fastrand::Rng,
    flow: Flow,
    actions: usize,
    current: usize,
    dispatch_arms: String,
}

fn system(seed: u64, flow: Flow, actions: usize) -> String {
    let random = fastrand::Rng::with_seed(seed);
    let mut generator = Generator { random, flow, actions, current: 0, dispatch_arms: String::new() };
    let mut text = "ACTIONS a0:\n".to_owned();
    for action in 0..actions {
        generator.current = action;
        let (first, last) = (generator.statement(), generator.last());
        text += &format!("a{action} == C:\"action {action}\"; PRINT({action}, \" \", x); {first}; {last} END\n");
    }
    for number in 0..3 {
        let (work, test) = (generator.work(), generator.test());
        text += &format!("s{number} == {work}; IF x = 7 THEN CALL Z FI; IF {test} THEN PRINT(-{number}) FI; ");
        text += "destination := link; CALL dispatch END\n";
    }
    text += &format!("dispatch == IF destination < 0 THEN CALL Z {} ELSE CALL Z FI END\n", generator.dispatch_arms);
    format!("FOR input := 1 TO 8 STEP 1 DO x := input; y := 2; fuel := 12;\n{text}ENDACTIONS;\nPRINT(x, y, fuel) OD\n")
}

impl Generator {
    fn work(&mut self) -> String {
        format!("<x := (x * {} + y) MOD 101, y := x>", self.random.usize(2..9))
    }

    fn test(&mut self) -> String {
        format!("(x + {}) MOD {} = 0", self.random.usize(..5), self.random.usize(2..5))
    }

    fn reach(&self) -> usize {
        if self.flow == Flow::Anywhere { self.actions } else { 5 }
    }

    fn call(&self, action: usize) -> String {
        if action < self.actions { format!("CALL a{action}") } else { "CALL Z".to_owned() }
    }

    fn forward(&mut self) -> String {
        let distance = self.random.usize(1..=self.reach());
        self.call(self.current + distance)
    }

    fn statement(&mut self) -> String {
        let (work, test, other, forward) = (self.work(), self.test(), self.test(), self.forward());
        let back = self.random.usize(self.current.saturating_sub(self.reach())..=self.current);
        match self.random.usize(..12) {
            0..=2 => format!("{work}; IF {test} THEN {forward} FI"),
            3..=5 => format!("{work}; IF fuel > 0 AND {test} THEN fuel := fuel - 1; CALL a{back} FI"),
            6 => format!("IF {test} THEN {work}; IF {other} THEN {forward} FI ELSE PRINT(y) FI; {work}"),
            7 => format!("WHILE fuel > 0 AND {test} DO fuel := fuel - 1; {work}; IF {other} THEN {forward} FI OD"),
            8 => format!("DO {work}; IF fuel <= 0 THEN EXIT(1) ELSIF {test} THEN {forward} FI; fuel := fuel - 1 OD"),
            9 => format!("VAR <old := x>: {work}; IF old > x AND {test} THEN {forward} FI ENDVAR"),
            _ => work,
        }
    }

    fn last(&mut self) -> String {
        let next = self.call(self.current + 1);
        match (self.flow, self.random.usize(..4)) {
            (Flow::Returning, 0) => "SKIP".to_owned(),
            (Flow::Dispatched, 0) => {
                self.dispatch_arms += &format!("ELSIF destination = {} THEN {next} ", self.current);
                format!("link := {}; CALL s{}", self.current, self.random.usize(..3))
            }
            (_, 1) => format!("IF {} THEN {next} ELSE {} FI", self.test(), self.forward()),
            _ => next,
        }
    }
}

fn words(program: &str) -> usize {
    program.split_whitespace().count()
}

/// What an action makes of each system, which must print the same.
fn results(systems: &[String], action: &[&str]) -> Vec<String> {
    let project = Project::new(&[]);
    let files: Vec<_> = (0..systems.len()).map(|number| format!("systems/{number}.wsl")).collect();
    files.iter().zip(systems).for_each(|(file, text)| project.write(file, text));
    let before = run(&project, &["eval", "systems"]);
    run(&project, &[action, &["--in-place", "systems"]].concat()).says(0, &[]);
    let after = run(&project, &["eval", "systems", "--max-steps", "100000000"]);
    let (printed_before, printed_after) = (by_file(&before.says(0, &[]).out), by_file(&after.out));
    for (file, old) in files.iter().zip(systems) {
        let same = printed_after.get(&**file) == Some(&printed_before[&**file]);
        assert!(same, "{action:?} changes what this prints:\n{old}\n-- becomes\n{}", project.read(file));
    }
    files.iter().map(|file| project.read(file)).collect()
}

fn transformed(systems: &[String], name: &str) -> Vec<String> {
    results(systems, &["transform", "-a", &format!("name={name}"), "-a", "type=A_S"])
}

fn assert_structured(systems: &[String], results: &[String]) {
    for (old, new) in systems.iter().zip(results) {
        assert!(!new.contains("ACTIONS") && !new.contains("CALL"), "not structured:\n{old}\n-- becomes\n{new}");
        assert!(words(new) <= 2 * words(old), "more than doubled:\n{old}\n-- becomes\n{new}");
    }
}

fn systems(flows: &[Flow]) -> Vec<String> {
    let seeds = std::env::var("SEEDS").map_or(6, |seeds| seeds.parse().unwrap());
    let sized = |seed| [3, 6, 10, 20, 40, 80][seed as usize % 6];
    (0..seeds).flat_map(|seed| flows.iter().map(move |&flow| system(seed, flow, sized(seed)))).collect()
}

#[test]
fn restructuring_keeps_what_generated_systems_print() {
    let systems = systems(&FLOWS);
    assert_structured(&systems, &results(&systems, &["restructure"]));
}

#[test]
fn collapsing_keeps_what_generated_systems_print() {
    let systems = systems(REGULAR);
    assert_structured(&systems, &transformed(&systems, "Collapse_Action_System"));
}

/// The programs of `wsl_programs` have only a few actions.
#[test]
fn the_steps_keep_what_large_systems_print() {
    let any_system = ["Actions_To_Where", "Simplify_Action_System"].map(|name| (name, &FLOWS[..]));
    let regular_only = ["Actions_To_Procs", "Merge_Calls_In_System"].map(|name| (name, REGULAR));
    for (name, flows) in any_system.into_iter().chain(regular_only) {
        let systems = systems(flows);
        assert_ne!(transformed(&systems, name), systems, "{name} changes nothing");
    }
}

#[test]
fn the_worked_example_gives_the_program_beside_it() {
    let project = Project::new(&[]);
    let [before, after] =
        ["stock", "stock-restructured"].map(|name| repository(&format!("specs/wsl-restructure/{name}.wsl")));
    assert_eq!(run(&project, &["restructure", &before]).ok(), std::fs::read_to_string(&after).unwrap());
    assert_eq!(run(&project, &["eval", &before]).ok(), run(&project, &["eval", &after]).ok());
}

#[test]
fn a_system_that_cannot_be_restructured_stays_with_a_warning() {
    let broken = "ACTIONS a: a == CALL missing END ENDACTIONS";
    let project = Project::new(&[("p.wsl", &format!("{broken};\nACTIONS a: a == x := 1; CALL Z END ENDACTIONS\n"))]);
    let output = run(&project, &["restructure", "p.wsl"]);
    output.says(0, &["warning", "calls missing, which is none of its actions", "p.wsl:1:"]);
    assert_eq!(output.out, format!("{broken};\nx := 1\n"));
}

#[test]
fn calls_that_cannot_become_exits_give_procedures() {
    let system = |caller: &str| {
        format!("t := 0; ACTIONS a: a == {caller}; CALL Z END b == PRINT(\"t is now \", t + 0); CALL Z END ENDACTIONS")
    };
    let systems = [
        system("FOR i IN <1, 2, 3> DO PRINT(i); IF i = 2 THEN CALL b FI OD"),
        system("VAR <t := 5>: PRINT(t); IF t > 1 THEN CALL b FI ENDVAR"),
    ];
    assert_structured(&systems, &results(&systems, &["restructure"]));
}
