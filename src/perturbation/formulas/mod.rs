//! A series in the form that was asked for, with names for what recurs in it.

mod choice;
mod detunings;
mod probability;
mod products;
mod responses;
mod summed;

pub use choice::{Content, Formulas, Shortening};
pub use detunings::{Abbreviation, DETUNING_LETTERS, Detunings, SUM_LETTERS, written_sums};
pub use probability::Probability;
pub use products::{Product, Products, Stretch};
pub use summed::{Summed, SummedTerm, Tones, is_one_sided, summed_term_counts};
