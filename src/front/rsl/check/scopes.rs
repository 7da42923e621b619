//! What names stand for, and where they are visible.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::imperative::StoreId;
use super::objects::ObjectId;
use super::type_definitions::TypeNameId;
use super::{Checker, Phase};
use crate::entity::entity;
use crate::front::rsl::codes;
use crate::front::rsl::contexts::ModuleId;
use crate::front::rsl::syntax::ast::{Name, Path};
use crate::front::rsl::syntax::temporal_operator;
use crate::front::rsl::typed::{LocalId, SystemId, ValueId, VariableId};
use crate::source::spelling::nearest;
use crate::source::{Diagnostic, Span};

entity! {
    /// A region of text with names of its own.
    pub(super) struct ScopeId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Entity {
    Type(TypeNameId),
    Object(ObjectId),
    System(SystemId),
    Value(ValueId),
    Local(LocalId),
    /// A variable of a class.
    Variable(StoreId),
    Channel(StoreId),
    Current(VariableId),
    Next(VariableId),
}

/// What a place in the text asks a name to be. Things of different categories may share a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Category {
    Type,
    Object,
    System,
    Value,
    Variable,
    Channel,
}

impl Category {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Category::Type => "type",
            Category::Object => "object",
            Category::System => "transition system",
            Category::Value => "value",
            Category::Variable => "variable",
            Category::Channel => "channel",
        }
    }
}

impl Entity {
    pub(super) fn category(self) -> Category {
        match self {
            Entity::Type(_) => Category::Type,
            Entity::Object(_) => Category::Object,
            Entity::System(_) => Category::System,
            Entity::Value(_) | Entity::Local(_) | Entity::Current(_) | Entity::Next(_) => Category::Value,
            Entity::Variable(_) => Category::Variable,
            Entity::Channel(_) => Category::Channel,
        }
    }

    pub(super) fn serves_as(self, category: Category) -> bool {
        self.category() == category || (self.category(), category) == (Category::Variable, Category::Value)
    }
}

#[derive(Clone, Default)]
pub(super) struct Namespace {
    pub entries: FxHashMap<String, Vec<Entity>>,
    /// An error has left names out, so a missing one is not worth reporting.
    pub is_incomplete: bool,
}

impl Namespace {
    pub(super) fn incomplete() -> Self {
        Self { is_incomplete: true, ..Self::default() }
    }

    pub(super) fn get(&self, name: &str) -> &[Entity] {
        self.entries.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn insert(&mut self, name: &str, entity: Entity) {
        self.entries.entry(name.to_owned()).or_default().push(entity);
    }
}

pub(super) struct Scope {
    pub parent: Option<ScopeId>,
    pub module: ModuleId,
    pub names: Rc<Namespace>,
    /// Its names are those of a class that the scope inside extends, and so are no farther away than that one's.
    pub is_extended: bool,
}

/// A meaning of a name, and how many nearer definitions stand before it.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub entity: Entity,
    pub distance: u32,
}

impl<'a> Checker<'a> {
    /// The outermost scope of a module: the objects of its context.
    pub(super) fn module_scope(&mut self, module: ModuleId) -> ScopeId {
        let mut names = Namespace::default();
        for (name, visible) in &self.context.modules[module].visible {
            if let Some(&object) = self.globals.get(visible) {
                names.insert(name, Entity::Object(object));
            }
        }
        self.scopes.push(Scope { parent: None, module, names: Rc::new(names), is_extended: false })
    }

    pub(super) fn scope_of(&mut self, parent: ScopeId, names: impl Into<Rc<Namespace>>) -> ScopeId {
        let module = self.scopes[parent].module;
        self.scopes.push(Scope { parent: Some(parent), module, names: names.into(), is_extended: false })
    }

    pub(super) fn inner_scope(&mut self, parent: ScopeId) -> ScopeId {
        self.scope_of(parent, Namespace::default())
    }

    pub(super) fn names_mut(&mut self, scope: ScopeId) -> &mut Namespace {
        Rc::make_mut(&mut self.scopes[scope].names)
    }

