//! The types and variables of a command.
//!
//! An instance that is uninitialised or finalised has no values. Its references are then empty, and its numbers and
//! strings rest at one value that nothing reads, so each state of the source is one state here.

use std::collections::BTreeMap;

use cranelift_entity::PrimaryMap;
use itertools::Itertools;

use super::strings::Strings;
use super::terms::Terms;
use crate::front::rebel::typed::{
    EventId, ExprKind, FieldId, InstanceId, InstanceKind, Multiplicity, Prepared, Spec, SpecId, StateId, StateKind,
    Type, VariableId,
};
use crate::ir::{self, Purpose, Term, TermId, TypeId, Value, VarId, Variable};
use crate::source::Span;

/// The types of references to one spec.
#[derive(Clone, Copy)]
pub(super) struct References {
    pub optional: TypeId,
    pub required: TypeId,
    pub none: TermId,
}

/// The variables of one instance.
#[derive(Clone, Default)]
pub(super) struct Slots {
    /// Only a machine has one.
    pub state: Option<VarId>,
    pub fields: BTreeMap<FieldId, VarId>,
}

impl Slots {
    pub fn variables(&self) -> Vec<VarId> {
        self.state.into_iter().chain(self.fields.values().copied()).collect()
    }
}

/// A variable that records a step, with the value that stands for each `K` in it.
type Record<K> = (VarId, BTreeMap<K, TermId>);

pub(super) struct Layout {
    pub strings: Strings,
    pub references: PrimaryMap<SpecId, References>,
    /// Each instance as the value of a reference.
    pub instances: BTreeMap<InstanceId, TermId>,
    pub states: BTreeMap<StateId, TermId>,
    pub slots: PrimaryMap<InstanceId, Slots>,
    /// The changed set of the last step, and each machine as a member of it.
    pub affected: Option<Record<InstanceId>>,
    /// What the last step raised, and its value for each pair that can be raised.
    pub raised: Option<Record<(InstanceId, EventId)>>,
    /// The last step's arguments, for the parameters that a formula asks about.
    pub arguments: BTreeMap<VariableId, VarId>,
    /// All of the above, and those that lowering adds.
    pub variables: Vec<VarId>,
}

/// An instance as the source writes it.
pub(super) fn instance_name(source: &Prepared, instance: InstanceId) -> String {
    let instance = &source.instances[instance];
    match instance.kind {
        InstanceKind::Label => instance.name.clone(),
        InstanceKind::Constant | InstanceKind::Starred => {
            format!("{}[{}]", source.specs[instance.spec].name, instance.name)
        }
    }
}

/// The name of the variable that holds the state of a machine.
pub(super) fn state_variable_name(source: &Prepared, instance: InstanceId) -> String {
    // A field may be called `state`, but not `states`.
    let fields = &source.specs[source.instances[instance].spec].fields;
    let has_rival = fields.iter().any(|&field| source.fields[field].name == "state");
    format!("{}.{}", instance_name(source, instance), if has_rival { "states" } else { "state" })
}

/// The states in which an instance has values.
pub(super) fn named_states(source: &Prepared, spec: &Spec) -> Vec<StateId> {
    spec.states.iter().copied().filter(|&state| source.states[state].kind == StateKind::Named).collect()
}

/// The name of the action that raises `event` on `instance`.
pub(super) fn action_name(source: &Prepared, instance: InstanceId, event: EventId) -> String {
    format!("{}.{}", instance_name(source, instance), source.events[event].name)
}

/// Declares an enumeration, and gives its values.
fn enumeration(terms: &mut Terms<'_>, name: &str, span: Span, values: Vec<String>) -> (TypeId, Vec<TermId>) {
    let data = terms.model.add_data(name, span);
    let value = |name| {
        let constructor = terms.model.add_constructor(data, name, Vec::new());
        terms.named(constructor)
    };
    let values = values.into_iter().map(value).collect();
    (terms.model.add_type(ir::Type::Data(data)), values)
}

impl Layout {
    pub fn new(terms: &mut Terms<'_>, source: &Prepared) -> Self {
        let mut layout = Layout {
            strings: Strings::new(source),
            references: PrimaryMap::new(),
            instances: BTreeMap::new(),
            states: BTreeMap::new(),
            slots: source.instances.values().map(|_| Slots::default()).collect(),
            affected: None,
            raised: None,
            arguments: BTreeMap::new(),
            variables: Vec::new(),
        };
        source.specs.values().for_each(|spec| layout.declare_references(terms, source, spec));
        source.specs.values().for_each(|spec| layout.declare_instances(terms, source, spec));
        layout.declare_affected(terms, source);
        layout.declare_raised(terms, source);
        layout.declare_arguments(terms, source);
        layout
    }

    pub fn ty(&mut self, terms: &mut Terms<'_>, ty: Type) -> TypeId {
        match ty {
            Type::Boolean => TypeId::BOOL,
            Type::Integer => TypeId::INT,
            Type::String => self.strings.ty(terms),
            Type::Reference(spec, Multiplicity::One) => self.references[spec].required,
            Type::Reference(spec, Multiplicity::Optional) => self.references[spec].optional,
            Type::Reference(spec, Multiplicity::Set) => {
                terms.model.add_type(ir::Type::Set(self.references[spec].required))
            }
        }
    }

