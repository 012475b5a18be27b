//! The constants that the most frequent built-ins give, without a lookup by name at each call.

use crate::heap::{Origin, Term};
use crate::runtime::Runtime;
use crate::specification::ConsId;

#[derive(Clone, Copy)]
pub(super) enum Constant {
    Done,
    False,
    True,
}

impl Constant {
    pub fn name(self) -> &'static str {
        match self {
            Constant::Done => "done",
            Constant::False => "false",
            Constant::True => "true",
        }
    }
}

/// By production of a built-in, and by [`Constant`]: the constructor of that name in the production's result sort.
#[derive(Default)]
pub(super) struct Constants(Vec<[Option<ConsId>; 3]>);

impl Constants {
    /// `None` if the result of `cons` has no such constant, or only through an injection that needs a node.
    #[inline(always)]
    pub fn make<'a>(&mut self, runtime: &'a Runtime, cons: ConsId, constant: Constant) -> Option<Term<'a>> {
        let known = self.0.get(cons.index()).and_then(|known| known[constant as usize]);
        let constructor = known.or_else(|| self.find(runtime, cons, constant))?;
        Some(runtime.heap.node(constructor, Origin::NONE, std::iter::empty()))
    }

    #[cold]
    fn find(&mut self, runtime: &Runtime, cons: ConsId, constant: Constant) -> Option<ConsId> {
        let algebra = &runtime.specification.algebra;
        let mut sorts = algebra.below(algebra.result(cons)).iter();
        let found = sorts.find_map(|&sort| algebra.constructor_named(sort, constant.name(), 0));
        self.0.resize(self.0.len().max(cons.index() + 1), [None; 3]);
        self.0[cons.index()][constant as usize] = found;
        found
    }
}
