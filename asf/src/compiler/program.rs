//! Match programs: the one form that both the interpreter and the native back end run.
//!
//! A program is a list of instructions for a register machine. Registers hold terms; lengths and indices are small
//! numbers. The arguments arrive in the first registers. The compiler guarantees what neither back end checks:
//!
//! - A register is written before it is read, and every path ends in a return or a tail call.
//! - `Child`, `Length` and `Element` only meet a term that has the part they ask for.
//! - A `Poll` comes before each run of `Build`s, and a `Guard` before the first `Call`.

use std::sync::Arc;

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::index_type;

use crate::equation::VariableId;
use crate::heap::{Header, Origin, Static};
use crate::specification::Builtin;
use crate::specification::{ConsId, RuleId};

index_type!(pub(crate) RoutineId);
index_type!(pub(crate) Register);
index_type!(pub(crate) Label);

pub(crate) struct Program {
    pub arity: usize,
    pub registers: usize,
    pub instructions: Vec<Instruction>,
    /// By instruction: the equation that it belongs to, for error messages and profiles.
    pub rules: Vec<Option<RuleId>>,
    /// By label: the index of its instruction.
    pub targets: Vec<u32>,
}

impl Program {
    /// A bound on the words of nursery or of roots that one call can take between two checks of their limits.
    pub fn unpolled_words(&self) -> usize {
        let words = |instruction: &Instruction| match instruction {
            Instruction::Build { children: all, .. } | Instruction::Operate { arguments: all, .. } => 1 + all.len(),
            _ => 0,
        };
        self.registers + self.instructions.iter().map(words).sum::<usize>()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Register(Register),
    Constant(Static),
}

#[derive(Debug)]
pub(crate) enum Instruction {
    Move {
        to: Register,
        from: Operand,
    },
    /// Reads the value of a closed term, which is absent until that has been evaluated.
    Global {
        to: Register,
        index: usize,
    },
    Child {
        to: Register,
        of: Operand,
        index: usize,
    },
    Length {
        to: Register,
        of: Operand,
    },
    Element {
        to: Register,
        of: Operand,
        index: Operand,
    },
    /// Adds two indices.
    Add {
        to: Register,
        left: Operand,
        right: Operand,
    },
    Build {
        to: Register,
        header: Header,
        children: Box<[Operand]>,
    },
    /// Arithmetic that jumps away unless its operands and its result are small numbers.
    Small {
        to: Register,
        operator: SmallOperator,
        left: Operand,
        right: Operand,
        otherwise: Label,
    },
    Call {
        to: Register,
        routine: RoutineId,
        arguments: Box<[Operand]>,
    },
    Operate {
        to: Register,
        operation: Arc<Operation>,
        arguments: Box<[Operand]>,
    },
    /// Jumps by the constructor of a term. `cases` are sorted. `small` is where a small number goes, if the term can be
    /// one.
    Switch {
        on: Operand,
        cases: Box<[(ConsId, Label)]>,
        small: Option<Label>,
        otherwise: Label,
    },
    /// Jumps if the outcome of the test is `when`.
    Branch {
        test: Test,
        left: Operand,
        right: Operand,
        when: bool,
        target: Label,
    },
    Jump(Label),
    TailCall {
        routine: RoutineId,
        arguments: Box<[Operand]>,
    },
    Return(Operand),
    /// Collects garbage if it is time.
    Poll,
    /// Checks the depth of the stacks against the memory limit.
    Guard,
    /// Counts the application of an equation. Only there if steps or time are limited.
    CountStep,
    /// Counts a round of backtracking, likewise.
    CountRound,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Equal,
    /// The same, for terms that are known to be neither numbers, tokens nor lists.
    EqualNodes,
    /// The same word.
    Identical,
    /// `left <= right`, for small numbers.
    AtMost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SmallOperator {
    Add,
    Subtract,
    /// Subtraction that stops at zero.
    CutOff,
    Multiply,
    Divide,
    Modulo,
    /// Gives `then` if the left is less than the right; with `swapped`, greater.
    Less {
        swapped: bool,
        then: Static,
        otherwise: Static,
    },
}

/// Work that a program hands to the machine, because it is too long to do in line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    /// Takes a list, `from` and `to`, and gives the list of the elements `from..to`.
    Sublist,
    /// Builds a list. It takes a list, `from` and `to` for each `true` in `is_sublist`, and an element for each
    /// `false`.
    Concat {
        cons: ConsId,
        origin: Origin,
        is_sublist: Box<[bool]>,
    },
    /// Makes a token of these texts and, for each `None`, an argument's text.
    BuildToken {
        cons: ConsId,
        pieces: Box<[Option<String>]>,
    },
    /// The number of bytes of a token.
    TextLength,
    /// Takes a token and a range of bytes in it, and declines unless that range starts with this text.
    TextAt(String),
    /// Takes a token and a range of bytes in it. Gives the list of offsets at which a `symbol` that starts the range
    /// can end, and leave between `least_left` and `most_left` characters of it.
    Ends {
        symbol: SymbolId,
        least_left: usize,
        most_left: Option<usize>,
    },
    /// Takes a token and a range of bytes in it, and gives that text as a token of this constructor.
    Substring(ConsId),
    /// Declines if it does not apply to these arguments.
    Builtin(Builtin, ConsId),
    Traverse(ConsId),
    /// Calls the function unless it has been called with equal arguments.
    Memoize(RoutineId),
    /// Stores its argument in a global, and gives it back.
    Remember(usize),
    /// Tells the observer of a step. The redex's arguments come first, and then the values of these variables.
    Show(RuleId, Box<[VariableId]>),
    /// Fails: no equation of a `complete` function applies.
    Incomplete(ConsId),
}

impl Instruction {
    /// The register that it sets.
    pub fn written(&self) -> Option<Register> {
        use Instruction::*;
        match self {
            Move { to, .. } | Global { to, .. } | Child { to, .. } | Length { to, .. } | Element { to, .. } => {
                Some(*to)
            }
            Add { to, .. } | Build { to, .. } | Small { to, .. } | Call { to, .. } | Operate { to, .. } => Some(*to),
            _ => None,
        }
    }

