//! The syntax tree. Its depth is within the parser's limit on nesting.

use std::rc::Rc;

use crate::script::memory::Text;
use crate::source::Span;
use crate::source::precedence::Link;

pub(in crate::script) enum Statement {
    /// `name := value`, or `name[i][j] := value`.
    Assign {
        name: Name,
        indices: Vec<Expr>,
        value: Expr,
    },
    Evaluate(Expr),
    /// The first branch whose condition is true, or else the last part.
    If(Vec<(Expr, Statement)>, Option<Box<Statement>>),
    While(Expr, Box<Statement>),
    For(Name, Expr, Box<Statement>),
    Return(Option<Expr>),
    Break,
    Continue,
    Block(Vec<Statement>),
}

pub(in crate::script) struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

pub(in crate::script) struct Definition {
    pub name: Option<Rc<str>>,
    pub parameters: Vec<Name>,
    pub body: Statement,
}

pub(in crate::script) struct Expr {
    pub form: Form,
    pub span: Span,
}

pub(in crate::script) enum Form {
    Integer(i64),
    Text(Text),
    Name(Rc<str>),
    Array(Vec<Expr>),
    Function(Rc<Definition>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one level, from left to right.
    Chain(Box<Expr>, Vec<Link<Operator, Expr>>),
    /// Calls and subscripts from left to right, each with the text up to its end.
    Suffixed(Box<Expr>, Vec<(Suffix, Span)>),
}

pub(in crate::script) enum Suffix {
    Call(Vec<Expr>),
    Index(Expr),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::script) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}
