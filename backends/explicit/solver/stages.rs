//! Solves a guard that has a conjunct for each agent, one agent at a time.
//!
//! Choices are declared in await order, so the last choice that a conjunct reads tells whose turn it is. A stage's
//! solutions depend on a few slots only, and are remembered. Stages that share no choice form independent groups: each
//! group is solved once for a state, and the successors are the cross product of their results.

use std::collections::BTreeSet;
use std::ops::Range;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ENOUGH, MORE, Solver, Visited};
use crate::backends::explicit::code::Literal;
use crate::backends::explicit::layout::Layout;
use crate::backends::explicit::limits::{Stop, Watch};
use crate::passes::scalar::{Circuit, NodeId, SlotId, SlotKind};

/// The words that a stage's solutions, or a group's, may fill. Past that, the whole guard is solved as a stream.
const MAX_ROW_WORDS: usize = 1 << 19;
/// The words that one thread may remember before it starts afresh.
const MAX_REMEMBERED_WORDS: usize = 1 << 21;
/// What an entry of a table costs besides its key.
const ENTRY_WORDS: usize = 8;

struct Stage {
    solver: Solver,
    /// The words of a frame that it reads, each with the bits that it reads there.
    inputs: Vec<(usize, u64)>,
    /// The bits that it sets.
    outputs: Vec<u64>,
    /// If some choice is of no more use after this stage, the bits of those that still are.
    survivors: Option<Vec<u64>>,
}

/// Finds one solution of a guard for each combination of the choices that some results read.
pub(in crate::backends::explicit) struct Stages {
    stages: Vec<Stage>,
    groups: Vec<Vec<usize>>,
    whole: Solver,
}

/// What one thread remembers of each stage: for its inputs, where its solutions lie among the rows.
#[derive(Default)]
pub(in crate::backends::explicit) struct Memo {
    tables: Vec<FxHashMap<Box<[u64]>, Range<usize>>>,
    rows: Vec<u64>,
    key_words: usize,
    key: Vec<u64>,
    /// For each group, frames with its choices made.
    results: Vec<Vec<u64>>,
    spare: Vec<u64>,
}

/// The conjuncts of one stage, the choices that they read, and those of them that no earlier stage reads.
#[derive(Default)]
struct Turn {
    conjuncts: Vec<NodeId>,
    reads: BTreeSet<SlotId>,
    picks: Vec<SlotId>,
}

fn turns(circuit: &Circuit, guard: NodeId, needed: &[SlotId]) -> Vec<Turn> {
    let conjuncts = circuit.conjuncts(guard).into_iter().map(|conjunct| (conjunct, choices(circuit, &[conjunct])));
    let (mut turns, mut picked) = (Vec::<Turn>::new(), FxHashSet::default());
    for (conjunct, reads) in conjuncts.sorted_by_key(|(_, reads)| reads.last().copied()) {
        let picks = reads.iter().copied().filter(|&slot| picked.insert(slot)).collect_vec();
        match turns.last_mut().filter(|last| picks.is_empty() && last.reads.last() == reads.last()) {
            Some(last) => {
                last.conjuncts.push(conjunct);
                last.reads.extend(reads);
            }
            None => turns.push(Turn { conjuncts: vec![conjunct], reads: reads.into_iter().collect(), picks }),
        }
    }
    let free = needed.iter().filter(|slot| !picked.contains(slot));
    turns.extend(free.map(|&slot| Turn { reads: [slot].into(), picks: vec![slot], ..Turn::default() }));
    turns
}

fn choices(circuit: &Circuit, nodes: &[NodeId]) -> Vec<SlotId> {
    let mut slots = circuit.support(nodes.iter().copied());
    slots.retain(|&slot| circuit[slot].kind == SlotKind::Choice);
    slots
}

/// The positions of the turns, in groups that share no choice.
fn independent(turns: &[Turn]) -> Vec<Vec<usize>> {
    let (mut sets, mut pickers) = (UnionFind::<usize>::new(turns.len()), FxHashMap::default());
    for (position, turn) in turns.iter().enumerate() {
        for slot in &turn.reads {
            sets.union(position, *pickers.entry(slot).or_insert(position));
        }
    }
    (0..turns.len()).into_group_map_by(|&position| sets.find(position)).into_values().sorted().collect()
}

impl Stages {
    pub fn new(circuit: &Circuit, layout: &Layout, guard: NodeId, results: &[NodeId]) -> Stages {
        let (needed, mut circuit) = (choices(circuit, results), circuit.clone());
        let turns = turns(&circuit, guard, &needed);
        let mut last_use: FxHashMap<SlotId, usize> = FxHashMap::default();
        last_use.extend(turns.iter().enumerate().flat_map(|(at, turn)| turn.reads.iter().map(move |&slot| (slot, at))));
        last_use.extend(needed.iter().map(|&slot| (slot, usize::MAX)));
        let mut stage = |(position, turn): (usize, &Turn)| {
            let (condition, outlives) =
                (circuit.and(turn.conjuncts.clone()), |slot: &SlotId| last_use[slot] > position);
            let is_picked = |slot: SlotId| turn.picks.binary_search(&slot).is_ok();
            let inputs = layout.bits(circuit.support([condition]).into_iter().filter(|&slot| !is_picked(slot)));
            let wanted = turn.picks.iter().copied().filter(outlives).collect_vec();
            let ends_a_use = turn.reads.iter().any(|slot| !outlives(slot) && !is_picked(*slot));
            Stage {
                solver: Solver::for_slots(&circuit, layout, is_picked, Literal::of(condition), &[], &wanted),
                inputs: inputs.into_iter().enumerate().filter(|(_, bits)| *bits != 0).collect(),
                outputs: layout.bits(turn.picks.iter().copied()),
                survivors: ends_a_use.then(|| layout.bits(last_use.keys().copied().filter(outlives))),
            }
        };
        let stages = turns.iter().enumerate().map(&mut stage).collect();
        let whole = Solver::new(&circuit, layout, SlotKind::Choice, Literal::of(guard), &[], &needed);
        Stages { stages, groups: independent(&turns), whole }
    }

