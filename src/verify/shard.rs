//! Deals the selected checks out, so that several runs can share them.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::select::{Selection, select};
use super::{CheckResult, Options, Report, direct};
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
    /// That shard's number, and the number of shards.
    pub place: (usize, usize),
}

impl Share {
    /// A report that has no answer to the check.
    pub fn undecided(&self, reason: String) -> Report {
        Report { checks: vec![CheckResult::unknown(&self.name, self.span, reason)], diagnostics: Vec::new() }
    }
}

/// The checks that the options ask for, in the order of a report.
pub(crate) fn shares(specification: &Specification, options: &Options) -> Result<Vec<Share>, Vec<Diagnostic>> {
    let Selection { jobs, undecided } = select(specification.shelf(), options)?;
    let lowered = jobs.iter().flat_map(|job| job.checks.iter().map(|&check| &job.subject.model[check]));
    let all = lowered
        .map(|check| (check.name.clone(), check.span))
        .chain(undecided.into_iter().map(|check| (check.name, check.span)))
        .chain(direct::select(specification, options).into_iter().flat_map(|each| each.checks).map(|(_, check)| check))
        .unique()
        .collect_vec();
    let count = all.len();
    let own = all.into_iter().enumerate();
    let own = own.filter(|(position, _)| options.shard.is_none_or(|shard| position % shard.count == shard.index));
    Ok(own.map(|(position, (name, span))| Share { name, span, place: (position + 1, count) }).collect())
}

/// Tells the checks of the shard that the options ask for.
pub(super) struct Hand(Option<FxHashSet<(String, Span)>>);

impl Hand {
    pub fn deal(specification: &Specification, options: &Options) -> Result<Hand, Vec<Diagnostic>> {
        let shares = options.shard.map(|_| shares(specification, options)).transpose()?;
        Ok(Hand(shares.map(|shares| shares.into_iter().map(|share| (share.name, share.span)).collect())))
    }

    pub fn has(&self, name: &str, span: Span) -> bool {
        self.0.as_ref().is_none_or(|checks| checks.contains(&(name.to_owned(), span)))
    }

    pub fn restrict(&self, selection: &mut Selection<'_>) {
        for job in &mut selection.jobs {
            let model = job.subject.model;
            job.checks.retain(|&check| self.has(&model[check].name, model[check].span));
        }
        selection.undecided.retain(|check| self.has(&check.name, check.span));
    }
}
