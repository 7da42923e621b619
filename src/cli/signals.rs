//! Turns Ctrl-C and its kin into an orderly stop, so that no checker or temporary file is left.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use crate::backends::Cancellation;

/// Back ends stop well within this. Loading and flattening do not look up, but hold nothing to clean.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(50);

/// Has a write past the system's limit on file sizes fail, as one to a full disk does, instead of ending the program.
pub(super) fn outlive_file_size_limit() {
    signal_hook::flag::register(SIGXFSZ, Arc::default()).ok();
}

pub(super) struct Signals {
    received: Arc<AtomicUsize>,
}

impl Signals {
    pub fn cancel_on_arrival(cancellation: &Cancellation) -> Signals {
        let received = Arc::new(AtomicUsize::new(0));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // Without a handler the signal still ends the program, only less tidily.
            signal_hook::flag::register_usize(signal, received.clone(), signal as usize).ok();
            signal_hook::flag::register(signal, cancellation.flag()).ok();
        }
        let watchdog = Signals { received: received.clone() };
        let watch = move || {
            while watchdog.received.load(Ordering::Relaxed) == 0 {
                std::thread::sleep(POLL);
            }
            std::thread::sleep(GRACE);
            watchdog.die_if_received();
        };
        std::thread::Builder::new().spawn(watch).ok();
        Signals { received }
    }

    /// Ends the process as the signal would have, which is how a shell knows to stop its script.
    pub fn die_if_received(&self) {
        if let Ok(signal @ 1..) = i32::try_from(self.received.load(Ordering::Relaxed)) {
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    }
}
