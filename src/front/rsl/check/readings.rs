//! Resolves overloading. Types flow up, as the readings that an expression may have, and then down, as its context
//! picks one. Each expression is visited once.

use itertools::Itertools;

use super::Checker;
use super::scopes::ScopeId;
use super::wording::count;
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast;
use crate::front::rsl::typed::{ExprId, ExprKind, LetDefinition, Pattern, Type, TypeId};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

/// Products of overloaded names have exponentially many types. Those left out are still found from the context.
const MAX_PRODUCT_TYPES: usize = 64;

/// What speaks against a reading. The least wins, and a tie is ambiguous.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    /// The nearer definitions that it passes over.
    pub distance: u32,
    pub conversions: u32,
    /// The built-in operators that it prefers to the specification's own.
    pub built_ins: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub expr: ExprId,
    pub cost: Cost,
    /// A part of it that has two equally good readings.
    pub ambiguity: Option<Span>,
}

impl Reading {
    pub(super) fn plain(expr: ExprId) -> Self {
        Self { expr, cost: Cost::default(), ambiguity: None }
    }

    /// The reading `expr`, which is made of `parts`.
    pub(super) fn of(expr: ExprId, parts: &[Reading]) -> Self {
        let total = |part: fn(Cost) -> u32| parts.iter().map(|reading| part(reading.cost)).fold(0, u32::saturating_add);
        let cost = Cost {
            distance: total(|cost| cost.distance),
            conversions: total(|cost| cost.conversions),
            built_ins: total(|cost| cost.built_ins),
        };
        Self { expr, cost, ambiguity: parts.iter().find_map(|part| part.ambiguity) }
    }

    fn best(readings: impl IntoIterator<Item = Reading>, span: Span) -> Option<Reading> {
        let least = readings.into_iter().min_set_by_key(|reading| reading.cost);
        least
            .first()
            .map(|&first| Reading { ambiguity: first.ambiguity.or((least.len() > 1).then_some(span)), ..first })
    }
}

/// An expression whose context has yet to choose its type.
pub(super) struct Open {
    pub span: Span,
    /// The maximal types that it can have by itself. There is at least one.
    pub types: Vec<TypeId>,
    pub form: Form,
    pub parts: Vec<Open>,
}

impl Drop for Open {
    fn drop(&mut self) {
        with_room(|| self.parts.clear());
    }
}

pub(super) enum Form {
    /// One for each type.
    Readings(Vec<Reading>),
    Product,
    Set,
    List,
    Array,
    /// Keys and values alternate.
    Map,
    /// The parts are the results, and have the type of the whole.
    Branches(Frame),
}

/// What stands round the results of a branching expression.
pub(super) enum Frame {
    If(Vec<ExprId>),
    Case(ExprId, Vec<Pattern>),
    Let(Vec<LetDefinition>),
    Unsupported(&'static str),
}

impl Frame {
    fn fill(&self, results: Vec<ExprId>) -> Option<ExprKind> {
        let last = *results.last()?;
        Some(match self {
            Frame::If(conditions) => ExprKind::If(conditions.iter().copied().zip(results).collect(), last),
            Frame::Case(subject, patterns) => ExprKind::Case(*subject, patterns.iter().cloned().zip(results).collect()),
            Frame::Let(definitions) => ExprKind::Let(definitions.clone(), last),
            Frame::Unsupported(what) => ExprKind::Unsupported(what),
        })
    }
}

impl<'a> Checker<'a> {
    /// Checks an expression against a type, which may be exact.
    pub(super) fn expect(&mut self, scope: ScopeId, expr: &'a ast::Expr, ty: TypeId) -> ExprId {
        let open = self.infer(scope, expr);
        self.commit(&open, ty)
    }

    pub(super) fn expect_as(&mut self, scope: ScopeId, expr: &'a ast::Expr, ty: Type) -> ExprId {
        let ty = self.ty(ty);
        self.expect(scope, expr, ty)
    }

    pub(super) fn condition(&mut self, scope: ScopeId, expr: &'a ast::Expr) -> ExprId {
        self.expect_as(scope, expr, Type::Bool)
    }

    /// Checks an expression whose context says nothing of its type.
    pub(super) fn settled(&mut self, scope: ScopeId, expr: &'a ast::Expr) -> ExprId {
        let open = self.infer(scope, expr);
        let readings = self.readings(&open);
        self.choose(readings, open.span)
    }

