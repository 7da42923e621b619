//! Bit-blasting: from scalar circuits to an and-inverter graph.

mod arithmetic;
mod blast;
mod encoding;
mod graph;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use self::blast::{Blaster, Surroundings};
pub(crate) use self::encoding::Encoding;
pub(crate) use self::graph::{Aig, Bit, Gate, GateId, Shape, Simulation};
pub(crate) use self::word::Word;
