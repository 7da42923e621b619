//! Finds values for some slots of a circuit while the others are given: the initial states, or the steps from one state.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::limits::{Interrupter, Limits};
use crate::backends::Cancellation;
use crate::passes::aig::{Aig, Bit, Blaster, Encoding, GateId, Surroundings, Word};
use crate::passes::scalar::{Circuit, NodeId, Slot, SlotId, Valuation};

pub(crate) struct Sampler {
    aig: Aig,
    blaster: Blaster,
    inputs: Inputs,
}

/// What to find.
pub(crate) struct Query<'q> {
    pub condition: NodeId,
    /// The values of the slots that are not free.
    pub given: &'q Valuation,
    pub free: &'q [SlotId],
    /// The most solutions to give.
    pub most: usize,
}

struct Inputs {
    slots: FxHashMap<SlotId, (Encoding, Vec<Bit>, Word)>,
    /// The slot and the place in it of each input gate.
    owners: SecondaryMap<GateId, Option<(SlotId, usize)>>,
    clauses: Clauses,
    limits: Limits,
}

impl Surroundings for Inputs {
    fn slot(&mut self, _: &mut Aig, slot: SlotId) -> Result<Word, String> {
        self.slots.get(&slot).map(|(_, _, word)| word.clone()).ok_or_else(|| "a slot is not known".to_owned())
    }

    fn may_go_on(&self, aig: &Aig) -> Result<(), String> {
        self.limits.check(aig)
    }
}

impl Inputs {
    /// The bits that are true where `slot` has `value`.
    fn spell(&self, slot: SlotId, value: i128) -> impl Iterator<Item = Bit> {
        let (encoding, bits, _) = &self.slots[&slot];
        bits.iter().enumerate().map(move |(place, bit)| bit.negated_if(!digit(*encoding, value, place)))
    }
}

fn digit(encoding: Encoding, value: i128, place: usize) -> bool {
    (value.wrapping_sub(encoding.offset) >> place) & 1 == 1
}

impl Sampler {
    /// Every later call must pass the same circuit.
    pub fn new(circuit: &Circuit, memory: usize, cancellation: Cancellation) -> Result<Sampler, String> {
        let (mut aig, (slots, owners, clauses)) = (Aig::default(), Default::default());
        let mut inputs = Inputs { slots, owners, clauses, limits: Limits::untimed(memory, cancellation) };
        for (id, slot) in circuit.slots() {
            let encoding = Encoding::of(slot)?;
            let bits: Vec<Bit> = (0..encoding.width).map(|_| aig.input()).collect();
            bits.iter().enumerate().for_each(|(place, bit)| inputs.owners[bit.gate()] = Some((id, place)));
            let word = encoding.decode(&mut aig, &bits);
            let is_in_range = encoding.is_in_range(&mut aig, &word);
            inputs.clauses.require(&aig, is_in_range);
            inputs.slots.insert(id, (encoding, bits, word));
        }
        Ok(Sampler { aig, blaster: Blaster::default(), inputs })
    }

    /// The values of `nodes`.
    pub fn evaluate(&mut self, circuit: &Circuit, nodes: &[NodeId], at: &Valuation) -> Result<Vec<i128>, String> {
        let Sampler { aig, blaster, inputs } = self;
        let words = nodes.iter().map(|&node| blaster.word(aig, circuit, node, inputs).cloned());
        let words = words.collect::<Result<Vec<_>, _>>()?;
        let simulation = aig.simulate(|gate| {
            inputs.owners[gate].is_some_and(|(slot, place)| digit(inputs.slots[&slot].0, at[slot.index()], place))
        });
        words.iter().map(|word| word.value(&simulation).ok_or_else(|| "a number is too large".to_owned())).collect()
    }

    /// Different valuations that meet the query. In each, a free slot has the value that `wish` names, where it can.
    pub fn solutions(
        &mut self,
        circuit: &Circuit,
        query: &Query<'_>,
        wish: &mut dyn FnMut(&Slot) -> i128,
    ) -> Result<Vec<Valuation>, String> {
        let condition = self.blaster.bit(&mut self.aig, circuit, query.condition, &mut self.inputs)?;
        let mut is_free = SecondaryMap::<SlotId, bool>::new();
        query.free.iter().for_each(|&slot| is_free[slot] = true);
        let given = circuit.slots().map(|(slot, _)| slot).filter(|&slot| !is_free[slot]);
        let mut needs: Vec<Bit> = given.flat_map(|slot| self.inputs.spell(slot, query.given[slot.index()])).collect();
        needs.push(condition);
        // The clauses that rule out the solutions so far count only while this is assumed.
        let is_current = (query.most > 1).then(|| self.aig.input());
        needs.extend(is_current);
        let mut found = Vec::new();
        while found.len() < query.most && self.solve(&needs)? {
            let wishes = query.free.iter().map(|&slot| self.inputs.spell(slot, wish(&circuit[slot])).collect());
            self.grant(&needs, wishes.collect())?;
            let (simulation, mut valuation) = (self.inputs.clauses.solution(&self.aig), query.given.clone());
            for slot in query.free {
                valuation[slot.index()] =
                    self.inputs.slots[slot].2.value(&simulation).ok_or("a number is too large")?;
            }
            if let Some(is_current) = is_current {
                let same = query.free.iter().flat_map(|&slot| self.inputs.spell(slot, valuation[slot.index()]));
                let differs: Vec<Bit> = same.chain([is_current]).map(|bit| !bit).collect();
                self.inputs.clauses.require_any(&self.aig, &differs);
            }
            found.push(valuation);
        }
        is_current.into_iter().for_each(|is_current| self.inputs.clauses.require(&self.aig, !is_current));
        Ok(found)
    }

    /// Solves for `needs`, which can be met, and for as many wishes as go with them.
    fn grant(&mut self, needs: &[Bit], mut wishes: Vec<Vec<Bit>>) -> Result<(), String> {
        while !self.solve(&[needs, &wishes.concat()].concat())? {
            let is_to_blame = |wish: &Vec<Bit>| wish.iter().any(|&bit| self.inputs.clauses.has_failed(bit));
            match wishes.iter().rposition(is_to_blame) {
                Some(last) => drop(wishes.remove(last)),
                None => return Err("the SAT solver contradicts itself".to_owned()),
            }
        }
        Ok(())
    }

    fn solve(&mut self, assumptions: &[Bit]) -> Result<bool, String> {
        let Inputs { clauses, limits, .. } = &mut self.inputs;
        if assumptions.contains(&Bit::FALSE) {
            return Ok(false);
        }
        let assumptions: Vec<Bit> = assumptions.iter().copied().filter(|bit| !bit.is_constant()).collect();
        let answer = clauses.solve(&self.aig, &assumptions, Interrupter { limits: limits.clone(), until: None });
        answer.ok_or_else(|| "the search was cancelled".to_owned())
    }
}
