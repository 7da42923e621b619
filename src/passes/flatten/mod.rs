//! Flattens a typed system to a scalar one, by evaluating its terms on symbolic values.
//!
//! It follows the evaluator case by case. Beside its value, each evaluation gives a [`Hazard`]: the
//! conditions under which it faults, or goes past what flattening can follow.

mod actions;
mod calls;
mod collections;
mod control;
mod goals;
mod initial;
mod layout;
mod membership;
mod memo;
mod searches;
mod slots;
mod sums;
mod symbolic;
mod table;
mod terms;

use std::collections::BTreeMap;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::calls::Calls;
use self::control::{Hazard, Stop};
pub(crate) use self::layout::Layout;
use self::memo::Memo;
pub(crate) use self::searches::FlatSearch;
use self::symbolic::Symbolic;
use super::scalar::{Circuit, EnumerationId, NodeId, ScalarSystem};
use crate::ir::{CheckId, DataId, Evaluator, LocalId, Model, Property, Scope, SystemId, TypeId, Value, VarId};
use crate::source::{Diagnostic, Span, codes};

/// The most members of one set, keys of one map, or cases of one symbolic value.
const MAX_WIDTH: usize = 1 << 16;
const MAX_SLOTS: usize = 1 << 18;
const MAX_NODES: usize = 2_000_000;
const MAX_WORK: usize = 50_000_000;

/// A scalar system with all that is needed to read its answers in the source's terms.
#[derive(Clone, Debug)]
pub(crate) struct Flattened {
    /// Has one goal for each check that was asked for, in that order.
    pub system: ScalarSystem,
    pub layout: Layout,
    pub excursions: Excursions,
    /// For each goal, where evaluating its own claim was cut short.
    pub claim_cuts: Vec<NodeId>,
    /// The parts of the check that is a search, if one is. Its goal says nothing until a tableau is attached.
    pub search: Option<FlatSearch>,
    pub start: Start,
    /// The bounds of the scope that cut off starting values, arguments or quantifiers.
    pub truncated: OpenEnds<bool>,
    /// The bounds of the scope that the types of the variables need.
    pub open_state: OpenEnds<bool>,
    /// Why evaluation may have been cut short.
    pub cuts: Vec<Diagnostic>,
}

/// One `T` for each kind of bound that a scope sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct OpenEnds<T> {
    pub integers: T,
    pub lists: T,
}

/// Conditions on a state and its choices under which the source has a step that the scalar system lacks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Excursions {
    /// The step is undefined, or leaves a bound that the user or the source gave.
    pub undefined: NodeId,
    /// The step leaves a bound that was only assumed.
    pub outside: OpenEnds<NodeId>,
    /// Evaluation of the step was cut short.
    pub cut: NodeId,
}

/// Conditions on a state, for starts that the scalar system may lack.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    /// Only an undefined first value or initial condition keeps it from being initial.
    pub undefined: NodeId,
    /// Evaluation was cut short, or a first value is outside an assumed bound.
    pub cut: NodeId,
}

