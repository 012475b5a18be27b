use std::sync::{Arc, OnceLock};

use meta_env_asf::{Engine, Equations, Settings, Specification, Style, check_equations, term_syntax};
use meta_env_sdf::alongside;
use meta_env_sdf::checks::check_grammar;
use meta_env_sdf::grammar::{Grammar, ProductionId, Start, SymbolId};
use meta_env_sdf::modules::{ModuleId, Modules, Scope};
use meta_env_sdf::reader::read_symbol;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source, enumerate};
use meta_env_sdf::tree::{Extent, Tree};

use crate::Reader;
use crate::cache::Cache;
use crate::workspace::LIBRARY;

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
pub struct Module {
    modules: Modules,
    cache: Cache,
    equations: Vec<OnceLock<Result<Arc<Equations>, Diagnostics>>>,
    specification: OnceLock<Result<Arc<Specification>, Diagnostics>>,
}

/// The declarations of a prefix function, which may be for several sorts.
pub struct Function {
    name: String,
    specification: Arc<Specification>,
    declarations: Vec<ProductionId>,
}

impl Module {
    pub(crate) fn new(modules: Modules, cache: Cache) -> Module {
        Module {
            equations: modules.ids().map(|_| OnceLock::new()).collect(),
            modules,
            cache,
            specification: OnceLock::new(),
        }
    }

    pub fn name(&self) -> &str {
        &self.modules[self.modules.top()].name
    }

    /// Whether it may have a `tests` section. This needs no parsing.
    pub fn may_have_tests(&self) -> bool {
        self.modules[self.modules.top()].equations.iter().any(|text| text.text().contains("tests"))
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
        Ok(match sort {
            _ if starts.is_empty() => reader(&grammar.starts_of_any_sort()),
            Some(_) => reader(&starts),
            None => reader(&starts).falling_back_on_any_sort(),
        })
    }

    pub(crate) fn grammar(&self, sort: Option<&str>) -> Result<Syntax, Diagnostics> {
        self.grammar_at(self.modules.top(), sort)
    }

    /// The grammar of the module `name`, if this one is or imports that.
    pub(crate) fn grammar_of(&self, name: &str, sort: Option<&str>) -> Option<Result<Syntax, Diagnostics>> {
        self.modules.ids().find(|&id| self.modules[id].name == name).map(|id| self.grammar_at(id, sort))
    }

    fn grammar_at(&self, module: ModuleId, sort: Option<&str>) -> Result<Syntax, Diagnostics> {
        let mut builder = term_syntax(&self.modules, module, Scope::Visible)?;
        let chosen = sort.map(|sort| builder.named(&read_symbol(&Source::new("<sort>", sort))?)).transpose()?;
        let grammar = builder.finish()?;
        let starts = chosen.map_or_else(|| grammar.starts().to_vec(), |symbol| vec![grammar.start(symbol)]);
        Ok((grammar, starts))
    }

    pub fn engine(&self, settings: Settings) -> Result<Engine, Diagnostics> {
        Ok(Engine::new(self.specification()?, settings)?)
    }

    /// The prefix function `name` with this many arguments.
    pub fn function(&self, name: &str, arity: usize) -> Result<Function, Diagnostics> {
        let specification = self.specification()?.clone();
        let (visible, whole) = (specification.grammar(), specification.whole_grammar());
        let prefix_functions = || {
            visible.production_ids().filter(|&id| !visible.is_lexical(visible[id].sort) && visible[id].place.is_some())
        };
        let named = prefix_functions()
            .filter(|&id| visible.prefix_name(id) == Some(name) && visible.arguments(id).count() == arity);
        let declarations: Vec<ProductionId> =
            named.filter_map(|id| whole.production_id(&visible.signature(id))).collect();
        if declarations.is_empty() {
            let arguments = if arity == 1 { "one argument".to_owned() } else { format!("{arity} arguments") };
            let others = prefix_functions()
                .filter(|&id| visible.arguments(id).count() == arity)
                .filter_map(|id| visible.prefix_name(id));
            return Err(Diagnostic::error(format!("{} has no prefix function {name} with {arguments}", self.name()))
                .suggest(name, others)
                .into());
        }
        Ok(Function { name: name.to_owned(), specification, declarations })
    }

