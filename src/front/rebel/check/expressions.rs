//! Checks expressions and formulas, but for operators and the members of specs.

use itertools::Itertools;

use super::{Checker, Context, FAULTY, Place};
use crate::front::rebel::codes;
use crate::front::rebel::syntax::ast::{self, Name};
use crate::front::rebel::typed::{
    ExprId, ExprKind, Multiplicity, Quantifier, SpecId, Type, Unary, Variable, VariableId,
};
use crate::source::spelling::nearest;
use crate::source::{Reporting, Span};
use crate::stack::with_room;

const FUNCTIONS: [&str; 3] = ["substr", "toInt", "toStr"];

type Typed = Option<(ExprKind, Type)>;

impl Checker<'_> {
    pub(super) fn formula(&mut self, syntax: &ast::Expr) -> Option<ExprId> {
        self.expect(syntax, Type::Boolean)
    }

    /// An expression that can stand where a `wanted` is needed.
    pub(super) fn expect(&mut self, syntax: &ast::Expr, wanted: Type) -> Option<ExprId> {
        let expr = self.expression(syntax, Some(wanted))?;
        self.require(expr, wanted)
    }

    pub(super) fn require(&mut self, expr: ExprId, wanted: Type) -> Option<ExprId> {
        let fits = match (self.type_of(expr), wanted) {
            (Type::Reference(spec, many), Type::Reference(other, room)) => {
                spec == other && (many != Multiplicity::Set || room == Multiplicity::Set)
            }
            (found, _) => found == wanted,
        };
        if fits { Some(expr) } else { self.mismatch(expr, &self.program.describe(wanted)) }
    }

    pub(super) fn mismatch<T>(&mut self, expr: ExprId, wanted: &str) -> Option<T> {
        let found = self.type_of(expr);
        let hint = match found {
            Type::Boolean => "a formula is not a value; join formulas with `&&`, `||`, `=>` or `<=>`".to_owned(),
            _ if wanted == self.program.describe(Type::Boolean) => {
                "compare it with something, as in `x = y`".to_owned()
            }
            Type::Reference(_, Multiplicity::Set) => "to speak of a set's members, use `forall` or `exists`".to_owned(),
            _ => format!("write {wanted} here"),
        };
        let message = format!("expected {wanted}, found {}", self.program.describe(found));
        self.fail(codes::TYPE_MISMATCH, self.program.expressions[expr].span, message, hint)
    }

    /// A reference of any multiplicity, and its spec.
    pub(super) fn reference(&mut self, syntax: &ast::Expr) -> Option<(ExprId, SpecId)> {
        let expr = self.expression(syntax, None)?;
        match self.type_of(expr) {
            Type::Reference(spec, _) => Some((expr, spec)),
            _ => self.mismatch(expr, "a spec or a reference"),
        }
    }

    /// `context` gives `none` its type, and demands nothing.
    pub(super) fn expression(&mut self, syntax: &ast::Expr, context: Option<Type>) -> Option<ExprId> {
        use ast::ExprKind as Syntax;
        let span = syntax.span;
        let truth = |kind| Some((kind, Type::Boolean));
        with_room(|| {
            let (kind, ty) = match &syntax.kind {
                Syntax::Path(base, steps) => return self.path(base, steps),
                Syntax::Chain(first, links) => return self.chain(first, links),
                Syntax::Quantified(quantifier, binders, body) => {
                    return self.quantified(*quantifier, binders, body, span);
                }
                Syntax::Integer(value) => Some((ExprKind::Integer(value.clone()), Type::Integer)),
                Syntax::String(text) => Some((ExprKind::String(text.clone()), Type::String)),
                Syntax::This => self.this(span),
                Syntax::Name(name) => self.named(name),
                Syntax::Constant(spec, name) => self.constant(spec, name),
                Syntax::Set(members) => self.set(members, context, span),
                Syntax::Function(name, arguments) => self.function(name, arguments),
                Syntax::Size(inner) => self.size(inner),
                Syntax::Negate(inner) => self.negate(inner),
                Syntax::Comprehension(name, domain, filter) => self.comprehension(name, domain, filter),
                Syntax::Not(inner) => truth(ExprKind::Not(self.formula(inner)?)),
                Syntax::If(condition, then, otherwise) => {
                    truth(self.conditional(condition, then, otherwise.as_deref())?)
                }
                Syntax::Temporal(operator, body) => {
                    let (allowed, body) = (self.temporal(span), self.formula(body));
                    truth(ExprKind::Temporal(*operator, allowed.and(body)?))
                }
                Syntax::Raised { event, receiver, arguments } => {
                    self.only_in(&[Place::Claim], span, "`on`", "to make an instance take part in an event, call it")?;
                    truth(self.raised(event.as_ref(), receiver, arguments)?)
                }
                Syntax::NoOp(inner) => {
                    self.only_in(&[Place::Pre, Place::Post, Place::Claim], span, "`noOp`", "move it into an event")?;
                    truth(ExprKind::NoOp(self.reference(inner)?.0))
                }
            }?;
            Some(self.add(kind, ty, span))
        })
    }

    pub(super) fn only_in(&mut self, places: &[Place], span: Span, what: &str, hint: &str) -> Option<()> {
        let place = match self.context.place {
            place if places.contains(&place) => return Some(()),
            Place::Pre => "a precondition",
            Place::Post => "a postcondition",
            Place::Predicate => "a predicate",
            Place::Claim => "an assumption or an assertion",
            Place::Value => "an objective or a config",
        };
        self.fail(codes::MISPLACED, span, format!("{what} cannot stand in {place}"), hint)
    }

    pub(super) fn temporal(&mut self, span: Span) -> Option<()> {
        self.only_in(&[Place::Claim], span, "a temporal operator", "move it into an `assume` or an `assert`")?;
        if self.context.in_comprehension {
            let message = "a temporal operator cannot stand in a comprehension";
            return self.fail(codes::MISPLACED, span, message, "use `forall` or `exists` instead");
        }
        Some(())
    }

    fn this(&mut self, span: Span) -> Typed {
        let places = [Place::Pre, Place::Post, Place::Predicate];
        self.only_in(&places, span, "`this`", "name the instances with `forall` or `exists`")?;
        Some((ExprKind::This, Type::Reference(self.context.this?, Multiplicity::One)))
    }

    fn named(&mut self, name: &Name) -> Typed {
        self.note_locals(name);
        self.mentions.offer(&name.text, FUNCTIONS.map(|function| (function, Span::NONE)));
        let (variables, Context { locals, labels, .. }) = (&self.program.variables, &self.context);
        if let Some(&variable) = locals.iter().rfind(|&&variable| variables[variable].name == name.text) {
            let ty = variables[variable].ty;
            return (ty != FAULTY).then_some((ExprKind::Variable(variable), ty));
        }
        if let Some(&label) = labels.get(&name.text) {
            return Some((
                ExprKind::Instance(label),
                Type::Reference(self.program.instances[label].spec, Multiplicity::One),
            ));
        }
        let error = match self.visible(&self.specs, "variable or spec", name) {
            Ok(&spec) => return Some((ExprKind::All(spec), Type::Reference(spec, Multiplicity::Set))),
            Err(error) => error,
        };
        let is_field = self.context.this.is_some_and(|spec| self.program.specs[spec].fields.contains_key(&name.text));
        let in_scope = locals.iter().map(|&variable| &variables[variable].name).chain(labels.keys());
        let local = nearest(&name.text, self.suggestions.among(in_scope).map(String::as_str));
        self.diagnostics.report(match local {
            _ if is_field => error.hint(format!("write `this.{}`", name.text)),
            Some(meant) => error.hint(format!("did you mean `{meant}`?")),
            None if name.text.starts_with(char::is_lowercase) => error.hint("declare it, or check the spelling"),
            None => error,
        });
        None
    }

    fn constant(&mut self, spec: &Name, name: &Name) -> Typed {
        let spec = self.spec_named(spec)?;
        let constant = self.member(spec, "constant", name, |spec| &spec.constants)?;
        Some((ExprKind::Instance(constant), Type::Reference(spec, Multiplicity::One)))
    }

    fn set(&mut self, members: &[ast::Expr], context: Option<Type>, span: Span) -> Typed {
        match (members, context) {
            ([], Some(Type::Reference(spec, _))) => {
                Some((ExprKind::Set(Vec::new()), Type::Reference(spec, Multiplicity::Optional)))
            }
            ([], _) => {
                let message = match context {
                    Some(wanted) => format!("expected {}, found an empty reference", self.program.describe(wanted)),
                    None => "nothing tells which spec this empty reference is of".to_owned(),
                };
                self.fail(
                    codes::TYPE_MISMATCH,
                    span,
                    message,
                    "`none` and `{}` go with a reference, as in `x.f = none`",
                )
            }
            ([first, others @ ..], _) => {
                let (first, spec) = self.reference(first)?;
                let ty = Type::Reference(spec, Multiplicity::Set);
                let others = others.iter().map(|member| self.expect(member, ty)).collect_vec();
                Some((ExprKind::Set([Some(first)].into_iter().chain(others).collect::<Option<_>>()?), ty))
            }
        }
    }

    fn function(&mut self, name: &Name, arguments: &[ast::Expr]) -> Typed {
        self.note_built_ins(name, &FUNCTIONS);
        let (parameters, result): (&[Type], _) = match name.text.as_str() {
            "substr" => (&[Type::String, Type::Integer, Type::Integer], Type::String),
            "toInt" => (&[Type::String], Type::Integer),
            "toStr" => (&[Type::Integer], Type::String),
            other => {
                let own = self.context.this.map(|spec| &self.program.specs[spec]);
                let hint = match own.filter(|own| own.events.contains_key(other) || own.predicates.contains_key(other))
                {
                    Some(_) => format!("write `this.{other}(...)`"),
                    None => self.choices(other, FUNCTIONS),
                };
                return self.fail(codes::UNKNOWN_NAME, name.span, format!("there is no function `{other}`"), hint);
            }
        };
        let kind = match (&self.arguments(name, parameters, arguments)?[..], result) {
            (&[text, offset, count], _) => ExprKind::Substring { text, offset, count },
            (arguments, Type::Integer) => ExprKind::Unary(Unary::ToInteger, *arguments.first()?),
            (arguments, _) => ExprKind::Unary(Unary::ToString, *arguments.first()?),
        };
        Some((kind, result))
    }

    pub(super) fn arguments(&mut self, callee: &Name, types: &[Type], arguments: &[ast::Expr]) -> Option<Vec<ExprId>> {
        if types.contains(&FAULTY) {
            return None;
        }
        if types.len() != arguments.len() {
            // An editor asks about the arguments of a call that is half written.
            self.isolated(|checker| arguments.iter().try_for_each(|each| checker.expression(each, None).map(drop)))
                .ok();
            let noun = if types.len() == 1 { "argument" } else { "arguments" };
            let message = format!("`{}` takes {} {noun}, not {}", callee.text, types.len(), arguments.len());
            let hint = format!("it takes ({})", types.iter().map(|&ty| self.program.type_name(ty)).join(", "));
            return self.fail(codes::ARGUMENT_COUNT, callee.span, message, hint);
        }
        arguments.iter().zip(types).map(|(argument, &ty)| self.expect(argument, ty)).collect_vec().into_iter().collect()
    }

    fn size(&mut self, inner: &ast::Expr) -> Typed {
        if inner.is_empty_set() {
            return Some((ExprKind::Integer(0.into()), Type::Integer));
        }
        let inner = self.expression(inner, None)?;
        let operator = match self.type_of(inner) {
            Type::Integer => Unary::Absolute,
            Type::Reference(..) => Unary::Cardinality,
            Type::String | Type::Boolean => return self.mismatch(inner, "an integer or a set"),
        };
        Some((ExprKind::Unary(operator, inner), Type::Integer))
    }

    fn negate(&mut self, inner: &ast::Expr) -> Typed {
        let kind = match &inner.kind {
            ast::ExprKind::Integer(value) => ExprKind::Integer(-value),
            _ => ExprKind::Unary(Unary::Negate, self.expect(inner, Type::Integer)?),
        };
        Some((kind, Type::Integer))
    }

    fn conditional(&mut self, condition: &ast::Expr, then: &ast::Expr, other: Option<&ast::Expr>) -> Option<ExprKind> {
        let (condition, then) = (self.formula(condition), self.formula(then));
        Some(match other.map(|other| self.formula(other)) {
            Some(otherwise) => ExprKind::If { condition: condition?, then: then?, otherwise: otherwise? },
            None => ExprKind::Implies(condition?, then?),
        })
    }

    /// Brings one member of a domain into scope.
    fn bind_member(&mut self, name: &Name, domain: Option<(ExprId, SpecId)>) -> VariableId {
        let ty = domain.map_or(FAULTY, |(_, spec)| Type::Reference(spec, Multiplicity::One));
        let variable = self.program.variables.push(Variable { name: name.text.clone(), span: name.span, ty });
        self.context.locals.push(variable);
        variable
    }

    fn comprehension(&mut self, name: &Name, domain: &ast::Expr, filter: &ast::Expr) -> Typed {
        let domain = self.reference(domain);
        let variable = self.bind_member(name, domain);
        let outer = std::mem::replace(&mut self.context.in_comprehension, true);
        let filter = self.formula(filter);
        self.context.in_comprehension = outer;
        self.context.locals.pop();
        let (domain, spec) = domain?;
        Some((ExprKind::Comprehension { variable, domain, filter: filter? }, Type::Reference(spec, Multiplicity::Set)))
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binders: &[(Vec<Name>, ast::Expr)],
        body: &ast::Expr,
        span: Span,
    ) -> Option<ExprId> {
        self.distinct("variable", binders.iter().flat_map(|(names, _)| names));
        let (outer, mut bound) = (self.context.locals.len(), Vec::new());
        for (names, domain) in binders {
            let domain = self.reference(domain);
            bound.extend(names.iter().map(|name| (self.bind_member(name, domain), domain)));
        }
        let body = self.formula(body);
        self.context.locals.truncate(outer);
        bound.into_iter().try_rfold(body?, |body, (variable, domain)| {
            Some(self.add(ExprKind::Quantified { quantifier, variable, domain: domain?.0, body }, Type::Boolean, span))
        })
    }
}
