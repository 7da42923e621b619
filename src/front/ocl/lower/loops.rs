//! Unrolls OCL's iterators over every item that a collection may have.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::Fit;
use super::cases::{Atom, Cases, Many, certain, known, rely_on};
use super::collections::Items;
use super::formula::Translator;
use super::logic::Guard;
use crate::front::ocl::operation::{CollectionKind, Iteration};
use crate::front::ocl::typed::{Accumulator, ExprId, Loop};
use crate::front::ocl::value::{Order, Value};

/// A closure takes work that is cubic in this.
const MAX_CLOSURE: usize = 500;

impl Translator<'_, '_> {
    /// Applies `work` to each collection that `source` can be.
    pub fn over(&mut self, source: ExprId, mut work: impl FnMut(&mut Self, &Many) -> Fit<Cases>) -> Fit<Cases> {
        let mut branches = Vec::new();
        for (guard, atom) in self.value(source)? {
            branches.push((guard, atom.as_many().map_or(Ok(known(Value::Invalid)), |many| work(self, &many))?));
        }
        Ok(self.logic.join(branches))
    }

    fn body(&mut self, each: Loop, item: &Atom) -> Fit<Cases> {
        self.variables[each.variable] = certain(item.clone());
        self.value(each.body)
    }

    pub fn iteration(&mut self, iteration: Iteration, each: Loop, many: &Many) -> Fit<Cases> {
        if iteration == Iteration::Closure {
            return self.closure(each, many);
        }
        let bodies: Vec<_> =
            many.items.iter().map(|(guard, item)| Ok::<_, String>((*guard, self.body(each, item)?))).try_collect()?;
        let mut undefined = self.logic.occurs(&bodies, &Value::Invalid);
        let result = match iteration {
            Iteration::ForAll | Iteration::Exists => {
                return Ok(self.logic.decide(iteration == Iteration::Exists, &bodies));
            }
            Iteration::Collect => return self.logic.concatenate(many.kind.collected(), many.order, bodies, usize::MAX),
            Iteration::CollectNested => return self.logic.concatenate(many.kind.collected(), many.order, bodies, 0),
            Iteration::IsUnique => self.is_unique(&bodies)?,
            _ => {
                let null = self.logic.occurs(&bodies, &Value::Null);
                undefined = self.logic.any([undefined, null]);
                if iteration == Iteration::SortedBy {
                    self.sorted(many, &bodies)?
                } else {
                    self.selection(iteration, many, &bodies)?
                }
            }
        };
        Ok(self.logic.either(undefined, known(Value::Invalid), result))
    }

    fn is_unique(&mut self, bodies: &[(Guard, Cases)]) -> Fit<Cases> {
        let mut clashes = Vec::new();
        for [(first, one), (second, other)] in bodies.iter().array_combinations() {
            let equal = self.logic.equality(one, other, true)?;
            let equal = self.logic.is_true(&equal);
            clashes.push(self.logic.all([*first, *second, equal]));
        }
        let clash = self.logic.any(clashes);
        Ok(self.logic.either(clash, known(Value::Boolean(false)), known(Value::Boolean(true))))
    }

    /// `select`, `reject`, `one` and `any`.
    fn selection(&mut self, iteration: Iteration, many: &Many, bodies: &[(Guard, Cases)]) -> Fit<Cases> {
        let logic = &mut *self.logic;
        let chosen = many.items.iter().zip(bodies).map(|((guard, item), (_, body))| {
            let passes = logic.is(body, &Value::Boolean(iteration != Iteration::Reject));
            (logic.all([*guard, passes]), item.clone())
        });
        let chosen: Items = chosen.filter(|&(guard, _)| guard != Guard::False).collect();
        match iteration {
            Iteration::One => {
                let count = logic.count(chosen.iter().map(|&(guard, _)| guard))?;
                logic.equality(&count, &known(Value::Integer(1)), true)
            }
            Iteration::Any => {
                rely_on(if chosen.len() > 1 { many.order } else { Order::Fixed })?;
                logic.spend(chosen.len().saturating_pow(2))?;
                Ok(chosen
                    .into_iter()
                    .rev()
                    .fold(known(Value::Invalid), |later, (guard, item)| logic.either(guard, certain(item), later)))
            }
            _ => logic.collection(many.kind, many.order, chosen).map(certain),
        }
    }

