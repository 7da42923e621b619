//! The codes of errors in classes, objects and rules. `docs/errors.md` explains each.

use crate::source::Code;

pub(crate) const BAD_TOKEN: Code = Code::new("E500");
pub(crate) const SYNTAX: Code = Code::new("E501");
pub(crate) const TOO_DEEP: Code = Code::new("E502");

pub(crate) const UNKNOWN_NAME: Code = Code::new("E510");
pub(crate) const DUPLICATE: Code = Code::new("E511");
pub(crate) const TYPE_MISMATCH: Code = Code::new("E512");
pub(crate) const BAD_CLASS: Code = Code::new("E513");
pub(crate) const BAD_OBJECT: Code = Code::new("E514");
pub(crate) const BAD_RULE: Code = Code::new("E515");
pub(crate) const UNBOUND: Code = Code::new("E516");

pub(crate) const UNDEFINED: Code = Code::new("E520");
pub(crate) const RACE: Code = Code::new("W520");
