//! What is asked after a search has its answer: a better trace, a proof for every depth, or whether
//! the lack of a trace means anything.

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::vacuity::Finding;
use super::{Quest, Vacuity};
use crate::ir::Direction;
use crate::passes::scalar::{Circuit, NodeId};
use crate::passes::tableau::Length;
use crate::source::{Diagnostic, codes};
use crate::verify::attempt::Session;
use crate::verify::prepare::Purpose;
use crate::verify::results::Standing;
use crate::verify::rounds::Round;
use crate::verify::{CheckResult, Options, Verdict};

/// The questions about vacuity get this long, and as long again as the search itself took.
const VACUITY_TIME: Duration = Duration::from_secs(2);
/// Enough halvings for any range, and an end to an objective that has no bound.
const MOST_IMPROVEMENTS: usize = 130;

struct FollowUp<'s, 'j, 'a> {
    session: &'s mut Session<'j, 'a>,
    quest: Quest<'s>,
    options: &'s Options,
    started: Instant,
}

impl Quest<'_> {
    /// The result of the search, with all that follows it up.
    pub fn decide(
        self,
        session: &mut Session<'_, '_>,
        options: &Options,
        vacuity: &Vacuity,
    ) -> Result<CheckResult, Diagnostic> {
        let (started, prepared) = (Instant::now(), session.prepared());
        let mut follow_up = FollowUp { session, quest: self, options, started };
        let result = follow_up.result_of(&prepared.rounds().collect_vec(), prepared.depth, options)?;
        follow_up.refine(result, vacuity)
    }
}

impl FollowUp<'_, '_, '_> {
    fn result_of(
        &mut self,
        rounds: &[&Round],
        depth: Option<usize>,
        options: &Options,
    ) -> Result<CheckResult, Diagnostic> {
        let mut found = None;
        self.session.decide(rounds, depth, options, &mut |_, result| found = Some(result))?;
        found.ok_or_else(|| Diagnostic::new(codes::INTERNAL, "internal error: a search has no result"))
    }

    /// The search again, for exactly so many steps or else for any number, and ending where `condition` is true.
    fn search_again(
        &mut self,
        steps: Option<usize>,
        condition: impl FnOnce(&mut Circuit) -> NodeId,
    ) -> Result<CheckResult, Diagnostic> {
        let length = steps.map_or(Length::Free, Length::Exactly);
        let round = self.quest.round(&self.quest.parts.formula(), length, steps, condition);
        let round = round.reduced(self.quest.flat, self.session.prepared().reduces, Purpose::Decide)?;
        self.result_of(&[&round], steps, &self.limited(None))
    }

    fn refine(&mut self, result: CheckResult, vacuity: &Vacuity) -> Result<CheckResult, Diagnostic> {
        match result.verdict {
            Verdict::Violated => self.optimise(result),
            Verdict::Holds => {
                let options = self.limited(Some(VACUITY_TIME + self.started.elapsed()));
                let finding = vacuity.assess(self.quest, self.session, options)?;
                let mut result = if self.options.unbounded { self.prove(result)? } else { result };
                match finding {
                    Finding::Vacuous(warning) => self.session.warnings.push(warning),
                    Finding::Unsettled if result.verdict == Verdict::Holds => {
                        result.remarks.push("whether this is vacuous was not settled".to_owned());
                    }
                    Finding::Unsettled | Finding::Meaningful => {}
                }
                Ok(result)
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
        if self.quest.search.is_exact {
            bounded.remarks.push("not tried for other depths, as it asks for an exact one".to_owned());
            return Ok(bounded);
        }
        let mut result = self.search_again(None, |_| NodeId::TRUE)?;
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
        let objectives = &self.quest.parts.objectives;
        for (position, &(direction, number)) in objectives.iter().enumerate() {
            // In terms of a score, which is to be as small as possible.
            let sign = if direction == Direction::Minimal { 1 } else { -1 };
            let range = self.quest.flat.system.circuit.range(number);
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
                let result = self.search_again(Some(steps), is_better)?;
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
}
