//! Arithmetic on unbounded integers: tokens of digits, and `-` before one.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Builtin, Made};
use crate::heap::{OutOfMemory, Term};
use crate::rewriter::machine::{Machine, Outcome};

/// Multiplying takes several times the size of the product.
const WORKING_COPIES: u64 = 4;

pub(super) fn apply(machine: &Machine, builtin: Builtin, arguments: &[Term]) -> Outcome<Option<Made>> {
    use Builtin::*;
    let &[left, right] = arguments else { return Ok(None) };
    let (Some(left), Some(right)) = (integer(machine, left), integer(machine, right)) else { return Ok(None) };
    let afford = |bits: u64| machine.heap.afford(usize::try_from(bits / 8 * WORKING_COPIES).unwrap_or(usize::MAX));
    Ok(Some(Made::Integer(match builtin {
        IntegerAdd => left + right,
        IntegerSubtract => left - right,
        IntegerCutOff => (left - right).max(BigInt::ZERO),
        IntegerMultiply => afford(left.bits() + right.bits()).map(|()| left * right)?,
        IntegerDivide | IntegerModulo if right.is_zero() => return Ok(None),
        IntegerDivide => left / right,
        IntegerModulo => left % right,
        IntegerGcd => left.gcd(&right),
        IntegerPower if right.is_negative() => return Ok(None),
        IntegerPower if left.bits() <= 1 => left.pow(if right.is_zero() { 0 } else { 2 - u32::from(right.is_odd()) }),
        IntegerPower => {
            let exponent = right.to_u32().ok_or(OutOfMemory)?;
            afford(left.bits().saturating_mul(exponent.into())).map(|()| left.pow(exponent))?
        }
        IntegerLess => return Ok(Some(Made::truth(left < right))),
        IntegerLessEqual => return Ok(Some(Made::truth(left <= right))),
        IntegerGreater => return Ok(Some(Made::truth(left > right))),
        _ => return Ok(Some(Made::truth(left >= right))),
    })))
}

pub(super) fn integer(machine: &Machine, term: Term) -> Option<BigInt> {
    let (term, algebra) = (machine.core(term), &machine.specification.algebra);
    match term.children() {
        &[magnitude] if algebra.is_named(algebra.production(machine.heap.constructor(term))?, "-") => {
            Some(-BigInt::from(machine.core(magnitude).natural()?))
        }
        _ => term.natural().map(BigInt::from),
    }
}

/// A natural number that can count things in memory.
pub(super) fn index(machine: &Machine, term: Term) -> Option<usize> {
    machine.core(term).small_natural()?.try_into().ok()
}
