//! A linear signature with its instance pools, and the finitely many calls that they give.

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::StateId;
use crate::entity::entity;
use crate::source::Span;
use crate::source::mentions::Mentions;

entity! {
    /// A [`Sort`].
    pub(super) struct SortId
}
entity! {
    /// An [`Operation`].
    pub(super) struct OperationId
}
entity! {
    /// A name for the failure of an observer.
    pub(super) struct ExceptionId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    State(StateId),
    Boolean(bool),
    Integer(i64),
    /// The member of a pool of names at this position, which also orders it.
    Element(SortId, u32),
    Exception(ExceptionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Carrier {
    /// The sort that the specification defines.
    States,
    Booleans,
    Integers,
    Names,
}

#[derive(Debug)]
pub(super) struct Sort {
    pub name: String,
    pub span: Span,
    pub carrier: Carrier,
    /// What arguments and variables of this sort range over.
    pub pool: IndexSet<Value, FxBuildHasher>,
    /// The names of the pool's members, if they are names.
    pub names: IndexSet<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Constructor,
    Modifier,
    Observer,
}

#[derive(Debug)]
pub(super) struct Operation {
    /// With its suffix, as in `pop.state`.
    pub name: String,
    pub span: Span,
    pub role: Role,
    /// Those after the container.
    pub parameters: Vec<SortId>,
    pub result: SortId,
    pub exceptions: Vec<ExceptionId>,
    /// Where its calls stand among all those of its role, in the order of their arguments.
    pub columns: std::ops::Range<usize>,
}

impl Operation {
    /// The name that a program calls it by, which the two halves of an impure observer share.
    pub fn method(&self) -> &str {
        method(&self.name)
    }
}

fn method(operation: &str) -> &str {
    operation.split('.').next().unwrap_or_default()
}

/// An operation with arguments from the pools.
#[derive(Debug)]
pub(super) struct Call {
    pub operation: OperationId,
    pub arguments: Vec<Value>,
}

#[derive(Debug)]
pub(super) struct Signature {
    pub sorts: PrimaryMap<SortId, Sort>,
    pub operations: PrimaryMap<OperationId, Operation>,
    /// The operations of each [method](Operation::method).
    pub methods: FxHashMap<String, Vec<OperationId>>,
    pub exceptions: PrimaryMap<ExceptionId, String>,
    pub container: SortId,
    pub boolean: SortId,
    pub integer: SortId,
    pub constructor: OperationId,
    /// The automaton's alphabet.
    pub modifiers: Vec<Call>,
    /// The labels of its states.
    pub observers: Vec<Call>,
    /// Where lookups are noted for an editor.
    pub mentions: Mentions,
}

impl Signature {
    pub fn operation(&self, name: &str) -> Option<OperationId> {
        self.halves(method(name)).iter().copied().find(|&id| self.operations[id].name == name)
    }

    /// The one operation that a program calls by this name, or the two of an impure observer.
    pub fn halves(&self, method: &str) -> &[OperationId] {
        self.methods.get(method).map_or(&[], Vec::as_slice)
    }

    /// The other half of an impure observer.
    pub fn partner(&self, operation: OperationId) -> Option<OperationId> {
        self.halves(self.operations[operation].method()).iter().copied().find(|&other| other != operation)
    }

    pub fn exception(&self, name: &str) -> Option<ExceptionId> {
        self.exceptions.iter().find(|(_, known)| *known == name).map(|(id, _)| id)
    }

    /// The member of the pool of `sort` that has this name.
    pub fn element(&self, sort: SortId, name: &str) -> Option<Value> {
        let sort = &self.sorts[sort];
        sort.pool.get_index(sort.names.get_index_of(name)?).copied()
    }

    /// The calls of all operations that have `role`.
    pub fn calls(&self, role: Role) -> &[Call] {
        match role {
            Role::Constructor => &[],
            Role::Modifier => &self.modifiers,
            Role::Observer => &self.observers,
        }
    }

    /// The position of a call among those of its role; nothing if an argument is outside its pool.
    pub fn column(&self, operation: OperationId, arguments: impl IntoIterator<Item = Value>) -> Option<usize> {
        let operation = &self.operations[operation];
        let mut offset = 0;
        for (&sort, argument) in operation.parameters.iter().zip(arguments) {
            let pool = &self.sorts[sort].pool;
            let position = match argument {
                Value::Element(_, position) => position as usize,
                other => pool.get_index_of(&other)?,
            };
            offset = offset * pool.len() + position;
        }
        Some(operation.columns.start + offset)
    }

    /// Every choice of one value from each pool, the last varying fastest.
    pub fn choices(&self, sorts: impl IntoIterator<Item = SortId>) -> impl Iterator<Item = Vec<Value>> {
        sorts.into_iter().map(|sort| self.sorts[sort].pool.iter().copied()).multi_cartesian_product()
    }

    /// The number of [`Self::choices`], saturating.
    pub fn count_choices(&self, sorts: impl IntoIterator<Item = SortId>) -> usize {
        sorts.into_iter().fold(1, |count, sort| count.saturating_mul(self.sorts[sort].pool.len()))
    }

    /// A value as the source writes it. A state has only its number.
    pub fn show(&self, value: Value) -> String {
        match value {
            Value::State(state) => format!("#{}", EntityRef::index(state)),
            Value::Boolean(truth) => truth.to_string(),
            Value::Integer(number) => number.to_string(),
            Value::Element(sort, position) => self.sorts[sort].names[position as usize].clone(),
            Value::Exception(exception) => self.exceptions[exception].clone(),
        }
    }

    /// A call as a program makes it, such as `push(a)`.
    pub fn show_call(&self, call: &Call) -> String {
        let arguments = call.arguments.iter().map(|&argument| self.show(argument));
        format!("{}({})", self.operations[call.operation].method(), arguments.format(", "))
    }

    /// The program that makes a container and then the calls in these columns of [`Self::modifiers`].
    pub fn program(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let start = format!("{}()", self.operations[self.constructor].name);
        std::iter::once(start)
            .chain(columns.into_iter().map(|column| self.show_call(&self.modifiers[column])))
            .join(".")
    }
}
