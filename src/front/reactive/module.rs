//! A module with its compositions, hidings and renamings carried out: one list of variables, and one of atoms.

use std::hash::Hash;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::codes;
use super::syntax::ast::Class;
use super::typed::{Atom, Place, VariableId};
use super::types::Type;
use crate::source::{Diagnostic, Span};

/// A single value or bit of a variable.
pub(super) type Cell = (VariableId, usize);

#[derive(Clone, Debug)]
pub(super) struct Variable {
    /// That of a private variable is a path, such as `Pete/x1`.
    pub name: String,
    pub ty: Type,
    pub class: Class,
    pub span: Span,
}

/// One use of an atom.
#[derive(Clone, Debug)]
pub(super) struct Instance {
    /// Its path, such as `Pete/P1/Step`.
    pub name: String,
    pub atom: Arc<Atom>,
    /// What each variable of the module that it is written in has become.
    pub binding: Arc<[VariableId]>,
}

/// One use of a named module.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub name: Arc<str>,
    pub atoms: Range<usize>,
    /// Whether it is written as atoms, and not as a module expression.
    pub is_basic: bool,
}

#[derive(Debug)]
pub(super) struct Module {
    pub name: String,
    pub span: Span,
    pub variables: PrimaryMap<VariableId, Variable>,
    pub atoms: Vec<Instance>,
    pub parts: Vec<Part>,
    /// Made at the first lookup. Only [`Module::named`] may change the variables after that.
    names: OnceLock<Names>,
}

/// The variables of a module, as expressions name them.
#[derive(Debug)]
struct Names {
    in_full: FxHashMap<String, VariableId>,
    /// The private ones, by the last segment of their paths.
    private: FxHashMap<String, Vec<VariableId>>,
}

