//! The numerical kernel: flat tables in, numbers out.
//!
//! Each file here is compiled into the library and also copied, as it is, into every emitted Rust evaluator. So
//! these files use only `std` and `super`, and must compile in every Rust edition. Their tests stand elsewhere.

#![allow(dead_code, reason = "parts are called only by emitted evaluators, and are compiled here to be linted")]

pub mod block;
mod cycle;
pub mod envelope;
pub mod expansion;
pub mod march;
pub mod number;
pub mod solver;
pub mod sweep;
pub mod system;
pub mod value;
pub mod wave;

macro_rules! sources {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!($name, ".rs")))),*]
    };
}

/// The name and the text of each module, for the emitter.
pub const SOURCES: [(&str, &str); 10] =
    sources!("number", "value", "system", "expansion", "march", "solver", "wave", "envelope", "block", "sweep");

/// What an evaluator of general order needs besides.
pub const CYCLE_SOURCES: [(&str, &str); 1] = sources!("cycle");
