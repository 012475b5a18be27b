//! Syntactic unification (Robinson, "A Machine-Oriented Logic Based on the Resolution Principle", 1965), with the
//! occurs check.
//!
//! `g(M, s(0))` and `g(s(N), N)` unify with `N = s(0)` and `M = s(s(0))`. Left sides are small, so the simple algorithm
//! will do, though it can take exponential time.

use rustc_hash::FxHashMap;

use super::open_term::{OpenTerm, Unknown};

/// A most general unifier. A value may hold unknowns that are bound too, but never, through them, its own.
#[derive(Default)]
pub(super) struct Unifier(FxHashMap<Unknown, OpenTerm>);

impl Unifier {
    pub fn of(one: &OpenTerm, other: &OpenTerm) -> Option<Unifier> {
        let mut unifier = Unifier::default();
        let mut to_unify = vec![(one.clone(), other.clone())];
        while let Some((one, other)) = to_unify.pop() {
            match (unifier.apply(&one), unifier.apply(&other)) {
                (one, other) if one == other => {}
                (OpenTerm::Unknown(unknown), term) | (term, OpenTerm::Unknown(unknown))
                    if !term.unknowns().contains(&unknown) =>
                {
                    unifier.0.insert(unknown, term);
                }
                (OpenTerm::Node(f, ones), OpenTerm::Node(g, others)) if f == g && ones.len() == others.len() => {
                    to_unify.extend(ones.into_iter().zip(others))
                }
                _ => return None,
            }
        }
        Some(unifier)
    }

    pub fn apply(&self, term: &OpenTerm) -> OpenTerm {
        term.substitute(&|unknown| self.0.get(&unknown).map(|value| self.apply(value)))
    }
}

#[cfg(test)]
mod tests {
    use meta_env_sdf::grammar::SymbolId;

    use super::*;
    use crate::equation::VariableId;
    use crate::specification::ConsId;

    fn unknown(number: usize) -> OpenTerm {
        OpenTerm::Unknown(Unknown {
            owner: 0,
            variable: VariableId::new(number),
            element: 0,
            sort: SymbolId::default(),
        })
    }

    fn zero() -> OpenTerm {
        OpenTerm::Node(ConsId(0), Vec::new())
    }

    fn s(argument: OpenTerm) -> OpenTerm {
        OpenTerm::Node(ConsId(1), vec![argument])
    }

    fn g(left: OpenTerm, right: OpenTerm) -> OpenTerm {
        OpenTerm::Node(ConsId(2), vec![left, right])
    }

    #[test]
    fn the_value_of_one_unknown_reaches_another() {
        let unifier = Unifier::of(&g(unknown(0), s(zero())), &g(s(unknown(1)), unknown(1))).unwrap();
        assert_eq!(unifier.apply(&unknown(0)), s(s(zero())));
    }

    #[test]
    fn different_constructors_and_cycles_do_not_unify() {
        assert!(Unifier::of(&s(unknown(0)), &zero()).is_none());
        assert!(Unifier::of(&unknown(0), &s(unknown(0))).is_none());
    }
}
