//! A loaded module, and all that can be made from it: parsers, engines, checks and proofs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env_asf::{Engine, Equations, Proof, Settings, Specification, check_equations, term_syntax};
use meta_env_sdf::checks::{check_ambiguity, check_grammar};
use meta_env_sdf::grammar::{Grammar, Start};
use meta_env_sdf::modules::{ModuleFiles, ModuleId, Modules, Scope};
use meta_env_sdf::reader::read_symbol;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};
use meta_env_sdf::tree::Extent;

use super::cache::Cache;
use super::files::is_built_in;
use super::function::Function;
use super::loading::Loading;
use super::reader::Reader;

/// A grammar and the symbols to parse as.
type Syntax = (Arc<Grammar>, Vec<Start>);

/// A module with all that it imports. Its equations are read when they are first needed.
///
/// ```
/// let booleans = meta_env::Workspace::new([])?.load("basic/Booleans")?;
/// let verdicts = booleans.engine(Default::default())?.test();
/// assert!(!verdicts.is_empty() && verdicts.iter().all(|verdict| verdict.failure.is_none()));
/// assert!(booleans.check().is_empty());
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Module(Arc<Loading>);

/// Two are equal if they come from one loading, and so have seen the same files.
impl PartialEq for Module {
    fn eq(&self, other: &Module) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Module {
    pub(crate) fn new(modules: Modules, cache: Cache) -> Module {
        Module(Arc::new(Loading::new(modules, cache)))
    }

    pub(crate) fn modules(&self) -> &Modules {
        &self.0.modules
    }

    /// The files that `modules` come from, or would if they existed.
    pub(crate) fn files_of(modules: &Modules) -> impl Iterator<Item = PathBuf> {
        let paths = modules.ids().map(|id| PathBuf::from(modules[id].place.source.name()));
        paths.flat_map(|path| [path.with_extension("asf"), path])
    }

    /// Changes with the equations of a module, and with the syntax that they are read with.
    pub(crate) fn fingerprint(&self, id: ModuleId) -> u128 {
        self.0.fingerprint(id)
    }

    /// The texts of this module and its imports, each with the name that imports it, if `is_wanted` accepts that name.
    pub(crate) fn files(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<(String, ModuleFiles)> {
        let modules = self.modules();
        let mut files = Vec::new();
        for (name, id) in modules.names_as_imported().into_iter().zip(modules.ids()) {
            if is_wanted(name) {
                let sdf = modules[id].text.source.clone();
                let mut sources = modules[id].equations.iter().map(|text| &text.source);
                let asf = sources.find(|source| !Arc::ptr_eq(source, &sdf)).cloned();
                files.push((name.to_owned(), ModuleFiles { sdf, asf }));
            }
        }
        files
    }

    /// Whether `text` occurs in the module's own equations. This needs no parsing.
    pub(crate) fn equations_contain(&self, text: &str) -> bool {
        self.modules()[self.modules().top()].equations.iter().any(|equations| equations.text().contains(text))
    }

    pub(crate) fn specification(&self) -> Result<&Arc<Specification>, Diagnostics> {
        self.0.specification()
    }

    /// The name that it declares, such as `basic/Booleans`.
    pub fn name(&self) -> &str {
        &self.modules()[self.modules().top()].name
    }

    /// The file of its SDF. That of a built-in module starts with [`crate::LIBRARY`].
    pub fn path(&self) -> &Path {
        self.modules()[self.modules().top()].place.source.name().as_ref()
    }

    /// Whether it may have a `tests` section. This needs no parsing.
    pub fn may_have_tests(&self) -> bool {
        self.equations_contain("tests")
    }

    /// Parses as `sort`, else as the start symbols, and as any sort if there are none.
    pub fn reader(&self, sort: Option<&str>) -> Result<Reader, Diagnostics> {
        let (grammar, starts) = self.grammar(sort)?;
        Ok(if starts.is_empty() {
            Reader::new(&grammar, &grammar.starts_of_any_sort(), Some(Extent::Root))
        } else {
            Reader::new(&grammar, &starts, None)
        })
    }

    /// Parses terms to reduce: also as any sort if the start symbols do not fit, and at the smallest sorts that do.
    pub fn term_reader(&self, sort: Option<&str>) -> Result<Reader, Diagnostics> {
        let visible = self.specification()?.grammar();
        let (grammar, starts) =
            if sort.is_some() { self.grammar(sort)? } else { (visible.clone(), visible.starts().to_vec()) };
        let reader = |starts: &[Start]| Reader::new(&grammar, starts, Some(Extent::Everywhere));
        if starts.is_empty() {
            Ok(reader(&grammar.starts_of_any_sort()))
        } else if sort.is_some() {
            Ok(reader(&starts))
        } else {
            Ok(reader(&starts).falling_back_on_any_sort())
        }
    }

    /// The module's visible grammar, with `sort` or else its own start symbols.
    pub(crate) fn grammar(&self, sort: Option<&str>) -> Result<Syntax, Diagnostics> {
        self.grammar_at(self.modules().top(), sort)
    }

    /// The grammar of the module `name`, if this one is or imports that.
    pub(crate) fn grammar_of(&self, name: &str, sort: Option<&str>) -> Option<Result<Syntax, Diagnostics>> {
        self.modules().ids().find(|&id| self.modules()[id].name == name).map(|id| self.grammar_at(id, sort))
    }

    fn grammar_at(&self, module: ModuleId, sort: Option<&str>) -> Result<Syntax, Diagnostics> {
        let mut builder = term_syntax(self.modules(), module, Scope::Visible)?;
        let chosen = sort.map(|sort| builder.named(&read_symbol(&Source::new("<sort>", sort))?)).transpose()?;
        let grammar = builder.finish()?;
        let starts = chosen.map_or_else(|| grammar.starts().to_vec(), |symbol| vec![grammar.start(symbol)]);
        Ok((grammar, starts))
    }

    /// An engine that rewrites with the equations of this module and of its imports.
    pub fn engine(&self, settings: Settings) -> Result<Engine, Diagnostics> {
        Ok(Engine::new(self.specification()?, settings)?)
    }

    /// The words that its terms are written with.
    pub fn keywords(&self) -> Result<BTreeSet<String>, Diagnostics> {
        let grammar = self.specification()?.grammar();
        let literals = grammar.symbol_ids().filter_map(|id| grammar[id].literal_text());
        Ok(literals.filter(|text| text.starts_with(char::is_alphabetic)).map(str::to_owned).collect())
    }

    /// The prefix function `name` with this many arguments.
    pub fn function(&self, name: &str, arity: usize) -> Result<Function, Diagnostics> {
        Function::find(self.name(), self.specification()?.clone(), name, arity)
    }

    /// The errors and warnings for this module and those that it imports, other than the built-in ones.
    pub fn check(&self) -> Vec<Diagnostic> {
        self.check_unless(|_| false)
    }

    /// Like [`Module::check`], but skips each module for whose file `is_checked` is true. That is asked once for each
    /// file.
    pub fn check_unless(&self, mut is_checked: impl FnMut(&Path) -> bool) -> Vec<Diagnostic> {
        let modules = self.modules();
        let path = |id: ModuleId| Path::new(modules[id].place.source.name());
        let own = modules.ids().filter(|&id| id == modules.top() || !is_built_in(path(id)));
        // A definition file holds several modules, so its path does not tell whether one of them has been checked.
        let shares_file = |id| modules.ids().filter(|&other| path(other) == path(id)).count() > 1;
        self.check_these(own.filter(|&id| shares_file(id) || !is_checked(path(id))).collect())
    }

    /// Searches the grammar for an ambiguity. The message is an error with an ambiguous sentence, information that
    /// there is provably none, or a warning that the search did not settle it.
    pub fn check_ambiguity(&self) -> Result<Diagnostic, Diagnostics> {
        Ok(check_ambiguity(&self.grammar(None)?.0, &self.modules()[self.modules().top()]))
    }

    /// The errors and warnings for this module alone.
    pub(crate) fn check_itself(&self) -> Vec<Diagnostic> {
        self.check_these(vec![self.modules().top()])
    }

    /// The messages for each module in turn, in the order of its text and without repetitions.
    fn check_these(&self, ids: Vec<ModuleId>) -> Vec<Diagnostic> {
        let modules = self.modules();
        if ids.is_empty() {
            return Vec::new();
        }
        let whole = match term_syntax(modules, modules.top(), Scope::Whole).and_then(|builder| builder.finish()) {
            Ok(whole) => whole,
            Err(error) => return vec![error],
        };
        let mut found = Vec::new();
        for id in ids {
            let mut own = check_grammar(modules, id, &whole).unwrap_or_else(|error| vec![error]);
            own.extend(self.check_equations(id).unwrap_or_else(|errors| errors.0));
            own.sort_by_cached_key(|diagnostic| {
                diagnostic.place().map(|place| (place.source.name().ends_with(".asf"), place.range.start))
            });
            own.retain(|diagnostic| !found.contains(diagnostic));
            found.extend(own);
        }
        found
    }

    fn check_equations(&self, id: ModuleId) -> Result<Vec<Diagnostic>, Diagnostics> {
        let specification = if id == self.modules().top() {
            self.specification()?.clone()
        } else {
            Arc::new(Specification::link(self.modules(), id, |module| self.0.equations(module))?)
        };
        Ok(check_equations(self.modules(), id, &*self.0.equations(id)?, &specification))
    }

    /// Tries to prove `claim`, which has the form `A == B`, with the equations as equalities.
    /// The module's variables stand for any terms, and `budget` is the size of the search in nodes.
    ///
    /// ```
    /// let booleans = meta_env::Workspace::new([])?.load("basic/Booleans")?;
    /// let proof = booleans.prove("not(not(true)) == true", 1000, Default::default())?;
    /// assert!(matches!(proof, meta_env::Proof::Found(_, steps) if steps.len() == 2));
    /// # Ok::<(), meta_env::Diagnostics>(())
    /// ```
    pub fn prove(&self, claim: &str, budget: usize, settings: Settings) -> Result<Proof, Diagnostics> {
        // The claim is read as a test of the module.
        const OPENING: &str = "tests [claim] ";
        let modules = self.modules();
        let text = Source::new("<claim>", format!("{OPENING}{claim}\n"));
        let in_claim = |errors| locate_in_claim(errors, &Source::new(text.name(), claim), OPENING.len());
        let claims = Equations::read_claims(modules, modules.top(), &text.whole()).map_err(in_claim)?;
        let specification =
            Specification::link_with_tests(modules, |module| self.0.equations(module), (claims, &text))?;
        Engine::new(&Arc::new(specification), settings)?.prove_last_test(budget).map_err(|error| in_claim(error.into()))
    }
}

/// Moves places from the test that was made of `claim`, in which it starts at `start`, to the claim as the user wrote
/// it.
fn locate_in_claim(Diagnostics(mut errors): Diagnostics, claim: &Arc<Source>, start: usize) -> Diagnostics {
    let shift = |at: usize| at.saturating_sub(start).min(claim.text().len());
    for label in errors.iter_mut().flat_map(|error| &mut error.labels) {
        if label.place.source.name() == claim.name() {
            label.place = claim.place(shift(label.place.range.start)..shift(label.place.range.end));
        }
    }
    Diagnostics(errors)
}
