//! Gathers what is left of the reachable specs into tables of the command's own.

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::forget::Slice;
use super::mock::{Cast, Speaker};
use super::states::Leaves;
use crate::front::rebel::codes;
use crate::front::rebel::program::Label;
use crate::front::rebel::syntax::ast::Modifier;
use crate::front::rebel::typed::{
    Assumption, Command, Event, EventId, ExprId, ExprKind, Field, FieldId, Forgotten, Instance, InstanceId, Mocked,
    Predicate, PredicateId, Prepared, Spec, SpecId, Type, Variable, VariableId,
};
use crate::source::Diagnostic;

/// Each map leads from a role and an index of the program to an index of `prepared`.
pub(super) struct Assembly<'a> {
    pub cast: Cast<'a>,
    slice: &'a Slice<'a>,
    /// A role's position is its index in `prepared`.
    roles: &'a IndexSet<SpecId>,
    pub prepared: Prepared,
    pub errors: Vec<Diagnostic>,
    pub leaves: FxHashMap<SpecId, Leaves<'a>>,
    pub fields: FxHashMap<(SpecId, FieldId), FieldId>,
    pub events: IndexMap<(SpecId, EventId), EventId>,
    pub predicates: IndexMap<(SpecId, PredicateId), PredicateId>,
    pub instances: FxHashMap<(SpecId, InstanceId), InstanceId>,
    pub variables: FxHashMap<(Speaker, VariableId), VariableId>,
    pub expressions: FxHashMap<(Speaker, ExprId), Option<ExprId>>,
}

pub(super) fn assemble(slice: &Slice, roles: &IndexSet<SpecId>, command: Command) -> Result<Prepared, Vec<Diagnostic>> {
    let mut assembly = Assembly {
        cast: slice.cast,
        slice,
        roles,
        prepared: empty(slice.cast, command),
        errors: Vec::new(),
        leaves: FxHashMap::default(),
        fields: FxHashMap::default(),
        events: IndexMap::new(),
        predicates: IndexMap::new(),
        instances: FxHashMap::default(),
        variables: FxHashMap::default(),
        expressions: FxHashMap::default(),
    };
    let instances = slice.cast.config.labels.values().map(|label| label.instance);
    let mut labels = instances.into_group_map_by(|&label| slice.cast.program.instances[label].spec);
    let mut names = FxHashSet::default();
    roles.iter().for_each(|&role| assembly.declare_spec(role, labels.remove(&role).unwrap_or_default(), &mut names));
    roles.iter().for_each(|&role| assembly.declare_behaviour(role));
    assembly.copy_formulas();
    slice.cast.config.labels.values().for_each(|label| assembly.pin(label));
    if assembly.errors.is_empty() {
        Ok(assembly.prepared)
    } else {
        Err(assembly.errors.into_iter().unique_by(|error| (error.span, error.message.clone())).collect())
    }
}

fn empty(Cast { program, config }: Cast, command: Command) -> Prepared {
    let name = |spec: SpecId| program.specs[spec].name.clone();
    let forgotten = config.forgotten.iter().unique_by(|(role, field)| (role, &field.text));
    Prepared {
        command,
        specs: PrimaryMap::new(),
        fields: PrimaryMap::new(),
        events: PrimaryMap::new(),
        states: PrimaryMap::new(),
        predicates: PrimaryMap::new(),
        instances: PrimaryMap::new(),
        variables: PrimaryMap::new(),
        expressions: PrimaryMap::new(),
        assumptions: Vec::new(),
        mocked: config.mocks.iter().map(|(&real, &(mock, _))| Mocked { real: name(real), mock: name(mock) }).collect(),
        forgotten: forgotten.map(|(role, field)| Forgotten { spec: name(*role), field: field.text.clone() }).collect(),
    }
}

