//! Bindings, typings and patterns.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::scopes::{Category, Entity, ScopeId};
use super::wording::count;
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast::{self, Name, PatternKind};
use crate::front::rsl::typed::*;
use crate::source::{Diagnostic, Span};

/// `distinct` compares every pair.
const MAX_DISTINCT: usize = 256;

/// The checking of patterns that bind side by side.
struct Binder {
    scope: ScopeId,
    site: Site,
    bound: Vec<LocalId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Site {
    /// The pattern must match every value.
    Binding,
    Let,
    Case,
}

/// The variants that lead from a union down to one of its members, outermost first.
type Descent = Vec<(DataId, usize)>;

impl<'a> Checker<'a> {
    /// Checks a binding, and adds its names to `scope`.
    pub(super) fn bind(&mut self, scope: ScopeId, binding: &'a ast::Pattern, ty: TypeId) -> Pattern {
        self.bind_at(Site::Binding, scope, binding, ty)
    }

    pub(super) fn bind_at(&mut self, site: Site, scope: ScopeId, pattern: &'a ast::Pattern, ty: TypeId) -> Pattern {
        let mut binder = Binder { scope, site, bound: Vec::new() };
        let pattern = self.pattern(&mut binder, pattern, ty);
        self.introduce(binder);
        pattern
    }

    /// Adds the names of `typings` to `scope`. Gives one typing for each binding, and what `distinct` asks of them.
    pub(super) fn typings(&mut self, scope: ScopeId, typings: &'a [ast::Typing]) -> (Vec<Typing>, Vec<ExprId>) {
        let mut binder = Binder { scope, site: Site::Binding, bound: Vec::new() };
        let (mut checked, mut differences) = (Vec::new(), Vec::new());
        for typing in typings {
            let ty = self.resolve_type(scope, &typing.ty);
            let patterns = typing.bindings.iter().map(|binding| self.pattern(&mut binder, binding, ty)).collect_vec();
            if typing.is_distinct {
                differences.extend(self.differences(&patterns, typing.bindings[0].span.to(typing.ty.span)));
            }
            checked.extend(patterns.into_iter().map(|pattern| Typing { pattern, ty }));
        }
        self.introduce(binder);
        (checked, differences)
    }

    /// Typings as one product, with a new scope that binds them.
    pub(super) fn joint_typing(&mut self, outside: ScopeId, typings: &'a [ast::Typing]) -> (ScopeId, Typing) {
        if let Some(distinct) = typings.iter().find(|typing| typing.is_distinct) {
            let misplaced = Diagnostic::new(codes::MISPLACED, "indices and parameters cannot be `distinct`");
            self.report(misplaced.at(distinct.bindings[0].span).hint("use it in a quantifier or a comprehension"));
        }
        let scope = self.inner_scope(outside);
        let (typings, _) = self.typings(scope, typings);
        (scope, self.product_typing(typings))
    }

    pub(super) fn product_typing(&mut self, typings: Vec<Typing>) -> Typing {
        let ty = self.product_type(typings.iter().map(|typing| typing.ty).collect());
        let mut patterns = typings.into_iter().map(|typing| typing.pattern).collect_vec();
        let pattern =
            if patterns.len() > 1 { Pattern::Product(patterns) } else { patterns.pop().unwrap_or(Pattern::Wildcard) };
        Typing { pattern, ty }
    }

    fn differences(&mut self, patterns: &[Pattern], span: Span) -> Vec<ExprId> {
        let values: Option<Vec<ExprId>> = patterns.iter().map(|pattern| self.value_of(pattern, span)).collect();
        let Some(values) = values.filter(|values| values.len() <= MAX_DISTINCT) else {
            let message = format!("`distinct` takes up to {MAX_DISTINCT} bindings, and no wildcards");
            self.report(
                Diagnostic::new(codes::BAD_PATTERN, message).at(span).hint("write the conditions out with `~=`"),
            );
            return Vec::new();
        };
        let pairs =
            values.iter().enumerate().flat_map(|(position, &a)| values[position + 1..].iter().map(move |&b| (a, b)));
        pairs.map(|(a, b)| self.add_as(ExprKind::Binary(Binary::NotEqual, a, b), Type::Bool, span)).collect()
    }

    fn value_of(&mut self, pattern: &Pattern, span: Span) -> Option<ExprId> {
        match pattern {
            &Pattern::Bind(local) => Some(self.add(ExprKind::Local(local), self.program.locals[local].ty, span)),
            Pattern::Product(parts) => {
                let parts = parts.iter().map(|part| self.value_of(part, span)).collect::<Option<Vec<_>>>()?;
                let ty = Type::Product(parts.iter().map(|&part| self.type_of(part)).collect());
                Some(self.add_as(ExprKind::Product(parts), ty, span))
            }
            _ => None,
        }
    }

