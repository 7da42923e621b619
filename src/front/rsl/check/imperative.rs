//! Variables, channels and the accesses to them. All of it is checked, and none of it has an applicative meaning.

use super::classes::{Place, Role};
use super::readings::{Form, Frame, Open};
use super::scopes::{Category, Entity, Namespace, ScopeId};
use super::{Checker, Phase, Setting};
use crate::entity::entity;
use crate::front::rsl::codes;
use crate::front::rsl::syntax::Kind;
use crate::front::rsl::syntax::ast::{self, Access, AccessMode, Declaration, Operator, TypeKind};
use crate::front::rsl::typed::{Definition, ExprId, ExprKind, Post, Type, TypeId, ValueId};
use crate::source::precedence::Link;
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

entity! {
    /// A variable of a class, or a channel.
    pub(super) struct StoreId
}

pub(super) struct Store {
    pub name: String,
    pub span: Span,
    pub ty: TypeId,
}

#[derive(Clone, Copy)]
pub(super) struct Effect {
    mode: AccessMode,
    /// Nothing for `any`.
    store: Option<StoreId>,
    span: Span,
}

impl Effect {
    /// What `any` stands for is not known, so it covers everything and anything covers it.
    fn covers(&self, other: &Effect) -> bool {
        let covers_mode = self.mode == other.mode || (self.mode, other.mode) == (AccessMode::Write, AccessMode::Read);
        covers_mode && self.store.zip(other.store).is_none_or(|(own, other)| own == other)
    }
}

/// What a function may do at each of its applications, up to the last that may do anything.
pub(super) type Accesses = Vec<Vec<Effect>>;

/// What an expression may do. The text names the expression in an error.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Pure(&'static str),
    ReadOnly(&'static str),
    /// What a function's signature allows after so many applications.
    Signature(ValueId, usize),
}

impl<'a> Checker<'a> {
    pub(super) fn declare_stores(
        &mut self,
        place: &Place,
        names: &mut Namespace,
        definition: &'a ast::VariableDefinition,
        entity: fn(StoreId) -> Entity,
    ) {
        let ty = self.ty(Type::Unknown);
        let mut stores = Vec::new();
        for name in &definition.names {
            let store = self.stores.push(Store { name: place.qualify(&name.text), span: name.span, ty });
            self.define(names, &name.text, entity(store));
            stores.push(store);
        }
        let scope = place.scope;
        self.later(Phase::Signatures, move |checker| {
            let signature = checker.generic_signature(scope, &definition.indices, &definition.ty);
            stores.into_iter().for_each(|store| checker.stores[store].ty = signature.whole);
            let Some(initial) = &definition.initial else { return };
            checker.later(Phase::Bodies, move |checker| {
                checker.limited(Limit::Pure("an initial value"), |checker| {
                    checker.generic_body(scope, &signature, initial)
                });
            });
        });
    }

    pub(super) fn accesses_of(&mut self, scope: ScopeId, mut ty: &'a ast::Type) -> Accesses {
        let mut accesses = Accesses::new();
        while let TypeKind::Function(_, written, result) = &*ty.kind {
            accesses.push(self.resolve_accesses(scope, written));
            ty = result;
        }
        if let TypeKind::Name(path) = &*ty.kind
            && let Some(Entity::Type(name)) = self.resolve_one(scope, path, Category::Type)
        {
            accesses.extend(self.type_names[name].accesses.iter().cloned());
        }
        while accesses.pop_if(|last| last.is_empty()).is_some() {}
        accesses
    }

    pub(super) fn resolve_accesses(&mut self, scope: ScopeId, accesses: &'a [(AccessMode, Access)]) -> Vec<Effect> {
        accesses.iter().flat_map(|(mode, access)| self.resolve_access(scope, *mode, access)).collect()
    }

    fn resolve_access(&mut self, scope: ScopeId, mode: AccessMode, access: &'a Access) -> Vec<Effect> {
        let effect = |store| vec![Effect { mode, store, span: Span::NONE }];
        match access {
            Access::Name(path) => effect(self.store(scope, path, mode)),
            Access::Any(object) => {
                object.iter().for_each(|object| drop(self.members(scope, object)));
                effect(None)
            }
            Access::Set(members, limitation) => {
                let inside = self.inner_scope(scope);
                if let Some(limitation) = limitation {
                    self.later(Phase::Bodies, move |checker| {
                        checker.restricted(inside, &limitation.typings, limitation.restriction.as_ref(), Span::NONE);
                    });
                }
                members.iter().flat_map(|member| with_room(|| self.resolve_access(inside, mode, member))).collect()
            }
        }
    }

    fn store(&mut self, scope: ScopeId, path: &'a ast::Path, mode: AccessMode) -> Option<StoreId> {
        let category =
            if matches!(mode, AccessMode::In | AccessMode::Out) { Category::Channel } else { Category::Variable };
        match self.resolve_one(scope, path, category)? {
            Entity::Variable(store) | Entity::Channel(store) => Some(store),
            _ => None,
        }
    }

