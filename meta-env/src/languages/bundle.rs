//! Stand-alone executables: a copy of this program with a language appended to it.
//!
//! Such a file holds the program, the encoded [`Bundle`], the bytes of its cache entries, the length of those two, and
//! [`MARK`]. Systems ignore what follows the end of an executable, so building one needs no compiler or linker. At its
//! start the program looks for the mark at the end of its own file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use meta_env_asf::storage::{Expected, FileId, FileWriter, Version};
use meta_env_sdf::modules::ModuleFiles;
use meta_env_sdf::text::{Diagnostic, Diagnostics};
use serde::{Deserialize, Serialize};

use crate::languages::language::LANGUAGE_FILE;
use crate::languages::prepared::Preparation;
use crate::modules::cache::Cache;
use crate::modules::is_built_in;
use crate::{Language, Workspace};

/// The last bytes of an executable with a bundle. The bundle's length comes before them.
const MARK: &[u8; 16] = b"meta-env bundle\n";
/// The folder that a bundle's files seem to be in.
const FOLDER: &str = "<built in>";

/// A language with all its modules, read and linked.
#[derive(Serialize, Deserialize)]
pub struct Bundle {
    /// The language's name.
    pub language: String,
    /// The only action, if it was built for one.
    pub action: Option<String>,
    /// The `language.toml` and the modules that are not in the library, by path.
    files: BTreeMap<String, String>,
    /// The modules that are added to every action.
    extensions: Vec<String>,
    /// The key and the length of each entry for the cache.
    entries: Vec<(u128, usize)>,
    /// The contents of those entries, one after the other.
    #[serde(skip)]
    bytes: Vec<u8>,
}

impl Bundle {
    /// Loads and links `action`, or else all actions of `language`.
    pub fn new(workspace: &Workspace, language: &Language, action: Option<&str>) -> Result<Bundle, Diagnostics> {
        let actions = match action {
            Some(name) => vec![language.action(name)?],
            None => language.actions.values().collect(),
        };
        let mut bundle = Bundle {
            language: language.name.clone(),
            action: action.map(str::to_owned),
            files: BTreeMap::from([(LANGUAGE_FILE.to_owned(), language.text().to_owned())]),
            extensions: workspace.extensions().to_vec(),
            entries: Vec::new(),
            bytes: Vec::new(),
        };
        let mut made = Vec::new();
        for action in actions {
            let (entry, modules) = Preparation::new(workspace, language, action).entry()?;
            for module in &modules {
                bundle.add_files(language.workspace(workspace).texts_of(module));
            }
            if let Some(entry) = entry {
                made.push((action, entry));
            }
        }
        // A key depends on the workspace's folders, so it is computed in the workspace that the executable will have.
        let own = bundle.workspace(Cache::default())?;
        let own_language = own.languages()?.swap_remove(0);
        let entries: BTreeMap<u128, Vec<u8>> = made
            .into_iter()
            .map(|(action, entry)| (Preparation::new(&own, &own_language, action).key(), entry))
            .collect();
        bundle.entries = entries.iter().map(|(key, entry)| (*key, entry.len())).collect();
        bundle.bytes = entries.into_values().flatten().collect();
        Ok(bundle)
    }

    /// Adds the files of these modules, other than the library's, which every executable has.
    fn add_files(&mut self, modules: Vec<(String, ModuleFiles)>) {
        for (name, ModuleFiles { sdf, asf }) in modules {
            for (extension, source) in [("sdf", Some(sdf)), ("asf", asf)] {
                if let Some(source) = source
                    && !is_built_in(source.name().as_ref())
                {
                    self.files.insert(format!("{name}.{extension}"), source.text().to_owned());
                }
            }
        }
    }

    /// The bundle behind the running program, if it has one.
    pub fn of_this_program() -> Option<Bundle> {
        let mut program = File::open(std::env::current_exe().ok()?).ok()?;
        let mut trailer = [0; 8 + MARK.len()];
        let end = program.seek(SeekFrom::End(-(trailer.len() as i64))).ok()?;
        program.read_exact(&mut trailer).ok()?;
        let length = u64::from_le_bytes(trailer.strip_suffix(MARK)?.try_into().ok()?);
        program.seek(SeekFrom::Start(end.checked_sub(length)?)).ok()?;
        let mut bytes = Vec::new();
        program.take(length).read_to_end(&mut bytes).ok()?;
        let (bundle, rest): (Bundle, _) = postcard::take_from_bytes(&bytes).ok()?;
        Some(Bundle { bytes: rest.to_vec(), ..bundle })
    }

    /// Writes the executable, all at once or not at all. It replaces no file but an empty one or another executable.
    pub fn write_executable(&self, target: &Path) -> Result<(), Diagnostic> {
        let unreadable = |error: io::Error| Diagnostic::error(format!("cannot read this program: {error}"));
        let own_path = std::env::current_exe().map_err(unreadable)?;
        let mut program = std::fs::read(&own_path).map_err(unreadable)?;
        let expected = if !target.is_file() {
            Expected::NoFile
        } else if let Ok(old) = std::fs::read(target)
            && is_replaceable(&old, &program)
            && FileId::of(target) != FileId::of(&own_path)
        {
            Expected::Version(Version::of(&old))
        } else {
            let error = Diagnostic::error(format!("{} exists, and is no executable of a language", target.display()));
            return Err(error.note("choose another name, or delete that file first"));
        };
        let head = postcard::to_stdvec(self).map_err(|error| Diagnostic::error(error.to_string()))?;
        let length = (head.len() + self.bytes.len()) as u64;
        program.extend([&head, &self.bytes, &length.to_le_bytes()[..], MARK].concat());
        Ok(FileWriter::new(target, expected).executable().write(&program)?)
    }

    /// A workspace that needs no files and no cache. Its memory is never given back.
    pub fn into_workspace(mut self) -> Result<Workspace, Diagnostics> {
        let mut rest: &'static [u8] = std::mem::take(&mut self.bytes).leak();
        let entries = self.entries.iter().filter_map(|&(key, length)| Some((key, rest.split_off(..length)?))).collect();
        self.workspace(Cache::holding(entries))
    }

    fn workspace(&self, cache: Cache) -> Result<Workspace, Diagnostics> {
        let place = |(name, text): (&String, &String)| (Path::new(FOLDER).join(name), Arc::from(text.as_str()));
        let mut workspace = Workspace::of_files(FOLDER, self.files.iter().map(place).collect(), cache);
        for module in &self.extensions {
            workspace = workspace.extended_with(module)?;
        }
        Ok(workspace)
    }
}

/// Whether `old` is empty, or has the magic number of this system's executables. [`MARK`] would not do as the test,
/// since `strip` removes it.
fn is_replaceable(old: &[u8], program: &[u8]) -> bool {
    const MAGIC_LENGTH: usize = 4;
    old.is_empty() || old.get(..MAGIC_LENGTH) == program.get(..MAGIC_LENGTH)
}
