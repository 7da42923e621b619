//! A value that depends on the state, as a list of cases.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::Fit;
use super::logic::{Guard, Logic};
use super::numbers::Number;
use crate::front::ocl::operation::CollectionKind;
use crate::front::ocl::value::{Order, Value};
use crate::ir::Binary;
use crate::stack::with_room;

/// The most values into which one is split where only a plain value will do.
const MAX_ALTERNATIVES: usize = 1_024;

/// Exactly one guard holds in each state.
pub(super) type Cases = Vec<(Guard, Atom)>;

#[derive(Clone, Debug)]
pub(super) enum Atom {
    Known(Value),
    Number(Number),
    Many(Rc<Many>),
}

/// A collection of those items whose guards hold. None is invalid, and in a set no two are equal.
#[derive(Clone, Debug)]
pub(super) struct Many {
    pub kind: CollectionKind,
    pub order: Order,
    pub items: Vec<(Guard, Atom)>,
}

pub(super) fn known(value: Value) -> Cases {
    vec![(Guard::True, Atom::Known(value))]
}

pub(super) fn certain(atom: Atom) -> Cases {
    vec![(Guard::True, atom)]
}

impl Atom {
    pub fn is(&self, value: &Value) -> bool {
        matches!(self, Atom::Known(own) if own == value)
    }

    pub fn as_many(&self) -> Option<Rc<Many>> {
        match self {
            Atom::Many(many) => Some(Rc::clone(many)),
            Atom::Known(Value::Collection(collection)) => {
                let items = collection.elements.iter().flat_map(|element| known(element.clone())).collect();
                Some(Rc::new(Many { kind: collection.kind, order: collection.order, items }))
            }
            Atom::Known(_) | Atom::Number(_) => None,
        }
    }
}

pub(super) fn rely_on(order: Order) -> Fit<()> {
    match order {
        Order::Fixed | Order::Listed => Ok(()),
        Order::Open => Err("it rests on the order of a set, or of a list that rules change".to_owned()),
    }
}

