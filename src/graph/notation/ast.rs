//! The notation as it is written.

use super::Name;
use crate::graph::{Binary, Unary, Value};
use crate::source::{Span, precedence};

#[derive(Debug)]
pub(crate) enum Item {
    Enumeration(Name, Vec<Name>),
    Class(Class),
    Objects(Vec<Objects>),
    Rule(Rule),
}

#[derive(Debug)]
pub(crate) struct Class {
    pub(super) name: Name,
    pub(super) is_abstract: bool,
    pub(super) parents: Vec<Name>,
    pub(super) features: Vec<Feature>,
}

#[derive(Debug)]
pub(super) struct Feature {
    pub name: Name,
    pub containment: bool,
    pub ty: Type,
    pub nullable: bool,
    pub many: bool,
    pub opposite: Option<Name>,
    pub default: Option<Box<Term>>,
}

#[derive(Debug)]
pub(super) enum Type {
    Named(Name),
    Range(i64, i64, Span),
}

/// `a, b: Class { feature = value }`, in a start graph or in a rule.
#[derive(Debug)]
pub(crate) struct Objects {
    pub(super) names: Vec<Name>,
    pub(super) class: Name,
    pub(super) slots: Vec<(Name, Term)>,
}

impl Objects {
    /// The bytes that the slots would add if they were written out for each name.
    pub(super) fn repeated_bytes(&self) -> usize {
        let once: usize = self.slots.iter().map(|(name, value)| name.span.to(value.span).bytes().len()).sum();
        once.saturating_mul(self.names.len() - 1)
    }
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(super) name: Name,
    pub(super) parameters: Vec<(Name, Type)>,
    pub(super) body: Body,
}

#[derive(Debug, Default)]
pub(super) struct Body {
    pub left: Block,
    pub allows_dangling: bool,
    pub deleted: Vec<Entry>,
    pub created: Vec<Entry>,
    /// The node, the feature and the value.
    pub assignments: Vec<(Name, Name, Term)>,
    pub multi: Vec<Body>,
    pub replies: Vec<Reply>,
}

#[derive(Debug)]
pub(super) enum Reply {
    Return(Term),
    Throw(Name),
}

#[derive(Debug, Default)]
pub(super) struct Block {
    pub is_noninjective: bool,
    pub entries: Vec<Entry>,
}

#[derive(Debug)]
pub(super) enum Entry {
    Nodes(Objects),
    Variable(Name, Type),
    Link(Box<Link>),
    Condition(Term),
    Formula(Formula, Span),
}

#[derive(Debug)]
pub(super) struct Link {
    pub source: Name,
    pub reference: Name,
    pub index: Option<Term>,
    pub target: Name,
}

#[derive(Debug)]
pub(super) enum Formula {
    Block(Block),
    Not(Box<Formula>),
    Joined(Connective, Vec<Formula>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Connective {
    And,
    Or,
    Xor,
}

#[derive(Debug)]
pub(super) struct Term {
    pub kind: TermKind,
    pub span: Span,
    /// The number of levels in the tree.
    pub height: usize,
}

#[derive(Debug)]
pub(super) enum TermKind {
    Constant(Value),
    Name(Name),
    /// `Enumeration::literal`
    Literal(Name, Name),
    Get(Box<Term>, Name),
    List(Vec<Term>),
    Unary(Unary, Box<Term>),
    /// Associates to the left.
    Chain(Box<Term>, Vec<precedence::Link<Operator, Term>>),
    If(Box<[Term; 3]>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operator {
    Plain(Binary),
    Xor,
    Implies,
}
