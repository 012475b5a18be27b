//! A prefix function of a module, applied to texts.

use std::sync::Arc;

use meta_env_asf::{Engine, Specification, Style};
use meta_env_sdf::grammar::{ProductionId, Start, SymbolId};
use meta_env_sdf::text::{Diagnostic, Diagnostics, enumerate};
use meta_env_sdf::tree::{Extent, Tree};

use crate::Reader;

/// The declarations of a prefix function, which may be for several sorts.
pub struct Function {
    name: String,
    specification: Arc<Specification>,
    declarations: Vec<ProductionId>,
}

impl Function {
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