    fn introduce(&mut self, binder: Binder) {
        let mut seen = FxHashMap::default();
        for local in binder.bound {
            let Local { name, span, .. } = self.program.locals[local].clone();
            self.names_mut(binder.scope).insert(&name, Entity::Local(local));
            if let Some(first) = seen.insert(name.clone(), span) {
                self.duplicate("name", &name, span, first);
            }
        }
    }

    fn pattern(&mut self, binder: &mut Binder, pattern: &'a ast::Pattern, ty: TypeId) -> Pattern {
        let span = pattern.span;
        match &pattern.kind {
            PatternKind::Wildcard => Pattern::Wildcard,
            PatternKind::Unit => {
                if !matches!(self.shape(ty), Type::Unit | Type::Unknown) {
                    self.misfit("`()`", ty, span);
                }
                Pattern::Wildcard
            }
            PatternKind::Bind(name) => {
                if binder.site == Site::Case {
                    self.warn_of_constant(binder.scope, name, ty);
                }
                let local = self.program.locals.push(Local { name: name.text.clone(), span, ty });
                binder.bound.push(local);
                Pattern::Bind(local)
            }
            PatternKind::Equal(value) => self.equality_pattern(binder.scope, value, ty),
            PatternKind::Product(parts) => {
                let fits = |shape: &Type| matches!(shape, Type::Product(types) if types.len() == parts.len());
                let found = self.member_where(ty, fits).filter(|_| binder.site != Site::Binding);
                let (descent, ty) = found.unwrap_or((Vec::new(), ty));
                let types = self.product_parts(ty, parts.len(), span);
                descend(descent, Pattern::Product(self.patterns(binder, parts, types)))
            }
            PatternKind::List(members, tail) => {
                let (descent, list) =
                    self.member_where(ty, |shape| matches!(shape, Type::List(_))).unwrap_or((Vec::new(), ty));
                let member =
                    if let Type::List(member) = self.shape(list) { member } else { self.misfit("a list", ty, span) };
                let members = self.patterns(binder, members, vec![member; members.len()]);
                let list = self.ty(Type::List(member));
                descend(
                    descent,
                    Pattern::List(members, tail.as_ref().map(|tail| Box::new(self.pattern(binder, tail, list)))),
                )
            }
            PatternKind::Constructor(path, fields) => self.constructor_pattern(binder, path, fields, ty, span),
        }
    }

    fn patterns(&mut self, binder: &mut Binder, patterns: &'a [ast::Pattern], types: Vec<TypeId>) -> Vec<Pattern> {
        patterns.iter().zip(types).map(|(pattern, ty)| self.pattern(binder, pattern, ty)).collect()
    }

    fn warn_of_constant(&mut self, scope: ScopeId, name: &Name, ty: TypeId) {
        let nearest = self.lookup(scope, &name.text, Category::Value).into_iter().map(|found| found.entity);
        let has_the_type =
            |&entity: &Entity| self.entity_type(entity).is_some_and(|own| self.maximal(own) == self.maximal(ty));
        if let Some(constant @ Entity::Value(_)) = nearest.into_iter().find(has_the_type) {
            let message = format!("this binds a new `{}`, so it matches anything, not just the constant", name.text);
            let warning = Diagnostic::new(codes::BINDS_CONSTANT, message).at(name.span);
            let hint = format!("write `={}` to compare with the constant, or choose another name", name.text);
            self.report(warning.related(self.span_of(constant), "the constant").hint(hint));
        }
    }

    fn equality_pattern(&mut self, scope: ScopeId, value: &'a ast::Expr, ty: TypeId) -> Pattern {
        let value = self.expect(scope, value, ty);
        if let ExprKind::Value(constant) = self.program.exprs[value].kind
            && let Definition::Constructor { data, variant } = self.program.values[constant].definition
            && self.program.data[data].variants[variant].fields.is_empty()
        {
            return Pattern::Variant { data, variant, fields: Vec::new() };
        }
        Pattern::Equal(value)
    }

