//! Prepares one command: mocks and forgets, keeps the specs that remain in reach, inlines their states and variants,
//! and adds frame conditions.

mod assemble;
mod copy;
mod forget;
mod frames;
mod mock;
mod reachable;
mod states;
mod validate;

use self::forget::Slice;
use self::mock::Cast;
use super::program::{Config, Program};
use super::typed::{Command, Prepared};
use crate::source::Diagnostic;

/// Nothing if `diagnostics` gains an error, which concerns this command alone.
pub(super) fn prepare(
    program: &Program,
    command: Command,
    config: &Config,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Prepared> {
    let cast = Cast { program, config };
    let slice = Slice::new(cast, &command);
    if let Some(error) = slice.fault_in(&command) {
        diagnostics.push(error);
        return None;
    }
    let roles = reachable::roles(&slice, &command);
    let mut prepared = assemble::assemble(&slice, &roles, command).map_err(|errors| diagnostics.extend(errors)).ok()?;
    frames::add_frame_conditions(&mut prepared);
    let findings = validate::validate(&prepared);
    let is_sound = !findings.iter().any(Diagnostic::is_error);
    diagnostics.extend(findings);
    is_sound.then_some(prepared)
}
