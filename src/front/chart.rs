//! State machines as data for reports to draw.

use crate::source::Span;

/// One kind of machine, as one check sees it.
#[derive(Clone, Debug)]
pub(crate) struct Chart {
    /// The place of the check.
    pub check: Span,
    pub name: String,
    pub span: Span,
    /// Each with the name that traces show.
    pub states: Vec<(String, Role)>,
    /// From and to, as positions in `states`, and the event.
    pub transitions: Vec<(usize, usize, String)>,
    pub machines: Vec<Machine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The machine does not exist yet.
    Start,
    Named,
    /// It exists no more.
    End,
}

/// An instance. An action that raises an event on it is labelled `NAME.EVENT`, and one that moves it has its name in
/// a set among its effects.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub name: String,
    /// The entry of a trace's states that holds its state.
    pub variable: String,
}
