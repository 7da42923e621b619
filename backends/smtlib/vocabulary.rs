//! The symbols for slots and named values.
//!
//! Solvers reserve many words beyond the standard's. So every symbol that comes from a source name has a
//! mark that none of those has: `slot@frame`, `$value`, `?shared` and `goal!part`.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::reader::Constant;
use super::strings::literal;
use super::theory::{Format, Logic, connective};
use crate::backends::bounded::{Frames, Machine, Timing};
use crate::backends::names::Names;
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, EnumerationId, SlotId, Sort};

pub(super) struct Vocabulary<'a> {
    machine: &'a Machine<'a>,
    pub(super) circuit: &'a Circuit,
    pub(super) logic: Logic,
    pub(super) has_strings: bool,
    stems: Rc<SecondaryMap<SlotId, String>>,
    values: Rc<BTreeMap<EnumerationId, Vec<String>>>,
    declared: FxHashSet<(SlotId, usize)>,
}

/// A name space whose names will all get a mark.
pub(super) fn marked_names() -> Names {
    Names::new(|_| false)
}

impl<'a> Vocabulary<'a> {
    pub(super) fn new(machine: &'a Machine<'a>) -> Self {
        let circuit = &machine.timed.circuit;
        let cone = circuit.cone(machine.roots());
        let (mut stems, mut names) = (SecondaryMap::new(), marked_names());
        for (id, slot) in circuit.slots().filter(|&(id, _)| !matches!(machine.timed.timing(id), Timing::Next(_))) {
            stems[id] = names.fresh(&slot.name);
        }
        let (mut values, mut names) = (BTreeMap::new(), marked_names());
        for &node in &cone {
            if let Sort::Enumeration(id) = circuit.sort(node) {
                let name = |value: &String| format!("${}", names.fresh(value));
                values.entry(id).or_insert_with(|| circuit[id].iter().map(name).collect());
            }
        }
        let has_strings = cone.iter().any(|&node| circuit.sort(node) == Sort::String);
        let logic = Logic::fitting(circuit, &cone);
        let (stems, values) = (Rc::new(stems), Rc::new(values));
        Self { machine, circuit, logic, has_strings, stems, values, declared: FxHashSet::default() }
    }

    /// The same symbols, to define functions on a circuit that has more nodes.
    pub(super) fn over<'c>(&'c self, circuit: &'c Circuit) -> Vocabulary<'c> {
        let (stems, values) = (self.stems.clone(), self.values.clone());
        Vocabulary { circuit, stems, values, declared: FxHashSet::default(), ..*self }
    }

    /// Sets the logic, and defines the named values.
    pub(super) fn preamble(&self) -> String {
        let mut text = format!("(set-logic {})", self.logic.name(self.has_strings));
        for (&id, symbols) in self.values.iter() {
            let format = self.logic.format(self.circuit, Sort::Enumeration(id), Interval::ALL);
            text.push('\n');
            for (value, symbol) in (0..).zip(symbols) {
                text += &format!("\n(define-fun {symbol} () {} {})", format.sort(), format.constant(value));
            }
        }
        text
    }

    pub(super) fn format(&self, slot: SlotId) -> Format {
        self.logic.format(self.circuit, self.circuit[slot].sort, self.circuit[slot].range)
    }

    pub(super) fn constant(&self, sort: Sort, value: i128) -> String {
        let named = match sort {
            Sort::Enumeration(id) => usize::try_from(value).ok().and_then(|value| self.values.get(&id)?.get(value)),
            Sort::String => return literal(&self.circuit.string(value).expect("a constant is made from its string")),
            Sort::Bool | Sort::Int => None,
        };
        let number = || self.logic.format(self.circuit, sort, Interval::new(value, value)).constant(value);
        named.cloned().unwrap_or_else(number)
    }

    /// The slot's name without a frame.
    pub(super) fn stem(&self, slot: SlotId) -> &str {
        &self.stems[slot]
    }

    /// What a function calls the slot.
    pub(super) fn parameter(&self, slot: SlotId) -> String {
        match self.machine.timed.timing(slot) {
            Timing::Now | Timing::Rigid => format!("{}@now", self.stems[slot]),
            Timing::Next(original) => format!("{}@next", self.stems[original]),
        }
    }

    pub(super) fn place(&self, slot: SlotId, frames: Frames) -> (SlotId, usize) {
        self.machine.timed.place(slot, frames)
    }

    pub(super) fn copy(&self, slot: SlotId, frame: usize) -> String {
        format!("{}@{frame}", self.stems[slot])
    }

    pub(super) fn is_declared(&self, slot: SlotId, frame: usize) -> bool {
        self.declared.contains(&(slot, frame))
    }

    /// The commands that bring in a copy and keep it in range, the first time that they are asked for.
    pub(super) fn declare(&mut self, slot: SlotId, frame: usize) -> Option<String> {
        self.declared.insert((slot, frame)).then(|| {
            let (symbol, format) = (self.copy(slot, frame), self.format(slot));
            let declaration = format!("(declare-const {symbol} {})", format.sort());
            match format.bounds(&symbol, self.circuit[slot].range) {
                none if none.is_empty() => declaration,
                bounds => format!("{declaration} (assert {})", connective("and", bounds)),
            }
        })
    }

    /// What `constant` means for `slot`, if it can be its value: a number, or none that fits 128 bits.
    pub(super) fn value(&self, slot: SlotId, constant: Constant) -> Option<Option<i128>> {
        let range = self.circuit[slot].range;
        let value = match (self.format(slot), constant) {
            (Format::Bool, Constant::Truth(truth)) => truth.into(),
            (Format::Integer, Constant::Integer(value)) => value,
            (Format::String, Constant::String(text)) => self.circuit.string_number(&text),
            (Format::Integer, Constant::Huge) if range.ends().is_none() => return Some(None),
            (Format::Word { bits, is_signed }, Constant::Bits(word)) if word.leading_zeros() >= 128 - bits => {
                let spare = if is_signed { 128 - bits } else { 0 };
                (word << spare).cast_signed() >> spare
            }
            _ => return None,
        };
        range.contains(value).then_some(Some(value))
    }
}
