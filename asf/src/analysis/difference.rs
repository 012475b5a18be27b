//! Where two terms first differ.

use crate::heap::Term;
use crate::printer::brief;
use crate::runtime::Runtime;
use crate::specification::Shape;

/// Descends into the first differing child for as long as the constructors agree, and describes that place. `None` if
/// the terms differ at the very top, where showing both says enough.
pub(super) fn first_difference<'a>(runtime: &'a Runtime, mut left: Term<'a>, mut right: Term<'a>) -> Option<String> {
    let (heap, algebra) = (&runtime.heap, &runtime.specification.algebra);
    let mut place = None;
    while heap.constructor(left) == heap.constructor(right) {
        let (lefts, rights) = (left.parts(), right.parts());
        let differing = lefts.iter().zip(&rights).position(|(&one, &other)| !heap.equal(one, other));
        let shape = algebra.shape(heap.constructor(left));
        let Some(index) = differing else {
            let (side, extra) = if lefts.len() > rights.len() {
                ("left", lefts.get(rights.len()))
            } else {
                ("right", rights.get(lefts.len()))
            };
            let common = lefts.len().min(rights.len());
            match extra {
                Some(&extra) => {
                    return Some(format!(
                        "after {common} equal elements, only the {side} list goes on, with {}",
                        brief(runtime.terms(), extra)
                    ));
                }
                None => break,
            }
        };
        place = Some(match shape {
            Shape::Node(production) => {
                format!("argument {} of {}", index + 1, algebra.grammar.brief_signature(production))
            }
            _ => format!("element {} of a list", index + 1),
        });
        (left, right) = (lefts[index], rights[index]);
    }
    Some(format!(
        "they first differ in {}: {} against {}",
        place?,
        brief(runtime.terms(), left),
        brief(runtime.terms(), right)
    ))
}
