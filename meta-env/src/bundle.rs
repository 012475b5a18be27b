//! Stand-alone executables: a copy of this program, with a language behind its end.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env_asf::Equations;
use meta_env_sdf::text::{Diagnostic, Diagnostics};
use serde::{Deserialize, Serialize};

use crate::cache::Cache;
use crate::workspace::is_built_in;
use crate::{Language, Workspace};

/// The last bytes of an executable with a bundle. The bundle's length comes before them.
const MARK: &[u8; 16] = b"meta-env bundle\n";
/// The folder that a bundle's files seem to be in.
const FOLDER: &str = "<built in>";

/// A language with all its modules, their equations already read.
#[derive(Serialize, Deserialize)]
pub struct Bundle {
    pub language: String,
    /// The only action, if it was built for one.
    pub action: Option<String>,
    files: BTreeMap<String, String>,
    extensions: Vec<String>,
    equations: Vec<(u128, Arc<Equations>)>,
}

impl Bundle {
    pub fn new(workspace: &Workspace, language: &Language, action: Option<&str>) -> Result<Bundle, Diagnostics> {
        let workspace = language.workspace(workspace);
        let actions = match action {
            Some(name) => vec![language.action(name)?],
            None => language.actions.values().collect(),
        };
        let mut files = BTreeMap::from([(crate::language::LANGUAGE_FILE.to_owned(), language.text().to_owned())]);
        let mut equations = BTreeMap::new();
        for name in actions.iter().filter_map(|action| action.module.as_ref()).chain([&language.syntax.module]) {
            let module = workspace.load_extended(name)?;
            module.specification()?;
            equations.extend(module.read_equations()?);
            let modules = module.modules();
            for id in modules.ids().filter(|&id| workspace.has(modules[id].place.source.name().as_ref())) {
                let (own, name) = (&modules[id], if id == modules.top() { name } else { modules.name_as_imported(id) });
                let sources = std::iter::once(&own.text).chain(&own.equations).map(|text| &text.source);
                for source in sources.filter(|source| !is_built_in(source.name().as_ref())) {
                    let extension = if Arc::ptr_eq(source, &own.text.source) { "sdf" } else { "asf" };
                    files.insert(format!("{name}.{extension}"), source.text().to_owned());
                }
            }
        }
        let (extensions, equations) = (workspace.extensions().to_vec(), equations.into_iter().collect());
        Ok(Bundle { language: language.name.clone(), action: action.map(str::to_owned), files, extensions, equations })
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
        postcard::from_bytes(&bytes).ok()
    }

    /// Writes the executable, all at once or not at all.
    pub fn write_executable(&self, target: &Path) -> Result<(), Diagnostic> {
        let write = || -> io::Result<()> {
            let mut program = File::open(std::env::current_exe()?)?;
            let mut copy =
                tempfile::NamedTempFile::new_in(crate::workspace::or_current(target.parent().unwrap_or(target)))?;
            io::copy(&mut program, &mut copy)?;
            let bytes = postcard::to_stdvec(self).map_err(io::Error::other)?;
            copy.write_all(&[&bytes, &(bytes.len() as u64).to_le_bytes()[..], MARK].concat())?;
            copy.as_file().set_permissions(program.metadata()?.permissions())?;
            copy.persist(target).map(drop).map_err(|fault| fault.error)
        };
        write().map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", target.display())))
    }

    /// A workspace that needs no files and no cache.
    pub fn into_workspace(self) -> Result<Workspace, Diagnostics> {
        let place = |(name, text): (String, String)| (Path::new(FOLDER).join(name), Arc::from(text));
        let files: HashMap<PathBuf, Arc<str>> = self.files.into_iter().map(place).collect();
        let workspace = Workspace::of_files(FOLDER, files, Cache::holding(self.equations));
        self.extensions.iter().try_fold(workspace, |so_far, module| so_far.extended_with(module))
    }
}
