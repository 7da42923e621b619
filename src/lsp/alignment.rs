//! Finds what two versions of a text have in common, to carry places from one to the other.

use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, capture_diff_slices_deadline};

/// After so long, a coarser alignment will do.
const PATIENCE: Duration = Duration::from_secs(1);

/// A stretch of text that both versions have.
#[derive(Clone, Copy)]
struct Run {
    from: usize,
    to: usize,
    length: usize,
}

/// The runs are in the order of both texts.
pub(super) struct Alignment(Vec<Run>);

impl Alignment {
    pub fn new(from: &str, to: &str) -> Self {
        let mut alignment = Alignment(vec![Run { from: 0, to: 0, length: 0 }]);
        let [old, new] = [from, to].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
        let (mut from_at, mut to_at) = (0, 0);
        for change in capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(Instant::now() + PATIENCE)) {
            let size = |lines: &[&str]| lines.iter().map(|line| line.len()).sum::<usize>();
            let (from_end, to_end) = (from_at + size(&old[change.old_range()]), to_at + size(&new[change.new_range()]));
            let (before, after) = (&from[from_at..from_end], &to[to_at..to_end]);
            let head = shared(before.chars(), after.chars());
            let tail = shared(before[head..].chars().rev(), after[head..].chars().rev());
            alignment.add(Run { from: from_at, to: to_at, length: head });
            alignment.add(Run { from: from_end - tail, to: to_end - tail, length: tail });
            (from_at, to_at) = (from_end, to_end);
        }
        alignment
    }

    fn add(&mut self, run: Run) {
        match self.0.last_mut() {
            Some(last) if (last.from + last.length, last.to + last.length) == (run.from, run.to) => {
                last.length += run.length;
            }
            _ => self.0.push(run),
        }
    }

    fn run_before(&self, offset: usize) -> Run {
        self.0[self.0.partition_point(|run| run.from <= offset) - 1]
    }

    /// Where the other version has these bytes, unless they have changed.
    pub fn exactly(&self, bytes: Range<usize>) -> Option<Range<usize>> {
        let run = self.run_before(bytes.start);
        (bytes.end <= run.from + run.length).then(|| bytes.start - run.from + run.to..bytes.end - run.from + run.to)
    }

    /// A place in changed text goes to the start of the change.
    pub fn roughly(&self, offset: usize) -> usize {
        let run = self.run_before(offset);
        run.to + (offset - run.from).min(run.length)
    }

    /// `bytes` with all of the change that they lie in, and what the other version has in place of that.
    pub fn change_around(&self, bytes: Range<usize>) -> (Range<usize>, Range<usize>) {
        let before = self.run_before(bytes.start);
        let start = bytes.start.min(before.from + before.length);
        let after = self.0.iter().find(|run| run.from + run.length >= bytes.end);
        let end = after.map_or(bytes.end, |run| run.from.max(bytes.end));
        (start..end, self.roughly(start)..self.roughly(end))
    }
}

/// The number of bytes in which two texts start alike.
fn shared(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
    one.zip(other).take_while(|(a, b)| a == b).map(|(letter, _)| letter.len_utf8()).sum()
}
