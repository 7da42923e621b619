//! Finds what a name stands for: a variable, a feature, a literal or a type.

use itertools::Itertools;

use super::{Checked, Checker};
use crate::front::ocl::codes;
use crate::front::ocl::operation::{Iteration, Operation};
use crate::front::ocl::syntax::ast::{self, Form, Name};
use crate::front::ocl::typed::{ExprId, ExprKind, Loop, VariableId};
use crate::front::ocl::types::{NAMED_TYPES, Type};
use crate::front::ocl::value::Value;
use crate::graph::EnumerationId;
use crate::source::spelling::suggest;
use crate::source::{Diagnostic, Span};
use crate::stack::with_room;

impl Checker<'_> {
    pub(super) fn read(&mut self, variable: VariableId, span: Span) -> Checked {
        self.add(ExprKind::Variable(variable), self.variables[variable].ty.clone(), span)
    }

    /// The variables whose features can be named without them, innermost first.
    pub(super) fn implicit_sources(&self) -> Vec<VariableId> {
        let root = self.scope.first().filter(|&&first| first == VariableId::root());
        self.named.get("").into_iter().flatten().rev().chain(root).copied().collect()
    }

    fn feature_names(&self, ty: &Type) -> Vec<String> {
        match ty {
            Type::Class(class) => {
                let features = self.schema.classes[*class].features.iter();
                features.map(|&feature| self.schema.feature_name(feature).to_owned()).collect()
            }
            Type::Tuple(parts) => parts.iter().map(|(name, _)| name.to_string()).collect(),
            _ => Vec::new(),
        }
    }

    fn variable_named(&self, name: &str) -> Option<VariableId> {
        self.named.get(name)?.last().copied()
    }

    fn source_with(&self, name: &str) -> Option<VariableId> {
        let has = |&source: &VariableId| match &self.variables[source].ty {
            Type::Class(class) => self.schema.feature_named(*class, name).is_some(),
            Type::Tuple(parts) => parts.iter().any(|(part, _)| **part == *name),
            _ => false,
        };
        self.implicit_sources().into_iter().find(has)
    }

    /// The type that `expr` names, unless it is also the name of a value.
    pub(super) fn as_type(&self, expr: &ast::Expr) -> Option<Type> {
        let Form::Name(qualifier, name) = &expr.form else { return None };
        let is_value = match qualifier {
            None => self.variable_named(&name.text).or_else(|| self.source_with(&name.text)).is_some(),
            Some(qualifier) => self.schema.enumeration_named(&qualifier.text).is_some(),
        };
        self.type_named(&name.text).filter(|_| !is_value)
    }

    pub(super) fn name(&mut self, name: &Name) -> Checked {
        let Name { text, span } = name;
        self.offer_values(name);
        if let Some(variable) = self.variable_named(text) {
            self.note_variable(name, variable);
            return self.read(variable, *span);
        }
        if let Some(source) = self.source_with(text) {
            let source = self.read(source, Span::NONE)?;
            return self.feature(source, name, *span);
        }
        match *self.schema.literals_named(text) {
            [(enumeration, position)] => {
                self.note_literal(enumeration, name);
                return self.literal_at(enumeration, position, *span);
            }
            [(enumeration, _), ..] => {
                let hint = format!("write `{}::{text}`", self.schema.enumerations[enumeration].name);
                return self.error(codes::UNKNOWN_NAME, *span, format!("several enumerations have `{text}`"), hint);
            }
            [] => {}
        }
        self.undeclared_iterator(name).or_else(|| self.unknown(name))
    }

    /// `fields->exists(field.treasure)` is not OCL, but is how cOCL's own examples are written.
    fn undeclared_iterator(&mut self, Name { text, span }: &Name) -> Checked {
        let iterator = self.implicit_sources().into_iter().find(|&source| match self.variables[source].ty {
            Type::Class(class) => {
                source != VariableId::root() && self.schema.classes[class].name.to_lowercase() == *text
            }
            _ => false,
        })?;
        let message = format!("`{text}` is not declared, and is taken for the variable of the iteration");
        let warning = Diagnostic::new(codes::UNDECLARED_ITERATOR, message).at(*span);
        self.diagnostics.push(warning.hint(format!("write `{text} |` before the body")));
        self.read(iterator, *span)
    }

    fn unknown(&mut self, Name { text, span }: &Name) -> Checked {
        if self.type_named(text).is_some() {
            let hint = format!("for its objects write `{text}.allInstances()`");
            return self.error(codes::WRONG_FORM, *span, format!("`{text}` is a type, not a value"), hint);
        }
        let variables = self.scope.iter().map(|&variable| self.variables[variable].name.clone());
        let features =
            self.implicit_sources().into_iter().flat_map(|each| self.feature_names(&self.variables[each].ty));
        let classes = self.schema.classes.values().map(|class| class.name.clone());
        let known = variables.chain(features).chain(classes).collect_vec();
        let otherwise = match &self.variables[VariableId::root()].ty {
            Type::Void => "there is no `self` without an object; start from `Class.allInstances()`".to_owned(),
            root => format!("it is no variable, and no feature of `self`, which is a {}", root.show(self.schema)),
        };
        let hint = suggest(text, known.iter().map(String::as_str), &otherwise);
        self.error(codes::UNKNOWN_NAME, *span, format!("cannot find `{text}`"), hint)
    }

    fn literal_at(&mut self, enumeration: EnumerationId, position: u32, span: Span) -> Checked {
        self.add(ExprKind::Constant(Value::Literal(enumeration, position)), Type::Enumeration(enumeration), span)
    }

    pub(super) fn literal(&mut self, qualifier: &Name, name: &Name) -> Checked {
        let Some(id) = self.schema.enumeration_named(&qualifier.text) else {
            let known = self.schema.enumerations.values().map(|each| each.name.as_str());
            let hint = suggest(&qualifier.text, known, "a literal is written `Enumeration::literal`");
            return self.error(
                codes::UNKNOWN_NAME,
                qualifier.span,
                format!("there is no enumeration `{}`", qualifier.text),
                hint,
            );
        };
        self.note_type(qualifier);
        self.note_literal(id, name);
        let enumeration = &self.schema.enumerations[id];
        let Some(position) = self.schema.position_in(id, &name.text) else {
            let literals = enumeration.literals.iter().map(|(literal, _)| literal.as_str());
            let hint = suggest(&name.text, literals.clone(), &format!("it has {}", literals.take(20).format(", ")));
            let message = format!("{} has no literal `{}`", enumeration.name, name.text);
            return self.error(codes::UNKNOWN_NAME, name.span, message, hint);
        };
        self.literal_at(id, position, qualifier.span.to(name.span))
    }

    /// `source.name`
    pub(super) fn feature(&mut self, source: ExprId, name: &Name, span: Span) -> Checked {
        let ty = self.ty(source);
        self.note_feature(&ty, name);
        let found = match &ty {
            Type::Collection(..) => {
                return self.collect(source, span, |checker, each| checker.feature(each, name, span));
            }
            Type::Class(class) => self
                .schema
                .feature_named(*class, &name.text)
                .map(|feature| (ExprKind::Feature(source, feature), Type::of_feature(self.schema, feature))),
            Type::Tuple(parts) => {
                let found = parts.iter().find_position(|(part, _)| **part == name.text);
                found.map(|(position, (_, ty))| (ExprKind::Part(source, position), ty.clone()))
            }
            _ => None,
        };
        if let Some((kind, ty)) = found {
            return self.add(kind, ty, span);
        }
        let is_below = |class| Type::Class(class).conforms(&ty, self.schema);
        let mut classes = self.schema.classes.iter();
        let below = classes.find(|&(id, _)| is_below(id) && self.schema.feature_named(id, &name.text).is_some());
        let known = self.feature_names(&ty);
        let otherwise = match below {
            Some((_, class)) => format!("cast it first: `.oclAsType({})`", class.name),
            None if Operation::named(&name.text).is_some() => {
                format!("an operation is called with brackets: `{}()`", name.text)
            }
            None if known.is_empty() => "only objects and tuples have features".to_owned(),
            None => format!("it has {}", known.iter().take(20).format(", ")),
        };
        let hint = suggest(&name.text, known.iter().map(String::as_str), &otherwise);
        self.error(
            codes::UNKNOWN_NAME,
            name.span,
            format!("{} has no feature `{}`", ty.show(self.schema), name.text),
            hint,
        )
    }

    /// The `collect` that a dot after a collection stands for. `body` takes an element.
    pub(super) fn collect(
        &mut self,
        source: ExprId,
        span: Span,
        body: impl FnOnce(&mut Self, ExprId) -> Checked,
    ) -> Checked {
        let Type::Collection(kind, element) = self.ty(source) else { return body(self, source) };
        let variable = self.scoped(|checker| checker.bind("", Span::NONE, Type::clone(&element)));
        let element = self.read(variable, Span::NONE)?;
        let body = body(self, element)?;
        let ty = Type::collection(kind.collected(), self.exprs[body].ty.innermost().clone());
        self.add(ExprKind::Loop(Iteration::Collect, Loop { source, variable, body }), ty, span)
    }

    fn type_named(&self, name: &str) -> Option<Type> {
        let declared = self.schema.class_named(name).map(Type::Class);
        let declared = declared.or_else(|| self.schema.enumeration_named(name).map(Type::Enumeration));
        declared.or_else(|| Some(NAMED_TYPES.into_iter().find(|(known, _)| *known == name)?.1))
    }

    pub(super) fn type_of(&mut self, expr: &ast::Expr) -> Checked<Type> {
        if let Form::Name(_, name) = &expr.form {
            self.note_type(name);
        }
        let ty = with_room(|| match &expr.form {
            Form::Name(_, Name { text, span }) => self.type_named(text).or_else(|| {
                let classes = self.schema.classes.values().map(|class| class.name.as_str());
                let known = classes.chain(NAMED_TYPES.map(|(name, _)| name));
                let hint = suggest(text, known, "name a class, an enumeration, Boolean, Integer, Real or String");
                self.error(codes::UNKNOWN_NAME, *span, format!("there is no type `{text}`"), hint)
            }),
            Form::CollectionType(kind, element) => Some(Type::collection(*kind, self.type_of(element)?)),
            Form::TupleType(parts) => {
                let types = self.each(parts, |checker, part| match (&part.ty, &part.value) {
                    (Some(ty), None) => checker.type_of(ty),
                    _ => checker.error(
                        codes::WRONG_FORM,
                        part.name.span,
                        "this part needs just a type",
                        "write `name : Type`",
                    ),
                })?;
                Some(Type::Tuple(self.by_name(parts, types)?.into()))
            }
            _ => {
                self.error(codes::WRONG_FORM, expr.span, "expected a type", "name a class, as in `oclIsKindOf(Field)`")
            }
        })?;
        self.bounded(ty, expr.span)
    }
}