    /// The errors and warnings for this module and those that it imports, other than the built-in ones.
    pub fn check(&self) -> Vec<Diagnostic> {
        let is_wanted =
            |&id: &ModuleId| id == self.modules.top() || !self.modules[id].place.source.name().starts_with(LIBRARY);
        let whole = term_syntax(&self.modules, self.modules.top(), Scope::Whole).and_then(|builder| builder.finish());
        let whole = match whole {
            Ok(whole) => whole,
            Err(error) => return vec![error],
        };
        let mut found = Vec::new();
        for id in self.modules.ids().filter(is_wanted) {
            let mut own = check_grammar(&self.modules, id, &whole).unwrap_or_else(|error| vec![error]);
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
        let specification = Specification::link(&self.modules, id, |module| self.equations(module))?;
        Ok(check_equations(&self.modules, id, &*self.equations(id)?, &specification))
    }

    fn equations(&self, id: ModuleId) -> Result<Arc<Equations>, Diagnostics> {
        self.equations[id.index()].get_or_init(|| self.cache.equations(&self.modules, id).map(Arc::new)).clone()
    }

    fn specification(&self) -> Result<&Arc<Specification>, Diagnostics> {
        let fetch_cached = || {
            for id in self
                .modules
                .ids()
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .filter(|id| self.equations[id.index()].get().is_none())
            {
                self.cache
                    .known(&self.modules, id)
                    .into_iter()
                    .for_each(|known| _ = self.equations[id.index()].set(Ok(Arc::new(known))));
            }
        };
        let link =
            || Specification::link(&self.modules, self.modules.top(), |module| self.equations(module)).map(Arc::new);
        // Linking starts at the other end, and fetches whatever has not been fetched for it.
        let link = || alongside(self.modules.are_many(), link, fetch_cached).0;
        self.specification.get_or_init(link).as_ref().map_err(Diagnostics::clone)
    }
}

impl Function {
    fn argument(&self, declaration: ProductionId, index: usize) -> Option<SymbolId> {
        Some(self.specification.whole_grammar().arguments(declaration).nth(index)?.1)
    }

    /// Parses texts as the argument at `index`.
    pub fn reader(&self, index: usize) -> Reader {
        let (visible, whole) = (self.specification.grammar(), self.specification.whole_grammar());
        let sorts = self.declarations.iter().filter_map(|&id| visible.symbol_id(&whole[self.argument(id, index)?]));
        let mut starts: Vec<Start> = sorts.map(|sort| visible.start(sort)).collect();
        starts.sort_by_key(|start| start.symbol);
        starts.dedup();
        Reader::new(visible, &starts, Some(Extent::Root))
    }

    /// Reduces the function over `arguments`, with an engine of the same module.
    pub fn apply<'a>(
        &self,
        engine: &'a mut Engine,
        arguments: Vec<Tree>,
    ) -> Result<(meta_env_asf::Normal<'a>, Style), Diagnostics> {
        let whole = self.specification.whole_grammar();
        let sort = arguments.first().map(|tree| tree.grammar()[tree.root().symbol()].with_emptiness(true));
        let is_for = |id: ProductionId, sort: &_| {
            self.argument(id, 0).is_some_and(|argument| whole[argument].with_emptiness(true) == *sort)
        };
        let exact = self.declarations.iter().copied().find(|&id| sort.as_ref().is_none_or(|sort| is_for(id, sort)));
        let declaration = match (exact, &self.declarations[..]) {
            (Some(declaration), _) | (None, &[declaration]) => declaration,
            (None, all) => {
                let sorts: Vec<String> =
                    all.iter().filter_map(|&id| Some(whole[self.argument(id, 0)?].bare().to_string())).collect();
                return Err(Diagnostic::error(format!(
                    "{} takes {}, and the input is none of these",
                    self.name,
                    enumerate(&sorts, "or")
                ))
                .into());
            }
        };
        let keeps_sort = is_for(declaration, &whole[whole[declaration].sort].with_emptiness(true));
        Ok((engine.apply(declaration, arguments)?, if keeps_sort { Style::Source } else { Style::Term }))
    }
}
