//! What equations may reach outside the engine.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use meta_env_sdf::text::Diagnostic;

use crate::storage::{confine, confine_writing};

/// The files that equations may use.
#[derive(Clone, Debug, Default)]
pub enum Files {
    /// All that the process may use.
    #[default]
    Anywhere,
    /// Those in this folder, from which relative paths then start. Hidden ones are never written.
    Within {
        /// The folder, with all below it.
        folder: PathBuf,
        /// Whether files may also be written and deleted.
        may_write: bool,
    },
}

impl Files {
    pub(crate) fn admit(&self, name: &str, writes: bool) -> Result<PathBuf, Diagnostic> {
        match self {
            Files::Anywhere => Ok(name.into()),
            Files::Within { may_write: false, .. } if writes => {
                Err(Diagnostic::error(format!("the equations want to change {name}, which they may not do here")))
            }
            Files::Within { folder, .. } => match confine(folder, name.as_ref()) {
                None => Err(Diagnostic::error(format!("{name} lies outside {}", folder.display()))),
                Some(_) if writes => confine_writing(folder, name.as_ref()).ok_or_else(|| {
                    Diagnostic::error(format!(
                        "the equations want to change {name}, and may not change hidden files here"
                    ))
                }),
                Some(path) => Ok(path),
            },
        }
    }
}

/// Stands in for standard input, output and error. Its clones share what has been written.
#[derive(Clone, Debug, Default)]
pub struct Console {
    /// All that equations can read from standard input.
    pub input: Arc<str>,
    output: Arc<Mutex<String>>,
}

impl Console {
    /// A console with `input` to be read, and no output yet.
    pub fn with_input(input: &str) -> Console {
        Console { input: input.into(), ..Console::default() }
    }

    /// What has been written to standard output and standard error since this was last called.
    pub fn take_output(&self) -> String {
        std::mem::take(&mut self.output.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn write(&self, text: &str) -> Result<(), Diagnostic> {
        const MOST: usize = 8 << 20;
        let mut output = self.output.lock().unwrap_or_else(PoisonError::into_inner);
        if output.len() + text.len() > MOST {
            return Err(
                Diagnostic::limit(format!("the output has passed {} MiB", MOST >> 20)).note("use the command line")
            );
        }
        output.push_str(text);
        Ok(())
    }
}
