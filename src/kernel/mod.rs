//! The numerical kernel: flat tables in, numbers out. It knows nothing else of this crate.
//!
//! Each file here is compiled into the library and also copied, without its tests, into emitted
//! Rust. So these files use only `std` and `super`, and must compile in every Rust edition.
#![allow(dead_code, reason = "parts are called only by emitted evaluators")]

pub mod avx;
pub mod balance;
pub mod block;
pub mod bounded;
pub mod bytecode;
pub mod cache;
pub mod chain;
pub mod cluster;
pub mod cycle;
pub mod elementary;
pub mod expansion;
pub mod extended;
pub mod gradient;
pub mod majorant;
pub mod method;
pub mod number;
pub mod polynomial;
pub mod solution;
pub mod solver;
pub mod sweep;
pub mod value;
pub mod wide;
#[macro_use]
pub mod tables;

#[allow(clippy::single_component_path_imports, reason = "it gives the macro a path")]
pub(crate) use id_types;

macro_rules! sources {
    ($($name:ident),*) => {
        [$((stringify!($name), include_str!(concat!(stringify!($name), ".rs")))),*]
    };
}

/// The name and the text of each module, for the emitter. Each uses only those before it.
pub const SOURCES: [(&str, &str); 16] = sources!(
    number, value, wide, tables, balance, cluster, expansion, method, cache, solution, solver,
    polynomial, majorant, block, sweep, gradient
);

/// What an evaluator of general order needs besides.
pub const CYCLE_SOURCES: [(&str, &str); 2] = sources!(cycle, elementary);

/// What a drive with breakpoints needs besides.
pub const CHAIN_SOURCES: [(&str, &str); 1] = sources!(chain);

/// What straight-line code needs.
pub const FORMULA_SOURCES: [(&str, &str); 4] = sources!(bounded, bytecode, extended, avx);
