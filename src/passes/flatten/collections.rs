//! Operations on symbolic sets, maps, arrays and lists.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use itertools::Itertools;

use super::control::Flow;
use super::symbolic::{Entries, Members, Symbolic, if_possible};
use super::table::{Table, aligned};
use super::{Flattener, MAX_WIDTH};
use crate::ir::{Binary, Interval, Type, TypeId, Unary, Value};
use crate::passes::scalar::{Circuit, Node, NodeId};
use crate::source::{Diagnostic, codes};

/// Copying this many entries counts as one operation.
const COPIES_PER_OPERATION: usize = 8;

/// Values, each with the condition that it counts.
type Items = Vec<(NodeId, Symbolic)>;

impl Flattener<'_> {
    /// A set, list, map or array of those items whose conditions are true.
    pub(super) fn collect(&mut self, ty: TypeId, items: Items) -> Flow<Symbolic> {
        match self.model.carrier(ty) {
            Type::Set(_) => self.set_of(items),
            Type::List(..) => {
                let (mut length, mut elements) = (self.circuit.integer(0), Vec::new());
                for (included, item) in items {
                    let count = self.count([included]);
                    length = self.append(length, &mut elements, count, &[item])?;
                }
                Ok(self.list(length, elements))
            }
            _ => {
                let mut entries = BTreeMap::new();
                for (included, pair) in items {
                    let (key, value) = (self.project(&pair, 0)?, self.project(&pair, 1)?);
                    for (is_key, key) in self.cases(&key)? {
                        let present = self.circuit.and([included, is_key]);
                        self.add_entry(&mut entries, key, present, &value)?;
                    }
                }
                Ok(Symbolic::map(entries))
            }
        }
    }

    /// Adds an entry where `present` is true; faults where the key already has another value.
    fn add_entry(
        &mut self,
        entries: &mut BTreeMap<Value, (NodeId, Symbolic)>,
        key: Value,
        present: NodeId,
        value: &Symbolic,
    ) -> Flow<()> {
        match entries.entry(key) {
            Entry::Vacant(vacant) => drop(vacant.insert((present, value.clone()))),
            Entry::Occupied(mut occupied) => {
                let (was_present, earlier) = occupied.get();
                let (twice, same) = (self.circuit.and([*was_present, present]), self.equal(earlier, value)?);
                let consistent = self.circuit.implies(twice, same);
                self.require(consistent)?;
                occupied.insert(self.overridden(occupied.get(), present, value)?);
            }
        }
        Ok(())
    }

    fn overridden(
        &mut self,
        (was_present, old): &(NodeId, Symbolic),
        present: NodeId,
        new: &Symbolic,
    ) -> Flow<(NodeId, Symbolic)> {
        Ok((self.circuit.or([*was_present, present]), self.merge(present, new, old)?))
    }

    fn set_of(&mut self, items: Items) -> Flow<Symbolic> {
        let mut reasons = BTreeMap::<Value, Vec<NodeId>>::new();
        for (included, item) in items {
            for (is_member, member) in self.cases(&item)? {
                reasons.entry(member).or_default().push(self.circuit.and([included, is_member]));
            }
        }
        Ok(Symbolic::set(reasons.into_iter().map(|(member, reasons)| (member, self.circuit.or(reasons)))))
    }

    pub(super) fn range(&mut self, low: NodeId, high: NodeId) -> Flow<Symbolic> {
        let widest = Interval { low: self.circuit.range(low).low, high: self.circuit.range(high).high };
        let (first, last) =
            widest.ends().filter(|_| widest.size() <= Some(MAX_WIDTH as u128)).ok_or_else(|| self.too_wide())?;
        let members = (first..=last).map(|number| {
            let node = self.circuit.integer(number);
            (Value::int(number), self.circuit.is_between(node, low, high))
        });
        let set = Symbolic::set(members);
        self.spend(widest.size().unwrap_or_default() as usize).map(|()| set)
    }

    pub(super) fn elements(&mut self, length: NodeId, elements: &[Symbolic]) -> Items {
        elements
            .iter()
            .enumerate()
            .map(|(position, element)| (self.reaches(length, position), element.clone()))
            .collect()
    }

    /// The number of true conditions, as a balanced sum.
    fn count(&mut self, conditions: impl IntoIterator<Item = NodeId>) -> NodeId {
        let (zero, one) = (self.circuit.integer(0), self.circuit.integer(1));
        let units = conditions.into_iter().map(|condition| self.circuit.select(condition, one, zero)).collect_vec();
        units.into_iter().tree_reduce(|a, b| self.circuit.add(Node::Add(a, b))).unwrap_or(zero)
    }

    /// The entries of `table` that `key` may select, each with the condition that it does.
    fn matching<'t, T>(&mut self, key: &Symbolic, table: &'t Table<T>) -> Flow<Vec<(NodeId, &'t T)>> {
        if let Some(key) = self.known(key) {
            return Ok(table.get(&key).map(|found| (NodeId::TRUE, found)).into_iter().collect());
        }
        let mut found = Vec::new();
        for (candidate, entry) in table.iter() {
            let candidate = self.lift(candidate)?;
            found.push((self.equal(key, &candidate)?, entry));
        }
        found.retain(|(is_key, _)| *is_key != NodeId::FALSE);
        Ok(found)
    }

    /// True where one of the `(is_key, is_present)` pairs is true in both parts.
    fn is_found(&mut self, key: &Symbolic, pairs: Vec<(NodeId, NodeId)>) -> NodeId {
        // Where the pairs cover every value of a plain key, finding it needs no test.
        let node = match key {
            Symbolic::Scalar(node) => Some(*node),
            Symbolic::Data(data, tag, _) if self.model.is_enumeration(*data) => Some(*tag),
            _ => None,
        };
        let is_covered = node.is_some_and(|node| self.circuit.range(node).size() == Some(pairs.len() as u128));
        if is_covered && pairs.iter().all(|&(_, present)| present == NodeId::TRUE) {
            return NodeId::TRUE;
        }
        let hits = pairs.into_iter().map(|(is_key, present)| self.circuit.and([is_key, present])).collect_vec();
        self.circuit.or(hits)
    }

    pub(super) fn is_member(&mut self, value: &Symbolic, members: &Members) -> Flow<NodeId> {
        let pairs = self.matching(value, members)?.into_iter().map(|(is_key, &present)| (is_key, present)).collect();
        Ok(self.is_found(value, pairs))
    }

    pub(super) fn lookup(&mut self, collection: &Symbolic, key: &Symbolic) -> Flow<Symbolic> {
        let (is_defined, cases) = match (collection, key) {
            (Symbolic::Map(entries), _) => {
                let found = self.matching(key, entries)?;
                let is_defined = self.is_found(key, found.iter().map(|&(is_key, entry)| (is_key, entry.0)).collect());
                (is_defined, found.into_iter().map(|(is_key, entry)| (is_key, &entry.1)).collect())
            }
            (Symbolic::List(length, elements), &Symbolic::Scalar(index)) => {
                let one = self.circuit.integer(1);
                let cases = elements
                    .iter()
                    .zip(1..)
                    .map(|(element, position)| (self.circuit.has_value(index, position), element))
                    .collect();
                (self.circuit.is_between(index, one, *length), cases)
            }
            _ => return Err(self.misshapen()),
        };
        self.require(is_defined)?;
        self.choose(cases, |_, value| Ok(value.clone()))
    }

    pub(super) fn store(&mut self, ty: TypeId, old: Symbolic, key: &Symbolic, value: &Symbolic) -> Flow<Symbolic> {
        let is_array = matches!(self.model[ty], Type::Array(..));
        if is_array {
            self.lookup(&old, key)?;
        }
        let Symbolic::Map(mut entries) = old else { return Err(self.misshapen()) };
        let cases = match self.known(key) {
            // An array is written only at its own keys, however wide the index is.
            None if is_array => entries
                .iter()
                .map(|(each, _)| self.lift(each).and_then(|lifted| Ok((self.equal(key, &lifted)?, each.clone()))))
                .collect::<Flow<_>>()?,
            _ => self.cases(key)?,
        };
        self.spend(entries.change_count() / COPIES_PER_OPERATION)?;
        for (is_key, key) in cases {
            let entry = match entries.get(&key) {
                Some(old) => self.overridden(old, is_key, value)?,
                None => (is_key, value.clone()),
            };
            entries.set(&key, Some(entry));
        }
        Ok(Symbolic::Map(entries))
    }

    pub(super) fn on_collection(&mut self, operator: Unary, operand: &Symbolic) -> Flow<Symbolic> {
        self.spend(match operand {
            Symbolic::Set(members) => members.len(),
            Symbolic::Map(entries) => entries.len(),
            _ => 0,
        })?;
        Ok(match (operator, operand) {
            (Unary::Size, Symbolic::Set(members)) => Symbolic::Scalar(self.count(members.values().copied())),
            (Unary::Size, Symbolic::Map(entries)) => {
                Symbolic::Scalar(self.count(entries.values().map(|entry| entry.0)))
            }
            (Unary::Size, Symbolic::List(length, _)) => Symbolic::Scalar(*length),
            (Unary::Head | Unary::Tail, Symbolic::List(length, elements)) => {
                let is_filled = self.reaches(*length, 0);
                self.require(is_filled)?;
                let (head, tail) = elements.split_first().ok_or_else(|| self.fault())?;
                if operator == Unary::Head {
                    return Ok(head.clone());
                }
                let one = self.circuit.integer(1);
                let shorter = self.circuit.add(Node::Subtract(*length, one));
                self.list(shorter, tail.to_vec())
            }
            (Unary::Elements, Symbolic::List(length, elements)) => {
                let items = self.elements(*length, elements);
                self.set_of(items)?
            }
            (Unary::Keys, Symbolic::List(length, elements)) => Symbolic::set(
                (0..elements.len()).map(|position| (Value::int(position + 1), self.reaches(*length, position))),
            ),
            (Unary::Keys, Symbolic::Map(entries)) => {
                Symbolic::set(entries.iter().map(|(key, entry)| (key.clone(), entry.0)))
            }
            (Unary::Values, Symbolic::Map(entries)) => self.set_of(entries.values().cloned().collect())?,
            (Unary::Pick, Symbolic::Set(members)) => self.pick(members)?,
            _ => return Err(self.misshapen()),
        })
    }

    /// The only member. Among several the source leaves the choice open, so no one of them will do.
    fn pick(&mut self, members: &Members) -> Flow<Symbolic> {
        let is_filled = self.circuit.or(members.values().copied());
        self.require(is_filled)?;
        let (one, size) = (self.circuit.integer(1), self.count(members.values().copied()));
        let is_ambiguous = self.circuit.add(Node::Less(one, size));
        let reason =
            Diagnostic::new(codes::NOT_FINITE, "an arbitrary pick among several values cannot be model checked")
                .at(self.span)
                .hint("make the value a parameter of the action, so that every choice is explored");
        self.cut(is_ambiguous, reason)?;
        self.choose(members.iter().map(|(member, &present)| (present, member)).collect(), Self::lift)
    }

    pub(super) fn on_collections(&mut self, operator: Binary, left: &Symbolic, right: &Symbolic) -> Flow<Symbolic> {
        match (left, right) {
            (Symbolic::Set(a), Symbolic::Set(b)) => self.on_sets(operator, a, b),
            (Symbolic::Map(a), Symbolic::Map(b)) => self.on_maps(operator, a, b),
            (Symbolic::Map(entries), Symbolic::Set(keys)) => self.restricted(operator, entries, keys),
            (Symbolic::List(length, front), Symbolic::List(added, back)) => {
                let mut elements = front.to_vec();
                let length = self.append(*length, &mut elements, *added, back)?;
                Ok(self.list(length, elements))
            }
            _ => Err(self.misshapen()),
        }
    }

    /// The entries whose keys are in a set, or for [`Binary::Difference`] are not.
    fn restricted(&mut self, operator: Binary, entries: &Entries, keys: &Members) -> Flow<Symbolic> {
        self.spend(keys.len() + entries.change_count() / COPIES_PER_OPERATION)?;
        let named = keys.iter().filter_map(|(key, &is_named)| Some((key, is_named, entries.get(key)?)));
        if operator == Binary::Intersection {
            return Ok(Symbolic::map(named.map(|(key, is_named, (present, value))| {
                (key.clone(), (self.circuit.and([*present, is_named]), value.clone()))
            })));
        }
        let mut rest = entries.clone();
        for (key, is_named, (present, value)) in named {
            rest.set(
                key,
                if_possible(self.circuit.and_not(*present, is_named)).map(|present| (present, value.clone())),
            );
        }
        Ok(Symbolic::Map(rest))
    }

    /// `set`, with what `change` makes of its own presence and the other's at each possible member of `other`.
    fn changed(
        &mut self,
        set: &Members,
        other: &Members,
        change: fn(&mut Circuit, NodeId, NodeId) -> NodeId,
    ) -> Flow<Symbolic> {
        self.spend(other.len() + set.change_count() / COPIES_PER_OPERATION)?;
        let mut changed = set.clone();
        for (member, &in_other) in other.iter() {
            let in_set = set.get(member).copied().unwrap_or(NodeId::FALSE);
            changed.set(member, if_possible(change(&mut self.circuit, in_set, in_other)));
        }
        Ok(Symbolic::Set(changed))
    }

    fn on_sets(&mut self, operator: Binary, a: &Members, b: &Members) -> Flow<Symbolic> {
        match operator {
            Binary::Union if a.len() < b.len() => self.on_sets(operator, b, a),
            Binary::Union => self.changed(a, b, |circuit, a, b| circuit.or([a, b])),
            Binary::Difference => self.changed(a, b, Circuit::and_not),
            _ => self.on_whole_sets(operator, a, b),
        }
    }

    fn on_whole_sets(&mut self, operator: Binary, a: &Members, b: &Members) -> Flow<Symbolic> {
        self.spend(a.len() + b.len())?;
        let circuit = &mut self.circuit;
        let pairs = || {
            aligned(a.iter(), b.iter())
                .map(|(member, pair)| (member.clone(), pair.map_any(|a| *a, |b| *b).or(NodeId::FALSE, NodeId::FALSE)))
        };
        Ok(match operator {
            Binary::Intersection => Symbolic::set(pairs().map(|(member, (a, b))| (member, circuit.and([a, b])))),
            Binary::Subset | Binary::ProperSubset => {
                let mut conditions = pairs().map(|(_, (a, b))| circuit.implies(a, b)).collect_vec();
                if operator == Binary::ProperSubset {
                    let extras = pairs().map(|(_, (a, b))| circuit.and_not(b, a)).collect_vec();
                    conditions.push(circuit.or(extras));
                }
                Symbolic::Scalar(circuit.and(conditions))
            }
            _ => return Err(self.misshapen()),
        })
    }

    fn on_maps(&mut self, operator: Binary, a: &Entries, b: &Entries) -> Flow<Symbolic> {
        self.spend(b.len() + a.change_count() / COPIES_PER_OPERATION)?;
        let mut entries = a.clone();
        for (key, (present, new)) in b.iter() {
            let entry = match a.get(key) {
                None => (*present, new.clone()),
                Some(old) => {
                    if operator == Binary::Union {
                        let is_shared = self.circuit.and([old.0, *present]);
                        let is_apart = self.circuit.not(is_shared);
                        self.require(is_apart)?;
                    }
                    self.overridden(old, *present, new)?
                }
            };
            entries.set(key, Some(entry));
        }
        Ok(Symbolic::Map(entries))
    }

    /// Writes `added` elements of `back` after the first `length` of `elements`; gives the new length.
    fn append(
        &mut self,
        length: NodeId,
        elements: &mut Vec<Symbolic>,
        added: NodeId,
        back: &[Symbolic],
    ) -> Flow<NodeId> {
        let possible = self.circuit.range(length).meet(Interval::new(0, elements.len() as i128));
        let (shortest, longest) = possible.ends().unwrap_or_default();
        for start in shortest..=longest {
            let starts_here = self.circuit.has_value(length, start);
            self.spend(back.len())?;
            for (position, element) in (start as usize..).zip(back) {
                match elements.get_mut(position) {
                    Some(old) => *old = self.merge(starts_here, element, old)?,
                    None => elements.push(element.clone()),
                }
            }
        }
        if elements.len() > MAX_WIDTH {
            return Err(self.too_wide());
        }
        Ok(self.circuit.add(Node::Add(length, added)))
    }
}
