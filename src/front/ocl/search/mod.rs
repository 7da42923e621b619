//! Decides temporal operators on the fly.
//!
//! Each operator but `Next` asks for one path, a [`Quest`]: `Exists` holds if there is one, `Always` if there is none.
//! `reach` looks for it breadth first among *situations*, which are states with values for the operator's free variables,
//! and remembers each answer. So that no endless search keeps another from deciding the formula, the work goes in
//! rounds, each with a greater budget for every operator.

mod entries;
mod explorer;
mod fixpoint;
mod quest;
mod reach;
mod witness;

use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::explorer::{Expansion, MappingId};
pub(super) use self::explorer::{Explorer, Limits, depth_limit};
use self::quest::{Quest, Role};
use self::reach::Table;
pub(super) use self::witness::Witness;
use super::evaluate::{Evaluated, Evaluator, Halt, Oracle, Variables};
use super::typed::{ExprId, Formula, Temporal, VariableId};
use super::value::{Order, Value};
use crate::entity::entity;
use crate::front::direct::Allowance;
use crate::graph::{Graph, Mapping, Schema, StateId};

const FIRST_BUDGET: usize = 256;
const BUDGET_GROWTH: usize = 4;
/// So much work is done between two looks at the clock.
const PATIENCE: usize = 2048;
const STEP_WORK: usize = 8;

entity! { struct BindingId }

/// A state, with values for the free variables of one operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Situation {
    pub state: StateId,
    binding: BindingId,
}

/// What a verdict should not be trusted without.
#[derive(Default)]
pub(super) struct Doubts {
    /// Operands of temporal operators that are null or invalid.
    pub undefined: IndexSet<ExprId>,
    /// Expressions whose value rests on an order that OCL leaves open.
    pub open_choices: IndexSet<ExprId>,
}

/// The work on one formula.
pub(super) struct Search<'a> {
    pub schema: &'a Schema,
    pub formula: &'a Formula,
    pub explorer: &'a mut Explorer,
    pub doubts: Doubts,
    /// Whether anything but `--depth` has left a step or an operand unknown.
    pub is_hindered: bool,
    allowance: &'a Allowance<'a>,
    /// Each list of values, and whether a step can change it.
    bindings: IndexMap<Vec<Value>, bool, FxBuildHasher>,
    followed: FxHashMap<(BindingId, MappingId), BindingId>,
    tables: SecondaryMap<ExprId, Table>,
    round: u8,
    /// Whether a search has run out of budget in this round.
    is_starved: bool,
    /// The last limit that was met.
    obstacle: Arc<str>,
    /// The bytes that the tables and bindings fill.
    held: usize,
    work: usize,
    spare: Vec<(Graph, Variables)>,
}

impl<'a> Search<'a> {
    pub fn new(
        schema: &'a Schema,
        formula: &'a Formula,
        explorer: &'a mut Explorer,
        allowance: &'a Allowance<'a>,
    ) -> Self {
        Search {
            schema,
            formula,
            explorer,
            allowance,
            doubts: Doubts::default(),
            is_hindered: false,
            bindings: IndexMap::default(),
            followed: FxHashMap::default(),
            tables: SecondaryMap::new(),
            round: 0,
            is_starved: false,
            obstacle: "".into(),
            held: 0,
            work: 0,
            spare: Vec::new(),
        }
    }

    /// The value of `expr`, in which only `self` is free, in `state`.
    pub fn run(&mut self, expr: ExprId, state: StateId, root: Value) -> Evaluated {
        let mut variables = Variables::new();
        variables[VariableId::root()] = root;
        self.value(expr, state, &mut variables)
    }

    /// Takes as many rounds as the value needs.
    pub fn value(&mut self, expr: ExprId, state: StateId, variables: &mut Variables) -> Evaluated {
        let graph = self.explorer.space.graph(state);
        loop {
            self.is_starved = false;
            match self.evaluate(expr, state, &graph, variables) {
                Err(Halt::Undecided(_)) if self.is_starved && self.round < u8::MAX => self.round += 1,
                result => return result,
            }
        }
    }

    /// Takes one round.
    pub fn evaluate(&mut self, expr: ExprId, state: StateId, graph: &Graph, variables: &mut Variables) -> Evaluated {
        let (schema, formula) = (self.schema, self.formula);
        Evaluator { schema, formula, graph, variables, oracle: &mut Here { search: self, state }, held: 0 }.value(expr)
    }

    fn budget(&self) -> usize {
        FIRST_BUDGET.saturating_mul(BUDGET_GROWTH.saturating_pow(self.round.into()))
    }

    fn undecided(&self) -> Halt {
        Halt::Undecided(self.obstacle.clone())
    }

    pub fn tick(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work + 1;
        if self.work < PATIENCE {
            return Ok(());
        }
        self.work = 0;
        if self.held + self.explorer.bytes() > self.allowance.memory {
            return Err(Halt::Stopped(explorer::memory_limit(self.allowance)));
        }
        (self.allowance.stop)().map_or(Ok(()), |reason| Err(Halt::Stopped(reason)))
    }

