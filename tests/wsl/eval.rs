//! WSL's `eval` where it meets the world: errors, files, standard input, externals and loaded transformations.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::project::{Output, Project, repository};

/// A program, in which `‸` stands before the place of its error, and a part of the message.
const FAULTS: &[(&str, &str)] = &[
    ("VAR <spong := 0>: PRINT(‸sping) ENDVAR", "there is no variable sping"),
    (r#"x := "a"; PRINT(1 + ‸x)"#, r#"expected a number, but this is the string "a""#),
    (r#"PRINT("a" ++ ‸1)"#, "expected a string"),
    ("PRINT(‸7 / 2)", "2 does not divide 7"),
    ("PRINT(1 MOD ‸0)", "division by zero"),
    ("PRINT(2 ** ‸-1)", "not negative"),
    ("PRINT(HEAD(‸< >))", "the empty list"),
    ("s := < >; POP(x, ‸s)", "the empty list"),
    ("a := ARRAY(2, 0); PRINT(a[‸3])", "no element 3 among 2"),
    ("a := <1>; a[‸0] := 1", "no element 0"),
    ("a := <1, 2>; PRINT(‸a[1..3])", "no element 3"),
    ("a := ARRAY(2, 0); ‸a[1..2] := <1>", "cannot be replaced"),
    ("x := 1; ‸x.(1) := 2", "expected a hash table"),
    (r#"PRINT(@String_To_Num(‸"--1"))"#, "digits of a number"),
    ("SKIP; ‸ABORT", "aborted"),
    (r#"‸ERROR("bad ", 1)"#, "bad 1"),
    ("‸{1 = 2}", "assertion is false"),
    ("‸D_IF 1 = 2 -> SKIP FI", "no guard"),
    ("DO WHILE TRUE DO ‸EXIT(1) OD OD", "can leave 0 DO loops"),
    ("ACTIONS a: a == CALL ‸b END ENDACTIONS", "no action b"),
    ("‸p(1)", "no procedure p"),
    ("PRINT(‸@Size(1, 2))", "no function @Size of 2 arguments"),
    (r#"PRINT(MAP(‸"nope", <1>))"#, "no function nope"),
    ("BEGIN ‸p(1 VAR x) WHERE PROC p(a, b) == SKIP END END", "1 argument and 1 VAR argument"),
    ("BEGIN PRINT(‸f(1, 2)) WHERE FUNCT f(a) == : (a) END END", "a function of 2 arguments"),
    ("VAR <‸a[1] := 2>: SKIP ENDVAR", "whole variable"),
    ("‸SPEC <x>: x' > x ENDSPEC", "cannot be executed"),
    ("IF ‸FORALL <x>: x = 1 END THEN SKIP FI", "cannot be evaluated"),
    ("‸@[1] := 2", "cannot be assigned to"),
    ("x := ‸~?y", "only in FILL or IFMATCH"),
    ("!XP ‸beep(1)", "no equation supplies the external beep"),
    (r#"p := @Open_Input_File(‸"absent")"#, "cannot read absent"),
    (r#"@Write("a", ‸Standard_Input_Port)"#, "not open for writing"),
    (r#"p := @Parse_File(‸"broken.txt", T_Statements)"#, "broken.txt:2:6: syntax error"),
    ("PRINT(N_Symbol_Table[‸1])", "expected a name"),
    ("PRINT(LENGTH(‸N_Symbol_Table))", "can only be read by a name"),
    ("PRINT(x ‸= 5)", "syntax error"),
    (r#"PRINT("Have you read "‸Watership Down"?")"#, "syntax error"),
    (r#"T := HASH_TABLE; T("foo") ‸:= 5"#, "syntax error"),
    ("@Program ‸:= P", "syntax error"),
    ("PRINT(‸@Parent)", "no parent"),
    ("@New_Program(FILL Statements SKIP ENDFILL); @Down; ‸@Right", "leads to no item"),
    ("@New_Program(FILL Statements SKIP ENDFILL); @Down; ‸@Paste_Over(FILL Expression 1 ENDFILL)", "cannot stand"),
    ("‸@End_Edit", "no @Edit"),
    ("PRINT(‸FILL Expression a ENDFILL ^ 1)", "no such component"),
    ("x := 1; PRINT(FILL Statement a := ~?‸x ENDFILL)", "expected an item"),
    ("PRINT(@Variables(‸@Make(T_While, < >, < >)))", "well-formed"),
    ("PRINT(@WP(‸FILL Statement DO SKIP OD ENDFILL, FILL Condition TRUE ENDFILL))", "no weakest precondition"),
    (r#"@New_Program(FILL Statement SKIP ENDFILL); @Trans(‸TR_Remove_Comment, "")"#, "does not apply here"),
    (
        r#"@Test_Trans("t", FILL Statements SKIP; a := 1 ENDFILL, < >, TR_Delete_All_Skips, "", ‸"Fail")"#,
        "t: the result is a := 1",
    ),
];

/// The tests share a cache, so that the interpreter is not built for each.
fn command(project: &Project, arguments: &[&str]) -> Command {
    let mut command = project.command(&["run"]);
    command.args(arguments).env("META_ENV_CACHE", concat!(env!("CARGO_TARGET_TMPDIR"), "/wsl-eval-cache"));
    command
}

pub fn run(project: &Project, arguments: &[&str]) -> Output {
    command(project, arguments).output().unwrap().into()
}

#[test]
fn each_error_has_its_message_and_its_place() {
    let project = Project::new(&[("broken.txt", "SKIP;\na := ;")]);
    let file = |number: usize| format!("faults/{number:02}.wsl");
    for (number, (program, _)) in FAULTS.iter().enumerate() {
        project.write(&file(number), program.replace('‸', ""));
    }
    let output = run(&project, &["eval", "faults", "--message-format", "json"]);
    let messages: Vec<Value> =
        output.says(1, &[]).err.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for (number, (program, expected)) in FAULTS.iter().enumerate() {
        let message = messages.iter().find(|message| message["file"] == file(number)).expect(program);
        assert_eq!(message["column"], program.find('‸').unwrap() + 1, "{program}: {message}");
        assert!(message["message"].as_str().unwrap().contains(expected), "{program}: {message}");
    }
}

#[test]
fn an_error_comes_after_the_output_so_far_but_a_syntax_error_before_any() {
    let tangled = "PRINT(1);\nWHILE x <= 10 DO\n  IF EVEN?(x) THEN x := x + 1 OD FI";
    let project = Project::new(&[("late.wsl", "PRINT(1);\nABORT; PRINT(2)"), ("tangled.wsl", tangled)]);
    assert_eq!(run(&project, &["eval", "late.wsl"]).says(1, &["late.wsl:2:1"]).out, "1\n");
    assert_eq!(run(&project, &["eval", "tangled.wsl"]).says(1, &["tangled.wsl:3:31"]).out, "");
}

#[test]
fn files_are_written_read_parsed_and_deleted() {
    let program = r#"
        port := @Open_Output_File("a"); @Write("x", port); @Write_Line("y", port); @Write_Line("", port);
        @Close_Output_Port(port);
        @Write_To("outer"); @WS("1"); @Write_To("inner"); @WN(2); @End_Write; PRINT("out"); @WL("3"); @End_Write;

        port := @Open_Input_File("a");
        PRINT(<@Peek_Char(port), @Read_Char(port), @Read_Line(port)>);
        {@EOL?(@Peek_Char(port)) AND @Read_Line(port) = "" AND @EOF?(@Read_Line(port)) AND @EOF?(@Read_Char(port))};
        @Close_Input_Port(port);
        {@File_Exists?("a")}; @Delete_File("a"); {NOT @File_Exists?("a")};

        item := FILL Statements IF a = 1 THEN finish(negated(b)) FI; @Up ENDFILL;
        @PP_Item(item, 80, "item"); {@Equal?(@Parse_File("item", T_Statements), item)};
        PRINT(@Parse_File("inner", T_Expression))"#;
    let project = Project::new(&[("files.wsl", program)]);
    assert_eq!(run(&project, &["eval", "files.wsl"]).ok(), "out\n(x x y)\n2\n");
    assert_eq!((project.read("outer").as_str(), project.read("inner").as_str()), ("13\n", "2"));
}

#[test]
fn a_prompt_appears_before_the_answer_is_read() {
    let program = r#"PRINT("Name?"); PRINT("Hello ", @Read_Line(Standard_Input_Port))"#;
    let project = Project::new(&[("ask.wsl", program)]);
    let mut child = command(&project, &["eval", "ask.wsl"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "Name?");
    child.stdin.take().unwrap().write_all(b"Ada\n").unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "Hello Ada");
    assert!(child.wait().unwrap().success());
}

#[test]
fn loops_and_regular_action_systems_run_in_constant_space() {
    let program = "n := 0; WHILE n < 1000000 DO n := n + 1 OD;
        ACTIONS a:
          a == IF n > 0 THEN CALL b FI; CALL Z END
          b == VAR <m := n - 1>: n := m; DO CALL a OD ENDVAR END
        ENDACTIONS;
        PRINT(n)";
    let project = Project::new(&[("long.wsl", program)]);
    assert_eq!(run(&project, &["eval", "long.wsl", "--max-memory", "32M"]).ok(), "0\n");
}

#[test]
fn a_segment_of_an_array_costs_no_more_than_its_elements() {
    let program = "a := ARRAY(20000, 1); FOR i := 1 TO 19000 STEP 1 DO a[i, 2] := a[i + 1, 2] OD; PRINT(a[19999..])";
    let project = Project::new(&[("memory.wsl", program)]);
    assert_eq!(run(&project, &["eval", "memory.wsl", "--max-steps", "10000000"]).ok(), "(1 1)\n");
}

#[test]
fn the_examples_run() {
    let project = Project::new(&[("text", "to be or\nnot to be\n")]);
    let example = |action: &str, name: &str| {
        let mut command = command(&project, &[action, &repository(&format!("library/languages/wsl/examples/{name}"))]);
        let output = command.stdin(std::fs::File::open(project.path("text")).unwrap()).output().unwrap();
        Output::from(output).ok().to_owned()
    };
    assert!(example("eval", "queens.wsl").ends_with("Q . . . . . . .\n92 solutions\n"));
    assert_eq!(example("eval", "words.wsl"), "be 2\nnot 1\nor 1\nto 2\n");
    assert_eq!(example("eval", "derivative.wsl"), "3 * x ** 2 + a\n");
    let metrics = example("metrics", "words.wsl");
    assert!(metrics.starts_with("statements: 24\n") && metrics.contains("\nmccabe: 5\n"), "{metrics}");
}

#[test]
fn a_users_module_supplies_externals() {
    let file = |name: &str| std::fs::read_to_string(repository(&format!("specs/wsl-extensions/{name}"))).unwrap();
    let project = Project::new(&[]);
    ["Numbers.sdf", "Numbers.asf", "fraction.wsl"].iter().for_each(|name| project.write(name, file(name)));
    let output = run(&project, &["eval", "--with", "Numbers", "fraction.wsl"]);
    assert_eq!(output.says(0, &["common factor 12"]).out, "7/3\n");
}

#[test]
fn a_transformation_in_wsl_is_loaded_from_the_command_line() {
    let project = Project::new(&[("p.wsl", "IF a = 1 THEN b := 1 ELSE b := 2 FI\n")]);
    let folder = repository("specs/wsl-extensions");
    let load = format!("load={folder}/swap_arms.wsl,{folder}/swap_arms_test.wsl");
    let loading = |arguments: &[&str]| run(&project, &[arguments, &["-a", &load, "p.wsl"]].concat());
    let swapped = loading(&["transform", "-a", "name=Swap_Arms", "-a", "posn=1"]);
    assert_eq!(swapped.says(0, &["two arms: OK", "no IF: OK"]).out, "IF a <> 1 THEN b := 2 ELSE b := 1 FI\n");
    loading(&["transform", "-a", "name=Swap_Arms"]).says(1, &["Swap_Arms does not apply here: the item is no IF"]);
    assert!(loading(&["transformations", "-a", "posn=1"]).out.contains("\nSwap_Arms: Exchanges the arms"));
}
