//! A compiler from specification languages to model checkers.
//!
//! [`Specification::load`] reads files of any of the languages. [`verify()`] decides their checks, and [`compile`]
//! writes a model for a checker. A model can also be built directly in the [`ir`].
//!
//! ```
//! use polyspec::{LoadOptions, Options, Specification, Verdict, verify};
//!
//! let specification = Specification::load(&["examples/stack.rsl"], &LoadOptions::default())?;
//! let mut options = Options::default();
//! options.checks = vec!["never_full".to_owned()];
//! let report = verify(&specification, &options).expect("the check can be model checked");
//!
//! let check = &report.checks[0];
//! assert_eq!(check.verdict, Verdict::Violated);
//! assert_eq!(check.trace.as_ref().map(|trace| trace.actions.len()), Some(3));
//! # Ok::<(), polyspec::Rejection>(())
//! ```
//!
//! # A back end of your own
//!
//! A [`Backend`](backends::Backend) is given a [`scalar`] system with goals, and answers those that it can. Every
//! counterexample is replayed before it becomes a verdict. This one follows the first possible transition for a while,
//! which can refute an invariant and never proves one.
//!
//! ```
//! use std::sync::Arc;
//!
//! use polyspec::backends::{Answer, Availability, Backend, Counterexample, Task};
//! use polyspec::scalar::{Claim, Move, Path};
//! use polyspec::{LoadOptions, Options, Specification, Verdict, verify};
//!
//! struct Greedy;
//!
//! impl Backend for Greedy {
//!     fn name(&self) -> &str {
//!         "greedy"
//!     }
//!
//!     fn availability(&self) -> Availability {
//!         Availability::Embedded
//!     }
//!
//!     fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
//!         let system = task.problem.scalar;
//!         let value = |node, state: &[i128]| system.circuit.evaluate(&[node], state).map_or(0, |values| values[0]);
//!         let mut state = system.blank_valuation();
//!         if value(system.initial, &state) == 0 {
//!             return;
//!         }
//!         let mut path = Path { valuations: Vec::new(), moves: Vec::new(), loop_to: None };
//!         let mut open: Vec<_> = system.goals.iter().enumerate().collect();
//!         for _ in 0..100 {
//!             path.valuations.push(state.clone());
//!             let is_broken = |claim: &Claim| matches!(claim, Claim::Invariant(holds) if value(*holds, &state) == 0);
//!             for (position, _) in open.extract_if(.., |(_, goal)| is_broken(&goal.claim)) {
//!                 report(position, Answer::Violated(Counterexample::Scalar(path.clone())));
//!             }
//!             let mut transitions = system.transitions.iter();
//!             let Some((id, first)) = transitions.find(|(_, each)| value(each.guard, &state) == 1) else { return };
//!             let before = state.clone();
//!             first.updates.iter().for_each(|&(slot, node)| state[slot.index()] = value(node, &before));
//!             path.moves.push(Move::Take(id));
//!         }
//!     }
//! }
//!
//! let specification = Specification::load(&["examples/stack.rsl"], &LoadOptions::default())?;
//! let mut options = Options::default();
//! options.backend = Some(Arc::new(Greedy));
//! let report = verify(&specification, &options).expect("the checks can be model checked");
//!
//! let verdict = |name| report.checks.iter().find(|check| check.name == name).map(|check| check.verdict);
//! assert_eq!(verdict("never_full"), Some(Verdict::Violated));
//! assert_eq!(verdict("pop_law"), Some(Verdict::Unknown));
//! # Ok::<(), polyspec::Rejection>(())
//! ```
//!
//! `examples/snapshot.rs` shows how to keep a generated model under review with a snapshot test.

#[path = "../backends/mod.rs"]
pub mod backends;
mod cli;
mod entity;
mod front;
#[cfg(any(test, feature = "fuzz"))]
#[doc(hidden)]
pub mod fuzz;
mod graph;
pub mod ir;
mod itf;
mod lsp;
mod passes;
mod report;
mod script;
pub mod source;
mod specification;
mod stack;
mod testing;
mod verify;

pub use cli::run_command_line;
pub use passes::scalar;
pub use specification::{LoadOptions, Rejection, Specification};
pub use testing::{TestOutcome, TestReport, TestResult, test};
pub use verify::{
    Blame, Bounds, CheckResult, Options, Report, Shard, ShownTrace, Verdict, compile, compile_to_bytes, verify,
};
