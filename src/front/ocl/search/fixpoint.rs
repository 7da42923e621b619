//! Finds all the nodes of a finite graph from which there is a path, in linear time.

use super::quest::{Role, Shape};

/// The edges of a graph, by their targets.
pub(super) struct Predecessors {
    /// Those of node `n` are `sources[starts[n]..starts[n + 1]]`.
    starts: Vec<usize>,
    sources: Vec<u32>,
    degrees: Vec<u32>,
}

impl Predecessors {
    /// `targets` holds the successors of each node in turn, and `degrees` says how many each has.
    pub fn new(degrees: Vec<u32>, targets: Vec<u32>) -> Self {
        let mut starts = vec![0; degrees.len() + 1];
        targets.iter().for_each(|&target| starts[target as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut sources = vec![0; targets.len()];
        let origins = (0..).zip(&degrees).flat_map(|(node, &degree)| std::iter::repeat_n(node, degree as usize));
        for (source, target) in origins.zip(targets) {
            starts[target as usize] -= 1;
            sources[starts[target as usize]] = source;
        }
        Predecessors { starts, sources, degrees }
    }

    /// For each node, whether a path of `shape` starts in it. A dead end at which a path may stop must be a goal.
    pub fn have_paths(&self, shape: Shape, role: impl Fn(usize) -> Role) -> Vec<bool> {
        // Having a path spreads backwards from one successor. Having no endless one spreads once all successors agree.
        let is_endless = shape == Shape::Endless;
        let wanted = |node| match (role(node), is_endless) {
            (Role::Goal, false) | (Role::Block, true) => 0,
            (Role::Pass, false) => 1,
            (Role::Pass, true) => self.degrees[node],
            (Role::Block, false) | (Role::Goal, true) => u32::MAX,
        };
        let mut missing: Vec<u32> = (0..self.degrees.len()).map(wanted).collect();
        let mut spreading: Vec<usize> = (0..missing.len()).filter(|&node| missing[node] == 0).collect();
        while let Some(node) = spreading.pop() {
            for &source in &self.sources[self.starts[node]..self.starts[node + 1]] {
                let count = &mut missing[source as usize];
                if *count == 1 {
                    spreading.push(source as usize);
                }
                *count = count.saturating_sub(1);
            }
        }
        missing.into_iter().map(|count| (count == 0) != is_endless).collect()
    }
}
