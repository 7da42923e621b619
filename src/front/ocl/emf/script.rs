//! Types a rule's JavaScript. What would rest on JavaScript's coercions is refused, not guessed.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::codes;
use super::ecore::Metamodel;
use super::script_syntax::{Script, parse};
use super::xml::Text;
use crate::graph::{Attribute, Binary, Expr, ExprKind, ParameterId, Rule, Type, Unary, Value};
use crate::source::Diagnostic;
use crate::source::precedence::Link;
use crate::stack::with_room;

/// The parameters that a rule or multi-rule can see.
pub(super) type Parameters<'a> = FxHashMap<&'a str, ParameterId>;

/// Null has no type, and nor has a parameter that nothing binds.
type Typed = (Expr, Option<Type>);

pub(super) struct Translator<'a, 'b> {
    pub metamodel: &'b Metamodel<'a>,
    pub rule: &'b Rule,
    pub parameters: &'b Parameters<'a>,
    pub source: Text<'a>,
    /// The tokens that have been read in the file.
    pub tokens: &'b Cell<usize>,
}

fn is_number(ty: Option<Type>) -> bool {
    matches!(ty, None | Some(Type::Int | Type::Real))
}

impl Translator<'_, '_> {
    /// The text as a value of `attribute`.
    pub(super) fn value_of(&self, attribute: &Attribute) -> Result<Expr, Diagnostic> {
        let text = self.source.text.trim();
        match (self.parameters.contains_key(text), attribute.ty) {
            (false, _) if attribute.many => Err(self.refuse("a value for a many-valued attribute")),
            (false, Type::Enumeration(id)) if let Some(literal) = self.metamodel.literal(id, text) => {
                Ok(self.expr(ExprKind::Constant(literal)))
            }
            _ => self.of_type(attribute.ty),
        }
    }

    /// The text as an expression of type `expected`, converted as Henshin converts it.
    pub(super) fn of_type(&self, expected: Type) -> Result<Expr, Diagnostic> {
        let script =
            parse(self.source.span.file(), self.source.text, self.tokens).map_err(|what| self.refuse(&what))?;
        match (self.infer(&script, Some(expected))?, expected) {
            ((expr, Some(Type::Real)), Type::Int) => Ok(self.expr(ExprKind::Unary(Unary::Truncate, Box::new(expr)))),
            ((expr, Some(Type::Int | Type::Bool)), Type::String) => {
                let empty = self.expr(ExprKind::Constant(Value::String("".into())));
                Ok(Expr::binary(Binary::Add, empty, expr, self.source.span))
            }
            ((expr, Some(Type::Int)), Type::Real) => Ok(expr),
            (typed, _) => self.demand(typed, expected),
        }
    }

    fn refuse(&self, what: &str) -> Diagnostic {
        let message =
            format!("JavaScript beyond plain expressions is not supported: {what}, in rule `{}`", self.rule.name);
        let hint = "use only parameters, literals, arithmetic, comparisons, `&&`, `||`, `!` and `?:`, or leave the rule out with `--rules`";
        Diagnostic::new(codes::SCRIPT, message).at(self.source.span).hint(hint)
    }

    fn mixed(&self, first: Option<Type>, second: Option<Type>) -> Diagnostic {
        let [first, second] = [first, second].map(|ty| ty.map_or("null", |ty| self.metamodel.schema.type_name(ty)));
        self.refuse(&format!("a coercion between `{first}` and `{second}`"))
    }

    fn expr(&self, kind: ExprKind) -> Expr {
        Expr { kind, span: self.source.span }
    }

    fn demand(&self, (expr, found): Typed, expected: Type) -> Result<Expr, Diagnostic> {
        if found.is_none_or(|found| found == expected) { Ok(expr) } else { Err(self.mixed(found, Some(expected))) }
    }

    fn join(&self, first: Option<Type>, second: Option<Type>) -> Result<Option<Type>, Diagnostic> {
        match (first, second) {
            (None, ty) | (ty, None) => Ok(ty),
            (Some(Type::Object(_)), Some(Type::Object(_))) => Ok(first),
            _ if first == second => Ok(first),
            _ if is_number(first) && is_number(second) => Ok(Some(Type::Real)),
            _ => Err(self.mixed(first, second)),
        }
    }

