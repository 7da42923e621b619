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
    /// The warning of the first entrant to have all its questions answered.
    finding: OnceLock<Option<Diagnostic>>,
}

impl Vacuity {
    pub(in crate::verify) fn new(options: &Options) -> Self {
        Vacuity { questions: options.cancellation.child(), finding: OnceLock::new() }
    }

    pub(in crate::verify) fn stop(&self) {
        self.questions.cancel();
    }

    /// The warning that is due for a search with no trace, if any. Each question has the time limit of `options`.
    pub(super) fn warning(
        &self,
        quest: Quest<'_>,
        session: &mut Session<'_, '_>,
        options: Options,
    ) -> Result<Option<Diagnostic>, Diagnostic> {
        let options = Options { cancellation: self.questions.child(), ..options };
        let mut inquiry = Inquiry { quest, session, options, is_complete: true };
        let own = inquiry.cause()?.map(|(cause, hint)| {
            let message = format!("the verdict on `{}` may be vacuous: {cause}", quest.check.name);
            Diagnostic::new(codes::VACUOUS, message).at(quest.check.span).hint(hint)
        });
        if !inquiry.is_complete {
            return Ok(self.finding.get().cloned().unwrap_or(own));
        }
        self.finding.get_or_init(|| own.clone());
        // What cannot happen within an assumed range may happen outside it, so the others go on.
        if own.is_none() || !session.assumes_integers() {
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
        let has_milestones = depth > 0 && !parts.milestones.is_empty();
        let mut missed = if has_milestones { self.impossible(|| quest.milestone_round(depth))? } else { Vec::new() };
        let ends_early = if has_milestones && search.shape == Shape::Finite {
            missed.pop_if(|&mut last| last == parts.milestones.len()).is_some()
        } else {
            !self.impossible(any_trace(Length::Exactly(depth)))?.is_empty()
        };
        if !ends_early {
            let names =
                missed.iter().take(LISTED_MILESTONES).map(|&position| &search.milestones[position].0).join(", ");
            let more = match missed.len().saturating_sub(LISTED_MILESTONES) {
                0 => String::new(),
                more => format!(" and {more} more"),
            };
            let cause = format!("within {steps}, these can never happen: {names}{more}");
            Ok((!missed.is_empty()).then_some((cause, "add instances or steps if they matter")))
        } else if search.is_exact || depth == 0 || !self.impossible(any_trace(Length::Free))?.is_empty() {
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

    /// The positions of the goals of a round that are shown to have no trace, in order.
    fn impossible(&mut self, round: impl FnOnce() -> Round) -> Result<Vec<usize>, Diagnostic> {
        if self.options.cancellation.is_cancelled() {
            self.is_complete = false;
            return Ok(Vec::new());
        }
        let round = round().reduced(self.quest.flat, self.session.prepared().reduces, Purpose::Decide)?;
        let (mut positions, mut possible) = (Vec::new(), 0);
        self.session.ask(&round, &self.options, &mut |role, answer| match (role, answer) {
            (Role::Check(position), Answer::Holds) => positions.push(position),
            (Role::Check(position), Answer::HoldsUpTo(depth)) if Some(depth) >= round.depth => positions.push(position),
            (_, Answer::Violated(_)) => possible += 1,
            _ => {}
        })?;
        self.is_complete &= positions.len() + possible == round.roles.len();
        positions.sort_unstable();
        Ok(positions)
    }
}

impl Quest<'_> {
    /// Asks whether each milestone can be reached by a step; its role has its position. Where traces are finite, the
    /// same paths serve one more goal after those: a trace of `depth` steps.
    fn milestone_round(self, depth: usize) -> Round {
        let mut round = Round::new(self.flat, Some(depth));
        let is_finite = self.search.shape == Shape::Finite;
        let length = if is_finite { Length::Exactly(depth) } else { Length::Free };
        // A step must not go against the assumptions, but the path to a milestone need not be a whole trace.
        let is_whole = tableau::attach(&mut round.system, &self.parts.assumptions, Shape::Finite, length, &[]);
        let targets = self.parts.milestones.iter().copied().chain(is_finite.then_some(is_whole));
        for (position, target) in targets.enumerate() {
            let (name, claim) = (format!("milestone_{position}"), Claim::Invariant(round.system.circuit.not(target)));
            round.ask(Role::Check(position), Goal { name, claim, check: None, span: Span::NONE });
        }
        round
    }
}
