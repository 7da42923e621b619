//! Lowers rules and properties to the IR, without enumerating states.
//!
//! `layout` fixes the objects that can exist, with a variable for each feature that rules change. A value is a list of
//! `cases`, each under a guard from `logic`. `matching` finds every match that some state may have, and `steps` makes
//! an action of each. `formula` evaluates a property in the start state, which is known, down to its outermost temporal
//! operators. Each of those becomes a check, and `reader` puts their outcomes together.

mod cases;
mod coding;
mod collections;
mod formula;
mod layout;
mod logic;
mod loops;
mod matching;
mod numbers;
mod reader;
mod steps;
mod temporal;
mod traces;
mod updates;

use self::formula::Translator;
use self::layout::Layout;
use self::logic::{Guard, Logic};
use self::reader::{Combination, Verdicts};
use super::system::System;
use crate::front::Unit;
use crate::front::direct::{Allowance, Lowering};
use crate::ir::{self, Check, Property};
use crate::source::{Diagnostic, Span, codes};

/// The error says why something does not fit the IR.
type Fit<T> = Result<T, String>;

/// Why the lowered system lacks a step that the rules have. If none can happen, the two are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Hazard {
    Undefined,
    Scope,
    Range,
    Race,
}

impl Hazard {
    /// Of the check that it cannot happen.
    fn name(self) -> &'static str {
        match self {
            Hazard::Undefined => "defined",
            Hazard::Scope => "within_scope",
            Hazard::Range => "within_ranges",
            Hazard::Race => "races_covered",
        }
    }

    fn explanation(self) -> &'static str {
        match self {
            Hazard::Undefined => "a reachable step is undefined; `explore` shows which",
            Hazard::Scope => "the rules create more objects than --scope allows",
            Hazard::Range => "an attribute leaves the values that were assumed for it; declare a range for it",
            Hazard::Race => "matches of a multi-rule race for several places, which only the direct search follows",
        }
    }
}

pub(super) fn lower<'a>(
    system: &'a System,
    checks: &[usize],
    allowance: &Allowance<'_>,
) -> Result<Lowering<'a>, Diagnostic> {
    let misfit = |reason: String| {
        let hint = "without --backend, `verify` searches the rules directly";
        Diagnostic::new(codes::NOT_EXPRESSIBLE, reason).hint(hint)
    };
    let model = &system.model;
    let mut logic = Logic::new(allowance);
    let layout = Layout::new(model, &mut logic).map_err(misfit)?;
    let steps = steps::lower(system, &layout, &mut logic).map_err(misfit)?;

    let mut lowered = ir::System::new(&model.name, Span::NONE);
    (lowered.variables, lowered.actions) = (layout.variables().collect(), steps.actions);
    let id = logic.model.add_system(lowered);
    let mut precautions = Vec::new();
    for &(hazard, happens) in &steps.hazards {
        let (name, never) = (format!("{}.{}", model.name, hazard.name()), logic.not(happens));
        let property = Property::Invariant(logic.term(never));
        logic.model.add_check(Check::new(&name, id, property, Span::NONE));
        precautions.push(name);
    }

    let (mut parts, mut combinations) = (Vec::new(), Vec::new());
    for &check in checks {
        let property = &model.properties[check];
        let translated = Translator::new(&layout, &mut logic, &property.formula, steps.enabled).translate();
        parts.push(translated.map(|(holds, claims)| {
            let mut names = precautions.clone();
            for (number, claim) in (1..).zip(&claims) {
                let is_whole = claims.len() == 1 && logic.is_part(holds);
                names.push(if is_whole { property.name.clone() } else { format!("{}.part{number}", property.name) });
                logic.model.add_check(Check::new(&names[names.len() - 1], id, claim.clone(), property.span));
            }
            combinations.push(Combination { check, holds, claims });
            names
        }));
    }
    let (lowered, nodes) = logic.finish();
    let hazards = steps.hazards.into_iter().map(|(hazard, _): (_, Guard)| hazard).collect();
    let reader = Verdicts { system, layout, nodes, hazards, combinations, labels: steps.labels };
    Ok(Lowering { unit: Unit::new(lowered, Vec::new()), parts, reader: Box::new(reader) })
}