impl Assembly<'_> {
    pub fn spec(&self, role: SpecId) -> Option<SpecId> {
        self.roles.get_index_of(&role).map(SpecId::new)
    }

    /// Nothing if it refers to a spec that is out of reach.
    pub fn ty(&self, ty: Type, speaker: Speaker) -> Option<Type> {
        match ty {
            Type::Reference(spec, many) => Some(Type::Reference(self.spec(self.cast.role(spec, speaker))?, many)),
            primitive => Some(primitive),
        }
    }

    fn declare_spec(&mut self, role: SpecId, labels: Vec<InstanceId>, names: &mut FxHashSet<String>) {
        let (program, body) = (self.cast.program, self.cast.body(role));
        // Specs of different modules may share a name.
        let mut name = program.specs[role].name.clone();
        while !names.insert(name.clone()) {
            name.push('_');
        }
        let (fields, events, predicates, states, instances) = Default::default();
        let owner =
            self.prepared.specs.push(Spec { name, span: body.span, fields, events, predicates, states, instances });
        self.leaves.insert(role, Leaves::inline(program, body, owner, &mut self.prepared));
        for old in self.slice.fields(role) {
            let Some(ty) = self.ty(program.fields[old].ty, Some(role)) else { continue };
            let field = self.prepared.fields.push(Field { owner, ty, ..program.fields[old].clone() });
            self.prepared.specs[owner].fields.push(field);
            self.fields.insert((role, old), field);
        }
        for old in body.constants.values().copied().chain(labels) {
            let source = &program.instances[old];
            let instance = self.prepared.instances.push(Instance {
                name: source.name.clone(),
                span: source.span,
                spec: owner,
                kind: source.kind,
                initial_states: self.prepared.specs[owner].states.clone(),
                initial_values: Vec::new(),
            });
            self.prepared.specs[owner].instances.push(instance);
            self.instances.insert((role, old), instance);
        }
    }

    /// Declares events and predicates, with their formulas still the program's.
    fn declare_behaviour(&mut self, role: SpecId) {
        let (program, Some(owner)) = (self.cast.program, self.spec(role)) else { return };
        let mut transitions = self.leaves[&role].transitions();
        let declared =
            self.cast.body(role).events.values().filter(|&&event| !program.events[event].name.contains("::"));
        for variants in declared.map(|&event| program.alternatives(event)) {
            let sources = variants.iter().map(|&variant| &program.events[variant]);
            let all = sources.clone().flat_map(|event| [&event.pre[..], &event.post]).collect_vec().concat();
            let conditions = self.slice.conditions(role, &all).collect_vec();
            let parameters = self.parameters(role, &program.events[variants[0]].parameters, &conditions);
            for (&old, source) in variants.iter().zip(sources) {
                let event = self.prepared.events.push(Event {
                    name: source.name.clone(),
                    span: source.span,
                    owner,
                    internal: source.modifiers.contains(&Modifier::Internal),
                    parameters: parameters.clone(),
                    pre: self.slice.conditions(role, &source.pre).collect(),
                    post: self.slice.conditions(role, &source.post).collect(),
                    is_init: source.modifiers.contains(&Modifier::Init),
                    is_final: source.modifiers.contains(&Modifier::Final),
                    framed: Vec::new(),
                    transitions: transitions.swap_remove(&old).unwrap_or_default(),
                });
                self.prepared.specs[owner].events.push(event);
                self.events.insert((role, old), event);
            }
        }
        for old in self.slice.predicates(role) {
            let source = &program.predicates[old];
            let parameters = self.parameters(role, &source.parameters, &[source.body]);
            let predicate = self.prepared.predicates.push(Predicate { parameters, ..source.clone() });
            self.prepared.specs[owner].predicates.push(predicate);
            self.predicates.insert((role, old), predicate);
        }
    }

    /// A parameter that nothing uses and that has no instance to take goes, so that it does not disable its event.
    fn parameters(&mut self, role: SpecId, declared: &[VariableId], formulas: &[ExprId]) -> Vec<VariableId> {
        let program = self.cast.program;
        let parts = formulas.iter().flat_map(|&formula| program.within(formula));
        let used: FxHashSet<_> =
            parts.filter_map(|part| if let ExprKind::Variable(id) = part.kind { Some(id) } else { None }).collect();
        let is_kept = |parameter: &&VariableId| match self.ty(program.variables[**parameter].ty, Some(role)) {
            Some(Type::Reference(spec, _)) => {
                used.contains(parameter) || !self.prepared.specs[spec].instances.is_empty()
            }
            ty => ty.is_some(),
        };
        let kept = declared.iter().filter(is_kept).collect_vec();
        kept.into_iter().filter_map(|&parameter| self.declare_variable(parameter, Some(role))).collect()
    }

    pub fn declare_variable(&mut self, old: VariableId, speaker: Speaker) -> Option<VariableId> {
        let source = &self.cast.program.variables[old];
        let variable = Variable { ty: self.ty(source.ty, speaker)?, ..source.clone() };
        let variable = self.prepared.variables.push(variable);
        self.variables.insert((speaker, old), variable);
        Some(variable)
    }

    /// A formula that cannot be copied has left an error, so what stays in its place is never read.
    fn copy_formulas(&mut self) {
        for ((role, _), event) in self.events.clone() {
            let Event { pre, post, .. } = self.prepared.events[event].clone();
            let [pre, post] =
                [pre, post].map(|all| all.into_iter().map(|formula| self.copy_or_keep(formula, Some(role))).collect());
            (self.prepared.events[event].pre, self.prepared.events[event].post) = (pre, post);
        }
        for ((role, _), predicate) in self.predicates.clone() {
            self.prepared.predicates[predicate].body =
                self.copy_or_keep(self.prepared.predicates[predicate].body, Some(role));
        }
        for (position, &role) in self.roles.iter().enumerate() {
            for source in self.slice.assumptions(role) {
                let formula = self.copy_or_keep(source.formula, Some(role));
                self.prepared.assumptions.push(Assumption { owner: SpecId::new(position), formula, ..source.clone() });
            }
        }
        let mut command = self.prepared.command.clone();
        command.assertion = self.copy_or_keep(command.assertion, None);
        command.objectives.iter_mut().for_each(|objective| objective.value = self.copy_or_keep(objective.value, None));
        self.prepared.command = command;
    }

    /// Never loses a formula in silence: that would change a verdict.
    fn copy_or_keep(&mut self, formula: ExprId, speaker: Speaker) -> ExprId {
        self.copy(formula, speaker).unwrap_or_else(|| {
            if self.errors.is_empty() {
                let error = Diagnostic::new(crate::source::codes::INTERNAL, "this formula could not be prepared");
                self.errors.push(error.at(self.cast.program.expressions[formula].span).hint("please report this"));
            }
            formula
        })
    }

    fn pin(&mut self, label: &Label) {
        let program = self.cast.program;
        let role = program.instances[label.instance].spec;
        let instance = self.instances[&(role, label.instance)];
        if let Some((state, span)) = label.state {
            let leaves = self.leaves[&role].of(state).unwrap_or_default();
            if leaves.is_empty() {
                let message = format!("`{}` is never `{}`", self.cast.body(role).name, program.states[state].name);
                let error = Diagnostic::new(codes::BAD_CONFIG, message).at(span);
                self.errors.push(error.hint("name a state that its transitions use, or leave out `is`"));
            }
            self.prepared.instances[instance].initial_states = leaves;
        }
        for &(old, value) in &label.values {
            // A forgotten field takes its initial value along.
            let Some(&field) = self.fields.get(&(role, old)) else { continue };
            let value = self.copy_or_keep(value, Some(role));
            self.prepared.instances[instance].initial_values.push((field, value));
        }
    }
}
