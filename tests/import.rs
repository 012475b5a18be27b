//! `import`: Yacc grammars as SDF modules.

use crate::project::{Output, Project};

const GRAMMAR: &str = r#"%{
#include <stdio.h> /* %% and { mean nothing here */
%}
%code requires { struct pair { int a, b; }; }
%define api.token.prefix {T_}
%union { int number; char *text; }
%token <number> NUMBER
%token <text> NAME STRING
%token IF THEN ELSE PRINT NOT ASSIGN ":=" END 0 "end of file"
%type <number> exp
%precedence NOT
%nonassoc '<'
%left '+' '-'
%left '*'
%precedence NEGATIVE
%right '^'
%%
program: statement.list END
statement.list: %empty | statement.list simple-statement
simple-statement
  : NAME[target] ":=" { enter("}"); } exp ';' { if ($4) { store('}', $target); } /* } */ }
  | PRINT maybe_arguments ';'
  | IF exp THEN simple-statement
  | IF exp THEN simple-statement ELSE simple-statement
  | error ';'
  ;
maybe_arguments: | arguments ;
arguments: exp | arguments ',' exp ;
exp: NUMBER | NAME | STRING | '(' exp ')'
  | exp '<' exp | exp '+' exp | exp '-' exp | exp '*' exp | exp '^' exp
  | '-' exp %prec NEGATIVE | NOT exp
%%
int main(void) { return yyparse(); }
"#;

