//! For programs.

mod document;
mod effective;
mod general;
mod numbers;
mod paths;
mod rates;
mod terms;

pub use effective::write_effective_json;
pub use general::write_general_json;
pub use numbers::write_numbers_json;
pub use paths::write_paths_json;
pub use rates::write_rates_json;
pub use terms::{write_counts_json, write_formulas_json};
