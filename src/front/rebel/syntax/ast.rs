//! The syntax tree of a Rebel2 module. Chains and paths are flat, so only nesting, which is limited, adds depth.

use num_bigint::BigInt;

use crate::front::rebel::typed::{
    Binary, CommandKind, Direction, Expect, Length, Multiplicity, Quantifier, Temporal, TraceKind,
};
use crate::source::Span;
use crate::source::precedence::Link;

/// A name, or several joined by `::`.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Module {
    pub name: Name,
    pub imports: Vec<Name>,
    pub specs: Vec<Spec>,
    pub configs: Vec<Config>,
    pub assertions: Vec<Claim>,
    pub commands: Vec<Command>,
}

#[derive(Debug)]
pub(crate) struct Spec {
    pub name: Name,
    pub constants: Vec<Constant>,
    pub fields: Vec<Typing>,
    pub unique: Vec<Name>,
    pub events: Vec<Event>,
    pub predicates: Vec<Predicate>,
    pub assumptions: Vec<Claim>,
    pub states: Vec<StateItem>,
}

#[derive(Debug)]
pub(crate) struct Constant {
    pub name: Name,
    pub starred: bool,
}

/// `name: set Type`.
#[derive(Debug)]
pub(crate) struct Typing {
    pub name: Name,
    pub multiplicity: Multiplicity,
    pub ty: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modifier {
    Init,
    Final,
    Internal,
}

#[derive(Debug)]
pub(crate) struct Event {
    pub modifiers: Vec<Modifier>,
    pub name: Name,
    pub parameters: Vec<Typing>,
    pub conditions: Conditions,
    pub variants: Vec<(Name, Conditions)>,
}

#[derive(Debug)]
pub(crate) struct Conditions {
    pub pre: Vec<Expr>,
    pub post: Vec<Expr>,
}

#[derive(Debug)]
pub(crate) struct Predicate {
    pub name: Name,
    pub parameters: Vec<Typing>,
    pub body: Expr,
}

/// An `assume` or an `assert`.
#[derive(Debug)]
pub(crate) struct Claim {
    pub name: Name,
    pub formula: Expr,
}

#[derive(Debug)]
pub(crate) enum StateItem {
    /// `[a, b]`.
    Declared(Vec<Name>),
    /// An end without a name is `(*)`.
    Transition {
        from: Option<Name>,
        to: Option<Name>,
        events: Vec<Name>,
    },
    Block(Name, Vec<StateItem>),
}

#[derive(Debug)]
pub(crate) struct Config {
    pub name: Name,
    pub entries: Vec<Entry>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub labels: Vec<Name>,
    /// Nothing if the entry only gives values to a label of another.
    pub spec: Option<Name>,
    pub mocks: Option<Name>,
    /// The last of these may be labels of the next entry, as in `a: A forget f, b, c: B`.
    pub forget: Vec<Name>,
    pub state: Option<Name>,
    pub values: Vec<(Name, Expr)>,
}

#[derive(Debug)]
pub(crate) struct Command {
    pub span: Span,
    pub kind: CommandKind,
    /// The name of an assertion, or a formula.
    pub assertion: Expr,
    pub config: Name,
    pub length: Length,
    pub steps: u32,
    pub trace: TraceKind,
    pub objectives: Vec<(Direction, Expr)>,
    pub expect: Option<Expect>,
}

/// What is asked on the command line.
#[derive(Debug)]
pub(crate) enum Property {
    Formula(Expr),
    Command(Box<Command>),
}

/// An expression or a formula.
#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// `none` or `{}`, which have no type of their own.
    pub(crate) fn is_empty_set(&self) -> bool {
        matches!(&self.kind, ExprKind::Set(members) if members.is_empty())
    }
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Integer(BigInt),
    String(String),
    This,
    Name(Name),
    /// `Spec[NAME]`.
    Constant(Name, Name),
    /// `none` is the set of nothing.
    Set(Vec<Expr>),
    Function(Name, Vec<Expr>),
    /// `|e|`.
    Size(Box<Expr>),
    Negate(Box<Expr>),
    Path(Box<Expr>, Vec<(Step, Span)>),
    Comprehension(Name, Box<Expr>, Box<Expr>),
    /// Operators of one level.
    Chain(Box<Expr>, Vec<Link<Operator, Expr>>),
    Not(Box<Expr>),
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    Quantified(Quantifier, Vec<(Vec<Name>, Expr)>, Box<Expr>),
    Temporal(Temporal, Box<Expr>),
    /// An event without a name is `*`.
    Raised {
        event: Option<Name>,
        receiver: Box<Expr>,
        arguments: Vec<(Name, Expr)>,
    },
    NoOp(Box<Expr>),
}

#[derive(Debug)]
pub(crate) enum Step {
    Field(Name),
    Closure { link: Name, reflexive: bool },
    Call(Name, Vec<Expr>),
    Prime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    /// `Add` and `Subtract` also stand for union and difference.
    Value(Binary),
    Is,
    And,
    Or,
    Implies,
    Equivalent,
    Until,
    Release,
}
