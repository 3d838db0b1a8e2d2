//! LaTeX documents and fragments.

mod custom;
mod diagrams;
mod document;
mod effective;
mod formulas;
mod general;
mod letters;
mod levels;
mod longtable;
mod model;
mod prose;
mod pulses;
mod rates;
mod tables;
mod typesetter;

pub use document::{typeset, write_latex};
