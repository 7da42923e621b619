//! Judges answers that the fuzzer makes up, with no back end at work and no folder for one.

use super::judge::Judge;
use super::prepare::{Prepared, Purpose, prepare};
use super::select::only_system;
use super::{CheckResult, Options};
use crate::Specification;
use crate::backends::{Answer, Backend, Problem};
use crate::ir::CheckId;

/// The one system of a specification, made ready for a back end.
pub(crate) struct Hearing<'a> {
    checks: Vec<CheckId>,
    prepared: Prepared<'a>,
}

impl<'a> Hearing<'a> {
    pub fn new(specification: &'a Specification, backend: &dyn Backend) -> Self {
        let options = Options { no_reductions: true, ..Options::default() };
        let job = only_system(specification.shelf(), &options).expect("the sample has one system");
        let prepared = prepare(&job, &options, backend, Purpose::Decide).expect("the sample can be flattened");
        Hearing { checks: job.checks, prepared }
    }

    pub fn problem(&self) -> Problem<'_> {
        self.prepared.problem(&self.prepared.main.system)
    }

    /// The results if one goal gets `answer`, which is replayed, and the others get none.
    pub fn judge(&self, goal: usize, answer: Answer) -> Vec<CheckResult> {
        let roles = &self.prepared.main.roles;
        let mut judge = Judge::new(&self.prepared, &self.checks, &[&self.prepared.main], None);
        judge.hear(roles[goal], answer);
        roles.iter().for_each(|&role| judge.hear(role, Answer::Unknown(String::new())));
        (0..self.checks.len()).filter_map(|position| judge.result(position)).collect()
    }
}
