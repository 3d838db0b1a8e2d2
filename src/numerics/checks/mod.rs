//! The rules that say how far numbers can be trusted. Every engine uses the same ones.

mod convergence;
mod cutoff;
mod fit;
mod gain;

pub use convergence::{Failure, Judge, Lookahead, ORDERS_AHEAD, SumAndNext, judge_convergence};
pub use cutoff::{CutoffLimit, Cutoffs};
pub use fit::count_fit_errors;
pub use gain::{DriveElements, Excess};
