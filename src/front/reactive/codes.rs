//! The codes of errors and warnings about Reactive Modules. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const BAD_TOKEN: Code = Code::new("E400");
pub(super) const SYNTAX: Code = Code::new("E401");
pub(super) const TOO_DEEP: Code = Code::new("E402");
pub(super) const BAD_DIRECTIVE: Code = Code::new("E403");
pub(super) const TIMED: Code = Code::new("E404");
pub(super) const TOO_LARGE: Code = Code::new("E405");

pub(super) const FILE_NOT_FOUND: Code = Code::new("E410");
pub(super) const UNKNOWN_NAME: Code = Code::new("E411");
pub(super) const DUPLICATE: Code = Code::new("E412");
pub(super) const AMBIGUOUS: Code = Code::new("E413");
pub(super) const CIRCULAR: Code = Code::new("E414");

pub(super) const TYPE_MISMATCH: Code = Code::new("E420");
pub(super) const BAD_TYPE: Code = Code::new("E421");
pub(super) const MISPLACED: Code = Code::new("E422");

pub(super) const TWO_CONTROLLERS: Code = Code::new("E430");
pub(super) const NO_CONTROLLER: Code = Code::new("E431");
pub(super) const UNDECLARED_ACCESS: Code = Code::new("E432");
pub(super) const AWAIT_CYCLE: Code = Code::new("E433");
pub(super) const BAD_ATOM: Code = Code::new("E434");
pub(super) const BAD_RENAMING: Code = Code::new("E435");

pub(super) const WHICH_MODULE: Code = Code::new("E440");
pub(super) const NOT_REFINABLE: Code = Code::new("E441");

pub(super) const WRAPS: Code = Code::new("W400");
pub(super) const NO_EFFECT: Code = Code::new("W401");
pub(super) const AWAIT_LOST: Code = Code::new("W402");
pub(super) const UNDECIDED: Code = Code::new("W403");
pub(super) const SHARED_NAME: Code = Code::new("W404");
