//! Arithmetic on unbounded integers: tokens of digits, and `-` before one.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::results::Description;
use crate::heap::{OutOfMemory, Term};
use crate::runtime::{Fallible, Runtime};
use crate::specification::Builtin;

/// Multiplying takes several times the size of the product.
const WORKING_COPIES: u64 = 4;

pub(super) fn apply(runtime: &Runtime, builtin: Builtin, arguments: &[Term]) -> Fallible<Option<Description>> {
    use Builtin::*;
    let &[left, right] = arguments else { return Ok(None) };
    let (Some(left), Some(right)) = (integer(runtime, left), integer(runtime, right)) else { return Ok(None) };
    let afford = |bits: u64| runtime.heap.afford(usize::try_from(bits / 8 * WORKING_COPIES).unwrap_or(usize::MAX));
    Ok(Some(Description::Integer(match builtin {
        IntegerAdd => left + right,
        IntegerSubtract => left - right,
        IntegerCutOff => (left - right).max(BigInt::ZERO),
        IntegerMultiply => {
            afford(left.bits() + right.bits())?;
            left * right
        }
        IntegerDivide | IntegerModulo if right.is_zero() => return Ok(None),
        IntegerDivide => left / right,
        IntegerModulo => left % right,
        IntegerGcd => left.gcd(&right),
        IntegerPower if right.is_negative() => return Ok(None),
        // The powers of 0, 1 and -1 only depend on whether the exponent is zero, odd or even, however large it is.
        IntegerPower if left.bits() <= 1 => left.pow(if right.is_zero() { 0 } else { 2 - u32::from(right.is_odd()) }),
        IntegerPower => {
            let exponent = right.to_u32().ok_or(OutOfMemory)?;
            afford(left.bits().saturating_mul(exponent.into()))?;
            left.pow(exponent)
        }
        IntegerLess => return Ok(Some(Description::truth(left < right))),
        IntegerLessEqual => return Ok(Some(Description::truth(left <= right))),
        IntegerGreater => return Ok(Some(Description::truth(left > right))),
        _ => return Ok(Some(Description::truth(left >= right))),
    })))
}

pub(super) fn integer(runtime: &Runtime, term: Term) -> Option<BigInt> {
    let (term, algebra) = (runtime.without_injections(term), &runtime.specification.algebra);
    match term.children() {
        &[magnitude] if algebra.is_named(algebra.production(runtime.heap.constructor(term))?, "-") => {
            Some(-BigInt::from(runtime.without_injections(magnitude).natural()?))
        }
        _ => term.natural().map(BigInt::from),
    }
}

/// A natural number that can count things in memory.
pub(crate) fn index(runtime: &Runtime, term: Term) -> Option<usize> {
    runtime.without_injections(term).small_natural()?.try_into().ok()
}
