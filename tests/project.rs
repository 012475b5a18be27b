//! A scratch folder to run the program in.

use std::ffi::OsStr;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Project {
    folder: tempfile::TempDir,
}

pub struct Output {
    pub status: Option<i32>,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

pub fn repository(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path).display().to_string()
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Project {
        let project = Project { folder: tempfile::tempdir().unwrap() };
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    /// What `meta-env new calc` makes.
    pub fn from_template() -> Project {
        let project = Project::new(&[]);
        project.run(&["new", "calc"]).says(0, &[]);
        for entry in project.path("calc").read_dir().unwrap().flatten() {
            std::fs::rename(entry.path(), project.path("").join(entry.file_name())).unwrap();
        }
        project
    }

    /// A project whose module `M` has these sections, and white space and comments as layout.
    pub fn module(sections: &str) -> Project {
        Project::new(&[("M.sdf", &format!("module M\nimports basic/Comments\n{sections}"))])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Puts `new` in place of the first `old` in a file.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        assert!(self.read(name).contains(old), "no {old:?} in {name}");
        self.write(name, self.read(name).replacen(old, new, 1));
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        self.other_command(env!("CARGO_BIN_EXE_meta-env"), arguments)
    }

    /// Any program, with the project as its folder and as the place for what it keeps.
    pub fn other_command(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.envs(["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|name| (name, self.path(".state"))));
        command.args(arguments).current_dir(self.path("")).env("META_ENV_CACHE", self.path(".cache"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs a line of the shell, in which `$0` is the program.
    pub fn run_in_shell(&self, line: &str) -> Output {
        self.other_command("sh", &["-c", line, env!("CARGO_BIN_EXE_meta-env")]).output().unwrap().into()
    }

    /// The normal form of `term` in module `M`, which both back ends must give.
    #[track_caller]
    pub fn reduce(&self, term: &str) -> String {
        let [interpreted, native] =
            ["interpret", "native"].map(|engine| self.run(&["reduce", "M", "-e", term, "--engine", engine]));
        assert_eq!(interpreted.ok(), native.ok());
        native.out.trim_end().to_owned()
    }

    /// The abstract syntax of `text` in module `M`.
    #[track_caller]
    pub fn ast(&self, text: &str) -> String {
        self.run(&["parse", "M", "-e", text, "--format", "ast"]).ok().trim_end().to_owned()
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Output {
        let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        Output { status: output.status.code(), bytes: output.stdout, out, err }
    }
}

impl Output {
    /// The output of a run that succeeded without a message.
    #[track_caller]
    pub fn ok(&self) -> &str {
        assert_eq!((self.status, self.err.as_str()), (Some(0), ""), "{}", self.err);
        &self.out
    }

    /// Checks the exit status, and that the messages hold each of `pieces`.
    #[track_caller]
    pub fn says(&self, status: i32, pieces: &[&str]) -> &Output {
        assert_eq!(self.status, Some(status), "{}", self.err);
        for piece in pieces {
            assert!(self.err.contains(piece), "no {piece:?} in:\n{}", self.err);
        }
        self
    }
}

/// A little language of statements, and some rewrites of it.
pub const STEPS: &[(&str, &str)] = &[
    (
        "Steps.sdf",
        r##"module Steps
imports basic/Whitespace basic/NatCon
exports
  sorts Name Expression Step Routine
  context-free start-symbols Routine
  lexical syntax
    [a-z]+ -> Name
    'do' | 'done' | 'show' | 'wait' | 'when' | 'twice' -> Name {reject}
    "--" ~[\n]* [\n] -> LAYOUT
    "(*" ~[\*]* "*)" -> LAYOUT
  lexical restrictions
    Name 'do' 'done' 'show' 'wait' 'when' 'twice' -/- [a-zA-Z]
  context-free restrictions
    LAYOUT? -/- [\-].[\-] | [\(].[\*]
  context-free syntax
    Name -> Expression
    NatCon -> Expression
    "-" Expression -> Expression {cons("negate")}
    Expression "*" Expression -> Expression {left, cons("times")}
    Expression "-" Expression -> Expression {left, cons("minus")}
    "(" Expression ")" -> Expression {bracket}
    'show' Expression -> Step {cons("show")}
    'wait' -> Step {cons("wait")}
    'when' Expression 'do' {Step ";"}* 'done' -> Step {cons("when")}
    'twice' 'do' {Step ";"}* 'done' -> Step {cons("twice")}
    'do' {Step ";"}* 'done' -> Routine {cons("routine")}
  context-free priorities
    "-" Expression -> Expression > Expression "*" Expression -> Expression > Expression "-" Expression -> Expression
"##,
    ),
    (
        "Rewrites.sdf",
        r#"module Rewrites
imports Steps
exports
  context-free syntax
    "Retitle"(Routine) -> Routine {traversal(trafo), generate-syntax}
    "Rename"(Routine, Name) -> Routine {traversal(trafo), generate-syntax}
    "Mirror"(Routine) -> Routine {traversal(trafo, top-down), generate-syntax}
    "Negate"(Routine) -> Routine {traversal(trafo, top-down), generate-syntax}
    "Guard"(Routine) -> Routine {traversal(trafo), generate-syntax}
    "Unroll"(Routine) -> Routine {traversal(trafo), generate-syntax}
    "Hurry"(Routine) -> Routine {traversal(trafo), generate-syntax}
    "Spoil"(Routine) -> Routine {traversal(trafo), generate-syntax}
    "Idle"(Routine) -> Routine
    "Stray" -> Step
hiddens
  variables
    "E"[0-9]? -> Expression
    "N" -> Name
    "R" -> Routine
    "S*"[0-9]? -> {Step ";"}*
equations
[retitle] Retitle(old) = new
[rename] Rename(old, N) = N
[mirror] Mirror(E1 - E2) = E2-E1
[negate] Negate(show E) = show -E
[guard]
  Guard(twice do S* done) =
    when ready do
      twice do
        S*
      done
    done
[unroll] Unroll(S*1; twice do S* done; S*2) = S*1; S*; S*; S*2
[hurry] Hurry(S*1; wait; S*2) = Hurry(S*1; S*2)
[spoil] Spoil(wait) = Stray
[idle] Idle(R) = Idle(R)
"#,
    ),
    (
        "language.toml",
        r#"name = "steps"
extensions = ["steps"]
syntax = { module = "Steps" }
[actions]
retitle = { module = "Rewrites", function = "Retitle", result = "source" }
spoil = { module = "Rewrites", function = "Spoil", result = "source" }
rename = { module = "Rewrites", function = "Rename", result = "source", parameters = [{ name = "to" }] }
"#,
    ),
];
