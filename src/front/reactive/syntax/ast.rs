//! The syntax tree of both dialects, and of `.spec` files.

use crate::source::Span;
use crate::source::precedence::Link;

/// The tool that a text was written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    CMocha,
    JMocha,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Item {
    Import(Name),
    Type(Name, Type),
    Module(Name, Definition),
    Predicate(Name, Expr),
    Judgment(Name, Claim),
}

#[derive(Debug)]
pub(crate) enum Claim {
    /// An invariant or a temporal formula. Without a module, it is about the one that the user names.
    Satisfies(Option<ModuleExpr>, Expr),
    /// An `atl` entry: true in every initial state of the module that the user names.
    Initially(Expr),
    Refines(ModuleExpr, ModuleExpr),
}

#[derive(Debug)]
pub(crate) struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Bool,
    Event,
    Named(String),
    Range(i128, i128),
    Enumeration(Vec<Name>, Dialect),
    Bits(i128, BitOrder),
    Array(Box<Type>, Box<Type>),
}

/// Which bit of a bitvector has the index 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BitOrder {
    LeastFirst,
    MostFirst,
}

#[derive(Debug)]
pub(crate) enum Definition {
    Atoms(Body),
    Expr(ModuleExpr),
}

#[derive(Debug)]
pub(crate) struct Body {
    pub dialect: Dialect,
    pub declarations: Vec<Declaration>,
    pub atoms: Vec<Atom>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Private,
    Interface,
    External,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    pub class: Class,
    pub names: Vec<Name>,
    pub ty: Type,
}

/// When an atom may idle although one of its commands is enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    Eager,
    Lazy,
    Event,
}

#[derive(Debug)]
pub(crate) struct Atom {
    pub pace: Pace,
    pub name: Option<Name>,
    pub controls: Vec<Expr>,
    pub reads: Vec<Expr>,
    pub awaits: Vec<Expr>,
    pub init: Init,
    pub update: Vec<Command>,
    /// Its first words.
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Init {
    Own(Vec<Command>),
    AsUpdate,
}

#[derive(Debug)]
pub(crate) struct Command {
    /// None for `default`.
    pub guard: Option<Expr>,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Assignment {
    /// The names after `forall`.
    pub binders: Vec<Name>,
    pub target: Expr,
    pub effect: Effect<Expr>,
}

#[derive(Debug)]
pub(crate) enum Effect<E> {
    Becomes(E),
    Nondet,
    Fires,
}

#[derive(Debug)]
pub(crate) struct ModuleExpr {
    pub kind: ModuleKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ModuleKind {
    Named(String),
    Parallel(Vec<ModuleExpr>),
    Hide(Vec<Name>, Box<ModuleExpr>),
    Rename(Box<ModuleExpr>, Vec<(Name, Name)>),
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Whether there is a path quantifier in it.
    pub is_temporal: bool,
}

/// Which value of a variable is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Plain,
    Primed,
    /// `e?`
    Tested,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Truth(bool),
    Number(i128),
    /// A bit string, as it is written.
    Bits(String),
    Name(String, Mark),
    Index(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Fold(Operator, Box<Expr>),
    /// Operators of one level, which group to the left.
    Chain(Box<Expr>, Vec<Link<Operator, Expr>>),
    If(Box<[Expr; 3]>),
    Temporal(Quantifier, Box<Path>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Implies,
    Equivalent,
    And,
    Or,
    Xor,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
}

#[derive(Debug)]
pub(crate) enum Quantifier {
    /// `<<..>>`, and `A` with no members.
    Enforces(Vec<Name>),
    /// `[[..]]`, and `E` with no members.
    CannotAvoid(Vec<Name>),
}

#[derive(Debug)]
pub(crate) enum Path<F = Expr> {
    Next(F),
    Always(F),
    Eventually(F),
    Until(F, F),
    /// The weak until, `W`.
    Unless(F, F),
}

impl<F> Path<F> {
    pub fn map<T>(&self, mut convert: impl FnMut(&F) -> T) -> Path<T> {
        match self {
            Path::Next(operand) => Path::Next(convert(operand)),
            Path::Always(operand) => Path::Always(convert(operand)),
            Path::Eventually(operand) => Path::Eventually(convert(operand)),
            Path::Until(first, second) => Path::Until(convert(first), convert(second)),
            Path::Unless(first, second) => Path::Unless(convert(first), convert(second)),
        }
    }
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        let is_temporal = match &kind {
            ExprKind::Truth(_) | ExprKind::Number(_) | ExprKind::Bits(_) | ExprKind::Name(..) => false,
            ExprKind::Index(base, index) => base.is_temporal || index.is_temporal,
            ExprKind::Not(inner) | ExprKind::Negate(inner) | ExprKind::Fold(_, inner) => inner.is_temporal,
            ExprKind::Chain(first, links) => first.is_temporal || links.iter().any(|link| link.operand.is_temporal),
            ExprKind::If(parts) => parts.iter().any(|part| part.is_temporal),
            ExprKind::Temporal(..) => true,
        };
        Expr { kind, span, is_temporal }
    }
}

impl ModuleExpr {
    /// The modules that it names, from left to right.
    pub fn names(&self) -> Vec<&str> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ModuleKind::Named(name) => names.push(name.as_str()),
                ModuleKind::Parallel(parts) => pending.extend(parts.iter().rev()),
                ModuleKind::Hide(_, inner) | ModuleKind::Rename(inner, _) => pending.push(inner),
            }
        }
        names
    }
}

impl Claim {
    pub fn names_its_module(&self) -> bool {
        matches!(self, Claim::Satisfies(Some(_), _) | Claim::Refines(..))
    }
}
