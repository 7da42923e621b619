//! Circuits compiled to branching programs that work straight on packed states.
//!
//! A condition is a chain of jumps, so it stops early. A node with several users is a subroutine whose
//! result lasts until the frame changes. Nothing here recurses at run time.

mod compiler;
mod literals;
mod machine;
mod switches;

use cranelift_entity::PrimaryMap;

pub(super) use self::compiler::Compiler;
pub(super) use self::literals::{Analysis, Literal, TABLE_BITS};
pub(super) use self::machine::Machine;
use super::layout::Field;
use crate::entity::entity;

entity! {
    /// The place of an instruction.
    pub(crate) struct Label
}
entity! {
    /// The place of a node's value.
    struct Register
}
entity! {
    /// A field that a program loads or stores.
    struct FieldId
}

#[derive(Clone, Copy, Debug)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug)]
enum Instruction {
    /// Ends the run with a result.
    Halt(bool),
    /// Whether some bits of a word have a pattern.
    Match {
        word: u32,
        mask: u64,
        pattern: u64,
        yes: Label,
        no: Label,
    },
    /// Whether the number in some bits of a word is in a set.
    Member {
        word: u32,
        shift: u8,
        mask: u8,
        set: u64,
        yes: Label,
        no: Label,
    },
    /// Jumps by the number in some bits of a word, through the jumps from `table` on.
    Switch {
        word: u32,
        shift: u8,
        mask: u8,
        table: u32,
    },
    /// Copies the register that lies as far after `table` as the number in some bits of a word says.
    Lookup {
        into: Register,
        word: u32,
        shift: u8,
        mask: u8,
        table: Register,
        then: Label,
    },
    Equal {
        a: Register,
        b: Register,
        yes: Label,
        no: Label,
    },
    Less {
        a: Register,
        b: Register,
        yes: Label,
        no: Label,
    },
    Load {
        into: Register,
        field: FieldId,
        then: Label,
    },
    Move {
        into: Register,
        from: Register,
        then: Label,
    },
    Compute {
        into: Register,
        operator: Operator,
        a: Register,
        b: Register,
        then: Label,
    },
    /// Runs `body` unless `result` is up to date, and goes on by whether it is other than zero.
    Call {
        result: Register,
        body: Label,
        yes: Label,
        no: Label,
    },
    /// Ends a subroutine with its result.
    Return {
        result: Register,
        from: Register,
    },
    /// Starts the next state as a copy of this one.
    Begin {
        then: Label,
    },
    /// Gives some bits of the next state a pattern.
    Set {
        word: u32,
        mask: u64,
        pattern: u64,
        then: Label,
    },
    /// Puts a value into the next state.
    Store {
        field: FieldId,
        from: Register,
        then: Label,
    },
}

/// Instructions, with as many entry points as were compiled.
#[derive(Default)]
pub(super) struct Program {
    instructions: PrimaryMap<Label, Instruction>,
    /// What each register starts with; those of constants never change.
    registers: PrimaryMap<Register, i128>,
    fields: PrimaryMap<FieldId, Field>,
    jumps: Vec<Label>,
    /// Whether some value may not fit 64 bits.
    is_wide: bool,
}
