//! Ordered partitions of a coloured graph's vertices, and colour refinement.

use std::collections::VecDeque;
use std::ops::Range;

/// One direction of a link. The other is an arc too, with a label of its own.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arc {
    pub to: u32,
    pub label: u64,
}

pub(super) struct Coloured<'a> {
    pub colours: &'a [u64],
    /// Where each vertex's arcs start, and where the last one's end.
    starts: Vec<u32>,
    arcs: Vec<Arc>,
}

impl<'a> Coloured<'a> {
    pub(super) fn new(colours: &'a [u64], unsorted: &[(u32, Arc)]) -> Self {
        let mut starts = vec![0; colours.len() + 1];
        unsorted.iter().for_each(|&(from, _)| starts[from as usize] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut arcs = vec![Arc::default(); unsorted.len()];
        for &(from, arc) in unsorted {
            starts[from as usize] -= 1;
            arcs[starts[from as usize] as usize] = arc;
        }
        Coloured { colours, starts, arcs }
    }

    pub(super) fn arcs(&self, vertex: u32) -> &[Arc] {
        &self.arcs[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }
}

#[derive(Clone, Copy, Default)]
struct Place {
    position: u32,
    /// The first position of the vertex's cell.
    cell: u32,
}

/// A cell is a range of positions, and is known by the first. Nothing depends on the order within a cell.
#[derive(Clone)]
pub(super) struct Partition {
    pub order: Vec<u32>,
    places: Vec<Place>,
    /// At a cell's first position, the position after its last.
    ends: Vec<u32>,
    cell_count: usize,
}

impl Partition {
    /// The coarsest partition within the colours in which a cell's vertices all have the same arcs to each cell.
    pub(super) fn equitable(graph: &Coloured) -> Self {
        let size = graph.colours.len();
        let mut order: Vec<_> = (0..size as u32).collect();
        order.sort_unstable_by_key(|&vertex| graph.colours[vertex as usize]);
        let (mut places, mut ends, mut cells) = (vec![Place::default(); size], vec![0; size], VecDeque::new());
        let mut position = 0;
        for members in order.chunk_by(|&first, &second| graph.colours[first as usize] == graph.colours[second as usize])
        {
            let cell = position;
            for &vertex in members {
                places[vertex as usize] = Place { position, cell };
                position += 1;
            }
            ends[cell as usize] = position;
            cells.push_back(cell);
        }
        let mut partition = Partition { order, places, ends, cell_count: cells.len() };
        partition.refine(graph, cells);
        partition
    }

    pub(super) fn is_discrete(&self) -> bool {
        self.cell_count == self.order.len()
    }

    pub(super) fn cell(&self, vertex: u32) -> u32 {
        self.places[vertex as usize].cell
    }

    pub(super) fn is_alone(&self, vertex: u32) -> bool {
        self.positions(self.cell(vertex)).len() == 1
    }

    pub(super) fn positions(&self, cell: u32) -> Range<usize> {
        cell as usize..self.ends[cell as usize] as usize
    }

    /// The cells with more than one vertex.
    pub(super) fn open_cells(&self) -> impl Iterator<Item = u32> + '_ {
        let next = |&cell: &u32| Some(self.ends[cell as usize]).filter(|&end| (end as usize) < self.order.len());
        std::iter::successors(self.order.first().map(|_| 0), next).filter(|&cell| self.positions(cell).len() > 1)
    }

    /// Gives each vertex of `cell` a cell of its own.
    pub(super) fn scatter(&mut self, cell: u32) {
        self.cell_count += self.positions(cell).len() - 1;
        for position in self.positions(cell) {
            self.places[self.order[position] as usize].cell = position as u32;
            self.ends[position] = position as u32 + 1;
        }
    }

    pub(super) fn individualise(&mut self, graph: &Coloured, vertex: u32) {
        let mut splitters = VecDeque::new();
        self.split(&[(self.cell(vertex), 0, vertex)], &mut splitters);
        self.refine(graph, splitters);
    }

    fn refine(&mut self, graph: &Coloured, mut splitters: VecDeque<u32>) {
        // For each vertex, its entry in `touched`.
        let mut entries = vec![u32::MAX; self.order.len()];
        let mut touched: Vec<(u32, u64, u32)> = Vec::with_capacity(self.order.len());
        while let Some(splitter) = splitters.pop_front().filter(|_| !self.is_discrete()) {
            for arc in self.order[self.positions(splitter)].iter().flat_map(|&vertex| graph.arcs(vertex)) {
                match touched.get_mut(entries[arc.to as usize] as usize) {
                    Some((_, weight, _)) => *weight = weight.wrapping_add(arc.label),
                    None if self.is_alone(arc.to) => {}
                    None => {
                        entries[arc.to as usize] = touched.len() as u32;
                        touched.push((self.cell(arc.to), arc.label, arc.to));
                    }
                }
            }
            touched.sort_unstable();
            touched.chunk_by(|first, second| first.0 == second.0).for_each(|group| self.split(group, &mut splitters));
            touched.drain(..).for_each(|(.., vertex)| entries[vertex as usize] = u32::MAX);
        }
    }

    /// Moves the vertices of `group`, which share a cell and are sorted by weight, to its end, and cuts between weights.
    /// The first fragment keeps the cell's name. It need not be queued anew, since the others imply what it would split.
    fn split(&mut self, group: &[(u32, u64, u32)], splitters: &mut VecDeque<u32>) {
        let whole = group[0].0;
        let end = self.ends[whole as usize];
        let (mut cell, mut weight) = (whole, None);
        for (position, &(_, own_weight, vertex)) in (end - group.len() as u32..).zip(group) {
            if weight.replace(own_weight) != Some(own_weight) && position != whole {
                self.ends[cell as usize] = position;
                cell = position;
                self.cell_count += 1;
                splitters.push_back(cell);
            }
            let (old, displaced) = (self.places[vertex as usize].position, self.order[position as usize]);
            self.order.swap(old as usize, position as usize);
            self.places[displaced as usize].position = old;
            self.places[vertex as usize] = Place { position, cell };
        }
        self.ends[cell as usize] = end;
    }
}
