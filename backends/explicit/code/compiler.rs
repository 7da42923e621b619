//! Compiles nodes, last instruction first: each function is told where to go on, and returns where to start.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Analysis, FieldId, Instruction, Label, Literal, Operator, Program, Register};
use crate::backends::explicit::layout::Field;
use crate::passes::scalar::{Node, NodeId, SlotId, Sort, Update};
use crate::stack::with_room;

/// For some words, a mask and the pattern within it.
#[derive(Default)]
struct Patterns(BTreeMap<u32, (u64, u64)>);

impl Patterns {
    /// Adds a field's value, unless the field has one already.
    fn add(&mut self, field: Field, value: i128) -> bool {
        let (mask, pattern) = self.0.entry(field.word).or_default();
        let is_free = *mask & field.mask() == 0;
        if is_free {
            (*mask, *pattern) = (*mask | field.mask(), *pattern | field.pattern(value));
        }
        is_free
    }
}

/// Builds a program from nodes that its analysis covers.
pub(crate) struct Compiler<'a> {
    analysis: &'a Analysis<'a>,
    program: Program,
    registers: FxHashMap<NodeId, Register>,
    fields: FxHashMap<SlotId, FieldId>,
    subroutines: FxHashMap<NodeId, Label>,
    tables: FxHashMap<&'a [i128], Register>,
    success: Label,
    failure: Label,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(analysis: &'a Analysis<'a>) -> Self {
        let mut program = Program { is_wide: analysis.is_wide, ..Program::default() };
        let [success, failure] = [true, false].map(|result| program.instructions.push(Instruction::Halt(result)));
        let (registers, fields, subroutines, tables) = Default::default();
        Compiler { analysis, program, registers, fields, subroutines, tables, success, failure }
    }

    /// The entry point that tests whether all literals are true.
    pub(crate) fn condition(&mut self, literals: &[Literal]) -> Label {
        self.conjunction(literals, self.success, self.failure)
    }

    /// The entry point that makes the updates if all literals of the guard are true.
    pub(crate) fn step(&mut self, guard: &[Literal], updates: &[Update]) -> Label {
        let (mut then, mut constants) = (self.success, Patterns::default());
        for &(slot, node) in updates {
            let field = self.analysis.layout[slot];
            let constant = self.analysis.circuit.value(node).filter(|_| !field.is_double());
            if field.bits > 0 && !constant.is_some_and(|value| constants.add(field, value)) {
                then = self.assign(slot, node, then);
            }
        }
        for (word, (mask, pattern)) in constants.0 {
            then = self.emit(Instruction::Set { word, mask, pattern, then });
        }
        let begin = self.emit(Instruction::Begin { then });
        self.conjunction(guard, begin, self.failure)
    }

    pub(in crate::backends::explicit) fn finish(mut self) -> Program {
        self.program.add_switches();
        self.program
    }

    fn emit(&mut self, instruction: Instruction) -> Label {
        self.program.instructions.push(instruction)
    }

    fn register(&mut self, node: NodeId) -> Register {
        let start = self.analysis.circuit.value(node).unwrap_or(0);
        *self.registers.entry(node).or_insert_with(|| self.program.registers.push(start))
    }

    fn field(&mut self, slot: SlotId) -> FieldId {
        *self.fields.entry(slot).or_insert_with(|| self.program.fields.push(self.analysis.layout[slot]))
    }

    fn assign(&mut self, slot: SlotId, node: NodeId, then: Label) -> Label {
        let (field, circuit) = (self.analysis.layout[slot], self.analysis.circuit);
        let set =
            |value| Instruction::Set { word: field.word, mask: field.mask(), pattern: field.pattern(value), then };
        match circuit[node] {
            Node::Slot(same) if same == slot => then,
            Node::Const(_, value) if !field.is_double() => self.emit(set(value)),
            Node::If(condition, a, b) if !self.analysis.is_shared(node) && self.analysis.values(node).is_none() => {
                let (yes, no) = with_room(|| (self.assign(slot, a, then), self.assign(slot, b, then)));
                self.branch(Literal::of(condition), yes, no)
            }
            _ if circuit.sort(node) == Sort::Bool => {
                let (yes, no) = (self.emit(set(1)), self.emit(set(0)));
                self.branch(Literal::of(node), yes, no)
            }
            _ => {
                let store = Instruction::Store { field: self.field(slot), from: self.register(node), then };
                let store = self.emit(store);
                self.value(node, store)
            }
        }
    }

    /// Tests the slots that must have one value a word at a time, and then the rest, cheapest first.
    fn conjunction(&mut self, literals: &[Literal], mut yes: Label, no: Label) -> Label {
        let (analysis, mut pins) = (self.analysis, Patterns::default());
        let is_left = |&literal: &Literal| !analysis.pin(literal).is_some_and(|(field, value)| pins.add(field, value));
        for literal in literals.iter().copied().filter(is_left).sorted_by_key(|each| analysis.cost(each.node)).rev() {
            yes = self.branch(literal, yes, no);
        }
        for (word, (mask, pattern)) in pins.0 {
            yes = self.emit(Instruction::Match { word, mask, pattern, yes, no });
        }
        yes
    }

    fn branch(&mut self, literal: Literal, yes: Label, no: Label) -> Label {
        let Literal { node, truth } = literal.plain(self.analysis.circuit);
        let (yes, no) = if truth { (yes, no) } else { (no, yes) };
        if let Some((Field { word, shift, bits, .. }, set)) = self.analysis.table(Literal::of(node)) {
            self.emit(Instruction::Member { word, shift: shift as u8, mask: (1 << bits) - 1, set, yes, no })
        } else if let Some((field, value)) = self.analysis.pin(Literal::of(node)) {
            self.emit(Instruction::Match {
                word: field.word,
                mask: field.mask(),
                pattern: field.pattern(value),
                yes,
                no,
            })
        } else if self.analysis.is_shared(node) {
            self.call(node, yes, no)
        } else {
            with_room(|| self.decide(node, yes, no))
        }
    }

    /// The code of a condition itself.
    fn decide(&mut self, node: NodeId, yes: Label, no: Label) -> Label {
        let circuit = self.analysis.circuit;
        let literals =
            |all: &[NodeId], truth| all.iter().map(|&node| Literal { node, truth }.plain(circuit)).collect_vec();
        match circuit[node] {
            Node::Const(_, 0) => no,
            Node::Const(..) => yes,
            Node::And(ref all) => self.conjunction(&literals(all, true), yes, no),
            Node::Or(ref all) => self.conjunction(&literals(all, false), no, yes),
            Node::If(condition, a, b) => {
                let (a, b) = (self.branch(Literal::of(a), yes, no), self.branch(Literal::of(b), yes, no));
                self.branch(Literal::of(condition), a, b)
            }
            Node::Equal(a, b) => self.binary(a, b, |a, b| Instruction::Equal { a, b, yes, no }),
            Node::Less(a, b) => self.binary(a, b, |a, b| Instruction::Less { a, b, yes, no }),
            _ => unreachable!("a Boolean slot is a table, a negation swaps labels, and the rest are numbers"),
        }
    }

    /// Leaves a node's value in its register.
    fn value(&mut self, node: NodeId, then: Label) -> Label {
        if let Some(lookup) = self.look_up(node, node, then) {
            return lookup;
        }
        let circuit = self.analysis.circuit;
        match circuit[node] {
            Node::Const(..) => then,
            Node::Slot(_) => self.calculate(node, then),
            _ if circuit.sort(node) == Sort::Bool => {
                let (yes, no) = (self.copy(node, NodeId::TRUE, then), self.copy(node, NodeId::FALSE, then));
                self.branch(Literal::of(node), yes, no)
            }
            _ if self.analysis.is_shared(node) => self.call(node, then, then),
            _ => with_room(|| self.calculate(node, then)),
        }
    }

    /// The code of a number itself.
    fn calculate(&mut self, node: NodeId, then: Label) -> Label {
        let into = self.register(node);
        let (operator, a, b) = match self.analysis.circuit[node] {
            Node::Slot(slot) => {
                let field = self.field(slot);
                return self.emit(Instruction::Load { into, field, then });
            }
            Node::If(condition, a, b) => {
                let (yes, no) = (self.copy(node, a, then), self.copy(node, b, then));
                return self.branch(Literal::of(condition), yes, no);
            }
            Node::Add(a, b) => (Operator::Add, a, b),
            Node::Subtract(a, b) => (Operator::Subtract, a, b),
            Node::Multiply(a, b) => (Operator::Multiply, a, b),
            Node::Divide(a, b) => (Operator::Divide, a, b),
            Node::Remainder(a, b) => (Operator::Remainder, a, b),
            _ => unreachable!("a constant needs no code, and the rest are conditions"),
        };
        self.binary(a, b, |a, b| Instruction::Compute { into, operator, a, b, then })
    }

    fn binary(&mut self, a: NodeId, b: NodeId, instruction: impl FnOnce(Register, Register) -> Instruction) -> Label {
        let instruction = instruction(self.register(a), self.register(b));
        let last = self.emit(instruction);
        let second = self.value(b, last);
        self.value(a, second)
    }

    /// Leaves the value of `source` in the register of `target`.
    fn copy(&mut self, target: NodeId, source: NodeId, then: Label) -> Label {
        if let Some(lookup) = self.look_up(target, source, then) {
            return lookup;
        }
        if let Node::If(condition, a, b) = self.analysis.circuit[source]
            && self.analysis.circuit.sort(source) != Sort::Bool
            && !self.analysis.is_shared(source)
        {
            let (yes, no) = with_room(|| (self.copy(target, a, then), self.copy(target, b, then)));
            return self.branch(Literal::of(condition), yes, no);
        }
        let instruction = Instruction::Move { into: self.register(target), from: self.register(source), then };
        let last = self.emit(instruction);
        self.value(source, last)
    }

    /// The same in one instruction, if `source` depends on one narrow slot only.
    fn look_up(&mut self, target: NodeId, source: NodeId, then: Label) -> Option<Label> {
        let (slot, values) = self.analysis.values(source)?;
        let (Field { word, shift, bits, .. }, into) = (self.analysis.layout[slot], self.register(target));
        let table = *self.tables.entry(values).or_insert_with(|| {
            let first = self.program.registers.next_key();
            self.program.registers.extend(values.iter().copied());
            first
        });
        Some(self.emit(Instruction::Lookup { into, word, shift: shift as u8, mask: (1 << bits) - 1, table, then }))
    }

    fn call(&mut self, node: NodeId, yes: Label, no: Label) -> Label {
        let body = self.subroutines.get(&node).copied().unwrap_or_else(|| with_room(|| self.subroutine(node)));
        let result = self.register(node);
        self.emit(Instruction::Call { result, body, yes, no })
    }

    fn subroutine(&mut self, node: NodeId) -> Label {
        let (result, is_condition) = (self.register(node), self.analysis.circuit.sort(node) == Sort::Bool);
        let mut return_of = |source| {
            let from = self.register(source);
            self.emit(Instruction::Return { result, from })
        };
        let body = if is_condition {
            let (yes, no) = (return_of(NodeId::TRUE), return_of(NodeId::FALSE));
            self.decide(node, yes, no)
        } else {
            let end = return_of(node);
            self.calculate(node, end)
        };
        self.subroutines.insert(node, body);
        body
    }
}
