//! Breadth-first search on sets, and shortest paths.

use super::diagram::{Bdd, Level};
use super::limits::{Outcome, Stop};

/// Something with steps between valuations of some bits.
pub(super) trait Graph {
    /// The bits of a state.
    fn bits(&self) -> &[Level];

    fn successors(&self, set: &Bdd) -> Outcome<Bdd>;

    fn predecessors(&self, set: &Bdd, within: &Bdd) -> Outcome<Bdd>;

    /// One state of a set that is not empty.
    fn pick(&self, set: &Bdd) -> Outcome<Bdd> {
        let ones = set.example().ok_or_else(lost)?;
        set.store().literals(self.bits().iter().map(|bit| (*bit, ones.binary_search(bit).is_ok())))
    }

    /// A state from each layer, each a successor of the one before, and the last in `target`.
    /// Every state of a layer must have a predecessor in the layer before.
    fn path_through(&self, layers: &[Bdd], target: &Bdd) -> Outcome<Vec<Bdd>> {
        let mut path: Vec<Bdd> = Vec::new();
        for layer in layers.iter().rev() {
            let candidates = path.last().map_or_else(|| layer.and(target), |later| self.predecessors(later, layer))?;
            path.push(self.pick(&candidates)?);
        }
        path.reverse();
        Ok(path)
    }
}

pub(super) fn lost() -> Stop {
    "internal error: a path between two sets of states was lost".to_owned().into()
}

/// The states at each distance from a start.
pub(super) struct Rings {
    /// The first is the start; no other is empty.
    pub rings: Vec<Bdd>,
    pub reached: Bdd,
    pub is_complete: bool,
}

impl Rings {
    pub fn around(start: &Bdd) -> Rings {
        Rings { rings: vec![start.clone()], reached: start.clone(), is_complete: false }
    }

    /// The ring at this distance, if any state is that far away.
    pub fn at(&mut self, distance: usize, graph: &dyn Graph) -> Outcome<Option<&Bdd>> {
        while self.rings.len() <= distance && !self.is_complete {
            let fresh = graph.successors(&self.rings[self.rings.len() - 1])?.without(&self.reached)?;
            self.reached = self.reached.or(&fresh)?;
            self.is_complete = fresh.is_empty();
            self.rings.extend((!self.is_complete).then_some(fresh));
        }
        Ok(self.rings.get(distance))
    }

    /// A shortest path from the start to `target`.
    pub fn path_to(&mut self, target: &Bdd, graph: &dyn Graph) -> Outcome<Option<Vec<Bdd>>> {
        let mut distance = 0;
        while let Some(ring) = self.at(distance, graph)? {
            distance += 1;
            if !ring.and(target)?.is_empty() {
                return graph.path_through(&self.rings[..distance], target).map(Some);
            }
        }
        Ok(None)
    }
}

/// The least set that holds `start` and all that `step` gives for any part of it.
pub(super) fn closure(start: &Bdd, mut step: impl FnMut(&Bdd) -> Outcome<Bdd>) -> Outcome<Bdd> {
    let (mut reached, mut fresh) = (start.clone(), start.clone());
    while !fresh.is_empty() {
        fresh = step(&fresh)?.without(&reached)?;
        reached = reached.or(&fresh)?;
    }
    Ok(reached)
}

/// Applies `step` until it changes nothing.
pub(super) fn fixed_point(mut set: Bdd, mut step: impl FnMut(&Bdd) -> Outcome<Bdd>) -> Outcome<Bdd> {
    loop {
        let next = step(&set)?;
        if next == set {
            return Ok(set);
        }
        set = next;
    }
}
