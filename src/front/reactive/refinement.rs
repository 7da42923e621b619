//! The judgment `Impl < Spec`: its interface conditions, and the claims about traces that it comes to.

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::lower::Comparison;
use super::module::{Cell, Instance, Module, Variable, controllers, last_segment, rebound};
use super::syntax::ast::{Class, Name};
use super::typed::VariableId;
use super::{codes, decompose};
use crate::front::refinement::{Product, Refinement, Rule};
use crate::ir::Model;
use crate::source::{Diagnostic, Span};

/// Two modules whose interfaces fit, over one list of variables.
#[derive(Debug)]
pub(super) struct Pair {
    check: Name,
    pub implementation: Arc<Module>,
    pub specification: Arc<Module>,
    /// Those of the implementation, and then the private ones of the specification.
    variables: PrimaryMap<VariableId, Variable>,
    /// The atoms of the specification, over those variables.
    plain: Vec<Instance>,
    /// The same, with a witness in place of each private variable that has one, if any has.
    witnessed: Option<Vec<Instance>>,
}

/// What a [`Claim`] compares, by the positions of atoms.
#[derive(Clone, Debug)]
pub(super) struct Selection {
    pub statement: String,
    pub implementation: Vec<usize>,
    /// Atoms of the specification that stand in for the rest of the implementation.
    pub assumed: Vec<usize>,
    pub guaranteed: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Claim {
    pair: Arc<Pair>,
    uses_witnesses: bool,
    /// None for the whole judgment.
    selection: Option<Selection>,
}

/// Nothing after an error.
pub(super) fn claim(check: &Name, sides: [Arc<Module>; 2], diagnostics: &mut Vec<Diagnostic>) -> Option<Claim> {
    let [implementation, specification] = sides;
    let (observables, mut variables) = (implementation.observables(), implementation.variables.clone());
    let (mut plain, mut witnessed) = (Vec::new(), Vec::new());
    let base = |variable: &Variable| last_segment(&variable.name).to_owned();
    let uses = specification.variables.values().map(base).counts();
    for variable in specification.variables.values() {
        let namesake = observables.get(base(variable).as_str()).copied();
        if variable.class == Class::Private {
            let own = variables.push(variable.clone());
            let fits = |id: &VariableId| variables[*id].ty == variable.ty && uses[&base(variable)] == 1;
            plain.push(own);
            witnessed.push(namesake.filter(fits).unwrap_or(own));
        } else if let Some(problem) = misfit(variable, namesake.map(|id| &variables[id]), &implementation.name) {
            let message = format!("`{}` cannot refine `{}`: {problem}", implementation.name, specification.name);
            let hint =
                "compose the implementation with a witness module that controls it, or hide it in the specification";
            let error = Diagnostic::new(codes::NOT_REFINABLE, message).at(check.span).hint(hint);
            diagnostics.push(error.related(variable.span, "declared here"));
        } else {
            plain.extend(namesake);
            witnessed.extend(namesake);
        }
    }
    (plain.len() == specification.variables.len()).then_some(())?;
    let witnessed = (witnessed != plain).then(|| rebound(&specification.atoms, &witnessed));
    let plain = rebound(&specification.atoms, &plain);
    let pair = Pair {
        check: check.clone(),
        implementation: implementation.clone(),
        specification,
        variables,
        plain,
        witnessed,
    };
    diagnostics.extend(pair.lost_await());
    Some(Claim { pair: pair.into(), uses_witnesses: false, selection: None })
}

fn misfit(wanted: &Variable, found: Option<&Variable>, module: &str) -> Option<String> {
    let name = &wanted.name;
    match found {
        None => Some(format!("`{module}` has no observable variable `{name}`")),
        Some(found) if found.ty != wanted.ty => {
            Some(format!("`{name}` has the type `{}`, and not `{}`", found.ty, wanted.ty))
        }
        Some(found) if (wanted.class, found.class) == (Class::Interface, Class::External) => {
            Some(format!("`{module}` does not control `{name}`"))
        }
        Some(_) => None,
    }
}

impl Pair {
    pub fn is_hidden(&self, cell: Cell) -> bool {
        !self.implementation.variables.is_valid(cell.0)
    }

