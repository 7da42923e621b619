//! The diagnostic codes of lowering. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const ABSTRACT_TYPE: Code = Code::new("E150");
pub(super) const UNSUPPORTED: Code = Code::new("E151");
pub(super) const CIRCULAR_DEFINITION: Code = Code::new("E152");
pub(super) const CONTRADICTION: Code = Code::new("E153");
pub(super) const CIRCULAR_UPDATE: Code = Code::new("E154");
pub(super) const ARRAY_LENGTH: Code = Code::new("E155");
pub(super) const MISPLACED_TEMPORAL: Code = Code::new("E156");
pub(super) const EXPANSION: Code = Code::new("E157");
pub(super) const OPEN_FUNCTION: Code = Code::new("E158");

pub(super) const UNUSED_RULE: Code = Code::new("W150");
pub(super) const NAME_IS_NO_MEMORY: Code = Code::new("W151");
pub(super) const BOUND_NOT_CONSTANT: Code = Code::new("W152");
pub(super) const AGREEMENT_UNKNOWN: Code = Code::new("W153");
