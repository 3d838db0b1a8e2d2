//! Source spans, errors, limits, progress and cancelling. Messages name options, and never flags.

mod error;
pub mod limits;
mod progress;
mod source;
pub mod stack;

pub use error::{Error, ErrorKind, Result};
pub use limits::Limit;
pub use progress::Progress;
pub use source::{Span, Text};
