//! Checks a config: its mocks, labels, forgotten fields, and initial states and values.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{Checker, Context, FAULTY, Place};
use crate::front::rebel::codes;
use crate::front::rebel::program::{Config, Instance, Label, StateKind};
use crate::front::rebel::syntax::ast::{self, Entry, Name};
use crate::front::rebel::typed::{ExprId, ExprKind, InstanceKind, Multiplicity, SpecId, Type};

impl Checker<'_> {
    pub(super) fn config(&mut self, syntax: &ast::Config) -> Option<Config> {
        self.context = Context::new(syntax.name.span.file(), Place::Value, None);
        let name = syntax.name.clone();
        let mut config = Config { name, mocks: IndexMap::new(), forgotten: Vec::new(), labels: IndexMap::new() };
        let known = self.diagnostics.len();
        let specs = syntax.entries.iter().map(|entry| self.spec_of(entry, &mut config)).collect_vec();
        if self.diagnostics.len() > known {
            return None;
        }

        let (mut labels, mut carried): (Vec<Vec<&Name>>, &[Name]) = (Vec::new(), &[]);
        for (position, entry) in syntax.entries.iter().enumerate() {
            labels.push(carried.iter().chain(&entry.labels).collect());
            let Some(spec) = specs[position].map(|spec| config.role(spec)) else { continue };
            labels[position].iter().for_each(|label| self.declare_label(label, spec, &mut config));
            let may_run_on = entry.state.is_none() && entry.values.is_empty() && position + 1 < specs.len();
            carried = self.forget(spec, &entry.forget, may_run_on, &mut config);
        }
        let declared = labels.iter().zip(&specs).filter(|(_, spec)| spec.is_some());
        self.distinct("label", declared.flat_map(|(labels, _)| labels).copied());

        self.bind_labels(&config);
        for (entry, labels) in syntax.entries.iter().zip(labels) {
            labels.into_iter().for_each(|label| self.pin(label, entry, &mut config));
        }
        Some(config)
    }

    /// The spec that the entry's labels are instances of.
    fn spec_of(&mut self, entry: &Entry, config: &mut Config) -> Option<SpecId> {
        let spec = self.spec_named(entry.spec.as_ref()?);
        let Some(name) = &entry.mocks else { return spec };
        let (real, mock) = (self.spec_named(name)?, spec?);
        let (first, _) = *config.mocks.entry(real).or_insert((mock, name.span));
        if first != mock {
            let message = format!("`{}` is mocked by `{}` already", name.text, self.program.specs[first].name);
            return self.fail(codes::BAD_CONFIG, name.span, message, "a mock replaces every instance, so choose one");
        }
        if config.mocks.contains_key(&mock) || config.mocks.values().any(|&(other, _)| other == real) {
            let message = "a spec cannot both be a mock and be mocked";
            return self.fail(codes::BAD_CONFIG, name.span, message, "let the last mock stand in for the real spec");
        }
        Some(real)
    }

    fn declare_label(&mut self, name: &Name, spec: SpecId, config: &mut Config) {
        let instance = Instance { name: name.text.clone(), span: name.span, spec, kind: InstanceKind::Label };
        let instance = self.program.instances.push(instance);
        config.labels.entry(name.text.clone()).or_insert(Label { instance, state: None, values: Vec::new() });
    }

    /// Gives the names at the end that are no fields, and so are labels of the next entry.
    fn forget<'n>(&mut self, spec: SpecId, names: &'n [Name], may_run_on: bool, config: &mut Config) -> &'n [Name] {
        let owners = [spec, config.body(spec)];
        let is_field =
            |name: &Name| owners.iter().any(|&owner| self.program.specs[owner].fields.contains_key(&name.text));
        let are_fields = names.iter().map(is_field).collect_vec();
        let last_field = are_fields.iter().rposition(|&is_field| is_field).filter(|_| may_run_on);
        let (fields, labels) = names.split_at(last_field.map_or(names.len(), |last| last + 1));
        for (name, is_field) in fields.iter().zip(are_fields) {
            owners.iter().for_each(|&owner| self.note_member(name, &self.program.specs[owner].fields));
            if is_field || self.member(spec, "field", name, |spec| &spec.fields).is_some() {
                config.forgotten.push((spec, name.clone()));
            }
        }
        labels
    }

    /// Brings the labels into scope.
    pub(super) fn bind_labels(&mut self, config: &Config) {
        self.context.labels = config.labels.iter().map(|(name, label)| (name.clone(), label.instance)).collect();
    }

    fn pin(&mut self, name: &Name, entry: &Entry, config: &mut Config) {
        self.note_locals(name);
        let Some(mut label) = config.labels.get(&name.text).cloned() else {
            let message = format!("the config has no label `{}`", name.text);
            return self.report(codes::UNKNOWN_NAME, name.span, message, format!("declare it: `{}: Spec`", name.text));
        };
        let role = self.program.instances[label.instance].spec;
        let body = config.body(role);
        if let Some(state) = &entry.state {
            label.state = self.states_named(body, state).last().map(|&found| (found, state.span));
            if label.state.is_some_and(|(found, _)| self.program.states[found].kind == StateKind::Composite) {
                let message = format!("`{}` has inner states, so an instance cannot start in it", state.text);
                self.report(codes::BAD_STATE, state.span, message, format!("name one of them: `{}::...`", state.text));
            }
        }
        for (field_name, value) in &entry.values {
            let Some(field) = self.member(body, "field", field_name, |spec| &spec.fields) else { continue };
            if label.values.iter().any(|&(other, _)| other == field) {
                let message = format!("`{}.{}` is given a value twice", name.text, field_name.text);
                self.report(codes::BAD_CONFIG, field_name.span, message, "remove one");
            }
            let ty = match self.program.fields[field].ty {
                Type::Reference(spec, many) => Type::Reference(config.role_within(spec, role), many),
                primitive => primitive,
            };
            label.values.extend(self.initial_value(value, ty, config).map(|value| (field, value)));
        }
        config.labels.insert(name.text.clone(), label);
    }

    fn initial_value(&mut self, syntax: &ast::Expr, ty: Type, config: &Config) -> Option<ExprId> {
        let value = self.expression(syntax, Some(Some(ty).filter(|&ty| ty != FAULTY)?))?;
        let is_literal = |kind: &ExprKind| {
            matches!(kind, ExprKind::Integer(_) | ExprKind::String(_) | ExprKind::Instance(_) | ExprKind::Set(_))
        };
        let hint = "write a number, a string, a label, a constant, `none` or `{a, b}`";
        let members = self.program.expressions[value].kind.operands();
        if !is_literal(&self.program.expressions[value].kind)
            || members.iter().any(|&member| !matches!(self.program.expressions[member].kind, ExprKind::Instance(_)))
        {
            return self.fail(codes::BAD_CONFIG, syntax.span, "an initial value must be a literal", hint);
        }
        match (self.type_of(value), ty) {
            (Type::Reference(_, Multiplicity::Optional), Type::Reference(_, Multiplicity::One)) => {
                let message = format!("a field of type {} cannot be empty", self.program.describe(ty));
                self.fail(codes::BAD_CONFIG, syntax.span, message, "name an instance, or declare the field with `?`")
            }
            // A mock's constant stands for the real spec's.
            (Type::Reference(spec, _), Type::Reference(role, many)) if spec == config.body(role) => {
                self.require(value, Type::Reference(spec, many))
            }
            _ => self.require(value, ty),
        }
    }
}
