//! LTL goals: the search for a lasso that an automaton of violations accepts.
//!
//! It mostly runs on the edges that the breadth-first search has stored, however many those are so far.
//! A dive instead expands states of its own, depth first, and so reaches cycles that lie far beyond them.

mod components;
mod lasso;
mod product;
mod shortest;

use self::components::Components;
use self::lasso::Lasso;
use self::product::{Product, Property};
use super::limits::{Memory, Stop, Watch};
use super::space::{Edges, Space};
use super::steps::{Stepper, Steps};
use crate::ir::Formula;
use crate::passes::automaton::{self, Refusal};
use crate::passes::scalar::{Circuit, NodeId, Path};

/// What may be spent on finding a shorter lasso than one that already does; a few hundredths of a second.
const SHORTENING_EFFORT: usize = 200_000;
/// A dive starts from at most this many initial states.
const DIVE_STARTS: usize = 256;

/// What a look at part of the state space found.
pub(super) enum Finding {
    Violated(Path),
    /// No path violates the claim, in the part or beyond it.
    Holds,
    /// Nothing that decides the goal.
    Nothing,
}

/// What every search for a lasso needs.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) steps: &'a Steps,
    pub(super) memory: &'a Memory,
    pub(super) watch: Watch<'a>,
    /// The most steps of a lasso.
    pub(super) depth: Option<usize>,
}

/// How hard to look for a lasso within the depth when a longer one is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Diligence {
    Brief,
    /// [`Finding::Nothing`] means that the space holds none.
    Exhaustive,
}

/// The initial states that dives start from.
pub(super) struct Starts {
    states: Vec<Vec<u64>>,
    are_all: bool,
}

impl Starts {
    pub(super) fn of(space: &Space) -> Starts {
        let states = space.initial_states().take(DIVE_STARTS).map(|state| space.states[state].to_vec()).collect();
        Starts { states, are_all: space.has_all_initial && space.initial <= DIVE_STARTS }
    }
}

/// An LTL goal: the automata that have not yet been shown to accept nothing.
pub(super) struct Liveness(Vec<Property>);

impl Liveness {
    pub(super) fn new(circuit: &mut Circuit, steps: &Steps, claim: &Formula<NodeId>) -> Result<Self, Refusal> {
        let automata = automaton::violations(circuit, claim)?;
        Ok(Liveness(automata.into_iter().map(|each| Property::new(circuit, &steps.layout, each)).collect()))
    }

    /// Looks at the edges that a space has.
    pub(super) fn look(
        &mut self,
        space: &mut Space,
        context: Context<'_>,
        diligence: Diligence,
    ) -> Result<Finding, Stop> {
        self.try_each(|property, known| match known {
            None => examine(property, space, context, diligence),
            Some(path) => {
                examine(property, space, Context { depth: Some(path.moves.len() - 1), ..context }, Diligence::Brief)
            }
        })
    }

    /// Explores at most `limit` states for each automaton, in a space of its own.
    pub(super) fn dive(&mut self, starts: &Starts, limit: usize, context: Context<'_>) -> Result<Finding, Stop> {
        self.try_each(|property, known| {
            if known.is_some() {
                return Ok(Finding::Nothing);
            }
            let mut space =
                Space::new(context.steps.layout.state_words, context.memory, Some(Edges::new(context.memory)));
            for state in &starts.states {
                space.add_initial(state)?;
            }
            space.has_all_initial = starts.are_all;
            space.states.limit_to(limit);
            let mut product = Product::new(property, &mut space, context);
            product.diver = Some(Stepper::new(context.steps));
            match Components::find(&mut product).map(|components| components.accepts) {
                Ok(true) => examine(property, &mut space, context, Diligence::Brief),
                Ok(false) if space.has_all_initial => Ok(Finding::Holds),
                Ok(false) | Err(Stop::Capacity | Stop::Memory) => Ok(Finding::Nothing),
                Err(stop) => Err(stop),
            }
        })
    }

    /// Searches for each automaton, given the best counterexample so far. One whose search has to stop does
    /// not keep the others from finding a violation.
    fn try_each(
        &mut self,
        mut search: impl FnMut(&Property, Option<&Path>) -> Result<Finding, Stop>,
    ) -> Result<Finding, Stop> {
        let (mut outcome, mut violation) = (Ok(()), None);
        self.0.retain(|property| {
            match search(property, violation.as_ref()) {
                Ok(Finding::Holds) => return false,
                Ok(Finding::Violated(path)) => violation = Some(path),
                Ok(Finding::Nothing) => {}
                Err(stop) => outcome = outcome.and(Err(stop)),
            }
            true
        });
        match violation {
            Some(path) => Ok(Finding::Violated(path)),
            None => outcome.map(|()| if self.0.is_empty() { Finding::Holds } else { Finding::Nothing }),
        }
    }
}

fn examine(
    property: &Property,
    space: &mut Space,
    context: Context<'_>,
    diligence: Diligence,
) -> Result<Finding, Stop> {
    context.watch.check()?;
    let mut product = Product::new(property, space, context);
    let components = Components::find(&mut product)?;
    if !components.accepts {
        return Ok(if components.left_the_space || !space.has_all_initial { Finding::Nothing } else { Finding::Holds });
    }
    let found = Some(Lasso::through(&components, &mut product)?);
    let found = found.filter(|lasso| context.depth.is_none_or(|depth| lasso.states.len() <= depth));
    let longest = found.as_ref().map(|lasso| lasso.states.len() - 1).or(context.depth).unwrap_or(0);
    let lasso = if found.is_none() && diligence == Diligence::Exhaustive {
        shortest::find(&components, &mut product, longest, usize::MAX)?
    } else {
        shortest::find(&components, &mut product, longest, SHORTENING_EFFORT).ok().flatten().or(found)
    };
    let Some(Lasso { states, loop_to }) = lasso else { return Ok(Finding::Nothing) };
    let states: Vec<&[u64]> = states.iter().map(|&state| &space.states[state]).collect();
    context.steps.path(&states, Some(loop_to), context.memory.limit, context.watch).map(Finding::Violated)
}
