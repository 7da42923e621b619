//! Reads any text as what SAL printed for one theorem.

use itertools::Itertools;

use super::session::Forms;
use crate::backends::Problem;
use crate::backends::fuzz::Reader;

pub(crate) fn reader(problem: Problem<'static>) -> Reader {
    let forms = Forms::new(problem);
    Box::new(move |goal, text| forms.answer(goal, &text.lines().map(str::to_owned).collect_vec()).ok())
}
