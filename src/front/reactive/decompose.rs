//! Derives the obligations of the compositional and the assume-guarantee rule.
//!
//! The specification is cut into parts. An obligation checks one part against the components of the implementation that
//! control its variables, with atoms of the other parts assumed in place of the rest, or with the rest left free.
//!
//! Why that is sound. Take a trace of the implementation, and the first round that the specification does not allow. An
//! obligation's left side has the trace up to that round. It also has the round itself as far as a failing atom can see,
//! provided that the assumed atoms which that atom awaits allow it: no atom blocks, so the others can finish the round
//! somehow. So some failing atom refutes its obligation, unless failing atoms await each other's guarantees in a cycle.
//! Obligations that could take part in such a cycle are left out, as are those whose left side has an await cycle.
//! Atoms that share a hidden variable count as one throughout, since they must agree on one run.

use std::collections::BTreeSet;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::module::{Cell, Instance, Module, awaited, controllers, linked, order};
use super::refinement::{Pair, Selection};

/// The most names on one side of a statement.
const LISTED_NAMES: usize = 6;

/// How much of the specification an obligation assumes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Nothing,
    /// The atoms whose variables it uses.
    Neighbours,
    /// Also those whose variables these use, and so on.
    Everything,
    /// The same, but all that the part awaits comes from the implementation.
    EarlierRounds,
}

/// One side of a refinement, cut into components.
struct Side<'a> {
    module: &'a Module,
    atoms: &'a [Instance],
    controllers: FxHashMap<Cell, usize>,
    /// The atoms of each component, and the component of each atom.
    components: Vec<Vec<usize>>,
    component_of: Vec<usize>,
}

/// These cells, and all that their controllers await, directly or not.
pub(super) fn awaited_cells(
    start: impl Iterator<Item = Cell>,
    atoms: &[impl std::borrow::Borrow<Instance>],
    controllers: &FxHashMap<Cell, usize>,
) -> Vec<Cell> {
    let (mut cells, mut visited, mut next) = (start.collect_vec(), FxHashSet::default(), 0);
    while let Some(cell) = cells.get(next) {
        let atom = controllers.get(cell).filter(|&&atom| visited.insert(atom));
        cells.extend(atom.into_iter().flat_map(|&atom| atoms[atom].borrow().awaits()));
        next += 1;
    }
    cells
}

/// For each item, the position of its group.
fn membership(groups: &[Vec<usize>]) -> Vec<usize> {
    let pairs = groups.iter().enumerate().flat_map(|(group, items)| items.iter().map(move |&item| (item, group)));
    pairs.sorted().map(|(_, group)| group).collect()
}

impl<'a> Side<'a> {
    /// The components are the basic modules or, if `by_atoms` is set, the atoms. Those that share a hidden cell are one.
    fn new(module: &'a Module, atoms: &'a [Instance], by_atoms: bool, pair: &Pair) -> Self {
        let basic =
            module.parts.iter().filter(|part| part.is_basic).map(|part| part.atoms.clone().collect()).collect_vec();
        let basic = membership(&basic);
        let keys = atoms.iter().zip(basic).map(|(atom, basic)| {
            atom.uses().filter(|&cell| pair.is_hidden(cell)).map(Ok).chain((!by_atoms).then_some(Err(basic)))
        });
        let components = linked(keys);
        Side { module, atoms, controllers: controllers(atoms), component_of: membership(&components), components }
    }

    /// The atoms of the component that has this one.
    fn component(&self, atom: usize) -> &[usize] {
        &self.components[self.component_of[atom]]
    }

    /// The atoms by the names of the basic modules that they fill, and otherwise by their own.
    fn names(&self, atoms: &BTreeSet<usize>) -> Vec<String> {
        let mut names = Vec::new();
        for part in self.module.parts.iter().filter(|part| part.is_basic) {
            let paths = atoms.range(part.atoms.clone()).map(|&atom| self.atoms[atom].name.as_str()).collect_vec();
            let whole =
                paths.first().and_then(|path| path.rsplit_once('/')).filter(|_| paths.len() == part.atoms.len());
            let paths = whole.map_or(paths.clone(), |(module, _)| vec![module]);
            let prefix = if self.module.parts.len() > 1 { format!("{}/", self.module.name) } else { String::new() };
            names.extend(paths.into_iter().map(|path| path.strip_prefix(&prefix).unwrap_or(path).to_owned()));
        }
        names
    }
}

fn composition(mut names: Vec<String>) -> String {
    if names.len() > LISTED_NAMES {
        let more = names.split_off(LISTED_NAMES - 1).len();
        names.push(format!("{more} more"));
    }
    if names.is_empty() { "(nothing)".to_owned() } else { names.join(" || ") }
}

struct Decomposer<'a> {
    implementation: Side<'a>,
    specification: Side<'a>,
    /// The specification again, in the smallest pieces that can fail on their own.
    units: Side<'a>,
}

