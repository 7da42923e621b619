//! What is asked after a search has its answer: a better trace, a proof for every depth, or whether
//! the lack of a trace means anything.

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::attempt::Session;
use super::results::Standing;
use super::rounds::{Role, Round};
use super::{CheckResult, Options, Verdict};
use crate::backends::Answer;
use crate::ir::{Check, Direction, Search, Shape};
use crate::passes::flatten::FlatSearch;
use crate::passes::scalar::{Circuit, NodeId};
use crate::passes::tableau::Length;
use crate::source::{Diagnostic, codes};

/// The questions about vacuity get this long, and as long again as the search itself took.
const VACUITY_TIME: Duration = Duration::from_secs(2);
/// Enough halvings for any range, and an end to an objective that has no bound.
const MOST_IMPROVEMENTS: usize = 130;
const LISTED_MILESTONES: usize = 8;

pub(super) struct FollowUp<'s, 'j, 'a> {
    pub session: &'s mut Session<'j, 'a>,
    pub check: &'a Check,
    pub search: &'a Search,
    pub flat: &'j FlatSearch,
    pub options: &'s Options,
    pub started: Instant,
}

impl FollowUp<'_, '_, '_> {
    pub fn refine(&mut self, result: CheckResult) -> Result<CheckResult, Diagnostic> {
        match result.verdict {
            Verdict::Violated => self.optimise(result),
            Verdict::Holds => {
                self.warn_of_vacuity()?;
                if self.options.unbounded { self.prove(result) } else { Ok(result) }
            }
            _ => Ok(result),
        }
    }

    /// The options for a further question, with at most `allowance` and well within the check's time.
    fn limited(&self, allowance: Option<Duration>) -> Options {
        let left = self.options.timeout.map(|timeout| timeout.saturating_sub(self.started.elapsed()) * 3 / 4);
        Options { timeout: left.into_iter().chain(allowance).min(), ..self.options.clone() }
    }

    fn prove(&mut self, mut bounded: CheckResult) -> Result<CheckResult, Diagnostic> {
        if self.search.is_exact {
            bounded.remarks.push("not tried for other depths, as it asks for an exact one".to_owned());
            return Ok(bounded);
        }
        let prepared = self.session.prepared();
        let round = prepared.search_round(Length::Free, None, |_| NodeId::TRUE)?;
        let mut result = self.session.decide_one(&round, None, &self.limited(None))?;
        let (standing, why) = match result.verdict {
            Verdict::Unknown => (Standing::Provisional, result.reason.unwrap_or_default()),
            // Any number that keeps growing leaves a range, given enough steps.
            Verdict::Holds if result.standing == Standing::WithinAssumedRange => (
                result.standing,
                "the proof needs a range for the integers; give --int-range, or install an SMT solver".to_owned(),
            ),
            Verdict::Holds => return Ok(result),
            _ => {
                result.remarks.push("the trace is longer than the command's own bound".to_owned());
                return Ok(result);
            }
        };
        bounded.remarks.push(format!("not proved for every depth: {why}"));
        Ok(CheckResult { standing, ..bounded })
    }

    /// Narrows in on the best value of each objective in turn, among traces as short as the first.
    fn optimise(&mut self, mut best: CheckResult) -> Result<CheckResult, Diagnostic> {
        let steps = best.trace.as_ref().map_or(0, |trace| trace.states.len() - 1);
        let objectives = &self.flat.objectives;
        for (position, &(direction, number)) in objectives.iter().enumerate() {
            // In terms of a score, which is to be as small as possible.
            let sign = if direction == Direction::Minimal { 1 } else { -1 };
            let range = self.session.prepared().flat.system.circuit.range(number);
            let mut floor = if sign > 0 { range.low } else { range.high.map(i128::saturating_neg) };
            for attempt in 0.. {
                let Some(&Some(value)) = best.objectives.get(position) else { break };
                let score = value.saturating_mul(sign);
                if floor.is_some_and(|floor| floor >= score) {
                    break;
                }
                let aim = floor
                    .map_or(score.saturating_sub(1 << attempt.min(100)), |floor| floor.midpoint(score).min(score - 1));
                let reached = best.objectives.clone();
                let is_better = |circuit: &mut Circuit| {
                    let settled = objectives
                        .iter()
                        .zip(&reached)
                        .take(position)
                        .filter_map(|(&(_, number), value)| Some((number, (*value)?)));
                    let mut conditions = settled.map(|(number, value)| circuit.has_value(number, value)).collect_vec();
                    let aim = circuit.integer(aim.saturating_mul(sign));
                    conditions.push(if sign > 0 { circuit.at_most(number, aim) } else { circuit.at_most(aim, number) });
                    circuit.and(conditions)
                };
                let round = self.session.prepared().search_round(Length::Exactly(steps), Some(steps), is_better)?;
                let result = self.session.decide_one(&round, Some(steps), &self.limited(None))?;
                match result.verdict {
                    Verdict::Violated if attempt < MOST_IMPROVEMENTS && (floor.is_some() || attempt < 64) => {
                        best = result
                    }
                    Verdict::Holds => floor = Some(aim + 1),
                    _ => {
                        best.remarks.push("the objective may have a better value".to_owned());
                        return Ok(best);
                    }
                }
            }
        }
        Ok(best)
    }

    fn warn_of_vacuity(&mut self) -> Result<(), Diagnostic> {
        let prepared = self.session.prepared();
        let depth = prepared.depth.unwrap_or_default();
        let options = self.limited(Some(VACUITY_TIME + self.started.elapsed()));
        let (assumptions, steps) =
            (&self.flat.assumptions, format!("{depth} step{}", if depth == 1 { "" } else { "s" }));
        let mut impossible = |round: Round| {
            let mut positions = Vec::new();
            self.session.ask(&round, &options, &mut |role, answer| match (role, answer) {
                (Role::Check(position), Answer::Holds) => positions.push(position),
                (Role::Check(position), Answer::HoldsUpTo(depth)) if Some(depth) >= round.depth => {
                    positions.push(position)
                }
                _ => {}
            })?;
            Ok::<_, Diagnostic>(itertools::sorted(positions).collect_vec())
        };
        let trace = |length| prepared.assumption_round(assumptions, length);
        let warning = if !impossible(trace(Length::Exactly(depth))?)?.is_empty() {
            if self.search.is_exact || depth == 0 || !impossible(trace(Length::Free)?)?.is_empty() {
                let bound = if self.search.is_exact { "exactly" } else { "at most" };
                (
                    format!("no trace of {bound} {steps} meets the assumptions at all"),
                    if self.search.shape == Shape::Lasso {
                        "no loop closes within that bound, or the assumptions rule out every one"
                    } else {
                        "the configuration and the assumptions contradict each other"
                    },
                )
            } else {
                (
                    format!("no trace is as long as its bound of {steps}"),
                    if prepared.bounds().integers.is_some() {
                        "every trace ends sooner, or leaves the range of the integers; try a wider --int-range"
                    } else {
                        "every trace ends sooner, so longer behaviour was not looked at"
                    },
                )
            }
        } else if depth > 0 && !self.flat.milestones.is_empty() {
            let round = prepared.milestone_round()?;
            let names = impossible(round)?
                .into_iter()
                .map(|position| self.search.milestones[position].0.as_str())
                .collect_vec();
            let more = if names.len() > LISTED_MILESTONES {
                format!(" and {} more", names.len() - LISTED_MILESTONES)
            } else {
                String::new()
            };
            if names.is_empty() {
                return Ok(());
            }
            (
                format!(
                    "within {steps}, these can never happen: {}{more}",
                    names.iter().take(LISTED_MILESTONES).join(", ")
                ),
                "add instances or steps if they matter",
            )
        } else {
            return Ok(());
        };
        let message = format!("the verdict on `{}` may be vacuous: {}", self.check.name, warning.0);
        self.session.warnings.push(Diagnostic::new(codes::VACUOUS, message).at(self.check.span).hint(warning.1));
        Ok(())
    }
}