    fn bind(&mut self, values: Vec<Value>) -> BindingId {
        BindingId::new(self.bindings.get_index_of(&values).unwrap_or_else(|| {
            self.held +=
                size_of::<Value>() * (4 + 2 * values.iter().map(|value| value.size(usize::MAX)).sum::<usize>());
            let can_change = values.iter().any(|value| value.has_object(&|object| self.explorer.can_move(object)));
            self.bindings.insert_full(values, can_change).0
        }))
    }

    pub fn situation(&mut self, state: StateId, bound: Vec<Value>) -> Situation {
        Situation { state, binding: self.bind(bound) }
    }

    pub fn bound(&self, situation: Situation) -> &[Value] {
        self.bindings.get_index(situation.binding.index()).map_or(&[], |(values, _)| values)
    }

    /// Whether a step takes the objects of `from` to those of `to`.
    pub fn leads(&self, from: Situation, mapping: &Mapping, to: Situation) -> bool {
        let images = self.bound(from).iter().map(|value| value.follow(&|object| mapping.get(object)));
        images.eq(self.bound(to).iter().cloned())
    }

    fn follow(&mut self, binding: BindingId, mapping: MappingId) -> BindingId {
        if let Some(&known) = self.followed.get(&(binding, mapping)) {
            return known;
        }
        let (images, values) = (self.explorer.mapping(mapping), self.bindings.get_index(binding.index()));
        let values = values.into_iter().flat_map(|(values, _)| values);
        let followed = self.bind(values.map(|value| value.follow(&|object| images.get(object))).collect());
        self.held += 4 * size_of::<(BindingId, MappingId, BindingId)>();
        self.followed.insert((binding, mapping), followed);
        followed
    }

    /// Fills `next` with the situations one step from `from`, and says whether a limit has kept none out.
    fn successors(&mut self, from: Situation, next: &mut Vec<Situation>) -> Result<bool, Halt> {
        next.clear();
        let can_change = self.bindings[from.binding.index()];
        let limits = Limits { allowance: self.allowance, held: self.held };
        let Expansion { targets, mappings } = match self.explorer.expand(from.state, can_change, &limits) {
            Ok(expansion) => expansion,
            Err(obstacle) => {
                (self.obstacle, self.is_hindered) = (obstacle, true);
                return self.tick(PATIENCE).and(Ok(false));
            }
        };
        next.extend(targets.iter().map(|&state| Situation { state, ..from }));
        if can_change {
            for (situation, mapping) in next.iter_mut().zip(mappings.to_vec()) {
                situation.binding = self.follow(from.binding, mapping);
            }
        }
        let mut is_whole = true;
        if let Some(depth) = self.allowance.depth {
            let all = next.len();
            next.retain(|situation| self.explorer.distance(situation.state) <= depth);
            if next.len() < all {
                (is_whole, self.obstacle) = (false, depth_limit(depth).into());
            }
        }
        self.tick(STEP_WORK * next.len())?;
        Ok(is_whole)
    }

    /// The least and the most that `situation` can be to `quest`.
    fn role(&mut self, quest: &Quest<'_>, situation: Situation) -> Result<[Role; 2], Halt> {
        let (mut graph, mut variables) = self.spare.pop().unwrap_or_default();
        self.explorer.space.load(situation.state, &mut graph);
        let roles = quest.role(|operand| {
            for (&variable, value) in quest.temporal.free.iter().zip(self.bound(situation)) {
                variables[variable] = value.clone();
            }
            match self.evaluate(operand, situation.state, &graph, &mut variables) {
                Ok(value) => {
                    if value.is_undefined() {
                        self.doubts.undefined.insert(operand);
                    }
                    Ok(Some(value.is_true()))
                }
                Err(Halt::Undecided(obstacle)) => {
                    (self.obstacle, self.is_hindered) = (obstacle, true);
                    Ok(None)
                }
                Err(halt) => Err(halt),
            }
        });
        self.spare.push((graph, variables));
        roles
    }

    /// Runs `work` with the table of an operator. No operator lies within itself, so no other search needs it meanwhile.
    fn with_table<T>(&mut self, operator: ExprId, work: impl FnOnce(&mut Self, &mut Table) -> T) -> T {
        let mut table = std::mem::take(&mut self.tables[operator]);
        let result = work(self, &mut table);
        self.tables[operator] = table;
        result
    }
}

/// Answers for one state.
struct Here<'s, 'a> {
    search: &'s mut Search<'a>,
    state: StateId,
}

impl Oracle for Here<'_, '_> {
    fn decide(&mut self, expr: ExprId, temporal: &Temporal, bound: Vec<Value>) -> Result<bool, Halt> {
        let start = self.search.situation(self.state, bound);
        let quest = Quest::new(temporal);
        let found = self.search.with_table(expr, |search, table| search.has_path(&quest, table, start))?;
        Ok(found == quest.proves())
    }

    fn rely_on(&mut self, expr: ExprId, order: Order) -> Result<(), Halt> {
        match order {
            Order::Listed if !self.search.explorer.keeps_order() => return Err(Halt::NeedsOrder),
            Order::Fixed | Order::Listed => {}
            Order::Open => _ = self.search.doubts.open_choices.insert(expr),
        }
        Ok(())
    }

    fn tick(&mut self, work: usize) -> Result<(), Halt> {
        self.search.tick(work)
    }
}
