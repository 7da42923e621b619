//! Reads what NuSMV prints for one command, in the layouts of 2.5.4 and 2.7.0.

/// A verdict line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    True,
    False,
}

/// The header of a block in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Header {
    State,
    /// The inputs of the step that leads to the next state.
    Input,
}

/// The variables that have changed since the last block, with their values.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Block {
    pub(super) header: Header,
    pub(super) changes: Vec<(String, String)>,
}

/// What one command printed.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Output {
    pub(super) verdicts: Vec<Verdict>,
    /// Bounded checking has found no counterexample at any bound below this.
    pub(super) cleared_bounds: usize,
    /// The trace. Its loop markers are not kept: there may be several, and wrong ones among them.
    pub(super) blocks: Vec<Block>,
    /// The first line that is none of these, cut short.
    pub(super) stray: Option<String>,
}

const PROMPT: &str = "NuSMV > ";
const STRAY_CHARACTERS: usize = 80;

/// A line without its indentation and the prompts that came before it.
pub(super) fn bare(line: &str) -> &str {
    line.trim_start_matches(PROMPT).trim()
}

impl Output {
    /// Takes in one [`bare`] line.
    pub(super) fn read(&mut self, line: &str) {
        if let Some(remark) = line.strip_prefix("-- ") {
            self.read_remark(remark);
        } else if line.starts_with("-> State: ") {
            self.blocks.push(Block { header: Header::State, changes: Vec::new() });
        } else if line.starts_with("-> Input: ") {
            self.blocks.push(Block { header: Header::Input, changes: Vec::new() });
        } else if let (Some(block), Some((name, value))) = (self.blocks.last_mut(), line.split_once(" = ")) {
            block.changes.push((name.to_owned(), value.to_owned()));
        } else if self.stray.is_none() && !line.is_empty() {
            self.stray = Some(line.chars().take(STRAY_CHARACTERS).collect());
        }
    }

    fn read_remark(&mut self, remark: &str) {
        // "cannot prove the invariant ... is true or false" is no verdict.
        if remark.starts_with("specification ") || remark.starts_with("invariant ") {
            self.verdicts.extend(remark.ends_with(" is true").then_some(Verdict::True));
            self.verdicts.extend(remark.ends_with(" is false").then_some(Verdict::False));
        }
        let openings = ["no counterexample found with bound ", "no proof or counterexample found with bound "];
        let bound = openings.iter().find_map(|opening| remark.strip_prefix(opening));
        if bound.and_then(|bound| bound.parse().ok()) == Some(self.cleared_bounds) {
            self.cleared_bounds += 1;
        }
    }
}
