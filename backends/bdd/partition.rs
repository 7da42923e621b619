//! One relation as a conjunction of clusters, whose images quantify each variable as early as they can.

use std::cell::OnceCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::{Bdd, Level, Store};
use super::limits::Outcome;
use super::recursion::Shift;
use super::variables::{next, with_equal};

/// Conjuncts, and alternatives, are merged while the result has at most this many nodes.
pub(super) const CLUSTER_NODES: usize = 2000;
/// Choosing the order of clusters takes quadratic time, so more than this keep the order of their variables.
const MOST_SCHEDULED: usize = 500;

#[derive(Clone)]
struct Cluster {
    relation: Bdd,
    support: Vec<Level>,
}

impl Cluster {
    fn of(relation: Bdd) -> Cluster {
        Cluster { support: relation.support(), relation }
    }
}

/// Clusters in the order in which they are conjoined, each with the cube that is quantified along with it.
pub(super) struct Schedule(Vec<(Bdd, Bdd)>);

impl Schedule {
    fn apply(&self, set: &Bdd) -> Outcome<Bdd> {
        self.0.iter().try_fold(set.clone(), |product, (relation, hidden)| product.and_exists(relation, hidden))
    }
}

/// A relation between the state, some choices and the next values of the bits that it writes. Other bits stay.
pub(super) struct Partition {
    store: Rc<Store>,
    /// Never empty.
    clusters: Vec<Cluster>,
    /// In order.
    pub written: Vec<Level>,
    /// Those that several clusters share.
    choices: Vec<Level>,
    plan: OnceCell<Plan>,
    enabled: OnceCell<Bdd>,
}

/// What images need. It is made on first use, as most relations are merged into others before that.
struct Plan {
    written_now: Bdd,
    written_next: Bdd,
    forward: Schedule,
    backward: Schedule,
}

impl Partition {
    /// `choices` holds all bits of choices, in order.
    pub fn new(store: &Rc<Store>, conjuncts: &[Bdd], mut written: Vec<Level>, choices: &[Level]) -> Outcome<Partition> {
        written.sort_unstable();
        // From the bottom up, so that a conjunct mostly goes on top of those before it.
        let parts = conjuncts.iter().cloned().map(Cluster::of);
        let parts = parts.sorted_by_key(|part| std::cmp::Reverse(center(&part.support, &written))).collect_vec();
        let is_choice = |level: &Level| choices.binary_search(level).is_ok();
        let mut spans: FxHashMap<Level, (usize, usize)> = FxHashMap::default();
        for (position, part) in parts.iter().enumerate() {
            for &level in part.support.iter().filter(|level| is_choice(level)) {
                spans.entry(level).or_insert((position, position)).1 = position;
            }
        }
        let (mut clusters, mut open, mut start) = (Vec::new(), store.constant(true), 0);
        for (position, part) in parts.iter().enumerate() {
            let local = |start: usize| {
                let is_local =
                    |level: &Level| spans.get(level).is_some_and(|span| span.0 >= start && span.1 == position);
                store.cube(part.support.iter().copied().filter(is_local))
            };
            let merged = (position == start || part.relation.fits(CLUSTER_NODES) && open.fits(CLUSTER_NODES))
                .then(|| open.and_exists(&part.relation, &local(start)?))
                .transpose()?;
            match merged.filter(|merged| position == start || merged.fits(CLUSTER_NODES)) {
                Some(merged) => open = merged,
                None => {
                    start = position;
                    clusters.push(Cluster::of(std::mem::replace(&mut open, part.relation.exists(&local(start)?)?)));
                }
            }
        }
        clusters.push(Cluster::of(open));
        let choices =
            clusters.iter().flat_map(|cluster| &cluster.support).copied().filter(is_choice).unique().collect();
        Ok(Partition {
            store: store.clone(),
            clusters,
            written,
            choices,
            plan: OnceCell::new(),
            enabled: OnceCell::new(),
        })
    }

    /// The first variable that it touches.
    pub fn top(&self) -> Option<Level> {
        self.clusters.iter().filter_map(|cluster| cluster.support.first()).chain(self.written.first()).min().copied()
    }

