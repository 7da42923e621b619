//! Remembers the values of costly terms that depend on the state alone, which every instance of an action would
//! otherwise work out again.

use rustc_hash::FxHashMap;

use super::Flattener;
use super::control::Flow;
use super::symbolic::Symbolic;
use crate::ir::{Binary, Term, TermId, Unary};

/// A value that took less work than this is not worth its memory.
const LEAST_WORK: usize = 64;

/// The values so far, and what evaluation has rested on besides the state.
#[derive(Default)]
pub(super) struct Memo {
    values: FxHashMap<TermId, Symbolic>,
    /// The position of the outermost local that the term at hand has read in its frame.
    pub outermost_local: Option<usize>,
    /// How often a next value has been read.
    pub next_reads: usize,
    /// How often a hazard has been recorded.
    pub hazards: usize,
}

impl Memo {
    pub fn note_local(&mut self, position: usize) {
        self.outermost_local = Some(self.outermost_local.map_or(position, |earlier| earlier.min(position)));
    }

    /// Drops all values, for when an assumption behind them no longer holds.
    pub fn forget(&mut self) {
        self.values.clear();
    }
}

impl Flattener<'_> {
    /// The value of `term`, from `evaluate` unless it is known.
    pub(super) fn memoized(
        &mut self,
        term: TermId,
        evaluate: impl FnOnce(&mut Self) -> Flow<Symbolic>,
    ) -> Flow<Symbolic> {
        if let Some(value) = self.memo.values.get(&term) {
            return Ok(value.clone());
        }
        let (outer, counts, work) = (self.memo.outermost_local.take(), self.memo_counts(), self.work);
        let value = evaluate(self);
        let is_closed = self.memo.outermost_local.is_none_or(|position| position >= self.locals.len());
        outer.into_iter().for_each(|position| self.memo.note_local(position));
        let value = value?;
        let is_costly = self.work - work >= LEAST_WORK;
        if is_closed && counts == self.memo_counts() && is_costly && is_kept(&self.model[term], &value) {
            self.memo.values.insert(term, value.clone());
        }
        Ok(value)
    }

    fn memo_counts(&self) -> (usize, usize) {
        (self.memo.next_reads, self.memo.hazards)
    }
}

/// A collection that is made by changing another is not: each link of a chain of changes would keep its own copy.
fn is_kept(term: &Term, value: &Symbolic) -> bool {
    matches!(value, Symbolic::Scalar(_))
        || matches!(
            term,
            Term::Const(..)
                | Term::Collection(..)
                | Term::Comprehension { .. }
                | Term::Unary(Unary::Keys | Unary::Values | Unary::Elements, _)
                | Term::Binary(Binary::Range, ..)
        )
}
