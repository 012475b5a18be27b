//! Match programs: the one form that both the interpreter and the native back end run.
//!
//! Registers hold terms; lengths and indices are small numbers. The arguments arrive in the first registers.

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
    /// The equation that each instruction works for.
    pub rules: Vec<Option<RuleId>>,
    /// The instruction of each label.
    pub targets: Vec<u32>,
}

impl Program {
    /// A bound on the words that one call takes of the nursery, or of the roots, before it looks at their limits.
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
        function: RoutineId,
        arguments: Box<[Operand]>,
    },
    Operate {
        to: Register,
        operation: Arc<Operation>,
        arguments: Box<[Operand]>,
    },
    /// `cases` are in order. `small` is where a small number goes, if the term can be one.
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
        function: RoutineId,
        arguments: Box<[Operand]>,
    },
    Return(Operand),
    /// Collects garbage if it is time. Comes before building.
    Poll,
    /// Looks at the depth of the stacks. Comes before calling.
    Guard,
    /// Counts the application of an equation. Only there if steps or time are limited.
    Step,
    /// Counts a round of backtracking, likewise.
    Round,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Equal,
    /// The same, of terms that are neither numbers, tokens nor lists.
    EqualNodes,
    /// The same word.
    Identical,
    /// Of small numbers.
    AtMost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SmallOperator {
    Add,
    Subtract,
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

/// What the machine does on a program's behalf.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    /// List, from, to.
    Sublist,
    /// For each `true` a list, from and to; for each `false` an element.
    Concat {
        cons: ConsId,
        origin: Origin,
        is_sublist: Box<[bool]>,
    },
    /// Makes a token of these texts and, for each `None`, an argument's text.
    Spell {
        cons: ConsId,
        pieces: Box<[Option<String>]>,
    },
    /// The number of bytes of a token.
    TextLength,
    /// Token, from, to. Declines unless the text starts there.
    TextAt(String),
    /// Token, from, to. The list of offsets at which `symbol` can end, leaving this many characters.
    Ends {
        symbol: SymbolId,
        least_left: usize,
        most_left: Option<usize>,
    },
    /// Token, from, to.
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
            Global { .. } | Jump(_) | Poll | Guard | Step | Round => Vec::new(),
        }
    }

    /// The function that it calls, and the number of arguments.
    pub fn callee(&self) -> Option<(RoutineId, usize)> {
        match self {
            Instruction::Call { function, arguments, .. } | Instruction::TailCall { function, arguments } => {
                Some((*function, arguments.len()))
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
