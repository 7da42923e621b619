//! Integers that depend on the state, as terms with bounds.

use itertools::Itertools;

use super::Fit;
use super::cases::{Atom, Cases, certain, known};
use super::logic::{Guard, Logic};
use crate::front::ocl::value::Value;
use crate::ir::{Binary, Term, TermId};

/// With more known integers than this among its cases, a value is cheaper as one term.
const MAX_KNOWN: usize = 8;

/// The bounds hold wherever the guard of its case does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    pub term: TermId,
    pub low: i64,
    pub high: i64,
}

impl Logic<'_> {
    pub fn number_of(&mut self, value: i64) -> Number {
        Number { term: self.model.integer(value), low: value, high: value }
    }

    pub fn as_number(&mut self, atom: &Atom) -> Option<Number> {
        match *atom {
            Atom::Number(number) => Some(number),
            Atom::Known(Value::Integer(value)) => Some(self.number_of(value)),
            Atom::Known(_) | Atom::Many(_) => None,
        }
    }

    pub fn compare(&mut self, operator: Binary, left: Number, right: Number) -> Guard {
        let (is_below, is_above) = (left.high < right.low, left.low > right.high);
        match operator {
            Binary::Equal if is_below || is_above => Guard::False,
            Binary::Less if is_below || left.low >= right.high => is_below.into(),
            Binary::LessEqual if is_above || left.high <= right.low => (!is_above).into(),
            Binary::Greater => self.compare(Binary::Less, right, left),
            Binary::GreaterEqual => self.compare(Binary::LessEqual, right, left),
            _ => self.guard(Term::Binary(operator, left.term, right.term)),
        }
    }

    pub fn outside(&mut self, number: Number, low: i64, high: i64) -> Guard {
        let (low, high) = (self.number_of(low), self.number_of(high));
        let sides = [self.compare(Binary::Less, number, low), self.compare(Binary::Less, high, number)];
        self.any(sides)
    }

    /// Joins the integer cases into one, if they are many and their guards are terms.
    pub fn condense(&mut self, cases: Cases) -> Cases {
        let is_integer = |atom: &Atom| matches!(atom, Atom::Number(_) | Atom::Known(Value::Integer(_)));
        let terms = cases.iter().filter(|(_, atom)| matches!(atom, Atom::Number(_))).count();
        let is_large = terms > 1 || cases.iter().filter(|(_, atom)| is_integer(atom)).count() > MAX_KNOWN;
        if !is_large || cases.iter().any(|(guard, _)| guard.is_temporal()) {
            return cases;
        }
        let numbers = cases.iter().filter_map(|(guard, atom)| Some((*guard, self.as_number(atom)?))).collect_vec();
        let mut rest = cases.into_iter().filter(|(_, atom)| !is_integer(atom)).collect_vec();
        let Some((&(_, last), earlier)) = numbers.split_last() else { return rest };
        let term = self.choose(&earlier.iter().map(|&(guard, number)| (guard, number.term)).collect_vec(), last.term);
        let widen = |(low, high): (i64, i64), (_, number): &(_, Number)| (low.min(number.low), high.max(number.high));
        let (low, high) = earlier.iter().fold((last.low, last.high), widen);
        let other = self.any(rest.iter().map(|&(guard, _)| guard));
        rest.push((self.not(other), Atom::Number(Number { term, low, high })));
        rest
    }

    /// A comparison or an operation on integers, which is invalid for a zero divisor. Where no operand is a term, or
    /// one is not an integer, `plain` gives the result.
    pub fn on_integers(
        &mut self,
        operator: Binary,
        [left, right]: [Cases; 2],
        plain: impl Fn(&[Value]) -> Fit<Value>,
    ) -> Fit<Cases> {
        let (left, right) = (self.condense(left), self.condense(right));
        self.map_pairs(&left, &right, |logic, one, other| {
            let numbers = match (one, other) {
                (Atom::Known(one), Atom::Known(other)) => return Ok(known(plain(&[one.clone(), other.clone()])?)),
                (Atom::Known(Value::Null | Value::Invalid), _) | (_, Atom::Known(Value::Null | Value::Invalid)) => {
                    return Ok(known(Value::Invalid));
                }
                _ => logic.as_number(one).zip(logic.as_number(other)),
            };
            match (numbers, operator) {
                (None, _) => logic.exhaust(&[certain(one.clone()), certain(other.clone())], &plain),
                (Some((one, other)), Binary::Less | Binary::LessEqual | Binary::Greater | Binary::GreaterEqual) => {
                    let holds = logic.compare(operator, one, other);
                    Ok(logic.truth(holds))
                }
                (Some((one, other)), _) => logic.arithmetic(operator, one, other),
            }
        })
    }

    fn arithmetic(&mut self, operator: Binary, left: Number, right: Number) -> Fit<Cases> {
        let [lefts, rights] = [left, right].map(|number| [number.low, number.high].map(i128::from));
        let corners = lefts.into_iter().cartesian_product(rights);
        let extremes = match operator {
            Binary::Add => corners.map(|(one, other)| one + other).collect(),
            Binary::Subtract => corners.map(|(one, other)| one - other).collect(),
            Binary::Multiply => corners.map(|(one, other)| one * other).collect(),
            Binary::Divide if right.low < 0 => vec![lefts[0], lefts[1], -lefts[0], -lefts[1]],
            _ => vec![lefts[0], lefts[1], 0],
        };
        let extremes: Vec<i64> = extremes
            .into_iter()
            .map(i64::try_from)
            .try_collect()
            .map_err(|_| "an integer may need more than 64 bits")?;
        let (low, high) = extremes.into_iter().minmax().into_option().unwrap_or_default();
        let (zero, one) = (self.number_of(0), self.number_of(1));
        let divides = matches!(operator, Binary::Divide | Binary::Remainder);
        let is_undefined = if divides { self.compare(Binary::Equal, right, zero) } else { Guard::False };
        // The bounds hold only under a guard, but the term must not fault anywhere.
        let is_zero =
            if divides { self.guard(Term::Binary(Binary::Equal, right.term, zero.term)) } else { Guard::False };
        let safe = self.choose(&[(is_zero, one.term)], right.term);
        let term = self.add(Term::Binary(operator, left.term, safe));
        Ok(self.either(is_undefined, known(Value::Invalid), certain(Atom::Number(Number { term, low, high }))))
    }
}
