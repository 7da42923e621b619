//! Value definitions: constants, generic values and functions.

use super::classes::{Place, Role};
use super::imperative::Limit;
use super::scopes::{Entity, Namespace, ScopeId};
use super::{Checker, Phase};
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast::{self, Name, PatternKind, ValueBody, ValueDefinition};
use crate::front::rsl::typed::{Definition, ExprId, ExprKind, Function, Type, TypeId, Typing, Value, ValueId};
use crate::source::Diagnostic;

/// The value that a binding declares, with those for its components if it is a product.
struct Bound<'a> {
    value: ValueId,
    binding: &'a ast::Pattern,
    components: Vec<Bound<'a>>,
}

/// The type of something that may be generic.
pub(super) struct Signature {
    /// An array, if it is generic.
    pub whole: TypeId,
    element: TypeId,
    /// Its indices, and the scope that binds them.
    indices: Option<(ScopeId, Typing)>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_value(
        &mut self,
        place: &Place,
        names: &mut Namespace,
        name: &Name,
        definition: Definition,
    ) -> ValueId {
        let ty = self.ty(Type::Unknown);
        let value =
            self.program.values.push(Value { name: place.qualify(&name.text), span: name.span, ty, definition });
        self.define(names, &name.text, Entity::Value(value));
        value
    }

    pub(super) fn declare_values(&mut self, place: &Place, names: &mut Namespace, definition: &'a ValueDefinition) {
        let bindings = definition.bindings.iter();
        let declared: Vec<_> =
            bindings.map(|binding| self.declare_binding(place, names, binding, Definition::Unspecified)).collect();
        let Place { scope, role, .. } = *place;
        self.later(Phase::Signatures, move |checker| {
            let signature = checker.generic_signature(scope, &definition.indices, &definition.ty);
            let accesses = checker.accesses_of(scope, &definition.ty);
            for bound in &declared {
                checker.type_binding(bound, signature.whole);
                if !accesses.is_empty() {
                    checker.accesses.insert(bound.value, accesses.clone());
                }
            }
            if role != Role::Requirement {
                checker.later(Phase::Bodies, move |checker| {
                    declared
                        .iter()
                        .for_each(|bound| checker.define_value(scope, role, bound, &signature, &definition.body));
                });
            }
        });
    }

    fn declare_binding(
        &mut self,
        place: &Place,
        names: &mut Namespace,
        binding: &'a ast::Pattern,
        definition: Definition,
    ) -> Bound<'a> {
        let value = match &binding.kind {
            PatternKind::Bind(name) => self.declare_value(place, names, name, definition),
            _ => {
                let name = Name { text: "_".to_owned(), span: binding.span };
                self.declare_value(place, &mut Namespace::default(), &name, definition)
            }
        };
        let parts = if let PatternKind::Product(parts) = &binding.kind { parts.as_slice() } else { &[] };
        let components = parts.iter().enumerate().map(|(position, part)| {
            self.declare_binding(place, names, part, Definition::Component { whole: value, position })
        });
        Bound { value, binding, components: components.collect() }
    }

    fn type_binding(&mut self, bound: &Bound, ty: TypeId) {
        self.program.values[bound.value].ty = ty;
        if !bound.components.is_empty() {
            let parts = self.product_parts(ty, bound.components.len(), bound.binding.span);
            bound.components.iter().zip(parts).for_each(|(component, part)| self.type_binding(component, part));
        }
    }

    pub(super) fn generic_signature(
        &mut self,
        scope: ScopeId,
        indices: &'a [ast::Typing],
        ty: &'a ast::Type,
    ) -> Signature {
        let indices = (!indices.is_empty()).then(|| self.joint_typing(scope, indices));
        let element = self.resolve_type(scope, ty);
        let whole = indices.as_ref().map_or(element, |(_, typing)| self.ty(Type::Array(typing.ty, element)));
        Signature { whole, element, indices }
    }

    /// The value after `=` or `:=`, which for something generic is that of each element.
    pub(super) fn generic_body(&mut self, scope: ScopeId, signature: &Signature, body: &'a ast::Expr) -> ExprId {
        let Some((inside, typing)) = &signature.indices else { return self.expect(scope, body, signature.whole) };
        let element = self.expect(*inside, body, signature.element);
        self.add(ExprKind::ArrayComprehension(typing.clone(), element), signature.whole, body.span)
    }

    fn define_value(&mut self, scope: ScopeId, role: Role, bound: &Bound, signature: &Signature, body: &'a ValueBody) {
        let constant = Limit::Pure("the definition of a constant");
        let mut definition = match body {
            ValueBody::None => Definition::Unspecified,
            ValueBody::Explicit(body) => {
                Definition::Explicit(self.limited(constant, |checker| checker.generic_body(scope, signature, body)))
            }
            ValueBody::Implicit(condition) => {
                Definition::Implicit(self.limited(constant, |checker| checker.condition(scope, condition)))
            }
            ValueBody::Function(function) => {
                self.note_definition(&function.name, bound.value);
                self.compare_names(bound.binding, &function.name);
                let limit = Limit::Signature(bound.value, function.parameters.len());
                Definition::Function(self.limited(limit, |checker| checker.function(scope, function, signature.whole)))
            }
        };
        if role == Role::ArrayElement {
            let element = ExprKind::Unsupported("an array of objects");
            definition = Definition::Explicit(self.add(element, signature.whole, bound.binding.span));
        }
        self.program.values[bound.value].definition = definition;
    }

    fn compare_names(&mut self, binding: &ast::Pattern, defined: &Name) {
        if let PatternKind::Bind(declared) = &binding.kind
            && declared.text != defined.text
        {
            let message = format!("this defines `{}`, but the signature is that of `{}`", defined.text, declared.text);
            let other =
                Diagnostic::new(codes::BAD_FUNCTION, message).at(defined.span).related(declared.span, "the signature");
            self.report(other.hint("a function's definition follows its own signature"));
        }
    }

    fn function(&mut self, outside: ScopeId, function: &'a ast::Function, ty: TypeId) -> Function {
        let mut scope = outside;
        let mut result = ty;
        let mut parameters = Vec::new();
        for parameter in &function.parameters {
            let (from, to) = self.parameter_and_result(result, parameter);
            scope = self.inner_scope(scope);
            parameters.push(Typing { pattern: self.bind(scope, parameter, from), ty: from });
            result = to;
        }
        Function {
            parameters,
            result,
            body: function.body.as_ref().map(|body| self.expect(scope, body, result)),
            post: function.post.as_ref().map(|post| self.post(scope, post, result)),
            pre: function.pre.as_ref().map(|pre| self.observation(scope, pre, "a precondition")),
        }
    }

    fn parameter_and_result(&mut self, ty: TypeId, parameter: &ast::Pattern) -> (TypeId, TypeId) {
        match self.shape(ty) {
            Type::Function(from, to) => return (from, to),
            Type::Unknown => {}
            _ => {
                let message = format!("the signature leaves `{}` here, which takes no parameters", self.describe(ty));
                let hint = "each bracket of parameters needs an arrow, `->` or `-~->`, in the signature";
                self.report(Diagnostic::new(codes::BAD_FUNCTION, message).at(parameter.span).hint(hint));
            }
        }
        (self.ty(Type::Unknown), self.ty(Type::Unknown))
    }
}
