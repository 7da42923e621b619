//! CTL and ATL, by fixed points within the reachable states.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::diagram::{Bdd, Level};
use super::limits::Outcome;
use super::machine::Space;
use super::partition::Schedule;
use super::rings::{closure, fixed_point};
use super::translate::Translator;
use super::variables::next;
use crate::ir::{AgentId, Formula, Side, turns};
use crate::passes::scalar::{NodeId, ScalarSystem};
use crate::stack::with_room;

/// Whether `formula` holds in every initial state.
pub(super) fn holds(space: &Space<'_>, system: &ScalarSystem, formula: &Formula<NodeId>) -> Outcome<bool> {
    let translator = space.machine.translator(&system.circuit);
    let states = Labeller { space, system, translator, games: BTreeMap::new() }.states(formula)?;
    Ok(space.machine.initial.without(&states)?.is_empty())
}

struct Labeller<'a> {
    space: &'a Space<'a>,
    system: &'a ScalarSystem,
    translator: Translator<'a>,
    games: BTreeMap<&'a [AgentId], Game>,
}

impl<'a> Labeller<'a> {
    /// The reachable states in which a formula holds.
    fn states(&mut self, formula: &'a Formula<NodeId>) -> Outcome<Bdd> {
        let everywhere = &self.space.states;
        with_room(|| match formula {
            Formula::Atom(atom) => self.translator.condition(*atom)?.and(everywhere),
            Formula::And(all) => all.iter().try_fold(everywhere.clone(), |set, each| set.and(&self.states(each)?)),
            Formula::Or(all) => {
                all.iter().try_fold(everywhere.store().constant(false), |set, each| set.or(&self.states(each)?))
            }
            Formula::AllPaths(path) => self.quantified(&[], Side::Coalition, path),
            Formula::SomePath(path) => self.quantified(&[], Side::Opposition, path),
            Formula::CanEnforce(coalition, path) => self.quantified(coalition, Side::Coalition, path),
            Formula::CannotAvoid(coalition, path) => self.quantified(coalition, Side::Opposition, path),
            _ => Err(unpaired()),
        })
    }

    /// The states from which `player` can make `path` true.
    fn quantified(&mut self, coalition: &'a [AgentId], player: Side, path: &'a Formula<NodeId>) -> Outcome<Bdd> {
        let space = self.space;
        let (everywhere, nowhere) = (&space.states, &space.machine.store.constant(false));
        let mut operands: Vec<Bdd> = path.operands().into_iter().map(|each| self.states(each)).try_collect()?;
        if !self.games.contains_key(coalition) {
            self.games.insert(coalition, Game::new(space, self.system, coalition)?);
        }
        // One side wins where the other loses the negation, so only the opposition's side is worked out.
        let is_dual = player == Side::Coalition;
        if is_dual {
            operands = operands.iter().map(|set| everywhere.without(set)).try_collect()?;
        }
        let game = &self.games[coalition];
        let before = |set: &Bdd, within: &Bdd| game.cannot_avoid(space, set, within);
        let until = |meanwhile: &Bdd, goal: &Bdd| match coalition {
            // Some path enters a union only by entering a part of it, which is not so for a strategy.
            [] => closure(goal, |fresh| before(fresh, meanwhile)),
            _ => fixed_point(goal.clone(), |set| set.or(&before(set, meanwhile)?)),
        };
        let release = |release: &Bdd, meanwhile: &Bdd| {
            fixed_point(meanwhile.clone(), |set| set.and(release)?.or(&before(set, set)?))
        };
        let won = match (path, is_dual, &operands[..]) {
            (Formula::Next(_), _, [a]) => before(a, everywhere),
            (Formula::Eventually(_), false, [a]) | (Formula::Always(_), true, [a]) => until(everywhere, a),
            (Formula::Always(_), false, [a]) | (Formula::Eventually(_), true, [a]) => release(nowhere, a),
            (Formula::Until(..), false, [a, b]) | (Formula::Release(..), true, [a, b]) => until(a, b),
            (Formula::Release(..), false, [a, b]) | (Formula::Until(..), true, [a, b]) => release(a, b),
            _ => Err(unpaired()),
        }?;
        if is_dual { everywhere.without(&won) } else { Ok(won) }
    }
}

fn unpaired() -> super::limits::Stop {
    "in CTL, each temporal operator stands directly below a quantifier".to_owned().into()
}

/// One step as the turns of a coalition and of its opposition.
struct Game {
    /// The bits that are picked up to the coalition's last turn, in order.
    shown: Vec<Level>,
    /// One for each partition.
    schedules: Vec<Schedule>,
    /// From the last back to the first.
    turns: Vec<Turn>,
}

struct Turn {
    side: Side,
    /// The cube of the next values that it picks.
    picks: Bdd,
    /// The states, with the moves up to this one, that are part of some step.
    legal: Bdd,
}

impl Game {
    fn new(space: &Space<'_>, system: &ScalarSystem, coalition: &[AgentId]) -> Outcome<Game> {
        let machine = space.machine;
        let bits_of = |movers: Vec<AgentId>| {
            machine
                .variables
                .bits_of(movers.into_iter().flat_map(|agent| system.agents[agent].controls.iter().copied()))
        };
        let order =
            turns(&system.agents, coalition).into_iter().map(|(side, movers)| (side, bits_of(movers))).collect_vec();
        let mut game = Game { shown: Vec::new(), schedules: Vec::new(), turns: Vec::new() };
        if order.is_empty() {
            return Ok(game);
        }
        game.shown = order.iter().flat_map(|turn| &turn.1).copied().sorted_unstable().collect();
        game.schedules = machine.partitions.iter().map(|each| each.backward_showing(&game.shown)).try_collect()?;
        let mut legal = game.moves_into(space, &machine.store.constant(true))?;
        for (side, bits) in order.into_iter().rev() {
            let picks = machine.store.cube(bits.into_iter().map(next))?;
            let earlier = legal.exists(&picks)?;
            game.turns.push(Turn { side, picks, legal: std::mem::replace(&mut legal, earlier) });
        }
        Ok(game)
    }

    /// The states, with the moves of all turns, after which the opposition can complete a transition into `set`.
    fn moves_into(&self, space: &Space<'_>, set: &Bdd) -> Outcome<Bdd> {
        let mut parts = space.machine.partitions.iter().zip(&self.schedules);
        parts.try_fold(set.store().constant(false), |found, (partition, schedule)| {
            found.or(&partition.moves_into(set, &self.shown, schedule)?)
        })
    }

    /// The states of `within` in which the coalition cannot keep the next state out of `set`.
    fn cannot_avoid(&self, space: &Space<'_>, set: &Bdd, within: &Bdd) -> Outcome<Bdd> {
        if self.turns.is_empty() {
            return space.machine.predecessors(set, within, &space.dead_ends);
        }
        let mut lost = self.moves_into(space, set)?;
        for Turn { side, picks, legal } in &self.turns {
            lost = match side {
                Side::Opposition => lost.and_exists(legal, picks)?,
                Side::Coalition => legal.and_exists(&lost.not(), picks)?.not(),
            };
        }
        space.dead_ends.select(&space.machine.idle.predecessors(set)?, &lost)?.and(within)
    }
}
