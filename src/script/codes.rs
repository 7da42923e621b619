//! The codes of errors in scripts. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const SYNTAX: Code = Code::new("E480");
pub(super) const UNKNOWN_NAME: Code = Code::new("E481");
pub(super) const WRONG_TYPE: Code = Code::new("E482");
pub(super) const ARGUMENT_COUNT: Code = Code::new("E483");
pub(super) const UNDEFINED: Code = Code::new("E484");
pub(super) const TOO_LARGE: Code = Code::new("E485");
pub(super) const MIXED_MODULES: Code = Code::new("E486");
pub(crate) const FAILED_ASSERTION: Code = Code::new("E487");
pub(crate) const UNDECIDED: Code = Code::new("E488");
