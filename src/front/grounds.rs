//! What a language can show of a verdict besides a trace.

use serde::{Deserialize, Serialize};

use super::algebraic::refutation::Refutation;
use super::cause::Cause;

/// The grounds of a verdict, as data that every kind of report can draw.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Grounds {
    /// A false instance of an algebraic axiom.
    Axiom(Box<Refutation>),
    /// The parts of a cOCL formula that decided it.
    Cause(Box<Cause>),
    /// How a refinement was proved in parts, or how far that came.
    Proof(super::refinement::Proof),
}
