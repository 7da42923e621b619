//! Lowers an automaton to a Kripke structure, and its axioms to LTL.
//!
//! While `stage` is `free`, the structure follows the automaton's transitions. From any state it may `begin` an
//! instance of an axiom, and then makes just the calls of that axiom, stage by stage. The formula follows those stages
//! with `X` and states the claim after the last; a call that the model lacks ends the path before that.
//!
//! Each further sequence of calls runs beside the first, on a copy of `state`, so none needs a way back through the
//! automaton. Every state is initial, as all are reachable anyway. So a claim that is true is also k-inductive for a
//! small k, and one that is false has a counterexample of as many steps as it has stages.

mod excursion;
mod tables;
mod terms;

use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexMap;
use itertools::Itertools;

use self::excursion::Excursion;
use self::tables::{Tables, pool_type};
use self::terms::{Built, Symbolic, Terms, code};
use super::automaton::{Automaton, StateId};
use super::axiom::{self, Axiom};
use super::check::Specification;
use super::evaluate::Instance;
use super::signature::{Carrier, OperationId, Role, Signature, SortId, Value};
use super::survey::origins;
use crate::ir::{
    self, Action, Binary, Check, DataId, LocalId, Model, Property, System, Term, TermId, Type, TypeId, VarId, Variable,
};
use crate::source::{Diagnostic, Span, codes};

/// States times calls.
const MAX_CELLS: usize = 2_000_000;
/// Calls of modifiers in one axiom.
const MAX_CALLS: usize = 200;

/// Where the states of a lowered system hold an instance.
pub(super) struct Layout {
    origin: VarId,
    variables: IndexMap<(String, SortId), VarId>,
}

impl Layout {
    pub fn instance(&self, signature: &Signature, axiom: &Axiom, state: &ir::State) -> Option<Instance> {
        let number = |variable| match state.get(variable)? {
            &ir::Value::Bool(truth) => Some(truth.into()),
            other => other.to_i128(),
        };
        let value = |variable: &axiom::Variable| {
            let held = number(self.variables.get(&(variable.name.clone(), variable.sort))?)?;
            signature.sorts[variable.sort].pool.iter().copied().find(|&value| i128::from(code(value)) == held)
        };
        let origin = StateId::new(usize::try_from(number(&self.origin)?).ok()?);
        Some(Instance { origin, values: axiom.variables.iter().map(value).collect::<Option<_>>()? })
    }
}

/// Why an axiom cannot be lowered.
pub(super) fn misfit(signature: &Signature, axiom: &Axiom) -> Option<String> {
    let calls = axiom.nodes.keys().filter(|&node| excursion::modification(signature, axiom, node).is_some()).count();
    (calls > MAX_CALLS).then(|| format!("a back end takes an axiom of at most {MAX_CALLS} calls of modifiers"))
}

/// One system with a check for each of `axioms`, by its name. Instances are kept within `depth`.
pub(super) fn lower(
    specification: &Specification,
    automaton: &Automaton,
    axioms: &[&Axiom],
    depth: Option<usize>,
) -> Result<(Model, Layout), Diagnostic> {
    let Specification { name, signature, .. } = specification;
    if automaton.len() * (signature.modifiers.len() + signature.observers.len()) > MAX_CELLS {
        let message = format!("the model has {} states, and more than {MAX_CELLS} calls in all", automaton.len());
        let error = Diagnostic::new(codes::MODEL_TOO_LARGE, message).at(name.span);
        return Err(error.hint("make it smaller, or verify without a back end"));
    }
    let mut structure = Structure::new(signature, automaton, System::new(&name.text, name.span))?;
    for (id, _) in signature.operations.iter().filter(|(_, operation)| operation.role == Role::Modifier) {
        structure.add_transitions(id)?;
    }
    let follow = |axiom: &&Axiom| Excursion::lower(&mut structure, axiom, origins(signature, automaton, axiom, depth));
    let formulas: Vec<_> = axioms.iter().map(follow).try_collect()?;
    let Structure { terms: Terms { mut model }, system, layout, .. } = structure;
    let system = model.add_system(system);
    for (axiom, formula) in axioms.iter().zip(formulas) {
        model.add_check(Check::new(&axiom.name, system, Property::Ltl(formula), axiom.span));
    }
    Ok((model, layout))
}

/// The Kripke structure so far.
struct Structure<'a> {
    signature: &'a Signature,
    automaton: &'a Automaton,
    terms: Terms,
    system: System,
    tables: SecondaryMap<OperationId, Option<Tables>>,
    stages: DataId,
    stage: VarId,
    /// The stage outside all axioms.
    free: TermId,
    state: VarId,
    /// `state` and its copies.
    cursors: Vec<VarId>,
    layout: Layout,
}

