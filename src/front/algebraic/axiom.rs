//! Well-sorted linear axioms.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::signature::{OperationId, Role, Signature, SortId, Value};
use crate::entity::entity;
use crate::source::Span;

entity! {
    /// A [`Node`] of one formula.
    pub(super) struct NodeId
}

/// A universally quantified formula. At most one of its variables is a container.
#[derive(Debug)]
pub(super) struct Axiom {
    pub name: String,
    pub span: Span,
    pub container: Option<Variable>,
    /// The other variables that it uses.
    pub variables: Vec<Variable>,
    /// A forest in which each node comes after its operands, so that a loop evaluates it.
    pub nodes: PrimaryMap<NodeId, Node>,
    pub claim: NodeId,
    /// An instance counts only where all of these are true.
    pub conditions: Vec<NodeId>,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: String,
    pub span: Span,
    pub sort: SortId,
}

#[derive(Debug)]
pub(super) struct Node {
    pub kind: Kind,
    /// Nothing for the name of an exception, which fits any sort.
    pub sort: Option<SortId>,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum Kind {
    Constant(Value),
    /// The container that the axiom quantifies over.
    Origin,
    /// A position in [`Axiom::variables`].
    Variable(usize),
    /// A call of the constructor.
    Start,
    /// An operation, its container and its other arguments.
    Call(OperationId, NodeId, Vec<NodeId>),
    Not(NodeId),
    Negate(NodeId),
    Binary(Operator, NodeId, NodeId),
    If(NodeId, NodeId, NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Implies,
    Or,
    And,
    Equal,
    /// Equality with an exception.
    Throws,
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

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Implies => "=>",
            Operator::Or => "or",
            Operator::And => "and",
            Operator::Equal => "=",
            Operator::Throws => "~>",
            Operator::NotEqual => "!=",
            Operator::Less => "<",
            Operator::LessEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterEqual => ">=",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
        }
    }

    /// From 1; a greater level binds more loosely.
    pub fn level(self) -> u8 {
        match self {
            Operator::Multiply | Operator::Divide | Operator::Remainder => 1,
            Operator::Add | Operator::Subtract => 2,
            Operator::Equal
            | Operator::Throws
            | Operator::NotEqual
            | Operator::Less
            | Operator::LessEqual
            | Operator::Greater
            | Operator::GreaterEqual => Self::COMPARISON,
            Operator::And => 4,
            Operator::Or => 5,
            Operator::Implies => Self::LOOSEST,
        }
    }

    pub const COMPARISON: u8 = 3;
    pub const LOOSEST: u8 = 6;
}

impl Kind {
    pub fn operands(&self) -> Vec<NodeId> {
        match *self {
            Kind::Constant(_) | Kind::Origin | Kind::Variable(_) | Kind::Start => Vec::new(),
            Kind::Call(_, container, ref arguments) => [&[container], &arguments[..]].concat(),
            Kind::Not(operand) | Kind::Negate(operand) => vec![operand],
            Kind::Binary(_, left, right) => vec![left, right],
            Kind::If(condition, then, otherwise) => vec![condition, then, otherwise],
        }
    }
}

impl Axiom {
    /// What the claim compares, or else just the claim.
    pub fn sides(&self) -> Vec<NodeId> {
        match self.nodes[self.claim].kind {
            Kind::Binary(operator, left, right) if operator.level() == Operator::COMPARISON => vec![left, right],
            _ => vec![self.claim],
        }
    }

    /// `root` and all below it, from left to right.
    pub fn below(&self, root: NodeId) -> Vec<NodeId> {
        let (mut found, mut pending) = (Vec::new(), vec![root]);
        while let Some(node) = pending.pop() {
            found.push(node);
            pending.extend(self.nodes[node].kind.operands().into_iter().rev());
        }
        found
    }

    /// The most steps of a program in an instance whose container takes `distance` steps to build.
    pub fn steps(&self, signature: &Signature, distance: usize) -> usize {
        let mut steps = SecondaryMap::<NodeId, usize>::new();
        for (id, node) in &self.nodes {
            steps[id] = match node.kind {
                Kind::Origin => distance,
                Kind::Call(operation, container, _) if signature.operations[operation].role == Role::Modifier => {
                    steps[container] + 1
                }
                Kind::If(_, then, otherwise) => steps[then].max(steps[otherwise]),
                _ => 0,
            };
        }
        steps.values().copied().max().unwrap_or(0)
    }
}
