//! The bytes of a model file, as a tree of values that know their places.

mod decode;
mod document;
mod keys;
mod repair;

pub use decode::{Decoded, decode, read_file, read_limited};
pub use document::{DocumentValue, Item, parse_document};
pub use keys::{Keys, misplaced};
