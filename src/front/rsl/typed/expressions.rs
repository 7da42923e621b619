//! Expressions and patterns.

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;

use super::{DataId, Post, TypeId, ValueId, VariableId};
use crate::entity::entity;
use crate::source::Span;

entity! {
    /// An expression.
    pub(crate) struct ExprId
}

entity! {
    /// A name that a pattern binds. Each has one binder.
    pub(crate) struct LocalId
}

#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub name: String,
    pub span: Span,
    /// As exact as the binder's context says. Where that is a subtype of a product, the restriction is not here.
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    /// The maximal type.
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Literal {
    Unit,
    Bool(bool),
    Int(BigInt),
    Real(BigRational),
    Char(char),
    Text(String),
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Literal(Literal),
    Local(LocalId),
    Value(ValueId),
    /// A system's variable in the current state.
    Current(VariableId),
    /// `x'`.
    Next(VariableId),
    Product(Vec<ExprId>),
    /// `e : T`, where `T` is not maximal.
    Narrow(ExprId, TypeId),
    /// A function on its one argument: `f(a, b)` passes a product and `f()` the unit. Operators that the user defines,
    /// constructors, destructors and union conversions are all called so.
    Call(ExprId, ExprId),
    Unary(Unary, ExprId),
    Binary(Binary, ExprId, ExprId),
    /// Two or more operands, evaluated from the left until one is false.
    And(Vec<ExprId>),
    /// Two or more operands, evaluated from the left until one is true.
    Or(Vec<ExprId>),
    Implies(ExprId, ExprId),
    /// Conditions with their results, then the `else` result, which is `()` if the source has none.
    If(Vec<(ExprId, ExprId)>, ExprId),
    /// The first arm that matches is taken.
    Case(ExprId, Vec<(Pattern, ExprId)>),
    /// Each definition sees those before it.
    Let(Vec<LetDefinition>, ExprId),
    /// `distinct` has become a condition in the body.
    Quantified(Quantifier, Vec<Typing>, ExprId),
    /// Several typings in the source have become one product.
    Lambda(Typing, ExprId),
    Set(Vec<ExprId>),
    List(Vec<ExprId>),
    Map(Vec<(ExprId, ExprId)>),
    /// `{. a, b .}` in the order of the index type. `exact` is the array type that the context expects, if it does;
    /// the number of elements has not been compared with it.
    Array {
        elements: Vec<ExprId>,
        exact: Option<TypeId>,
    },
    SetComprehension {
        member: ExprId,
        typings: Vec<Typing>,
        restriction: Option<ExprId>,
    },
    ListComprehension {
        member: ExprId,
        pattern: Pattern,
        source: ExprId,
        restriction: Option<ExprId>,
    },
    MapComprehension {
        key: ExprId,
        value: ExprId,
        typings: Vec<Typing>,
        restriction: Option<ExprId>,
    },
    /// `[| [i : T] e |]`, and the definition of a generic value or variable.
    ArrayComprehension(Typing, ExprId),
    /// `left is right pre p`: true where `p` is false.
    Equivalence {
        left: ExprId,
        right: ExprId,
        pre: Option<ExprId>,
    },
    /// `expr as r post q pre p`: true where `p` is false.
    Post {
        expr: ExprId,
        post: Post,
        pre: Option<ExprId>,
    },
    /// One operand, or two for `Until`, `WeakUntil` and `Release`. It occurs only in assertions, but anywhere in them.
    Temporal(Temporal, Vec<ExprId>),
    /// A well-typed construct with no applicative meaning, named as in "cannot model check {an assignment}".
    Unsupported(&'static str),
}

/// The built-in prefix operators. Unary `+` has been dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Not,
    /// Of an `Int` or a `Real`, as is `Abs`.
    Negate,
    Abs,
    ToInt,
    ToReal,
    Card,
    Len,
    Inds,
    Elems,
    ListHead,
    /// Some member.
    SetHead,
    /// Some key.
    MapHead,
    Tail,
    Dom,
    Rng,
}

