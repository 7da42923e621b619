//! Finds out whether a situation has the path that an operator asks for, and remembers all that it learns on the way.

use super::entries::Entries;
use super::fixpoint::Predecessors;
use super::quest::{Quest, Role, Shape};
use super::{Search, Situation};
use crate::front::ocl::evaluate::Halt;

/// An entry with its share of the index, of a region, and of the fixpoint over that.
const ENTRY_BYTES: usize = 80;
/// A search that stops early leaves situations undecided, which later ones may visit again. Once that has happened so
/// many times for each situation, a search goes on until it has met enough new ones, which keeps the total linear.
const MAX_VISITS: usize = 8;

/// What is known of a situation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Mark {
    #[default]
    Nothing,
    /// A path may go through it.
    Passable,
    /// A path may end in it.
    Goal,
    /// It is no goal, but has a path through situations that are marked so or as goals.
    HasPath,
    HasNone,
    /// This round cannot tell.
    Undecided(u8),
}

#[derive(Clone, Copy, Default)]
struct Entry {
    mark: Mark,
    /// Where the running search has it, if that visit is of this entry.
    position: u32,
}

/// The answers for one operator.
#[derive(Clone, Default)]
pub(super) struct Table {
    entries: Entries<Entry>,
    round: u8,
    /// The visits in this round to situations that were not decided.
    visits: usize,
    /// The searches of this round that ran out of budget.
    starved: usize,
}

impl Table {
    pub fn mark(&self, situation: Situation) -> Mark {
        self.entries.find(situation).map_or(Mark::Nothing, |number| self.entries[number].mark)
    }

    fn situation(&self, visit: &Visit) -> Situation {
        self.entries.situation(visit.entry)
    }

    fn is_in_debt(&self) -> bool {
        self.visits > MAX_VISITS * self.entries.len()
    }
}

/// A situation that one search has met.
#[derive(Clone, Copy)]
struct Visit {
    entry: u32,
    parent: u32,
    /// The least and the most that it can be.
    roles: [Role; 2],
    /// Whether the way here, by its parents, is known to be passable.
    is_reached: bool,
    is_expanded: bool,
    /// Whether its mark has made a search from it needless.
    is_settled: bool,
}

impl Visit {
    fn needs_expanding(&self) -> bool {
        !self.is_expanded && !self.is_settled
    }

    fn ends_path(&self) -> bool {
        self.is_reached && self.roles[0] == Role::Goal
    }
}

/// One breadth-first search. The first visit is its start.
struct Reach<'s, 'a> {
    search: &'s mut Search<'a>,
    quest: &'s Quest<'s>,
    table: &'s mut Table,
    region: Vec<Visit>,
    next: Vec<Situation>,
}

impl Search<'_> {
    pub(super) fn has_path(&mut self, quest: &Quest<'_>, table: &mut Table, start: Situation) -> Result<bool, Halt> {
        if table.round != self.round {
            (table.round, table.visits, table.starved) = (self.round, 0, 0);
        }
        if self.answer(table.mark(start)).is_none() {
            match quest.shape {
                Shape::Step => self.step(quest, table, start)?,
                Shape::ToGoal | Shape::Endless => {
                    Reach { search: self, quest, table, region: Vec::new(), next: Vec::new() }.run(start)?;
                }
            }
        }
        self.answer(table.mark(start)).flatten().ok_or_else(|| self.undecided())
    }

    /// Nothing if a search is needed.
    fn answer(&self, mark: Mark) -> Option<Option<bool>> {
        match mark {
            Mark::Goal | Mark::HasPath => Some(Some(true)),
            Mark::HasNone => Some(Some(false)),
            Mark::Undecided(round) if round == self.round => Some(None),
            Mark::Nothing | Mark::Passable | Mark::Undecided(_) => None,
        }
    }

    fn step(&mut self, quest: &Quest<'_>, table: &mut Table, start: Situation) -> Result<(), Halt> {
        let mut next = Vec::new();
        let mut mark = if self.successors(start, &mut next)? { Mark::HasNone } else { Mark::Undecided(self.round) };
        for situation in next {
            match self.role(quest, situation)? {
                [Role::Goal, _] => {
                    mark = Mark::HasPath;
                    break;
                }
                [_, Role::Goal] => mark = Mark::Undecided(self.round),
                _ => {}
            }
        }
        self.held += ENTRY_BYTES / 2;
        let number = table.entries.find_or_add(start);
        table.entries[number] = Entry { mark, position: 0 };
        Ok(())
    }
}

impl Reach<'_, '_> {
    fn run(mut self, start: Situation) -> Result<(), Halt> {
        // Each search that runs out leaves a smaller share to the next, so that many get their turn.
        let share = self.search.budget().saturating_sub(self.table.visits) / (2 + self.table.starved);
        self.visit(start, None)?;
        let (mut cursor, mut has_ended) = (0, false);
        while cursor < self.region.len() && (!has_ended || self.table.is_in_debt()) {
            let had_ended = has_ended;
            if self.region[cursor].needs_expanding() {
                if self.region.len() > share {
                    self.table.starved += 1;
                    self.search.is_starved = true;
                    break;
                }
                has_ended |= self.expand(cursor)?;
            }
            cursor += 1;
            // Cycles are looked for each time that the region has doubled.
            if self.quest.shape == Shape::Endless && !has_ended && cursor.is_power_of_two() {
                has_ended = self.solve(false)?;
            }
            if has_ended && !had_ended && !self.table.is_in_debt() {
                return Ok(());
            }
        }
        let is_hopeless = |visit: &Visit| visit.roles[1] != Role::Goal && !visit.needs_expanding();
        if self.quest.shape == Shape::ToGoal && self.region.iter().all(is_hopeless) {
            self.region.iter().for_each(|visit| self.table.entries[visit.entry].mark = Mark::HasNone);
            return Ok(());
        }
        self.solve(true).map(drop)
    }

