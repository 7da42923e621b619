//! Lowers assumptions and assertions to formulas about a trace, in negation normal form.

use cranelift_entity::PrimaryMap;
use itertools::Itertools;

use super::expressions::{Frame, Moment};
use super::{Lowered, Lowerer};
use crate::front::rebel::typed::{ExprId, ExprKind, InstanceId, Prepared, Quantifier, Temporal};
use crate::ir::{Formula, Letter, Shape, TermId};
use crate::stack::with_room;

/// The deepest nesting of formulas that hold a temporal operator.
const MAX_NESTING: usize = 500;
/// What one of them counts for against the limit on work, as the tableau may need variables for it.
const WORK_OF_A_FORMULA: usize = 40;

pub(super) type TraceFormula = Formula<Letter>;

/// How far an expression may look along the trace.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outlook {
    State,
    Step,
    Trace,
}

pub(super) struct Outlooks(PrimaryMap<ExprId, Outlook>);

impl Outlooks {
    pub fn new(source: &Prepared) -> Self {
        let mut outlooks = PrimaryMap::new();
        for expression in source.expressions.values() {
            let own = match expression.kind {
                ExprKind::Temporal(..) | ExprKind::Until(..) | ExprKind::Release(..) => Outlook::Trace,
                ExprKind::Primed(_) | ExprKind::Raised { .. } | ExprKind::NoOp(_) | ExprKind::Holds { .. } => {
                    Outlook::Step
                }
                _ => Outlook::State,
            };
            outlooks.push(expression.kind.operands().into_iter().map(|operand| outlooks[operand]).fold(own, Ord::max));
        }
        Self(outlooks)
    }
}

/// How a formula is wanted.
#[derive(Clone, Copy)]
struct Stance {
    is_positive: bool,
    /// Whether it is known not to be read in the last state.
    has_step: bool,
    nesting: usize,
}

impl Stance {
    fn negated(self) -> Self {
        Self { is_positive: !self.is_positive, ..self }
    }

    /// The conjunction of the source, which is a disjunction under a negation.
    fn all(self, parts: impl IntoIterator<Item = TraceFormula>) -> TraceFormula {
        junction(self.is_positive, parts)
    }

    fn any(self, parts: impl IntoIterator<Item = TraceFormula>) -> TraceFormula {
        junction(!self.is_positive, parts)
    }

    fn always(self, inner: TraceFormula) -> TraceFormula {
        if self.is_positive { Formula::Always(inner.into()) } else { Formula::Eventually(inner.into()) }
    }
}

/// A conjunction or a disjunction, flat and without constants.
fn junction(is_conjunction: bool, parts: impl IntoIterator<Item = TraceFormula>) -> TraceFormula {
    let mut kept = Vec::new();
    for part in parts {
        match (part, is_conjunction) {
            (Formula::And(inner), true) | (Formula::Or(inner), false) => kept.extend(inner),
            (Formula::And(inner) | Formula::Or(inner), _) if inner.is_empty() => {
                return junction(!is_conjunction, Vec::new());
            }
            (part, _) => kept.push(part),
        }
    }
    match kept.len() {
        1 => kept.remove(0),
        _ if is_conjunction => Formula::And(kept),
        _ => Formula::Or(kept),
    }
}

pub(super) fn is_last(wanted: bool) -> TraceFormula {
    Formula::Atom(Letter::IsLast(wanted))
}

/// That there is a next state, and `inner` holds in it. A constant leaves no operator, so that an assumption of the
/// form `(next x = x) => ...` is seen to speak of a single step.
fn next(inner: TraceFormula, shape: Shape) -> TraceFormula {
    match (&inner, shape) {
        (Formula::And(all), Shape::Finite) if all.is_empty() => is_last(false),
        (Formula::And(parts) | Formula::Or(parts), _) if parts.is_empty() => inner,
        _ => Formula::Next(inner.into()),
    }
}

