//! Resolves names and types expressions.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Name;
use super::ast::{self, Operator, Term, TermKind};
use crate::graph::{
    AttributeId, Binary, ClassId, Expr, ExprKind, Feature, Graph, Match, Schema, Type, Unary, Value, codes,
};
use crate::source::mentions::Mentions;
use crate::source::precedence::Link;
use crate::source::spelling::suggest;
use crate::source::tokens::MAX_ERRORS;
use crate::source::{Code, Diagnostic, Span};
use crate::stack::with_room;

pub(super) struct Checker<'a> {
    pub schema: Schema,
    pub mentions: &'a Mentions,
    /// All are errors.
    pub diagnostics: Vec<Diagnostic>,
    /// The sum of [`ast::Objects::repeated_bytes`] in the start graph, and then in the rules.
    pub repeated: usize,
}

/// The type of an expression.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    One(Type),
    /// An empty list has no type of element.
    List(Option<Type>),
    Null,
    /// An error is reported already.
    Unknown,
}

pub(super) const BOOL: Shape = Shape::One(Type::Bool);
pub(super) const INT: Shape = Shape::One(Type::Int);
const REAL: Shape = Shape::One(Type::Real);
const STRING: Shape = Shape::One(Type::String);

/// What a name in a rule stands for.
#[derive(Clone)]
pub(super) struct Meaning {
    pub kind: ExprKind,
    pub shape: Shape,
    pub declared: Span,
    /// Whether it is a node that the rule creates.
    pub is_new: bool,
}

pub(super) type Scope = FxHashMap<String, Meaning>;

