//! Puts atoms together into a system whose one action is a round.
//!
//! The round chooses every variable, in await order, and its guard has a conjunct for each atom. So its size is the sum
//! of the atoms' sizes, and not the product of their numbers of commands.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::atoms::Round;
use super::terms::{Builder, Home};
use crate::front::reactive::module::{Cell, Instance, awaited, controllers, order};
use crate::front::reactive::types::Type;
use crate::ir::{
    self, Action, Agent, AgentId, Dependency, Purpose, System, SystemId, Term, TermId, TypeId, VarId, Variable,
};
use crate::source::Span;

/// A system that is being put together.
pub(super) struct Rounds {
    pub system: System,
    pub chosen: Vec<VarId>,
    pub conjuncts: Vec<TermId>,
}

impl Builder<'_> {
    /// Gives these cells variables. Those that no atom controls are free in every round. The atoms become the first
    /// agents, and must not await each other in a cycle.
    pub fn rounds(&mut self, name: &str, span: Span, cells: &BTreeSet<Cell>, atoms: &[&Instance]) -> Rounds {
        let mut system = System::new(name, span);
        system.is_synchronous = true;
        system.variables = self.declare(cells, atoms);
        let controlled = controllers(atoms.iter().copied());
        let free = cells.iter().copied().filter(|cell| !controlled.contains_key(cell)).collect_vec();
        self.add_agents(&mut system, atoms, &free);
        let mut rounds = Rounds { system, chosen: self.homes_of(free), conjuncts: Vec::new() };
        for position in order(&awaited(atoms)).expect("await cycles have been refused") {
            rounds.chosen.extend(self.homes_of(atoms[position].controls()));
            rounds.system.initial.push(self.relation(atoms[position], Round::First));
            rounds.conjuncts.push(self.relation(atoms[position], Round::Later));
        }
        rounds
    }

    pub fn homes_of(&self, cells: impl IntoIterator<Item = Cell>) -> Vec<VarId> {
        cells.into_iter().map(|cell| self.homes[&cell].variable()).unique().collect()
    }

    /// One variable for each element. A bitvector is one tuple, unless atoms control or read its bits apart.
    pub fn declare(&mut self, cells: &BTreeSet<Cell>, atoms: &[&Instance]) -> Vec<VarId> {
        let controllers = controllers(atoms.iter().copied());
        let read: FxHashSet<Cell> = atoms.iter().flat_map(|atom| atom.reads()).collect();
        let variables = self.variables;
        let element = |&&(id, cell): &&Cell| (id, cell / variables[id].ty.leaf().cells());
        for ((id, _), element) in &cells.iter().chunk_by(element) {
            let (source, element) = (&variables[id], element.copied().collect_vec());
            let declare = |this: &mut Self, cell: Cell, subscript: String, ty| {
                let mut variable = Variable::new(format!("{}{subscript}", source.name), ty, source.span);
                variable.is_latched = read.contains(&cell) && source.ty.leaf() != &Type::Event;
                this.model.add_variable(variable)
            };
            let is_uniform = element.iter().map(|cell| (controllers.get(cell), read.contains(cell))).all_equal();
            if matches!(source.ty.leaf(), Type::Bits(width, _) if *width == element.len() && is_uniform) {
                let ty = self.model.add_type(ir::Type::Tuple(vec![TypeId::BOOL; element.len()]));
                let variable = declare(self, element[0], source.ty.subscript(element[0].1), ty);
                self.homes.extend(element.iter().enumerate().map(|(bit, &cell)| (cell, Home::Bit(variable, bit))));
                continue;
            }
            for cell in element {
                let ty = self.cell_type(&source.ty);
                let variable = declare(self, cell, source.ty.cell_subscript(cell.1), ty);
                self.homes.insert(cell, Home::Whole(variable));
            }
        }
        self.homes_of(cells.iter().copied())
    }

    fn add_agents(&self, system: &mut System, atoms: &[&Instance], free: &[Cell]) {
        let mut agents = controllers(atoms.iter().copied());
        for atom in atoms {
            let [controls, reads, awaits] =
                [&atom.atom.controls, &atom.atom.reads, &atom.atom.awaits].map(|list| self.homes_of(atom.cells(list)));
            system.agents.push(Agent::new(&atom.name, controls.clone()));
            system.dependencies.push(Dependency {
                atom: atom.name.clone(),
                controls,
                reads,
                awaits,
                span: atom.atom.span,
            });
        }
        for cells in free.chunk_by(|first, second| first.0 == second.0) {
            let agent = system.agents.push(Agent::new(&self.variables[cells[0].0].name, self.homes_of(cells.to_vec())));
            agents.extend(cells.iter().map(|&cell| (cell, agent.index())));
        }
        for (agent, atom) in system.agents.values_mut().zip(atoms) {
            agent.awaits = atom.awaits().map(|cell| AgentId::new(agents[&cell])).unique().collect();
        }
    }

    /// A truth value that watches the system. It constrains nothing, and traces do not show it.
    pub fn observer(&mut self, name: String) -> VarId {
        let mut variable = Variable::new(name, TypeId::BOOL, self.span);
        (variable.purpose, variable.is_latched) = (Purpose::Observer, false);
        self.model.add_variable(variable)
    }

    /// Gives an observer its value after the first round and after each later one, and returns that value.
    pub fn observe(&mut self, rounds: &mut Rounds, observer: VarId, first: TermId, later: TermId) -> TermId {
        let (old, new) = (self.term(Term::Var(observer)), self.term(Term::Next(observer)));
        rounds.system.variables.push(observer);
        rounds.chosen.push(observer);
        rounds.system.initial.push(self.equal(&[old], &[first]));
        rounds.conjuncts.push(self.equal(&[new], &[later]));
        old
    }

    pub fn add_system(&mut self, Rounds { mut system, chosen, conjuncts }: Rounds) -> SystemId {
        let mut round = Action::new("round", self.all(conjuncts), system.span);
        round.chosen = chosen;
        system.actions.push(round);
        self.model.add_system(system)
    }
}