impl Lowerer<'_> {
    /// That `formula` is true, or else that it is false, in the first state.
    pub(super) fn trace_formula(&mut self, formula: ExprId, is_positive: bool) -> Lowered<TraceFormula> {
        self.formula(formula, Stance { is_positive, has_step: false, nesting: 0 }, &mut Frame::new(None, Vec::new()))
    }

    fn formula(&mut self, formula: ExprId, stance: Stance, frame: &mut Frame) -> Lowered<TraceFormula> {
        let span = self.source.expressions[formula].span;
        self.terms.work += WORK_OF_A_FORMULA;
        self.spend(span)?;
        if self.outlooks.0[formula] < Outlook::Trace {
            return self.letter(formula, stance, frame, |this, frame| Ok(this.truth(formula, frame)?.holds));
        }
        if stance.nesting == MAX_NESTING {
            return Err(self.too_large(span, &format!("{MAX_NESTING} nested temporal formulas")));
        }
        with_room(|| self.connected(formula, Stance { nesting: stance.nesting + 1, ..stance }, frame))
    }

    fn formulas(&mut self, formulas: &[ExprId], stance: Stance, frame: &mut Frame) -> Lowered<Vec<TraceFormula>> {
        formulas.iter().map(|&formula| self.formula(formula, stance, frame)).collect()
    }

    /// A condition that comes from `origin`. If it looks ahead, it is lowered once more for the end of a finite trace.
    fn letter(
        &mut self,
        origin: ExprId,
        stance: Stance,
        frame: &mut Frame,
        condition: impl Fn(&mut Self, &mut Frame) -> Lowered<TermId>,
    ) -> Lowered<TraceFormula> {
        let can_end = self.shape == Shape::Finite && !stance.has_step && self.outlooks.0[origin] > Outlook::State;
        let mut lowered = |following| {
            frame.following = following;
            let holds = condition(self, frame)?;
            let holds = if stance.is_positive { holds } else { self.terms.not(holds) };
            Lowered::Ok(match self.terms.model.value_of(holds) {
                Some(value) => junction(value.is_true(), []),
                None => Formula::Atom(Letter::Holds(holds)),
            })
        };
        let on_step = lowered(Moment::Next)?;
        if !can_end {
            return Ok(on_step);
        }
        Ok(match lowered(Moment::Beyond)? {
            at_end if at_end == on_step => at_end,
            Formula::And(_) => junction(false, [is_last(true), on_step]),
            at_end => {
                junction(false, [junction(true, [is_last(false), on_step]), junction(true, [is_last(true), at_end])])
            }
        })
    }

    fn connected(&mut self, formula: ExprId, stance: Stance, frame: &mut Frame) -> Lowered<TraceFormula> {
        let elsewhere = Stance { has_step: false, ..stance };
        Ok(match &self.source.expressions[formula].kind {
            &ExprKind::Not(inner) => self.formula(inner, stance.negated(), frame)?,
            ExprKind::And(parts) => stance.all(self.formulas(parts, stance, frame)?),
            ExprKind::Or(parts) => stance.any(self.formulas(parts, stance, frame)?),
            &ExprKind::Implies(premise, conclusion) => {
                stance.any([self.formula(premise, stance.negated(), frame)?, self.formula(conclusion, stance, frame)?])
            }
            &ExprKind::Equivalent(left, right) => {
                self.choice(left, [(right, stance), (right, stance.negated())], frame)?
            }
            &ExprKind::If { condition, then, otherwise } => {
                self.choice(condition, [(then, stance), (otherwise, stance)], frame)?
            }
            &ExprKind::Quantified { quantifier, variable, domain, body } => {
                // `exists` is the dual of `forall`, with the same body.
                let outer = if quantifier == Quantifier::Forall { stance } else { stance.negated() };
                let mut cases = Vec::new();
                for instance in self.candidates(domain, frame)? {
                    let is_outside = self.letter(domain, outer.negated(), frame, |this, frame| {
                        this.reference(domain, frame).map(|set| this.terms.has(&set, instance))
                    })?;
                    let body =
                        self.with_bound(variable, instance, frame, |this, frame| this.formula(body, stance, frame))?;
                    cases.push(outer.any([is_outside, body]));
                }
                outer.all(cases)
            }
            &ExprKind::Temporal(operator, inner) => self.prefixed(operator, inner, elsewhere, frame)?,
            kind @ (&ExprKind::Until(left, right) | &ExprKind::Release(left, right)) => {
                let (left, right) = (self.formula(left, elsewhere, frame)?, self.formula(right, elsewhere, frame)?);
                let is_until = matches!(kind, ExprKind::Until(..)) == stance.is_positive;
                if is_until {
                    Formula::Until(left.into(), right.into())
                } else {
                    Formula::Release(left.into(), right.into())
                }
            }
            _ => Formula::Atom(Letter::Holds(self.terms.fail("a temporal formula is part of a value"))),
        })
    }

    /// The instances that can be in `domain`, before a step or at the end of a trace.
    fn candidates(&mut self, domain: ExprId, frame: &mut Frame) -> Lowered<Vec<InstanceId>> {
        let mut candidates = Vec::new();
        for following in [Moment::Next, Moment::Beyond] {
            frame.following = following;
            candidates.extend(self.reference(domain, frame)?.members.into_keys());
        }
        Ok(candidates.into_iter().sorted().dedup().collect())
    }

    /// The first branch where `condition` is true, and the second where it is false.
    fn choice(
        &mut self,
        condition: ExprId,
        branches: [(ExprId, Stance); 2],
        frame: &mut Frame,
    ) -> Lowered<TraceFormula> {
        let mut cases = Vec::new();
        for (is_positive, (branch, stance)) in [true, false].into_iter().zip(branches) {
            let test = self.formula(condition, Stance { is_positive, ..stance }, frame)?;
            cases.push(junction(true, [test, self.formula(branch, stance, frame)?]));
        }
        Ok(junction(false, cases))
    }

    fn prefixed(
        &mut self,
        operator: Temporal,
        inner: ExprId,
        stance: Stance,
        frame: &mut Frame,
    ) -> Lowered<TraceFormula> {
        let inner = self.formula(inner, Stance { has_step: operator == Temporal::AlwaysLast, ..stance }, frame)?;
        Ok(match operator {
            Temporal::Always => stance.always(inner),
            Temporal::AlwaysLast => stance.always(stance.any([is_last(stance.is_positive), inner])),
            Temporal::Eventually => stance.negated().always(inner),
            Temporal::Next if stance.is_positive || self.shape == Shape::Lasso => next(inner, self.shape),
            Temporal::Next => junction(false, [is_last(true), next(inner, self.shape)]),
            Temporal::First => Formula::Atom(Letter::Initially(inner.into())),
            // There is one last state, and every position reaches it.
            Temporal::Last => Formula::Always(junction(false, [is_last(false), inner]).into()),
        })
    }
}