impl Checker<'_> {
    /// Whether there are so many errors that checking winds up.
    pub(super) fn has_given_up(&self) -> bool {
        self.diagnostics.len() >= MAX_ERRORS
    }

    pub(super) fn report(&mut self, error: Diagnostic) {
        if !self.has_given_up() {
            self.diagnostics.push(error);
        }
    }

    pub(super) fn error(&mut self, code: Code, span: Span, message: impl Into<String>, hint: &str) {
        self.report(Diagnostic::new(code, message).at(span).hint(hint));
    }

    /// The slots of `group`, or none if all that is repeated for several names would pass the limit.
    pub(super) fn slots<'g>(&mut self, group: &'g ast::Objects, mebibytes: usize, code: Code) -> &'g [(Name, Term)] {
        let repeated = self.repeated.saturating_add(group.repeated_bytes());
        if repeated <= mebibytes << 20 {
            self.repeated = repeated;
            return &group.slots;
        }
        let message = format!("written out for each name, the features are past the limit of {mebibytes} MiB");
        self.error(code, group.class.span, message, "declare fewer objects, or fewer links");
        &[]
    }

    pub(super) fn duplicate(&mut self, name: &Name, first: Span) {
        let error = Diagnostic::new(codes::DUPLICATE, format!("`{}` occurs twice", name.text)).at(name.span);
        self.report(error.related(first, "the first").hint("rename or remove one"));
    }

    pub(super) fn class(&mut self, name: &Name) -> Option<ClassId> {
        self.offer_classes(name);
        let class = self.schema.class_named(&name.text);
        match class {
            Some(class) => self.mentions.refer(name.span, self.schema.classes[class].span),
            None if self.has_given_up() => {}
            None => {
                self.diagnostics.push(unknown("class", name, self.schema.classes.values().map(|class| &*class.name)))
            }
        }
        class
    }

    pub(super) fn feature(&mut self, class: ClassId, name: &Name) -> Option<Feature> {
        self.offer_features(class, name);
        let (feature, class) = (self.schema.feature_named(class, &name.text), &self.schema.classes[class]);
        match feature {
            Some(feature) => self.mentions.refer(name.span, self.schema.feature_span(feature)),
            None if self.has_given_up() => {}
            None => {
                let names = class.features.iter().map(|&feature| self.schema.feature_name(feature));
                self.diagnostics.push(unknown(&format!("feature of `{}`", class.name), name, names));
            }
        }
        feature
    }

    /// A type, with its bounds if it is a range.
    pub(super) fn ty(&mut self, ty: &ast::Type) -> Option<(Type, Option<RangeInclusive<i64>>)> {
        let name = match *ty {
            ast::Type::Range(low, high, _) if low <= high => return Some((Type::Int, Some(low..=high))),
            ast::Type::Range(.., span) => {
                self.error(codes::TYPE_MISMATCH, span, "this range is empty", "write the lower bound first");
                return None;
            }
            ast::Type::Named(ref name) => name,
        };
        self.note_type(name);
        let ty = match (built_in(&name.text), self.schema.enumeration_named(&name.text)) {
            (Some(ty), _) => ty,
            (None, Some(enumeration)) => {
                self.mentions.refer(name.span, self.schema.enumerations[enumeration].span);
                Type::Enumeration(enumeration)
            }
            (None, None) => Type::Object(self.class(name)?),
        };
        Some((ty, None))
    }

    pub(super) fn shape_of(&self, feature: Feature) -> Shape {
        let (ty, many) = match feature {
            Feature::Attribute(id) => (self.schema.attributes[id].ty, self.schema.attributes[id].many),
            Feature::Reference(id) => {
                (Type::Object(self.schema.references[id].target), self.schema.references[id].many)
            }
        };
        if many { Shape::List(Some(ty)) } else { Shape::One(ty) }
    }

    /// The value of a closed expression, as `attribute` would hold it.
    pub(super) fn constant(&mut self, term: &Term, attribute: AttributeId) -> Option<Value> {
        let known = self.diagnostics.len();
        let expr = self.expect(term, self.shape_of(Feature::Attribute(attribute)), &Scope::default());
        if self.diagnostics.len() > known || self.has_given_up() {
            return None;
        }
        let attribute = &self.schema.attributes[attribute];
        let value = expr.evaluate(&self.schema, &Graph::default(), &Match::default());
        let stored = value.ok().and_then(|value| attribute.admit(value));
        if stored.is_none() {
            let message = format!("this is not a value that `{}` can hold", attribute.name);
            self.error(codes::TYPE_MISMATCH, term.span, message, "keep to its range; null needs `?` after its type");
        }
        stored
    }

    pub(super) fn expect(&mut self, term: &Term, expected: Shape, scope: &Scope) -> Expr {
        let (expr, found) = self.infer(term, expected, scope);
        self.demand(found, expected, term.span);
        expr
    }

    pub(super) fn demand(&mut self, found: Shape, expected: Shape, span: Span) {
        if !self.fits(found, expected) {
            let message = format!("expected {}, found {}", self.describe(expected), self.describe(found));
            let hint = if (found, expected) == (REAL, INT) { "`div` divides integers" } else { "make the types agree" };
            self.error(codes::TYPE_MISMATCH, span, message, hint);
        }
    }

    fn fits(&self, found: Shape, expected: Shape) -> bool {
        match (found, expected) {
            (Shape::Unknown, _) | (_, Shape::Unknown) | (Shape::Null, Shape::One(_)) | (INT, REAL) => true,
            (Shape::List(None), Shape::List(_)) => true,
            (Shape::List(Some(found)), Shape::List(Some(expected))) => {
                self.fits(Shape::One(found), Shape::One(expected))
            }
            (Shape::One(Type::Object(found)), Shape::One(Type::Object(expected))) => {
                self.schema.conforms(found, expected)
            }
            _ => found == expected,
        }
    }

    /// The wider of two types, one of which must fit the other.
    fn join(&mut self, first: Shape, second: Shape, span: Span) -> Shape {
        if self.fits(first, second) {
            return second;
        }
        self.demand(second, first, span);
        first
    }

    fn describe(&self, shape: Shape) -> String {
        match shape {
            Shape::One(ty) => format!("`{}`", self.schema.type_name(ty)),
            Shape::List(Some(ty)) => format!("`{}[*]`", self.schema.type_name(ty)),
            Shape::List(None) => "a list".to_owned(),
            Shape::Null | Shape::Unknown => "null".to_owned(),
        }
    }

    /// `context` only tells which enumeration a bare literal is of.
    pub(super) fn infer(&mut self, term: &Term, context: Shape, scope: &Scope) -> (Expr, Shape) {
        let typed = if self.has_given_up() { None } else { with_room(|| self.infer_kind(term, context, scope)) };
        let (kind, shape) = typed.unwrap_or((ExprKind::Constant(Value::Null), Shape::Unknown));
        (Expr { kind, span: term.span }, shape)
    }

    fn infer_kind(&mut self, term: &Term, context: Shape, scope: &Scope) -> Option<(ExprKind, Shape)> {
        Some(match &term.kind {
            TermKind::Constant(value) => {
                let shape = match value {
                    Value::Bool(_) => BOOL,
                    Value::Int(_) => INT,
                    Value::Real(_) => REAL,
                    Value::String(_) => STRING,
                    _ => Shape::Null,
                };
                (ExprKind::Constant(value.clone()), shape)
            }
            TermKind::Name(name) => match scope.get(&name.text) {
                Some(meaning) => {
                    self.mentions.refer(name.span, meaning.declared);
                    (meaning.kind.clone(), meaning.shape)
                }
                None => self.literal(None, name, context, scope)?,
            },
            TermKind::Literal(owner, name) => self.literal(Some(owner), name, context, scope)?,
            TermKind::Get(object, name) => self.navigation(object, name, scope)?,
            TermKind::List(items) => self.list(items, context, scope),
            TermKind::Unary(Unary::Not, operand) => {
                (ExprKind::Unary(Unary::Not, Box::new(self.expect(operand, BOOL, scope))), BOOL)
            }
            TermKind::Unary(operator, operand) => {
                let (expr, shape) = self.infer(operand, context, scope);
                self.demand(shape, REAL, operand.span);
                (ExprKind::Unary(*operator, Box::new(expr)), shape)
            }
            TermKind::Chain(first, links) => self.chain(first, links, scope),
            TermKind::If(parts) => {
                let condition = self.expect(&parts[0], BOOL, scope);
                let [(yes, first), (no, second)] = [1, 2].map(|branch| self.infer(&parts[branch], context, scope));
                (ExprKind::If(Box::new([condition, yes, no])), self.join(first, second, parts[2].span))
            }
        })
    }

    fn literal(
        &mut self,
        owner: Option<&Name>,
        name: &Name,
        context: Shape,
        scope: &Scope,
    ) -> Option<(ExprKind, Shape)> {
        self.offer_values(owner, name, scope);
        let within = |id| Some((id, self.schema.position_in(id, &name.text)?));
        let found = match (owner, self.schema.literals_named(&name.text), context) {
            (Some(owner), ..) => self.schema.enumeration_named(&owner.text).and_then(within),
            (None, all @ ([] | [_]), _) => all.first().copied(),
            (None, _, Shape::One(Type::Enumeration(id))) if within(id).is_some() => within(id),
            (None, ..) => {
                let message = format!("several enumerations have a literal `{}`", name.text);
                self.error(codes::DUPLICATE, name.span, message, "write `Enumeration::literal`");
                return None;
            }
        };
        let Some((id, position)) = found else {
            let literals = self.schema.enumerations.values().flat_map(|each| &each.literals).map(|(text, _)| &**text);
            let what =
                owner.map_or("node, variable or literal".to_owned(), |owner| format!("literal of `{}`", owner.text));
            self.diagnostics.push(unknown(&what, name, scope.keys().map(String::as_str).chain(literals)));
            return None;
        };
        self.mentions.refer(name.span, self.schema.enumerations[id].literals[position as usize].1);
        Some((ExprKind::Constant(Value::Literal(id, position)), Shape::One(Type::Enumeration(id))))
    }

    fn navigation(&mut self, object: &Term, name: &Name, scope: &Scope) -> Option<(ExprKind, Shape)> {
        if matches!(&object.kind, TermKind::Name(node) if scope.get(&node.text).is_some_and(|meaning| meaning.is_new)) {
            let hint = "values are computed before anything changes, so repeat the expression";
            self.error(codes::BAD_RULE, object.span, "a created object has no features to read yet", hint);
        }
        let (expr, class) = match self.infer(object, Shape::Unknown, scope) {
            (expr, Shape::One(Type::Object(class))) => (expr, class),
            (_, Shape::Unknown) => return None,
            (_, other) => {
                let message = format!("expected an object, found {}", self.describe(other));
                self.error(codes::TYPE_MISMATCH, object.span, message, "only objects have features");
                return None;
            }
        };
        let feature = self.feature(class, name)?;
        if matches!(feature, Feature::Reference(reference) if self.schema.references[reference].many) {
            let message = format!("`{}` is a list of objects, which an expression cannot hold", name.text);
            self.error(
                codes::TYPE_MISMATCH,
                name.span,
                message,
                "match its objects one at a time, as in `a.parts -> b`",
            );
            return None;
        }
        Some((ExprKind::Get(Box::new(expr), feature), self.shape_of(feature)))
    }

    fn list(&mut self, items: &[Term], context: Shape, scope: &Scope) -> (ExprKind, Shape) {
        let context = if let Shape::List(Some(ty)) = context { Shape::One(ty) } else { Shape::Unknown };
        let (mut exprs, mut element) = (Vec::new(), None);
        for item in items {
            let (expr, shape) = self.infer(item, context, scope);
            if matches!(shape, Shape::List(_) | Shape::One(Type::Object(_))) {
                self.error(codes::TYPE_MISMATCH, item.span, "a list holds only plain values", "use links for objects");
            }
            element = Some(element.map_or(shape, |earlier| self.join(earlier, shape, item.span)));
            exprs.push(expr);
        }
        (ExprKind::List(exprs), Shape::List(if let Some(Shape::One(ty)) = element { Some(ty) } else { None }))
    }

    fn chain(&mut self, first: &Term, links: &[Link<Operator, Term>], scope: &Scope) -> (ExprKind, Shape) {
        let (mut head, mut shape) = self.infer(first, Shape::Unknown, scope);
        let (mut typed, mut span) = (Vec::with_capacity(links.len()), first.span);
        for link in links {
            let (operand, second) = self.infer(&link.operand, shape, scope);
            let operator;
            (operator, shape) = self.binary(link.operator, (shape, span), (second, operand.span));
            span = span.to(operand.span);
            typed.push(Link { operator, span, operand });
        }
        // `implies` does not chain.
        if let [Link { operator: Operator::Implies, .. }] = links {
            head = Expr { span: head.span, kind: ExprKind::Unary(Unary::Not, Box::new(head)) };
        }
        (ExprKind::Chain(Box::new(head), typed), shape)
    }

    /// The plain operator and the type of the result. That for `implies` takes the negation of the left operand.
    fn binary(
        &mut self,
        operator: Operator,
        (first, left): (Shape, Span),
        (second, right): (Shape, Span),
    ) -> (Binary, Shape) {
        let is_text = first == STRING || second == STRING;
        let number = if self.fits(first, INT) { second } else { REAL };
        let (plain, operand, result) = match operator {
            Operator::Xor => (Binary::NotEqual, BOOL, BOOL),
            Operator::Implies => (Binary::Or, BOOL, BOOL),
            Operator::Plain(plain) => match plain {
                Binary::And | Binary::Or => (plain, BOOL, BOOL),
                Binary::Add if is_text => (plain, Shape::Unknown, STRING),
                Binary::Add | Binary::Subtract | Binary::Multiply => (plain, REAL, number),
                Binary::Divide => (plain, REAL, REAL),
                Binary::Quotient | Binary::Remainder => (plain, INT, INT),
                Binary::Less | Binary::LessEqual | Binary::Greater | Binary::GreaterEqual => {
                    (plain, if is_text { STRING } else { REAL }, BOOL)
                }
                Binary::Equal | Binary::NotEqual => {
                    if !matches!((first, second), (Shape::One(Type::Object(_)), Shape::One(Type::Object(_)))) {
                        self.join(first, second, right);
                    }
                    (plain, Shape::Unknown, BOOL)
                }
            },
        };
        let known = self.diagnostics.len();
        self.demand(first, operand, left);
        self.demand(second, operand, right);
        (plain, if self.diagnostics.len() > known { Shape::Unknown } else { result })
    }
}

pub(super) fn built_in(name: &str) -> Option<Type> {
    match name {
        "Bool" | "Boolean" => Some(Type::Bool),
        "Int" | "Integer" => Some(Type::Int),
        "Real" => Some(Type::Real),
        "String" => Some(Type::String),
        _ => None,
    }
}

pub(super) fn unknown<'a>(what: &str, name: &Name, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let hint = suggest(&name.text, candidates, "declare it");
    Diagnostic::new(codes::UNKNOWN_NAME, format!("no {what} is called `{}`", name.text)).at(name.span).hint(hint)
}
