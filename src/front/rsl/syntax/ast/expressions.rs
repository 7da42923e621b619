//! The syntax tree: expressions, types and patterns.

use super::{Class, Declaration, Name, Object, Path};
use crate::front::rsl::syntax::Kind;
use crate::front::rsl::typed::{Literal, Quantifier, Temporal};
use crate::source::Span;
use crate::source::precedence::Link;
use crate::stack::with_room;

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind: Box::new(kind), span }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        with_room(|| *self.kind = ExprKind::Literal(Literal::Unit));
    }
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Literal(Literal),
    Name(Path),
    /// `(+)`.
    Operator(Kind, Path),
    /// ``x` ``.
    PreName(Path),
    /// `chaos`, `skip`, `stop`, `swap` or `initialise`.
    Basic(Kind, Option<Box<Object>>),
    Product(Vec<Expr>),
    Set(Vec<Expr>),
    List(Vec<Expr>),
    Array(Vec<Expr>),
    Map(Vec<(Expr, Expr)>),
    SetRange(Expr, Expr),
    ListRange(Expr, Expr),
    SetComprehension(Expr, Limitation),
    ListComprehension(Expr, Iteration),
    MapComprehension(Expr, Expr, Limitation),
    ArrayComprehension(Vec<Typing>, Expr),
    Lambda(Vec<Typing>, Expr),
    Quantified(Quantifier, Vec<Typing>, Expr),
    Applied(Expr, Vec<Suffix>),
    Prefix(Kind, Expr),
    /// Operands with operators of one level between them.
    Chain(Expr, Vec<Link<Operator, Expr>>),
    /// `G p`. `G(p)` is an application, as it may be the user's own function.
    Temporal(Temporal, Expr),
    Typed(Expr, Type),
    Equivalence {
        left: Expr,
        right: Expr,
        pre: Option<Expr>,
    },
    Post {
        expr: Expr,
        post: Post,
        pre: Option<Expr>,
    },
    If(Vec<(Expr, Expr)>, Option<Expr>),
    Case(Expr, Vec<(Pattern, Expr)>),
    Let(Vec<LetDefinition>, Expr),
    Local(Vec<Declaration>, Expr),
    /// `while` and `until`.
    Loop {
        condition: Expr,
        body: Expr,
    },
    For(Iteration, Expr),
    /// `channel?`.
    Input(Path),
    /// `|=| { e | typings }` and the like.
    Comprehended(Kind, Expr, Limitation),
    /// `in class |- claim`.
    InClass(Class, Expr),
    /// `|- new {= old`.
    ClassImplements(Class, Class),
    /// `|- new [= old`.
    ObjectImplements(Box<Object>, Box<Object>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Token(Kind),
    Temporal(Temporal),
}

/// `(argument)`, `[index]` or `[.index.]`. Several arguments or indices are one product.
#[derive(Debug)]
pub(crate) struct Suffix {
    pub brackets: Brackets,
    pub argument: Expr,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Brackets {
    Round,
    Square,
}

#[derive(Debug)]
pub(crate) struct Post {
    pub result: Option<Pattern>,
    pub condition: Expr,
}

/// `x, y : T`, or `distinct x, y : T`.
#[derive(Debug)]
pub(crate) struct Typing {
    pub is_distinct: bool,
    pub bindings: Vec<Pattern>,
    pub ty: Type,
}

/// `typings :- restriction`.
#[derive(Debug)]
pub(crate) struct Limitation {
    pub typings: Vec<Typing>,
    pub restriction: Option<Expr>,
}

/// `binding in source :- restriction`.
#[derive(Debug)]
pub(crate) struct Iteration {
    pub binding: Pattern,
    pub source: Expr,
    pub restriction: Option<Expr>,
}

#[derive(Debug)]
pub(crate) enum LetDefinition {
    Explicit(Pattern, Expr),
    Implicit(Typing, Option<Expr>),
}

#[derive(Debug)]
pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum PatternKind {
    Wildcard,
    /// The parameter of `f()`.
    Unit,
    Bind(Name),
    /// A literal, or the name of a value.
    Equal(Expr),
    Product(Vec<Pattern>),
    Constructor(Path, Vec<Pattern>),
    List(Vec<Pattern>, Option<Box<Pattern>>),
}

#[derive(Debug)]
pub(crate) struct Type {
    pub kind: Box<TypeKind>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Unit,
    Bool,
    Int,
    Nat,
    Real,
    Char,
    Text,
    Name(Path),
    Product(Vec<Type>),
    Set(Type),
    List(Type),
    Map(Type, Type),
    Function(Type, Vec<(AccessMode, Access)>, Type),
    Array(Type, Type),
    Subtype(Pattern, Type, Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AccessMode {
    Read,
    Write,
    In,
    Out,
}

#[derive(Debug)]
pub(crate) enum Access {
    Name(Path),
    Any(Option<Box<Object>>),
    /// `{a, b}`, or `{a | typings}`.
    Set(Vec<Access>, Option<Limitation>),
}