const LEXER: &str = r#"%option noyywrap case-insensitive
%x COMMENT TEXT
DIGITS  [[:digit:]]+
%%
if          return T_IF;
then        return T_THEN;
else        return T_ELSE;
print       |
show        { return T_PRINT; }
not         return(T_NOT);
":="        return T_ASSIGN;
{DIGITS}("."{DIGITS})?  { yylval.number = atoi(yytext); return T_NUMBER; }
[a-z][a-z0-9]*  {
    yylval.text = strdup(yytext); /* return T_IF; */
    return T_NAME;
}
[-+*^<(),;] return yytext[0];
"(*"        BEGIN(COMMENT);
<COMMENT>{
  "*)"      BEGIN(INITIAL);
  .|\n      ;
}
\"          BEGIN TEXT;
<TEXT>\\.   append(yytext[1]);
<TEXT>[^\\"\n]+ append_all(yytext);
<TEXT>\n    yyerror("open string");
<TEXT>\"    { BEGIN 0; return T_STRING; }
#.*         /* a remark */
[ \t\n]+
.           yyerror("stray character");
"#;

fn tiny() -> Project {
    Project::new(&[("tiny.y", GRAMMAR), ("tiny.l", LEXER)])
}

/// Imports the project's `files`, and verifies them with `samples`.
fn verify(project: &Project, files: &[&str], samples: &[&str]) -> Output {
    let names: Vec<String> = (1..=samples.len()).map(|number| format!("sample{number}")).collect();
    for (name, text) in names.iter().zip(samples) {
        project.write(name, text);
    }
    project.run(&[&["import"], files, &["--verify"], &Vec::from_iter(names.iter().map(String::as_str))].concat())
}

#[track_caller]
fn assert_has_lines(text: &str, lines: &[&str]) {
    for wanted in lines {
        assert!(text.lines().any(|line| line.trim() == *wanted), "no {wanted:?} in:\n{text}");
    }
}

#[test]
fn the_modules_read_as_if_written_by_hand() {
    let project = tiny();
    let output = project.run(&["import", "tiny.y", "tiny.l"]);
    assert_eq!((output.status, output.err.trim()), (Some(0), "Made Tiny.sdf, TinyLexical.sdf, language.toml"));
    let syntax = [
        "context-free start-symbols Program",
        "SimpleStatement* -> Program",
        r#"Name ":=" Exp ";" -> SimpleStatement"#,
        r#"Print {Exp ","}* ";" -> SimpleStatement"#,
        "'if' Exp 'then' SimpleStatement -> SimpleStatement {prefer}",
        r#"Exp "<" Exp -> Exp {non-assoc}"#,
        r#""(" Exp ")" -> Exp {bracket}"#,
        r#"Exp "*" Exp -> Exp >"#,
    ];
    assert_has_lines(&project.read("Tiny.sdf"), &syntax);
    let lexical = [r#"Digits ("." Digits)? -> Number"#, "'if' -> Name {reject}", "Comment -> LAYOUT"];
    assert_has_lines(&project.read("TinyLexical.sdf"), &lexical);
    project.run(&["check", "Tiny"]).ok();
    assert_eq!(project.run(&["run", "format", "--language", "sdf", "--diff", "Tiny.sdf", "TinyLexical.sdf"]).out, "");
}

#[test]
fn the_result_is_a_language_with_reserved_words() {
    let project = tiny();
    project.run(&["import", "tiny.y", "tiny.l", "--out", "made", "--name", "small"]).says(0, &["made/Small.sdf"]);
    project.write("good.small", "iffy := 1;\n");
    project.write("bad.small", "x := then;\n");
    assert_eq!(project.run(&["-I", "made", "run", "reprint", "good.small"]).ok(), "iffy := 1;\n");
    project.run(&["-I", "made", "run", "reprint", "bad.small"]).says(1, &["bad.small:1:"]);
}

#[test]
fn comments_strings_and_the_dangling_else_give_the_same_trees() {
    let samples = [
        "",
        "IF a THEN if b then show; else print 1.5, \"a \\\" (* b\";",
        "(* one ** ) *) x := (1) (***); # print\nprinter := 2; (* two *)",
    ];
    verify(&tiny(), &["tiny.y", "tiny.l"], &samples).says(0, &["agree for 3 of 3"]);
}

#[test]
fn random_expressions_give_the_same_trees() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for _ in 0..std::env::var("SEEDS").map_or(300, |seeds| seeds.parse().unwrap()) {
        text += "x := ";
        for _ in 0..random.usize(..6) {
            text += ["", "", "-", "not ", "- not "][random.usize(..5)];
            text += ["a + ", "b - ", "c * ", "d ^ ", "(e < f) * "][random.usize(..5)];
        }
        text += "1;\n";
    }
    verify(&tiny(), &["tiny.y", "tiny.l"], &[&text]).says(0, &["agree for 1 of 1"]);
}

#[test]
fn comments_nest_by_a_stack_or_a_counter() {
    let stack = ["yy_push_state(C);", "yy_push_state(C);", "yy_pop_state();"];
    let counter = ["depth = 1; BEGIN(C);", "depth++;", "if (--depth == 0) BEGIN(INITIAL);"];
    for [enter, again, leave] in [stack, counter] {
        let comments = format!("\"(*\" {enter}\n<C>\"(*\" {again}\n<C>\"*)\" {leave}\n<C>.|\\n\n");
        let lexer = format!("%x C\n%%\n{comments}[x()*] return *yytext;\n\" \"\n");
        let project = Project::new(&[("g.y", "%%\ne: 'x' | '(' e ')' | e '*' 'x';"), ("g.l", &lexer)]);
        verify(&project, &["g.y", "g.l"], &["(x (* a (* ( *) * x **) * x) (*(**)*)"]).says(0, &["agree for 1 of 1"]);
    }
}

#[test]
fn a_shift_into_an_optional_part_is_kept() {
    let grammar = "%token IF ELSE GO ID\n%%\ns: GO | ID | IF s rest;\nrest: | ELSE s;\nall: s | all s;\n%start all;";
    let project = Project::new(&[("g.y", grammar)]);
    verify(&project, &["g.y"], &["if if go else go", "if go elsewhere"]).says(0, &["agree for 2 of 2"]);
    assert_has_lines(&project.read("G.sdf"), &["NoElse -> Rest"]);
}

#[test]
fn without_a_lexer_tokens_get_literals_and_placeholders() {
    let grammar = "%token KW_LET ARROW \"=>\" IDENT TYPE_NAME\n%%\nbinding: KW_LET IDENT ARROW TYPE_NAME;";
    let project = Project::new(&[("g.y", grammar)]);
    verify(&project, &["g.y"], &["let x => `TYPE_NAME`"]).says(0, &["g.y:1:26", "IDENT has a placeholder", "1 of 1"]);
    assert_has_lines(&project.read("G.sdf"), &[r#""let" Ident "=>" TypeName -> Binding"#]);
    assert_has_lines(&project.read("GLexical.sdf"), &["%% PLACEHOLDER: say how TYPE_NAME is spelt."]);
}

#[test]
fn files_of_grmtools_are_read() {
    let grammar = r#"%grmtools{yacckind: Grmtools}
%start Sum
%avoid_insert "INT"
%%
Sum -> Result<std::primitive::u64, ()>: Sum 'PLUS' Atom { add::<'input>($1?, $3?) } | Atom { $1 };
Atom -> Result<u64, ()>: 'INT' { Ok(0) } | '<' Sum '>' { $2 };
"#;
    let lexer = "%%\n[0-9]+ \"INT\"\n\\+ \"PLUS\"\n\\< \"<\"\n> \">\"\n/\\*.*?\\*/ ;\n[\\t\\n ]+ ;\n";
    let project = Project::new(&[("g.y", grammar), ("g.l", lexer)]);
    verify(&project, &["g.y", "g.l"], &["1 /* a */ + <2 + 3> /* b */"]).says(0, &["agree for 1 of 1"]);
    assert_has_lines(&project.read("G.sdf"), &[r#"{Atom "+"}+ -> Sum"#]);
}

#[test]
fn what_cannot_be_carried_over_is_a_warning_and_fails_verification() {
    let grammar = "%left '!'\n%left '+'\n%left '*'\n%%\ne: 'n' | e '!'\n | e '+' e\n | e '*' e;";
    let project = Project::new(&[("g.y", grammar)]);
    let said = ["g.y:6:4", "ends before '!'", "sample2:1:1", "ambiguous", "agree for 1 of 2"];
    verify(&project, &["g.y"], &["n + n !", "n + n ! * n"]).says(1, &said);
}

#[test]
fn the_first_difference_between_the_trees_is_shown() {
    let grammar = "%token OPEN CLOSE TEXT\n%%\nquote: OPEN TEXT CLOSE;";
    let lexer =
        "%x Q\n%%\n\\[ { BEGIN Q; return OPEN; }\n<Q>[a-z ]+ return TEXT;\n<Q>\\] { BEGIN 0; return CLOSE; }\n\" \"\n";
    let project = Project::new(&[("g.y", grammar), ("g.l", lexer)]);
    let said = ["g.l:4:4", "Q is not carried over", "sample2:1:2", "the trees differ", "agree for 1 of 2"];
    verify(&project, &["g.y", "g.l"], &["[a b]", "[ a]"]).says(1, &said);
}

#[test]
fn a_sample_that_yacc_refuses_is_a_fault() {
    let said = ["sample1:1:12", "syntax error by the Yacc grammar", "refuse this text too"];
    verify(&tiny(), &["tiny.y", "tiny.l"], &["x := 1 < 2 < 3;"]).says(1, &said);
}

#[test]
fn files_are_overwritten_only_by_force() {
    let project = tiny();
    project.write("language.toml", "name = \"mine\"\nextensions = []\n[syntax]\nmodule = \"Mine\"\n");
    project.run(&["import", "tiny.y", "tiny.l"]).says(1, &["language.toml exists already", "--force"]);
    assert!(project.read("language.toml").contains("mine") && !project.path("Tiny.sdf").exists());
    project.run(&["import", "tiny.y", "tiny.l", "--force"]).says(0, &[]);
    assert!(project.read("language.toml").contains("tiny"));
    project.run(&["import", "tiny.y", "tiny.l"]).says(0, &[]);
    project.run(&["import", "tiny.y", "--name", "9 lives"]).says(2, &["no name for a language"]);
}

#[test]
fn faults_in_the_files_have_their_place() {
    let good = "%token A\n%%\ns: A;";
    let cases = [
        ("s: 'a';", "%%\n", "g.y:1:1", "expected a declaration"),
        ("%%\ns: 'a' { if (x) { ;", "%%\n", "g.y:2:8", "this { has no }"),
        ("%%\nstart: item;\nitems: 'a';", "%%\n", "g.y:2:8", "did you mean items?"),
        ("%%\ns: s 'a';", "%%\n", "g.y:2:1", "derives no sentence"),
        ("%token s\n%%\ns: 'a';", "%%\n", "g.y:3:1", "s is a token"),
        (good, "%%\n[a-z return A;\n", "g.l:2:1", "this [ has no ]"),
        (good, "%%\n{WORD} return A;\n", "g.l:2:1", "WORD is not defined"),
        (good, "W a{W}\n%%\n{W} return A;\n", "g.l:1:3", "uses itself"),
        (good, "%%\n<S>a return A;\n", "g.l:2:1", "S is no start condition"),
        (good, "%%\na{99999} return A;\n", "g.l:2:2", "too large"),
        (good, "%%\n(a \"A\"\n", "g.l:2:1", "unclosed group"),
    ];
    for (grammar, lexer, place, message) in cases {
        let project = Project::new(&[("g.y", grammar), ("g.l", lexer)]);
        project.run(&["import", "g.y", "g.l"]).says(1, &[place, message]);
        assert!(!project.path("G.sdf").exists());
    }
}

#[test]
fn a_digit_does_not_run_into_the_escape_before_it() {
    let project =
        Project::new(&[("a.y", "%token N\n%%\na: N;"), ("a.l", "%%\n[\\f0-9]+ return N;\n"), ("one", "7\x0c9")]);
    project.run(&["import", "a.y", "a.l", "--verify", "one"]).says(0, &["1 of 1"]);
}