impl Logic<'_> {
    /// Where `cases` is `value`, which is not an integer.
    pub fn is(&mut self, cases: &Cases, value: &Value) -> Guard {
        self.any(cases.iter().filter(|(_, atom)| atom.is(value)).map(|&(guard, _)| guard))
    }

    pub fn is_true(&mut self, cases: &Cases) -> Guard {
        self.is(cases, &Value::Boolean(true))
    }

    pub fn truth(&mut self, guard: Guard) -> Cases {
        self.either(guard, known(Value::Boolean(true)), known(Value::Boolean(false)))
    }

    pub fn either(&mut self, condition: Guard, then: Cases, otherwise: Cases) -> Cases {
        let branches = [(condition, then), (self.not(condition), otherwise)];
        let cases = branches
            .into_iter()
            .flat_map(|(outer, cases)| cases.into_iter().map(move |(inner, atom)| ([outer, inner, Guard::True], atom)));
        self.gather(cases.collect())
    }

    /// Merges the cases of one known value. Each guard is given as a conjunction.
    fn gather(&mut self, cases: Vec<([Guard; 3], Atom)>) -> Cases {
        let (mut groups, mut gathered) = (IndexMap::<_, Vec<_>>::new(), Vec::new());
        for (guards, atom) in cases.into_iter().filter(|(guards, _)| !guards.contains(&Guard::False)) {
            match atom {
                Atom::Known(value) => groups.entry(value).or_default().push(guards),
                atom => gathered.push((self.all(guards), atom)),
            }
        }
        // The case with most ways to come about is stated as the lack of all others.
        let others = groups.values().map(Vec::len).sum::<usize>() + gathered.len();
        let commonest = groups.values().position_max_by_key(|ways| ways.len());
        let commonest =
            commonest.filter(|&at| 2 * groups[at].len() > others).and_then(|at| groups.shift_remove_index(at));
        for (value, ways) in groups {
            let ways = ways.into_iter().map(|guards| self.all(guards)).collect_vec();
            gathered.push((self.any(ways), Atom::Known(value)));
        }
        if let Some((value, _)) = commonest {
            let other = self.any(gathered.iter().map(|&(guard, _)| guard));
            gathered.push((self.not(other), Atom::Known(value)));
        }
        gathered.retain(|&(guard, _)| guard != Guard::False);
        if let [(guard, _)] = &mut gathered[..] {
            *guard = Guard::True;
        }
        gathered
    }

    /// The value of the one branch whose guard holds.
    pub fn join(&mut self, branches: Vec<(Guard, Cases)>) -> Cases {
        let cases = branches
            .into_iter()
            .flat_map(|(outer, cases)| cases.into_iter().map(move |(inner, atom)| ([outer, inner, Guard::True], atom)));
        self.gather(cases.collect())
    }

    pub fn map(&mut self, cases: &Cases, mut apply: impl FnMut(&mut Self, &Atom) -> Fit<Cases>) -> Fit<Cases> {
        self.map_pairs(cases, &known(Value::Null), |logic, atom, _| apply(logic, atom))
    }

    pub fn map_pairs(
        &mut self,
        left: &Cases,
        right: &Cases,
        mut apply: impl FnMut(&mut Self, &Atom, &Atom) -> Fit<Cases>,
    ) -> Fit<Cases> {
        self.spend(left.len().saturating_mul(right.len()))?;
        let mut cases = Vec::new();
        for ((first, one), (second, other)) in left.iter().cartesian_product(right) {
            let results = apply(self, one, other)?;
            self.spend(results.len())?;
            cases.extend(results.into_iter().map(|(inner, atom)| ([*first, *second, inner], atom)));
        }
        Ok(self.gather(cases))
    }

    /// Every list of plain values that `operands` can be.
    pub fn alternatives(&mut self, operands: &[Cases]) -> Fit<Vec<(Guard, Vec<Value>)>> {
        let mut lists = vec![(Guard::True, Vec::new())];
        for operand in operands {
            let mut longer = Vec::new();
            for (outer, atom) in operand {
                for ((inner, value), (earlier, list)) in self.split(atom)?.into_iter().cartesian_product(&lists) {
                    let guard = self.all([*earlier, *outer, inner]);
                    longer.extend(
                        (guard != Guard::False).then(|| (guard, [&list[..], std::slice::from_ref(&value)].concat())),
                    );
                    check_alternatives(longer.len())?;
                }
            }
            lists = longer;
        }
        Ok(lists)
    }

    /// Applies an operation on plain values to each alternative.
    pub fn exhaust(&mut self, operands: &[Cases], apply: impl Fn(&[Value]) -> Fit<Value>) -> Fit<Cases> {
        let alternatives = self.alternatives(operands)?.into_iter();
        let branches = alternatives.map(|(guard, values)| Ok((guard, known(apply(&values)?)))).collect::<Fit<_>>()?;
        Ok(self.join(branches))
    }

    fn split(&mut self, atom: &Atom) -> Fit<Vec<(Guard, Value)>> {
        self.spend(1)?;
        match atom {
            Atom::Known(value) => Ok(vec![(Guard::True, value.clone())]),
            Atom::Number(number) => {
                check_alternatives(usize::try_from(number.high.abs_diff(number.low)).unwrap_or(usize::MAX))?;
                let each = (number.low..=number.high).map(|value| {
                    let constant = self.number_of(value);
                    (self.compare(Binary::Equal, *number, constant), Value::Integer(value))
                });
                Ok(each.collect())
            }
            Atom::Many(many) => {
                // No item is invalid, so that can stand for one that is absent.
                let optional =
                    |(guard, atom): &(Guard, Atom)| self.either(*guard, certain(atom.clone()), known(Value::Invalid));
                let items = many.items.iter().map(optional).collect_vec();
                let lists = with_room(|| self.alternatives(&items))?.into_iter().map(|(guard, mut values)| {
                    values.retain(|value| *value != Value::Invalid);
                    (guard, Value::collection(many.kind, many.order, values))
                });
                Ok(lists.collect())
            }
        }
    }

    /// OCL's equality, of atoms that are not invalid.
    pub fn equal(&mut self, left: &Atom, right: &Atom) -> Fit<Guard> {
        self.spend(1)?;
        if let (Atom::Known(one), Atom::Known(other)) = (left, right) {
            if matches!((one, other), (Value::Collection(_), Value::Collection(_)) | (Value::Tuple(_), Value::Tuple(_)))
            {
                rely_on(one.order_in_comparisons().max(other.order_in_comparisons()))?;
            }
            return Ok(one.equals(other).into());
        }
        if let (Some(one), Some(other)) = (self.as_number(left), self.as_number(right)) {
            return Ok(self.compare(Binary::Equal, one, other));
        }
        let is_real = |atom: &Atom| matches!(atom, Atom::Known(Value::Real(_)));
        match (left.as_many(), right.as_many()) {
            (Some(one), Some(other)) if one.kind != other.kind => Ok(Guard::False),
            (Some(one), Some(other)) if one.kind == CollectionKind::Set => {
                let both = [self.includes_all(&one, &other)?, self.includes_all(&other, &one)?];
                Ok(self.all(both))
            }
            (one, other) if one.is_some() && other.is_some() || is_real(left) || is_real(right) => {
                let equal = self.exhaust(&[certain(left.clone()), certain(right.clone())], |values| {
                    values.iter().try_for_each(|value| rely_on(value.order_in_comparisons()))?;
                    Ok(Value::Boolean(values[0].equals(&values[1])))
                })?;
                Ok(self.is_true(&equal))
            }
            _ => Ok(Guard::False),
        }
    }

    /// Invalid if an operand is.
    pub fn equality(&mut self, left: &Cases, right: &Cases, wanted: bool) -> Fit<Cases> {
        self.map_pairs(left, right, |logic, one, other| {
            if one.is(&Value::Invalid) || other.is(&Value::Invalid) {
                return Ok(known(Value::Invalid));
            }
            Ok(match logic.equal(one, other)? {
                equal @ (Guard::True | Guard::False) => known(Value::Boolean((equal == Guard::True) == wanted)),
                equal => logic.either(equal, known(Value::Boolean(wanted)), known(Value::Boolean(!wanted))),
            })
        })
    }
}

fn check_alternatives(count: usize) -> Fit<()> {
    if count > MAX_ALTERNATIVES {
        return Err(format!("a value would have to be split into more than {MAX_ALTERNATIVES} cases"));
    }
    Ok(())
}
