//! The typed tree: one flat, fully resolved [`Program`] for each top file.
//!
//! Invariants, for a program that was checked without error:
//! - Modules are gone. Each object and each scheme instantiation is elaborated afresh, and the formal parameters of a
//!   top scheme are objects like any other. Names are for display only: qualified (`C.floor`), and not unique.
//! - Overloading is resolved, and union conversions are explicit calls of the union's constructors.
//! - Expressions carry maximal types. Declarations, typings and binders carry exact ones.
//! - Tables are in no order of dependency, and values may be recursive. They may hold entries that nothing refers
//!   to, such as the readings that overloading did not choose.
//! - Chains of operators make expressions as deep as the source is long, so walks need `with_room`.

mod expressions;
mod systems;
mod types;

use cranelift_entity::PrimaryMap;

pub(crate) use self::expressions::*;
pub(crate) use self::systems::*;
pub(crate) use self::types::*;
use crate::entity::entity;
use crate::source::Span;

entity! {
    /// A constant, a function, or something that a type definition declares.
    pub(crate) struct ValueId
}

entity! {
    /// An axiom, once for each instance of its class.
    pub(crate) struct AxiomId
}

/// A top module with everything that it builds on.
#[derive(Debug, Default)]
pub(crate) struct Program {
    pub types: Types,
    pub subtypes: PrimaryMap<SubtypeId, Subtype>,
    pub data: PrimaryMap<DataId, Data>,
    pub values: PrimaryMap<ValueId, Value>,
    pub locals: PrimaryMap<LocalId, Local>,
    pub exprs: PrimaryMap<ExprId, Expr>,
    /// Those of every class that takes part, since all of them constrain the values.
    pub axioms: PrimaryMap<AxiomId, Axiom>,
    /// Those of the top class and the classes that it extends, in source order.
    pub test_cases: Vec<TestCase>,
    pub systems: PrimaryMap<SystemId, System>,
    pub variables: PrimaryMap<VariableId, Variable>,
    pub rules: PrimaryMap<RuleId, Rule>,
    /// In source order, inherited ones first. Those inside objects have qualified names.
    pub assertions: Vec<Assertion>,
    /// The formula of the request, named `property`, to be checked in place of `assertions`.
    pub property: Option<Assertion>,
}

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub name: String,
    pub span: Span,
    /// The exact type. A generic value `v[i : I, j : J] : T` has the type `array I >< J of T`.
    pub ty: TypeId,
    pub definition: Definition,
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    /// `x : T`, which only axioms constrain.
    Unspecified,
    /// `x : T = e`.
    Explicit(ExprId),
    /// `x : T :- p`, where `p` mentions the value itself, or its components.
    Implicit(ExprId),
    /// `(a, b) : T` declares one value for the whole product, and one of these for each name.
    Component {
        whole: ValueId,
        position: usize,
    },
    Function(Function),
    /// A constant if the variant has no fields, else a function of their product.
    Constructor {
        data: DataId,
        variant: usize,
    },
    /// A function from the data type to the field.
    Destructor {
        data: DataId,
        variant: usize,
        field: usize,
    },
    /// A function from the pair of the new field and the old value.
    Reconstructor {
        data: DataId,
        variant: usize,
        field: usize,
    },
}

/// `f(a, b)(c) is body as r post q pre p`. At least one of `body` and `post` is there.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// One for each application, with the exact type from the signature. `f(a, b)` has one product pattern.
    pub parameters: Vec<Typing>,
    /// The exact type of the result after all those applications.
    pub result: TypeId,
    pub body: Option<ExprId>,
    pub post: Option<Post>,
    pub pre: Option<ExprId>,
}

/// `as result post condition`.
#[derive(Clone, Debug)]
pub(crate) struct Post {
    pub result: Option<Pattern>,
    pub condition: ExprId,
}

#[derive(Clone, Debug)]
pub(crate) struct Axiom {
    /// Such as `C.`, for one inside an object.
    pub qualifier: String,
    pub label: Option<String>,
    pub span: Span,
    pub condition: ExprId,
}

#[derive(Clone, Debug)]
pub(crate) struct TestCase {
    pub label: Option<String>,
    pub span: Span,
    pub expr: ExprId,
}
