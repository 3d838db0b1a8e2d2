//! The tests that use dysongen from outside. They share one binary, which links only once.

mod cli;
mod closed_forms;
mod collector;
mod docs;
mod emitted_python;
mod emitted_rust;
mod evolve;
mod files;
mod generated;
mod language;
mod latex;
mod layers;
mod library;
mod matrices;
mod mistakes;
mod numbers;
mod properties;
mod rates;
mod read_back;
mod reference;
mod released;
mod start;
mod support;
mod sympy;
mod trust;
mod tuned;
