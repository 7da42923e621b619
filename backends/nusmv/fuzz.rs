//! Reads any text as what NuSMV printed for one command.

use super::machine::Machine;
use super::output::{Output, bare};
use super::session::answer;
use crate::backends::Problem;
use crate::backends::fuzz::Reader;

const DEPTH: usize = 4;

pub(crate) fn reader(problem: Problem<'static>) -> Reader {
    let machine = Machine::new(problem.scalar).expect("NuSMV takes the sample");
    Box::new(move |goal, text| {
        let (specification, mut output) = (machine.specifications[goal].as_ref().ok()?, Output::default());
        text.lines().for_each(|line| output.read(bare(line)));
        answer(&machine, specification, output.verdicts.is_empty().then_some(DEPTH), &output).ok()
    })
}
