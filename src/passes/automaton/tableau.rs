//! The tableau construction: a location is a set of obligations, and its edges are the ways to meet them.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexSet;
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::obligations::{Obligation, ObligationId, Obligations};
use super::{Automaton, Edge, Location, LocationId, Promises, Refusal};
use crate::passes::scalar::{Circuit, NodeId};
use crate::stack::with_room;

/// The most work for one claim, in obligations handled. It takes about a second.
const EFFORT_LIMIT: usize = 8_000_000;
/// What making a way costs, apart from its obligations.
const EFFORT_OF_A_WAY: usize = 8;
/// Edges are compared in pairs only at locations with at most this many.
const COMPARED_EDGES: usize = 32;

/// The work done for one claim.
#[derive(Default)]
pub(super) struct Effort(usize);

/// One way to meet some obligations: a condition on this state, and what it leaves for the next.
#[derive(Clone)]
struct Way {
    label: NodeId,
    /// Sorted.
    next: Vec<ObligationId>,
    pending: Promises,
}

impl Way {
    fn now(label: NodeId) -> Way {
        Way { label, next: Vec::new(), pending: 0 }
    }

    fn later(obligation: ObligationId, pending: Promises) -> Way {
        Way { label: NodeId::TRUE, next: vec![obligation], pending }
    }

    fn leaves_no_more_than(&self, other: &Way) -> bool {
        self.pending & !other.pending == 0 && self.next.iter().all(|each| other.next.binary_search(each).is_ok())
    }
}

struct Tableau<'a> {
    circuit: &'a mut Circuit,
    obligations: &'a Obligations,
    effort: &'a mut Effort,
    ways: FxHashMap<ObligationId, Rc<[Way]>>,
    promises: u32,
    fairness: Vec<(Promises, NodeId)>,
}

/// The automaton of the paths that satisfy `root`.
pub(super) fn build(
    circuit: &mut Circuit,
    obligations: &Obligations,
    root: ObligationId,
    effort: &mut Effort,
) -> Result<Automaton, Refusal> {
    let ways = FxHashMap::default();
    let mut tableau = Tableau { circuit, obligations, effort, ways, promises: 0, fairness: Vec::new() };
    let mut sets = IndexSet::from([vec![root]]);
    let mut locations = PrimaryMap::new();
    while let Some(set) = sets.get_index(locations.len()) {
        let is_final = set.is_empty();
        let ways = tableau.ways_of_all(set)?;
        let edges = tableau.prefer_easier(ways).into_iter().map(|Way { label, next, pending }| Edge {
            label,
            target: LocationId::new(sets.insert_full(next).0),
            pending,
        });
        locations.push(Location { edges: edges.collect(), is_final });
    }
    let starts_anywhere = obligations.under_eventually(root).is_some();
    Ok(Automaton { locations, fairness: tableau.fairness, starts_anywhere })
}

impl Tableau<'_> {
    fn ways_of(&mut self, id: ObligationId) -> Result<Rc<[Way]>, Refusal> {
        if let Some(known) = self.ways.get(&id) {
            return Ok(known.clone());
        }
        let ways = with_room(|| self.unfold(id))?;
        let ways: Rc<[Way]> = self.merge(ways)?.into();
        self.ways.insert(id, ways.clone());
        Ok(ways)
    }

    fn unfold(&mut self, id: ObligationId) -> Result<Vec<Way>, Refusal> {
        Ok(match self.obligations[id] {
            Obligation::Now(condition) => vec![Way::now(condition)],
            Obligation::All(ref all) => self.ways_of_all(all)?,
            Obligation::Any(ref any) => {
                any.iter().map(|&each| self.ways_of(each)).collect::<Result<Vec<_>, _>>()?.concat()
            }
            Obligation::Next(a) => vec![Way::later(a, 0)],
            Obligation::Until(a, b) => {
                let (meanwhile, promise) = (self.ways_of(a)?, self.promise()?);
                [&self.both(&meanwhile, &[Way::later(id, promise)])?[..], &self.ways_of(b)?].concat()
            }
            Obligation::Release(a, b) => {
                let (held, released) = (self.ways_of(b)?, self.ways_of(a)?);
                self.both(&held, &[&released[..], &[Way::later(id, 0)]].concat())?
            }
            Obligation::Recurring(condition) => {
                let promise = self.promise()?;
                self.fairness.push((promise, condition));
                vec![Way::later(id, promise)]
            }
        })
    }

    fn promise(&mut self) -> Result<Promises, Refusal> {
        self.promises += 1;
        Promises::checked_shl(1, self.promises - 1).ok_or(Refusal::Eventualities)
    }

    fn ways_of_all(&mut self, all: &[ObligationId]) -> Result<Vec<Way>, Refusal> {
        all.iter().try_fold(vec![Way::now(NodeId::TRUE)], |ways, &each| {
            let more = self.ways_of(each)?;
            self.both(&ways, &more)
        })
    }

    fn both(&mut self, left: &[Way], right: &[Way]) -> Result<Vec<Way>, Refusal> {
        let mut ways = Vec::new();
        for (a, b) in iproduct!(left, right) {
            self.spend(EFFORT_OF_A_WAY + a.next.len() + b.next.len())?;
            let mut next = a.next.iter().merge(&b.next).dedup().copied().collect_vec();
            // Unfolding `a R b` unfolds `b` too, so `b` need not be listed beside it.
            let held = |&id| if let Obligation::Release(_, b) = self.obligations[id] { Some(b) } else { None };
            let implied = next.iter().filter_map(held).sorted_unstable().collect_vec();
            next.retain(|id| implied.binary_search(id).is_err());
            ways.push(Way { label: self.circuit.and([a.label, b.label]), next, pending: a.pending | b.pending });
        }
        self.merge(ways)
    }

    /// Joins ways that differ only in their labels, and drops impossible ones.
    fn merge(&mut self, ways: Vec<Way>) -> Result<Vec<Way>, Refusal> {
        self.spend(ways.len())?;
        let mut labels: BTreeMap<_, Vec<NodeId>> = BTreeMap::new();
        for way in ways.into_iter().filter(|way| way.label != NodeId::FALSE) {
            labels.entry((way.next.len(), way.pending, way.next)).or_default().push(way.label);
        }
        let ways = labels.into_iter();
        Ok(ways.map(|((_, pending, next), labels)| Way { label: self.circuit.or(labels), next, pending }).collect())
    }

    /// Closes each way where an easier one is open, which makes products smaller.
    fn prefer_easier(&mut self, mut ways: Vec<Way>) -> Vec<Way> {
        if ways.len() <= COMPARED_EDGES {
            for position in (0..ways.len()).rev() {
                let easier = ways[..position].iter().filter(|other| other.leaves_no_more_than(&ways[position]));
                let covered = self.circuit.or(easier.map(|way| way.label));
                ways[position].label = self.circuit.and_not(ways[position].label, covered);
            }
            ways.retain(|way| way.label != NodeId::FALSE);
        }
        ways
    }

    fn spend(&mut self, effort: usize) -> Result<(), Refusal> {
        self.effort.0 += effort;
        if self.effort.0 > EFFORT_LIMIT { Err(Refusal::Size) } else { Ok(()) }
    }
}
