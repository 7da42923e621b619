//! Diagnostic codes that belong to no one language. `docs/errors.md` explains each.

use super::Code;

pub(crate) const UNREADABLE_FILE: Code = Code::new("E001");
pub(crate) const FILE_TOO_LARGE: Code = Code::new("E002");
pub(crate) const NOT_TEXT: Code = Code::new("E003");
pub(crate) const UNKNOWN_LANGUAGE: Code = Code::new("E004");
pub(crate) const USAGE: Code = Code::new("E005");
pub(crate) const UNWRITABLE_FILE: Code = Code::new("E006");
pub(crate) const NO_SUCH_CHECK: Code = Code::new("E007");
pub(crate) const NO_SUCH_SYSTEM: Code = Code::new("E008");
pub(crate) const INTERNAL: Code = Code::new("E009");
pub(crate) const NOT_FINITE: Code = Code::new("E010");
pub(crate) const MODEL_TOO_LARGE: Code = Code::new("E011");
pub(crate) const ENDLESS_RECURSION: Code = Code::new("E012");
pub(crate) const NOT_EXPRESSIBLE: Code = Code::new("E013");
pub(crate) const DISAGREEMENT: Code = Code::new("E014");
pub(crate) const BAD_TRACE: Code = Code::new("E015");
pub(crate) const NO_VALUE: Code = Code::new("E016");

pub(crate) const NO_INITIAL_STATE: Code = Code::new("W001");
pub(crate) const RANGE_LEFT: Code = Code::new("W002");
pub(crate) const UNDEFINED_STEPS: Code = Code::new("W003");
pub(crate) const NOTHING_TO_CHECK: Code = Code::new("W004");
pub(crate) const TRACE_DOES_NOT_REPLAY: Code = Code::new("W005");
pub(crate) const VACUOUS: Code = Code::new("W006");
pub(crate) const CLAIMS_LEFT_OUT: Code = Code::new("W007");
pub(crate) const TRACE_TOO_LARGE: Code = Code::new("W008");