    pub(super) fn choose(&mut self, readings: Vec<Reading>, span: Span) -> ExprId {
        let Some(best) = Reading::best(readings, span) else { return self.spoilt(span) };
        self.chosen.push(best.expr);
        let Some(ambiguous) = best.ambiguity else { return best.expr };
        let hint = "say which is meant by giving a type, as in `(empty : Stack)`, or rename one";
        let message = "this has more than one meaning, and types do not decide between them";
        self.report(Diagnostic::new(codes::AMBIGUOUS, message).at(ambiguous).hint(hint));
        self.spoilt(span)
    }

    pub(super) fn commit(&mut self, open: &Open, ty: TypeId) -> ExprId {
        let reading = self.close(open, ty);
        if reading.is_none() {
            self.explain(open, ty);
        }
        self.choose(reading.into_iter().collect(), open.span)
    }

    pub(super) fn definite(&mut self, expr: ExprId) -> Open {
        let span = self.program.exprs[expr].span;
        Open {
            span,
            types: vec![self.type_of(expr)],
            form: Form::Readings(vec![Reading::plain(expr)]),
            parts: Vec::new(),
        }
    }

    /// An expression with the best of `readings` at each type, or a spoilt one if there are none.
    pub(super) fn overloaded(&mut self, readings: Vec<Reading>, span: Span) -> Open {
        let types: Vec<TypeId> = readings.iter().map(|reading| self.type_of(reading.expr)).unique().collect();
        if types.is_empty() {
            let spoilt = self.spoilt(span);
            return self.definite(spoilt);
        }
        let exprs = &self.program.exprs;
        let at = |ty| readings.iter().copied().filter(move |reading: &Reading| exprs[reading.expr].ty == ty);
        let best = types.iter().filter_map(|&ty| Reading::best(at(ty), span)).collect();
        Open { span, types, form: Form::Readings(best), parts: Vec::new() }
    }

    /// A product, a collection or a branching expression.
    pub(super) fn compound(&mut self, form: Form, parts: Vec<Open>, span: Span) -> Open {
        let types = self.compound_types(&form, &parts);
        match types {
            Some(types) => Open { span, types: types.into_iter().map(|ty| self.ty(ty)).collect(), form, parts },
            None => self.overloaded(Vec::new(), span),
        }
    }

    fn compound_types(&mut self, form: &Form, parts: &[Open]) -> Option<Vec<Type>> {
        let unknown = self.ty(Type::Unknown);
        Some(match form {
            Form::Product => {
                let choices = parts.iter().map(|part| part.types.iter().copied()).multi_cartesian_product();
                choices.take(MAX_PRODUCT_TYPES).map(Type::Product).collect()
            }
            Form::Set => self.common_types(parts.iter())?.into_iter().map(Type::Set).collect(),
            Form::List => self.common_types(parts.iter())?.into_iter().map(Type::List).collect(),
            Form::Array => self.common_types(parts.iter())?.into_iter().map(|ty| Type::Array(unknown, ty)).collect(),
            Form::Map => {
                let keys = self.common_types(parts.iter().step_by(2));
                let values = self.common_types(parts.iter().skip(1).step_by(2));
                let pairs = keys?.into_iter().cartesian_product(values?);
                pairs.take(MAX_PRODUCT_TYPES).map(|(key, value)| Type::Map(key, value)).collect()
            }
            Form::Branches(_) | Form::Readings(_) => {
                self.common_types(parts.iter())?.into_iter().map(|ty| self.shape(ty)).collect()
            }
        })
    }

    /// The types that all of `parts` can have. It is an error if there are none.
    fn common_types<'o>(&mut self, parts: impl Iterator<Item = &'o Open>) -> Option<Vec<TypeId>> {
        let mut common = vec![self.ty(Type::Unknown)];
        for part in parts {
            let pairs = common.iter().cartesian_product(&part.types);
            let joined: Vec<TypeId> =
                pairs.filter_map(|(&a, &b)| self.join(a, b)).unique().take(MAX_PRODUCT_TYPES).collect();
            if joined.is_empty() {
                let (found, before) = (self.describe_all(&part.types), self.describe_all(&common));
                let message = format!("this is {found}, but the ones before it are {before}");
                let hint = "branches, and the members of a collection, need one type";
                self.report(Diagnostic::new(codes::TYPE_MISMATCH, message).at(part.span).hint(hint));
                return None;
            }
            common = joined;
        }
        Some(common)
    }

    /// One reading for each type that the expression can have by itself.
    pub(super) fn readings(&mut self, open: &Open) -> Vec<Reading> {
        match &open.form {
            Form::Readings(readings) => readings.clone(),
            _ => open.types.iter().filter_map(|&ty| self.close(open, ty)).collect(),
        }
    }

