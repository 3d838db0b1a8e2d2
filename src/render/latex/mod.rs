//! LaTeX documents and fragments.

mod diagrams;
mod document;
mod effective;
mod formulas;
mod general;
mod levels;
mod model;
mod pulses;
mod rates;
mod tables;
mod typesetting;

pub use document::{typeset, write_latex};
