//! Names of values, and their application to arguments and indices.

use super::readings::{Cost, Open, Reading};
use super::scopes::{Category, Entity, Found, ScopeId};
use super::{Checker, Setting};
use crate::front::rsl::codes;
use crate::front::rsl::syntax::ast::{self, AccessMode, Brackets, Suffix};
use crate::front::rsl::syntax::temporal_operator;
use crate::front::rsl::typed::{Binary, ExprId, ExprKind, Type, TypeId};
use crate::source::{Diagnostic, Span};

impl<'a> Checker<'a> {
    pub(super) fn name(&mut self, scope: ScopeId, path: &'a ast::Path) -> Open {
        let found = self.resolve(scope, path, Category::Value);
        let readings = self.name_readings(&found, path.span);
        self.note_meanings(path.name.span, &readings);
        self.overloaded(readings, path.span)
    }

    pub(super) fn name_readings(&mut self, found: &[Found], span: Span) -> Vec<Reading> {
        let mut readings: Vec<Reading> = Vec::new();
        for &Found { entity, distance } in found {
            let Some(ty) = self.entity_type(entity) else { continue };
            let hides =
                |nearer: &Reading| nearer.cost.distance < distance && self.type_of(nearer.expr) == self.maximal(ty);
            if !readings.iter().any(hides) {
                let kind = self.mention(entity, distance == 0, span);
                let cost = Cost { distance, ..Cost::default() };
                readings.push(Reading { cost, ..Reading::plain(self.add(kind, ty, span)) });
            }
        }
        readings
    }

    /// Effects and errors are put down to a name's nearest meaning, before types have chosen.
    fn mention(&mut self, entity: Entity, is_nearest: bool, span: Span) -> ExprKind {
        match entity {
            Entity::Value(value) => ExprKind::Value(value),
            Entity::Local(local) => ExprKind::Local(local),
            Entity::Current(variable) => ExprKind::Current(variable),
            Entity::Next(variable) => {
                if self.setting == Setting::State {
                    let primed = Diagnostic::new(codes::MISPLACED, "this is about one state, so it has no next value");
                    self.report(primed.at(span).hint("remove the prime"));
                }
                ExprKind::Next(variable)
            }
            Entity::Variable(store) if is_nearest => {
                self.touch(AccessMode::Read, store, span);
                ExprKind::Unsupported("a variable of a class")
            }
            _ => ExprKind::Unsupported("a variable of a class"),
        }
    }

    pub(super) fn applied(&mut self, scope: ScopeId, head: &'a ast::Expr, suffixes: &'a [Suffix]) -> Open {
        let (mut applied, suffixes) = match suffixes.split_first() {
            Some((first, rest)) if let Some(call) = self.built_in_call(scope, head, first) => (call, rest),
            _ => (self.infer(scope, head), suffixes),
        };
        for suffix in suffixes {
            let span = applied.span.to(suffix.span);
            let argument = self.infer(scope, &suffix.argument);
            let callees = self.readings(&applied);
            let readings = self.applications(&callees, suffix.brackets, &argument, span);
            applied = match readings.is_empty() {
                true => self.failed_application(&callees, suffix.brackets, &argument, span),
                false => self.results(readings, &argument, span),
            };
        }
        applied
    }

    /// `G(p)` or `(+)(a, b)`, which need no definition but may have some.
    fn built_in_call(&mut self, scope: ScopeId, head: &'a ast::Expr, suffix: &'a Suffix) -> Option<Open> {
        let span = head.span.to(suffix.span);
        match &*head.kind {
            _ if suffix.brackets != Brackets::Round => None,
            ast::ExprKind::Name(path) if path.qualifier.is_none() && self.setting == Setting::Assertion => {
                let (operator, arity) = temporal_operator(&path.name.text)?;
                let argument = self.infer(scope, &suffix.argument);
                let found = self.lookup(scope, &path.name.text, Category::Value);
                let callees = self.name_readings(&found, head.span);
                self.mentions.refer(path.name.span, Span::NONE);
                self.note_meanings(path.name.span, &callees);
                let mut readings = self.applications(&callees, Brackets::Round, &argument, span);
                let truths = vec![self.ty(Type::Bool); arity];
                let truths = self.product_type(truths);
                if let Some(operands) = self.close(&argument, truths) {
                    let formula = match &self.program.exprs[operands.expr].kind {
                        ExprKind::Product(operands) => ExprKind::Temporal(operator, operands.clone()),
                        _ if arity == 1 => ExprKind::Temporal(operator, vec![operands.expr]),
                        _ => ExprKind::Unsupported("a temporal operator on a pair that is not written out"),
                    };
                    readings.push(Reading::of(self.add_as(formula, Type::Bool, span), &[operands]));
                } else if readings.is_empty() {
                    self.explain(&argument, truths);
                }
                Some(self.results(readings, &argument, span))
            }
            ast::ExprKind::Operator(operator, path) if path.qualifier.is_none() => {
                let operands = self.infer(scope, &suffix.argument);
                Some(self.operation(scope, *operator, head.span, &operands, span))
            }
            _ => None,
        }
    }

