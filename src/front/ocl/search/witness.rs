//! Picks a short path out of what a search has found.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::quest::{Quest, Role, Shape};
use super::reach::{Mark, Table};
use super::{Search, Situation};
use crate::front::cause::Ending;
use crate::front::ocl::evaluate::Halt;
use crate::front::ocl::typed::{ExprId, Temporal};

/// A path that proves an `Exists` or refutes an `Always`.
pub(in super::super) struct Witness {
    /// From the start on. Those of a loop end with the one that it leads back to.
    pub situations: Vec<Situation>,
    pub ending: Ending,
}

impl Search<'_> {
    /// The witness for an operator that has been decided in `start`, unless it was decided by having none.
    pub fn witness(&mut self, expr: ExprId, temporal: &Temporal, start: Situation) -> Result<Option<Witness>, Halt> {
        let quest = Quest::new(temporal);
        self.with_table(expr, |search, table| match (table.mark(start), quest.shape) {
            (Mark::Goal, _) => Ok(Some(Witness { situations: vec![start], ending: Ending::Open })),
            (Mark::HasPath, Shape::Step) => {
                let role = |search: &mut Self, situation| Ok(search.role(&quest, situation)?[0]);
                Ok(search.shortest(start, role)?.map(Witness::open))
            }
            (Mark::HasPath, Shape::ToGoal) => {
                let role = |search: &mut Self, situation| match table.mark(situation) {
                    Mark::Goal => Ok(Role::Goal),
                    Mark::Passable | Mark::HasPath => Ok(Role::Pass),
                    Mark::HasNone => Ok(Role::Block),
                    Mark::Nothing | Mark::Undecided(_) => Ok(search.role(&quest, situation)?[0]),
                };
                Ok(search.shortest(start, role)?.map(Witness::open))
            }
            (Mark::HasPath, Shape::Endless) => search.endless(table, start),
            _ => Ok(None),
        })
    }

    /// Whether the operands in `start` rule out a witness by themselves.
    pub fn is_blocked(&mut self, temporal: &Temporal, start: Situation) -> Result<bool, Halt> {
        Ok(self.role(&Quest::new(temporal), start)?[1] == Role::Block)
    }

    /// The situations one step from `start`.
    pub fn neighbours(&mut self, start: Situation) -> Result<Vec<Situation>, Halt> {
        let mut next = Vec::new();
        self.successors(start, &mut next)?;
        Ok(next)
    }

    /// A shortest path of at least one step to a goal.
    fn shortest(
        &mut self,
        start: Situation,
        mut role: impl FnMut(&mut Self, Situation) -> Result<Role, Halt>,
    ) -> Result<Option<Vec<Situation>>, Halt> {
        let mut parents = IndexMap::<_, u32, FxBuildHasher>::from_iter([(start, 0)]);
        let (mut cursor, mut next) = (0, Vec::new());
        while let Some((&from, _)) = parents.get_index(cursor) {
            self.successors(from, &mut next)?;
            for &situation in &next {
                match role(self, situation)? {
                    Role::Block => {}
                    Role::Pass => _ = parents.entry(situation).or_insert(cursor as u32),
                    Role::Goal => {
                        let way = std::iter::successors(Some(cursor), |&at| (at > 0).then(|| parents[at] as usize));
                        let mut path: Vec<_> =
                            [situation].into_iter().chain(way.map(|at| parents.keys()[at])).collect();
                        path.reverse();
                        return Ok(Some(path));
                    }
                }
            }
            cursor += 1;
        }
        Ok(None)
    }

    fn is_dead_end(&mut self, situation: Situation) -> Result<bool, Halt> {
        let mut next = Vec::new();
        Ok(self.successors(situation, &mut next)? && next.is_empty())
    }

    /// A path that ends, if one is known, or else a loop.
    fn endless(&mut self, table: &Table, start: Situation) -> Result<Option<Witness>, Halt> {
        let role = |search: &mut Self, situation| match table.mark(situation) {
            Mark::HasPath if !search.is_dead_end(situation)? => Ok(Role::Pass),
            Mark::Goal | Mark::HasPath => Ok(Role::Goal),
            _ => Ok(Role::Block),
        };
        let finite = if self.is_dead_end(start)? { Some(vec![start]) } else { self.shortest(start, role)? };
        let Some(situations) = finite else { return self.lasso(table, start) };
        let at_goal = situations.last().is_some_and(|&last| table.mark(last) == Mark::Goal);
        Ok(Some(Witness { situations, ending: if at_goal { Ending::Open } else { Ending::DeadEnd } }))
    }

    fn lasso(&mut self, table: &Table, start: Situation) -> Result<Option<Witness>, Halt> {
        let has_path = |situation| table.mark(situation) == Mark::HasPath;
        // Each such situation has such a successor, so any walk among them comes to lie on a cycle.
        let (mut seen, mut knot, mut next) = (FxHashSet::default(), start, Vec::new());
        while seen.insert(knot) {
            self.successors(knot, &mut next)?;
            let onward = next.iter().copied().filter(|&situation| has_path(situation));
            let Some(chosen) = onward.min_by_key(|situation| !seen.contains(situation)) else { return Ok(None) };
            knot = chosen;
        }
        let role = |is_goal, situation| match is_goal {
            true => Ok(Role::Goal),
            false => Ok(if has_path(situation) { Role::Pass } else { Role::Block }),
        };
        let Some(cycle) = self.shortest(knot, |_, situation| role(situation == knot, situation))? else {
            return Ok(None);
        };
        let on_cycle: FxHashSet<_> = cycle.iter().copied().collect();
        let stem = match on_cycle.contains(&start) {
            true => Some(vec![start]),
            false => self.shortest(start, |_, situation| role(on_cycle.contains(&situation), situation))?,
        };
        Ok(stem.and_then(|mut situations| {
            let (entry, before) =
                (cycle.iter().position(|each| Some(each) == situations.last())?, situations.len() - 1);
            situations.extend(cycle[entry + 1..].iter().chain(&cycle[1..=entry]));
            Some(Witness { situations, ending: Ending::Loop(before) })
        }))
    }
}

impl Witness {
    fn open(situations: Vec<Situation>) -> Self {
        Witness { situations, ending: Ending::Open }
    }
}
