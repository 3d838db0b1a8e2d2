//! How V depends on the time: its terms, its breakpoints and its envelopes.

mod drive;
mod envelope;
mod kick;
mod start;
mod timeline;
mod transform;

pub use drive::Drive;
pub use envelope::{
    Effort, Envelope, Fit, Nearby, POOR_FIT, Time, envelope_parameters, fit_envelopes,
};
pub use kick::{by_kick, split_kicks};
pub use start::advanced;
pub use timeline::{Interval, Moment, Timeline, breakpoints_of, lasting_term};
pub use transform::Transform;
