//! Chooses bounds for the integers and lists that neither the source nor the user bounds.

use crate::ir::{
    Declaration, Evaluator, IntegerScope, Model, Scope, StatedIntegers, SystemId, Term, Type, TypeId, Value,
};

/// The assumed range reaches this many times the largest number in the model, rounded up to a power of two.
pub(crate) const INTEGER_MARGIN: u128 = 4;
const NARROWEST_RANGE: u128 = 128;
const WIDEST_RANGE: u128 = 1 << 120;
/// No probe can tell that a relation would leave its range. A symbolic engine pays only by the bit, so it gets
/// this many times more, up to the limit, which leaves room for sums over many steps.
const GENEROSITY: i128 = 256;
const GENEROUS_LIMIT: i128 = 1 << 32;
/// The assumed length is a little past the largest number in the model that could be a length.
const LENGTH_MARGIN: u128 = 2;
const SHORTEST_LENGTH: u128 = 6;
const LONGEST_LENGTH: u128 = 64;

/// What a system says of how large its numbers get.
pub(crate) struct Magnitudes {
    stated: StatedIntegers,
    sizes: Vec<u128>,
}

impl Magnitudes {
    pub fn of(model: &Model, system: SystemId) -> Self {
        Self { stated: model.stated_integers, sizes: sizes(model, system) }
    }

    /// The ends that the source states, and otherwise ends well beyond every number in the system.
    pub fn integer_scope(&self, is_generous: bool) -> IntegerScope {
        let largest = self.sizes.iter().copied().max().unwrap_or(0);
        let reach =
            largest.saturating_mul(INTEGER_MARGIN).clamp(NARROWEST_RANGE, WIDEST_RANGE).next_power_of_two() as i128;
        let reach = if is_generous { reach.max(reach.saturating_mul(GENEROSITY).min(GENEROUS_LIMIT)) } else { reach };
        let stated = self.stated;
        IntegerScope {
            low: stated.low.unwrap_or(-reach),
            high: stated.high.unwrap_or(reach - 1),
            natural_high: stated.natural_high.or(stated.high).unwrap_or(reach - 1),
            is_given: stated != StatedIntegers::default(),
        }
    }

    /// A length beyond any that the system is likely to ask of a list.
    pub fn list_length(&self) -> usize {
        let lengths = self.sizes.iter().map(|number| number.saturating_add(LENGTH_MARGIN));
        lengths.filter(|&length| length <= LONGEST_LENGTH).fold(SHORTEST_LENGTH, u128::max) as usize
    }
}

/// The sizes of the system's literals, constants, declared ends and written-out collections.
fn sizes(model: &Model, system: SystemId) -> Vec<u128> {
    let mentions = model.mentions(model.roots_of(system));
    let mut evaluator = Evaluator::new(model, Scope::default());
    let magnitude = |value: &Value| value.to_i128().map(i128::unsigned_abs);
    let literals = mentions.terms.iter().filter_map(|&term| match &model[term] {
        Term::Const(value, _) => magnitude(value),
        Term::Collection(_, items) => Some(items.len() as u128),
        _ => None,
    });
    let constants = mentions.declarations.iter().filter_map(|declaration| match *declaration {
        Declaration::Function(id)
            if model[id].parameters.is_empty() && model.erase(model[id].result) == TypeId::INT =>
        {
            magnitude(&evaluator.constant(id).ok()?)
        }
        _ => None,
    });
    let ends = mentions.types.iter().flat_map(|&ty| match model[ty] {
        Type::Int(interval) => [interval.low, interval.high],
        _ => [None, None],
    });
    literals.chain(constants).chain(ends.flatten().map(i128::unsigned_abs)).collect()
}
