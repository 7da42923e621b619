//! Small scalar systems for tests, built by hand or at random, and a naive search that gives their meaning.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use cranelift_entity::PrimaryMap;
use itertools::Itertools;
use proptest::prelude::*;

use crate::ir::{Formula, Interval};
use crate::passes::scalar::{
    Circuit, Claim, Goal, Move, Node, NodeId, ScalarSystem, Slot, SlotId, SlotKind, Sort, Transition, Update, Valuation,
};
use crate::source::Span;

impl ScalarSystem {
    /// A system with nothing in it.
    pub(crate) fn sample() -> ScalarSystem {
        ScalarSystem {
            name: "sample".to_owned(),
            circuit: Circuit::default(),
            initial: NodeId::TRUE,
            transitions: PrimaryMap::new(),
            dead_end: None,
            idle: Vec::new(),
            agents: PrimaryMap::new(),
            hints: Vec::new(),
            goals: Vec::new(),
        }
    }

    pub(crate) fn with_slot(&mut self, name: &str, sort: Sort, range: Interval, kind: SlotKind) -> (SlotId, NodeId) {
        let slot = self.circuit.add_slot(Slot { name: name.to_owned(), sort, range, kind, span: Span::NONE });
        (slot, self.circuit.slot(slot))
    }

    /// Adds an integer state slot with one initial value.
    pub(crate) fn with_counter(&mut self, name: &str, range: Interval, start: i128) -> (SlotId, NodeId) {
        let (slot, node) = self.with_slot(name, Sort::Int, range, SlotKind::State);
        let starts = self.circuit.has_value(node, start);
        self.initial = self.circuit.and([self.initial, starts]);
        (slot, node)
    }

    /// Adds a transition, which is possible only where its updates stay in range.
    pub(crate) fn with_transition(&mut self, name: &str, mut guard: NodeId, updates: Vec<Update>) {
        for &(slot, value) in updates.iter().filter(|&&(slot, _)| self.circuit[slot].sort == Sort::Int).collect_vec() {
            let Interval { low, high } = self.circuit[slot].range;
            let [low, high] = [low, high].map(|end| end.map_or(value, |end| self.circuit.integer(end)));
            let bounds = [guard, self.circuit.at_most(low, value), self.circuit.at_most(value, high)];
            guard = self.circuit.and(bounds);
        }
        self.transitions.push(Transition { name: name.to_owned(), guard, updates, span: Span::NONE });
    }

    /// An operation on a node and an integer.
    pub(crate) fn with_constant(&mut self, operation: fn(NodeId, NodeId) -> Node, a: NodeId, b: i128) -> NodeId {
        let b = self.circuit.integer(b);
        self.circuit.add(operation(a, b))
    }

    pub(crate) fn with_goal(&mut self, name: &str, claim: Claim) {
        self.goals.push(Goal { name: name.to_owned(), claim, check: None, span: Span::NONE });
    }

    /// Works out `dead_end` by trying every choice.
    pub(crate) fn with_dead_end(&mut self) {
        let guards = self.transitions.values().map(|transition| transition.guard).collect_vec();
        let (slots, mut cases) = (self.slots(SlotKind::Choice), Vec::new());
        for valuation in self.variations(&self.blank_valuation(), SlotKind::Choice) {
            let constant =
                |slot: SlotId| (slot, self.circuit.constant(self.circuit[slot].sort, valuation[slot.index()]));
            let choices = slots.iter().copied().map(constant).collect::<BTreeMap<_, _>>();
            cases.extend(self.circuit.substitute(&guards, |slot| choices.get(&slot).copied()));
        }
        let is_live = self.circuit.or(cases);
        self.dead_end = Some(self.circuit.not(is_live));
    }

    pub(crate) fn is_true(&self, condition: NodeId, valuation: &Valuation) -> bool {
        self.circuit.evaluate(&[condition], valuation).unwrap() == [1]
    }

    /// `valuation` with the slots of one kind set in every possible way.
    pub(crate) fn variations(&self, valuation: &Valuation, kind: SlotKind) -> Vec<Valuation> {
        let values = |(id, slot): (SlotId, &Slot)| match slot.range.ends() {
            Some((low, high)) if slot.kind == kind => low..=high,
            _ => valuation[id.index()]..=valuation[id.index()],
        };
        self.circuit.slots().map(values).multi_cartesian_product().collect()
    }

    /// `valuation` with its choices set to zero.
    pub(crate) fn state_of(&self, valuation: &Valuation) -> Valuation {
        let slots = self.circuit.slots().zip(valuation);
        slots.map(|((_, slot), &value)| if slot.kind == SlotKind::State { value } else { 0 }).collect()
    }

    /// The state after the updates of `step`, whether or not it is possible.
    pub(crate) fn after(&self, step: Move, valuation: &Valuation) -> Valuation {
        let mut next = self.state_of(valuation);
        for &(slot, value) in if let Move::Take(id) = step { &self.transitions[id].updates } else { &self.idle } {
            next[slot.index()] = self.circuit.evaluate(&[value], valuation).unwrap()[0];
        }
        next
    }

