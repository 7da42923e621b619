//! Bounded model checking and k-induction, on any incremental solver.
//!
//! All goals share one unrolling, which grows a step at a time. The initial condition is only ever assumed,
//! so the same frames serve the search for counterexamples and the induction step.

mod dead_ends;
mod frames;
mod induction;
mod machine;
mod ordering;
mod schedule;
mod search;
mod solver;
mod tableau;
mod unrolling;
mod witness;

pub(crate) use self::frames::Timing;
pub(crate) use self::machine::{Machine, Target};
use self::schedule::Schedule;
pub(crate) use self::solver::{Frames, Literal, Outcome, Solver, Variable};
pub(crate) use self::tableau::Tableau;
use self::unrolling::Unrolling;
use super::{Answer, Task};

/// Gives each goal of the machine exactly one answer. `solver` must be new.
pub(crate) fn decide(
    machine: &Machine<'_>,
    solver: &mut dyn Solver,
    task: &Task<'_>,
    report: &mut dyn FnMut(usize, Answer),
) {
    let mut unrolling = Unrolling::new(machine, solver, report);
    let mut cleared = None;
    let rest = match (deepen(&mut unrolling, task, &mut cleared), cleared) {
        (Ok(()), _) => Answer::HoldsUpTo(unrolling.depth),
        (Err(_), Some(depth)) if Some(depth) == task.depth => Answer::HoldsUpTo(depth),
        (Err(reason), Some(depth)) => Answer::Unknown(format!("{reason}; no counterexample within {depth} steps")),
        (Err(reason), None) => Answer::Unknown(reason),
    };
    unrolling.answer_all(&rest);
}

/// Works until no goal is open or the schedule ends. No open goal has a counterexample of up to `cleared` steps.
fn deepen(unrolling: &mut Unrolling<'_>, task: &Task<'_>, cleared: &mut Option<usize>) -> Result<(), String> {
    let mut schedule = Schedule::new(task);
    if !schedule.has_proofs {
        // Only induction starts elsewhere, and a solver makes more of a fact than of an assumption.
        unrolling.solver.add_clause(&[unrolling.is_initial]);
    }
    while unrolling.open_goals() > 0 {
        let depth = unrolling.depth;
        (task.progress)(&format!("depth {depth}, open goals: {}", unrolling.open_goals()));
        unrolling.search()?;
        *cleared = Some(depth);
        schedule.try_proofs(depth, |allowance| unrolling.prove(allowance))?;
        if schedule.ends_at(depth) {
            break;
        }
        unrolling.extend();
    }
    Ok(())
}