    /// MOCHA accepts such a pair, and the traces may well be contained. But an environment that suits the specification
    /// is then not sure to see the same dependencies, so it deserves a warning.
    fn lost_await(&self) -> Option<Diagnostic> {
        let (own, theirs) = (&self.implementation.atoms, &self.plain);
        let (own_controllers, mut their_controllers) = (controllers(own), controllers(theirs));
        // What the controller of a visible cell awaits in turn is compared for that atom.
        their_controllers.retain(|&cell, _| self.is_hidden(cell));
        for atom in theirs {
            let mut wanted = decompose::awaited_cells(atom.awaits(), theirs, &their_controllers);
            wanted.retain(|&cell| !self.is_hidden(cell));
            let visible = atom.controls().filter(|&cell| !self.is_hidden(cell));
            for (cell, rival) in
                visible.filter_map(|cell| Some((cell, *own_controllers.get(&cell)?))).unique_by(|each| each.1)
            {
                let mut kept: FxHashSet<Cell> = own[rival].awaits().collect();
                if !wanted.iter().all(|cell| kept.contains(cell)) {
                    kept.extend(decompose::awaited_cells(own[rival].awaits(), own, &own_controllers));
                }
                if let Some(&lost) = wanted.iter().find(|cell| !kept.contains(cell)) {
                    let [cell, lost] = [cell, lost].map(|cell| self.implementation.cell_name(cell));
                    let (abstraction, module) = (&self.specification.name, &self.implementation.name);
                    let message = format!(
                        "`{cell}` awaits `{lost}` in `{abstraction}` but not in `{module}`, so only their traces are compared"
                    );
                    let warning = Diagnostic::new(codes::AWAIT_LOST, message).at(own[rival].atom.span);
                    return Some(
                        warning.hint(format!("for refinement in the strict sense, add `{lost}` after `awaits`")),
                    );
                }
            }
        }
        None
    }
}

impl Claim {
    pub fn system(&self) -> &str {
        &self.pair.implementation.name
    }

    fn specification(&self) -> &[Instance] {
        self.pair.witnessed.as_ref().filter(|_| self.uses_witnesses).unwrap_or(&self.pair.plain)
    }

    fn comparison(&self) -> Comparison<'_> {
        let (pair, atoms) = (&*self.pair, self.specification());
        let (own, mut cells) = (&pair.implementation.atoms, BTreeSet::new());
        let (implementation, specification): (Vec<_>, Vec<_>) = match &self.selection {
            None => {
                cells.extend(pair.implementation.cells());
                (own.iter().collect(), atoms.iter().collect())
            }
            Some(Selection { implementation, assumed, guaranteed, .. }) => (
                implementation.iter().map(|&atom| &own[atom]).chain(assumed.iter().map(|&atom| &atoms[atom])).collect(),
                guaranteed.iter().map(|&atom| &atoms[atom]).collect(),
            ),
        };
        cells.extend(implementation.iter().flat_map(|atom| atom.uses()));
        cells.extend(specification.iter().flat_map(|atom| atom.uses()).filter(|&cell| !pair.is_hidden(cell)));
        Comparison {
            system: self.system(),
            check: &pair.check,
            variables: &pair.variables,
            cells,
            implementation,
            specification,
        }
    }
}

impl Refinement for Claim {
    fn check(&self) -> (&str, Span) {
        (&self.pair.check.text, self.pair.check.span)
    }

    fn statement(&self) -> String {
        let whole = || format!("{} < {}", self.pair.implementation.name, self.pair.specification.name);
        self.selection.as_ref().map_or_else(whole, |selection| selection.statement.clone())
    }

    fn as_invariant(&self) -> Result<Option<Model>, Diagnostic> {
        self.comparison().as_invariant()
    }

    fn witnessed(&self) -> Option<Box<dyn Refinement + '_>> {
        let is_new = self.pair.witnessed.is_some() && !self.uses_witnesses;
        is_new.then(|| Box::new(Claim { uses_witnesses: true, ..self.clone() }) as _)
    }

    fn product(&self) -> Result<Product, Diagnostic> {
        self.comparison().product()
    }

    fn obligations(&self) -> Vec<Vec<(Rule, Box<dyn Refinement + '_>)>> {
        let whole = Claim { uses_witnesses: true, ..self.clone() };
        let obligation = |selection: Selection| {
            let rule = if selection.assumed.is_empty() { Rule::Compositional } else { Rule::AssumeGuarantee };
            (rule, Box::new(Claim { selection: Some(selection), ..whole.clone() }) as _)
        };
        let parts = decompose::obligations(&self.pair, whole.specification());
        parts.into_iter().map(|ways| ways.into_iter().map(obligation).collect()).collect()
    }
}