    /// Visits the frame, whose choices must be at their lowest, with each solution in it.
    pub fn each(
        &self,
        frame: &mut [u64],
        memo: &mut Memo,
        watch: Watch<'_>,
        visit: &mut dyn FnMut(&[u64]) -> Visited,
    ) -> Visited {
        memo.results.resize(self.groups.len(), Vec::new());
        for (position, group) in self.groups.iter().enumerate() {
            let mut rows = std::mem::take(&mut memo.results[position]);
            rows.clear();
            rows.extend_from_slice(frame);
            for &stage in group {
                if !self.advance(stage, &mut rows, memo, watch)? {
                    return self.whole.each(frame, watch, visit);
                }
            }
            memo.results[position] = rows;
        }
        cross_product(&memo.results, frame, watch, visit)
    }

    /// Replaces each frame by its extensions through one stage. False if they are too many.
    fn advance(&self, number: usize, frames: &mut Vec<u64>, memo: &mut Memo, watch: Watch<'_>) -> Result<bool, Stop> {
        let (stage, mut extended) = (&self.stages[number], std::mem::take(&mut memo.spare));
        let width = stage.outputs.len();
        extended.clear();
        for frame in frames.chunks_exact(width) {
            let solutions = memo.solutions(number, stage, frame, watch)?;
            let Some(solutions) = solutions.filter(|found| extended.len() + found.len() <= MAX_ROW_WORDS) else {
                return Ok(false);
            };
            for solution in memo.rows[solutions].chunks_exact(width) {
                extended.extend(frame.iter().zip(solution).map(|(made, picked)| made | picked));
            }
        }
        match stage.survivors.as_ref().filter(|_| frames.len() > width) {
            None => std::mem::swap(frames, &mut extended),
            Some(bits) => {
                let key = |frame: &[u64]| frame.iter().zip(bits).map(|(word, bits)| word & bits).collect_vec();
                let keys = extended.chunks_exact(width).flat_map(key).collect_vec();
                let distinct = extended.chunks_exact(width).zip(keys.chunks_exact(width)).unique_by(|(_, key)| *key);
                frames.clear();
                distinct.for_each(|(frame, _)| frames.extend_from_slice(frame));
            }
        }
        memo.spare = extended;
        Ok(true)
    }
}

impl Memo {
    fn solutions(
        &mut self,
        number: usize,
        stage: &Stage,
        frame: &[u64],
        watch: Watch<'_>,
    ) -> Result<Option<Range<usize>>, Stop> {
        self.key.clear();
        self.key.extend(stage.inputs.iter().map(|&(word, bits)| frame[word] & bits));
        if let Some(known) = self.tables.get(number).and_then(|table| table.get(&self.key[..])) {
            return Ok(Some(known.clone()));
        }
        watch.check()?;
        if self.rows.len() + self.key_words > MAX_REMEMBERED_WORDS {
            (self.tables, self.rows, self.key_words) = Default::default();
        }
        let start = self.rows.len();
        let flow = stage.solver.each(&mut frame.to_vec(), watch, &mut |solution| {
            self.rows.extend(solution.iter().zip(&stage.outputs).map(|(word, bits)| word & bits));
            if self.rows.len() - start > MAX_ROW_WORDS { ENOUGH } else { MORE }
        })?;
        if flow.is_break() {
            self.rows.truncate(start);
            return Ok(None);
        }
        self.tables.resize_with(self.tables.len().max(number + 1), FxHashMap::default);
        self.tables[number].insert(self.key[..].into(), start..self.rows.len());
        self.key_words += self.key.len() + ENTRY_WORDS;
        Ok(Some(start..self.rows.len()))
    }
}

/// Visits each way to take one row from every group. The rows of two groups differ from `frame` in different bits.
fn cross_product(
    groups: &[Vec<u64>],
    frame: &mut [u64],
    watch: Watch<'_>,
    visit: &mut dyn FnMut(&[u64]) -> Visited,
) -> Visited {
    if groups.iter().any(Vec::is_empty) {
        return MORE;
    }
    let width = frame.len();
    for rows in groups {
        frame.iter_mut().zip(rows).for_each(|(word, picked)| *word |= picked);
    }
    let mut wheels = groups.iter().filter(|rows| rows.len() > width).map(|rows| (rows, 0)).collect_vec();
    for round in 0.. {
        if visit(frame)?.is_break() {
            return ENOUGH;
        }
        watch.check_at(round)?;
        let turns_without_carry = wheels.iter_mut().any(|(rows, at)| {
            let old = std::mem::replace(at, (*at + width) % rows.len());
            frame.iter_mut().enumerate().for_each(|(offset, word)| *word ^= rows[old + offset] ^ rows[*at + offset]);
            *at != 0
        });
        if !turns_without_carry {
            break;
        }
    }
    MORE
}