pub(super) fn last_segment(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

impl Instance {
    pub fn cells<'a>(&'a self, places: &'a [Place]) -> impl Iterator<Item = Cell> + 'a {
        places.iter().flat_map(|place| place.cells.clone().map(|cell| (self.binding[place.variable.index()], cell)))
    }

    pub fn controls(&self) -> impl Iterator<Item = Cell> {
        self.cells(&self.atom.controls)
    }

    pub fn reads(&self) -> impl Iterator<Item = Cell> {
        self.cells(&self.atom.reads)
    }

    pub fn awaits(&self) -> impl Iterator<Item = Cell> {
        self.cells(&self.atom.awaits)
    }

    /// Every cell in its three lists.
    pub fn uses(&self) -> impl Iterator<Item = Cell> {
        self.controls().chain(self.reads()).chain(self.awaits())
    }
}

/// The position of the atom that controls each cell.
pub(super) fn controllers<'a>(atoms: impl IntoIterator<Item = &'a Instance>) -> FxHashMap<Cell, usize> {
    let cells = |(position, atom): (usize, &'a Instance)| atom.controls().map(move |cell| (cell, position));
    atoms.into_iter().enumerate().flat_map(cells).collect()
}

/// The atoms with their variables replaced. Those that shared a binding still do.
pub(super) fn rebound(atoms: &[Instance], variables: &[VariableId]) -> Vec<Instance> {
    let runs = atoms.chunk_by(|first, second| Arc::ptr_eq(&first.binding, &second.binding));
    runs.flat_map(|run| {
        let binding: Arc<[_]> = run[0].binding.iter().map(|old| variables[old.index()]).collect();
        run.iter().map(move |atom| Instance { binding: binding.clone(), ..atom.clone() })
    })
    .collect()
}

impl Module {
    pub fn empty(span: Span) -> Self {
        Module {
            name: String::new(),
            span,
            variables: PrimaryMap::new(),
            atoms: Vec::new(),
            parts: Vec::new(),
            names: OnceLock::new(),
        }
    }

    /// A copy that can be changed.
    pub fn copy(&self) -> Self {
        let (variables, atoms, parts) = (self.variables.clone(), self.atoms.clone(), self.parts.clone());
        Module { name: self.name.clone(), variables, atoms, parts, ..Module::empty(self.span) }
    }

    fn names(&self) -> &Names {
        self.names.get_or_init(|| {
            let mut private = FxHashMap::<_, Vec<_>>::default();
            for (id, variable) in self.variables.iter().filter(|(_, variable)| variable.class == Class::Private) {
                private.entry(last_segment(&variable.name).to_owned()).or_default().push(id);
            }
            Names {
                in_full: self.variables.iter().map(|(id, variable)| (variable.name.clone(), id)).collect(),
                private,
            }
        })
    }

    pub fn variable(&self, name: &str) -> Option<VariableId> {
        self.names().in_full.get(name).copied()
    }

    /// The private variables whose paths end in `name`.
    pub fn private_variables(&self, name: &str) -> Vec<VariableId> {
        let (candidates, ending) = (self.names().private.get(last_segment(name)), format!("/{name}"));
        candidates.into_iter().flatten().copied().filter(|&id| self.variables[id].name.ends_with(&ending)).collect()
    }

    /// The variables that can be seen from outside, by name.
    pub fn observables(&self) -> FxHashMap<&str, VariableId> {
        let visible = self.variables.iter().filter(|(_, variable)| variable.class != Class::Private);
        visible.map(|(id, variable)| (variable.name.as_str(), id)).collect()
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.variables.iter().flat_map(|(id, variable)| (0..variable.ty.cells()).map(move |cell| (id, cell)))
    }

    pub fn cell_name(&self, (variable, cell): Cell) -> String {
        format!("{}{}", self.variables[variable].name, self.variables[variable].ty.cell_subscript(cell))
    }

    /// The name of the whole variable if `is_meant` holds of all its cells, and otherwise that of the cell.
    pub fn describe(&self, cell: Cell, is_meant: impl Fn(Cell) -> bool) -> String {
        let variable = &self.variables[cell.0];
        let is_whole = (0..variable.ty.cells()).all(|each| is_meant((cell.0, each)));
        if is_whole { variable.name.clone() } else { self.cell_name(cell) }
    }

    /// Gives it a name, with which the paths of its private variables and atoms start.
    pub fn named(mut self, name: &str, span: Span) -> Self {
        let private = self.variables.values_mut().filter(|variable| variable.class == Class::Private);
        for path in private.map(|variable| &mut variable.name).chain(self.atoms.iter_mut().map(|atom| &mut atom.name)) {
            *path = format!("{name}/{path}");
        }
        self.parts.push(Part { name: name.into(), atoms: 0..self.atoms.len(), is_basic: self.parts.is_empty() });
        Module { name: name.to_owned(), span, names: OnceLock::new(), ..self }
    }

    /// A measure of the memory that it takes and of the work that it makes, in words.
    pub fn weight(&self) -> usize {
        let variables = self.variables.values().map(|variable| variable.ty.cells() + variable.name.len() / 8 + 8);
        let lists = self.atoms.iter().flat_map(|each| each.atom.reads.iter().chain(&each.atom.awaits));
        let atoms = self.atoms.iter().map(|atom| atom.name.len() / 8 + 8);
        variables.chain(atoms).chain(lists.map(|place| place.cells.len())).sum::<usize>() + 4 * self.parts.len()
    }

    /// The error if its atoms await each other in a circle.
    pub fn await_cycle(&self, span: Span) -> Option<Diagnostic> {
        let cycle = order(&awaited(&self.atoms.iter().collect_vec())).err()?;
        let names = cycle.iter().chain(cycle.first()).map(|&atom| format!("`{}`", self.atoms[atom].name));
        let mut error =
            Diagnostic::new(codes::AWAIT_CYCLE, format!("there is an await cycle: {}", names.format(" awaits ")));
        let controllers = controllers(&self.atoms);
        for (&atom, next) in cycle.iter().circular_tuple_windows() {
            let atom = &self.atoms[atom];
            let is_link = |place: &&Place| {
                atom.cells(std::slice::from_ref(place)).any(|cell| controllers.get(&cell) == Some(next))
            };
            if let Some(place) = atom.atom.awaits.iter().find(is_link) {
                let variable = &self.variables[atom.binding[place.variable.index()]].name;
                error = error.related(place.span, format!("awaits `{variable}`"));
            }
        }
        Some(error.at(span).hint("let one of these atoms read the old value instead"))
    }
}

/// For each atom, the positions of those that it awaits.
pub(super) fn awaited(atoms: &[&Instance]) -> Vec<Vec<usize>> {
    let controllers = controllers(atoms.iter().copied());
    let of = |atom: &&Instance| atom.awaits().filter_map(|cell| controllers.get(&cell).copied()).unique().collect();
    atoms.iter().map(of).collect()
}

/// The nodes of a graph, each after its successors and otherwise as early as it is listed; or a cycle.
pub(super) fn order(successors: &[Vec<usize>]) -> Result<Vec<usize>, Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Due,
        Open,
        Done,
    }
    let (mut visits, mut order) = (vec![Visit::Due; successors.len()], Vec::new());
    for root in 0..successors.len() {
        let mut path = Vec::from_iter((visits[root] == Visit::Due).then(|| (root, successors[root].iter())));
        while let Some((node, rest)) = path.last_mut() {
            visits[*node] = Visit::Open;
            match rest.find(|&&next| visits[next] != Visit::Done) {
                Some(&next) if visits[next] == Visit::Due => path.push((next, successors[next].iter())),
                Some(&next) => return Err(path.iter().map(|step| step.0).skip_while(|&node| node != next).collect()),
                None => {
                    visits[*node] = Visit::Done;
                    order.extend(path.pop().map(|step| step.0));
                }
            }
        }
    }
    Ok(order)
}

/// The positions of some items in groups: two are in one group if they share a key, directly or through others.
pub(super) fn linked<K: Hash + Eq>(
    keys: impl ExactSizeIterator<Item = impl IntoIterator<Item = K>>,
) -> Vec<Vec<usize>> {
    let (mut sets, mut holders) = (UnionFind::<usize>::new(keys.len()), FxHashMap::default());
    for (item, keys) in keys.enumerate() {
        for key in keys {
            sets.union(item, *holders.entry(key).or_insert(item));
        }
    }
    (0..sets.len()).into_group_map_by(|&item| sets.find(item)).into_values().sorted().collect()
}
