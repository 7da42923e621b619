//! The codes of RSL's syntax and type errors. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const ILLEGAL_CHARACTER: Code = Code::new("E100");
pub(super) const UNCLOSED: Code = Code::new("E101");
pub(super) const BAD_LITERAL: Code = Code::new("E102");
pub(super) const SYNTAX: Code = Code::new("E103");
pub(super) const NEEDS_BRACKETS: Code = Code::new("E104");
pub(super) const TOO_DEEP: Code = Code::new("E105");

pub(super) const MODULE_NOT_FOUND: Code = Code::new("E110");
pub(super) const IMPORT_CYCLE: Code = Code::new("E111");
pub(super) const MODULE_NAME: Code = Code::new("E112");
pub(super) const MODULE_ARGUMENTS: Code = Code::new("E113");
pub(super) const NOT_IMPLEMENTED: Code = Code::new("E114");
pub(super) const TOO_LARGE: Code = Code::new("E115");

pub(super) const UNKNOWN_NAME: Code = Code::new("E120");
pub(super) const DUPLICATE: Code = Code::new("E121");
pub(super) const CYCLIC_DEFINITION: Code = Code::new("E122");
pub(super) const TYPE_MISMATCH: Code = Code::new("E123");
pub(super) const NO_OVERLOAD: Code = Code::new("E124");
pub(super) const AMBIGUOUS: Code = Code::new("E125");
pub(super) const NOT_APPLICABLE: Code = Code::new("E126");
pub(super) const BAD_PATTERN: Code = Code::new("E127");
pub(super) const BAD_FUNCTION: Code = Code::new("E128");

pub(super) const ACCESS: Code = Code::new("E130");
pub(super) const MISPLACED: Code = Code::new("E131");

pub(super) const BAD_UPDATE: Code = Code::new("E140");
pub(super) const DOUBLE_UPDATE: Code = Code::new("E141");
pub(super) const WHICH_SYSTEM: Code = Code::new("E142");

pub(super) const BINDS_CONSTANT: Code = Code::new("W100");
pub(super) const MIXED_CHOICE: Code = Code::new("W101");
pub(super) const JOINED_UPDATES: Code = Code::new("W102");