    /// The outcome of an application. An argument without a type fits anything, so it decides nothing.
    pub(super) fn results(&mut self, mut readings: Vec<Reading>, argument: &Open, span: Span) -> Open {
        let is_untyped = self.is_untyped(argument) || argument.parts.iter().any(|part| self.is_untyped(part));
        match readings[..] {
            [only] => self.incur_accesses(only.expr),
            _ if is_untyped => readings.clear(),
            _ => {}
        }
        self.overloaded(readings, span)
    }

    /// The exact type that `callee` takes in these brackets, the lookup that it is if any, and the result type.
    pub(super) fn applicable(&mut self, ty: TypeId, brackets: Brackets) -> Option<(TypeId, Option<Binary>, TypeId)> {
        match (self.shape(ty), brackets) {
            (Type::Function(parameter, result), Brackets::Round) => Some((parameter, None, result)),
            (Type::Map(key, value), Brackets::Round) => Some((key, Some(Binary::MapLookup), value)),
            (Type::List(member), Brackets::Round) => Some((self.ty(Type::Int), Some(Binary::ListLookup), member)),
            (Type::Array(index, element), Brackets::Square) => Some((index, Some(Binary::ArrayLookup), element)),
            (Type::Unknown, _) => Some((ty, None, ty)),
            _ => None,
        }
    }

    pub(super) fn applications(
        &mut self,
        callees: &[Reading],
        brackets: Brackets,
        argument: &Open,
        span: Span,
    ) -> Vec<Reading> {
        let apply = |callee: &Reading| {
            let (parameter, lookup, result) = self.applicable(self.declared_type(callee.expr), brackets)?;
            let argument = self.close(argument, parameter)?;
            let kind = match lookup {
                _ if self.is_unknown(parameter) => self.undecided(callee.expr),
                Some(lookup) => ExprKind::Binary(lookup, callee.expr, argument.expr),
                None => ExprKind::Call(callee.expr, argument.expr),
            };
            Some(Reading::of(self.add(kind, result, span), &[*callee, argument]))
        };
        callees.iter().filter_map(apply).collect()
    }

    /// What stands for an operation on `operand`, whose type does not say which operation that is.
    pub(super) fn undecided(&self, operand: ExprId) -> ExprKind {
        match self.program.exprs[operand].kind {
            ExprKind::Unsupported(what) => ExprKind::Unsupported(what),
            _ => ExprKind::Unsupported("an expression whose type nothing decides"),
        }
    }

    fn failed_application(&mut self, callees: &[Reading], brackets: Brackets, argument: &Open, span: Span) -> Open {
        let types: Vec<TypeId> = callees.iter().map(|callee| self.type_of(callee.expr)).collect();
        let signatures: Vec<_> = types.iter().filter_map(|&ty| self.applicable(ty, brackets)).collect();
        match signatures[..] {
            [] => self.not_applicable(&types, brackets, span),
            [(parameter, _, result)] => {
                self.explain(argument, parameter);
                let stand_in = self.spoilt(span);
                let stand_in = self.convert(stand_in, result);
                return self.definite(stand_in);
            }
            _ => {
                let message = format!("no definition of this name takes {}", self.describe_all(&argument.types));
                let hint = format!("its types are {}", self.describe_all(&types));
                self.report(Diagnostic::new(codes::NO_OVERLOAD, message).at(span).hint(hint));
            }
        }
        self.overloaded(Vec::new(), span)
    }

    pub(super) fn not_applicable(&mut self, types: &[TypeId], brackets: Brackets, span: Span) {
        let (takes, hint) = match brackets {
            Brackets::Round => ("argument", "round brackets apply a function, a map or a list; an array takes `[i]`"),
            Brackets::Square => {
                ("index", "square brackets index an array or a generic name; a map or a list takes `(i)`")
            }
        };
        let message = format!("a value of type {} takes no {takes}", self.describe_all(types));
        self.report(Diagnostic::new(codes::NOT_APPLICABLE, message).at(span).hint(hint));
    }
}