    pub(super) fn touch(&mut self, mode: AccessMode, store: StoreId, span: Span) {
        self.effects.push(Effect { mode, store: Some(store), span });
    }

    /// Notes an access to what `path` names, and gives its type.
    fn access(&mut self, scope: ScopeId, path: &'a ast::Path, mode: AccessMode) -> TypeId {
        let Some(store) = self.store(scope, path, mode) else { return self.ty(Type::Unknown) };
        self.touch(mode, store, path.span);
        self.stores[store].ty
    }

    /// Notes what the signature of a called function says that this application may do.
    pub(super) fn incur_accesses(&mut self, call: ExprId) {
        if self.accesses.is_empty() {
            return;
        }
        let exprs = &self.program.exprs;
        let callee =
            |&call: &ExprId| if let ExprKind::Call(callee, _) = exprs[call].kind { Some(callee) } else { None };
        if let Some((earlier, head)) = std::iter::successors(callee(&call), callee).enumerate().last()
            && let ExprKind::Value(function) = exprs[head].kind
            && let Some(effects) = self.accesses.get(&function).and_then(|accesses| accesses.get(earlier))
        {
            self.effects.extend(effects.iter().map(|&effect| Effect { span: exprs[call].span, ..effect }));
        }
    }

    /// For what is spoken of or put off, and not done.
    pub(super) fn without_effects<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let earlier = self.effects.len();
        let checked = check(self);
        self.effects.truncate(earlier);
        checked
    }

    pub(super) fn limited<T>(&mut self, limit: Limit, check: impl FnOnce(&mut Self) -> T) -> T {
        let earlier = self.effects.len();
        let checked = check(self);
        for effect in self.effects.split_off(earlier) {
            let is_allowed = match limit {
                Limit::Pure(_) => false,
                Limit::ReadOnly(_) => effect.mode == AccessMode::Read,
                Limit::Signature(function, applications) => {
                    let granted = self.accesses.get(&function).into_iter().flatten().take(applications);
                    granted.flatten().any(|granted| granted.covers(&effect))
                }
            };
            if is_allowed { self.effects.push(effect) } else { self.forbidden(effect, limit) }
        }
        checked
    }

    fn forbidden(&mut self, effect: Effect, limit: Limit) {
        let name = effect.store.map_or("any", |store| &self.stores[store].name);
        let access = match effect.mode {
            AccessMode::Read => format!("read {name}"),
            AccessMode::Write => format!("write {name}"),
            AccessMode::In => format!("in {name}"),
            AccessMode::Out => format!("out {name}"),
        };
        let (owner, hint) = match limit {
            Limit::Pure(what) => (what, "it may not depend on variables or channels: make it a function".to_owned()),
            Limit::ReadOnly(what) => (what, "it may only read; speak of effects with `is` or `post`".to_owned()),
            Limit::Signature(..) => ("the signature", format!("add `{access}` after the signature's arrow")),
        };
        let message = format!("this needs the access `{access}`, which {owner} does not have");
        self.report(Diagnostic::new(codes::ACCESS, message).at(effect.span).hint(hint));
    }

    pub(super) fn post(&mut self, outside: ScopeId, post: &'a ast::Post, ty: TypeId) -> Post {
        let scope = self.inner_scope(outside);
        let result = post.result.as_ref().map(|result| self.bind(scope, result, ty));
        let setting = if self.setting == Setting::Plain { Setting::Postcondition } else { self.setting };
        let condition =
            self.in_setting(setting, |checker| checker.observation(scope, &post.condition, "a postcondition"));
        Post { result, condition }
    }

    fn unsupported(&mut self, what: &'static str, ty: TypeId, span: Span) -> Open {
        let expr = self.add(ExprKind::Unsupported(what), ty, span);
        self.definite(expr)
    }

    pub(super) fn pre_name(&mut self, scope: ScopeId, path: &'a ast::Path, span: Span) -> Open {
        if self.setting != Setting::Postcondition {
            let misplaced = Diagnostic::new(codes::MISPLACED, "a variable's earlier value is known only after `post`");
            self.report(misplaced.at(span).hint("remove the back-quote"));
        }
        let ty = self.access(scope, path, AccessMode::Read);
        self.unsupported("a variable's earlier value", ty, span)
    }

    pub(super) fn input(&mut self, scope: ScopeId, channel: &'a ast::Path, span: Span) -> Open {
        let ty = self.access(scope, channel, AccessMode::In);
        self.unsupported("input from a channel", ty, span)
    }

    /// `variable := value` or `channel ! value`.
    pub(super) fn write(
        &mut self,
        scope: ScopeId,
        target: &'a ast::Expr,
        link: &'a Link<Operator, ast::Expr>,
    ) -> ExprKind {
        let (mode, noun, what) = match link.operator {
            Operator::Token(Kind::Assign) => (AccessMode::Write, "variable", "an assignment"),
            _ => (AccessMode::Out, "channel", "output to a channel"),
        };
        let ty = if let ast::ExprKind::Name(path) = &*target.kind {
            self.access(scope, path, mode)
        } else {
            let misplaced = Diagnostic::new(codes::MISPLACED, format!("expected the name of a {noun}"));
            self.report(misplaced.at(target.span).hint("only a whole one can be written, and `;` separates steps"));
            self.ty(Type::Unknown)
        };
        self.expect(scope, &link.operand, ty);
        ExprKind::Unsupported(what)
    }

    pub(super) fn basic(&mut self, scope: ScopeId, keyword: Kind, object: Option<&'a ast::Object>, span: Span) -> Open {
        object.into_iter().for_each(|object| drop(self.members(scope, object)));
        let (what, ty) = match keyword {
            Kind::Chaos => ("`chaos`", Type::Unknown),
            Kind::Stop => ("`stop`", Type::Unknown),
            Kind::Swap => ("`swap`", Type::Unknown),
            Kind::Initialise => ("`initialise`", Type::Unit),
            _ => return self.certain(ExprKind::Literal(crate::front::rsl::typed::Literal::Unit), Type::Unit, span),
        };
        self.certain(ExprKind::Unsupported(what), ty, span)
    }

    pub(super) fn repetition(
        &mut self,
        scope: ScopeId,
        condition: &'a ast::Expr,
        body: &'a ast::Expr,
        span: Span,
    ) -> Open {
        self.condition(scope, condition);
        self.expect_as(scope, body, Type::Unit);
        self.certain(ExprKind::Unsupported("a loop"), Type::Unit, span)
    }

    pub(super) fn for_loop(
        &mut self,
        outside: ScopeId,
        iteration: &'a ast::Iteration,
        body: &'a ast::Expr,
        span: Span,
    ) -> Open {
        let scope = self.inner_scope(outside);
        self.iteration(scope, iteration);
        self.expect_as(scope, body, Type::Unit);
        self.certain(ExprKind::Unsupported("a loop"), Type::Unit, span)
    }

    /// Processes joined by choices, which take any one type, or side by side, which takes `Unit`.
    pub(super) fn processes(
        &mut self,
        scope: ScopeId,
        first: &'a ast::Expr,
        links: &'a [Link<Operator, ast::Expr>],
        span: Span,
    ) -> Open {
        let operands = std::iter::once(first).chain(links.iter().map(|link| &link.operand));
        let is_concurrent =
            links.iter().any(|link| matches!(link.operator, Operator::Token(Kind::Parallel | Kind::Interlock)));
        self.combined(scope, operands, is_concurrent, span)
    }

    pub(super) fn comprehended(
        &mut self,
        outside: ScopeId,
        combinator: Kind,
        process: &'a ast::Expr,
        limitation: &'a ast::Limitation,
        span: Span,
    ) -> Open {
        let scope = self.inner_scope(outside);
        self.restricted(scope, &limitation.typings, limitation.restriction.as_ref(), span);
        self.combined(scope, std::iter::once(process), combinator == Kind::Parallel, span)
    }

    fn combined(
        &mut self,
        scope: ScopeId,
        processes: impl Iterator<Item = &'a ast::Expr>,
        is_concurrent: bool,
        span: Span,
    ) -> Open {
        if is_concurrent {
            for process in processes {
                self.expect_as(scope, process, Type::Unit);
            }
            return self.certain(ExprKind::Unsupported("concurrent processes"), Type::Unit, span);
        }
        let results = processes.map(|process| self.infer(scope, process)).collect();
        self.compound(Form::Branches(Frame::Unsupported("a choice between processes")), results, span)
    }

    /// Explicit definitions join the program's own. Any other value would be chosen afresh at each evaluation.
    pub(super) fn local(
        &mut self,
        outside: ScopeId,
        declarations: &'a [Declaration],
        body: &'a ast::Expr,
        span: Span,
    ) -> Open {
        let (values, stores) = (self.program.values.len(), self.stores.len());
        let names = self.completely(|checker| checker.basic_class(&Place::new(outside, Role::Local), declarations));
        let is_explicit = self.program.values.values().skip(values).all(|value| match &value.definition {
            Definition::Unspecified | Definition::Implicit(_) => false,
            Definition::Function(function) => function.body.is_some(),
            _ => true,
        });
        let scope = self.scope_of(outside, names);
        let body = self.infer(scope, body);
        self.effects.retain(|effect| effect.store.is_none_or(|store| store.index() < stores));
        let is_definition = |entry: &Declaration| matches!(entry, Declaration::Type(_) | Declaration::Value(_));
        let what = match declarations.iter().all(is_definition) {
            true if is_explicit => return body,
            true => "a `local` value without an explicit definition",
            false => "a `local` expression with more than types and values",
        };
        self.compound(Form::Branches(Frame::Unsupported(what)), vec![body], span)
    }

    pub(super) fn in_class(
        &mut self,
        outside: ScopeId,
        class: &'a ast::Class,
        claim: &'a ast::Expr,
        span: Span,
    ) -> Open {
        let names = self.completely(|checker| checker.class(&Place::new(outside, Role::Local), class));
        let scope = self.scope_of(outside, names);
        self.observation(scope, claim, "a claim");
        self.certain(ExprKind::Unsupported("a claim about a class"), Type::Bool, span)
    }
}
