//! Reads any text as ABC's verdict on one line, and then its counterexample file.

use super::abc::Finding;
use super::sequential::Sequential;
use super::trace;
use crate::backends::bounded::Machine;
use crate::backends::fuzz::Reader;
use crate::backends::{Answer, Cancellation, Counterexample, Problem};

pub(crate) fn reader(problem: Problem<'static>) -> Reader {
    let machine = Machine::new(problem.scalar);
    let model = Sequential::of(&machine, &Cancellation::default());
    Box::new(move |goal, text| {
        let (line, file) = text.split_once('\n')?;
        Some(match Finding::in_line(line)? {
            Finding::Proved => Answer::Holds,
            Finding::Clear(frames) => Answer::HoldsUpTo(frames),
            Finding::Asserted(steps) => {
                let path = trace::read(&machine, model.as_ref().ok()?, goal, steps, file)?;
                Answer::Violated(Counterexample::Scalar(path))
            }
        })
    })
}