    fn constructor_pattern(
        &mut self,
        binder: &mut Binder,
        path: &'a ast::Path,
        fields: &'a [ast::Pattern],
        ty: TypeId,
        span: Span,
    ) -> Pattern {
        let unknown = self.ty(Type::Unknown);
        let Some((descent, data, variant)) = self.constructor(binder.scope, path, fields.len(), ty) else {
            return Pattern::Product(self.patterns(binder, fields, vec![unknown; fields.len()]));
        };
        let types = self.program.data[data].variants[variant].fields.iter().map(|field| field.ty).collect_vec();
        let fields = match (fields, &types[..]) {
            _ if fields.len() == types.len() => self.patterns(binder, fields, types),
            ([ast::Pattern { kind: PatternKind::Wildcard, .. }], [_, ..]) => vec![Pattern::Wildcard; types.len()],
            ([ast::Pattern { kind: PatternKind::Product(parts), .. }], _) if parts.len() == types.len() => {
                self.patterns(binder, parts, types)
            }
            (_, &[only])
                if let Type::Product(parts) = self.shape(only)
                    && parts.len() == fields.len() =>
            {
                vec![Pattern::Product(self.patterns(binder, fields, parts))]
            }
            _ => {
                let message = format!("`{}` has {}, not {}", path.name.text, count(types.len(), "field"), fields.len());
                self.report(Diagnostic::new(codes::BAD_PATTERN, message).at(span).hint("give each a pattern, or `_`"));
                self.patterns(binder, fields, vec![unknown; fields.len()])
            }
        };
        descend(descent, Pattern::Variant { data, variant, fields })
    }

    /// The constructor of that name which makes values of `ty`, or of a member of it.
    fn constructor(
        &mut self,
        scope: ScopeId,
        path: &'a ast::Path,
        arity: usize,
        ty: TypeId,
    ) -> Option<(Descent, DataId, usize)> {
        let found = self.resolve(scope, path, Category::Value);
        let constructors = found.iter().filter_map(|found| match found.entity {
            Entity::Value(value)
                if let Definition::Constructor { data, variant } = self.program.values[value].definition =>
            {
                Some((data, variant))
            }
            _ => None,
        });
        let constructors = constructors.collect_vec();
        let fitting = constructors.iter().filter_map(|&(data, variant)| {
            Some((self.member_where(ty, |shape| *shape == Type::Data(data))?.0, data, variant))
        });
        let has_other_arity =
            |data: DataId, variant: usize| self.program.data[data].variants[variant].fields.len() != arity;
        let best = fitting.min_by_key(|(descent, data, variant)| (has_other_arity(*data, *variant), descent.len()));
        if let Some((_, data, variant)) = &best
            && let Some(value) = self.program.data[*data].variants[*variant].constructor
        {
            self.mentions.refer(path.name.span, self.program.values[value].span);
        }
        match constructors.first() {
            _ if best.is_some() || found.is_empty() => {}
            Some(&(data, _)) => {
                self.misfit(&format!("a `{}`", self.program.data[data].name), ty, path.span);
            }
            None => {
                let other = Diagnostic::new(codes::BAD_PATTERN, format!("`{}` is not a constructor", path.name.text));
                self.report(
                    other.at(path.span).hint("only a variant's constructor or a record's `mk_` can be matched"),
                );
            }
        }
        best
    }

    /// `ty` itself, or else its nearest member as a union, whose shape `fits`.
    fn member_where(&self, ty: TypeId, fits: impl Fn(&Type) -> bool) -> Option<(Descent, TypeId)> {
        let mut seen = FxHashSet::default();
        let mut pending = VecDeque::from([(Vec::new(), ty)]);
        while let Some((descent, ty)) = pending.pop_front() {
            if fits(self.program.types.shape(ty)) {
                return Some((descent, ty));
            }
            let Some((data, members)) = self.union_members(ty) else { continue };
            for (variant, member) in members.into_iter().enumerate().filter(|&(_, member)| seen.insert(member)) {
                pending.push_back(([&descent[..], &[(data, variant)]].concat(), member));
            }
        }
        None
    }

    /// The parts of a type that a product of `arity` names stands for.
    pub(super) fn product_parts(&mut self, ty: TypeId, arity: usize, span: Span) -> Vec<TypeId> {
        match self.shape(ty) {
            Type::Product(parts) if parts.len() == arity => parts,
            _ => vec![self.misfit(&format!("a product of {arity}"), ty, span); arity],
        }
    }

    /// Reports a pattern of the wrong shape, and gives the type for its parts.
    fn misfit(&mut self, shape: &str, ty: TypeId, span: Span) -> TypeId {
        if !self.is_unknown(ty) {
            let message = format!("this stands for {shape}, but the value is `{}`", self.describe(ty));
            let hint = "parameters and patterns follow the shape of their type, and products are not flattened";
            self.report(Diagnostic::new(codes::BAD_PATTERN, message).at(span).hint(hint));
        }
        self.ty(Type::Unknown)
    }
}

fn descend(descent: Descent, member: Pattern) -> Pattern {
    descent.into_iter().rfold(member, |inner, (data, variant)| Pattern::Variant { data, variant, fields: vec![inner] })
}