/// Flattens `system` with a goal for each of `checks`.
pub(crate) fn flatten(
    model: &Model,
    system: SystemId,
    checks: &[CheckId],
    scope: Scope,
) -> Result<Flattened, Diagnostic> {
    let mut flattener = Flattener::new(model, scope, model[system].span);
    let system = &model[system];
    flattener.lay_out_state(system)?;
    let (initial, well_formed, start) = flattener.initial_states(system)?;
    flattener.trust_state_types();
    let ignores_dead_ends = |&check: &CheckId| matches!(model[check].property, Property::NoTrace(_));
    let needs_dead_ends = !system.is_synchronous && (!system.is_relational || !checks.iter().all(ignores_dead_ends));
    let steps = flattener.steps(system, needs_dead_ends)?;

    let mut scalar = ScalarSystem {
        name: system.name.clone(),
        circuit: Circuit::default(),
        initial,
        transitions: steps.transitions,
        // Only a range that cuts off its choices can stop a round.
        dead_end: steps.dead_end.or((system.is_synchronous && !flattener.truncated.integers).then_some(NodeId::FALSE)),
        idle: Vec::new(),
        agents: system.agents.values().map(|agent| steps.layout.agent(&flattener.circuit, agent)).collect(),
        hints: flattener.circuit.conjuncts(well_formed),
        goals: Vec::new(),
    };
    let (mut claim_cuts, mut search) = (Vec::new(), None);
    for &check in checks {
        let (goal, mut cut) = flattener.goal(check, &mut scalar, steps.excursions.undefined)?;
        if let Property::NoTrace(wanted) = &model[check].property {
            let flat;
            (flat, cut) = flattener.search(wanted, &steps.layout)?;
            search = Some(flat);
        }
        scalar.goals.push(goal);
        claim_cuts.push(cut);
    }
    // No verdict rests on a hint, so what flattening one truncates or cuts short does not count.
    let (truncated, cuts) = (flattener.truncated, flattener.cuts.clone());
    scalar.hints.extend(system.hints.iter().filter_map(|&hint| flattener.hint(hint)));
    let ends: Vec<_> = system.variables.iter().map(|&variable| flattener.open_ends(model[variable].ty)).collect();
    let open_state =
        OpenEnds { integers: ends.iter().any(|each| each.integers), lists: ends.iter().any(|each| each.lists) };
    scalar.circuit = flattener.circuit;
    Ok(Flattened {
        system: scalar,
        layout: steps.layout,
        excursions: steps.excursions,
        claim_cuts,
        search,
        start,
        truncated,
        open_state,
        cuts,
    })
}

struct Flattener<'a> {
    model: &'a Model,
    scope: Scope,
    circuit: Circuit,
    /// Lists the values of types that read no variable.
    evaluator: Evaluator<'a>,
    /// Lists a superset of the values of the other types.
    estimator: Evaluator<'a>,
    state: BTreeMap<VarId, Symbolic>,
    next: BTreeMap<VarId, Symbolic>,
    locals: Vec<(LocalId, Symbolic)>,
    hazard: Hazard,
    calls: Calls<'a>,
    memo: Memo,
    enumerations: FxHashMap<DataId, EnumerationId>,
    candidates: FxHashMap<TypeId, (Arc<[Value]>, bool)>,
    open_ends: FxHashMap<TypeId, OpenEnds<bool>>,
    /// Parts of the state with their declared types, which every step keeps them in.
    trusted: FxHashSet<(Symbolic, TypeId)>,
    truncated: OpenEnds<bool>,
    cuts: Vec<Diagnostic>,
    /// The innermost place being flattened, for refusals.
    span: Span,
    work: usize,
}

type Instances = PrimaryMap<super::scalar::TransitionId, (crate::ir::ActionId, Vec<Symbolic>)>;

impl<'a> Flattener<'a> {
    fn new(model: &'a Model, scope: Scope, span: Span) -> Self {
        Self {
            model,
            scope,
            circuit: Circuit::default(),
            evaluator: Evaluator::new(model, scope),
            estimator: Evaluator::estimating(model, scope),
            state: BTreeMap::new(),
            next: BTreeMap::new(),
            locals: Vec::new(),
            hazard: Hazard::NONE,
            calls: Calls::new(model),
            memo: Memo::default(),
            enumerations: FxHashMap::default(),
            candidates: FxHashMap::default(),
            open_ends: FxHashMap::default(),
            trusted: FxHashSet::default(),
            truncated: OpenEnds::default(),
            cuts: Vec::new(),
            span,
            work: 0,
        }
    }

    /// Counts `amount` units of work against the limits.
    fn spend(&mut self, amount: usize) -> Result<(), Stop> {
        self.work = self.work.saturating_add(amount);
        if self.work > MAX_WORK {
            return Err(self.too_large(format!("flattening is past the limit of {MAX_WORK} operations")));
        }
        if self.circuit.node_count() > MAX_NODES {
            return Err(self.too_large(format!("the flattened model is past the limit of {MAX_NODES} nodes")));
        }
        Ok(())
    }

    fn too_large(&self, message: String) -> Stop {
        let hint = "use smaller types here, or narrow unbounded ones with --int-range or --max-length";
        Diagnostic::new(codes::MODEL_TOO_LARGE, message).at(self.span).hint(hint).into()
    }

    fn not_finite(&self, what: &str, instead: &str) -> Stop {
        Diagnostic::new(codes::NOT_FINITE, format!("{what} cannot be model checked")).at(self.span).hint(instead).into()
    }
}
