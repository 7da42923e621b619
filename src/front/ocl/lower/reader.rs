//! Puts the outcomes of a property's checks together.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use itertools::Itertools;

use super::layout::Layout;
use super::logic::{Guard, Node, NodeId};
use super::{Hazard, traces};
use crate::front::direct::{Allowance, Finding, Outcome, Reader};
use crate::front::ocl::operation::Path;
use crate::front::ocl::system::System;
use crate::front::ocl::typed::{Expr, ExprKind, Temporal};
use crate::ir::{ActionId, Property, Trace};
use crate::source::Sources;

/// How one property follows from its checks.
pub(super) struct Combination {
    pub check: usize,
    pub holds: Guard,
    pub claims: Vec<Property>,
}

pub(super) struct Verdicts<'a> {
    pub system: &'a System,
    pub layout: Layout<'a>,
    pub nodes: PrimaryMap<NodeId, Node>,
    /// Their checks come first among the parts of every property.
    pub hazards: Vec<Hazard>,
    pub combinations: Vec<Combination>,
    pub labels: PrimaryMap<ActionId, (usize, String)>,
}

impl Reader for Verdicts<'_> {
    fn read(&self, _: &Sources, check: usize, parts: &[(Outcome, Option<Trace>)], _: &Allowance<'_>) -> Finding {
        let Some(Combination { holds, claims, .. }) = self.combinations.iter().find(|each| each.check == check) else {
            return Outcome::Unknown("it was not lowered".to_owned()).into();
        };
        let (precautions, parts) = parts.split_at(self.hazards.len());
        let fidelity = self.fidelity(precautions);
        if self.may_see_false_dead_ends(check, precautions) {
            return fidelity.into();
        }
        let outcomes =
            claims.iter().zip(parts).map(|(claim, (outcome, _))| trusted(claim, outcome, &fidelity)).collect_vec();
        let outcome = self.combine(*holds, &outcomes);
        let mut finding = Finding::from(outcome.clone());
        let refuted = |&part: &usize| outcomes[part] == Outcome::Violated && parts[part].1.is_some();
        // A path is shown only if it is evidence for the verdict, which it is if the opposite outcome would not be.
        let supports = |&part: &usize| {
            let alone = |truth| (0..parts.len()).map(|other| (other == part).then_some(truth)).collect_vec();
            let mut flipped = outcomes.iter().map(truth).collect_vec();
            flipped[part] = Some(true);
            self.value(*holds, &alone(false)) == truth(&outcome) || self.value(*holds, &flipped) != truth(&outcome)
        };
        let evidence = (0..parts.len()).filter(refuted).filter(|_| truth(&outcome).is_some()).find(supports);
        if let Some(trace) = evidence.and_then(|part| parts[part].1.as_ref()) {
            match traces::replay(self.system, &self.layout, &self.labels, trace) {
                Some(shown) => finding.trace = Some(shown),
                None => {
                    finding.outcome = Outcome::Unknown("the back end's path does not replay on the rules".to_owned())
                }
            }
        }
        finding
    }
}

fn truth(outcome: &Outcome) -> Option<bool> {
    match outcome {
        Outcome::Holds => Some(true),
        Outcome::Violated => Some(false),
        Outcome::HoldsUpTo(_) | Outcome::Unknown(_) => None,
    }
}

/// What a check's outcome says of the rules. Every lowered step is real, so a path that refutes an invariant always counts.
fn trusted(claim: &Property, outcome: &Outcome, fidelity: &Outcome) -> Outcome {
    match (claim, outcome, fidelity) {
        (_, Outcome::Unknown(_), _) | (_, _, Outcome::Holds) | (Property::Invariant(_), Outcome::Violated, _) => {
            outcome.clone()
        }
        (Property::Invariant(_), Outcome::HoldsUpTo(own), Outcome::HoldsUpTo(steps)) => {
            Outcome::HoldsUpTo(*own.min(steps))
        }
        (Property::Invariant(_), _, _) | (_, _, Outcome::Unknown(_)) => fidelity.clone(),
        _ => Outcome::Unknown("the lowered system was compared with the rules only up to --depth".to_owned()),
    }
}

impl Verdicts<'_> {
    /// Whether the lowered system has all the steps of the rules. It is never `Violated`, but unknown with the reason.
    fn fidelity(&self, precautions: &[(Outcome, Option<Trace>)]) -> Outcome {
        let ranked = self.hazards.iter().zip(precautions).map(|(hazard, (outcome, _))| match outcome {
            Outcome::Violated => (0, Outcome::Unknown(hazard.explanation().to_owned())),
            Outcome::Unknown(reason) => (1, Outcome::Unknown(format!("`{}` is not shown: {reason}", hazard.name()))),
            Outcome::HoldsUpTo(steps) => (steps.saturating_add(2), outcome.clone()),
            Outcome::Holds => (usize::MAX, Outcome::Holds),
        });
        ranked.min_by_key(|&(rank, _)| rank).map_or(Outcome::Holds, |(_, weakest)| weakest)
    }

    /// Where a rule's conditions are undefined, it is not known whether there is a next state.
    fn may_see_false_dead_ends(&self, check: usize, precautions: &[(Outcome, Option<Trace>)]) -> bool {
        let is_next = |expr: &Expr| matches!(expr.kind, ExprKind::Temporal(Temporal { path: Path::Next(_), .. }));
        let mut outcomes = self.hazards.iter().zip(precautions);
        self.system.model.properties[check].formula.exprs.values().any(is_next)
            && outcomes.any(|each| matches!(each, (Hazard::Undefined, (Outcome::Violated | Outcome::Unknown(_), _))))
    }

    fn combine(&self, holds: Guard, outcomes: &[Outcome]) -> Outcome {
        let steps = |outcome: &Outcome| if let Outcome::HoldsUpTo(steps) = outcome { Some(*steps) } else { None };
        let hopeful = outcomes.iter().map(|outcome| truth(outcome).or(steps(outcome).map(|_| true))).collect_vec();
        let reason = outcomes.iter().find(|outcome| matches!(outcome, Outcome::Unknown(_))).cloned();
        match (self.value(holds, &outcomes.iter().map(truth).collect_vec()), outcomes.iter().filter_map(steps).min()) {
            (Some(true), _) => Outcome::Holds,
            (Some(false), _) => Outcome::Violated,
            (None, Some(steps)) if self.value(holds, &hopeful) == Some(true) => Outcome::HoldsUpTo(steps),
            (None, steps) => reason.unwrap_or_else(|| {
                Outcome::Unknown(format!("no path of up to {} steps decides it", steps.unwrap_or_default()))
            }),
        }
    }

    /// Nothing if it depends on a part that is not known.
    fn value(&self, guard: Guard, parts: &[Option<bool>]) -> Option<bool> {
        let mut values = SecondaryMap::<NodeId, Option<bool>>::new();
        let of = |guard, values: &SecondaryMap<_, _>| match guard {
            Guard::True | Guard::False => Some(guard == Guard::True),
            Guard::Temporal(node) => values[node],
            Guard::State(_) => None,
        };
        for (id, node) in &self.nodes {
            values[id] = match node {
                Node::Part(part) => parts.get(*part).copied().flatten(),
                Node::Not(operand) => of(*operand, &values).map(|truth: bool| !truth),
                Node::And(operands) if operands.iter().any(|&operand| of(operand, &values) == Some(false)) => {
                    Some(false)
                }
                Node::And(operands) => operands.iter().all(|&operand| of(operand, &values).is_some()).then_some(true),
                Node::Path(..) => None,
            };
        }
        of(guard, &values)
    }
}
