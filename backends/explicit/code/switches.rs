//! Replaces chains of tests on one field, which is what indexing an array becomes, by jump tables.

use cranelift_entity::EntitySet;

use super::{Instruction, Label, Program};

/// A shorter chain is as fast as a table.
const SHORTEST_CHAIN: usize = 3;

impl Program {
    pub(super) fn add_switches(&mut self) {
        // Only the first test of a chain gets a table. The others stay, for whoever else jumps to them.
        let mut inner = EntitySet::new();
        for label in self.instructions.keys().rev() {
            let Instruction::Member { word, shift, mask, .. } = self.instructions[label] else { continue };
            if inner.contains(label) {
                continue;
            }
            let chains = (0..=mask).map(|number| self.chain(label, (word, shift), number));
            let chains: Vec<Vec<Label>> = chains.collect();
            if chains.iter().any(|chain| chain.len() > SHORTEST_CHAIN) {
                let table = self.jumps.len() as u32;
                for (end, tests) in chains.iter().filter_map(|chain| chain.split_last()) {
                    self.jumps.push(*end);
                    inner.extend(tests.iter().copied());
                }
                self.instructions[label] = Instruction::Switch { word, shift, mask, table };
            }
        }
    }

    /// The tests of a field that are passed when it holds `number`, and the instruction after them.
    fn chain(&self, start: Label, field: (u32, u8), number: u8) -> Vec<Label> {
        let next = |&label: &Label| match self.instructions[label] {
            Instruction::Member { word, shift, set, yes, no, .. } if (word, shift) == field => {
                Some(if (set >> number) & 1 == 1 { yes } else { no })
            }
            _ => None,
        };
        std::iter::successors(Some(start), next).collect()
    }
}
