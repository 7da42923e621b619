//! Claims that every trace of one system is a trace of another, and the ways to decide them.

use std::fmt::Debug;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::ir::{Model, SystemId};
use crate::source::{Diagnostic, Span};

/// Such a claim: one that the source makes, or an obligation that follows from it.
pub(crate) trait Refinement: Debug + Send + Sync {
    /// The name and place of the check that it serves. No other check has both.
    fn check(&self) -> (&str, Span);

    /// The claim in the source's syntax.
    fn statement(&self) -> String;

    /// A model whose one check holds exactly if the claim does. Nothing if too much of the specification is hidden.
    fn as_invariant(&self) -> Result<Option<Model>, Diagnostic>;

    /// A claim that implies this one, in which variables of the implementation stand for hidden ones.
    fn witnessed(&self) -> Option<Box<dyn Refinement + '_>>;

    fn product(&self) -> Result<Product, Diagnostic>;

    /// For each part of the specification, obligations from the cheapest on. The claim holds if one of each does.
    fn obligations(&self) -> Vec<Vec<(Rule, Box<dyn Refinement + '_>)>>;
}

/// What a search for a trace that the specification lacks works on.
pub(crate) struct Product {
    pub model: Model,
    /// The implementation.
    pub alone: SystemId,
    /// The runs of the implementation together with those runs of the specification that match them. It has the
    /// variables of `alone`, and then the hidden ones.
    pub joint: SystemId,
}

/// Why an obligation suffices for its part of the specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Rule {
    /// It holds in every environment.
    Compositional,
    /// It holds where the other parts of the specification do.
    AssumeGuarantee,
}

/// An attempt to prove a refinement in parts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Proof {
    pub goal: String,
    /// For each part up to the first that was not proved, the obligations that were tried. Only the last can hold.
    pub parts: Vec<Vec<Obligation>>,
}

/// An obligation, and what became of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Obligation {
    pub rule: Rule,
    pub statement: String,
    /// Nothing if it was not decided.
    pub holds: Option<bool>,
    pub reason: Option<String>,
    pub backend: Option<String>,
    pub elapsed: Duration,
}

impl Proof {
    /// The strongest rule that it needs, if it proves the goal.
    pub fn rule(&self) -> Option<Rule> {
        let proved = |part: &Vec<Obligation>| part.last().filter(|last| last.holds == Some(true)).map(|last| last.rule);
        self.parts.iter().map(proved).collect::<Option<Vec<_>>>()?.into_iter().max()
    }
}