/// The built-in strict operators of two operands, in source order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Equal,
    NotEqual,
    /// From here to `Divide`: on two of `Int` or two of `Real`.
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// `Int ** Int`, `Real ** Int` or `Real ** Real`.
    Power,
    /// `~isin` has become `Not` of one of these three.
    InSet,
    InList,
    InMap,
    Subset,
    ProperSubset,
    Superset,
    ProperSuperset,
    SetUnion,
    SetIntersection,
    SetDifference,
    /// `{a .. b}`.
    SetRange,
    /// `<.a .. b.>`.
    ListRange,
    Concatenate,
    MapUnion,
    Override,
    /// `map \ keys`.
    MapWithout,
    /// `map / keys`.
    MapWithin,
    /// `(m # n)(x)` is `m(n(x))`.
    MapCompose,
    FunctionCompose,
    /// `list(index)`, from 1.
    ListLookup,
    MapLookup,
    /// `array[index]` or `generic[.index.]`. Several indices are one product.
    ArrayLookup,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    All,
    Exists,
    ExistsOne,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Temporal {
    Always,
    Eventually,
    Next,
    Until,
    WeakUntil,
    Release,
}

/// `pattern : ty`, with an exact type and a pattern that cannot fail. `x, y : T` has become two.
#[derive(Clone, Debug)]
pub(crate) struct Typing {
    pub pattern: Pattern,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub(crate) enum LetDefinition {
    /// `pattern = e`. A constructor or list pattern may fail to match.
    Explicit(Pattern, ExprId),
    /// `x : T :- p`, or just `x : T`: any such value.
    Implicit(Typing, Option<ExprId>),
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    /// Also the parameter of `f()`.
    Wildcard,
    Bind(LocalId),
    /// Matches what equals the expression: a literal, or the name of a value.
    Equal(ExprId),
    Product(Vec<Pattern>),
    /// One pattern for each field. A constant constructor has none. Union conversions are explicit here too.
    Variant {
        data: DataId,
        variant: usize,
        fields: Vec<Pattern>,
    },
    /// `<.a, b.>`, or `<.a, b.> ^ rest`.
    List(Vec<Pattern>, Option<Box<Pattern>>),
}

/// The expressions directly below one, those in patterns aside. A definition comes before the uses of its names.
pub(crate) fn operands(kind: &ExprKind) -> Vec<ExprId> {
    let pairs = |pairs: &[(ExprId, ExprId)]| pairs.iter().flat_map(|&(first, second)| [first, second]).collect_vec();
    let with = |operands: &[ExprId], more: Option<ExprId>| operands.iter().copied().chain(more).collect_vec();
    match *kind {
        ExprKind::Literal(_)
        | ExprKind::Local(_)
        | ExprKind::Value(_)
        | ExprKind::Current(_)
        | ExprKind::Next(_)
        | ExprKind::Unsupported(_) => Vec::new(),
        ExprKind::Unary(_, only)
        | ExprKind::Narrow(only, _)
        | ExprKind::Quantified(_, _, only)
        | ExprKind::Lambda(_, only)
        | ExprKind::ArrayComprehension(_, only) => vec![only],
        ExprKind::Call(left, right) | ExprKind::Binary(_, left, right) | ExprKind::Implies(left, right) => {
            vec![left, right]
        }
        ExprKind::Product(ref all)
        | ExprKind::And(ref all)
        | ExprKind::Or(ref all)
        | ExprKind::Set(ref all)
        | ExprKind::List(ref all)
        | ExprKind::Array { elements: ref all, .. }
        | ExprKind::Temporal(_, ref all) => all.clone(),
        ExprKind::Map(ref entries) => pairs(entries),
        ExprKind::If(ref branches, otherwise) => with(&pairs(branches), Some(otherwise)),
        ExprKind::Case(subject, ref arms) => [subject].into_iter().chain(arms.iter().map(|&(_, arm)| arm)).collect(),
        ExprKind::Let(ref definitions, body) => {
            let values = definitions.iter().filter_map(|definition| match *definition {
                LetDefinition::Explicit(_, value) => Some(value),
                LetDefinition::Implicit(_, restriction) => restriction,
            });
            values.chain([body]).collect()
        }
        ExprKind::SetComprehension { member, restriction, .. } => with(&[member], restriction),
        ExprKind::ListComprehension { member, source, restriction, .. } => with(&[source, member], restriction),
        ExprKind::MapComprehension { key, value, restriction, .. } => with(&[key, value], restriction),
        ExprKind::Equivalence { left, right, pre } => with(&[left, right], pre),
        ExprKind::Post { expr, ref post, pre } => with(&[expr, post.condition], pre),
    }
}
