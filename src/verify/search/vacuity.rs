//! Whether the lack of a trace means anything: do the assumptions allow a trace of full length, and each event?

use std::sync::OnceLock;

use itertools::Itertools;

use super::Quest;
use crate::backends::{Answer, Cancellation};
use crate::ir::Shape;
use crate::passes::scalar::{Claim, Goal, NodeId};
use crate::passes::tableau::{self, Length};
use crate::source::{Diagnostic, Span, codes};
use crate::verify::Options;
use crate::verify::attempt::Session;
use crate::verify::prepare::Purpose;
use crate::verify::rounds::{Role, Round};

const LISTED_MILESTONES: usize = 8;

/// What the entrants of a race share. The one that wins the search need not be the one that settles its vacuity.
pub(in crate::verify) struct Vacuity {
    /// Stops the questions of every entrant. Stopping an entrant does not, as its verdict would stand without its warning.
    questions: Cancellation,
    /// That of the first entrant to have all its questions answered.
    finding: OnceLock<Finding>,
}

/// What the lack of a trace is worth.
#[derive(Clone)]
pub(super) enum Finding {
    Meaningful,
    Vacuous(Diagnostic),
    Unsettled,
}

impl Vacuity {
    pub(in crate::verify) fn new(options: &Options) -> Self {
        Vacuity { questions: options.cancellation.child(), finding: OnceLock::new() }
    }

    pub(in crate::verify) fn stop(&self) {
        self.questions.cancel();
    }

    /// What to say of a search with no trace. Each question has the time limit of `options`.
    pub(super) fn assess(
        &self,
        quest: Quest<'_>,
        session: &mut Session<'_, '_>,
        options: Options,
    ) -> Result<Finding, Diagnostic> {
        let options = Options { cancellation: self.questions.child(), ..options };
        let mut inquiry = Inquiry { quest, session, options, is_complete: true };
        let own = match inquiry.cause()? {
            Some((cause, hint)) => {
                let message = format!("the verdict on `{}` may be vacuous: {cause}", quest.check.name);
                Finding::Vacuous(Diagnostic::new(codes::VACUOUS, message).at(quest.check.span).hint(hint))
            }
            None if inquiry.is_complete => Finding::Meaningful,
            None => Finding::Unsettled,
        };
        if !inquiry.is_complete {
            return Ok(self.finding.get().cloned().unwrap_or(own));
        }
        self.finding.get_or_init(|| own.clone());
        // What cannot happen within an assumed range may happen outside it, so the others go on.
        if matches!(own, Finding::Meaningful) || !session.assumes_integers() {
            self.stop();
        }
        Ok(own)
    }
}

/// One entrant's questions.
struct Inquiry<'s, 'j, 'a> {
    quest: Quest<'s>,
    session: &'s mut Session<'j, 'a>,
    options: Options,
    /// Whether all so far have been answered.
    is_complete: bool,
}

impl Inquiry<'_, '_, '_> {
    /// Why the lack of a trace may mean nothing, and a hint.
    fn cause(&mut self) -> Result<Option<(String, &'static str)>, Diagnostic> {
        let (prepared, quest @ Quest { search, parts, .. }) = (self.session.prepared(), self.quest);
        let depth = prepared.depth.unwrap_or_default();
        let steps = format!("{depth} step{}", if depth == 1 { "" } else { "s" });
        let any_trace = |length| move || quest.round(&parts.assumptions, length, prepared.depth, |_| NodeId::TRUE);
        if !self.is_impossible(any_trace(Length::Exactly(depth)))? {
            let missed = if depth == 0 { Vec::new() } else { self.missed_milestones(depth)? };
            let names =
                missed.iter().take(LISTED_MILESTONES).map(|&position| &search.milestones[position].0).join(", ");
            let more = match missed.len().saturating_sub(LISTED_MILESTONES) {
                0 => String::new(),
                more => format!(" and {more} more"),
            };
            let cause = format!("within {steps}, these can never happen: {names}{more}");
            Ok((!missed.is_empty()).then_some((cause, "add instances or steps if they matter")))
        } else if search.is_exact || depth == 0 || self.is_impossible(any_trace(Length::Free))? {
            let bound = if search.is_exact { "exactly" } else { "at most" };
            let hint = match search.shape {
                Shape::Lasso => "no loop closes within that bound, or the assumptions rule out every one",
                Shape::Finite => "the configuration and the assumptions contradict each other",
            };
            Ok(Some((format!("no trace of {bound} {steps} meets the assumptions at all"), hint)))
        } else {
            let hint = match prepared.bounds().integers {
                Some(_) => "every trace ends sooner, or leaves the range of the integers; try a wider --int-range",
                None => "every trace ends sooner, so longer behaviour was not looked at",
            };
            Ok(Some((format!("no trace is as long as its bound of {steps}"), hint)))
        }
    }

    /// The positions of the milestones that are shown to be out of reach within `depth` steps.
    fn missed_milestones(&mut self, depth: usize) -> Result<Vec<usize>, Diagnostic> {
        let (quest, count) = (self.quest, self.quest.parts.milestones.len());
        if count == 0 {
            return Ok(Vec::new());
        }
        let answers = self.possible(|| quest.milestone_round(depth))?;
        self.is_complete &= answers.iter().flatten().count() == count;
        Ok(answers.iter().positions(|&answer| answer == Some(false)).collect())
    }

    /// Whether the one goal of a round is shown to have no trace.
    fn is_impossible(&mut self, round: impl FnOnce() -> Round) -> Result<bool, Diagnostic> {
        let answer = self.possible(round)?.first().copied().flatten();
        self.is_complete &= answer.is_some();
        Ok(answer == Some(false))
    }

    /// For each goal of a round, whether it has a trace, if that is known. Empty once the questions are stopped.
    fn possible(&mut self, round: impl FnOnce() -> Round) -> Result<Vec<Option<bool>>, Diagnostic> {
        if self.options.cancellation.is_cancelled() {
            return Ok(Vec::new());
        }
        let round = round().reduced(self.quest.flat, self.session.prepared().reduces, Purpose::Decide)?;
        let mut answers = vec![None; round.roles.len()];
        self.session.ask(&round, &self.options, &mut |role, answer| {
            let Role::Check(position) = role else { return };
            answers[position] = match answer {
                Answer::Holds => Some(false),
                Answer::HoldsUpTo(depth) if Some(depth) >= round.depth => Some(false),
                Answer::Violated(_) => Some(true),
                _ => None,
            };
        })?;
        Ok(answers)
    }
}

impl Quest<'_> {
    /// Asks whether each milestone can be reached by a step; its role has its position. The question of a trace's
    /// length stays out of this round: asking the two together can take twice as long as asking them apart.
    fn milestone_round(self, depth: usize) -> Round {
        let mut round = Round::new(self.flat, Some(depth));
        // A step must not go against the assumptions, but the path to a milestone need not be a whole trace.
        tableau::attach(&mut round.system, &self.parts.assumptions, Shape::Finite, Length::Free, &[]);
        for (position, &target) in self.parts.milestones.iter().enumerate() {
            let (name, claim) = (format!("milestone_{position}"), Claim::Invariant(round.system.circuit.not(target)));
            round.ask(Role::Check(position), Goal { name, claim, check: None, span: Span::NONE });
        }
        round
    }
}