    /// The type that each part must have for the whole to be a `ty` without conversion.
    fn part_types(&self, open: &Open, ty: TypeId) -> Option<Vec<TypeId>> {
        let cycle = match (&open.form, self.shape(ty)) {
            (Form::Product, Type::Product(parts)) if parts.len() == open.parts.len() => parts,
            (Form::Set, Type::Set(member)) | (Form::List, Type::List(member)) => vec![member],
            (Form::Array, Type::Array(_, element)) => vec![element],
            (Form::Map, Type::Map(key, value)) => vec![key, value],
            (Form::Branches(_), _) => vec![ty],
            _ => return None,
        };
        Some(cycle.into_iter().cycle().take(open.parts.len()).collect())
    }

    /// The best reading of `open` as a `ty`, which may be exact.
    pub(super) fn close(&mut self, open: &Open, ty: TypeId) -> Option<Reading> {
        let Some(part_types) = self.part_types(open, ty) else {
            return self.close_by_conversion(open, self.maximal(ty));
        };
        let closed = open.parts.iter().zip(part_types).map(|(part, ty)| with_room(|| self.close(part, ty)));
        let parts = closed.collect::<Option<Vec<Reading>>>()?;
        let exprs: Vec<ExprId> = parts.iter().map(|part| part.expr).collect();
        let kind = match &open.form {
            Form::Product | Form::Readings(_) => ExprKind::Product(exprs),
            Form::Set => ExprKind::Set(exprs),
            Form::List => ExprKind::List(exprs),
            Form::Map => ExprKind::Map(exprs.into_iter().tuples().collect()),
            Form::Array => ExprKind::Array { elements: exprs, exact: self.exact_array(ty) },
            Form::Branches(frame) => frame.fill(exprs)?,
        };
        Some(Reading::of(self.add(kind, ty, open.span), &parts))
    }

    fn exact_array(&mut self, ty: TypeId) -> Option<TypeId> {
        let array @ Type::Array(index, _) = self.shape(ty) else { return None };
        (!matches!(self.program.types[index], Type::Int | Type::Unknown)).then(|| self.ty(array))
    }

    fn close_by_conversion(&mut self, open: &Open, ty: TypeId) -> Option<Reading> {
        let fitting = open
            .types
            .iter()
            .enumerate()
            .filter_map(|(position, &own)| Some((position, own, self.conversion_steps(own, ty)?)))
            .collect_vec();
        let readings = fitting.into_iter().filter_map(|(position, own, steps)| {
            let mut reading = match &open.form {
                Form::Readings(readings) => readings[position],
                _ => self.close(open, own)?,
            };
            reading.cost.conversions = reading.cost.conversions.saturating_add(steps);
            Some(reading)
        });
        let best = Reading::best(readings, open.span)?;
        let ambiguity = best.ambiguity.filter(|_| !self.is_unknown(ty));
        Some(Reading { expr: self.convert(best.expr, ty), ambiguity, ..best })
    }

    /// Reports the smallest parts that keep `open` from being a `ty`.
    pub(super) fn explain(&mut self, open: &Open, ty: TypeId) {
        if let Some(part_types) = self.part_types(open, ty) {
            for (part, ty) in open.parts.iter().zip(part_types) {
                if self.part_types(part, ty).is_some() || self.close(part, ty).is_none() {
                    with_room(|| self.explain(part, ty));
                }
            }
            return;
        }
        let hint = match (self.shape(ty), self.shape(open.types[0])) {
            (Type::Int | Type::Nat, Type::Real) => "`Int` and `Real` never mix: convert with `int`".to_owned(),
            (Type::Real, Type::Int) => "`Int` and `Real` never mix: write `1.0`, or convert with `real`".to_owned(),
            (Type::Product(wanted), Type::Product(given)) if wanted.len() != given.len() => {
                format!("it takes {}, not {}", count(wanted.len(), "component"), given.len())
            }
            (_, Type::Function(..)) => "a function may need its arguments here".to_owned(),
            (_, Type::Array(..)) => "an array or a generic name may need an index here".to_owned(),
            _ => "change the expression, or the type that is declared for it".to_owned(),
        };
        let message = format!("expected `{}`, found {}", self.describe(ty), self.describe_all(&open.types));
        self.report(Diagnostic::new(codes::TYPE_MISMATCH, message).at(open.span).hint(hint));
    }

    /// Whether an error, or `chaos`, has left the expression without a type.
    pub(super) fn is_untyped(&self, open: &Open) -> bool {
        open.types.iter().any(|&ty| self.is_unknown(ty))
    }
}
