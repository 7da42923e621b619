//! Reactive Modules: random ones against an interpreter of the test's own, and the commands on chosen ones.

mod agreement;
mod commands;
mod generate;
mod input;
mod naive;
