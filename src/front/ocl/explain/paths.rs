//! Explains temporal operators, by replaying the paths that decide them.

use itertools::Itertools;

use super::{Explained, Explainer, Failure, MAX_ALIKE, Place};
use crate::front::cause::{Ending, Reason, Route, Transition};
use crate::front::ocl::evaluate::Variables;
use crate::front::ocl::operation::{Path, Quantifier};
use crate::front::ocl::replay::Scene;
use crate::front::ocl::search::{Situation, Witness};
use crate::front::ocl::typed::{ExprId, Temporal};
use crate::front::ocl::value::Value;
use crate::ir::{Bindings, ShownTrace};

/// So many steps are shown at each end of a long path.
const SHOWN_STEPS: usize = 100;
/// The bindings of all states of a trace together.
const TRACE_ROOM: usize = 2_000_000;
/// How often a loop is gone round for its objects to come back to their places.
const MAX_LAPS: usize = 64;

/// A path, for a trace.
#[derive(Default)]
pub(super) struct Trail {
    /// Each step's label, and the state after it.
    steps: Vec<(String, Bindings)>,
    /// The last state is the one after so many steps again.
    loop_to: Option<usize>,
    /// It is too long, or a loop that comes back only up to the names of objects.
    is_unfit: bool,
}

impl Trail {
    pub fn into_trace(self, start: Bindings) -> Option<ShownTrace> {
        let (actions, states): (Vec<_>, Vec<_>) = self.steps.into_iter().unzip();
        let length = actions.len() + usize::from(self.loop_to.is_none());
        let states = [start].into_iter().chain(states).take(length).collect();
        (!self.is_unfit).then(|| ShownTrace::new(states, actions, self.loop_to))
    }

    fn followed_by(mut self, next: Trail) -> Trail {
        if !next.is_unfit {
            self.loop_to = next.loop_to.map(|before| before + self.steps.len());
            self.steps.extend(next.steps);
        }
        self
    }
}

/// A witness that has been replayed.
struct Replayed<'p> {
    route: Route,
    trail: Trail,
    /// Its first few states, and the last.
    stops: Vec<(Place<'p>, Situation)>,
}

impl Explainer<'_, '_> {
    pub(super) fn temporal(
        &mut self,
        expr: ExprId,
        temporal: &Temporal,
        explained: &mut Explained,
        place: &Place<'_>,
        variables: &Variables,
        depth: usize,
    ) -> Result<(), Failure> {
        let bound = temporal.free.iter().map(|&variable| variables[variable].clone()).collect();
        let (start, reason) = (self.search.situation(place.scene.state, bound), &mut explained.reason);
        let Some(witness) = self.search.witness(expr, temporal, start)? else {
            return self.all_paths(expr, temporal, reason, (place, start), depth);
        };
        let ends_at_goal = witness.ending == Ending::Open;
        let passed = witness.situations.len() - usize::from(witness.ending != Ending::DeadEnd);
        let witness = self.unrolled(place, witness)?;
        let Replayed { route, trail, stops } = self.replay(place, witness)?;
        reason.path = Some(route);
        let (on_the_way, at_the_end) = deciding_operands(temporal);
        let mut onward = Vec::new();
        if let Some((last, situation)) = stops.last().filter(|_| ends_at_goal) {
            onward = self.operands_at(reason, temporal, at_the_end, (last, *situation), depth)?;
        }
        let last_causes = std::mem::take(&mut reason.causes);
        if let Some(operand) = on_the_way {
            for (place, situation) in stops.iter().take(passed.min(MAX_ALIKE)) {
                self.operands_at(reason, temporal, vec![operand], (place, *situation), depth)?;
            }
            reason.omitted += passed.saturating_sub(MAX_ALIKE);
        }
        reason.causes.extend(last_causes);
        explained.trails.push(onward.into_iter().exactly_one().into_iter().fold(trail, Trail::followed_by));
        Ok(())
    }

