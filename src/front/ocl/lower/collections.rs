//! Collections whose members depend on the state.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::Fit;
use super::cases::{Atom, Cases, Many, certain, known, rely_on};
use super::logic::{Guard, Logic};
use super::numbers::Number;
use crate::front::ocl::evaluate::{Halt, collections};
use crate::front::ocl::operation::{CollectionKind, Operation, Query};
use crate::front::ocl::value::{Order, Value};
use crate::stack::with_room;

pub(super) type Items = Vec<(Guard, Atom)>;

impl Logic<'_> {
    /// The collection of those `items`, none of them invalid, whose guards hold.
    pub fn collection(&mut self, kind: CollectionKind, order: Order, mut items: Items) -> Fit<Atom> {
        self.spend(items.len())?;
        items.retain(|&(guard, _)| guard != Guard::False);
        let order = if kind.is_ordered() { order } else { Order::Open };
        let plain = items
            .iter()
            .map(|item| if let (Guard::True, Atom::Known(value)) = item { Some(value.clone()) } else { None });
        if let Some(elements) = plain.collect::<Option<Vec<_>>>() {
            if kind.is_unique() && elements.len() > 1 {
                elements.iter().try_for_each(|element| rely_on(element.order_in_comparisons()))?;
            }
            return Ok(Atom::Known(Value::collection(kind, order, elements)));
        }
        let items = if kind.is_unique() { self.without_repeats(items, order)? } else { items };
        Ok(Atom::Many(Rc::new(Many { kind, order, items })))
    }

    fn without_repeats(&mut self, items: Items, order: Order) -> Fit<Items> {
        let objects = items
            .iter()
            .map(|(guard, atom)| if let Atom::Known(Value::Object(id)) = atom { Some((*id, *guard)) } else { None });
        if let Some(objects) = objects.collect::<Option<Vec<_>>>() {
            let mut groups = IndexMap::<_, Vec<_>>::new();
            objects.into_iter().for_each(|(object, guard)| groups.entry(object).or_default().push(guard));
            if order == Order::Open || groups.len() == items.len() {
                return Ok(groups
                    .into_iter()
                    .map(|(id, guards)| (self.any(guards), Atom::Known(Value::Object(id))))
                    .collect());
            }
        }
        let mut kept = Items::new();
        for (position, (guard, atom)) in items.iter().enumerate() {
            let is_repeat = self.includes(&items[..position], atom)?;
            kept.push((self.and_not(*guard, is_repeat), atom.clone()));
        }
        kept.retain(|&(guard, _)| guard != Guard::False);
        Ok(kept)
    }

    /// The values of the `parts` whose guards hold, with `levels` of collections opened. Invalid if one of them is.
    pub fn concatenate(
        &mut self,
        kind: CollectionKind,
        mut order: Order,
        parts: Vec<(Guard, Cases)>,
        levels: usize,
    ) -> Fit<Cases> {
        let (invalid, mut items) = (self.occurs(&parts, &Value::Invalid), Items::new());
        for (outer, cases) in parts {
            self.spread(outer, &cases, levels, &mut order, &mut items)?;
        }
        let all = self.collection(kind, order, items)?;
        Ok(self.either(invalid, known(Value::Invalid), certain(all)))
    }

    fn spread(&mut self, outer: Guard, from: &Items, levels: usize, order: &mut Order, into: &mut Items) -> Fit<()> {
        self.spend(from.len())?;
        for (inner, atom) in from.iter().filter(|(_, atom)| !atom.is(&Value::Invalid)) {
            let guard = self.all([outer, *inner]);
            match atom.as_many().filter(|_| levels > 0) {
                Some(many) => {
                    *order = many.order.max(*order);
                    with_room(|| self.spread(guard, &many.items, levels - 1, order, into))?;
                }
                None => into.push((guard, atom.clone())),
            }
        }
        Ok(())
    }

    /// For each item, where it is present and equal to `value`.
    fn occurrences(&mut self, items: &[(Guard, Atom)], value: &Atom) -> Fit<Vec<Guard>> {
        let each = items.iter().map(|(guard, item)| {
            let equal = with_room(|| self.equal(item, value))?;
            Ok(if equal == Guard::False { equal } else { self.all([*guard, equal]) })
        });
        each.collect()
    }

    pub fn includes(&mut self, items: &[(Guard, Atom)], value: &Atom) -> Fit<Guard> {
        self.occurrences(items, value).map(|each| self.any(each))
    }

    /// The items of `many` that are, or are not, among `others`.
    fn filtered(&mut self, many: &Many, others: &[(Guard, Atom)], are_among: bool) -> Fit<Items> {
        let each = many.items.iter().map(|(guard, item)| {
            let is_among = self.includes(others, item)?;
            Ok((if are_among { self.all([*guard, is_among]) } else { self.and_not(*guard, is_among) }, item.clone()))
        });
        each.collect()
    }

    fn is_empty(&mut self, items: &Items) -> Guard {
        let some = self.any(items.iter().map(|&(guard, _)| guard));
        self.not(some)
    }

    pub fn includes_all(&mut self, whole: &Many, part: &Many) -> Fit<Guard> {
        self.filtered(part, &whole.items, false).map(|missing| self.is_empty(&missing))
    }

    pub fn count(&mut self, guards: impl IntoIterator<Item = Guard>) -> Fit<Cases> {
        self.sum(&guards.into_iter().map(|guard| (guard, Atom::Known(Value::Integer(1)))).collect_vec())
    }

    fn sum(&mut self, items: &Items) -> Fit<Cases> {
        items.iter().filter(|(guard, _)| *guard != Guard::False).try_fold(
            known(Value::Integer(0)),
            |sum, (guard, item)| {
                let mut addend = self.either(*guard, certain(item.clone()), known(Value::Integer(0)));
                if let ([(_, Atom::Number(_))], Some(number), false) =
                    (&sum[..], self.as_number(item), guard.is_temporal())
                {
                    let zero = self.number_of(0);
                    let term = self.choose(&[(*guard, number.term)], zero.term);
                    addend = certain(Atom::Number(Number { term, low: number.low.min(0), high: number.high.max(0) }));
                }
                self.operation(Operation::Add, vec![sum, addend]).map(|sum| self.condense(sum))
            },
        )
    }

    pub fn query(&mut self, query: Query, source: &Cases, arguments: &[Cases]) -> Fit<Cases> {
        let plain = |values: &[Value]| match values {
            [Value::Collection(source), arguments @ ..] if !arguments.contains(&Value::Invalid) => {
                rely_on(collections::order_relied_on(query, source, arguments))?;
                collections::apply(query, source, arguments).map_err(Halt::reason)
            }
            _ => Ok(Value::Invalid),
        };
        let argument = match arguments {
            [] => &known(Value::Null),
            [only] => only,
            _ => return self.exhaust(&[std::slice::from_ref(source), arguments].concat(), plain),
        };
        self.map_pairs(source, argument, |logic, source, argument| {
            let Some(many) = source.as_many().filter(|_| !argument.is(&Value::Invalid)) else {
                return Ok(known(Value::Invalid));
            };
            let is_plain = matches!((source, argument), (Atom::Known(_), Atom::Known(_)));
            if !is_plain && let Some(result) = logic.query_by_items(query, &many, argument)? {
                return Ok(result);
            }
            logic.exhaust(&[certain(source.clone()), certain(argument.clone())][..=arguments.len()], plain)
        })
    }

    /// Nothing for a query that has to look at each possible collection.
    fn query_by_items(&mut self, query: Query, many: &Many, argument: &Atom) -> Fit<Option<Cases>> {
        let (Many { kind, order, items }, single) = (many, certain(argument.clone()));
        let collected =
            |logic: &mut Self, kind, order, items| logic.collection(kind, order, items).map(certain).map(Some);
        let is_integer = |(_, item): &(_, Atom)| matches!(item, Atom::Number(_) | Atom::Known(Value::Integer(_)));
        let holds = match (query, argument.as_many()) {
            (Query::IsEmpty | Query::NotEmpty, _) => self.is_empty(items),
            (Query::Includes | Query::Excludes, _) => self.includes(items, argument)?,
            (Query::IncludesAll, Some(other)) => self.includes_all(many, &other)?,
            (Query::ExcludesAll, Some(other)) => {
                self.filtered(many, &other.items, true).map(|shared| self.is_empty(&shared))?
            }
            (Query::Size, _) => return self.count(items.iter().map(|&(guard, _)| guard)).map(Some),
            (Query::Count, _) => return self.occurrences(items, argument).and_then(|each| self.count(each)).map(Some),
            (Query::Sum, _) if items.iter().all(is_integer) => return self.sum(items).map(Some),
            (Query::Max | Query::Min, _) if items.iter().all(is_integer) => {
                return self.extreme(query, items).map(Some);
            }
            (Query::AsSet, _) => return collected(self, CollectionKind::Set, *order, items.clone()),
            (Query::AsOrderedSet, _) => return collected(self, CollectionKind::OrderedSet, *order, items.clone()),
            (Query::AsBag, _) => return collected(self, CollectionKind::Bag, *order, items.clone()),
            (Query::AsSequence, _) => return collected(self, CollectionKind::Sequence, *order, items.clone()),
            (Query::Including, _) => return collected(self, *kind, *order, [&items[..], &single].concat()),
            (Query::Excluding, _) => {
                return self.filtered(many, &single, false).and_then(|rest| collected(self, *kind, *order, rest));
            }
            (Query::Flatten, _) => {
                let parts = items.iter().map(|(guard, item)| (*guard, certain(item.clone()))).collect();
                return self.concatenate(*kind, *order, parts, usize::MAX).map(Some);
            }
            (Query::Union | Query::IncludingAll, Some(other)) => {
                let all = [&items[..], &other.items].concat();
                return collected(self, query.combined(*kind, other.kind), other.order.max(*order), all);
            }
            (Query::ExcludingAll, Some(other)) => {
                return self.filtered(many, &other.items, false).and_then(|rest| collected(self, *kind, *order, rest));
            }
            (Query::Intersection, Some(other)) if query.combined(*kind, other.kind) == CollectionKind::Set => {
                let shared = self.filtered(many, &other.items, true)?;
                return collected(self, CollectionKind::Set, Order::Open, shared);
            }
            _ => return Ok(None),
        };
        let holds = if matches!(query, Query::NotEmpty | Query::Excludes) { self.not(holds) } else { holds };
        Ok(Some(self.truth(holds)))
    }

    /// The greatest or least of some integers, and invalid if there are none.
    fn extreme(&mut self, query: Query, items: &Items) -> Fit<Cases> {
        let operation = if query == Query::Max { Operation::Max } else { Operation::Min };
        items.iter().try_fold(known(Value::Invalid), |best, (guard, item)| {
            let better = self.map(&best, |logic, best| match best {
                Atom::Known(Value::Invalid) => Ok(certain(item.clone())),
                _ => logic.operation(operation, vec![certain(best.clone()), certain(item.clone())]),
            })?;
            let best = self.either(*guard, better, best);
            Ok(self.condense(best))
        })
    }
}
