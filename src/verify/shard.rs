//! Deals the selected checks out, so that several runs can share them.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::direct::{self, Selected};
use super::select::{Selection, select};
use super::{CheckResult, Options, Report};
use crate::Specification;
use crate::source::{Diagnostic, Span};

/// One of several parts of the checks, which are dealt out in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Part `number` of `count`, counted from 1. Nothing if there is no such part.
    pub fn new(number: usize, count: usize) -> Option<Shard> {
        (1..=count).contains(&number).then(|| Shard { index: number - 1, count })
    }
}

/// A selected check, and the shard that has it alone.
pub(crate) struct Share {
    name: String,
    span: Span,
    /// How many checks have this name and place, as those of a loop do. They stay together.
    copies: usize,
    /// That shard's number, and the number of shards.
    pub place: (usize, usize),
}

impl Share {
    /// A report that has no answer to the check.
    pub fn undecided(&self, reason: String) -> Report {
        let unknown = CheckResult::unknown(&self.name, self.span, reason);
        Report { checks: vec![unknown; self.copies], diagnostics: Vec::new() }
    }

    /// Whether `report` speaks of this check, and of no other.
    pub fn is_answered_by(&self, report: &Report) -> bool {
        !report.checks.is_empty()
            && report.checks.iter().all(|check| check.name == self.name && check.span == self.span)
    }
}

/// The checks that the options ask for, and that fall to their shard.
pub(super) struct Hand<'a> {
    pub selection: Selection<'a>,
    pub directs: Vec<Selected<'a>>,
    /// The same checks, in the order of a report.
    shares: Vec<Share>,
    /// How many there are in all shards together.
    pub total: usize,
}

impl<'a> Hand<'a> {
    pub fn deal(specification: &'a Specification, options: &Options) -> Result<Self, Vec<Diagnostic>> {
        let mut selection = select(specification.shelf(), options)?;
        let mut directs = direct::select(specification, options);
        let lowered = selection.jobs.iter().flat_map(|job| job.checks.iter().map(|&check| &job.subject.model[check]));
        let checks = lowered
            .map(|check| (check.name.clone(), check.span))
            .chain(selection.undecided.iter().map(|check| (check.name.clone(), check.span)))
            .chain(directs.iter().flat_map(|each| &each.checks).map(|(_, check)| check.clone()));
        let mut all = IndexMap::<_, usize>::new();
        checks.for_each(|check| *all.entry(check).or_default() += 1);
        let (total, Shard { index, count }) = (all.len(), options.shard.unwrap_or(Shard { index: 0, count: 1 }));
        let own = all.into_iter().zip(1..).skip(index).step_by(count);
        let shares = own
            .map(|(((name, span), copies), number)| Share { name, span, copies, place: (number, total) })
            .collect_vec();

        let own: FxHashSet<_> = shares.iter().map(|share| (share.name.as_str(), share.span)).collect();
        let is_own = |name: &str, span: Span| own.contains(&(name, span));
        for job in &mut selection.jobs {
            let model = job.subject.model;
            job.checks.retain(|&check| is_own(&model[check].name, model[check].span));
        }
        selection.undecided.retain(|check| is_own(&check.name, check.span));
        directs.iter_mut().for_each(|direct| direct.checks.retain(|(_, (name, span))| is_own(name, *span)));
        Ok(Hand { selection, directs, shares, total })
    }
}

/// The checks that the options ask for, in the order of a report.
pub(crate) fn shares(specification: &Specification, options: &Options) -> Result<Vec<Share>, Vec<Diagnostic>> {
    Hand::deal(specification, options).map(|hand| hand.shares)
}
