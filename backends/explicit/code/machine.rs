//! Runs a program.

use num_traits::{AsPrimitive, CheckedRem, PrimInt};

use super::{Instruction, Label, Operator, Program};
use crate::backends::explicit::layout::Field;
use crate::backends::explicit::limits::Stop;

/// The integers that a program computes with.
trait Number: PrimInt + CheckedRem + AsPrimitive<i128> {
    fn load(field: &Field, frame: &[u64]) -> Self;
}

impl Number for i64 {
    fn load(field: &Field, frame: &[u64]) -> i64 {
        (field.low as i64).wrapping_add(((frame[field.word as usize] & field.mask()) >> field.shift) as i64)
    }
}

impl Number for i128 {
    fn load(field: &Field, frame: &[u64]) -> i128 {
        field.read(frame)
    }
}

enum Registers {
    Narrow(Vec<i64>),
    Wide(Vec<i128>),
}

/// What is known of subroutines.
struct Calls {
    /// For each register, the epoch in which its subroutine last ran.
    stamps: Vec<u64>,
    epoch: u64,
    /// Where each running subroutine goes on if its result is true, and if it is false.
    returns: Vec<(Label, Label)>,
}

/// One thread's means to run a program.
pub(crate) struct Machine<'a> {
    program: &'a Program,
    registers: Registers,
    calls: Calls,
}

impl<'a> Machine<'a> {
    pub(in crate::backends::explicit) fn new(program: &'a Program) -> Self {
        let values = program.registers.values().copied();
        let registers = match program.is_wide {
            true => Registers::Wide(values.collect()),
            false => Registers::Narrow(values.map(|value| value as i64).collect()),
        };
        let calls = Calls { stamps: vec![0; program.registers.len()], epoch: 1, returns: Vec::new() };
        Machine { program, registers, calls }
    }

    /// Drops the results of subroutines. It must be called whenever the frame changes.
    pub(crate) fn forget(&mut self) {
        self.calls.epoch += 1;
    }

    /// Whether the condition at `entry` is true of a frame.
    #[inline]
    pub(crate) fn test(&mut self, entry: Label, frame: &[u64]) -> Result<bool, Stop> {
        self.step(entry, frame, &mut [])
    }

    /// Whether the step at `entry` is possible; if so, `next` is the state that it leads to.
    #[inline]
    pub(crate) fn step(&mut self, entry: Label, frame: &[u64], next: &mut [u64]) -> Result<bool, Stop> {
        let result = match &mut self.registers {
            Registers::Narrow(registers) => run(self.program, registers, &mut self.calls, entry, frame, next),
            Registers::Wide(registers) => run(self.program, registers, &mut self.calls, entry, frame, next),
        };
        result.ok_or_else(|| {
            self.calls.returns.clear();
            Stop::Overflow
        })
    }
}

/// Nothing on overflow.
fn run<N: Number>(
    program: &Program,
    registers: &mut [N],
    calls: &mut Calls,
    mut at: Label,
    frame: &[u64],
    next: &mut [u64],
) -> Option<bool> {
    let pick = |condition, yes, no| if condition { yes } else { no };
    let number = |word: u32, shift: u8, mask: u8| usize::from((frame[word as usize] >> shift) as u8 & mask);
    loop {
        at = match program.instructions[at] {
            Instruction::Halt(result) => return Some(result),
            Instruction::Match { word, mask, pattern, yes, no } => {
                pick(frame[word as usize] & mask == pattern, yes, no)
            }
            Instruction::Member { word, shift, mask, set, yes, no } => {
                pick((set >> number(word, shift, mask)) & 1 == 1, yes, no)
            }
            Instruction::Switch { word, shift, mask, table } => {
                program.jumps[table as usize + number(word, shift, mask)]
            }
            Instruction::Lookup { into, word, shift, mask, table, then } => {
                registers[into.index()] = registers[table.index() + number(word, shift, mask)];
                then
            }
            Instruction::Equal { a, b, yes, no } => pick(registers[a.index()] == registers[b.index()], yes, no),
            Instruction::Less { a, b, yes, no } => pick(registers[a.index()] < registers[b.index()], yes, no),
            Instruction::Load { into, field, then } => {
                registers[into.index()] = N::load(&program.fields[field], frame);
                then
            }
            Instruction::Move { into, from, then } => {
                registers[into.index()] = registers[from.index()];
                then
            }
            Instruction::Compute { into, operator, a, b, then } => {
                registers[into.index()] = compute(operator, registers[a.index()], registers[b.index()])?;
                then
            }
            Instruction::Call { result, yes, no, .. } if calls.stamps[result.index()] == calls.epoch => {
                pick(!registers[result.index()].is_zero(), yes, no)
            }
            Instruction::Call { body, yes, no, .. } => {
                calls.returns.push((yes, no));
                body
            }
            Instruction::Return { result, from } => {
                registers[result.index()] = registers[from.index()];
                calls.stamps[result.index()] = calls.epoch;
                let (yes, no) = calls.returns.pop().expect("a subroutine is entered only by a call");
                pick(!registers[result.index()].is_zero(), yes, no)
            }
            Instruction::Begin { then } => {
                match next {
                    [only] => *only = frame[0],
                    _ => next.copy_from_slice(&frame[..next.len()]),
                }
                then
            }
            Instruction::Set { word, mask, pattern, then } => {
                next[word as usize] = (next[word as usize] & !mask) | pattern;
                then
            }
            Instruction::Store { field, from, then } => {
                program.fields[field].write(next, registers[from.index()].as_());
                then
            }
        };
    }
}

fn compute<N: Number>(operator: Operator, a: N, b: N) -> Option<N> {
    match operator {
        Operator::Add => a.checked_add(&b),
        Operator::Subtract => a.checked_sub(&b),
        Operator::Multiply => a.checked_mul(&b),
        Operator::Divide if b.is_zero() => Some(b),
        Operator::Divide => a.checked_div(&b),
        Operator::Remainder => Some(a.checked_rem(&b).unwrap_or(N::zero())),
    }
}
