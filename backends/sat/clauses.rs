//! Hands gates to CaDiCaL as clauses.
//!
//! Only what a clause or an assumption needs is encoded, and only in the direction that it needs: the variable of
//! a bit implies the bit. So just the inputs of a solution can be trusted, and the rest is simulated. A gate with
//! one reader gets no variable where it can be folded into its reader's clauses.

use cranelift_entity::SecondaryMap;

use super::limits::Interrupter;
use crate::passes::aig::{Aig, Bit, Gate, GateId, Shape, Simulation};

#[derive(Clone, Copy, Default)]
struct Encoded {
    /// Zero until the gate has one.
    variable: i32,
    /// For the gate and for its negation.
    is_implied: [bool; 2],
}

#[derive(Default)]
pub(super) struct Clauses {
    solver: cadical::Solver<Interrupter>,
    gates: SecondaryMap<GateId, Encoded>,
    variables: i32,
    /// Bits that clauses mention, but whose own clauses are still to come.
    owed: Vec<Bit>,
}

impl Clauses {
    /// Makes `bit` true for good.
    pub(super) fn require(&mut self, aig: &Aig, bit: Bit) {
        self.imply(aig, None, bit);
        self.settle(aig);
    }

    /// Makes one of `bits` true for good.
    pub(super) fn require_any(&mut self, aig: &Aig, bits: &[Bit]) {
        self.clause(None, bits);
        self.settle(aig);
    }

    /// Whether `assumptions` can all be true; nothing if the solver was interrupted.
    pub(super) fn solve(&mut self, aig: &Aig, assumptions: &[Bit], interrupter: Interrupter) -> Option<bool> {
        let assumptions: Vec<i32> = assumptions.iter().map(|&bit| self.literal(bit)).collect();
        self.settle(aig);
        self.solver.set_callbacks(Some(interrupter));
        self.solver.solve_with(assumptions)
    }

    /// Whether an assumption is among the reasons that there just was no solution.
    pub(super) fn has_failed(&self, assumption: Bit) -> bool {
        let variable = self.gates[assumption.gate()].variable;
        self.solver.failed(if assumption.is_negated() { -variable } else { variable })
    }

    /// The solution just found.
    pub(super) fn solution(&self, aig: &Aig) -> Simulation {
        aig.simulate(|input| match self.gates[input].variable {
            0 => false,
            variable => self.solver.value(variable) == Some(true),
        })
    }

    fn settle(&mut self, aig: &Aig) {
        while let Some(bit) = self.owed.pop() {
            if aig[bit.gate()] != Gate::Input {
                let premise = self.literal(bit);
                self.imply(aig, Some(premise), bit);
            }
        }
    }

    /// Adds clauses by which `premise`, if there is one, implies what `root` computes.
    fn imply(&mut self, aig: &Aig, premise: Option<i32>, root: Bit) {
        let mut conjuncts = vec![root];
        while let Some(bit) = conjuncts.pop() {
            let is_opened = bit == root || self.is_private(aig, bit);
            match (aig[bit.gate()], aig.shape(bit)) {
                (_, Some(Shape::Multiplexer(condition, then, otherwise))) if is_opened => {
                    self.clause(premise, &[!condition, then]);
                    self.clause(premise, &[condition, otherwise]);
                }
                (_, Some(Shape::Majority(a, b, c))) if is_opened => {
                    [[a, b], [a, c], [b, c]].into_iter().for_each(|[a, b]| self.clause(premise, &[a, b]));
                }
                (Gate::And(a, b), None) if is_opened && !bit.is_negated() => conjuncts.extend([b, a]),
                (Gate::And(a, b), None) if is_opened => {
                    self.clause(premise, &self.disjuncts(aig, vec![!b, !a]));
                }
                _ => self.clause(premise, &[bit]),
            }
        }
    }

    fn disjuncts(&self, aig: &Aig, mut pending: Vec<Bit>) -> Vec<Bit> {
        let mut found = Vec::new();
        while let Some(bit) = pending.pop() {
            match aig[bit.gate()] {
                Gate::And(a, b) if bit.is_negated() && aig.shape(bit).is_none() && self.is_private(aig, bit) => {
                    pending.extend([!b, !a]);
                }
                _ => found.push(bit),
            }
        }
        found
    }

    fn is_private(&self, aig: &Aig, bit: Bit) -> bool {
        !aig.is_shared(bit.gate()) && self.gates[bit.gate()].variable == 0
    }

    fn clause(&mut self, premise: Option<i32>, bits: &[Bit]) {
        if !bits.contains(&Bit::TRUE) {
            let literals: Vec<i32> =
                bits.iter().filter(|bit| !bit.is_constant()).map(|&bit| self.literal(bit)).collect();
            self.solver.add_clause(literals.into_iter().chain(premise.map(|premise| -premise)));
        }
    }

    fn literal(&mut self, bit: Bit) -> i32 {
        let encoded = &mut self.gates[bit.gate()];
        if encoded.variable == 0 {
            self.variables += 1;
            encoded.variable = self.variables;
        }
        if !std::mem::replace(&mut encoded.is_implied[usize::from(bit.is_negated())], true) {
            self.owed.push(bit);
        }
        if bit.is_negated() { -encoded.variable } else { encoded.variable }
    }
}