    /// The value of a variable that has none in the source, unless its range lacks it.
    pub fn blank(&mut self, terms: &mut Terms<'_>, ty: Type) -> TermId {
        match ty {
            Type::Boolean => terms.falsehood,
            Type::Integer => terms.model.integer(0),
            Type::String => self.strings.literal(terms, ""),
            Type::Reference(spec, Multiplicity::One | Multiplicity::Optional) => self.references[spec].none,
            Type::Reference(_, Multiplicity::Set) => {
                let ty = self.ty(terms, ty);
                terms.model.constant(Value::set([]), ty)
            }
        }
    }

    pub fn declare(&mut self, terms: &mut Terms<'_>, variable: Variable) -> VarId {
        let variable = terms.model.add_variable(variable);
        self.variables.push(variable);
        variable
    }

    fn declare_references(&mut self, terms: &mut Terms<'_>, source: &Prepared, spec: &Spec) {
        let names = spec.instances.iter().map(|&instance| instance_name(source, instance));
        let (optional, values) = enumeration(terms, &spec.name, spec.span, names.chain(["none".to_owned()]).collect());
        let none = values[spec.instances.len()];
        self.instances.extend(spec.instances.iter().copied().zip(values));

        let local = terms.model.add_local("reference", optional);
        let reference = terms.add(Term::Local(local));
        let is_some = terms.binary(ir::Binary::NotEqual, reference, none);
        let test = terms.model.declare_function(format!("is_{}", spec.name), vec![local], TypeId::BOOL, spec.span);
        terms.model.define_function(test, None, is_some);
        let required = terms.model.add_type(ir::Type::Subtype(optional, test));
        self.references.push(References { optional, required, none });
    }

    fn declare_instances(&mut self, terms: &mut Terms<'_>, source: &Prepared, spec: &Spec) {
        let states = (!spec.states.is_empty()).then(|| {
            let names = spec.states.iter().map(|&state| source.states[state].name.clone()).collect();
            let (ty, values) = enumeration(terms, &format!("{}.State", spec.name), spec.span, names);
            self.states.extend(spec.states.iter().copied().zip(values));
            ty
        });
        let can_lack_values = named_states(source, spec).len() < spec.states.len();
        for &instance in &spec.instances {
            let name = instance_name(source, instance);
            let state_name = state_variable_name(source, instance);
            self.slots[instance].state = states.map(|ty| self.declare(terms, Variable::new(state_name, ty, spec.span)));
            for &id in &spec.fields {
                let field = &source.fields[id];
                let ty = self.ty(terms, if can_lack_values { or_none(field.ty) } else { field.ty });
                let variable = self.declare(terms, Variable::new(format!("{name}.{}", field.name), ty, field.span));
                self.slots[instance].fields.insert(id, variable);
            }
        }
    }

    fn record(&mut self, terms: &mut Terms<'_>, name: &str, ty: TypeId, first: TermId, purpose: Purpose) -> VarId {
        self.declare(terms, Variable { initial: Some(first), purpose, ..Variable::new(name, ty, Span::NONE) })
    }

    fn declare_affected(&mut self, terms: &mut Terms<'_>, source: &Prepared) {
        let machines = source.instances.keys().filter(|&instance| self.slots[instance].state.is_some()).collect_vec();
        if machines.is_empty() {
            return;
        }
        let names = machines.iter().map(|&machine| instance_name(source, machine)).collect();
        let (member, values) = enumeration(terms, "Machine", Span::NONE, names);
        let ty = terms.model.add_type(ir::Type::Set(member));
        let empty = terms.model.constant(Value::set([]), ty);
        let variable = self.record(terms, "affected", ty, empty, Purpose::ShownRecord);
        self.affected = Some((variable, machines.into_iter().zip(values).collect()));
    }

    fn declare_raised(&mut self, terms: &mut Terms<'_>, source: &Prepared) {
        let raisable = source.events.iter().filter(|(_, event)| !event.internal && !event.transitions.is_empty());
        let pairs = raisable
            .flat_map(|(id, event)| source.specs[event.owner].instances.iter().map(move |&instance| (instance, id)))
            .sorted()
            .collect_vec();
        if pairs.is_empty() {
            return;
        }
        let names = pairs.iter().map(|&(instance, event)| action_name(source, instance, event));
        let (ty, values) = enumeration(terms, "Event", Span::NONE, names.chain(["nothing".to_owned()]).collect());
        let variable = self.record(terms, "raised", ty, values[pairs.len()], Purpose::Record);
        self.raised = Some((variable, pairs.into_iter().zip(values).collect()));
    }

    fn declare_arguments(&mut self, terms: &mut Terms<'_>, source: &Prepared) {
        let asked = source.expressions.values().flat_map(|expression| match &expression.kind {
            ExprKind::Raised { arguments, .. } => &arguments[..],
            _ => &[],
        });
        for parameter in asked.map(|&(parameter, _)| parameter).unique() {
            let declaration = &source.variables[parameter];
            let (ty, blank) = (self.ty(terms, or_none(declaration.ty)), self.blank(terms, declaration.ty));
            let variable = self.record(terms, &format!("raised.{}", declaration.name), ty, blank, Purpose::Record);
            self.arguments.insert(parameter, variable);
        }
    }
}

fn or_none(ty: Type) -> Type {
    match ty {
        Type::Reference(spec, Multiplicity::One) => Type::Reference(spec, Multiplicity::Optional),
        other => other,
    }
}
