//! Breaks the symmetry among instances that nothing tells apart.
//!
//! Permuting such instances turns a trace into one of the same length and shape that meets the same formulas. Write a
//! trace as a string of bits, state after state. Among the permutations of a trace, the one with the greatest string
//! is made no greater by swapping two neighbours, so a search that asks for this loses nothing. The argument holds
//! for any choice of bits; these leave out numbers and strings, which slicing may then still drop.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assumptions::Assumed;
use super::expressions::{Frame, Moment};
use super::layout::instance_name;
use super::{Lowered, Lowerer};
use crate::front::rebel::typed::{ExprKind, FieldId, InstanceId, InstanceKind, SpecId, StateId, Type};
use crate::ir::{Purpose, TermId, TypeId, Variable};

/// With more instances than this, the conditions would outgrow the system.
const MAX_INSTANCES: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bit {
    Affected(InstanceId),
    InState(InstanceId, StateId),
    Links(InstanceId, FieldId, InstanceId),
}

type Swap = (InstanceId, InstanceId);

impl Bit {
    fn swapped(self, (first, second): Swap) -> Bit {
        let swap = |instance| match instance {
            _ if instance == first => second,
            _ if instance == second => first,
            _ => instance,
        };
        match self {
            Bit::Affected(instance) => Bit::Affected(swap(instance)),
            Bit::InState(instance, state) => Bit::InState(swap(instance), state),
            Bit::Links(from, field, to) => Bit::Links(swap(from), field, swap(to)),
        }
    }
}

impl Lowerer<'_> {
    /// Adds the order, with a variable for each swap that says whether it has changed no bit so far.
    pub(super) fn break_symmetry(&mut self, assumed: &mut Assumed) -> Lowered<()> {
        if self.source.instances.len() > MAX_INSTANCES {
            return Ok(());
        }
        let swaps = self.swaps()?;
        let bits = self.bits(&swaps.iter().map(|swap| self.source.instances[swap.0].spec).collect());
        for swap in swaps {
            let mut seen = FxHashSet::default();
            let pairs = bits.iter().map(|&bit| (bit, bit.swapped(swap)));
            let pairs = pairs.filter(|&(bit, image)| seen.insert(bit) && !seen.contains(&image)).collect_vec();
            if pairs.is_empty() {
                continue;
            }
            let (is_ordered, is_tied) = self.comparison_of(&pairs, Moment::Now);
            assumed.first_state.push(is_ordered);
            if self.layout.raised.is_none() {
                continue;
            }
            let name = format!("alike.{}.{}", instance_name(self.source, swap.0), instance_name(self.source, swap.1));
            let flag = Variable {
                purpose: Purpose::Record,
                ..Variable::new(name, TypeId::BOOL, self.source.command.config_span)
            };
            let flag = self.layout.declare(&mut self.terms, flag);
            let (was_tied, will_be_tied) = (self.terms.current(flag), self.terms.next(flag));
            assumed.first_state.push(self.terms.equal(was_tied, is_tied));
            let (is_ordered, is_tied) = self.comparison_of(&pairs, Moment::Next);
            let stays_tied = self.terms.and([was_tied, is_tied]);
            assumed
                .each_step
                .extend([self.terms.implies(was_tied, is_ordered), self.terms.equal(will_be_tied, stays_tied)]);
        }
        Ok(())
    }

    /// The neighbours in each class of interchangeable instances.
    fn swaps(&mut self) -> Lowered<Vec<Swap>> {
        let source = self.source;
        let named = source.expressions.values().filter_map(|expression| match expression.kind {
            ExprKind::Instance(instance) => Some(instance),
            _ => None,
        });
        let named: FxHashSet<_> = named.collect();
        let (mut swaps, mut latest) = (Vec::new(), FxHashMap::default());
        for (id, instance) in &source.instances {
            if instance.kind != InstanceKind::Label || named.contains(&id) {
                continue;
            }
            let mut values = Vec::new();
            for &(field, value) in instance.initial_values.iter().sorted() {
                values.push((field, self.operand(value, &mut Frame::new(None, Vec::new()))?));
            }
            swaps.extend(
                latest.insert((instance.spec, &instance.initial_states, values), id).map(|earlier| (earlier, id)),
            );
        }
        Ok(swaps)
    }

    /// The bits of one state, instance by instance. That order numbers what is referred to by its first use, in
    /// whichever field, and so leaves little of a pigeonhole problem.
    fn bits(&self, symmetric: &FxHashSet<SpecId>) -> Vec<Bit> {
        let (source, mut bits) = (self.source, Vec::new());
        for (id, instance) in &source.instances {
            let spec = &source.specs[instance.spec];
            bits.extend((!spec.states.is_empty()).then_some(Bit::Affected(id)));
            bits.extend(spec.states.iter().skip(1).map(|&state| Bit::InState(id, state)));
            for &field in &spec.fields {
                if let Type::Reference(target, _) = source.fields[field].ty
                    && symmetric.contains(&target)
                {
                    bits.extend(source.specs[target].instances.iter().map(|&to| Bit::Links(id, field, to)));
                }
            }
        }
        bits
    }

    /// Whether the bits on the left make a string at least as great as those on the right, and whether the same.
    fn comparison_of(&mut self, pairs: &[(Bit, Bit)], moment: Moment) -> (TermId, TermId) {
        let (mut is_ordered, mut ties) = (self.terms.truth, Vec::new());
        for &(left, right) in pairs.iter().rev() {
            let (left, right) = (self.bit(left, moment), self.bit(right, moment));
            let is_tied = self.terms.equal(left, right);
            is_ordered = self.terms.select(is_tied, is_ordered, left);
            ties.push(is_tied);
        }
        (is_ordered, self.terms.and(ties))
    }

    fn bit(&mut self, bit: Bit, moment: Moment) -> TermId {
        match bit {
            Bit::Affected(_) if moment == Moment::Now => self.terms.falsehood,
            Bit::Affected(instance) => self.layout.is_affected(&mut self.terms, instance),
            Bit::InState(instance, state) => self.is_in(instance, &[state], moment),
            Bit::Links(from, field, to) => self.links(from, field, to, moment),
        }
    }
}
