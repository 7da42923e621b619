//! Files and expressions as they are written. Chains of operators and of navigations are flat.

use crate::front::ocl::operation::{CollectionKind, Connective, Operation, Path, Quantifier};
use crate::graph::notation::Item;
pub(crate) use crate::graph::notation::Name;
use crate::source::Span;
use crate::source::precedence::Link;

#[derive(Default)]
pub(crate) struct File {
    /// Classes, objects and rules.
    pub items: Vec<Item>,
    pub properties: Vec<Property>,
}

pub(crate) struct Property {
    pub name: Name,
    pub body: Expr,
}

pub(crate) struct Expr {
    pub form: Form,
    pub span: Span,
}

pub(crate) enum Form {
    Null,
    Invalid,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    String(String),
    /// A variable, a feature of an implicit source, a literal of an enumeration or a type, after any `qualifier::`.
    Name(Option<Name>, Name),
    /// `Set(T)` and the like.
    CollectionType(CollectionKind, Box<Expr>),
    TupleType(Vec<Declaration>),
    /// Each item is a value, or the two ends of a range.
    Collection(CollectionKind, Vec<(Expr, Option<Expr>)>),
    Tuple(Vec<Declaration>),
    /// A call whose source is implicit.
    Call(Box<Call>),
    Navigation(Box<Expr>, Vec<Suffix>),
    Prefix(Operation, Box<Expr>),
    /// Associates to the left.
    Chain(Box<Expr>, Vec<Link<Operator, Expr>>),
    If(Box<[Expr; 3]>),
    Let(Vec<Declaration>, Box<Expr>),
    Temporal(Quantifier, Box<Path<Expr>>),
    /// `(p Until q)`, which is right only just after a quantifier.
    Unquantified(Box<Path<Expr>>),
}

#[derive(Clone, Copy)]
pub(crate) enum Operator {
    Connective(Connective),
    Strict(Operation),
}

pub(crate) enum Suffix {
    /// `.name`
    Feature(Name),
    /// `.name(...)`
    Dot(Call),
    /// `->name(...)`
    Arrow(Call),
}

pub(crate) struct Call {
    pub name: Name,
    /// What stands before the `|`.
    pub variables: Vec<Declaration>,
    pub accumulator: Option<Declaration>,
    pub arguments: Vec<Expr>,
    /// From the name to the closing bracket.
    pub span: Span,
}

/// `name : type = value`
pub(crate) struct Declaration {
    pub name: Name,
    pub ty: Option<Expr>,
    pub value: Option<Expr>,
}
