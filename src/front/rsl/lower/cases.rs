//! Lowers test cases to terms for the evaluator.

use super::{Frame, Lowered, Lowerer, TakenNames, rsl};
use crate::front::Case;
use crate::ir::{Mention, TermId};

impl Lowerer<'_> {
    pub(super) fn test_cases(&mut self) -> Vec<Case> {
        let (program, mut taken) = (self.program, TakenNames::default());
        let lower = |test: &rsl::TestCase| {
            let name = test.label.clone().unwrap_or_else(|| self.named_by_line("test", test.span));
            let term = self.in_frame(Frame::default(), |this| this.test_case(test)).map_err(|mut reason| {
                // Refusals are worded for their usual reader, who asked for verdicts.
                reason.message = reason.message.replacen("cannot model check", "cannot evaluate", 1);
                reason
            });
            Case { name: taken.take(name), span: test.span, term }
        };
        program.test_cases.iter().map(lower).collect()
    }

    fn test_case(&mut self, test: &rsl::TestCase) -> Lowered<TermId> {
        let term = self.expr(test.expr)?;
        if !self.broken.is_empty() {
            self.sound_variables_in(vec![Mention::Term(term)])?;
        }
        Ok(term)
    }
}
