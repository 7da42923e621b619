//! Regroups long sums. As a chain, each partial sum is a wide number of its own, which few checkers survive.

use indexmap::IndexMap;
use itertools::Itertools;

use super::Flattener;
use super::control::Flow;
use crate::ir::{Binary, Model, Term, TermId, TypeId};
use crate::passes::scalar::{Node, NodeId};

/// A sum of at most this many terms keeps the form that the source gave it.
const SHORT_SUM: usize = 64;

/// The terms that a sum adds and subtracts, from left to right, each with its sign.
fn summands(model: &Model, sum: TermId) -> impl Iterator<Item = (TermId, i128)> {
    let mut pending = vec![(sum, 1)];
    std::iter::from_fn(move || {
        loop {
            let (term, sign) = pending.pop()?;
            match model[term] {
                Term::Binary(Binary::Add, left, right) => pending.extend([(right, sign), (left, sign)]),
                Term::Binary(Binary::Subtract, left, right) => pending.extend([(right, -sign), (left, sign)]),
                _ => return Some((term, sign)),
            }
        }
    })
}

impl Flattener<'_> {
    pub(super) fn is_long_sum(&self, term: TermId) -> bool {
        self.model.type_of(term) == TypeId::INT && summands(self.model, term).nth(SHORT_SUM).is_some()
    }

    /// The sum as a balanced tree, with each value once, times the number of its occurrences.
    pub(super) fn long_sum(&mut self, sum: TermId) -> Flow<NodeId> {
        let mut factors = IndexMap::<NodeId, i128>::new();
        for (term, sign) in summands(self.model, sum) {
            *factors.entry(self.scalar(term)?).or_default() += sign;
        }
        let circuit = &mut self.circuit;
        let [added, subtracted] = [1, -1].map(|sign| {
            let products = factors.iter().filter(|(_, factor)| factor.signum() == sign).map(|(&value, factor)| {
                let factor = circuit.integer(factor.abs());
                circuit.add(Node::Multiply(factor, value))
            });
            let products = products.collect_vec();
            products.into_iter().tree_reduce(|a, b| circuit.add(Node::Add(a, b))).unwrap_or_else(|| circuit.integer(0))
        });
        Ok(circuit.add(Node::Subtract(added, subtracted)))
    }
}
