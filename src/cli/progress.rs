//! The progress line, shown on a terminal once work has gone on for a while.

use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

const QUIET_START: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(120);

/// Clears its line when dropped. Draws nothing unless standard error is a terminal.
pub(super) struct ProgressLine {
    bar: ProgressBar,
}

impl ProgressLine {
    pub fn start() -> ProgressLine {
        let bar = ProgressBar::new_spinner();
        bar.set_style(ProgressStyle::with_template("").unwrap_or_else(|_| ProgressStyle::default_spinner()));
        if !bar.is_hidden() {
            let line = bar.downgrade();
            let reveal = move || {
                std::thread::sleep(QUIET_START);
                if let (Some(bar), Ok(style)) =
                    (line.upgrade(), ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}"))
                {
                    bar.set_style(style);
                    bar.enable_steady_tick(TICK);
                }
            };
            std::thread::Builder::new().spawn(reveal).ok();
        }
        ProgressLine { bar }
    }

    pub fn sink(&self) -> Arc<dyn Fn(&str) + Send + Sync> {
        let bar = self.bar.clone();
        Arc::new(move |line| bar.set_message(line.to_owned()))
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
