//! Terms. Operands are evaluated left to right, and evaluation stops at the first fault.

use super::{ConstructorId, FunctionId, LocalId, TermId, TypeId, Value, VarId};

/// One node of an expression. [`Model::add_term`](super::Model::add_term) checks and interns it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// A value of a type.
    Const(Value, TypeId),
    /// A variable in the current state.
    Var(VarId),
    /// A variable in the next state: in an action one that it chooses, in a formula any.
    Next(VarId),
    /// A parameter or a bound name.
    Local(LocalId),
    /// A prefix operator.
    Unary(Unary, TermId),
    /// An infix operator.
    Binary(Binary, TermId, TermId),
    /// Conjunction; stops at the first false operand.
    And(Vec<TermId>),
    /// Disjunction; stops at the first true operand.
    Or(Vec<TermId>),
    /// Condition, then and else; only the chosen branch is evaluated.
    If(TermId, TermId, TermId),
    /// Name, value and body. The value is evaluated first, and is not held to the name's subtype.
    Let(LocalId, TermId, TermId),
    /// A call. Faults if an argument or the result is outside its type, or the precondition is false.
    Call(FunctionId, Vec<TermId>),
    /// A function value. Applying it faults on an argument outside the parameter's type.
    Lambda(LocalId, TermId),
    /// A tuple.
    Tuple(Vec<TermId>),
    /// A tuple's component, counted from 0.
    Project(TermId, usize),
    /// A data value. Faults if a field is outside its type.
    Construct(ConstructorId, Vec<TermId>),
    /// Whether a data value was made by this constructor.
    Is(TermId, ConstructorId),
    /// A field, counted from 0. Faults on a value made by another constructor.
    Field(TermId, ConstructorId, usize),
    /// A set, list, map or array of the given type. The items of a map or an array are
    /// (key, value) pairs, and one key with two different values is a fault.
    Collection(TypeId, Vec<TermId>),
    /// Like [`Term::Collection`], of `item` for each binding that passes `filter`.
    Comprehension {
        /// The type of the result.
        ty: TypeId,
        /// The bindings, outermost first.
        generators: Vec<Generator>,
        /// Evaluated before `item`.
        filter: TermId,
        /// One element, or one (key, value) pair.
        item: TermId,
    },
    /// A quantifier; stops at the first binding that decides it.
    Quantified(Quantifier, Vec<Generator>, TermId),
    /// A map or array, a key and the key's new value. Faults on a key that an array lacks.
    Store(TermId, TermId, TermId),
    /// A string, an offset counted from 0, and the most characters to take from there.
    /// It is empty if the offset is outside the string or the count is not positive.
    Substring(TermId, TermId, TermId),
    /// Whether a value is in an exact type.
    InType(TermId, TypeId),
    /// The value itself; faults if it is outside the exact type.
    Narrow(TermId, TypeId),
    /// Always faults, for the stated reason, such as a `case` with no matching branch.
    Undefined(TypeId, String),
}

/// Prefix operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unary {
    /// Boolean negation.
    Not,
    /// The negative of an integer or a real.
    Negate,
    /// The magnitude of an integer or a real.
    Abs,
    /// A real, truncated toward zero.
    ToInt,
    /// An integer as a real.
    ToReal,
    /// The number that a string of ASCII digits stands for; -1 for any other string, and for the empty one.
    FromNumeral,
    /// An integer as a string of digits; empty for a negative one.
    ToNumeral,
    /// The number of a set's members, a map's keys, a list's elements or a string's characters.
    Size,
    /// A list's first element; faults on the empty list.
    Head,
    /// A list without its first element; faults on the empty list.
    Tail,
    /// The set of a list's elements.
    Elements,
    /// The set of a map's keys or a list's indices.
    Keys,
    /// The set of a map's values.
    Values,
    /// Some member of a set; faults on the empty set. It evaluates to the greatest, and is never model
    /// checked, as a verdict for one choice says nothing of the others.
    Pick,
}