/// For each part of the specification, its obligations from the smallest on. None if it has only one part.
pub(super) fn obligations(pair: &Pair, atoms: &[Instance]) -> Vec<Vec<Selection>> {
    let by_modules = Side::new(&pair.specification, atoms, false, pair);
    let by_atoms = by_modules.components.len() < 2;
    let units = || Side::new(&pair.specification, atoms, true, pair);
    let own = &pair.implementation;
    let is_basic = own.parts.iter().filter(|part| part.is_basic).count() < 2;
    let decomposer = Decomposer {
        implementation: Side::new(own, &own.atoms, by_atoms || is_basic, pair),
        specification: if by_atoms { units() } else { by_modules },
        units: units(),
    };
    let parts = &decomposer.specification.components;
    let ways = |part: &Vec<usize>| {
        let ways = [Reach::Nothing, Reach::Neighbours, Reach::Everything, Reach::EarlierRounds];
        let ways = ways.map(|reach| decomposer.select(part, reach));
        let ways = ways.into_iter().unique_by(|way| (way.implementation.clone(), way.assumed.clone()));
        ways.filter_map(|way| Some((decomposer.reliances(&way)?, way))).collect_vec()
    };
    let parts = parts.iter().filter(|_| parts.len() > 1).map(ways).collect_vec();
    let graph =
        DiGraph::<(), (), usize>::from_edges(parts.iter().flatten().flat_map(|(edges, _)| edges.iter().copied()));
    let circles = kosaraju_scc(&graph).into_iter().enumerate();
    let circle: FxHashMap<_, _> =
        circles.flat_map(|(circle, units)| units.into_iter().map(move |unit| (unit.index(), circle))).collect();
    let is_founded = |(edges, _): &(Vec<(usize, usize)>, _)| edges.iter().all(|(from, to)| circle[from] != circle[to]);
    parts.into_iter().map(|ways| ways.into_iter().filter(is_founded).map(|(_, way)| way).collect()).collect()
}

impl Decomposer<'_> {
    fn select(&self, part: &[usize], reach: Reach) -> Selection {
        let (own, theirs) = (&self.implementation, &self.specification);
        let guaranteed: BTreeSet<usize> = part.iter().copied().collect();
        let ends = part.iter().flat_map(|&atom| theirs.atoms[atom].controls().chain(theirs.atoms[atom].awaits()));
        let awaited = awaited_cells(ends.filter(|_| reach == Reach::EarlierRounds), own.atoms, &own.controllers);
        let awaited: FxHashSet<Cell> = awaited.into_iter().collect();
        let (mut concrete, mut assumed) = (BTreeSet::new(), BTreeSet::new());
        // A cell is near unless only assumed atoms use it.
        let uses = |atom: &Instance, is_near| atom.uses().map(|cell| (cell, is_near)).collect_vec();
        let mut pending = part.iter().flat_map(|&atom| uses(&theirs.atoms[atom], true)).collect_vec();
        while let Some((cell, is_near)) = pending.pop() {
            let described =
                theirs.controllers.get(&cell).filter(|atom| !guaranteed.contains(atom) && !awaited.contains(&cell));
            match (described, own.controllers.get(&cell), reach) {
                (_, _, Reach::Neighbours) if !is_near => {}
                (Some(_), _, Reach::Nothing) | (None, None, _) => {}
                (Some(&atom), ..) => {
                    let new = self.units.component(atom).iter().filter(|&&atom| assumed.insert(atom));
                    pending.extend(new.flat_map(|&atom| uses(&theirs.atoms[atom], false)));
                }
                (None, Some(&atom), _) => {
                    let new = own.component(atom).iter().filter(|&&atom| concrete.insert(atom));
                    pending.extend(new.flat_map(|&atom| uses(&own.atoms[atom], true)));
                }
            }
        }
        let is_taken = |cell| own.controllers.get(&cell).is_some_and(|atom| concrete.contains(atom));
        assumed.retain(|&atom: &usize| !theirs.atoms[atom].controls().any(is_taken));
        let left = composition([own.names(&concrete), theirs.names(&assumed)].concat());
        Selection {
            statement: format!("{left} < {}", composition(theirs.names(&guaranteed))),
            implementation: concrete.into_iter().collect(),
            assumed: assumed.into_iter().collect(),
            guaranteed: part.to_vec(),
        }
    }

    /// The pairs of a guaranteed unit and an assumed one that it relies on within a round. Nothing if the left side has
    /// an await cycle.
    fn reliances(&self, way: &Selection) -> Option<Vec<(usize, usize)>> {
        let (own, units) = (&self.implementation, &self.units);
        let assumed = way.assumed.iter().map(|&atom| &units.atoms[atom]);
        let left = assumed.chain(way.implementation.iter().map(|&atom| &own.atoms[atom])).collect_vec();
        order(&awaited(&left)).ok()?;
        let (controllers, mut edges) = (controllers(left.iter().copied()), Vec::new());
        for &atom in way.guaranteed.iter().filter(|_| !way.assumed.is_empty()) {
            let seen =
                awaited_cells(units.atoms[atom].controls().chain(units.atoms[atom].awaits()), &left, &controllers);
            let relied_on = seen.iter().filter_map(|cell| way.assumed.get(*controllers.get(cell)?));
            edges.extend(relied_on.map(|&other| (units.component_of[atom], units.component_of[other])).unique());
        }
        Some(edges)
    }
}
