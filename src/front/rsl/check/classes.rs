//! Elaborates class expressions to the names that they offer.

use std::rc::Rc;

use super::scopes::{Category, Entity, Namespace, ScopeId};
use super::{Checker, Phase};
use crate::front::rsl::codes;
use crate::front::rsl::contexts::ModuleId;
use crate::front::rsl::syntax::ast::{self, Class, Item, ModuleKind, Name, ObjectDefinition};
use crate::source::Diagnostic;
use crate::source::spelling::nearest;
use crate::stack::with_room;

/// Objects within objects multiply, so a short text can stand for more than fits in memory.
const MAX_ELABORATED: usize = 250_000;

/// What a class is elaborated for, which decides what the program keeps of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The top class, or one that it extends.
    Top,
    Object,
    /// One class stands for all the elements of an array of objects, so its values have no meaning.
    ArrayElement,
    /// It is inside an expression, and what it claims is not the program's.
    Local,
    /// It says what an argument must offer. Only its signature matters.
    Requirement,
}

/// Where a class is elaborated.
#[derive(Clone)]
pub(super) struct Place {
    pub scope: ScopeId,
    pub role: Role,
    /// Such as `C.`, for display names.
    pub prefix: Rc<str>,
}

impl Place {
    pub(super) fn new(scope: ScopeId, role: Role) -> Self {
        Self { scope, role, prefix: "".into() }
    }

    pub(super) fn within(&self, scope: ScopeId) -> Self {
        Self { scope, ..self.clone() }
    }

    pub(super) fn qualify(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }
}

impl<'a> Checker<'a> {
    pub(super) fn class(&mut self, place: &Place, class: &'a Class) -> Namespace {
        with_room(|| match class {
            Class::Basic(declarations) => self.basic_class(place, declarations),
            Class::Extend(base, extension) => self.extension(place, base, extension),
            Class::Hide(items, class) => {
                let mut names = self.class_for_items(place, class, items.iter());
                items.iter().for_each(|item| drop(self.take_item(place.scope, &mut names, item)));
                names
            }
            Class::Use(renames, class) => {
                let mut names = self.class_for_items(place, class, renames.iter().map(|rename| &rename.second));
                let taken: Vec<_> =
                    renames.iter().map(|rename| self.take_item(place.scope, &mut names, &rename.second)).collect();
                for (rename, entities) in renames.iter().zip(taken) {
                    names.is_incomplete |= entities.is_empty();
                    entities.into_iter().for_each(|entity| self.define(&mut names, &rename.first.name.text, entity));
                }
                names
            }
            Class::With(objects, class) => {
                let mut opened = Namespace::default();
                for object in objects {
                    let members = self.members(place.scope, object);
                    self.merge(&mut opened, &members, |_, names, name, entity| names.insert(name, entity));
                }
                let scope = self.scope_of(place.scope, opened);
                self.class(&place.within(scope), class)
            }
            Class::Instance(scheme, arguments) => self.instance(place, scheme, arguments),
        })
    }

    fn extension(&mut self, place: &Place, base: &'a Class, extension: &'a Class) -> Namespace {
        let mut names = self.class(place, base);
        let scope = self.scope_of(place.scope, names.clone());
        self.scopes[scope].is_extended = true;
        let added = self.class(&place.within(scope), extension);
        self.merge(&mut names, &added, Self::define);
        names
    }

    fn merge(&mut self, names: &mut Namespace, more: &Namespace, add: fn(&mut Self, &mut Namespace, &str, Entity)) {
        names.is_incomplete |= more.is_incomplete;
        for (name, entities) in &more.entries {
            entities.iter().for_each(|&entity| add(self, names, name, entity));
        }
    }

    /// An item with a type picks among overloads, so then the class's signatures cannot wait.
    fn class_for_items(
        &mut self,
        place: &Place,
        class: &'a Class,
        mut items: impl Iterator<Item = &'a Item>,
    ) -> Namespace {
        let earlier = self.agenda.tasks[Phase::Signatures as usize].len();
        let names = self.class(place, class);
        if items.any(|item| item.ty.is_some()) {
            self.signatures_now(earlier);
        }
        names
    }

    /// Runs the signature tasks after the first `earlier`.
    pub(super) fn signatures_now(&mut self, earlier: usize) {
        let tasks = &mut self.agenda.tasks[Phase::Signatures as usize];
        tasks.split_off(earlier.min(tasks.len())).into_iter().for_each(|task| task(self));
    }

