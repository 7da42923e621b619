//! The data that the page's script reads. `script/page.d.ts` gives it the same types.

use serde::Serialize;

use super::figure::{Figure, Look};
use super::files::{File, Place};
use super::pictures::Picture;
use crate::ir::Bindings;

#[derive(Serialize)]
pub(super) struct Page {
    pub title: String,
    pub version: &'static str,
    pub checks: Vec<Check>,
    pub messages: Vec<Message>,
    pub files: Vec<File>,
    pub pictures: Vec<Picture>,
}

/// Whether something is good news.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Tone {
    Good,
    Bad,
    Open,
}

#[derive(Serialize)]
pub(super) struct Message {
    pub tone: Tone,
    pub code: &'static str,
    pub text: String,
    pub hint: Option<String>,
    pub place: Option<Place>,
}

#[derive(Serialize)]
pub(super) struct Check {
    pub name: String,
    pub place: Option<Place>,
    pub verdict: &'static str,
    pub tone: Tone,
    pub backend: Option<String>,
    pub seconds: f64,
    pub bounds: Vec<String>,
    pub remarks: Vec<String>,
    pub reason: Option<String>,
    pub undefined: Option<Undefined>,
    /// Each back end of a cross-check, with its verdict.
    pub opinions: Vec<(String, &'static str)>,
    #[serde(flatten)]
    pub exhibits: Exhibits,
}

#[derive(Serialize)]
pub(super) struct Undefined {
    pub message: String,
    pub action: Option<String>,
    pub place: Option<Place>,
}

/// What there is to see of a check.
#[derive(Serialize)]
pub(super) struct Exhibits {
    /// One is shown at a time: the first, or the one that the chosen branch leads to.
    pub scenes: Vec<Scene>,
    pub tree: Option<Tree>,
}

#[derive(Serialize)]
pub(super) struct Tree {
    pub title: &'static str,
    /// Each is followed by those below it.
    pub branches: Vec<Branch>,
    /// The branch that is chosen at first.
    pub opening: Option<usize>,
}

#[derive(Default, Serialize)]
pub(super) struct Branch {
    pub depth: usize,
    pub context: String,
    /// That of its path in the figures.
    pub look: Option<Look>,
    /// In the source's syntax.
    pub text: String,
    pub value: String,
    pub tone: Option<Tone>,
    pub note: String,
    pub place: Option<Place>,
    pub cue: Option<Cue>,
}

/// A position in the trace of a scene.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Cue {
    pub scene: usize,
    pub position: usize,
}

/// A trace, and the figures that follow it.
#[derive(Serialize)]
pub(super) struct Scene {
    pub trace: Option<Trace>,
    pub figures: Vec<Figure>,
}

/// A position in a trace is that of a step, and stands for the state after it too.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Trace {
    /// The first is the start. The last one of a lasso is the step back.
    pub steps: Vec<Step>,
    pub variables: Vec<Variable>,
    pub loop_to: Option<usize>,
    /// A trace that has some gets a sequence chart.
    pub atoms: Vec<Atom>,
}

#[derive(Serialize)]
pub(super) struct Step {
    /// More than its position if steps before it are left out.
    pub number: usize,
    pub action: String,
    pub place: Option<Place>,
    /// What it changes, in one line.
    pub summary: String,
    pub effects: Bindings,
}

#[derive(Serialize)]
pub(super) struct Variable {
    pub name: String,
    /// Each position at which its value changes, with the new one, or none if it ceases to exist.
    pub history: Vec<(usize, Option<String>)>,
}

/// Its lists hold positions in [`Trace::variables`].
#[derive(Serialize)]
pub(super) struct Atom {
    pub name: String,
    pub place: Option<Place>,
    pub controls: Vec<usize>,
    pub reads: Vec<usize>,
    pub awaits: Vec<usize>,
}

impl Tree {
    pub fn new(title: &'static str) -> Self {
        Tree { title, branches: Vec::new(), opening: None }
    }
}

impl Step {
    pub fn start(action: String) -> Self {
        Step { number: 0, action, place: None, summary: String::new(), effects: Vec::new() }
    }
}
