//! Standalone evaluators in Rust.

mod evaluator;

pub use evaluator::write_rust;
