//! Declares the entries of a `class ... end`, and checks its axioms and test cases.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::classes::{Place, Role};
use super::scopes::{Entity, Namespace};
use super::{Checker, Phase};
use crate::front::rsl::syntax::ast::{Declaration, Labelled};
use crate::front::rsl::typed::{Axiom, ExprKind, TestCase, Type};

impl<'a> Checker<'a> {
    pub(super) fn basic_class(&mut self, outside: &Place, declarations: &'a [Declaration]) -> Namespace {
        self.elaborated += declarations.len();
        let place = outside.within(self.inner_scope(outside.scope));
        if place.role == Role::Top && self.scopes[place.scope].module == self.context.top {
            self.innermost_top = Some(place.scope);
        }
        let mut names = Namespace::default();
        let mut objects = Vec::new();
        for declaration in declarations {
            match declaration {
                Declaration::Object(definition) => {
                    let object = self.declare_object(&place, definition);
                    self.define(&mut names, &definition.name.text, Entity::Object(object));
                    objects.push((object, &definition.name));
                }
                Declaration::Type(definition) => self.declare_type(&place, &mut names, definition),
                Declaration::Value(definition) => self.declare_values(&place, &mut names, definition),
                Declaration::Variable(definition) => {
                    self.declare_stores(&place, &mut names, definition, Entity::Variable)
                }
                Declaration::Channel(definition) => {
                    self.declare_stores(&place, &mut names, definition, Entity::Channel)
                }
                _ if place.role == Role::Requirement => {}
                Declaration::Axiom(axiom) => self.axiom(&place, axiom),
                Declaration::TestCase(test) => self.test_case(&place, test),
                Declaration::System(system) => self.declare_system(&place, &mut names, system),
                Declaration::Assertion(assertion) => self.assertion(&place, assertion, |_, formula| formula),
                Declaration::Invariant(assertion) => self.assertion(&place, assertion, Self::always),
                Declaration::Lemma(claim) => self.lemma(place.scope, claim),
            }
        }
        self.scopes[place.scope].names = Rc::new(names.clone());
        for (object, name) in objects {
            self.view(object, name);
        }
        self.compare_test_labels(declarations);
        names
    }

    fn compare_test_labels(&mut self, declarations: &[Declaration]) {
        let mut seen = FxHashMap::default();
        for declaration in declarations {
            if let Declaration::TestCase(Labelled { label: Some(label), .. }) = declaration
                && let Some(first) = seen.insert(&label.text, label.span)
            {
                self.duplicate("test case", &label.text, label.span, first);
            }
        }
    }

    pub(super) fn axiom(&mut self, place: &Place, axiom: &'a Labelled) {
        let place = place.clone();
        self.later(Phase::Bodies, move |checker| {
            let mut condition = checker.observation(place.scope, &axiom.expr, "an axiom");
            match place.role {
                Role::Top | Role::Object => {}
                Role::ArrayElement => {
                    condition = checker.add_as(ExprKind::Unsupported("an array of objects"), Type::Bool, axiom.span);
                }
                Role::Local | Role::Requirement => return,
            }
            let label = axiom.label.as_ref().map(|label| label.text.clone());
            checker.program.axioms.push(Axiom { qualifier: place.qualify(""), label, span: axiom.span, condition });
        });
    }

    fn test_case(&mut self, place: &Place, test: &'a Labelled) {
        let Place { scope, role, .. } = *place;
        self.later(Phase::Bodies, move |checker| {
            let expr = checker.settled(scope, &test.expr);
            if role == Role::Top {
                let label = test.label.as_ref().map(|label| label.text.clone());
                checker.program.test_cases.push(TestCase { label, span: test.span, expr });
            }
        });
    }
}