impl<'a> Structure<'a> {
    fn new(signature: &'a Signature, automaton: &'a Automaton, mut system: System) -> Built<Self> {
        let (mut terms, span) = (Terms::default(), system.span);
        let stages = terms.model.add_data("Stage", span);
        let free = terms.model.add_constructor(stages, "free", Vec::new());
        let free = terms.add(Term::Construct(free, Vec::new()))?;
        let (stage_type, state_type) =
            (terms.model.add_type(Type::Data(stages)), terms.range([0, automaton.len() as i64 - 1]));
        terms.model.add_alias(&signature.sorts[signature.container].name, state_type, span);
        let start = terms.literal(Value::State(StateId::START));
        let declarations =
            [("stage", stage_type, Some(free)), ("state", state_type, None), ("origin", state_type, Some(start))];
        let [stage, state, origin] = declarations
            .map(|(name, ty, initial)| terms.model.add_variable(Variable { initial, ..Variable::new(name, ty, span) }));
        system.variables.extend([stage, state, origin]);
        let (tables, layout) = (SecondaryMap::new(), Layout { origin, variables: IndexMap::new() });
        Ok(Structure {
            signature,
            automaton,
            terms,
            system,
            tables,
            stages,
            stage,
            free,
            state,
            cursors: vec![state],
            layout,
        })
    }

    fn add_variable(&mut self, name: &str, ty: TypeId, initial: Value, span: Span) -> VarId {
        let initial = Some(self.terms.literal(initial));
        let variable = self.terms.model.add_variable(Variable { initial, ..Variable::new(name, ty, span) });
        self.system.variables.push(variable);
        variable
    }

    /// The variable that follows the sequence of calls at this position in its axiom.
    fn cursor(&mut self, position: usize) -> VarId {
        while self.cursors.len() <= position {
            let (name, ty) = (format!("state{}", self.cursors.len() + 1), self.terms.model[self.state].ty);
            let cursor = self.add_variable(&name, ty, Value::State(StateId::START), self.system.span);
            self.cursors.push(cursor);
        }
        self.cursors[position]
    }

    /// Where an instance holds the value of a quantified variable.
    fn quantified(&mut self, variable: &axiom::Variable) -> VarId {
        let key = (variable.name.clone(), variable.sort);
        if let Some(&known) = self.layout.variables.get(&key) {
            return known;
        }
        let ty = pool_type(&mut self.terms, self.signature, variable.sort);
        let declared =
            self.add_variable(&variable.name, ty, self.signature.sorts[variable.sort].pool[0], variable.span);
        *self.layout.variables.entry(key).or_insert(declared)
    }

    fn is_at(&mut self, stage: TermId) -> Built {
        let current = self.terms.add(Term::Var(self.stage))?;
        self.terms.binary(Binary::Equal, current, stage)
    }

    /// That a value of an external sort is in its pool.
    fn is_in_pool(&mut self, value: TermId, sort: SortId) -> Built {
        let sort = &self.signature.sorts[sort];
        if sort.carrier != Carrier::Integers {
            return Ok(self.terms.model.boolean(true));
        }
        let singles = sort.pool.iter().map(|&member| code(member)).sorted().map(|member| (member, member));
        let runs =
            singles.coalesce(|run, next| if run.1 + 1 == next.0 { Ok((run.0, next.1)) } else { Err((run, next)) });
        let within = |(low, high)| {
            let ends = [(Binary::GreaterEqual, low), (Binary::LessEqual, high)];
            let ends =
                ends.into_iter().map(|(operator, end)| self.terms.compare(operator, value, end)).try_collect()?;
            self.terms.add(Term::And(ends))
        };
        let runs = runs.map(within).collect::<Built<_>>()?;
        self.terms.add(Term::Or(runs))
    }

    /// A parameter that ranges over a pool, with its term. `guards` gains what keeps it there.
    fn parameter(&mut self, name: &str, sort: SortId, guards: &mut Vec<TermId>) -> Built<(LocalId, TermId)> {
        let ty = pool_type(&mut self.terms, self.signature, sort);
        let local = self.terms.model.add_local(name, ty);
        let term = self.terms.add(Term::Local(local))?;
        guards.push(self.is_in_pool(term, sort)?);
        Ok((local, term))
    }

    /// Whether the model has a call, and its result.
    fn look_up(&mut self, id: OperationId, operands: &[TermId]) -> Built<(TermId, Symbolic)> {
        let tables = match self.tables[id] {
            Some(tables) => tables,
            None => Tables::new(&mut self.terms, self.signature, self.automaton, &self.signature.operations[id])?,
        };
        self.tables[id].insert(tables).look_up(&mut self.terms, operands)
    }

    fn add_transitions(&mut self, id: OperationId) -> Built<()> {
        let operation = &self.signature.operations[id];
        let (mut guards, mut operands) = (vec![self.is_at(self.free)?], vec![self.terms.add(Term::Var(self.state))?]);
        let mut parameters = Vec::new();
        for &sort in &operation.parameters {
            let (local, term) = self.parameter(&format!("argument{}", operands.len()), sort, &mut guards)?;
            parameters.push(local);
            operands.push(term);
        }
        let (is_defined, target) = self.look_up(id, &operands)?;
        guards.push(is_defined);
        let action = Action::new(operation.method(), self.terms.add(Term::And(guards))?, operation.span);
        let assignments = vec![(self.state, target.value, operation.span)];
        self.system.actions.push(Action { parameters, assignments, ..action });
        Ok(())
    }
}
