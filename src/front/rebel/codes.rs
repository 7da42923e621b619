//! The codes of Rebel2's syntax, type and command errors. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const BAD_TOKEN: Code = Code::new("E200");
pub(super) const SYNTAX: Code = Code::new("E201");
pub(super) const TOO_DEEP: Code = Code::new("E202");

pub(super) const MODULE_NOT_FOUND: Code = Code::new("E210");
pub(super) const UNKNOWN_NAME: Code = Code::new("E211");
pub(super) const DUPLICATE: Code = Code::new("E212");
pub(super) const AMBIGUOUS: Code = Code::new("E213");

pub(super) const TYPE_MISMATCH: Code = Code::new("E220");
pub(super) const ARGUMENT_COUNT: Code = Code::new("E221");
pub(super) const MISPLACED: Code = Code::new("E222");
pub(super) const BAD_TYPE: Code = Code::new("E223");
pub(super) const BAD_STATE: Code = Code::new("E224");

pub(super) const BAD_CONFIG: Code = Code::new("E230");
pub(super) const INCOMPATIBLE_MOCK: Code = Code::new("E231");
pub(super) const FORGOTTEN: Code = Code::new("E232");
pub(super) const NO_INSTANCE: Code = Code::new("E233");
pub(super) const RECURSION: Code = Code::new("E234");
pub(super) const WHICH_COMMAND: Code = Code::new("E235");

pub(super) const NO_VALUES: Code = Code::new("W200");
pub(super) const NO_ARGUMENT: Code = Code::new("W201");
pub(super) const NO_TRANSITION: Code = Code::new("W202");
