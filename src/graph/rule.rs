//! Rules, with both sides in one: the pattern to match, and what to delete, create and set.

use cranelift_entity::PrimaryMap;

use super::{AttributeId, ClassId, EnumerationId, Expr, Feature, ReferenceId, Type, Value};
use crate::entity::entity;
use crate::source::Span;

entity! { pub(crate) struct RuleId }
entity! { pub(crate) struct NodeId }
entity! { pub(crate) struct ParameterId }

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// Several rules may share a name.
    pub name: String,
    pub span: Span,
    /// First those that a caller may give, then the rule's own variables.
    pub parameters: PrimaryMap<ParameterId, Parameter>,
    /// How many of the parameters a caller may give.
    pub arity: usize,
    /// The nodes of all its parts.
    pub nodes: PrimaryMap<NodeId, Node>,
    pub body: Production,
    pub reply: Reply,
    pub racing: Racing,
}

/// What it means if matches of a multi-rule fill one place in different ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Racing {
    Undefined,
    /// The matches come in any order, and each different outcome is a step.
    LastWins,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    pub span: Span,
    /// Henshin lets a parameter go without.
    pub ty: Option<Type>,
    /// The node whose object it is.
    pub node: Option<NodeId>,
    /// The values to try if neither the caller nor the match gives one.
    pub choices: Option<Choices>,
}

/// The values of a small type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Choices {
    Booleans,
    /// With the number of its literals.
    Literals(EnumerationId, u32),
    /// Both ends are included.
    Range(i64, i64),
}

impl Choices {
    pub(crate) fn values(self) -> impl Iterator<Item = Value> {
        let numbers = match self {
            Choices::Booleans => 0..=1,
            Choices::Literals(_, count) => 0..=i64::from(count) - 1,
            Choices::Range(low, high) => low..=high,
        };
        numbers.map(move |number| match self {
            Choices::Booleans => Value::Bool(number == 1),
            Choices::Literals(enumeration, _) => Value::Literal(enumeration, number as u32),
            Choices::Range(..) => Value::Int(number),
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// May be empty.
    pub name: String,
    pub span: Span,
    pub class: ClassId,
}

/// What an application gives back to its caller.
#[derive(Clone, Debug)]
pub(crate) enum Reply {
    Nothing,
    /// Computed before anything changes. It may be a created node.
    Value(Expr),
    /// The name of an exception.
    Exception(String, Span),
}

/// A rule's body, or one of its multi-rules.
#[derive(Clone, Debug, Default)]
pub(crate) struct Production {
    pub left: Pattern,
    /// Whether a deleted object may have only links that the rule deletes. If not, they go with it.
    pub check_dangling: bool,
    pub created_nodes: Vec<NodeId>,
    pub deleted_nodes: Vec<NodeId>,
    pub deleted_edges: Vec<Edge>,
    pub created_edges: Vec<Edge>,
    pub assignments: Vec<Assignment>,
    /// Each is applied at all its matches that extend the match of `left`, all found before anything changes.
    pub multi: Vec<Production>,
}

/// What to find, given the nodes and parameters that the enclosing patterns have bound.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pattern {
    /// The nodes that it binds.
    pub nodes: Vec<NodeId>,
    /// The parameters that take each of their choices here, if they have no value otherwise.
    pub declared: Vec<ParameterId>,
    /// Whether the nodes' objects differ from each other and from all that are matched already.
    pub injective: bool,
    /// Nodes of enclosing patterns, each with a narrower class that its object must have.
    pub narrowed: Vec<(NodeId, ClassId)>,
    pub edges: Vec<Edge>,
    pub tests: Vec<Test>,
    /// Boolean expressions that must all hold. One is evaluated only if those before it hold.
    pub conditions: Vec<Expr>,
    /// Nested conditions that must all hold.
    pub formulas: Vec<Formula>,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub source: NodeId,
    pub reference: ReferenceId,
    pub target: NodeId,
    /// The position in the list, from 0. A negative one counts from the end, where -1 is the last.
    pub index: Option<Expr>,
    pub span: Span,
}

/// An attribute must equal a value. If that is a parameter with no value yet, the parameter is bound instead.
#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub node: NodeId,
    pub attribute: AttributeId,
    pub value: Expr,
}

/// Sets an attribute or a single-valued reference to a value that is computed before anything changes.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub node: NodeId,
    pub feature: Feature,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    /// The match extends to this pattern.
    Exists(Box<Pattern>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// An odd number hold.
    Xor(Vec<Formula>),
}

impl Rule {
    /// The body and every multi-rule in it.
    pub(crate) fn productions(&self) -> Vec<&Production> {
        let mut all = vec![&self.body];
        let mut next = 0;
        while let Some(&production) = all.get(next) {
            all.extend(&production.multi);
            next += 1;
        }
        all
    }

    /// Every left side and nested condition.
    pub(crate) fn patterns(&self) -> Vec<&Pattern> {
        let mut all: Vec<_> = self.productions().into_iter().map(|production| &production.left).collect();
        let mut formulas: Vec<_> = all.iter().flat_map(|pattern| &pattern.formulas).collect();
        while let Some(formula) = formulas.pop() {
            match formula {
                Formula::Exists(pattern) => {
                    all.push(pattern);
                    formulas.extend(&pattern.formulas);
                }
                Formula::Not(operand) => formulas.push(operand),
                Formula::And(operands) | Formula::Or(operands) | Formula::Xor(operands) => formulas.extend(operands),
            }
        }
        all
    }
}