    /// Each item stands once for each key that it can have.
    fn sorted(&mut self, many: &Many, keys: &[(Guard, Cases)]) -> Fit<Cases> {
        let mut keyed = Vec::new();
        for (position, (present, key)) in keys.iter().enumerate() {
            for (guard, mut key) in self.logic.alternatives(std::slice::from_ref(key))? {
                keyed.extend(key.pop().map(|key| (key, position, self.logic.all([*present, guard]))));
            }
        }
        keyed.retain(|(key, ..)| !key.is_undefined());
        keyed.sort_by(|(one, ..), (other, ..)| one.compare(other));
        let has_ties = keyed.iter().tuple_windows().any(|(one, next)| one.0.equals(&next.0));
        let items = keyed.into_iter().map(|(_, position, guard)| (guard, many.items[position].1.clone())).collect();
        self.logic.collection(many.kind.sorted(), if has_ties { many.order } else { Order::Fixed }, items).map(certain)
    }

    /// Finds all that may be reached, and then when each is, by Warshall's algorithm on guards.
    fn closure(&mut self, each: Loop, many: &Many) -> Fit<Cases> {
        // The row after the source's own is that of the first element.
        let (mut elements, mut failures) = (IndexSet::new(), Vec::new());
        let mut rows = vec![self.successors(&many.items, &mut elements)?];
        while let Some(element) = elements.get_index(rows.len() - 1).cloned() {
            let body = self.body(each, &Atom::Known(element))?;
            failures.push(self.logic.is(&body, &Value::Invalid));
            let further =
                self.logic.concatenate(CollectionKind::Sequence, Order::Open, vec![(Guard::True, body)], 1)?;
            let items = further.iter().find_map(|(_, atom)| atom.as_many()).map(|many| many.items.clone());
            rows.push(self.successors(&items.unwrap_or_default(), &mut elements)?);
        }
        for middle in (0..elements.len()).rev() {
            let onwards = rows[middle + 1].clone();
            // The rows of later elements are read no more.
            for row in &mut rows[..=middle] {
                let Some(&before) = row.get(&middle) else { continue };
                self.logic.spend(onwards.len())?;
                for (&target, &after) in &onwards {
                    let (known, through) = (row.entry(target).or_insert(Guard::False), self.logic.all([before, after]));
                    *known = self.logic.any([*known, through]);
                }
            }
        }
        let reached =
            (0..elements.len()).map(|element| rows[0].get(&element).copied().unwrap_or(Guard::False)).collect_vec();
        let failures =
            reached.iter().zip(failures).map(|(&reached, fails)| self.logic.all([reached, fails])).collect_vec();
        let (failure, items) =
            (self.logic.any(failures), reached.into_iter().zip(elements.into_iter().map(Atom::Known)));
        let all = self.logic.collection(many.kind.closed(), Order::Open, items.collect())?;
        Ok(self.logic.either(failure, known(Value::Invalid), certain(all)))
    }

    /// When each element is among `items`, by its position in `elements`.
    fn successors(&mut self, items: &Items, elements: &mut IndexSet<Value>) -> Fit<IndexMap<usize, Guard>> {
        let mut row = IndexMap::new();
        for (present, item) in items {
            for (guard, mut value) in self.logic.alternatives(&[certain(item.clone())])? {
                let Some(value) = value.pop().filter(|value| *value != Value::Null) else { continue };
                let (known, here) = (
                    row.entry(elements.insert_full(value).0).or_insert(Guard::False),
                    self.logic.all([*present, guard]),
                );
                *known = self.logic.any([*known, here]);
            }
        }
        if elements.len() > MAX_CLOSURE {
            return Err(format!("a closure may have more than {MAX_CLOSURE} elements"));
        }
        Ok(row)
    }

    pub fn iterate(&mut self, each: Loop, accumulator: Accumulator, many: &Many) -> Fit<Cases> {
        rely_on(if accumulator.commutes || many.items.len() < 2 { Order::Fixed } else { many.order })?;
        let start = self.value(accumulator.start)?;
        many.items.iter().try_fold(start, |so_far, (guard, item)| {
            self.variables[accumulator.variable] = so_far.clone();
            let next = self.body(each, item)?;
            let next = self.logic.either(*guard, next, so_far);
            self.logic.spend(10 * next.len())?;
            Ok(self.logic.condense(next))
        })
    }
}
