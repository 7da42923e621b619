//! The diagnostic codes of cOCL. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const UNKNOWN_NAME: Code = Code::new("E600");
pub(super) const UNKNOWN_OPERATION: Code = Code::new("E601");
pub(super) const WRONG_TYPE: Code = Code::new("E602");
pub(super) const WRONG_FORM: Code = Code::new("E603");
pub(super) const DUPLICATE: Code = Code::new("E604");
pub(super) const TOO_LARGE: Code = Code::new("E605");
pub(super) const NO_SUCH_RULE: Code = Code::new("E606");
pub(super) const NO_SUCH_ATTRIBUTE: Code = Code::new("E607");
pub(super) const IGNORED_ATTRIBUTE_READ: Code = Code::new("E608");
pub(super) const INCOMPLETE: Code = Code::new("E609");

pub(super) const UNDEFINED_OPERAND: Code = Code::new("W600");
pub(super) const OPEN_CHOICE: Code = Code::new("W601");
pub(super) const IGNORED_ATTRIBUTE_MATTERS: Code = Code::new("W602");
pub(super) const UNDECLARED_ITERATOR: Code = Code::new("W603");
