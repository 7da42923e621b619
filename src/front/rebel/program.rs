//! What the checker makes of all modules: the input of the passes.
//!
//! It shares its expressions with the prepared tree, but their indices point into its own tables, and name things as
//! the source does: a call or `on` names one event, which may have variants (`* on` names none), and `is` names one
//! state, which may be composite or built in.

use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;

use super::syntax::ast::{Modifier, Name};
use super::typed::{
    Assumption, EventId, Expr, ExprId, Field, FieldId, InstanceId, InstanceKind, Predicate, PredicateId, SpecId,
    StateId, Type, Variable, VariableId,
};
use crate::source::Span;

#[derive(Default)]
pub(super) struct Program {
    pub specs: PrimaryMap<SpecId, Spec>,
    pub fields: PrimaryMap<FieldId, Field>,
    pub events: PrimaryMap<EventId, Event>,
    pub states: PrimaryMap<StateId, State>,
    pub predicates: PrimaryMap<PredicateId, Predicate>,
    pub instances: PrimaryMap<InstanceId, Instance>,
    pub variables: PrimaryMap<VariableId, Variable>,
    pub expressions: PrimaryMap<ExprId, Expr>,
}

pub(super) struct Spec {
    pub name: String,
    pub span: Span,
    pub constants: IndexMap<String, InstanceId>,
    pub fields: IndexMap<String, FieldId>,
    /// Each event, and each variant by its full name.
    pub events: IndexMap<String, EventId>,
    pub predicates: IndexMap<String, PredicateId>,
    pub assumptions: Vec<Assumption>,
    /// The three that are built in come first.
    pub states: Vec<StateId>,
    /// One of each name, or two if the spec has a state of its own that is called `initialized`.
    pub states_by_name: IndexMap<String, Vec<StateId>>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone)]
pub(super) struct Event {
    pub name: String,
    pub span: Span,
    pub modifiers: Vec<Modifier>,
    pub parameters: Vec<VariableId>,
    /// A variant's conditions start with those that it shares.
    pub pre: Vec<ExprId>,
    pub post: Vec<ExprId>,
    pub variants: Vec<EventId>,
}

pub(super) struct State {
    /// The full path.
    pub name: String,
    /// Its first mention, unless it is built in.
    pub span: Span,
    pub kind: StateKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StateKind {
    Uninitialized,
    /// Stands for every leaf.
    Initialized,
    Finalized,
    Leaf,
    Composite,
}

#[derive(Clone, Copy)]
pub(super) struct Transition {
    pub from: StateId,
    pub to: StateId,
    pub event: EventId,
}

pub(super) struct Instance {
    pub name: String,
    pub span: Span,
    /// For a label of a mock, the spec that is mocked.
    pub spec: SpecId,
    pub kind: InstanceKind,
}

#[derive(Clone)]
pub(super) struct Config {
    pub name: Name,
    /// For each spec that is mocked, its mock and the place that says so.
    pub mocks: IndexMap<SpecId, (SpecId, Span)>,
    /// Fields go by name, as they may be a mock's.
    pub forgotten: Vec<(SpecId, Name)>,
    pub labels: IndexMap<String, Label>,
}

#[derive(Clone)]
pub(super) struct Label {
    pub instance: InstanceId,
    /// Like the fields of `values`, it is the mock's if there is one.
    pub state: Option<(StateId, Span)>,
    pub values: Vec<(FieldId, ExprId)>,
}

impl Program {
    /// The expression and all that it is made of.
    pub(super) fn within(&self, root: ExprId) -> impl Iterator<Item = &Expr> {
        super::typed::within(&self.expressions, root)
    }

    /// The variants of an event, or the event itself if it has none.
    pub(super) fn alternatives(&self, event: EventId) -> Vec<EventId> {
        let variants = &self.events[event].variants;
        if variants.is_empty() { vec![event] } else { variants.clone() }
    }

    /// A type as a declaration writes it.
    pub(super) fn type_name(&self, ty: Type) -> String {
        ty.written(|spec| &self.specs[spec].name)
    }

    /// A type as a message speaks of it.
    pub(super) fn describe(&self, ty: Type) -> String {
        if ty == Type::Boolean { "a formula".to_owned() } else { format!("`{}`", self.type_name(ty)) }
    }
}

/// A mock takes the place, or *role*, of the real spec, and supplies the *body* that fills it.
impl Config {
    pub(super) fn body(&self, role: SpecId) -> SpecId {
        self.mocks.get(&role).map_or(role, |&(mock, _)| mock)
    }

    pub(super) fn role(&self, spec: SpecId) -> SpecId {
        self.mocks.iter().find(|(_, (mock, _))| *mock == spec).map_or(spec, |(&real, _)| real)
    }

    /// One mock may fill several roles. In its own text, its name means the role that it is filling.
    pub(super) fn role_within(&self, spec: SpecId, context: SpecId) -> SpecId {
        if spec == self.body(context) { context } else { self.role(spec) }
    }
}
