//! The codes of errors and warnings in algebraic specifications. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const BAD_IMPORT: Code = Code::new("E300");
pub(super) const UNKNOWN_NAME: Code = Code::new("E301");
pub(super) const DUPLICATE: Code = Code::new("E302");
pub(super) const ILL_SORTED: Code = Code::new("E303");
pub(super) const NOT_LINEAR: Code = Code::new("E304");
pub(super) const BAD_OPERATION: Code = Code::new("E305");
pub(super) const BAD_POOL: Code = Code::new("E306");
pub(super) const TOO_LARGE: Code = Code::new("E307");

pub(super) const NO_MODEL: Code = Code::new("E310");
pub(super) const MODEL_MISMATCH: Code = Code::new("E311");
pub(super) const NONDETERMINISTIC: Code = Code::new("E312");
pub(super) const MODEL_FAULT: Code = Code::new("E313");

pub(super) const NO_INSTANCE: Code = Code::new("W300");
pub(super) const UNCOVERED_OPERATION: Code = Code::new("W301");
pub(super) const UNCOVERED_CASE: Code = Code::new("W302");
pub(super) const INDISTINGUISHABLE: Code = Code::new("W303");
pub(super) const UNREACHABLE_STATE: Code = Code::new("W304");
