//! Closed forms that are drawn from the graph, still exact and in no output language.

mod cycle;
mod elementary;
mod explicit;
mod rates;

pub use cycle::{Cycle, GeneralAmplitude, Indices};
pub use elementary::Elementary;
pub use explicit::{Explicit, explicit_forms};
pub use rates::{Coupling, Line, Remark, lines};
