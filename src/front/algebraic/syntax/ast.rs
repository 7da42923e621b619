//! A file as it is written. The name of an operation includes its suffix, as in `pop.state`.

use crate::front::algebraic::axiom::Operator;
use crate::graph::notation::{Item, Name};
use crate::source::Span;
use crate::source::precedence::Link;

pub(crate) struct Module {
    pub name: Name,
    pub imports: Vec<Name>,
    pub sorts: Vec<Name>,
    pub operations: Vec<Operation>,
    /// One list for each `axioms` section.
    pub axioms: Vec<Vec<Statement>>,
    pub pools: Vec<Pool>,
    pub models: Vec<(Span, Model)>,
    pub bounds: Vec<Bound>,
}

pub(crate) struct Operation {
    pub name: Name,
    pub domain: Vec<Name>,
    pub range: Name,
    pub exceptions: Vec<Name>,
}

pub(crate) enum Statement {
    /// Variables with their sorts.
    Forall(Vec<(Vec<Name>, Name)>),
    Axiom(Axiom),
}

pub(crate) struct Axiom {
    pub label: Option<Name>,
    pub span: Span,
    pub claim: Expr,
    pub condition: Option<Box<Expr>>,
}

pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub(crate) enum ExprKind {
    Literal(Literal),
    Call(Name, Vec<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Associates to the left.
    Chain(Box<Expr>, Vec<Link<Operator, Expr>>),
    If(Box<[Expr; 3]>),
}

pub(crate) enum Literal {
    Integer(i64, Span),
    Name(Name),
}

impl Literal {
    pub fn span(&self) -> Span {
        match self {
            Literal::Integer(_, span) | Literal::Name(Name { span, .. }) => *span,
        }
    }
}

pub(crate) struct Pool {
    pub sort: Name,
    pub members: Members,
}

pub(crate) enum Members {
    Listed(Vec<Literal>),
    Range(i64, i64),
}

pub(crate) struct Bound {
    pub span: Span,
    /// Without one, steps are counted.
    pub observer: Option<Name>,
    pub most: i64,
}

pub(crate) enum Model {
    Rules(Vec<Item>),
    Automaton(Vec<State>),
    /// An RSL scheme, and the operations whose functions have other names.
    Scheme(Name, Vec<(Name, Name)>),
}

pub(crate) struct State {
    pub name: Name,
    pub entries: Vec<Entry>,
}

/// `push(a) -> S`, `size = 1` or `top ~> Exception`.
pub(crate) struct Entry {
    pub operation: Name,
    pub arguments: Vec<Literal>,
    pub result: Effect,
    pub span: Span,
}

pub(crate) enum Effect {
    Reaches(Name),
    Returns(Literal),
}
