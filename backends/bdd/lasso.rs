//! Fair lassos in a product: any short one, or a shortest one within a depth.

use itertools::Itertools;

use super::diagram::{Bdd, Level};
use super::limits::Outcome;
use super::linear::Product;
use super::partition::Partition;
use super::rings::{Graph, Rings, lost};
use super::variables::{next, saved, with_equal};

/// The last state steps back to the one at `loop_to`.
pub(super) struct Lasso {
    pub states: Vec<Bdd>,
    pub loop_to: usize,
}

/// The part of a product from which there are fair paths.
pub(super) struct Fair<'a> {
    pub product: &'a Product<'a>,
    /// Not empty.
    pub states: Bdd,
}

impl Graph for Fair<'_> {
    fn bits(&self) -> &[Level] {
        self.product.bits()
    }

    fn successors(&self, set: &Bdd) -> Outcome<Bdd> {
        self.product.successors(set)?.and(&self.states)
    }

    fn predecessors(&self, set: &Bdd, within: &Bdd) -> Outcome<Bdd> {
        self.product.predecessors(set, within)
    }
}

impl Fair<'_> {
    /// Some fair loop, and a shortest path to it.
    pub fn any_lasso(&self) -> Outcome<Lasso> {
        let initial = self.product.initial.and(&self.states)?;
        let mut cycle = self.cycle_from(self.pick(&initial)?)?;
        let on_cycle = cycle.iter().try_fold(initial.store().constant(false), |all, state| all.or(state))?;
        let mut states = Rings::around(&initial).path_to(&on_cycle, self)?.ok_or_else(lost)?;
        let entry = states.pop().and_then(|entry| cycle.iter().position(|state| *state == entry)).ok_or_else(lost)?;
        cycle.rotate_left(entry);
        let loop_to = states.len();
        states.append(&mut cycle);
        Ok(Lasso { states, loop_to })
    }

    /// Walks through every fairness condition and back. Where there is no way back, the walk has left a strongly
    /// connected component for good, and starts afresh as far on as it could get.
    fn cycle_from(&self, mut start: Bdd) -> Outcome<Vec<Bdd>> {
        loop {
            let mut walk = vec![start.clone()];
            for fairness in &self.product.fairness {
                let visits: Vec<Bdd> = walk.iter().map(|state| state.and(&fairness.states)).try_collect()?;
                if visits.iter().all(Bdd::is_empty) {
                    let leg = Rings::around(&walk[walk.len() - 1]).path_to(&fairness.states, self)?.ok_or_else(lost)?;
                    walk.extend(leg.into_iter().skip(1));
                }
            }
            let mut onward = Rings::around(&self.successors(&walk[walk.len() - 1])?);
            if let Some(mut back) = onward.path_to(&start, self)? {
                back.pop();
                return Ok([walk, back].concat());
            }
            start = self.pick(onward.rings.last().ok_or_else(lost)?)?;
        }
    }

    /// A shortest fair lasso, if one has at most `depth` steps.
    pub fn shortest_lasso(&self, depth: usize) -> Outcome<Option<Lasso>> {
        let (store, loops) = (self.states.store(), Loops::new(self)?);
        let marks = |truth| store.literals(self.product.fairness.iter().map(|fairness| (fairness.mark, truth)));
        let at_start = with_equal(&store.constant(true), self.bits(), saved)?;
        let (opened, closed) = (at_start.and(&marks(false)?)?, at_start.and(&marks(true)?)?);
        let mut stems = Rings::around(&self.product.initial.and(&self.states)?);
        let (mut layers, mut moved, mut seen) = (Vec::new(), store.constant(false), store.constant(false));
        for length in 0..depth {
            let started = stems.at(length, self)?.map_or(Ok(store.constant(false)), |ring| ring.and(&opened))?;
            let layer = moved.or(&started)?.without(&seen)?;
            if layer.is_empty() && stems.is_complete {
                break;
            }
            (seen, moved) = (seen.or(&layer)?, loops.successors(&layer)?);
            layers.push((layer, started));
            let found = moved.and(&closed)?;
            if !found.is_empty() {
                return loops.unwind(&found, &layers, &stems).map(Some);
            }
        }
        Ok(None)
    }
}

/// The product with a copy of the state at which the loop started, and marks for the conditions met since.
struct Loops<'a> {
    fair: &'a Fair<'a>,
    bits: Vec<Level>,
    /// The cube of the copy and the marks.
    extras: Bdd,
    marking: Partition,
}

impl<'a> Loops<'a> {
    fn new(fair: &'a Fair<'a>) -> Outcome<Loops<'a>> {
        let (store, mut conjuncts, mut marks) = (fair.states.store(), Vec::new(), Vec::new());
        for fairness in &fair.product.fairness {
            conjuncts
                .push(store.cube([next(fairness.mark)])?.iff(&store.cube([fairness.mark])?.or(&fairness.states)?)?);
            marks.push(fairness.mark);
        }
        let extras = fair.bits().iter().copied().map(saved).chain(marks.iter().copied()).collect_vec();
        let (bits, marking) = ([fair.bits(), &extras].concat(), Partition::new(store, &conjuncts, marks, &[])?);
        Ok(Loops { fair, bits, extras: store.cube(extras)?, marking })
    }

    /// The lasso that closes in `found`. Each layer comes with those of its loops that start there.
    fn unwind(&self, found: &Bdd, layers: &[(Bdd, Bdd)], stems: &Rings) -> Outcome<Lasso> {
        let (mut state, mut cycle) = (self.pick(found)?, Vec::new());
        for (loop_to, (layer, started)) in layers.iter().enumerate().rev() {
            state = self.pick(&self.predecessors(&state, layer)?)?;
            let plain = state.exists(&self.extras)?;
            if !state.and(started)?.is_empty() {
                let mut states = self.fair.path_through(&stems.rings[..=loop_to], &plain)?;
                states.extend(cycle.into_iter().rev());
                return Ok(Lasso { states, loop_to });
            }
            cycle.push(plain);
        }
        Err(lost())
    }
}

impl Graph for Loops<'_> {
    fn bits(&self) -> &[Level] {
        &self.bits
    }

    fn successors(&self, set: &Bdd) -> Outcome<Bdd> {
        self.fair.successors(&self.marking.successors(set)?)
    }

    fn predecessors(&self, set: &Bdd, within: &Bdd) -> Outcome<Bdd> {
        self.marking.predecessors(&self.fair.predecessors(set, &self.fair.states)?)?.and(within)
    }
}
