//! Lowers the claim that every trace of some atoms is one of some others, the specification's.
//!
//! An atom of the specification that has only visible variables gets an observer, which says whether it allows the last
//! round. Atoms that share hidden variables get one for each value of those: whether some run that matches the trace so
//! far ends there. That is the subset construction, so the invariant fails exactly where containment does.

use std::collections::BTreeSet;

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::atoms::Round;
use super::rounds::Rounds;
use super::terms::Builder;
use crate::front::reactive::module::{Cell, Instance, Variable, awaited, linked, order};
use crate::front::reactive::syntax::ast::{Dialect, Name};
use crate::front::reactive::typed::{Moment, VariableId};
use crate::front::reactive::types::Type;
use crate::front::refinement::Product;
use crate::ir::{Check, Model, Property, Term, TermId};
use crate::source::Diagnostic;

/// The most values of the hidden variables that some atoms share and keep from one round to the next.
const MAX_KEPT_VALUES: usize = 64;
/// The terms that the subset construction may build for such atoms.
const MAX_SUBSET_WORK: usize = 400_000;

/// The two sides of a refinement, over one list of variables.
pub(crate) struct Comparison<'a> {
    pub system: &'a str,
    pub check: &'a Name,
    pub variables: &'a PrimaryMap<VariableId, Variable>,
    /// The cells of the implementation, with all that the specification sees.
    pub cells: BTreeSet<Cell>,
    pub implementation: Vec<&'a Instance>,
    pub specification: Vec<&'a Instance>,
}

impl Comparison<'_> {
    fn start(&self) -> (Builder<'_>, Rounds) {
        let mut builder = Builder::new(self.variables, self.check.span);
        let mut rounds = builder.rounds(self.system, self.check.span, &self.cells, &self.implementation);
        rounds.system.is_auxiliary = true;
        (builder, rounds)
    }

    fn hidden(&self, atoms: &[&Instance]) -> BTreeSet<Cell> {
        atoms.iter().flat_map(|atom| atom.uses()).filter(|cell| !self.cells.contains(cell)).collect()
    }

    /// The claim as the one check of a model. Nothing if the hidden variables have too many values for that.
    pub fn as_invariant(&self) -> Result<Option<Model>, Diagnostic> {
        let (mut builder, mut rounds) = self.start();
        let mut parts = Vec::new();
        for group in linked(self.specification.iter().map(|atom| self.hidden(&[atom]))) {
            let atoms = group.iter().map(|&atom| self.specification[atom]).collect_vec();
            let Some(agrees) = builder.follow(&mut rounds, &atoms, &self.hidden(&atoms)) else { return Ok(None) };
            let names = atoms.iter().map(|atom| format!("`{}`", atom.name)).join(", ");
            parts.push((agrees, format!("the last round is not one that {names} can make")));
        }
        let invariant = builder.all(parts.iter().map(|part| part.0).collect());
        let system = builder.add_system(rounds);
        let mut check = Check::new(&self.check.text, system, Property::Invariant(invariant), self.check.span);
        check.parts = parts;
        builder.model.add_check(check);
        builder.finish().map(Some)
    }

    /// The implementation, alone and in step with the specification.
    pub fn product(&self) -> Result<Product, Diagnostic> {
        let (mut builder, rounds) = self.start();
        let mut joint = Rounds {
            system: rounds.system.clone(),
            chosen: rounds.chosen.clone(),
            conjuncts: rounds.conjuncts.clone(),
        };
        let hidden = builder.declare(&self.hidden(&self.specification), &self.specification);
        joint.system.variables.extend(&hidden);
        // The specification blocks the rounds that it lacks.
        (joint.system.is_synchronous, joint.system.is_relational) = (false, true);
        for position in order(&awaited(&self.specification)).expect("await cycles have been refused") {
            let atom = self.specification[position];
            joint.chosen.extend(builder.homes_of(atom.controls().filter(|cell| !self.cells.contains(cell))));
            joint.system.initial.push(builder.relation(atom, Round::First));
            joint.conjuncts.push(builder.relation(atom, Round::Later));
        }
        let (alone, joint) = (builder.add_system(rounds), builder.add_system(joint));
        Ok(Product { model: builder.finish()?, alone, joint })
    }
}

impl Builder<'_> {
    /// Adds the observers of some atoms, and returns the condition that the trace so far is one of theirs.
    fn follow(&mut self, rounds: &mut Rounds, atoms: &[&Instance], hidden: &BTreeSet<Cell>) -> Option<TermId> {
        let jmocha = atoms.iter().filter(|atom| atom.atom.dialect == Dialect::JMocha).flat_map(|atom| atom.controls());
        let old: FxHashSet<Cell> = atoms.iter().flat_map(|atom| atom.reads()).chain(jmocha).collect();
        let is_kept = |cell: &Cell| old.contains(cell) && self.variables[cell.0].ty.leaf() != &Type::Event;
        let (kept, passing): (Vec<_>, Vec<_>) = hidden.iter().copied().partition(is_kept);
        let (states, extras) = (self.valuations(&kept)?, self.valuations(&passing)?);
        self.span = atoms[0].atom.span;
        let name = |position| match states.len() {
            1 => format!("{}.agrees", atoms[0].name),
            _ => format!("{}.may_be_in_{position}", atoms[0].name),
        };
        let observers = (0..states.len()).map(|position| self.observer(name(position))).collect_vec();
        let limit = if hidden.is_empty() { usize::MAX } else { self.work + MAX_SUBSET_WORK };
        let mut possible = Vec::new();
        for (target, &observer) in states.iter().zip(&observers) {
            let first = self.allows(atoms, Round::First, target, &extras, limit)?;
            let mut ways = Vec::new();
            for (source, &before) in states.iter().zip(&observers) {
                self.fixed.extend(source.iter().map(|&(cell, value)| ((cell, Moment::Old), value)));
                let step = self.allows(atoms, Round::Later, target, &extras, limit)?;
                // The only state is possible until the invariant has failed, so it need not be remembered.
                let was_there = (states.len() > 1).then(|| self.term(Term::Var(before)));
                ways.push(self.all(was_there.into_iter().chain([step]).collect()));
            }
            let later = self.any(ways);
            possible.push(self.observe(rounds, observer, first, later));
        }
        Some(self.any(possible))
    }

    /// Whether the atoms can end a round in `target`, with one of `extras` for their other hidden cells.
    fn allows(
        &mut self,
        atoms: &[&Instance],
        round: Round,
        target: &[(Cell, i128)],
        extras: &[Vec<(Cell, i128)>],
        limit: usize,
    ) -> Option<TermId> {
        let mut ways = Vec::new();
        for extra in extras {
            self.fixed.extend(target.iter().chain(extra).map(|&(cell, value)| ((cell, round.end()), value)));
            let relations = atoms.iter().map(|atom| self.relation(atom, round)).collect();
            ways.push(self.all(relations));
            (self.work <= limit).then_some(())?;
        }
        Some(self.any(ways))
    }

    /// Every way to give these cells values, if there are few.
    fn valuations(&self, cells: &[Cell]) -> Option<Vec<Vec<(Cell, i128)>>> {
        let size = |cell: &Cell| match self.variables[cell.0].ty.leaf() {
            Type::Bits(..) => 2,
            leaf => leaf.count(),
        };
        cells
            .iter()
            .try_fold(1usize, |count, cell| count.checked_mul(size(cell)))
            .filter(|&count| count <= MAX_KEPT_VALUES)?;
        let values = |&cell: &Cell| (0..size(&cell) as i128).map(move |value| (cell, value));
        Some(cells.iter().map(values).multi_cartesian_product().collect())
    }
}
