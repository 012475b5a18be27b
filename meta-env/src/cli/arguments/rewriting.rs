//! The options of every command that rewrites.

use std::time::Duration;

use clap::{Args, ValueEnum};
use meta_env::{Backend, Limits, Settings, system};

#[derive(Args)]
#[command(next_help_heading = "Rewriting")]
pub struct Rewriting {
    /// Stop after this many applications of equations
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    #[command(flatten)]
    pub limits: Bounds,
    /// What runs the equations
    #[arg(long, default_value = "auto")]
    engine: EngineChoice,
    /// Let equations run other programs
    #[arg(long)]
    allow_commands: bool,
}

// The limits that hold for parsing too. A doc comment would become the help of each command that has them.
#[derive(Args, Default)]
pub struct Bounds {
    /// Stop when an input needs more than this, such as 500M or 4G [default: half of the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<usize>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

impl Bounds {
    /// The settings for each of this many engines that run at once.
    pub fn settings(&self, engines: usize) -> Settings {
        let limits = Limits { steps: None, memory: system::memory_limit(self.max_memory, engines), time: self.timeout };
        Settings { limits, ..Settings::default() }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineChoice {
    /// The interpreter, and native code for hot functions
    Auto,
    Interpret,
    Native,
}

impl Rewriting {
    /// The settings for each of this many engines that run at once. They share the default memory limit.
    pub fn settings(&self, engines: usize) -> Settings {
        let backend = match self.engine {
            EngineChoice::Auto => Backend::Adaptive,
            EngineChoice::Interpret => Backend::Interpreter,
            EngineChoice::Native => Backend::Native,
        };
        Settings {
            backend,
            limits: Limits { steps: self.max_steps, ..self.limits.settings(engines).limits },
            allows_commands: self.allow_commands,
            ..Settings::default()
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, such as 10 or 0.5")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let upper = text.to_uppercase();
    let digits = upper.trim_end_matches(char::is_alphabetic);
    let power =
        ["", "K", "M", "G", "T"].iter().position(|unit| upper[digits.len()..].trim_end_matches(['I', 'B']) == *unit);
    let bytes =
        digits.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024_f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= f64::from(1 << 20))
        .map(|bytes| bytes.min((1_u64 << 44) as f64) as usize)
        .ok_or("give a size of at least 1M, such as 500M or 4G")
}
