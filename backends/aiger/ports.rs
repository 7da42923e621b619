//! The inputs and latches that stand for slots.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::backends::Cancellation;
use crate::backends::bounded::{Machine, Timing};
use crate::backends::names::Names;
use crate::passes::aig::{Aig, Bit, Encoding, Surroundings, Word};
use crate::passes::scalar::{SlotId, SlotKind, Sort};
use crate::source::Span;

const MOST_GATES: usize = 20_000_000;

pub(super) struct Input {
    pub(super) name: String,
    pub(super) bit: Bit,
}

/// It starts false.
pub(super) struct Latch {
    pub(super) name: String,
    pub(super) now: Bit,
    pub(super) next: Bit,
}

/// The latches of one slot.
struct Register {
    slot: SlotId,
    encoding: Encoding,
    first_latch: usize,
    /// Its bits in the first frame; those that are true are stored negated.
    reset: Vec<Bit>,
}

/// Makes inputs and latches for slots, as they are first read.
pub(super) struct Ports<'a> {
    pub(super) machine: &'a Machine<'a>,
    cancellation: &'a Cancellation,
    pinned: FxHashMap<SlotId, i128>,
    pub(super) names: Names,
    stems: FxHashMap<SlotId, String>,
    pub(super) inputs: Vec<Input>,
    pub(super) latches: Vec<Latch>,
    registers: Vec<Register>,
    has_begun: Option<Bit>,
    pub(super) words: FxHashMap<SlotId, Word>,
    pub(super) next: FxHashMap<SlotId, Word>,
    pub(super) remarks: Vec<(String, Span)>,
}

impl<'a> Ports<'a> {
    pub(super) fn new(
        machine: &'a Machine<'a>,
        pinned: FxHashMap<SlotId, i128>,
        cancellation: &'a Cancellation,
    ) -> Self {
        let (stems, inputs, latches, registers, words, next, remarks) = Default::default();
        let (names, has_begun) = (Names::new(|_| false), None);
        Self {
            machine,
            cancellation,
            pinned,
            names,
            stems,
            inputs,
            latches,
            registers,
            has_begun,
            words,
            next,
            remarks,
        }
    }

    /// False in the first frame only.
    pub(super) fn has_begun(&mut self, aig: &mut Aig) -> Bit {
        *self.has_begun.get_or_insert_with(|| {
            let now = aig.input();
            self.latches.push(Latch { name: "run.has_begun".to_owned(), now, next: Bit::TRUE });
            now
        })
    }

    /// Names the slot, and says how to read it.
    fn introduce(&mut self, id: SlotId, encoding: Encoding) {
        let circuit = &self.machine.timed.circuit;
        let (slot, stem) = (&circuit[id], self.names.fresh(&circuit[id].name));
        let form = match encoding {
            Encoding { is_signed: true, .. } => ", in two's complement".to_owned(),
            Encoding { offset: 0, .. } => String::new(),
            Encoding { offset, .. } => format!(", stored as its distance from {offset}"),
        };
        self.remarks.push((format!("{stem}: {} in {}{form}", slot.name, slot.range), slot.span));
        if let Sort::Enumeration(values) = slot.sort {
            let values = circuit[values].iter().enumerate();
            self.remarks.extend(values.map(|(number, name)| (format!("  {number} is {name}"), Span::NONE)));
        }
        self.stems.insert(id, stem);
    }

    /// Any value of the slot, as new inputs pick it.
    fn pick(&mut self, aig: &mut Aig, slot: SlotId, encoding: Encoding, role: &str) -> Word {
        let bits = (0..encoding.width).map(|_| aig.input()).collect_vec();
        let input = |(place, &bit)| Input { name: format!("{}{role}[{place}]", self.stems[&slot]), bit };
        self.inputs.extend(bits.iter().enumerate().map(input));
        let word = encoding.decode(aig, &bits);
        let is_in_range = encoding.is_in_range(aig, &word);
        aig.select_word(is_in_range, &word, &Word::constant(self.machine.timed.circuit[slot].range.nearest_zero()))
    }

    fn register(&mut self, aig: &mut Aig, slot: SlotId, encoding: Encoding) -> Word {
        let pinned = self.pinned.get(&slot).copied();
        let reset = encoding.encode(aig, &Word::constant(pinned.unwrap_or(encoding.offset)));
        let (first_latch, mut bits) = (self.latches.len(), Vec::new());
        for (place, &first) in reset.iter().enumerate() {
            let (now, mark) = (aig.input(), if first == Bit::TRUE { "!" } else { "" });
            self.latches.push(Latch { name: format!("{mark}{}[{place}]", self.stems[&slot]), now, next: now });
            bits.push(aig.xor(now, first));
        }
        self.registers.push(Register { slot, encoding, first_latch, reset });
        let stored = encoding.decode(aig, &bits);
        if pinned.is_some() {
            return stored;
        }
        let (has_begun, first) = (self.has_begun(aig), self.pick(aig, slot, encoding, ".first"));
        aig.select_word(has_begun, &stored, &first)
    }

    /// The system's slots have been given theirs. Of a tableau's, a rigid one stays and a flag is free.
    fn next_value(&mut self, aig: &mut Aig, slot: SlotId) -> Result<Word, String> {
        let now = self.slot(aig, slot)?;
        let next = match self.next.get(&slot) {
            Some(known) => known.clone(),
            None if self.machine.timed.timing(slot) == Timing::Rigid => now,
            None => self.pick(aig, slot, Encoding::of(&self.machine.timed.circuit[slot])?, ".next"),
        };
        self.next.insert(slot, next.clone());
        Ok(next)
    }

    pub(super) fn connect_latches(&mut self, aig: &mut Aig) -> Result<(), String> {
        for Register { slot, encoding, first_latch, reset } in std::mem::take(&mut self.registers) {
            let next = self.next_value(aig, slot)?;
            let bits = encoding.encode(aig, &next).into_iter().zip(reset);
            for (latch, (bit, first)) in self.latches[first_latch..].iter_mut().zip(bits) {
                latch.next = aig.xor(bit, first);
            }
        }
        Ok(())
    }
}

impl Surroundings for Ports<'_> {
    fn slot(&mut self, aig: &mut Aig, id: SlotId) -> Result<Word, String> {
        if let Timing::Next(original) = self.machine.timed.timing(id) {
            return self.next_value(aig, original);
        }
        if let Some(known) = self.words.get(&id) {
            return Ok(known.clone());
        }
        let slot = &self.machine.timed.circuit[id];
        let encoding = Encoding::of(slot)?;
        self.introduce(id, encoding);
        let word = match slot.kind {
            SlotKind::State => self.register(aig, id, encoding),
            SlotKind::Choice => self.pick(aig, id, encoding, ""),
        };
        self.words.insert(id, word.clone());
        Ok(word)
    }

    fn may_go_on(&self, aig: &Aig) -> Result<(), String> {
        match aig.gate_count() {
            _ if self.cancellation.is_cancelled() => Err("the translation was cancelled".to_owned()),
            ..=MOST_GATES => Ok(()),
            _ => Err(format!("the system needs more than {MOST_GATES} gates")),
        }
    }
}
