//! Source spans, errors, warnings, limits, progress and cancelling. Messages name options, and never
//! flags.

mod error;
mod flags;
pub mod limits;
mod progress;
mod source;
pub mod stack;
mod warning;
mod wording;

pub use error::{Error, ErrorKind, Result};
pub use flags::with_flags;
pub use limits::Limit;
pub use progress::Progress;
pub use source::{Span, Text};
pub use warning::{Divergence, Gain, Keeping, Searched, SmallGap, Warning, Warnings};
pub use wording::{MAY_FAIL_AT_LEVELS, SPECIAL_CASE};
