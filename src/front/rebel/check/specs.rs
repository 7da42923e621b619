//! Checks specs in three rounds, as any may use any other: names, then signatures, then formulas.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Checker, Context, FAULTY, Place};
use crate::front::rebel::codes;
use crate::front::rebel::program::{Event, Instance, Spec};
use crate::front::rebel::syntax::ast::{self, Typing};
use crate::front::rebel::typed::{
    Assumption, EventId, ExprId, ExprKind, Field, InstanceKind, Multiplicity, Predicate, SpecId, Type, Variable,
    VariableId,
};

impl Checker<'_> {
    pub(super) fn declare_spec(&mut self, syntax: &ast::Spec) -> SpecId {
        let name = &syntax.name;
        if matches!(name.text.as_str(), "Integer" | "String") {
            self.report(codes::DUPLICATE, name.span, format!("`{}` is a built-in type", name.text), "rename the spec");
        }
        let id = self.program.specs.push(Spec {
            name: name.text.clone(),
            span: name.span,
            constants: IndexMap::new(),
            fields: IndexMap::new(),
            events: IndexMap::new(),
            predicates: IndexMap::new(),
            assumptions: Vec::new(),
            states: Vec::new(),
            states_by_name: IndexMap::new(),
            transitions: Vec::new(),
        });
        self.diagnostics.extend(self.specs.declare("spec", name, id));
        id
    }

    pub(super) fn declare_members(&mut self, spec: SpecId, syntax: &ast::Spec) {
        self.context = Context::new(syntax.name.span.file(), Place::Claim, None);
        self.distinct("constant", syntax.constants.iter().map(|constant| &constant.name));
        self.distinct("field", syntax.fields.iter().map(|field| &field.name));
        let events = syntax.events.iter().map(|event| &event.name);
        self.distinct("event or predicate", events.chain(syntax.predicates.iter().map(|predicate| &predicate.name)));

        for ast::Constant { name, starred } in &syntax.constants {
            let kind = if *starred { InstanceKind::Starred } else { InstanceKind::Constant };
            let id = self.program.instances.push(Instance { name: name.text.clone(), span: name.span, spec, kind });
            self.program.specs[spec].constants.insert(name.text.clone(), id);
        }
        for typing in &syntax.fields {
            let (name, span, ty) = (typing.name.text.clone(), typing.name.span, self.declared_type(typing));
            let id = self.program.fields.push(Field { name: name.clone(), span, owner: spec, ty, unique: false });
            self.program.specs[spec].fields.entry(name).or_insert(id);
        }
        for name in &syntax.unique {
            if let Some(field) = self.member(spec, "field", name, |spec| &spec.fields) {
                self.program.fields[field].unique = true;
            }
        }
        syntax.events.iter().for_each(|event| self.declare_event(spec, event));
        for ast::Predicate { name, parameters, body } in &syntax.predicates {
            let parameters = self.parameters(parameters);
            let body = self.add(ExprKind::Truth(true), Type::Boolean, body.span);
            let id =
                self.program.predicates.push(Predicate { name: name.text.clone(), span: name.span, parameters, body });
            self.program.specs[spec].predicates.insert(name.text.clone(), id);
        }
        self.declare_states(spec, &syntax.states);
    }

    fn declare_event(&mut self, spec: SpecId, syntax: &ast::Event) {
        self.distinct("variant", syntax.variants.iter().map(|(name, _)| name));
        let event = Event {
            name: syntax.name.text.clone(),
            span: syntax.name.span,
            modifiers: syntax.modifiers.clone(),
            parameters: self.parameters(&syntax.parameters),
            pre: Vec::new(),
            post: Vec::new(),
            variants: Vec::new(),
        };
        let id = self.add_event(spec, event.clone());
        for (name, _) in &syntax.variants {
            let variant = Event { name: format!("{}::{}", event.name, name.text), span: name.span, ..event.clone() };
            let variant = self.add_event(spec, variant);
            self.program.events[id].variants.push(variant);
        }
    }

    pub(super) fn add_event(&mut self, spec: SpecId, event: Event) -> EventId {
        let name = event.name.clone();
        let id = self.program.events.push(event);
        self.program.specs[spec].events.entry(name).or_insert(id);
        id
    }

    fn parameters(&mut self, typings: &[Typing]) -> Vec<VariableId> {
        self.distinct("parameter", typings.iter().map(|typing| &typing.name));
        let declare = |typing: &Typing| {
            let ty = self.declared_type(typing);
            self.program.variables.push(Variable { name: typing.name.text.clone(), span: typing.name.span, ty })
        };
        typings.iter().map(declare).collect()
    }

    fn declared_type(&mut self, Typing { multiplicity, ty, .. }: &Typing) -> Type {
        self.note_built_ins(ty, &["Integer", "String"]);
        let primitive = match ty.text.as_str() {
            "Integer" => Type::Integer,
            "String" => Type::String,
            _ => return self.spec_named(ty).map_or(FAULTY, |spec| Type::Reference(spec, *multiplicity)),
        };
        if *multiplicity != Multiplicity::One {
            let message = format!("`?` and `set` apply to specs, not to `{}`", ty.text);
            self.report(codes::BAD_TYPE, ty.span, message, format!("wrap the value: `spec Box value: {};`", ty.text));
            return FAULTY;
        }
        primitive
    }

    pub(super) fn define_members(&mut self, spec: SpecId, syntax: &ast::Spec) {
        let file = syntax.name.span.file();
        for event in &syntax.events {
            // The body of a second event of one name is not checked against the parameters of the first.
            let declared = self.program.specs[spec].events.get(&event.name.text).copied();
            if let Some(id) = declared.filter(|&id| self.program.events[id].span == event.name.span) {
                self.context = Context::new(file, Place::Pre, Some(spec));
                self.define_event(id, event);
            }
        }
        for predicate in syntax.predicates.iter().rev().unique_by(|predicate| &predicate.name.text) {
            let id = self.program.specs[spec].predicates[&predicate.name.text];
            self.context = Context::new(file, Place::Predicate, Some(spec));
            self.context.locals.clone_from(&self.program.predicates[id].parameters);
            if let Some(body) = self.formula(&predicate.body) {
                self.program.predicates[id].body = body;
            }
        }
        for ast::Claim { name, formula } in &syntax.assumptions {
            self.context = Context::new(file, Place::Claim, None);
            if let Some(formula) = self.formula(formula) {
                let assumption = Assumption { name: name.text.clone(), owner: spec, formula };
                self.program.specs[spec].assumptions.push(assumption);
            }
        }
    }

    fn define_event(&mut self, id: EventId, syntax: &ast::Event) {
        let Event { parameters, variants, modifiers, .. } = self.program.events[id].clone();
        self.context.modifiers = modifiers;
        self.context.locals = parameters;
        let pre = self.conditions(Place::Pre, &syntax.conditions.pre);
        let post = self.conditions(Place::Post, &syntax.conditions.post);
        for (variant, (_, own)) in variants.into_iter().zip(&syntax.variants) {
            self.program.events[variant].pre = [pre.clone(), self.conditions(Place::Pre, &own.pre)].concat();
            self.program.events[variant].post = [post.clone(), self.conditions(Place::Post, &own.post)].concat();
        }
        (self.program.events[id].pre, self.program.events[id].post) = (pre, post);
    }

    fn conditions(&mut self, place: Place, formulas: &[ast::Expr]) -> Vec<ExprId> {
        self.context.place = place;
        formulas.iter().filter_map(|formula| self.formula(formula)).collect()
    }
}
