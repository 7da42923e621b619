//! The codes of errors in Ecore, XMI and Henshin files. `docs/errors.md` explains each.

use crate::source::Code;

pub(super) const BAD_XML: Code = Code::new("E550");
pub(super) const UNRESOLVED: Code = Code::new("E551");
pub(super) const MALFORMED: Code = Code::new("E552");
pub(super) const BAD_VALUE: Code = Code::new("E553");
pub(super) const UNIT: Code = Code::new("E554");
pub(super) const SCRIPT: Code = Code::new("E555");