    /// Every step from `state`, with the state that it leads to.
    pub(crate) fn steps(&self, state: &Valuation) -> BTreeSet<(Option<usize>, Valuation)> {
        let choices = self.variations(state, SlotKind::Choice);
        let possible = self.transitions.iter().cartesian_product(&choices);
        let possible = possible.filter(|((_, transition), valuation)| self.is_true(transition.guard, valuation));
        let steps: BTreeSet<_> =
            possible.map(|((id, _), valuation)| (Some(id.index()), self.after(Move::Take(id), valuation))).collect();
        if steps.is_empty() { BTreeSet::from([(None, self.after(Move::Idle, state))]) } else { steps }
    }

    /// Each reachable state, with its distance from an initial one.
    pub(crate) fn reachable(&self) -> BTreeMap<Valuation, usize> {
        let states = self.variations(&self.blank_valuation(), SlotKind::State).into_iter();
        let initial = states.filter(|state| self.is_true(self.initial, state));
        let mut queue: VecDeque<_> = initial.map(|state| (self.state_of(&state), 0)).collect();
        let mut distances = BTreeMap::new();
        while let Some((state, distance)) = queue.pop_front() {
            if let Entry::Vacant(entry) = distances.entry(state) {
                queue.extend(self.steps(entry.key()).into_iter().map(|(_, next)| (next, distance + 1)));
                entry.insert(distance);
            }
        }
        distances
    }
}

/// Random systems with a goal of each kind. One integer slot may have up to `largest_range` values.
pub(crate) fn systems(largest_range: usize) -> impl Strategy<Value = ScalarSystem> {
    prop::collection::vec(any::<u16>(), 600).prop_map(move |dice| {
        Generator { system: ScalarSystem::sample(), dice: dice.into_iter(), slots: Vec::new() }.system(largest_range)
    })
}

struct Generator {
    system: ScalarSystem,
    dice: std::vec::IntoIter<u16>,
    /// The slots that expressions may read.
    slots: Vec<SlotId>,
}

