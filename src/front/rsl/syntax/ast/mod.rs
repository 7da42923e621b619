//! The syntax tree: modules, classes and their declarations.

mod expressions;

pub(crate) use self::expressions::*;
use crate::source::Span;

/// A name in its ASCII spelling, or an operator that stands where a name can.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// `x`, or `O.P[i].x`.
#[derive(Debug)]
pub(crate) struct Path {
    pub qualifier: Option<Box<Object>>,
    pub name: Name,
    pub span: Span,
}

/// The contents of one file.
#[derive(Debug)]
pub(crate) struct Module {
    /// The paths of the modules that it builds on, without `.rsl`.
    pub context: Vec<Name>,
    pub name: Name,
    pub kind: ModuleKind,
}

#[derive(Debug)]
pub(crate) enum ModuleKind {
    Scheme {
        parameters: Vec<ObjectDefinition>,
        class: Class,
    },
    Object(ObjectDefinition),
    Theory(Vec<Labelled>),
    /// `devt_relation R (New for Old) : claim`.
    Relation {
        modules: [Name; 2],
        claim: Expr,
    },
}

#[derive(Debug)]
pub(crate) struct ObjectDefinition {
    pub name: Name,
    /// Empty unless it is an array of objects.
    pub indices: Vec<Typing>,
    pub class: Class,
}

#[derive(Debug)]
pub(crate) enum Class {
    Basic(Vec<Declaration>),
    Extend(Box<Class>, Box<Class>),
    Hide(Vec<Item>, Box<Class>),
    Use(Vec<Rename>, Box<Class>),
    With(Vec<Object>, Box<Class>),
    Instance(Name, Vec<Object>),
}

/// A name to hide or rename, with a type to pick one of its overloads.
#[derive(Debug)]
pub(crate) struct Item {
    pub name: Name,
    pub ty: Option<Type>,
}

/// `first for second`.
#[derive(Debug)]
pub(crate) struct Rename {
    pub first: Item,
    pub second: Item,
}

#[derive(Debug)]
pub(crate) struct Object {
    pub root: ObjectRoot,
    pub steps: Vec<ObjectStep>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ObjectRoot {
    Name(Name),
    /// `[| typings :- element |]`.
    Array(Vec<Typing>, Box<Object>),
}

#[derive(Debug)]
pub(crate) enum ObjectStep {
    Member(Name),
    Element(Expr),
    /// `{actual for formal}`.
    Fitting(Vec<Rename>),
}

/// One entry of a section.
#[derive(Debug)]
pub(crate) enum Declaration {
    Object(ObjectDefinition),
    Type(TypeDefinition),
    Value(ValueDefinition),
    Variable(VariableDefinition),
    Channel(VariableDefinition),
    Axiom(Labelled),
    TestCase(Labelled),
    System(System),
    Assertion(Assertion),
    /// An entry of an `invariant` section.
    Invariant(Assertion),
    /// An entry of `strengthening_invariants`.
    Lemma(Claim),
}

#[derive(Debug)]
pub(crate) struct Labelled {
    pub label: Option<Name>,
    pub expr: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct TypeDefinition {
    pub name: Name,
    pub body: TypeBody,
}

#[derive(Debug)]
pub(crate) enum TypeBody {
    Sort,
    Abbreviation(Type),
    Variant(Vec<Variant>),
    Record(Vec<Field>),
    /// Nothing stands for a wildcard.
    Union(Vec<Option<Path>>),
}

#[derive(Debug)]
pub(crate) struct Variant {
    /// Nothing for a wildcard.
    pub constructor: Option<Name>,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub destructor: Option<Name>,
    pub ty: Type,
    pub reconstructor: Option<Name>,
}

#[derive(Debug)]
pub(crate) struct ValueDefinition {
    /// One, unless there is no body.
    pub bindings: Vec<Pattern>,
    /// Empty unless the value is generic.
    pub indices: Vec<Typing>,
    pub ty: Type,
    pub body: ValueBody,
}

#[derive(Debug)]
pub(crate) enum ValueBody {
    None,
    Explicit(Expr),
    Implicit(Expr),
    Function(Box<Function>),
}

#[derive(Debug)]
pub(crate) struct Function {
    /// The name as the definition repeats it.
    pub name: Name,
    pub parameters: Vec<Pattern>,
    pub body: Option<Expr>,
    pub post: Option<Post>,
    pub pre: Option<Expr>,
}

/// Variables of a class or a system, or channels.
#[derive(Debug)]
pub(crate) struct VariableDefinition {
    pub names: Vec<Name>,
    /// Empty unless the variable is generic.
    pub indices: Vec<Typing>,
    pub ty: Type,
    pub initial: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct System {
    pub name: Name,
    pub inputs: Vec<VariableDefinition>,
    pub locals: Vec<VariableDefinition>,
    pub init_constraints: Vec<Expr>,
    pub rule: Option<Rule>,
    pub named_rules: Vec<(Name, Rule)>,
    pub lemmas: Vec<Expr>,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub kind: RuleKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum RuleKind {
    /// Without a guard it is `else`.
    Command {
        label: Option<Name>,
        guard: Option<Expr>,
        updates: Vec<Update>,
    },
    /// Rules joined by `[=]` and `[>]`, which group from the left.
    Chain(Box<Rule>, Vec<(Combinator, Rule)>),
    Comprehension(Vec<Typing>, Box<Rule>),
    Named(Name),
    Relation(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Combinator {
    Choice,
    Priority,
}

#[derive(Debug)]
pub(crate) struct Update {
    /// With its prime.
    pub target: Name,
    pub path: Vec<Suffix>,
    pub value: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Assertion {
    pub name: Name,
    pub claim: Claim,
}

/// `system |- formula`, or a bare formula.
#[derive(Debug)]
pub(crate) struct Claim {
    pub system: Option<Path>,
    pub formula: Expr,
}
