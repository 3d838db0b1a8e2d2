//! The two ways to take one slice. `collocation` resolves every oscillation, and `carriers` keeps the
//! fast ones as exact exponentials.

mod carriers;
mod collocation;
mod node_values;
mod rule;
mod slice;

pub use carriers::Carriers;
pub use collocation::{Collocation, slice_work};
pub use rule::{COARSE, FINE, MEDIUM};
pub use slice::{GroupChange, RowChange, Slice, SliceMethod};