    /// Adds the `operands` in a situation to the causes of `reason`, and gives their trails.
    fn operands_at(
        &mut self,
        reason: &mut Reason,
        temporal: &Temporal,
        operands: Vec<ExprId>,
        (place, situation): (&Place<'_>, Situation),
        depth: usize,
    ) -> Result<Vec<Trail>, Failure> {
        let mut variables = Variables::new();
        for (&variable, value) in temporal.free.iter().zip(self.search.bound(situation)) {
            variables[variable] = value.clone();
        }
        let parts = self.each_part(operands, place, &mut variables)?;
        self.add_causes(reason, parts, place, &variables, depth)
    }

    /// Explains an `Always` that holds, or an `Exists` that does not.
    fn all_paths(
        &mut self,
        expr: ExprId,
        temporal: &Temporal,
        reason: &mut Reason,
        (place, start): (&Place<'_>, Situation),
        depth: usize,
    ) -> Result<(), Failure> {
        let holds = temporal.quantifier == Quantifier::Always;
        let Path::Next(operand) = temporal.path else {
            if self.search.is_blocked(temporal, start)? {
                let operands = temporal.path.operands();
                let deciding = operands[if holds { operands.len() - 1 } else { 0 }..].to_vec();
                self.operands_at(reason, temporal, deciding, (place, start), depth)?;
            } else {
                reason.note = Some(if holds { "every path bears it out" } else { "no path bears it out" }.to_owned());
            }
            return Ok(());
        };
        let next = self.search.neighbours(start)?;
        reason.note = Some(match (next.is_empty(), holds) {
            (true, _) => "no rule applies".to_owned(),
            (false, true) => "every step bears it out".to_owned(),
            (false, false) => "no step bears it out".to_owned(),
        });
        for (position, &situation) in next.iter().enumerate() {
            if position >= MAX_ALIKE || !self.has_room(depth) {
                reason.omitted += 1;
                continue;
            }
            let Replayed { route, stops, .. } =
                self.replay(place, Witness { situations: vec![start, situation], ending: Ending::Open })?;
            let mut step = Reason { path: Some(route), ..self.reason(expr, &Value::Boolean(holds), place) };
            step.expression = step.expression.split_once(' ').map_or("Next", |(_, rest)| rest).to_owned();
            for (after, _) in &stops[1..] {
                self.operands_at(&mut step, temporal, vec![operand], (after, situation), depth + 1)?;
            }
            reason.causes.push(step);
        }
        Ok(())
    }

    fn step<'p>(
        &mut self,
        scene: &Scene<'p>,
        from: Situation,
        to: Situation,
    ) -> Result<(Scene<'p>, Transition), Failure> {
        let steps = self.search.explorer.space.steps(from.state).map_err(|fault| Failure::Replay(fault.message))?;
        self.search.tick(steps.len() * scene.size())?;
        let step = steps.iter().find(|step| step.target == to.state && self.search.leads(from, &step.mapping, to));
        let step = step.ok_or_else(|| Failure::Replay("a step of the path cannot be found again".to_owned()))?;
        scene.advance(self.search.explorer, step).map_err(Failure::Replay)
    }

    /// One round of a loop may permute interchangeable objects, or a list. This goes on until all is back in its place.
    fn unrolled(&mut self, place: &Place<'_>, witness: Witness) -> Result<Witness, Failure> {
        let Ending::Loop(before) = witness.ending else { return Ok(witness) };
        let (stem, cycle) = (&witness.situations[..=before], &witness.situations[before..]);
        let mut follow = |scene, path: &[Situation]| {
            path.iter()
                .tuple_windows()
                .try_fold(scene, |scene, (&from, &to)| Ok::<_, Failure>(self.step(&scene, from, to)?.0))
        };
        let (mut scene, mut seen) = (follow(place.scene.clone(), stem)?, Vec::new());
        while seen.len() < MAX_LAPS {
            let signature = scene.signature();
            if let Some(lap) = seen.iter().position(|earlier| *earlier == signature) {
                let situations = [stem, &cycle[1..].repeat(seen.len())].concat();
                return Ok(Witness { situations, ending: Ending::Loop(before + lap * (cycle.len() - 1)) });
            }
            seen.push(signature);
            scene = follow(scene, cycle)?;
        }
        Ok(witness)
    }

    fn replay<'p>(&mut self, start: &Place<'p>, witness: Witness) -> Result<Replayed<'p>, Failure> {
        let Witness { situations, ending } = witness;
        let loop_to = if let Ending::Loop(before) = ending { Some(before) } else { None };
        let (mut route, mut trail) = (Route { steps: Vec::new(), ending }, Trail { loop_to, ..Trail::default() });
        let (mut stops, length) = (vec![(start.clone(), situations[0])], situations.len() - 1);
        let (mut scene, mut position, mut room, mut at_loop) = (start.scene.clone(), start.position, TRACE_ROOM, None);
        for (number, (&from, &to)) in (1..).zip(situations.iter().tuple_windows()) {
            at_loop = at_loop.or_else(|| (loop_to == Some(number - 1)).then(|| scene.signature()));
            let transition;
            (scene, transition) = self.step(&scene, from, to)?;
            if room > 0 {
                trail.steps.push((transition.label(), scene.bindings()));
                room = room.saturating_sub(trail.steps.last().map_or(0, |(_, state)| state.len() + 1));
            }
            if number <= SHOWN_STEPS || number + SHOWN_STEPS >= length {
                let place = self.place(scene.clone());
                if number <= SHOWN_STEPS || number + SHOWN_STEPS > length {
                    route.steps.push((number, Transition { from: position, to: place.position, ..transition }));
                }
                position = place.position;
                stops.extend((number < MAX_ALIKE || number == length).then_some((place, to)));
            }
        }
        trail.is_unfit = room == 0 || at_loop.is_some_and(|earlier| earlier != scene.signature());
        Ok(Replayed { route, trail, stops })
    }
}

/// The operand that lets a witness go on from a state, and those that let it end in one.
fn deciding_operands(temporal: &Temporal) -> (Option<ExprId>, Vec<ExprId>) {
    match (temporal.quantifier, temporal.path) {
        (_, Path::Next(operand))
        | (Quantifier::Exists, Path::Eventually(operand))
        | (Quantifier::Always, Path::Globally(operand)) => (None, vec![operand]),
        (Quantifier::Exists, Path::Globally(operand)) | (Quantifier::Always, Path::Eventually(operand)) => {
            (Some(operand), Vec::new())
        }
        (Quantifier::Exists, Path::Until(left, right) | Path::Unless(left, right)) => (Some(left), vec![right]),
        (Quantifier::Always, Path::Until(left, right) | Path::Unless(left, right)) => (Some(right), vec![left, right]),
    }
}
