//! Eliminates choice slots from a condition, so that dead ends can be told from the state alone.

use rustc_hash::FxHashMap;

use super::scalar::{Circuit, Node, NodeId, SlotId, Sort};

/// A slot with at most this many values is tried at each of them.
const MAX_VALUES: u128 = 64;
/// So is a wider one, up to this, if the condition is not linear in it.
const MAX_CASES: u128 = 1 << 16;
/// The nodes that one elimination may copy.
const MAX_COPIES: usize = 2_000_000;

/// Where `condition` is true for some values of the choice slots; nothing if that is too large to write.
pub(crate) fn for_some_choice(circuit: &mut Circuit, mut condition: NodeId) -> Option<NodeId> {
    let mut budget = MAX_COPIES;
    let mut supports = FxHashMap::default();
    for slot in circuit.choices_in([condition]) {
        let conjuncts = circuit.conjuncts(condition);
        let (reading, mut kept): (Vec<_>, Vec<_>) = conjuncts
            .into_iter()
            .partition(|&each| supports.entry(each).or_insert_with(|| circuit.choices_in([each])).contains(&slot));
        let reading = circuit.and(reading);
        let candidates = candidates(circuit, reading, slot)?;
        budget = budget.checked_sub(candidates.len().saturating_mul(circuit.cone([reading]).len()))?;
        let cases: Vec<_> = candidates.into_iter().map(|value| at(circuit, reading, slot, value)).collect();
        kept.push(circuit.or(cases));
        condition = circuit.and(kept);
    }
    Some(condition)
}

/// Whether `value` is in the slot's range and makes `condition` true.
fn at(circuit: &mut Circuit, condition: NodeId, slot: SlotId, value: NodeId) -> NodeId {
    let range = circuit[slot].range;
    let mut parts = circuit.substitute(&[condition], |each| (each == slot).then_some(value));
    match circuit.value(value) {
        Some(constant) if range.contains(constant) => {}
        Some(_) => return NodeId::FALSE,
        None => parts.push(circuit.is_within(value, range)),
    }
    circuit.and(parts)
}

/// Values among which the slot has a witness if it has any.
fn candidates(circuit: &mut Circuit, condition: NodeId, slot: SlotId) -> Option<Vec<NodeId>> {
    let (sort, range) = (circuit[slot].sort, circuit[slot].range);
    let is_wide = range.size().is_none_or(|size| size > MAX_VALUES);
    if is_wide
        && sort == Sort::Int
        && let Some(points) = turning_points(circuit, condition, slot)
    {
        return Some(points);
    }
    let (low, high) = range.ends().filter(|_| range.size() <= Some(MAX_CASES))?;
    Some((low..=high).map(|value| circuit.constant(sort, value)).collect())
}

/// If the slot is only added to and subtracted from the sides of comparisons, the condition is
/// constant between the points where two sides meet. Those points, their neighbours and one value
/// of the range then cover every stretch.
fn turning_points(circuit: &mut Circuit, condition: NodeId, slot: SlotId) -> Option<Vec<NodeId>> {
    let (zero, one) = (circuit.integer(0), circuit.integer(1));
    let mut points = vec![circuit.integer(circuit[slot].range.nearest_zero())];
    // For each node that reads the slot, its coefficient; none for a truth value.
    let mut coefficients: FxHashMap<NodeId, Option<i64>> = FxHashMap::default();
    for node in circuit.cone([condition]) {
        let of = |operand| coefficients.get(&operand).copied().unwrap_or(Some(0));
        let coefficient = match circuit[node] {
            Node::Slot(each) if each == slot => Some(1),
            ref other if !other.operands().iter().any(|operand| coefficients.contains_key(operand)) => continue,
            Node::Add(a, b) => Some(of(a)?.checked_add(of(b)?)?),
            Node::Subtract(a, b) => Some(of(a)?.checked_sub(of(b)?)?),
            Node::Equal(a, b) | Node::Less(a, b) if circuit.sort(a) != Sort::Bool => {
                let (rising, level) = match of(a)?.checked_sub(of(b)?)? {
                    0 | 1 => (a, b),
                    -1 => (b, a),
                    _ => return None,
                };
                let gap = circuit.add(Node::Subtract(level, rising));
                let meeting = circuit.substitute(&[gap], |each| (each == slot).then_some(zero))[0];
                points.extend([
                    circuit.add(Node::Subtract(meeting, one)),
                    meeting,
                    circuit.add(Node::Add(meeting, one)),
                ]);
                None
            }
            _ if circuit.sort(node) == Sort::Bool => None,
            _ => return None,
        };
        coefficients.insert(node, coefficient);
    }
    points.sort_unstable();
    points.dedup();
    Some(points)
}