    /// Adds `situation` to the region unless it is there, and says whether it is new and ends a path from the start.
    fn visit(&mut self, situation: Situation, parent: Option<usize>) -> Result<bool, Halt> {
        let known = self.table.entries.len();
        let index = self.table.entries.find_or_add(situation);
        let entry = &mut self.table.entries[index];
        if self.region.get(entry.position as usize).is_some_and(|visit| visit.entry == index) {
            return Ok(false);
        }
        entry.position = self.region.len() as u32;
        self.search.held += if index as usize == known { ENTRY_BYTES } else { 0 };
        let roles = match (self.search.answer(entry.mark), entry.mark) {
            (Some(Some(true)), _) => [Role::Goal; 2],
            (Some(Some(false)), _) => [Role::Block; 2],
            (Some(None), _) => [Role::Block, Role::Goal],
            (None, Mark::Passable) => [Role::Pass; 2],
            (None, _) => {
                let roles = self.search.role(self.quest, situation)?;
                entry.mark = match roles {
                    [Role::Goal, _] => Mark::Goal,
                    [Role::Pass, Role::Pass] => Mark::Passable,
                    [_, Role::Block] => Mark::HasNone,
                    _ => Mark::Nothing,
                };
                roles
            }
        };
        let is_reached =
            parent.is_none_or(|parent| self.region[parent].is_reached && self.region[parent].roles[0] != Role::Block);
        let is_settled = self.search.answer(entry.mark).is_some();
        let visit = Visit {
            entry: index,
            parent: parent.unwrap_or(0) as u32,
            roles,
            is_reached,
            is_expanded: false,
            is_settled,
        };
        self.table.visits += usize::from(!is_settled);
        self.region.push(visit);
        Ok(visit.ends_path())
    }

    /// Visits the successors of a visit, and says whether that has shown a path from the start.
    fn expand(&mut self, position: usize) -> Result<bool, Halt> {
        let mut next = std::mem::take(&mut self.next);
        let is_whole = self.search.successors(self.table.situation(&self.region[position]), &mut next)?;
        let visit = &mut self.region[position];
        visit.is_expanded = true;
        if !is_whole {
            visit.roles[1] = Role::Goal;
        } else if next.is_empty() && self.quest.shape == Shape::Endless {
            visit.roles = visit.roles.map(|role| if role == Role::Pass { Role::Goal } else { role });
        }
        let mut has_ended = visit.ends_path();
        if has_ended {
            self.mark_way_to(position);
        }
        for &situation in &next {
            if self.visit(situation, Some(position))? {
                self.mark_way_to(position);
                // Successors may now go unvisited, which must not count against it.
                self.region[position].roles = [Role::Goal; 2];
                has_ended = true;
                if !self.table.is_in_debt() {
                    break;
                }
            }
        }
        self.next = next;
        Ok(has_ended)
    }

    fn mark_way_to(&mut self, mut position: usize) {
        loop {
            let visit = self.region[position];
            let mark = &mut self.table.entries[visit.entry].mark;
            if std::mem::replace(mark, Mark::HasPath) == Mark::HasPath || position == 0 {
                return;
            }
            position = visit.parent as usize;
        }
    }

    /// The steps between the visits. Those to situations that have not been visited are left out.
    fn predecessors(&mut self) -> Result<Predecessors, Halt> {
        let (mut degrees, mut targets) = (Vec::with_capacity(self.region.len()), Vec::new());
        for visit in &self.region {
            let known = targets.len();
            if visit.is_expanded {
                self.search.successors(self.table.situation(visit), &mut self.next)?;
                let position_of = |&situation: &Situation| {
                    let number = self.table.entries.find(situation)?;
                    let position = self.table.entries[number].position;
                    (self.region.get(position as usize)?.entry == number).then_some(position)
                };
                targets.extend(self.next.iter().filter_map(position_of));
            }
            degrees.push((targets.len() - known) as u32);
        }
        Ok(Predecessors::new(degrees, targets))
    }

    /// Marks all that the region shows to have a path, and says whether the start has one. If the search `is_over`,
    /// marks the others too.
    fn solve(&mut self, is_over: bool) -> Result<bool, Halt> {
        let (graph, shape) = (self.predecessors()?, self.quest.shape);
        let surely = graph.have_paths(shape, |position| self.region[position].roles[0]);
        let at_most = |position: usize| match self.region[position] {
            visit if visit.needs_expanding() => Role::Goal,
            visit => visit.roles[1],
        };
        let possibly = is_over.then(|| graph.have_paths(shape, at_most));
        for (position, visit) in self.region.iter().enumerate() {
            let mark = &mut self.table.entries[visit.entry].mark;
            *mark = match &possibly {
                _ if matches!(mark, Mark::Goal | Mark::HasPath) => *mark,
                _ if surely[position] => Mark::HasPath,
                Some(possibly) if !possibly[position] => Mark::HasNone,
                Some(_) if visit.is_expanded && !surely[0] => Mark::Undecided(self.search.round),
                _ => *mark,
            };
        }
        Ok(surely[0])
    }
}
