//! An index that rules out most transitions of a state without running their guards.
//!
//! Transitions come in blocks of 64. A block has tables that map one byte's worth of the state to the
//! transitions whose conditions on those bits are true, so a look-up tests 64 guards without a branch.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::code::{Analysis, Literal, TABLE_BITS};
use super::layout::{Field, Layout};
use crate::passes::scalar::Circuit;

/// The transitions in a block.
pub(super) const BLOCK: usize = u64::BITS as usize;
/// The most tables of a block, and of the whole index; each takes 2 KiB.
const BLOCK_TABLES: usize = 24;
const ALL_TABLES: usize = 8192;

const _: () = assert!(TABLE_BITS <= u8::BITS, "a tabled field must fit a window");

/// A condition of one transition on one narrow state slot.
struct Test {
    transition: usize,
    literal: Literal,
    field: Field,
    set: u64,
}

/// Eight bits of a state, and for each of their values the transitions that it allows.
struct Window {
    word: u32,
    shift: u32,
    allowed: Box<[u64; 256]>,
}

impl Window {
    fn new(word: u32, shift: u32, tests: &[Test]) -> Window {
        let mut allowed = Box::new([u64::MAX; 256]);
        for (byte, allowed) in (0u64..).zip(allowed.iter_mut()) {
            for Test { transition, field, set, .. } in tests {
                let number = ((byte << shift) & field.mask()) >> field.shift;
                *allowed &= !((!(set >> number) & 1) << transition);
            }
        }
        Window { word, shift, allowed }
    }
}

/// The index of up to [`BLOCK`] transitions.
pub(super) struct Block {
    transitions: u64,
    /// Those that test the most come first.
    windows: Vec<Window>,
}

impl Block {
    /// Indexes one of `blocks` blocks, and drops from each guard the literals that the index settles.
    pub(super) fn new(
        circuit: &Circuit,
        layout: &Layout,
        analysis: &Analysis<'_>,
        guards: &mut [Vec<Literal>],
        blocks: usize,
    ) -> Block {
        let mut tests = Vec::new();
        for (transition, guard) in guards.iter().enumerate() {
            for literal in guard.iter().flat_map(|part| part.conjuncts(circuit)) {
                let table = analysis.table(literal).filter(|(field, _)| (field.word as usize) < layout.state_words);
                tests.extend(table.map(|(field, set)| Test { transition, literal, field, set }));
            }
        }
        let groups = group_by_window(tests).into_iter().sorted_by_key(|(_, tests)| Reverse(tests.len()));
        let groups = groups.take((ALL_TABLES / blocks).clamp(1, BLOCK_TABLES)).collect_vec();
        let settled = groups.iter().flat_map(|(_, tests)| tests).map(|test| (test.transition, test.literal));
        let settled: rustc_hash::FxHashSet<_> = settled.collect();
        for (transition, guard) in guards.iter_mut().enumerate() {
            guard.retain(|part| !part.conjuncts(circuit).into_iter().all(|each| settled.contains(&(transition, each))));
        }
        let windows = groups.iter().map(|&((word, shift), ref tests)| Window::new(word, shift, tests)).collect();
        Block { transitions: u64::MAX >> (BLOCK - guards.len()), windows }
    }

    /// A bit for each transition that the index does not rule out.
    #[inline]
    pub(super) fn candidates(&self, state: &[u64]) -> u64 {
        let mut candidates = self.transitions;
        for windows in self.windows.chunks(4) {
            for Window { word, shift, allowed } in windows {
                candidates &= allowed[usize::from((state[*word as usize] >> shift) as u8)];
            }
            if candidates == 0 {
                break;
            }
        }
        candidates
    }
}

/// Covers the tested fields with as few windows as possible, each named by its word and shift.
fn group_by_window(mut tests: Vec<Test>) -> BTreeMap<(u32, u32), Vec<Test>> {
    tests.sort_by_key(|test| (test.field.word, test.field.shift));
    let mut groups: BTreeMap<_, Vec<Test>> = BTreeMap::new();
    for test in tests {
        let Field { word, shift, bits, .. } = test.field;
        let last =
            groups.keys().next_back().filter(|last: &&(u32, u32)| last.0 == word && shift + bits <= last.1 + u8::BITS);
        groups.entry(last.copied().unwrap_or((word, shift))).or_default().push(test);
    }
    groups
}
