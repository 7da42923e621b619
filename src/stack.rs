//! Keeps deep recursion off the end of the thread's stack.

const RED_ZONE: usize = 256 * 1024;
const SEGMENT: usize = 8 * 1024 * 1024;

/// Runs `work` with room to spare. Every function whose depth follows its input goes through here.
pub(crate) fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}

/// Drops a tree whose depth is within the limit on nesting, however little of the stack is left.
pub(crate) fn drop_with_room<T>(tree: T) {
    stacker::maybe_grow(SEGMENT / 2, SEGMENT, || drop(tree));
}

/// Runs `work` on a stack on which the values that deep recursion builds can be compared and dropped, which happens
/// without [`with_room`]. Only the part that is used takes memory.
pub(crate) fn with_room_for_values<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(64 * SEGMENT, work)
}
