//! The limits on work with diagrams, and why it ends early.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::backends::Cancellation;
use crate::passes::scalar::Circuit;

/// What a node takes in the store and in its unique table, which doubles as it grows.
const BYTES_PER_NODE: usize = 32;
const BYTES_PER_CACHE_ENTRY: usize = 20;
/// The cache gets at most one part in this many of the memory.
const CACHE_SHARE: usize = 8;
/// OxiDD's edges have 31 bits for a node.
const MOST_NODES: usize = 1 << 30;
/// OxiDD starts a thread that is never used here, with a stack of this size unless this variable names another.
const IDLE_STACK: (&str, usize) = ("OXIDD_STACK_SIZE", 1 << 30);
/// The clock is read once in this many recursive calls: about every millisecond.
const STRIDE: u64 = 1 << 12;
/// The recursive calls of a trial: about a hundredth of a second, and this many more for each node of the circuit.
const TRIAL_CALLS: u64 = 150_000;
const TRIAL_CALLS_PER_NODE: u64 = 20;

/// The calls in which an order of the variables can show how good it is.
pub(super) fn trial_calls(circuit: &Circuit) -> u64 {
    TRIAL_CALLS + TRIAL_CALLS_PER_NODE * circuit.node_count() as u64
}

/// Why work ended before it was done.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// The store is full.
    Nodes,
    Time,
    Cancelled,
    /// The allowed number of recursive calls is spent.
    Effort,
    /// The system cannot be put into diagrams, for this reason.
    Refused(Box<str>),
}

pub(super) type Outcome<T> = Result<T, Stop>;

impl From<String> for Stop {
    fn from(reason: String) -> Stop {
        Stop::Refused(reason.into())
    }
}

impl Stop {
    /// The reason in a user's words, for work that had this many bytes.
    pub fn explain(&self, memory: usize) -> String {
        match self {
            Stop::Nodes => format!(
                "the decision diagrams need more than the {} nodes that the memory limit allows; raise it with --memory",
                Size::LARGE.within(memory).nodes
            ),
            Stop::Time | Stop::Effort => "the time limit was reached; raise it with --timeout".to_owned(),
            Stop::Cancelled => "the search was cancelled".to_owned(),
            Stop::Refused(reason) => reason.to_string(),
        }
    }
}

/// The room of one store. OxiDD cannot enlarge one, and fills its cache at once, so work starts in a small store.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Size {
    pub nodes: usize,
    /// A power of two.
    pub cache: usize,
}

impl Size {
    pub const SMALL: Size = Size { nodes: 1 << 22, cache: 1 << 16 };
    pub const MEDIUM: Size = Size { nodes: 1 << 24, cache: 1 << 20 };
    pub const LARGE: Size = Size { nodes: MOST_NODES, cache: 1 << 23 };

    /// As much of this as fits in `memory` bytes.
    pub fn within(self, memory: usize) -> Size {
        let cache = self.cache.min(1 << (memory / CACHE_SHARE / BYTES_PER_CACHE_ENTRY).max(1).ilog2());
        Size { nodes: self.nodes.min(memory.saturating_sub(cache * BYTES_PER_CACHE_ENTRY) / BYTES_PER_NODE), cache }
    }

    /// Fails if the address space has no room for such a store, as under `ulimit -v`, where OxiDD would panic or abort.
    pub fn make_sure_of_room(self) -> Outcome<()> {
        let (variable, default) = IDLE_STACK;
        let stack = std::env::var(variable).ok().and_then(|size| size.parse().ok()).unwrap_or(default);
        let reserve = |bytes| {
            let mut room = Vec::<u8>::new();
            room.try_reserve_exact(bytes).map(|()| std::hint::black_box(room))
        };
        let parts = [stack, self.nodes * BYTES_PER_NODE, self.cache * BYTES_PER_CACHE_ENTRY].map(reserve);
        if parts.iter().all(Result::is_ok) {
            return Ok(());
        }
        Err(format!(
            "the address space is too small for the decision diagrams; set {variable}=1048576, or lower --memory"
        )
        .into())
    }
}

/// Counts recursive calls, and says when to give up.
pub(super) struct Watch {
    cancellation: Cancellation,
    deadline: Cell<Option<Instant>>,
    calls: Cell<u64>,
    most_calls: Cell<u64>,
}

impl Watch {
    pub fn new(cancellation: Cancellation) -> Watch {
        Watch { cancellation, deadline: Cell::new(None), calls: Cell::new(0), most_calls: Cell::new(u64::MAX) }
    }

    /// Allows this much time from now on.
    pub fn allow_time(&self, time: Option<Duration>) {
        self.deadline.set(time.and_then(|time| Instant::now().checked_add(time)));
    }

    /// Allows this many calls from now on.
    pub fn allow_calls(&self, calls: u64) {
        self.most_calls.set(self.calls.get().saturating_add(calls));
    }

    pub fn calls(&self) -> u64 {
        self.calls.get()
    }

    #[inline]
    pub fn tick(&self) -> Outcome<()> {
        self.calls.set(self.calls.get() + 1);
        if self.calls.get().is_multiple_of(STRIDE) { self.check() } else { Ok(()) }
    }

    pub fn check(&self) -> Outcome<()> {
        match self.deadline.get() {
            _ if self.cancellation.is_cancelled() => Err(Stop::Cancelled),
            Some(deadline) if Instant::now() >= deadline => Err(Stop::Time),
            _ if self.calls.get() > self.most_calls.get() => Err(Stop::Effort),
            _ => Ok(()),
        }
    }
}
