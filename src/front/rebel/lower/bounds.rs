//! Gives integer fields the ranges that the assumptions about each state imply, so that no range has to be guessed.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::expressions::Moment;
use crate::ir::{Binary, Interval, Model, Term, TermId, Type, TypeId, Unary, VarId};
use crate::stack::with_room;

const EMPTY: Interval = Interval::new(1, 0);

/// For some variables, a range that holds the value if the instance has values.
type Ranges = BTreeMap<VarId, Interval>;

struct Inference<'a> {
    model: &'a Model,
    /// What follows from a condition's being true or false.
    known: FxHashMap<(TermId, bool), Ranges>,
}

impl Lowerer<'_> {
    pub(super) fn narrow_fields(&mut self, each_state: &[TermId]) {
        let mut known = FxHashMap::default();
        for (instance, slots) in self.layout.slots.clone() {
            let has_values = self.has_values(instance, Moment::Now);
            let numbers = slots.fields.into_values().filter(|&each| self.terms.model[each].ty == TypeId::INT);
            let vacuous: Ranges = numbers.map(|variable| (variable, EMPTY)).collect();
            if self.terms.model.value_of(has_values).is_none() {
                known.insert((self.terms.not(has_values), true), vacuous.clone());
                known.insert((has_values, false), vacuous);
            }
        }
        let mut inference = Inference { model: self.terms.model, known };
        let ranges = meet(each_state.iter().map(|&condition| inference.ranges(condition, true)));
        // The assumptions stay, so a contradiction among them needs no empty type.
        for (variable, range) in ranges.into_iter().filter(|(_, range)| !range.is_empty()) {
            self.terms.model.variable_mut(variable).ty = self.terms.model.add_type(Type::Int(range));
        }
    }
}

impl Inference<'_> {
    fn ranges(&mut self, condition: TermId, is_true: bool) -> Ranges {
        if let Some(known) = self.known.get(&(condition, is_true)) {
            return known.clone();
        }
        let model = self.model;
        let mut below = |operand, is_true| with_room(|| self.ranges(operand, is_true));
        let ranges = match (&model[condition], is_true) {
            (&Term::Unary(Unary::Not, inner), _) => below(inner, !is_true),
            (Term::And(all), true) | (Term::Or(all), false) => meet(all.iter().map(|&each| below(each, is_true))),
            (Term::Or(any), true) | (Term::And(any), false) => join(any.iter().map(|&each| below(each, is_true))),
            (&Term::If(test, then, otherwise), _) => join(
                [(true, then), (false, otherwise)]
                    .map(|(outcome, branch)| meet([below(test, outcome), below(branch, is_true)])),
            ),
            (&Term::Binary(operator, left, right), _) => {
                compared(model, operator, left, right, is_true).into_iter().collect()
            }
            _ => Ranges::new(),
        };
        self.known.insert((condition, is_true), ranges.clone());
        ranges
    }
}

/// What the comparison of a variable with a constant says.
fn compared(model: &Model, operator: Binary, left: TermId, right: TermId, is_true: bool) -> Option<(VarId, Interval)> {
    let (variable, constant, is_mirrored) = match (&model[left], &model[right]) {
        (&Term::Var(variable), Term::Const(constant, _)) => (variable, constant, false),
        (Term::Const(constant, _), &Term::Var(variable)) => (variable, constant, true),
        _ => return None,
    };
    // Later passes compute with the ends of a range, and need room for that.
    let constant = i128::from(i64::try_from(constant.to_i128()?).ok()?);
    let (is_upper, is_strict) = match operator {
        Binary::Equal if is_true => return Some((variable, Interval::new(constant, constant))),
        Binary::Less => (true, true),
        Binary::LessEqual => (true, false),
        Binary::Greater => (false, true),
        Binary::GreaterEqual => (false, false),
        _ => return None,
    };
    let margin = i128::from(is_strict == is_true);
    Some(if (is_upper != is_mirrored) == is_true {
        (variable, Interval { low: None, high: Some(constant - margin) })
    } else {
        (variable, Interval { low: Some(constant + margin), high: None })
    })
}

/// What follows from all of them.
fn meet(parts: impl IntoIterator<Item = Ranges>) -> Ranges {
    let mut whole = Ranges::new();
    for (variable, range) in parts.into_iter().flatten() {
        whole.entry(variable).and_modify(|known| *known = known.meet(range)).or_insert(range);
    }
    whole
}

/// What follows from any one of them.
fn join(parts: impl IntoIterator<Item = Ranges>) -> Ranges {
    let hull = |a: Interval, b: Interval| match (a.is_empty(), b.is_empty()) {
        (true, _) => b,
        (_, true) => a,
        _ => a.hull(b),
    };
    let either = |left: Ranges, right: Ranges| {
        left.into_iter().filter_map(|(variable, range)| Some((variable, hull(range, *right.get(&variable)?)))).collect()
    };
    parts.into_iter().reduce(either).unwrap_or_default()
}
