//! For the terminal.

mod columns;
mod effective;
mod general;
mod numbers;
mod paths;
mod rates;
mod summary;
mod terms;

pub use effective::write_effective_text;
pub use general::write_general_text;
pub use numbers::write_numbers_text;
pub use paths::write_paths_text;
pub use rates::write_rates_text;
pub use summary::write_summary;
pub use terms::{formula_text, product_sum, write_counts_text, write_formulas_text};
