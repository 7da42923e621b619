//! Decides one property, and says what the verdict rests on.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::codes;
use super::evaluate::Halt;
use super::explain::{Failure, explain};
use super::operation::{Connective, Iteration};
use super::replay::Scene;
use super::search::{Doubts, Explorer, Search};
use super::system::System;
use super::typed::{ExprId, ExprKind, Formula};
use crate::front::Grounds;
use crate::front::direct::{Allowance, Finding, Outcome};
use crate::graph::{Feature, ReferenceId, Rule};
use crate::source::{Diagnostic, Sources};

/// `shared` holds what earlier checks have explored, and gains what this one does.
pub(super) fn decide(
    system: &System,
    sources: &Sources,
    formula: &Formula,
    shared: &mut Option<Explorer>,
    allowance: &Allowance<'_>,
) -> Finding {
    shared.take_if(|explorer| explorer.is_full || explorer.bytes() > allowance.memory / 2);
    let (mut explorer, mut ordered) = (shared.get_or_insert_with(|| Explorer::new(system, &[])), None);
    let mut finding = attempt(system, sources, formula, explorer, allowance);
    if let Err(Halt::NeedsOrder) = finding {
        *shared = None;
        let lists = lists(system, formula);
        explorer = ordered.insert(Explorer::new(system, &lists));
        finding = attempt(system, sources, formula, explorer, allowance);
        if let Ok(finding) = &mut finding {
            finding.warnings.extend(system.model.rules.iter().filter_map(|rule| open_order(system, rule, &lists)));
        }
    }
    let mut finding = finding.unwrap_or_else(|halt| Outcome::Unknown(halt.reason()).into());
    finding.warnings.extend(explorer.take_warnings());
    finding
}

/// The ordered references that `formula` reads.
fn lists(system: &System, formula: &Formula) -> Vec<ReferenceId> {
    let references = formula.exprs.values().filter_map(|expr| match expr.kind {
        ExprKind::Feature(_, Feature::Reference(reference)) => Some(reference),
        _ => None,
    });
    let declared = &system.model.schema.references;
    references.filter(|&reference| declared[reference].many && declared[reference].ordered).unique().collect()
}

/// A warning if a multi-rule, whose matches have no order, adds to the end of one of the `lists`.
fn open_order(system: &System, rule: &Rule, lists: &[ReferenceId]) -> Option<Diagnostic> {
    let references = &system.model.schema.references;
    rule.productions().into_iter().skip(1).find_map(|multi| {
        let links = multi.created_edges.iter().map(|edge| (edge.source, edge.reference, edge.span));
        let pointers = multi.assignments.iter().filter_map(|each| match each.feature {
            Feature::Reference(reference) => Some((each.node, reference, each.value.span)),
            Feature::Attribute(_) => None,
        });
        let (list, span) = links.chain(pointers).find_map(|(source, reference, span)| {
            let own = Some(reference).filter(|_| !multi.created_nodes.contains(&source));
            Some((own.into_iter().chain(references[reference].opposite).find(|end| lists.contains(end))?, span))
        })?;
        let message = format!("this multi-rule adds to `{}` in an order that is left open", references[list].name);
        let hint = "a property rests on the order of lists, and its verdict is for one such order";
        Some(Diagnostic::new(codes::OPEN_CHOICE, message).at(span).hint(hint))
    })
}

fn attempt(
    system: &System,
    sources: &Sources,
    formula: &Formula,
    explorer: &mut Explorer,
    allowance: &Allowance<'_>,
) -> Result<Finding, Halt> {
    let start = Scene::start(system, explorer);
    let mut search = Search::new(&system.model.schema, formula, explorer, allowance);
    let value = match (search.run(formula.body, start.state, start.root()), allowance.depth) {
        (Err(Halt::Undecided(_)), Some(depth)) if formula.invariant().is_some() && !search.is_hindered => {
            return Ok(Finding {
                warnings: warnings(formula, &search.doubts, true),
                ..Outcome::HoldsUpTo(depth).into()
            });
        }
        (value, _) => value?,
    };
    let mut finding = Finding::from(if value.is_true() { Outcome::Holds } else { Outcome::Violated });
    finding.warnings = warnings(formula, &search.doubts, value.is_true());
    if value.is_undefined() {
        finding.remarks.push(format!("the property is {}, which is not true", start.show(&value, 0)));
    }
    match explain(&mut search, sources, start) {
        Ok((cause, trace)) => (finding.grounds, finding.trace) = (Some(Grounds::Cause(Box::new(cause))), trace),
        Err(Failure::Halt(Halt::NeedsOrder)) => return Err(Halt::NeedsOrder),
        Err(Failure::Halt(halt)) => finding.remarks.push(format!("the cause is not shown: {}", halt.reason())),
        Err(Failure::Replay(reason)) => finding.outcome = Outcome::Unknown(reason),
    }
    Ok(finding)
}

fn warnings(formula: &Formula, doubts: &Doubts, holds: bool) -> Vec<Diagnostic> {
    let choices = doubts.open_choices.iter().map(|&expr| {
        let warning = Diagnostic::new(codes::OPEN_CHOICE, "this rests on an order of elements that OCL leaves open");
        let hint = "the verdict is for one such order; fix it with `sortedBy`, or use `forAll` or `exists`";
        warning.at(formula.exprs[expr].span).hint(hint)
    });
    let positive = positive_parts(formula);
    let undefined = doubts.undefined.iter().filter(|&operand| holds && !positive.contains(operand)).map(|&operand| {
        let message = "this is null or invalid in a reachable state, and counts as false there";
        let hint = "that may be why the property holds; test the undefined part with `oclIsUndefined()`";
        Diagnostic::new(codes::UNDEFINED_OPERAND, message).at(formula.exprs[operand].span).hint(hint)
    });
    choices.chain(undefined).collect()
}

/// The parts that cannot make the formula true by being false.
fn positive_parts(formula: &Formula) -> FxHashSet<ExprId> {
    let (mut positive, mut pending) = (FxHashSet::default(), vec![formula.body]);
    while let Some(expr) = pending.pop() {
        positive.insert(expr);
        match &formula.exprs[expr].kind {
            ExprKind::Connective(Connective::Implies, _, body) | ExprKind::Let(_, _, body) => pending.push(*body),
            ExprKind::Connective(_, left, right) | ExprKind::If(_, left, right) => pending.extend([left, right]),
            ExprKind::Loop(Iteration::ForAll | Iteration::Exists, each) => pending.push(each.body),
            ExprKind::Temporal(temporal) => pending.extend(temporal.path.operands()),
            _ => {}
        }
    }
    positive
}
