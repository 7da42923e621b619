//! Resolves type expressions to exact types.

use super::imperative::Limit;
use super::scopes::{Category, Entity, ScopeId};
use super::{Checker, Phase};
use crate::front::rsl::syntax::ast::{self, TypeKind};
use crate::front::rsl::typed::{Binary, ExprId, ExprKind, Pattern, Subtype, Type, TypeId};
use crate::stack::with_room;

impl<'a> Checker<'a> {
    pub(super) fn resolve_type(&mut self, scope: ScopeId, written: &'a ast::Type) -> TypeId {
        let mut part = |part| with_room(|| self.resolve_type(scope, part));
        let ty = match &*written.kind {
            TypeKind::Unit => Type::Unit,
            TypeKind::Bool => Type::Bool,
            TypeKind::Int => Type::Int,
            TypeKind::Nat => Type::Nat,
            TypeKind::Real => Type::Real,
            TypeKind::Char => Type::Char,
            TypeKind::Text => Type::List(self.ty(Type::Char)),
            TypeKind::Name(path) => return self.type_at(scope, path),
            TypeKind::Product(parts) => Type::Product(parts.iter().map(part).collect()),
            TypeKind::Set(member) => Type::Set(part(member)),
            TypeKind::List(member) => Type::List(part(member)),
            TypeKind::Map(from, to) => Type::Map(part(from), part(to)),
            TypeKind::Array(from, to) => Type::Array(part(from), part(to)),
            TypeKind::Function(from, accesses, to) => {
                let function = Type::Function(part(from), part(to));
                self.resolve_accesses(scope, accesses);
                function
            }
            TypeKind::Subtype(binding, base, condition) => {
                let base = part(base);
                let restriction = self.spoilt(condition.span);
                let subtype = Subtype { name: None, span: written.span, pattern: Pattern::Wildcard, restriction };
                let subtype = self.program.subtypes.push(subtype);
                self.later(Phase::Bodies, move |checker| {
                    let inside = checker.inner_scope(scope);
                    checker.program.subtypes[subtype].pattern = checker.bind(inside, binding, base);
                    checker.program.subtypes[subtype].restriction =
                        checker.limited(Limit::Pure("a subtype"), |checker| checker.condition(inside, condition));
                });
                Type::Subtype(base, subtype)
            }
        };
        self.ty(ty)
    }

    pub(super) fn type_at(&mut self, scope: ScopeId, path: &'a ast::Path) -> TypeId {
        match self.resolve_one(scope, path, Category::Type) {
            Some(Entity::Type(name)) => self.named_type(name),
            _ => self.ty(Type::Unknown),
        }
    }

    /// `Unit` for no parts, and the part itself for one.
    pub(super) fn product_type(&mut self, parts: Vec<TypeId>) -> TypeId {
        match parts[..] {
            [] => self.ty(Type::Unit),
            [only] => only,
            _ => self.ty(Type::Product(parts)),
        }
    }

    /// The exact type of something that has a value.
    pub(super) fn entity_type(&self, entity: Entity) -> Option<TypeId> {
        match entity {
            Entity::Value(value) => Some(self.program.values[value].ty),
            Entity::Local(local) => Some(self.program.locals[local].ty),
            Entity::Variable(store) | Entity::Channel(store) => Some(self.stores[store].ty),
            Entity::Current(variable) | Entity::Next(variable) => Some(self.program.variables[variable].ty),
            Entity::Type(_) | Entity::Object(_) | Entity::System(_) => None,
        }
    }

    /// The most exact type that declarations give to an expression. Array literals need it for their index type.
    pub(super) fn declared_type(&self, expr: ExprId) -> TypeId {
        let program = &self.program;
        let declared = match program.exprs[expr].kind {
            ExprKind::Value(value) => Some(program.values[value].ty),
            ExprKind::Local(local) => Some(program.locals[local].ty),
            ExprKind::Current(variable) | ExprKind::Next(variable) => Some(program.variables[variable].ty),
            ExprKind::Array { exact, .. } => exact,
            ExprKind::Narrow(_, ty) => Some(ty),
            ExprKind::Call(applied, _)
            | ExprKind::Binary(Binary::ArrayLookup | Binary::MapLookup | Binary::ListLookup, applied, _) => {
                match *program.types.shape(with_room(|| self.declared_type(applied))) {
                    Type::Function(_, result) | Type::Map(_, result) | Type::Array(_, result) => Some(result),
                    Type::List(member) => Some(member),
                    _ => None,
                }
            }
            _ => None,
        };
        declared.unwrap_or(self.type_of(expr))
    }
}
