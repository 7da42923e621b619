//! Renders results as text, JSON, HTML and graphs. It writes only to what it is given.

mod cases;
mod cause;
pub(crate) mod dot;
pub(crate) mod html;
pub(crate) mod json;
pub(crate) mod junit;
mod proofs;
mod refutation;
mod runs;
pub(crate) mod snippet;
pub(crate) mod text;

use crate::backends::Availability;
use crate::testing::TestResult;
use crate::verify::{CheckResult, Rerun, Simulation, StateSpace};

/// What a command has to say, besides its diagnostics.
pub(crate) enum Findings {
    /// The command was refused.
    Nothing,
    /// So many files were type checked.
    Typechecked(usize),
    Checks(Vec<CheckResult>),
    Tests(Vec<TestResult>),
    /// Random runs, and their seed.
    Simulations(u64, Vec<Simulation>),
    Rerun(Box<Rerun>),
    /// A state space, with its graph if that goes to standard output.
    States(Box<StateSpace>, Option<String>),
    /// A generated model or script.
    Model(String),
    /// One that is not text, and so has no place in JSON.
    BinaryModel(Vec<u8>),
    /// The model was written to its file.
    Written,
    /// How a stored model differs from the generated one; empty if it does not.
    Difference(String),
    /// The lines that a script printed, if they were kept for the end.
    Printed(Vec<String>),
    /// Each back end by name.
    Backends(Vec<(String, Availability)>),
}

impl Findings {
    /// The results of checks among them.
    pub fn checks(&self) -> Vec<&CheckResult> {
        match self {
            Findings::Checks(checks) => checks.iter().collect(),
            Findings::Simulations(_, simulations) => simulations.iter().flat_map(|each| &each.broken).collect(),
            _ => Vec::new(),
        }
    }
}
