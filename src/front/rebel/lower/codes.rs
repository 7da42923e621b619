//! The diagnostic codes of lowering. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const EXPANSION: Code = Code::new("E250");
pub(super) const WHOLE_TRACES: Code = Code::new("W250");
