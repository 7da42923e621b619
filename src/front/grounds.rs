//! What a language can show of a verdict besides a trace.

/// The grounds of a verdict, as data that every kind of report can draw.
#[derive(Clone, Debug)]
pub(crate) enum Grounds {}