    /// Its operands, in order.
    pub fn read(&self) -> Vec<Operand> {
        use Instruction::*;
        match self {
            Move { from: one, .. }
            | Child { of: one, .. }
            | Length { of: one, .. }
            | Switch { on: one, .. }
            | Return(one) => vec![*one],
            Element { of: left, index: right, .. } | Add { left, right, .. } => vec![*left, *right],
            Small { left, right, .. } | Branch { left, right, .. } => vec![*left, *right],
            Build { children: all, .. } | Call { arguments: all, .. } => all.to_vec(),
            Operate { arguments: all, .. } | TailCall { arguments: all, .. } => all.to_vec(),
            Global { .. } | Jump(_) | Poll | Guard | CountStep | CountRound => Vec::new(),
        }
    }

    /// The routine that it calls, and the number of arguments.
    pub fn callee(&self) -> Option<(RoutineId, usize)> {
        match self {
            Instruction::Call { routine, arguments, .. } | Instruction::TailCall { routine, arguments } => {
                Some((*routine, arguments.len()))
            }
            _ => None,
        }
    }

    /// Where it can jump, and whether it can also go on to the next instruction.
    pub fn exits(&self) -> (Vec<Label>, bool) {
        use Instruction::*;
        match self {
            Small { otherwise: target, .. } | Branch { target, .. } => (vec![*target], true),
            Switch { cases, otherwise, .. } => {
                (cases.iter().map(|&(_, label)| label).chain([*otherwise]).collect(), false)
            }
            Jump(target) => (vec![*target], false),
            TailCall { .. } | Return(_) => (Vec::new(), false),
            _ => (Vec::new(), true),
        }
    }
}
