//! Notes for an editor what each name means, and gives it the types that checking has found.

use rustc_hash::FxHashSet;

use super::Checker;
use super::readings::Reading;
use super::scopes::{Category, Entity, Namespace, ScopeId};
use crate::front::rsl::contexts::Context;
use crate::front::rsl::syntax::ast::Name;
use crate::front::rsl::typed::{Definition, ExprKind, Type, TypeId, ValueId, operands};
use crate::source::Span;
use crate::source::index::{Index, Symbol, SymbolKind};
use crate::source::mentions::{CURSOR, Mentions};

const TEMPORAL: [(&str, &str); 6] = [
    ("G", "G(p) -- always"),
    ("F", "F(p) -- eventually"),
    ("X", "X(p) -- next"),
    ("U", "U(p, q) -- until"),
    ("W", "W(p, q) -- weak until"),
    ("R", "R(p, q) -- release"),
];

/// Checks the top module, and notes its uses of names, and the symbols that are not declared yet.
pub(crate) fn index(context: &Context, mentions: &Mentions) {
    let mut checker = Checker { mentions: mentions.clone(), ..Checker::new(context) };
    checker.global_objects();
    checker.top_module(context.top);
    checker.note_overloads();
    mentions.record(|index| {
        checker.declare_typed(index);
        TEMPORAL.iter().for_each(|&(name, signature)| index.build_in(SymbolKind::Function, name, signature.to_owned()));
    });
}

fn unqualified(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

impl Checker<'_> {
    /// `nearest` stands until types have chosen among the meanings.
    pub(super) fn note_name(&self, scope: ScopeId, name: &Name, category: Category, nearest: Option<Entity>) {
        if let Some(entity) = nearest {
            self.mentions.refer(name.span, self.span_of(entity));
        }
        // An object may be the start of a qualified name of any category.
        self.offer_in(scope, name, |entity| entity.serves_as(category) || entity.serves_as(Category::Object));
        let is_qualified = self.scopes[scope].parent.is_none();
        if category == Category::Value && self.setting == super::Setting::Assertion && !is_qualified {
            self.mentions.offer(&name.text, TEMPORAL.map(|(operator, _)| (operator, Span::NONE)));
        }
    }

    /// The variable that a command updates.
    pub(super) fn note_target(&self, scope: ScopeId, name: &Name) {
        if let Some(found) = self.lookup(scope, &name.text, Category::Value).first() {
            self.mentions.refer(name.span, self.span_of(found.entity));
        }
        self.offer_in(scope, name, |entity| matches!(entity, Entity::Next(id) if !self.program.variables[id].is_input));
    }

    fn offer_in(&self, scope: ScopeId, name: &Name, fits: impl Fn(Entity) -> bool) {
        if !name.text.contains(CURSOR) {
            return;
        }
        let is_step = self.setting != super::Setting::State;
        for (text, entities) in self.outwards(scope).flat_map(|scope| &scope.names.entries) {
            let is_word = text.starts_with(|first: char| first.is_alphabetic() || first == '`');
            let is_offered =
                |&&entity: &&Entity| is_word && fits(entity) && (is_step || !matches!(entity, Entity::Next(_)));
            self.mentions
                .offer(&name.text, entities.iter().filter(is_offered).map(|&entity| (text, self.span_of(entity))));
        }
    }

    /// The name that a function's definition repeats.
    pub(super) fn note_definition(&self, name: &Name, function: ValueId) {
        let function = &self.program.values[function];
        self.mentions.choose((&name.text, name.span), [(unqualified(&function.name), function.span)].into_iter());
    }

    /// A name that is hidden, renamed or fitted.
    pub(super) fn note_item(&self, names: &Namespace, name: &Name, meant: &[Entity]) {
        if let Some(&entity) = meant.first() {
            self.mentions.refer(name.span, self.span_of(entity));
        }
        let all = names.entries.iter().flat_map(|(text, entities)| entities.iter().map(move |&entity| (text, entity)));
        self.mentions.offer(&name.text, all.map(|(text, entity)| (text, self.span_of(entity))));
    }

    pub(super) fn note_module(&self, scope: ScopeId, name: &Name) {
        let modules = &self.context.modules;
        let visible = &modules[self.scopes[scope].module].visible;
        if let Some(&module) = visible.get(&name.text) {
            self.mentions.refer(name.span, modules[module].syntax.name.span);
        }
        self.mentions.offer(&name.text, visible.iter().map(|(text, &module)| (text, modules[module].syntax.name.span)));
    }

    pub(super) fn note_meanings(&mut self, name: Span, readings: &[Reading]) {
        self.meanings
            .extend(readings.iter().filter(|_| self.mentions.are_wanted()).map(|reading| (reading.expr, name)));
    }

    /// Refers each name to the one of its meanings that is part of a chosen reading.
    fn note_overloads(&mut self) {
        let (mut pending, mut seen) = (std::mem::take(&mut self.chosen), FxHashSet::default());
        while let Some(expr) = pending.pop() {
            let kind = &self.program.exprs[expr].kind;
            pending.extend(operands(kind).into_iter().filter(|&operand| seen.insert(operand)));
            let entity = match *kind {
                ExprKind::Value(value) => Entity::Value(value),
                ExprKind::Local(local) => Entity::Local(local),
                ExprKind::Current(variable) | ExprKind::Next(variable) => Entity::Current(variable),
                _ => continue,
            };
            if let Some(&name) = self.meanings.get(&expr) {
                self.mentions.refer(name, self.span_of(entity));
            }
        }
    }

    /// Declares what has no written type, or is declared inside an expression.
    fn declare_typed(&self, index: &mut Index) {
        let typed = |kind, qualified: &str, span, ty: TypeId| {
            let name = unqualified(qualified);
            Symbol::new(kind, name, span, format!("{name} : {}", self.describe_exactly(ty)))
        };
        for value in self.program.values.values().filter(|value| unqualified(&value.name) != "_") {
            let kind = match (&value.definition, self.program.types.shape(value.ty)) {
                (Definition::Constructor { .. }, _) => SymbolKind::Variant,
                (_, Type::Function(..)) => SymbolKind::Function,
                _ => SymbolKind::Constant,
            };
            index.complete(typed(kind, &value.name, value.span, value.ty));
        }
        for store in self.stores.values() {
            index.complete(typed(SymbolKind::Variable, &store.name, store.span, store.ty));
        }
        for name in self.type_names.values().map(|each| &each.name) {
            let own = unqualified(&name.text);
            index.imply(Symbol::new(SymbolKind::Type, own, name.span, format!("type {own}")));
        }
        // Only the locals that a pattern binds are in a scope. The checker has made up the others.
        for entity in self.scopes.values().flat_map(|scope| scope.names.entries.values().flatten()) {
            if let Entity::Local(local) = *entity {
                let local = &self.program.locals[local];
                index.declare(typed(SymbolKind::Local, &local.name, local.span, local.ty));
            }
        }
    }
}