    /// Removes what `item` names, and gives it.
    pub(super) fn take_item(&mut self, scope: ScopeId, names: &mut Namespace, item: &'a Item) -> Vec<Entity> {
        let wanted = item.ty.as_ref().map(|ty| {
            let inside = self.scope_of(scope, names.clone());
            let exact = self.resolve_type(inside, ty);
            self.maximal(exact)
        });
        let is_meant = |entity: &Entity| {
            wanted.is_none_or(|wanted| {
                matches!(*entity, Entity::Value(value) if self.maximal(self.program.values[value].ty) == wanted)
            })
        };
        let (taken, kept): (Vec<_>, Vec<_>) = names.get(&item.name.text).iter().copied().partition(is_meant);
        self.note_item(names, &item.name, &taken);
        if taken.is_empty() && !names.is_incomplete {
            let typed = wanted.map(|ty| format!(" of type `{}`", self.describe(ty))).unwrap_or_default();
            let message = format!("the class defines no `{}`{typed}", item.name.text);
            let meant = nearest(&item.name.text, self.suggestions.among(names.entries.keys()).map(String::as_str));
            let hint = meant.map_or("only what it defines can be hidden or renamed".to_owned(), |meant| {
                format!("did you mean `{meant}`?")
            });
            self.report(Diagnostic::new(codes::UNKNOWN_NAME, message).at(item.name.span).hint(hint));
        }
        names.entries.remove(&item.name.text);
        kept.into_iter().for_each(|entity| names.insert(&item.name.text, entity));
        taken
    }

    /// The scheme of that name in the context of the module that `scope` is in.
    pub(super) fn scheme(&self, scope: ScopeId, name: &str) -> Option<(ModuleId, &'a [ObjectDefinition], &'a Class)> {
        let modules = &self.context.modules;
        let id = *modules[self.scopes[scope].module].visible.get(name)?;
        match &modules[id].syntax.kind {
            ModuleKind::Scheme { parameters, class } => Some((id, parameters, class)),
            _ => None,
        }
    }

    fn instance(&mut self, place: &Place, name: &Name, arguments: &'a [ast::Object]) -> Namespace {
        self.note_module(place.scope, name);
        let Some((module, parameters, class)) = self.scheme(place.scope, &name.text) else {
            self.unknown_scheme(place.scope, name);
            return Namespace::incomplete();
        };
        if parameters.len() != arguments.len() {
            let takes = super::wording::count(parameters.len(), "object");
            let message = format!("the scheme `{}` takes {takes}, but is given {}", name.text, arguments.len());
            let defined = self.context.modules[module].syntax.name.span;
            let miscount =
                Diagnostic::new(codes::MODULE_ARGUMENTS, message).at(name.span).related(defined, "defined here");
            self.report(miscount.hint("give one object for each parameter"));
            return Namespace::incomplete();
        }
        if !self.may_elaborate(name) {
            return Namespace::incomplete();
        }
        if parameters.is_empty() && place.role != Role::Requirement {
            self.instantiated.insert(module);
        }
        let outside = self.module_scope(module);
        let scope = self.parameters(outside, parameters, Role::Requirement, |checker, position, formal| {
            checker.pass_argument(place.scope, &arguments[position], formal);
        });
        self.class(&place.within(scope), class)
    }

    fn may_elaborate(&mut self, scheme: &Name) -> bool {
        self.elaborated += 1;
        let is_reported = |diagnostics: &[Diagnostic]| diagnostics.iter().any(|known| known.code == codes::TOO_LARGE);
        if self.elaborated > MAX_ELABORATED && !is_reported(&self.diagnostics) {
            let message = format!("these schemes expand past the limit of {MAX_ELABORATED} classes and definitions");
            let hint = "share one object, as a parameter or an object file, in place of many instances";
            self.report(Diagnostic::new(codes::TOO_LARGE, message).at(scheme.span).hint(hint));
        }
        self.elaborated <= MAX_ELABORATED
    }

    /// The scope of a scheme's body when it is checked for itself, without arguments.
    pub(super) fn formal_parameters(&mut self, scope: ScopeId, parameters: &'a [ObjectDefinition]) -> ScopeId {
        self.parameters(scope, parameters, Role::Object, |_, _, _| ())
    }

    fn parameters(
        &mut self,
        outside: ScopeId,
        parameters: &'a [ObjectDefinition],
        role: Role,
        mut bind: impl FnMut(&mut Self, usize, super::ObjectId),
    ) -> ScopeId {
        let scope = self.inner_scope(outside);
        let mut names = Namespace::default();
        for (position, parameter) in parameters.iter().enumerate() {
            let formal = self.elaborated_object(&Place::new(scope, role), parameter);
            bind(self, position, formal);
            self.define(&mut names, &parameter.name.text, Entity::Object(formal));
            self.names_mut(scope).insert(&parameter.name.text, Entity::Object(formal));
        }
        scope
    }

    pub(super) fn unknown_scheme(&mut self, scope: ScopeId, name: &Name) {
        let visible = self.context.modules[self.scopes[scope].module].visible.keys().map(String::as_str);
        let hint = match nearest(&name.text, self.suggestions.among(visible)) {
            _ if !self.lookup(scope, &name.text, Category::Object).is_empty() => {
                format!("`{0}` is an object, not a class: write `with {0} in` to use its names", name.text)
            }
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("list `{}` in the context, at the top of this file", name.text),
        };
        let message = format!("there is no scheme named `{}` here", name.text);
        self.report(Diagnostic::new(codes::UNKNOWN_NAME, message).at(name.span).hint(hint));
    }
}