/// Infix operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binary {
    /// Implication; the right side is evaluated only if the left is true.
    Implies,
    /// Equality, on any type without functions.
    Equal,
    /// Inequality, on any type without functions.
    NotEqual,
    /// `<` on integers or reals.
    Less,
    /// `<=` on integers or reals.
    LessEqual,
    /// `>` on integers or reals.
    Greater,
    /// `>=` on integers or reals.
    GreaterEqual,
    /// The sum.
    Add,
    /// The difference.
    Subtract,
    /// The product.
    Multiply,
    /// The quotient, on integers truncated toward zero. Faults on a zero divisor.
    Divide,
    /// The integer remainder, with the dividend's sign. Faults on a zero divisor.
    Remainder,
    /// The power. Faults on `0 ** 0`, and on a negative exponent of an integer.
    Power,
    /// Whether a value is in a set.
    Member,
    /// Whether the left set is within the right.
    Subset,
    /// Whether the left set is within the right, and smaller.
    ProperSubset,
    /// The union of sets, or of maps. Faults on maps that share a key.
    Union,
    /// The members of a set, or the entries of a map by key, that are in the right set.
    Intersection,
    /// The members of a set, or the entries of a map by key, that are not in the right set.
    Difference,
    /// The entries of both maps; the right one wins.
    Override,
    /// One list or string after another.
    Concatenate,
    /// The set of the integers from left to right.
    Range,
    /// The value at a key of a map or an array, or at an index of a list. Faults if there is none.
    Lookup,
    /// A function value applied to an argument.
    Apply,
}

/// The two quantifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// For every binding.
    All,
    /// For some binding.
    Exists,
}

/// A name that takes each value of a domain in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Generator {
    /// The bound name.
    pub local: LocalId,
    /// Its values; may read the names of earlier generators.
    pub domain: Domain,
}

/// What a [`Generator`] ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// The values of the local's exact type, in increasing order.
    Type,
    /// The members of a set in increasing order, or the elements of a list in list order.
    /// They are not held to the local's subtype.
    Members(TermId),
}

impl Term {
    /// The terms directly below this one.
    pub fn operands(&self) -> Vec<TermId> {
        let domains = |generators: &[Generator]| -> Vec<TermId> {
            let members = |generator: &Generator| match generator.domain {
                Domain::Type => None,
                Domain::Members(collection) => Some(collection),
            };
            generators.iter().filter_map(members).collect()
        };
        match self {
            Term::Const(..) | Term::Var(_) | Term::Next(_) | Term::Local(_) | Term::Undefined(..) => Vec::new(),
            Term::Unary(_, a)
            | Term::Lambda(_, a)
            | Term::Project(a, _)
            | Term::Is(a, _)
            | Term::Field(a, ..)
            | Term::InType(a, _)
            | Term::Narrow(a, _) => vec![*a],
            Term::Binary(_, a, b) | Term::Let(_, a, b) => vec![*a, *b],
            Term::If(a, b, c) | Term::Store(a, b, c) | Term::Substring(a, b, c) => vec![*a, *b, *c],
            Term::And(all)
            | Term::Or(all)
            | Term::Call(_, all)
            | Term::Tuple(all)
            | Term::Construct(_, all)
            | Term::Collection(_, all) => all.clone(),
            Term::Comprehension { generators, filter, item, .. } => {
                [domains(generators), vec![*filter, *item]].concat()
            }
            Term::Quantified(_, generators, body) => [domains(generators), vec![*body]].concat(),
        }
    }

    /// The names that this node binds.
    pub fn bound_locals(&self) -> Vec<LocalId> {
        match self {
            Term::Let(local, ..) | Term::Lambda(local, _) => vec![*local],
            Term::Comprehension { generators, .. } | Term::Quantified(_, generators, _) => {
                generators.iter().map(|generator| generator.local).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether this node can itself raise a fault, whatever its operands do.
    pub(crate) fn can_fault(&self) -> bool {
        match self {
            Term::Unary(operator, _) => matches!(operator, Unary::Head | Unary::Tail | Unary::Pick),
            Term::Binary(operator, ..) => matches!(
                operator,
                Binary::Divide | Binary::Remainder | Binary::Power | Binary::Union | Binary::Lookup | Binary::Apply
            ),
            Term::Construct(_, operands) | Term::Collection(_, operands) => !operands.is_empty(),
            Term::Call(..)
            | Term::Field(..)
            | Term::Comprehension { .. }
            | Term::Store(..)
            | Term::Narrow(..)
            | Term::Undefined(..) => true,
            _ => false,
        }
    }
}
