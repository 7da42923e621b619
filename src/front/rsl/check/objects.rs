//! Objects, which are elaborated on first use, and the expressions that denote them.

use std::rc::Rc;

use super::classes::{Place, Role};
use super::scopes::{Category, Entity, Namespace, ScopeId};
use super::{Checker, Phase};
use crate::entity::entity;
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast::{self, Name, ObjectDefinition, ObjectRoot, ObjectStep, Rename};
use crate::front::rsl::typed::{Type, TypeId};
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

entity! {
    /// An object, or an array of objects.
    pub(super) struct ObjectId
}

pub(super) struct Object<'a> {
    pub span: Span,
    /// For an array, the scope that binds its indices.
    pub index: Option<ScopeId>,
    pub state: State<'a>,
}

pub(super) enum State<'a> {
    Declared(Place, &'a ObjectDefinition),
    Elaborating,
    Elaborated(Rc<Namespace>),
}

impl Object<'_> {
    /// The meanings of one of its names, as far as they are known.
    pub(super) fn get(&self, name: &str) -> &[Entity] {
        match &self.state {
            State::Elaborated(names) => names.get(name),
            State::Declared(..) | State::Elaborating => &[],
        }
    }
}

/// What an object expression denotes.
#[derive(Clone)]
pub(super) struct View {
    pub names: Rc<Namespace>,
    /// For an array, the scope that binds its indices.
    pub index: Option<ScopeId>,
}

impl View {
    fn spoilt() -> Self {
        Self { names: Rc::new(Namespace::incomplete()), index: None }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare_object(&mut self, place: &Place, definition: &'a ObjectDefinition) -> ObjectId {
        let role = if place.role == Role::Top { Role::Object } else { place.role };
        let prefix = format!("{}.", place.qualify(&definition.name.text)).into();
        let (place, index) = self.object_place(Place { scope: place.scope, role, prefix }, definition);
        self.objects.push(Object { span: definition.name.span, index, state: State::Declared(place, definition) })
    }

    pub(super) fn elaborated_object(&mut self, place: &Place, definition: &'a ObjectDefinition) -> ObjectId {
        let object = self.declare_object(place, definition);
        self.view(object, &definition.name);
        object
    }

    /// Where the object's class is elaborated, and the scope of its indices if it is an array.
    pub(super) fn object_place(&mut self, place: Place, definition: &'a ObjectDefinition) -> (Place, Option<ScopeId>) {
        if definition.indices.is_empty() {
            return (place, None);
        }
        let scope = self.index_scope(place.scope, &definition.indices);
        let role = if matches!(place.role, Role::Top | Role::Object) { Role::ArrayElement } else { place.role };
        (Place { scope, role, ..place }, Some(scope))
    }

    fn index_scope(&mut self, outside: ScopeId, typings: &'a [ast::Typing]) -> ScopeId {
        let scope = self.inner_scope(outside);
        let phase = self.agenda.running.unwrap_or(Phase::Signatures);
        self.later(phase, move |checker| {
            let (bound, typing) = checker.joint_typing(outside, typings);
            checker.scopes[scope].names = checker.scopes[bound].names.clone();
            checker.index_types.insert(scope, typing.ty);
        });
        scope
    }

    pub(super) fn index_type(&mut self, index: ScopeId) -> TypeId {
        self.index_types.get(&index).copied().unwrap_or_else(|| self.ty(Type::Unknown))
    }

    /// Elaborates the object if that has not been done. `mention` is the name that asks for it.
    pub(super) fn view(&mut self, object: ObjectId, mention: &Name) -> View {
        let names = match std::mem::replace(&mut self.objects[object].state, State::Elaborating) {
            State::Elaborated(names) => names,
            State::Declared(place, definition) => Rc::new(self.class(&place, &definition.class)),
            State::Elaborating => {
                let message = format!("the object `{}` is defined in terms of itself", mention.text);
                let cycle = Diagnostic::new(codes::CYCLIC_DEFINITION, message).at(mention.span);
                self.report(cycle.hint("an object cannot be an argument of its own class, directly or through others"));
                return View::spoilt();
            }
        };
        self.objects[object].state = State::Elaborated(names.clone());
        View { names, index: self.objects[object].index }
    }

    /// The names in an object that is not an array.
    pub(super) fn members(&mut self, scope: ScopeId, object: &'a ast::Object) -> Rc<Namespace> {
        let view = self.resolve_object(scope, object);
        self.single(view, object.span)
    }

    fn single(&mut self, view: View, span: Span) -> Rc<Namespace> {
        if view.index.is_some() {
            let array = Diagnostic::new(codes::MODULE_ARGUMENTS, "this is an array of objects, not one object");
            self.report(array.at(span).hint("pick an element, as in `O[i]`"));
        }
        view.names
    }

    pub(super) fn resolve_object(&mut self, scope: ScopeId, object: &'a ast::Object) -> View {
        let mut view = match &object.root {
            ObjectRoot::Name(name) => self.named_object(scope, name),
            ObjectRoot::Array(typings, element) => {
                let index = self.index_scope(scope, typings);
                View { names: with_room(|| self.members(index, element)), index: Some(index) }
            }
        };
        for step in &object.steps {
            view = match step {
                ObjectStep::Member(name) => {
                    let names = self.single(view, object.span);
                    let inside = self.isolated(scope, names);
                    self.named_object(inside, name)
                }
                ObjectStep::Element(index) => self.element(scope, view, index),
                ObjectStep::Fitting(renames) => View { names: Rc::new(self.fit(scope, &view.names, renames)), ..view },
            };
        }
        view
    }

    fn named_object(&mut self, scope: ScopeId, name: &Name) -> View {
        let found = self.lookup(scope, &name.text, Category::Object).first().map(|found| found.entity);
        self.note_name(scope, name, Category::Object, found);
        if let Some(Entity::Object(object)) = found {
            return self.view(object, name);
        }
        self.unknown_name(scope, name, Category::Object);
        View::spoilt()
    }

    fn element(&mut self, scope: ScopeId, array: View, index: &'a ast::Expr) -> View {
        match array.index {
            Some(indices) => self.later(Phase::Bodies, move |checker| {
                let ty = checker.index_type(indices);
                checker.expect(scope, index, ty);
            }),
            None if array.names.is_incomplete => {}
            None => {
                let single =
                    Diagnostic::new(codes::MODULE_ARGUMENTS, "this object is not an array, so it takes no index");
                self.report(single.at(index.span).hint("remove the index"));
            }
        }
        View { index: None, ..array }
    }

    fn fit(&mut self, scope: ScopeId, actual: &Namespace, renames: &'a [Rename]) -> Namespace {
        if renames.iter().any(|rename| rename.first.ty.is_some()) {
            self.signatures_now(0);
        }
        let mut fitted = actual.clone();
        renames.iter().for_each(|rename| drop(fitted.entries.remove(&rename.second.name.text)));
        for rename in renames {
            // One of the object's names may serve for several of the parameter's.
            let entities = self.take_item(scope, &mut actual.clone(), &rename.first);
            fitted.is_incomplete |= entities.is_empty();
            entities.into_iter().for_each(|entity| fitted.insert(&rename.second.name.text, entity));
        }
        fitted
    }
}
