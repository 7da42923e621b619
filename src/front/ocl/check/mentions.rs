//! Notes for an editor what each name means, and what else could stand in its place.

use super::calls::{ALL_INSTANCES, arrow_names, dot_names};
use super::{Checker, signatures};
use crate::front::ocl::operation::Operation;
use crate::front::ocl::syntax::ast::{self, Call, Form, Name, Suffix};
use crate::front::ocl::typed::{ExprId, Variable, VariableId};
use crate::front::ocl::types::{NAMED_TYPES, Type};
use crate::graph::EnumerationId;
use crate::graph::notation::editor::features;
use crate::source::Span;
use crate::source::index::{Symbol, SymbolKind};

impl Checker<'_> {
    fn describe(&self, Name { text, span }: &Name, kind: SymbolKind, ty: &Type) {
        self.mentions.record(|index| index.describe((text, *span), kind, format!("{text}: {}", ty.show(self.schema))));
    }

    pub(super) fn note_binding(&self, variable: VariableId) {
        let Variable { name, span, ty } = &self.variables[variable];
        if !name.is_empty() {
            let signature = || format!("{name}: {}", ty.show(self.schema));
            self.mentions.record(|index| index.declare(Symbol::new(SymbolKind::Local, name, *span, signature())));
        }
    }

    pub(super) fn note_variable(&self, name: &Name, variable: VariableId) {
        self.mentions.refer(name.span, self.variables[variable].span);
    }

    /// What may start an expression.
    pub(super) fn offer_values(&self, Name { text, .. }: &Name) {
        if !self.mentions.are_wanted() {
            return;
        }
        let variables = self.scope.iter().map(|&variable| &self.variables[variable]);
        self.mentions.offer(text, variables.map(|variable| (&variable.name, variable.span)));
        for source in self.implicit_sources() {
            if let Type::Class(class) = self.variables[source].ty {
                self.mentions.offer(text, features(self.schema, class));
            }
        }
        let literals = self.schema.enumerations.values().flat_map(|each| &each.literals);
        self.mentions.offer(text, literals.map(|(literal, span)| (literal, *span)));
        self.mentions.offer(text, self.declared_types());
        self.mentions.offer_built_in(text, SymbolKind::Constant, ["true", "false", "null", "invalid"]);
    }

    fn declared_types(&self) -> impl Iterator<Item = (&str, Span)> + Clone {
        let classes = self.schema.classes.values().map(|class| (class.name.as_str(), class.span));
        classes.chain(self.schema.enumerations.values().map(|each| (each.name.as_str(), each.span)))
    }

    pub(super) fn note_type(&self, Name { text, span }: &Name) {
        let built_in = NAMED_TYPES.map(|(name, _)| name);
        if built_in.contains(&text.as_str()) {
            self.mentions.record(|index| index.describe((text, *span), SymbolKind::Type, text.clone()));
        }
        self.mentions.choose((text, *span), self.declared_types());
        self.mentions.offer_built_in(text, SymbolKind::Type, built_in);
    }

    pub(super) fn note_literal(&self, enumeration: EnumerationId, Name { text, span }: &Name) {
        let literals = self.schema.enumerations[enumeration].literals.iter();
        self.mentions.choose((text, *span), literals.map(|(literal, span)| (literal.as_str(), *span)));
    }

    pub(super) fn note_feature(&self, owner: &Type, name: &Name) {
        match owner {
            Type::Class(class) => self.mentions.choose((&name.text, name.span), features(self.schema, *class)),
            Type::Tuple(parts) => {
                if let Some((_, ty)) = parts.iter().find(|(part, _)| **part == name.text) {
                    self.describe(name, SymbolKind::Field, ty);
                }
                self.mentions.offer_built_in(&name.text, SymbolKind::Field, parts.iter().map(|(part, _)| &**part));
            }
            _ => {}
        }
    }

    /// The class in `Class.allInstances()`.
    pub(super) fn note_class_source(&self, source: &ast::Expr, suffixes: &[Suffix]) {
        let (Form::Name(_, class), Some(first)) = (&source.form, suffixes.first()) else { return };
        if self.mentions.are_wanted() && self.as_type(source).is_some() {
            self.note_type(class);
            self.mentions.offer_built_in(&name_of(first).text, SymbolKind::Function, [ALL_INSTANCES]);
        }
    }

    /// A name after a dot reads as a feature until its brackets are typed.
    pub(super) fn offer_operations(&self, source: ExprId, suffix: &Suffix) {
        let (written, ty) = (&name_of(suffix).text, self.exprs[source].ty.innermost());
        if let Suffix::Arrow(_) = suffix {
            return self.mentions.offer_built_in(written, SymbolKind::Function, arrow_names());
        }
        let applies = |name: &&str| match Operation::named(name) {
            None => name.starts_with("ocl"),
            Some(Operation::Not | Operation::Negate | Operation::Xor) => false,
            Some(operation) => {
                [&[][..], &[ty], &[&Type::Integer], &[&Type::Integer, &Type::Integer]].iter().any(|rest| {
                    let operands: Vec<_> = [ty].iter().chain(*rest).map(|&each| each.clone()).collect();
                    name.starts_with(char::is_alphabetic)
                        && signatures::operation(operation, &operands, self.schema).is_some()
                })
            }
        };
        self.mentions.offer_built_in(written, SymbolKind::Function, dot_names().filter(applies));
    }

    /// An operation is shown with the types that it has in this call.
    pub(super) fn note_call(&self, source: ExprId, suffix: &Suffix, result: ExprId) {
        let (sign, Call { name: Name { text, span }, arguments, .. }) = match suffix {
            Suffix::Dot(call) => (".", call),
            Suffix::Arrow(call) => ("->", call),
            Suffix::Feature(_) => return,
        };
        self.mentions.record(|index| {
            let [source, result] = [source, result].map(|expr| self.exprs[expr].ty.show(self.schema));
            let arguments = if arguments.is_empty() { "" } else { "..." };
            index.describe((text, *span), SymbolKind::Function, format!("{source}{sign}{text}({arguments}): {result}"));
        });
    }
}

fn name_of(suffix: &Suffix) -> &Name {
    let (Suffix::Feature(name) | Suffix::Dot(Call { name, .. }) | Suffix::Arrow(Call { name, .. })) = suffix;
    name
}
