//! What the built-in functions and the functions on tokens give, worked out on the oracle's own terms.

use crate::oracle::Term;

/// The equations that take tokens apart and put them together. [`apply`] has their meaning.
pub const TOKEN_EQUATIONS: &str = r#"
[glue] glue(word(\' Letters1), word(\' Letters2)) = word(\' Letters1 Letters2)
[behead] behead(word(\' Letter1 Letters1)) = word(\' Letters1)
"#;

/// `None` if the call is stuck. Lists count from 1.
pub fn apply(name: &str, arguments: &[Term]) -> Option<Term> {
    use Term::{List, Number, Word};
    let position = |number: &i128| usize::try_from(*number).ok();
    let element = |items: &[Term], at: &i128| items.get(position(at)?.checked_sub(1)?).cloned();
    match (name, arguments) {
        ("add", [Number(left), Number(right)]) => Some(Number(left + right)),
        ("sub", [Number(left), Number(right)]) => Some(Number(left - right)),
        ("mul", [Number(left), Number(right)]) => Some(Number(left * right)),
        ("size", [List(items)]) => Some(Number(items.len() as i128)),
        ("item", [List(items), Number(at)]) => element(items, at).filter(|item| !item.is_stand_in()),
        // This one is declared with too narrow a result, so it must decline for all other elements.
        ("figure", [List(items), Number(at)]) => element(items, at).filter(Term::is_integer),
        ("slice", [List(items), Number(first), Number(last)]) => {
            Some(List(items.get(position(first)?.checked_sub(1)?..position(last)?)?.to_vec()))
        }
        ("glue", [Word(left), Word(right)]) => Some(Word(format!("{left}{right}"))),
        ("behead", [Word(letters)]) if letters.len() > 1 => Some(Word(letters[1..].to_owned())),
        _ => None,
    }
}

/// Whether the oracle's own arithmetic would overflow.
pub fn is_too_large(name: &str, arguments: &[Term]) -> bool {
    let [Term::Number(left), Term::Number(right)] = arguments else { return false };
    match name {
        "add" => left.checked_add(*right).is_none(),
        "sub" => left.checked_sub(*right).is_none(),
        "mul" => left.checked_mul(*right).is_none(),
        _ => false,
    }
}
