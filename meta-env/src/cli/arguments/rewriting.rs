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

/// Reads a number of bytes with a unit such as `M`, `MB` or `MiB`. All units are powers of 1024.
fn size(text: &str) -> Result<usize, &'static str> {
    const LEAST: f64 = (1_u64 << 20) as f64;
    const MOST: f64 = (1_u64 << 44) as f64;
    const ADVICE: &str = "give a size of at least 1M, such as 500M or 4G";
    let upper = text.to_uppercase();
    let digits = upper.trim_end_matches(char::is_alphabetic);
    let unit = upper[digits.len()..].trim_end_matches(['I', 'B']);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit).ok_or(ADVICE)?;
    let number: f64 = digits.trim().parse().map_err(|_| ADVICE)?;
    let bytes = number * 1024_f64.powi(power as i32);
    if bytes >= LEAST { Ok(bytes.min(MOST) as usize) } else { Err(ADVICE) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_units() {
        assert_eq!(size("500M"), Ok(500 << 20));
        assert_eq!(size("1.5 GiB"), Ok(3 << 29));
        assert_eq!(size("2097152"), Ok(2 << 20));
        assert!(size("500").is_err() && size("4X").is_err() && size("M").is_err());
    }

    #[test]
    fn seconds_may_have_a_fraction_but_no_sign() {
        assert_eq!(seconds("0.5"), Ok(Duration::from_millis(500)));
        assert!(seconds("-1").is_err());
    }
}
