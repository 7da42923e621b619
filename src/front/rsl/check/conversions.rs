//! The implicit conversion of a union's members to the union, also inside products, collections and functions.
//!
//! All types here are maximal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::front::rsl::codes;
use crate::front::rsl::typed::*;
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

#[derive(Default)]
pub(super) struct Conversions {
    unions: Vec<TypeId>,
    steps: FxHashMap<(TypeId, TypeId), Option<u32>>,
    joins: FxHashMap<(TypeId, TypeId), Option<TypeId>>,
}

/// The corresponding parts of two types with the same former.
fn paired_parts(first: &Type, second: &Type) -> Option<Vec<(TypeId, TypeId)>> {
    match (first, second) {
        (Type::Product(a), Type::Product(b)) if a.len() == b.len() => {
            Some(a.iter().copied().zip(b.iter().copied()).collect())
        }
        (&Type::Set(a), &Type::Set(b)) | (&Type::List(a), &Type::List(b)) => Some(vec![(a, b)]),
        (&Type::Map(a, x), &Type::Map(b, y))
        | (&Type::Array(a, x), &Type::Array(b, y))
        | (&Type::Function(a, x), &Type::Function(b, y)) => Some(vec![(a, b), (x, y)]),
        _ => None,
    }
}

impl Checker<'_> {
    /// The type of each variant's one field, if `ty` is a union.
    pub(super) fn union_members(&self, ty: TypeId) -> Option<(DataId, Vec<TypeId>)> {
        let Type::Data(data) = *self.program.types.shape(ty) else { return None };
        let Data { kind: DataKind::Union, variants, .. } = &self.program.data[data] else { return None };
        Some((data, variants.iter().flat_map(|variant| &variant.fields).map(|field| self.maximal(field.ty)).collect()))
    }

    /// Lets a union be the common type of its members, unless it is a member of itself.
    pub(super) fn admit_union(&mut self, data: DataId) {
        let union = self.ty(Type::Data(data));
        let mut seen = FxHashSet::default();
        let mut pending = vec![union];
        while let Some(ty) = pending.pop() {
            let members = self.union_members(ty).map(|(_, members)| members).unwrap_or_default();
            pending.extend(members.into_iter().filter(|&member| seen.insert(member)));
        }
        if seen.contains(&union) {
            let Data { name, span, kind, .. } = &mut self.program.data[data];
            *kind = DataKind::Variant;
            let cyclic = Diagnostic::new(codes::CYCLIC_DEFINITION, format!("the union `{name}` is a member of itself"))
                .at(*span);
            return self.report(cyclic.hint("recurse through a record or a variant"));
        }
        self.conversions.unions.push(union);
        self.conversions.joins.clear();
    }

    /// How many union constructors it takes to make a `from` a `to`, if any do.
    pub(super) fn conversion_steps(&mut self, from: TypeId, to: TypeId) -> Option<u32> {
        if from == to || self.is_unknown(from) || self.is_unknown(to) {
            return Some(0);
        }
        if let Some(&known) = self.conversions.steps.get(&(from, to)) {
            return known;
        }
        // A union that is a member of itself may not have been reported yet.
        self.conversions.steps.insert((from, to), None);
        let steps = with_room(|| match paired_parts(&self.shape(from), &self.shape(to)) {
            Some(mut pairs) => {
                if let Type::Function(..) = self.shape(from) {
                    pairs[0] = (pairs[0].1, pairs[0].0);
                }
                pairs
                    .into_iter()
                    .try_fold(0u32, |sum, (from, to)| Some(sum.saturating_add(self.conversion_steps(from, to)?)))
            }
            None => self.nearest_member(from, to).map(|(steps, ..)| steps.saturating_add(1)),
        });
        self.conversions.steps.insert((from, to), steps);
        steps
    }

    /// The member of a union that `from` converts to most directly: the steps, its constructor and its type.
    fn nearest_member(&mut self, from: TypeId, union: TypeId) -> Option<(u32, ValueId, TypeId)> {
        let (data, members) = self.union_members(union)?;
        let fitting = members.into_iter().enumerate().filter_map(|(variant, member)| {
            Some((self.conversion_steps(from, member)?, self.program.data[data].variants[variant].constructor?, member))
        });
        fitting.min()
    }

    /// The least type that both convert to.
    pub(super) fn join(&mut self, first: TypeId, second: TypeId) -> Option<TypeId> {
        if first == second || self.is_unknown(second) {
            return Some(first);
        }
        if self.is_unknown(first) {
            return Some(second);
        }
        if let Some(&known) = self.conversions.joins.get(&(first, second)) {
            return known;
        }
        let joined = with_room(|| self.join_parts(first, second)).or_else(|| {
            let candidates = [first, second].into_iter().chain(self.conversions.unions.clone());
            let common = candidates.filter_map(|ty| {
                Some((self.conversion_steps(first, ty)?.saturating_add(self.conversion_steps(second, ty)?), ty))
            });
            common.min().map(|(_, ty)| ty)
        });
        self.conversions.joins.insert((first, second), joined);
        joined
    }

    fn join_parts(&mut self, first: TypeId, second: TypeId) -> Option<TypeId> {
        let shape = self.shape(first);
        let pairs = paired_parts(&shape, &self.shape(second))?;
        let mut parts = pairs.into_iter().map(|(a, b)| self.join(a, b)).collect::<Option<Vec<_>>>()?.into_iter();
        let joined = self.ty(shape.map_parts(|part| parts.next().unwrap_or(part)));
        self.conversion_steps(first, joined).and(self.conversion_steps(second, joined)).and(Some(joined))
    }

    /// `expr` as a `to`, which [`Self::conversion_steps`] has allowed.
    pub(super) fn convert(&mut self, expr: ExprId, to: TypeId) -> ExprId {
        let Expr { ty: from, span, .. } = self.program.exprs[expr];
        if from == to || self.is_unknown(to) {
            return expr;
        }
        let kind = with_room(|| match (&self.program.exprs[expr].kind, self.shape(from), self.shape(to)) {
            (&ExprKind::Unsupported(what), ..) => ExprKind::Unsupported(what),
            (_, Type::Unknown, _) => ExprKind::Unsupported("a member of a collection that is always empty"),
            (_, _, Type::Data(_)) => self.inject(expr, to),
            (_, from, to) => self.convert_parts(expr, from, to, span),
        });
        self.add(kind, to, span)
    }

    fn inject(&mut self, expr: ExprId, union: TypeId) -> ExprKind {
        let Expr { ty, span, .. } = self.program.exprs[expr];
        let Some((_, constructor, member)) = self.nearest_member(ty, union) else { return UNCONVERTED };
        let function = self.add(ExprKind::Value(constructor), self.program.values[constructor].ty, span);
        ExprKind::Call(function, self.convert(expr, member))
    }

    /// A new local, as its binder and as an expression.
    pub(super) fn fresh(&mut self, ty: TypeId, span: Span) -> (Typing, ExprId) {
        let local = self.program.locals.push(Local { name: "x".to_owned(), span, ty });
        (Typing { pattern: Pattern::Bind(local), ty }, self.add(ExprKind::Local(local), ty, span))
    }

    fn convert_parts(&mut self, expr: ExprId, from: Type, to: Type, span: Span) -> ExprKind {
        let binding = |pattern, body| ExprKind::Let(vec![LetDefinition::Explicit(pattern, expr)], body);
        let never_has = |member| self.is_unknown(member);
        match (from, to.clone()) {
            // No value has an unknown type, so these are empty. Evaluating them may still fail.
            (Type::Set(a), _) if never_has(a) => {
                binding(Pattern::Wildcard, self.add_as(ExprKind::Set(vec![]), to, span))
            }
            (Type::List(a), _) if never_has(a) => {
                binding(Pattern::Wildcard, self.add_as(ExprKind::List(vec![]), to, span))
            }
            (Type::Map(a, _), _) if never_has(a) => {
                binding(Pattern::Wildcard, self.add_as(ExprKind::Map(vec![]), to, span))
            }
            (Type::Product(from), Type::Product(parts)) => {
                let (patterns, parts) = from
                    .into_iter()
                    .zip(parts)
                    .map(|(from, to)| {
                        let (typing, part) = self.fresh(from, span);
                        (typing.pattern, self.convert(part, to))
                    })
                    .unzip();
                binding(Pattern::Product(patterns), self.add_as(ExprKind::Product(parts), to, span))
            }
            (Type::List(from), Type::List(to)) => {
                let (typing, member) = self.fresh(from, span);
                let member = self.convert(member, to);
                ExprKind::ListComprehension { member, pattern: typing.pattern, source: expr, restriction: None }
            }
            (Type::Set(from), Type::Set(to)) => {
                let (typing, member) = self.fresh(from, span);
                let restriction = Some(self.add_as(ExprKind::Binary(Binary::InSet, member, expr), Type::Bool, span));
                ExprKind::SetComprehension { member: self.convert(member, to), typings: vec![typing], restriction }
            }
            (Type::Map(from_key, from_value), Type::Map(to_key, to_value)) => {
                let (typing, key) = self.fresh(from_key, span);
                let restriction = Some(self.add_as(ExprKind::Binary(Binary::InMap, key, expr), Type::Bool, span));
                let value = self.add(ExprKind::Binary(Binary::MapLookup, expr, key), from_value, span);
                let (key, value) = (self.convert(key, to_key), self.convert(value, to_value));
                ExprKind::MapComprehension { key, value, typings: vec![typing], restriction }
            }
            (Type::Function(from_parameter, from_result), Type::Function(to_parameter, to_result)) => {
                let (typing, argument) = self.fresh(to_parameter, span);
                let argument = self.convert(argument, from_parameter);
                let result = self.add(ExprKind::Call(expr, argument), from_result, span);
                ExprKind::Lambda(typing, self.convert(result, to_result))
            }
            _ => UNCONVERTED,
        }
    }
}

const UNCONVERTED: ExprKind = ExprKind::Unsupported("an array that is not declared with the type it is used at");
