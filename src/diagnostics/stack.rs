//! Keeps recursion over nested input from overflowing the caller's stack.

/// More than the frames between two calls of `with_room` take, in a build with no optimisation.
const RED_ZONE: usize = 192 << 10;
/// Enough that the deepest input within the limits needs only a few.
const SEGMENT: usize = 2 << 20;

/// Runs one level of a recursion, on a new piece of stack if this one is nearly full.
pub fn with_room<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}