    /// The union of two relations, if that is one small cluster.
    pub fn union(&self, other: &Partition) -> Outcome<Option<Partition>> {
        let ([a], [b]) = (&self.clusters[..], &other.clusters[..]) else { return Ok(None) };
        if !a.relation.fits(CLUSTER_NODES) || !b.relation.fits(CLUSTER_NODES) {
            return Ok(None);
        }
        let relation = with_equal(&a.relation, &self.kept_of(&other.written), next)?.or(&with_equal(
            &b.relation,
            &other.kept_of(&self.written),
            next,
        )?)?;
        Ok(relation.fits(CLUSTER_NODES).then(|| Partition {
            store: self.store.clone(),
            clusters: vec![Cluster::of(relation)],
            written: self.written.iter().merge(&other.written).dedup().copied().collect(),
            choices: Vec::new(),
            plan: OnceCell::new(),
            enabled: OnceCell::new(),
        }))
    }

    pub fn successors(&self, set: &Bdd) -> Outcome<Bdd> {
        let plan = self.plan()?;
        plan.forward.apply(set)?.shift(&plan.written_next, Shift::Up)
    }

    pub fn predecessors(&self, set: &Bdd) -> Outcome<Bdd> {
        let plan = self.plan()?;
        plan.backward.apply(&set.shift(&plan.written_now, Shift::Down)?)
    }

    /// The states that have a successor.
    pub fn enabled(&self) -> Outcome<&Bdd> {
        once(&self.enabled, || self.backward_showing(&[])?.apply(&self.store.constant(true)))
    }

    /// The schedule for [`Partition::moves_into`]. `shown` are state bits, in order.
    pub fn backward_showing(&self, shown: &[Level]) -> Outcome<Schedule> {
        let hidden = self.written.iter().filter(|bit| shown.binary_search(bit).is_err());
        self.schedule(hidden.map(|&bit| next(bit)))
    }

    /// The states with those next values of the `shown` bits that are part of a step into `set`.
    pub fn moves_into(&self, set: &Bdd, shown: &[Level], schedule: &Schedule) -> Outcome<Bdd> {
        let moves = schedule.apply(&set.shift(&self.plan()?.written_now, Shift::Down)?)?;
        with_equal(&moves, &self.kept_of(shown), next)
    }

    /// Those of `bits` that it does not write.
    fn kept_of(&self, bits: &[Level]) -> Vec<Level> {
        bits.iter().copied().filter(|bit| self.written.binary_search(bit).is_err()).collect()
    }

    fn plan(&self) -> Outcome<&Plan> {
        once(&self.plan, || {
            Ok(Plan {
                written_now: self.store.cube(self.written.iter().copied())?,
                written_next: self.store.cube(self.written.iter().copied().map(next))?,
                forward: self.schedule(self.written.iter().copied())?,
                backward: self.backward_showing(&[])?,
            })
        })
    }

    /// Takes next the cluster that lets most variables go, less those that it brings in.
    fn schedule(&self, hidden: impl Iterator<Item = Level>) -> Outcome<Schedule> {
        let mut present: FxHashSet<Level> = hidden.collect();
        let mut hidden: FxHashSet<Level> = present.iter().chain(&self.choices).copied().collect();
        let mut readers = self.clusters.iter().flat_map(|cluster| cluster.support.iter().copied()).counts();
        let mut unread = hidden.extract_if(|level| !readers.contains_key(level)).collect_vec();
        let (mut waiting, mut schedule) = (self.clusters.iter().collect_vec(), Vec::new());
        while !waiting.is_empty() {
            self.store.watch.check()?;
            let leaves = |level: &Level| readers[level] == 1 && hidden.contains(level);
            let growth = |cluster: &&Cluster| -> isize {
                cluster
                    .support
                    .iter()
                    .map(|level| isize::from(!present.contains(level)) - isize::from(leaves(level)))
                    .sum()
            };
            let best = (self.clusters.len() <= MOST_SCHEDULED).then(|| waiting.iter().map(growth).position_min());
            let cluster = waiting.remove(best.flatten().unwrap_or(0));
            let leaving = cluster.support.iter().copied().filter(leaves).chain(unread.drain(..));
            schedule.push((cluster.relation.clone(), self.store.cube(leaving)?));
            present.extend(&cluster.support);
            cluster.support.iter().for_each(|&level| *readers.entry(level).or_default() -= 1);
        }
        Ok(Schedule(schedule))
    }
}

/// Where a conjunct belongs: at the last next value that it constrains, or else at its last variable.
fn center(support: &[Level], written: &[Level]) -> Option<Level> {
    let is_next = |&&level: &&Level| level > 0 && written.binary_search(&(level - 1)).is_ok();
    support.iter().rfind(is_next).or(support.last()).copied()
}

/// The value of a cell, which is computed on first use.
pub(super) fn once<T>(cell: &OnceCell<T>, compute: impl FnOnce() -> Outcome<T>) -> Outcome<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}