    pub(super) fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(&self.scopes[scope]), |scope| scope.parent.map(|parent| &self.scopes[parent]))
    }

    /// Every meaning of `name` in the category, nearest first. A value hides only those of its own type, so it takes
    /// types to choose among them.
    pub(super) fn lookup(&self, scope: ScopeId, name: &str, category: Category) -> Vec<Found> {
        let mut found: Vec<Found> = Vec::new();
        let mut distance = 0;
        for scope in self.outwards(scope) {
            if !scope.is_extended {
                distance = found.last().map_or(0, |last| last.distance + 1);
            }
            for &entity in scope.names.get(name).iter().rev().filter(|entity| entity.serves_as(category)) {
                if !matches!(entity, Entity::Value(value) if self.duplicates.contains(&value)) {
                    found.push(Found { entity, distance });
                }
                // The definitions of one `let` share a scope, but each is inside the one before.
                distance += u32::from(matches!(entity, Entity::Local(_)));
            }
        }
        found
    }

    /// The scope that the last name of `path` is looked up in.
    pub(super) fn scope_for(&mut self, scope: ScopeId, path: &'a Path) -> ScopeId {
        let Some(qualifier) = &path.qualifier else { return scope };
        let names = self.members(scope, qualifier);
        self.isolated(scope, names)
    }

    /// A scope that shows `names` and nothing else.
    pub(super) fn isolated(&mut self, scope: ScopeId, names: Rc<Namespace>) -> ScopeId {
        self.scopes.push(Scope { parent: None, module: self.scopes[scope].module, names, is_extended: false })
    }

    /// Like [`Self::lookup`], but it is an error to find nothing.
    pub(super) fn resolve(&mut self, scope: ScopeId, path: &'a Path, category: Category) -> Vec<Found> {
        let scope = self.scope_for(scope, path);
        let found = self.lookup(scope, &path.name.text, category);
        self.note_name(scope, &path.name, category, found.first().map(|found| found.entity));
        if found.is_empty() {
            self.unknown_name(scope, &path.name, category);
        }
        found
    }

    pub(super) fn resolve_one(&mut self, scope: ScopeId, path: &'a Path, category: Category) -> Option<Entity> {
        self.resolve(scope, path, category).first().map(|found| found.entity)
    }

    pub(super) fn unknown_name(&mut self, scope: ScopeId, name: &Name, category: Category) {
        if !self.outwards(scope).any(|scope| scope.names.is_incomplete) {
            let message = format!("there is no {} named `{}` here", category.noun(), name.text);
            let hint = self.hint_for(scope, &name.text, category);
            self.report(Diagnostic::new(codes::UNKNOWN_NAME, message).at(name.span).hint(hint));
        }
    }

    fn hint_for(&self, scope: ScopeId, name: &str, category: Category) -> String {
        if let Some(other) = self.outwards(scope).find_map(|scope| scope.names.get(name).first()) {
            return format!("the name belongs to the {} `{name}`", other.category().noun());
        }
        if category == Category::Object && self.scheme(scope, name).is_some() {
            return format!("a scheme is a template: declare `object O : {name}` and write `O.`, or `extend` it");
        }
        if category == Category::Value && temporal_operator(name).is_some() {
            return format!("`{name}(...)` is a temporal operator only in an assertion");
        }
        if category == Category::Value && self.setting == super::Setting::InitialValue {
            return "an initial value cannot read variables: relate them under `init_constraint`".to_owned();
        }
        let entries = || self.suggestions.among(self.outwards(scope).flat_map(|scope| &scope.names.entries));
        let serves = |entities: &[Entity]| entities.iter().any(|entity| entity.serves_as(category));
        let offers =
            |entity: &Entity| matches!(*entity, Entity::Object(object) if serves(self.objects[object].get(name)));
        let owner = entries().filter(|(_, entities)| entities.iter().any(offers)).map(|(owner, _)| owner).min();
        let candidates = entries().filter(|(_, entities)| serves(entities)).map(|(name, _)| name.as_str());
        match owner.map(|owner| format!("{owner}.{name}")).or_else(|| nearest(name, candidates).map(str::to_owned)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "define it, or check that no `hide` or `use` takes it out of view".to_owned(),
        }
    }

    /// Adds a name to a class. Only values of different types may share one, which shows once types are known.
    pub(super) fn define(&mut self, names: &mut Namespace, name: &str, entity: Entity) {
        let rivals: Vec<Entity> =
            names.get(name).iter().copied().filter(|other| other.category() == entity.category()).collect();
        match (entity, rivals.first()) {
            (_, None) => names.insert(name, entity),
            (Entity::Value(value), _) => {
                names.insert(name, entity);
                let name = name.to_owned();
                self.later(Phase::Comparisons, move |checker| checker.compare_overloads(&name, value, &rivals));
            }
            (_, Some(&first)) => {
                self.duplicate(entity.category().noun(), name, self.span_of(entity), self.span_of(first))
            }
        }
    }

    fn compare_overloads(&mut self, name: &str, value: ValueId, rivals: &[Entity]) {
        let maximal = |value: ValueId| self.maximal(self.program.values[value].ty);
        let same =
            rivals.iter().find(|rival| matches!(**rival, Entity::Value(other) if maximal(other) == maximal(value)));
        if let Some(&first) = same.filter(|_| !self.is_unknown(maximal(value))) {
            self.duplicates.insert(value);
            self.duplicate("value", name, self.program.values[value].span, self.span_of(first));
        }
    }

    pub(super) fn duplicate(&mut self, noun: &str, name: &str, second: Span, first: Span) {
        let hint = match noun {
            _ if first == second => "its class is included twice: extend it once, or make it an object",
            "value" => "rename one: values may share a name only if their types differ by more than subtypes",
            _ => "rename or remove one of them",
        };
        let twice = Diagnostic::new(codes::DUPLICATE, format!("the {noun} `{name}` is defined twice"));
        self.report(twice.at(second).related(first, "first defined here").hint(hint));
    }

    pub(super) fn span_of(&self, entity: Entity) -> Span {
        match entity {
            Entity::Type(name) => self.type_names[name].name.span,
            Entity::Object(object) => self.objects[object].span,
            Entity::System(system) => self.program.systems[system].span,
            Entity::Value(value) => self.program.values[value].span,
            Entity::Local(local) => self.program.locals[local].span,
            Entity::Variable(store) | Entity::Channel(store) => self.stores[store].span,
            Entity::Current(variable) | Entity::Next(variable) => self.program.variables[variable].span,
        }
    }
}
