//! Checks invariants and temporal formulas against the module that they are claimed of.

use std::rc::Rc;

use itertools::Itertools;

use super::expressions::{Scope, Setting, is_comparison};
use super::{Program, unknown};
use crate::front::reactive::codes;
use crate::front::reactive::module::{Module, last_segment};
use crate::front::reactive::syntax::ast::{self, ExprKind, Name, Operator, Path, Quantifier};
use crate::front::reactive::typed::{Expr, Moment};
use crate::front::reactive::types::Type;
use crate::source::Diagnostic;
use crate::stack::with_room;

/// The positions of some atoms of a module.
pub(crate) type Coalition = Vec<usize>;

/// What is claimed of a module.
pub(crate) enum Requirement {
    /// True in every reachable state.
    State(Rc<Expr>),
    /// True of every update round from a reachable state.
    Transition(Rc<Expr>),
    /// True in every initial state.
    Temporal(Temporal),
}

pub(crate) enum Temporal {
    Condition(Rc<Expr>),
    Not(Box<Temporal>),
    /// Logical operators, from left to right.
    Chain(Box<Temporal>, Vec<(Operator, Temporal)>),
    Enforces(Coalition, Box<Path<Temporal>>),
    CannotAvoid(Coalition, Box<Path<Temporal>>),
}

fn looks_ahead(expr: &Expr) -> bool {
    expr.accesses().iter().any(|(_, moment)| *moment == Moment::New)
}

impl Program {
    /// An invariant, unless it has a path quantifier. Nothing after an error, as in the methods below.
    pub fn requirement(
        &self,
        module: &Module,
        formula: &ast::Expr,
        found: &mut Vec<Diagnostic>,
    ) -> Option<Requirement> {
        if formula.is_temporal {
            return self.initially(module, formula, found);
        }
        let condition = self.in_scope(module, found, |scope| Rc::new(scope.expect(formula, &Type::Bool)))?;
        Some(if looks_ahead(&condition) { Requirement::Transition(condition) } else { Requirement::State(condition) })
    }

    /// A formula about the initial states. `A G p` is an invariant, which every back end takes and refutes with a trace.
    pub fn initially(&self, module: &Module, formula: &ast::Expr, found: &mut Vec<Diagnostic>) -> Option<Requirement> {
        let formula = self.in_scope(module, found, |scope| scope.temporal(formula))?;
        if let Temporal::Enforces(coalition, path) = &formula
            && let (Path::Always(Temporal::Condition(condition)), []) = (&**path, &coalition[..])
        {
            return Some(Requirement::State(condition.clone()));
        }
        Some(Requirement::Temporal(formula))
    }

    /// A condition on one state.
    pub fn condition(&self, module: &Module, condition: &ast::Expr, found: &mut Vec<Diagnostic>) -> Option<Expr> {
        self.in_scope(module, found, |scope| scope.state_condition(condition))
    }

    /// An expression about one state, of any type but an array.
    pub fn watch(&self, module: &Module, expr: &ast::Expr, found: &mut Vec<Diagnostic>) -> Option<Expr> {
        self.in_scope(module, found, |scope| {
            let typed = scope.expression(expr);
            let ty = match &typed.ty {
                Type::Array(..) => return scope.mismatch(&typed, "a single value, such as one element"),
                Type::Open => scope.own_type([&typed, &typed]),
                ty => ty.clone(),
            };
            let typed = scope.coerce(typed, &ty);
            scope.about_one_state(typed)
        })
    }

    fn in_scope<T>(
        &self,
        module: &Module,
        found: &mut Vec<Diagnostic>,
        work: impl FnOnce(&mut Scope) -> T,
    ) -> Option<T> {
        let known = found.len();
        let result = work(&mut Scope::new(self, module, Setting::Claim, found));
        (!found[known..].iter().any(Diagnostic::is_error)).then_some(result)
    }
}

impl Scope<'_> {
    fn state_condition(&mut self, condition: &ast::Expr) -> Expr {
        let typed = self.expect(condition, &Type::Bool);
        self.about_one_state(typed)
    }

    fn about_one_state(&mut self, typed: Expr) -> Expr {
        if let Some((place, _)) = typed.accesses().into_iter().find(|(_, moment)| *moment == Moment::New) {
            let hint = "leave out the `'` or `?`; the name of an event is true if the last round fired it";
            self.report(codes::MISPLACED, place.span, "only an invariant can speak of the next round", hint);
        }
        typed
    }

    fn temporal(&mut self, formula: &ast::Expr) -> Temporal {
        let is_logic = |operator| !is_comparison(operator) && !matches!(operator, Operator::Add | Operator::Subtract);
        with_room(|| match &formula.kind {
            ExprKind::Not(inner) if formula.is_temporal => Temporal::Not(self.temporal(inner).into()),
            ExprKind::Chain(first, links)
                if formula.is_temporal && links.iter().all(|link| is_logic(link.operator)) =>
            {
                let first = self.temporal(first).into();
                Temporal::Chain(first, links.iter().map(|link| (link.operator, self.temporal(&link.operand))).collect())
            }
            ExprKind::Temporal(quantifier, path) => {
                let path = path.map(|operand| self.temporal(operand)).into();
                match quantifier {
                    Quantifier::Enforces(members) => Temporal::Enforces(self.coalition(members), path),
                    Quantifier::CannotAvoid(members) => Temporal::CannotAvoid(self.coalition(members), path),
                }
            }
            _ => Temporal::Condition(self.state_condition(formula).into()),
        })
    }

    /// A member is a component module or, failing that, an atom.
    fn coalition(&mut self, members: &[Name]) -> Coalition {
        let (module, mut coalition) = (self.module, Vec::new());
        for Name { text, span } in members {
            self.program.note_member(module, (text, *span));
            let parts = module.parts.iter().filter(|part| *part.name == **text).map(|part| part.atoms.clone());
            let atoms = module.atoms.iter().positions(|atom| last_segment(&atom.name) == text);
            let parts = parts.collect_vec();
            let found = if parts.is_empty() { atoms.map(|atom| atom..atom + 1).collect() } else { parts };
            match &found[..] {
                [only] => coalition.extend(only.clone()),
                [] => {
                    let what = format!("component of `{}` called", module.name);
                    self.diagnostics.push(unknown(&what, text, *span, module.parts.iter().map(|part| &*part.name)));
                }
                _ => {
                    let message = format!("`{}` has {} components called `{text}`", module.name, found.len());
                    self.report(
                        codes::AMBIGUOUS,
                        *span,
                        message,
                        "give each a name of its own, as in `Left := M[x := y]`",
                    );
                }
            }
        }
        coalition.into_iter().sorted().dedup().collect()
    }
}