    /// Where `context` is an enumeration, a name or a string can be one of its literals.
    fn infer(&self, script: &Script, context: Option<Type>) -> Result<Typed, Diagnostic> {
        let infer = |part, context| with_room(|| self.infer(part, context));
        let literal = |text: &str| match context {
            Some(Type::Enumeration(id)) => self.metamodel.literal(id, text).map(ExprKind::Constant),
            _ => None,
        };
        let (kind, ty) = match script {
            Script::Constant(Value::String(text)) if let Some(literal) = literal(text) => (literal, context),
            Script::Constant(value) => {
                let ty = match value {
                    Value::Bool(_) => Some(Type::Bool),
                    Value::Int(_) => Some(Type::Int),
                    Value::Real(_) => Some(Type::Real),
                    Value::String(_) => Some(Type::String),
                    _ => None,
                };
                (ExprKind::Constant(value.clone()), ty)
            }
            Script::Name(name) => match (self.parameters.get(&**name), literal(name)) {
                (Some(&id), _) => {
                    let parameter = &self.rule.parameters[id];
                    (parameter.node.map_or(ExprKind::Parameter(id), ExprKind::Node), parameter.ty)
                }
                (None, Some(literal)) => (literal, context),
                (None, None) => {
                    let message = format!("rule `{}` has no parameter `{name}`", self.rule.name);
                    let error = Diagnostic::new(codes::UNRESOLVED, message).at(self.source.span);
                    return Err(error.hint("declare it, or put a string in quotes"));
                }
            },
            Script::Unary(operator, operand) => {
                let (operand, ty) = infer(operand, None)?;
                let ty = self.join(ty, Some(if *operator == Unary::Not { Type::Bool } else { Type::Int }))?;
                (ExprKind::Unary(*operator, Box::new(operand)), ty)
            }
            Script::Conditional(parts) => {
                let condition = self.demand(infer(&parts[0], None)?, Type::Bool)?;
                let ((yes, first), (no, second)) = (infer(&parts[1], context)?, infer(&parts[2], context)?);
                (ExprKind::If(Box::new([condition, yes, no])), self.join(first, second)?)
            }
            Script::Chain(first, links) => return with_room(|| self.chain(first, links)),
        };
        Ok((self.expr(kind), ty))
    }

    fn chain(&self, first: &Script, links: &[Link<Binary, Script>]) -> Result<Typed, Diagnostic> {
        let beside =
            |link: &Link<Binary, Script>, other: Option<Type>| other.filter(|_| !link.operator.is_arithmetic());
        // A literal on the left takes its enumeration from the right.
        let is_leaf = matches!(first, Script::Constant(_))
            || matches!(first, Script::Name(name) if !self.parameters.contains_key(&**name));
        let mut second = links.first().filter(|_| is_leaf).map(|link| self.infer(&link.operand, None)).transpose()?;
        let context = links.first().zip(second.as_ref()).and_then(|(link, (_, ty))| beside(link, *ty));
        let ((head, mut ty), mut typed) = (self.infer(first, context)?, Vec::with_capacity(links.len()));
        for link in links {
            let (operand, own) = second.take().map_or_else(|| self.infer(&link.operand, beside(link, ty)), Ok)?;
            ty = self.result(link.operator, ty, own)?;
            typed.push(Link { operator: link.operator, span: self.source.span, operand });
        }
        Ok((self.expr(ExprKind::Chain(Box::new(head), typed)), ty))
    }

    fn result(&self, operator: Binary, first: Option<Type>, second: Option<Type>) -> Result<Option<Type>, Diagnostic> {
        if operator == Binary::Add && [first, second].contains(&Some(Type::String)) {
            return Ok(Some(Type::String));
        }
        let shared = self.join(first, second)?;
        match operator {
            Binary::Equal | Binary::NotEqual => Ok(Some(Type::Bool)),
            Binary::And | Binary::Or => self.join(shared, Some(Type::Bool)),
            Binary::Divide => self.join(shared, Some(Type::Real)),
            _ if operator.is_arithmetic() => self.join(shared, Some(Type::Int)),
            _ if shared == Some(Type::String) || is_number(shared) => Ok(Some(Type::Bool)),
            _ => Err(self.mixed(shared, Some(Type::Int))),
        }
    }
}
