//! A prefix function of a module, applied to texts.

use std::sync::Arc;

use meta_env_asf::{Engine, Specification, Style};
use meta_env_sdf::grammar::{ProductionId, Start, SymbolId};
use meta_env_sdf::syntax::Symbol;
use meta_env_sdf::text::{Diagnostic, Diagnostics, enumerate};
use meta_env_sdf::tree::{Extent, Tree};

use super::reader::Reader;

/// The declarations of a prefix function, which may be for several sorts.
pub struct Function {
    name: String,
    specification: Arc<Specification>,
    /// Productions of the specification's whole grammar. There is at least one, and all have the same arity.
    declarations: Vec<ProductionId>,
}

impl Function {
    /// The visible prefix function `name` with `arity` arguments. `module` only serves the error message.
    pub(crate) fn find(
        module: &str,
        specification: Arc<Specification>,
        name: &str,
        arity: usize,
    ) -> Result<Function, Diagnostics> {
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
            return Err(Diagnostic::error(format!("{module} has no prefix function {name} with {arguments}"))
                .suggest(name, others)
                .into());
        }
        Ok(Function { name: name.to_owned(), specification, declarations })
    }

    /// The sort of a declaration's argument, in the whole grammar.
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
    ///
    /// The style says how to print the result: as source if the function returns the sort of its first argument.
    pub fn apply<'a>(
        &self,
        engine: &'a mut Engine,
        arguments: Vec<Tree>,
    ) -> Result<(meta_env_asf::Normal<'a>, Style), Diagnostics> {
        let whole = self.specification.whole_grammar();
        let declaration = self.declaration_for(arguments.first())?;
        let keeps_sort = self.takes_first(declaration, &whole[whole[declaration].sort].with_emptiness(true));
        Ok((engine.apply(declaration, arguments)?, if keeps_sort { Style::Source } else { Style::Term }))
    }

    /// Resolves overloading by the sort of the first argument. A sole declaration is taken whatever that sort is.
    fn declaration_for(&self, first: Option<&Tree>) -> Result<ProductionId, Diagnostic> {
        let Some(tree) = first else { return Ok(self.declarations[0]) };
        let sort = tree.grammar()[tree.root().symbol()].with_emptiness(true);
        if let Some(&exact) = self.declarations.iter().find(|&&id| self.takes_first(id, &sort)) {
            return Ok(exact);
        }
        if let [only] = self.declarations[..] {
            return Ok(only);
        }
        let whole = self.specification.whole_grammar();
        let taken = self.declarations.iter().filter_map(|&id| self.argument(id, 0));
        let sorts: Vec<String> = taken.map(|sort| whole[sort].bare().to_string()).collect();
        let sorts = enumerate(&sorts, "or");
        Err(Diagnostic::error(format!("{} takes {sorts}, and the input is none of these", self.name)))
    }

    /// Whether the first argument of `declaration` is `sort`, with `+` lists taken as `*` lists.
    fn takes_first(&self, declaration: ProductionId, sort: &Symbol) -> bool {
        let whole = self.specification.whole_grammar();
        self.argument(declaration, 0).is_some_and(|argument| whole[argument].with_emptiness(true) == *sort)
    }
}
