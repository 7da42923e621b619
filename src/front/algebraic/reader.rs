//! Turns a back end's answer into a finding.
//!
//! The verdict is the back end's. It cannot count instances, and its counterexample need not be a nearest one, so
//! both come from the automaton; if that tells another story, there is no verdict.

use super::evaluate::{Evaluation, Gap, Judgment};
use super::lower::Layout;
use super::system::{Grown, System};
use crate::front::direct::{Allowance, Finding, Outcome, Reader};
use crate::ir::Trace;
use crate::source::{Diagnostic, Sources, codes};

pub(super) struct Answers<'a> {
    pub system: &'a System,
    pub grown: &'a Grown,
    pub layout: Layout,
}

impl Answers<'_> {
    /// Whether the instance at the end of a trace is false on the automaton, or one that only the structure decides.
    fn replays(&self, check: usize, trace: &Trace) -> bool {
        let specification = &self.system.specification;
        let (signature, axiom) = (&specification.signature, &specification.axioms[check]);
        let instance = trace.states.last().and_then(|state| self.layout.instance(signature, axiom, state));
        let mut evaluation = Evaluation::new(signature, &self.grown.automaton, axiom);
        let judgment = instance.map(|instance| evaluation.judge(instance.origin, &instance.values));
        matches!(judgment, Some(Judgment::Fails | Judgment::Gap(Gap::Overflow | Gap::Horizon)))
    }
}

impl Reader for Answers<'_> {
    fn has_depth_built_in(&self) -> bool {
        true
    }

    fn read(
        &self,
        sources: &Sources,
        check: usize,
        parts: &[(Outcome, Option<Trace>)],
        allowance: &Allowance<'_>,
    ) -> Finding {
        let (mut finding, survey) = self.system.judge(sources, self.grown, check, allowance);
        let is_refuted = survey.counterexample.is_some();
        let reason = match parts.first() {
            Some((Outcome::Holds, _)) if !is_refuted => return finding,
            Some((Outcome::Violated, Some(trace))) if self.replays(check, trace) => return finding,
            Some((Outcome::Unknown(reason), _)) => reason.clone(),
            _ if !is_refuted && survey.stopped.is_some() => return finding,
            _ => {
                let axiom = &self.system.specification.axioms[check];
                let message = format!("the back end and direct evaluation disagree on `{}`", axiom.name);
                let error = Diagnostic::new(codes::DISAGREEMENT, &message).at(axiom.span);
                finding.warnings.push(error.hint("this is a fault of polyspec or of the checker; please report it"));
                message
            }
        };
        Finding { warnings: finding.warnings, ..Outcome::Unknown(reason).into() }
    }
}
