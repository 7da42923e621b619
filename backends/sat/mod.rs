//! The embedded SAT back end: bounded model checking and k-induction on CaDiCaL.

mod clauses;
mod limits;
mod sampler;
mod session;
#[cfg(test)]
mod tests;

pub(crate) use self::sampler::{Query, Sampler};
use self::session::Session;
use super::bounded::{self, Machine};
use super::{Answer, Availability, Backend, Task};

pub(crate) struct Sat;

impl Backend for Sat {
    fn name(&self) -> &str {
        "sat"
    }

    fn availability(&self) -> Availability {
        Availability::Embedded
    }

    fn solves_relations(&self) -> bool {
        true
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        let limits = limits::Limits::start(task);
        let machine = Machine::new(task.problem.scalar);
        bounded::decide(&machine, &mut Session::new(&machine, limits), task, report);
    }
}
