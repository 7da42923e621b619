//! Writes binary AIGER 1.9.

use cranelift_entity::SecondaryMap;

use super::sequential::Sequential;
use crate::passes::aig::{Aig, Bit, Gate, GateId};

/// A bad-state property.
pub(super) struct Output {
    pub(super) name: String,
    pub(super) bit: Bit,
}

/// All inputs and latches in the model's order, and the gates that they and `outputs` need.
pub(super) fn binary(model: &Sequential, outputs: &[Output], comments: &str) -> Vec<u8> {
    let (inputs, latches) = (&model.inputs, &model.latches);
    let roots = latches.iter().map(|latch| latch.next).chain(outputs.iter().map(|output| output.bit));
    let gates = conjunctions_below(&model.aig, roots.clone());
    let leaves = inputs.iter().map(|input| input.bit.gate()).chain(latches.iter().map(|latch| latch.now.gate()));
    let mut variables = SecondaryMap::<GateId, usize>::new();
    for (gate, variable) in leaves.chain(gates.iter().map(|&(gate, _)| gate)).zip(1..) {
        variables[gate] = variable;
    }
    let literal = |bit: Bit| 2 * variables[bit.gate()] + usize::from(bit.is_negated());

    let most = inputs.len() + latches.len() + gates.len();
    let header = format!("aig {most} {} {} 0 {} {}\n", inputs.len(), latches.len(), gates.len(), outputs.len());
    let mut bytes = header.into_bytes();
    bytes.extend(roots.flat_map(|root| format!("{}\n", literal(root)).into_bytes()));
    for (gate, operands) in gates {
        let [a, b] = operands.map(literal);
        push_number(&mut bytes, literal(Bit::of(gate)) - a.max(b));
        push_number(&mut bytes, a.abs_diff(b));
    }
    push_symbols(&mut bytes, 'i', inputs.iter().map(|input| &input.name));
    push_symbols(&mut bytes, 'l', latches.iter().map(|latch| &latch.name));
    push_symbols(&mut bytes, 'b', outputs.iter().map(|output| &output.name));
    bytes.extend(format!("c\n{comments}").bytes());
    bytes
}

/// Each after its operands.
fn conjunctions_below(aig: &Aig, roots: impl Iterator<Item = Bit>) -> Vec<(GateId, [Bit; 2])> {
    let (mut pending, mut is_seen, mut found) = (Vec::from_iter(roots), vec![false; aig.gate_count()], Vec::new());
    while let Some(gate) = pending.pop().map(Bit::gate) {
        if let Gate::And(a, b) = aig[gate]
            && !std::mem::replace(&mut is_seen[gate.index()], true)
        {
            found.push((gate, [a, b]));
            pending.extend([a, b]);
        }
    }
    found.sort_unstable();
    found
}

/// Seven bits to a byte, the lowest first; the top bit says that more follow.
fn push_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn push_symbols<'a>(bytes: &mut Vec<u8>, kind: char, names: impl Iterator<Item = &'a String>) {
    bytes.extend(names.enumerate().flat_map(|(position, name)| format!("{kind}{position} {name}\n").into_bytes()));
}
