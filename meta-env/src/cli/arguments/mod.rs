//! The command line's grammar.

mod rewriting;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use meta_env::{Encoding, Format};

pub use rewriting::{Bounds, Rewriting};

/// Parsers, checkers, interpreters and refactoring tools from ASF+SDF specifications.
#[derive(Parser)]
#[command(name = "meta-env", version)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    /// Look for modules in this folder first
    #[arg(short = 'I', value_name = "DIR", global = true)]
    pub include: Vec<PathBuf>,
    /// How messages are written to standard error
    #[arg(long, value_name = "FORMAT", global = true, default_value = "human")]
    pub message_format: MessageFormat,
}

impl CommandLine {
    /// Parses the program's arguments.
    ///
    /// Of a global option that is given both before and after the command, clap keeps only the later values. So the `-I`
    /// options before the command are collected here, and put in front.
    pub fn read() -> CommandLine {
        let mut line = CommandLine::parse();
        let mut words = std::env::args_os().skip(1);
        let mut before_command: Vec<PathBuf> = Vec::new();
        while let Some(option) =
            words.next().and_then(|word| word.into_string().ok()).filter(|word| word.starts_with('-'))
        {
            match option.strip_prefix("-I") {
                Some("") => before_command.extend(words.next().map(PathBuf::from)),
                Some(folder) => before_command.push(folder.trim_start_matches('=').into()),
                None if option.contains('=') => {}
                None => {
                    // The option's value.
                    words.next();
                }
            }
        }
        if line.include != before_command {
            line.include.splice(..0, before_command);
        }
        line
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Start a project with a small language that works
    New {
        /// The language's name, which is also its folder and its file extension
        name: PathBuf,
    },
    /// Turn a Yacc or Bison grammar into SDF modules
    Import(Import),
    /// Report errors and likely mistakes in modules
    Check(Check),
    /// Parse a text and print its tree
    Parse(Parse),
    /// Rewrite a term to its normal form
    Reduce(Reduce),
    /// Run the `tests` sections of modules
    Test(Test),
    /// Carry out one of a language's actions on programs
    Run {
        /// Such as eval, check, format or reprint
        action: String,
        /// The programs' language [default: by their extension]
        #[arg(long, value_name = "NAME")]
        language: Option<String>,
        #[command(flatten)]
        extensions: Extensions,
        #[command(flatten)]
        watch: Watch,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Reduce terms as they are typed
    Repl {
        /// A module's name, or an .sdf or .def file
        module: String,
        #[command(flatten)]
        rewriting: Rewriting,
    },
    /// Prove that two terms are equal, with the equations as equalities
    Prove {
        /// A module's name, or an .sdf or .def file
        module: String,
        /// Such as 'not(not(B)) == B'. The module's variables stand for any terms
        #[arg(allow_hyphen_values = true)]
        claim: String,
        /// How many nodes the search may make
        #[arg(long, value_name = "N", default_value = "200000")]
        budget: usize,
        #[command(flatten)]
        rewriting: Rewriting,
    },
    /// Make a stand-alone executable of a language
    Build {
        language: String,
        /// Build only this action, so that the executable needs no name of one
        #[arg(long)]
        action: Option<String>,
        /// The executable
        #[arg(short, value_name = "FILE")]
        output: PathBuf,
        #[command(flatten)]
        extensions: Extensions,
    },
    /// Serve an editor, over the Language Server Protocol on standard input and output
    Lsp {
        /// Some editors pass this
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Serve the workbench to a browser on this machine
    Serve {
        /// The project [default: the current one]
        folder: Option<PathBuf>,
        /// [default: any that is free]
        #[arg(long, default_value = "0", hide_default_value = true)]
        port: u16,
    },
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Args)]
pub struct Import {
    /// A file of Yacc, Bison or grmtools
    pub grammar: PathBuf,
    /// Its lexer, for Lex, flex or lrlex. Without one, the tokens' spellings are guessed
    pub lexer: Option<PathBuf>,
    /// Write to this folder [default: the current one]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The language's name, which also names its modules and is its file extension [default: the grammar's]
    #[arg(long)]
    pub name: Option<String>,
    /// Overwrite files that exist
    #[arg(long)]
    pub force: bool,
    /// Parse these samples with the Yacc grammar and with the new modules, and compare the trees
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub verify: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Check {
    /// A module's name, an .sdf or .def file, or a folder [default: the project]
    #[arg(value_name = "MODULE | DIR")]
    pub modules: Vec<String>,
    /// Also look for equations that overlap with different results
    #[arg(long)]
    pub overlaps: bool,
    /// Also prove the grammar unambiguous, or else look for its shortest ambiguous sentence
    #[arg(long)]
    pub ambiguities: bool,
    #[command(flatten)]
    pub watch: Watch,
}

#[derive(Args)]
pub struct Parse {
    #[command(flatten)]
    pub input: Input,
    #[arg(long, default_value = "tree")]
    pub format: OutputFormat,
    /// Print all readings of an ambiguous text
    #[arg(long)]
    pub allow_ambiguity: bool,
    #[command(flatten)]
    pub limits: Bounds,
}

#[derive(Args)]
pub struct Reduce {
    #[command(flatten)]
    pub input: Input,
    /// Reduce this prefix function with the input as its argument
    #[arg(long, value_name = "FUNCTION")]
    pub apply: Option<String>,
    #[arg(long, default_value = "text")]
    pub format: OutputFormat,
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub input_format: InputFormat,
    #[command(flatten)]
    pub rewriting: Rewriting,
    #[command(flatten)]
    pub debugging: Debugging,
}

#[derive(Args)]
pub struct Test {
    /// A module's name, an .sdf file or a folder [default: the project]
    #[arg(value_name = "MODULE | DIR")]
    pub modules: Vec<String>,
    /// List the equations of these modules that no test applied
    #[arg(long)]
    pub coverage: bool,
    #[command(flatten)]
    pub watch: Watch,
    #[command(flatten)]
    pub rewriting: Rewriting,
}

#[derive(Args)]
pub struct Watch {
    /// Do it again whenever a file changes
    #[arg(long)]
    pub watch: bool,
}

#[derive(Args)]
pub struct Extensions {
    /// Add this module's equations to the action's
    #[arg(long, value_name = "MODULE")]
    pub with: Vec<String>,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Debugging")]
pub struct Debugging {
    /// Show each step; with tags, only the steps of those equations
    #[arg(long, value_name = "TAG,...", num_args = 0.., require_equals = true, value_delimiter = ',')]
    pub trace: Option<Vec<String>>,
    /// Show the steps down to this depth of calls
    #[arg(long, value_name = "N")]
    pub trace_depth: Option<usize>,
    /// Show the time and the counts of each function and equation
    #[arg(long)]
    pub profile: bool,
    /// Say of a stuck term at which pattern or condition each equation failed
    #[arg(long)]
    pub why: bool,
}

#[derive(Args)]
pub struct Input {
    /// A module's name, or an .sdf or .def file
    pub module: String,
    /// The input [default: standard input]
    pub file: Option<PathBuf>,
    /// The input itself
    #[arg(short = 'e', value_name = "TEXT", conflicts_with = "file", allow_hyphen_values = true)]
    pub text: Option<String>,
    /// Read the input as this symbol
    #[arg(long, value_name = "SYMBOL")]
    pub sort: Option<String>,
    /// The input's encoding, such as windows-1252 or ebcdic [default: UTF-8, UTF-16 or Latin-1, as detected]
    #[arg(long)]
    pub encoding: Option<Encoding>,
}

#[derive(Args)]
pub struct RunOptions {
    /// Programs, or folders with programs
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A parameter of the action
    #[arg(short = 'a', value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub arguments: Vec<(String, String)>,
    /// Replace each program by its new version
    #[arg(long, group = "destination")]
    pub in_place: bool,
    /// Write the results into this folder
    #[arg(long, value_name = "DIR", group = "destination")]
    pub out: Option<PathBuf>,
    /// Print what would change, for patch -p0 or git apply -p0
    #[arg(long, group = "destination")]
    pub diff: bool,
    /// In folders, also take the programs that are ignored or generated
    #[arg(long)]
    pub no_ignore: bool,
    /// How many programs to work on at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<std::num::NonZeroUsize>,
    /// The programs' encoding, such as windows-1252 or ebcdic [default: UTF-8, UTF-16 or Latin-1, as detected]
    #[arg(long)]
    pub encoding: Option<Encoding>,
    #[command(flatten)]
    pub rewriting: Rewriting,
    #[command(flatten)]
    pub debugging: Debugging,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    /// One object a line
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum InputFormat {
    Text,
    Asfix,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum OutputFormat {
    /// Indented, for people
    Tree,
    Text,
    Json,
    /// An ATerm built from `cons` names
    Ast,
    /// AsFix2ME as ATerm text
    Asfix,
    Dot,
    Svg,
}

impl OutputFormat {
    /// `None` for plain text.
    pub fn of_tree(self) -> Option<Format> {
        match self {
            OutputFormat::Text => None,
            OutputFormat::Tree => Some(Format::Tree),
            OutputFormat::Json => Some(Format::Json),
            OutputFormat::Ast => Some(Format::Ast),
            OutputFormat::Asfix => Some(Format::AsFix),
            OutputFormat::Dot => Some(Format::Dot),
            OutputFormat::Svg => Some(Format::Svg),
        }
    }
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.to_owned(), value.to_owned())).ok_or("write it as KEY=VALUE")
}
