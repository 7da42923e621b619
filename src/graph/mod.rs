//! Typed, attributed graphs, rules that rewrite them, and the state spaces that rules span.
//!
//! A [`Schema`] types a [`Graph`]. A [`Rule`] is planned once as a [`Rewriter`], which finds its matches and applies
//! it. A [`Space`] numbers the graphs that rules reach, up to isomorphism. [`notation`] reads all of it from text.

mod builder;
mod canonical;
mod changes;
pub(crate) mod codes;
mod effects;
mod encoding;
mod expression;
mod footprint;
mod frame;
mod inheritance;
mod instance;
mod isomorphism;
mod links;
mod matching;
pub(crate) mod notation;
pub(crate) mod plan;
mod races;
mod rewriting;
mod rule;
mod schema;
mod space;
mod store;
mod value;

pub(crate) use builder::Builder;
pub(crate) use canonical::Identity;
pub(crate) use changes::Changes;
pub(crate) use expression::{Binary, Expr, ExprKind, Unary};
pub(crate) use footprint::Footprint;
pub(crate) use instance::{Graph, Link, Mapping, ObjectId};
pub(crate) use isomorphism::isomorphism;
pub(crate) use matching::Match;
pub(crate) use plan::Sample;
pub(crate) use rewriting::{Application, Rewriter};
pub(crate) use rule::{
    Assignment, Choices, Edge, Formula, Node, NodeId, Parameter, ParameterId, Pattern, Production, Racing, Reply, Rule,
    RuleId, Test,
};
pub(crate) use schema::{
    Attribute, AttributeId, ClassId, EnumerationId, Feature, Reference, ReferenceId, Schema, Type,
};
pub(crate) use space::{Space, StateId, Step};
pub(crate) use value::{Real, Value};

#[cfg(test)]
mod tests;
