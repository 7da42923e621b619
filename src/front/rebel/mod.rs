//! Rebel2: synchronising state machines, checked with forget and mock.

mod lower;
mod notation;
mod typed;
