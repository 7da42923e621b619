//! Judges every instance of an axiom, nearest container first.

use itertools::Itertools;

use super::automaton::{Automaton, StateId};
use super::axiom::Axiom;
use super::coverage::{Coverage, defining_calls};
use super::evaluate::{Evaluation, Gap, Instance, Judgment};
use super::signature::{Signature, SortId, Value};
use crate::front::direct::Allowance;

const INSTANCES_BETWEEN_LOOKS: u64 = 1 << 10;

/// What became of the instances of an axiom.
#[derive(Debug, Default)]
pub(super) struct Survey {
    /// Those that hold or fail.
    pub checked: u64,
    pub failed: u64,
    pub undefined: u64,
    pub excluded: u64,
    /// The failing one with a shortest program.
    pub counterexample: Option<Instance>,
    /// Why some were not judged.
    pub stopped: Option<String>,
}

/// How many states, from the first, the container of `axiom` ranges over.
pub(super) fn origins(signature: &Signature, automaton: &Automaton, axiom: &Axiom, depth: Option<usize>) -> usize {
    let all = if axiom.container.is_some() { automaton.len() } else { 1 };
    let Some(depth) = depth else { return all };
    let states = automaton.states().take(all).collect_vec();
    states.partition_point(|&state| axiom.steps(signature, automaton.distance(state)) <= depth)
}

/// Goes on to the next of [`Signature::choices`], or from the last to the first. `positions` are in the pools.
fn advance(signature: &Signature, sorts: &[SortId], positions: &mut [usize], values: &mut [Value]) {
    for ((&sort, position), value) in sorts.iter().zip(positions).zip(values).rev() {
        let pool = &signature.sorts[sort].pool;
        *position = if *position + 1 == pool.len() { 0 } else { *position + 1 };
        *value = pool[*position];
        if *position > 0 {
            return;
        }
    }
}

impl Survey {
    pub fn take(evaluation: &mut Evaluation<'_>, coverage: &mut Coverage, allowance: &Allowance<'_>) -> Survey {
        let Evaluation { signature, automaton, axiom, .. } = *evaluation;
        let sorts = axiom.variables.iter().map(|variable| variable.sort).collect_vec();
        let mut values = sorts.iter().map(|&sort| signature.sorts[sort].pool[0]).collect_vec();
        let (mut positions, choices) = (vec![0; sorts.len()], signature.count_choices(sorts.iter().copied()));
        let states = automaton.states().take(origins(signature, automaton, axiom, allowance.depth));
        let (calls, mut survey) = (defining_calls(axiom), Survey::default());
        for (count, origin) in (1..).zip(states.flat_map(|state| std::iter::repeat_n(state, choices))) {
            if count % INSTANCES_BETWEEN_LOOKS == 0
                && let Some(reason) = (allowance.stop)()
            {
                survey.stopped = Some(reason);
                break;
            }
            let judgment = evaluation.judge(origin, &values);
            if matches!(judgment, Judgment::Holds | Judgment::Fails) {
                calls.iter().filter_map(|call| evaluation.case(call)).for_each(|case| coverage.cover(case));
            }
            survey.count(judgment, origin, &values);
            advance(signature, &sorts, &mut positions, &mut values);
        }
        survey
    }

    fn count(&mut self, judgment: Judgment, origin: StateId, values: &[Value]) {
        match judgment {
            Judgment::Holds => self.checked += 1,
            Judgment::Fails => {
                self.checked += 1;
                self.failed += 1;
                self.counterexample.get_or_insert_with(|| Instance { origin, values: values.to_vec() });
            }
            Judgment::Excluded => self.excluded += 1,
            Judgment::Gap(Gap::Undefined) => self.undefined += 1,
            Judgment::Gap(Gap::Overflow) => {
                self.stopped.get_or_insert_with(|| "a number in an instance needs more than 64 bits".to_owned());
            }
            Judgment::Gap(Gap::Horizon) => {
                let reason = "an instance compares containers that differ only in where `up to N steps` cuts them off";
                self.stopped.get_or_insert_with(|| format!("{reason}; raise the bound, or bound an observer instead"));
            }
        }
    }

    /// The counts in words.
    pub fn remark(&self) -> String {
        let checked = format!("{} instance{} checked", self.checked, if self.checked == 1 { "" } else { "s" });
        let others = [
            (self.failed, "false"),
            (self.undefined, "outside the model"),
            (self.excluded, "ruled out by a condition"),
        ];
        let others = others.into_iter().filter(|&(count, _)| count > 0).map(|(count, what)| format!("{count} {what}"));
        std::iter::once(checked).chain(others).join(", ")
    }
}