impl Generator {
    fn roll(&mut self, sides: usize) -> usize {
        usize::from(self.dice.next().unwrap_or(0)) % sides
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.roll(options.len())]
    }

    fn system(mut self, largest_range: usize) -> ScalarSystem {
        let colours = self.system.circuit.add_enumeration(["red", "F", "red", "n"].map(str::to_owned).to_vec());
        let sorts = [Sort::Int, Sort::Int, Sort::Bool, Sort::Enumeration(colours)];
        for position in 0..self.roll(5) {
            self.slot(&sorts, if position == 0 { largest_range } else { 4 }, SlotKind::State);
        }
        let states = self.slots.clone();
        let starts = states.iter().map(|&slot| self.start(slot)).collect_vec();
        self.system.initial = self.system.circuit.and(starts);
        let [ltl, ctl] = [false, true].map(|is_branching| self.formula(3, is_branching));
        let watchers = states.iter().filter(|&&slot| self.system.circuit[slot].sort == Sort::Bool).collect_vec();
        self.system.idle = watchers.into_iter().take(self.roll(2)).map(|&slot| self.update(slot)).collect();
        for _ in 0..self.roll(3) {
            self.slot(&sorts, 4, SlotKind::Choice);
        }
        for _ in 0..self.roll(6) {
            let guard = self.node(Sort::Bool, 2);
            let changed = states.iter().filter(|_| self.roll(2) == 0).collect_vec();
            let updates = changed.into_iter().map(|&slot| self.update(slot)).collect();
            self.system.with_transition("next", guard, updates);
        }
        self.system.with_dead_end();
        let invariants = [3, 2].map(|depth| Claim::Invariant(self.node(Sort::Bool, depth)));
        for claim in [Claim::Ltl(ltl), Claim::Ctl(ctl), Claim::DeadlockFree].into_iter().chain(invariants) {
            self.system.with_goal("G", claim);
        }
        self.system
    }

    fn slot(&mut self, sorts: &[Sort], largest_range: usize, kind: SlotKind) {
        let sort = self.pick(sorts);
        let range = match sort {
            Sort::Bool => Interval::new(0, 1),
            Sort::Enumeration(_) => Interval::new(0, 3),
            Sort::String => Interval::ALL,
            Sort::Int => {
                let low = self.pick(&[0, 0, 0, 1, -2, -3, -4, (1 << 31) - 2]);
                Interval::new(low, low + self.roll(largest_range) as i128)
            }
        };
        let name = self.pick(&["n", "n-1", "case", "action", "__x"]);
        self.slots.push(self.system.with_slot(name, sort, range, kind).0);
    }

    fn start(&mut self, slot: SlotId) -> NodeId {
        let node = self.system.circuit.slot(slot);
        let [a, b] = [(); 2].map(|()| {
            let value = self.member(slot);
            self.system.circuit.has_value(node, value)
        });
        match self.roll(8) {
            0 => self.node(Sort::Bool, 2),
            1 | 2 => self.system.circuit.or([a, b]),
            _ => a,
        }
    }

    fn member(&mut self, slot: SlotId) -> i128 {
        let (low, high) = self.system.circuit[slot].range.ends().unwrap();
        low + self.roll((high - low + 1) as usize) as i128
    }

    fn update(&mut self, slot: SlotId) -> Update {
        let (sort, own) = (self.system.circuit[slot].sort, self.system.circuit.slot(slot));
        if sort != Sort::Int || self.roll(2) == 0 {
            return (slot, self.node(sort, 2));
        }
        let stride = self.pick(&[1, 1, -1, 2, 30]);
        let stride = self.system.circuit.integer(stride);
        (slot, self.system.circuit.add(Node::Add(own, stride)))
    }

    fn leaf(&mut self, sort: Sort) -> NodeId {
        let slots = self.slots.iter().copied().filter(|&slot| self.system.circuit[slot].sort == sort).collect_vec();
        let slot = (!slots.is_empty()).then(|| self.pick(&slots));
        let value = match (slot, self.roll(6), sort) {
            (Some(slot), 0..4, _) => return self.system.circuit.slot(slot),
            (Some(slot), 4, _) => self.member(slot),
            (_, _, Sort::Int) => self.pick(&[0, 1, 2, 3, -1, -2, 7, -1000]),
            _ => self.pick(&[0, 1]),
        };
        self.system.circuit.constant(sort, value)
    }

    fn node(&mut self, sort: Sort, depth: usize) -> NodeId {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(sort) };
        let compared = self.slots.clone().into_iter().map(|slot| self.system.circuit[slot].sort).collect_vec();
        let compared = if compared.is_empty() { Sort::Int } else { self.pick(&compared) };
        let choice = self.roll(9);
        let mut below = |sort| self.node(sort, depth);
        let node = match (sort, choice) {
            (_, 0) => Node::If(below(Sort::Bool), below(sort), below(sort)),
            (Sort::Bool, 1) => Node::Not(below(sort)),
            (Sort::Bool, 2) => Node::And(vec![below(sort), below(sort)]),
            (Sort::Bool, 3 | 4) => Node::Or(vec![below(sort), below(sort)]),
            (Sort::Bool, 5 | 6) => Node::Equal(below(compared), below(compared)),
            (Sort::Bool, 7 | 8) => Node::Less(below(Sort::Int), below(Sort::Int)),
            (Sort::Int, 1) => Node::Add(below(sort), below(sort)),
            (Sort::Int, 2) => Node::Subtract(below(sort), below(sort)),
            (Sort::Int, 3) => Node::Multiply(below(sort), below(sort)),
            (Sort::Int, 4) => Node::Divide(below(sort), below(sort)),
            (Sort::Int, 5) => Node::Remainder(below(sort), below(sort)),
            _ => return self.leaf(sort),
        };
        if self.is_too_hard_for_bdds(&node) {
            return self.leaf(sort);
        }
        let node = self.system.circuit.add(node);
        let fits = self.system.circuit.range(node).ends().is_some_and(|(low, high)| low > -1 << 62 && high < 1 << 62);
        if fits { node } else { self.leaf(sort) }
    }

    /// Whether `node` multiplies or divides a slot of many bits by more than a small constant.
    fn is_too_hard_for_bdds(&self, node: &Node) -> bool {
        let (Node::Multiply(a, b) | Node::Divide(a, b) | Node::Remainder(a, b)) = *node else { return false };
        let circuit = &self.system.circuit;
        let has_many_bits = circuit.support([a, b]).into_iter().any(|slot| circuit[slot].range.high > Some(1 << 20));
        has_many_bits && circuit.value(b).is_none_or(|constant| constant.abs() > 7)
    }

    fn formula(&mut self, depth: usize, is_branching: bool) -> Formula<NodeId> {
        let choice = if depth == 0 { 0 } else { self.roll(8) };
        let mut below = || Box::new(self.formula(depth - 1, is_branching));
        let path = match choice {
            1 => return Formula::And(vec![*below(), *below()]),
            2 => return Formula::Or(vec![*below(), *below()]),
            3 => Formula::Next(below()),
            4 => Formula::Always(below()),
            5 => Formula::Eventually(below()),
            6 => Formula::Until(below(), below()),
            7 => Formula::Release(below(), below()),
            _ => return Formula::Atom(self.node(Sort::Bool, 1)),
        };
        match (is_branching, self.roll(2)) {
            (false, _) => path,
            (true, 0) => Formula::AllPaths(path.into()),
            (true, _) => Formula::SomePath(path.into()),
        }
    }
}
