//! What the output languages share: options, escaping and language-neutral listings.

mod escape;
mod general;
mod listing;
mod number;
mod output;
mod paths;
mod rates;
mod time;
mod words;

pub use escape::{DotEscaper, TexEscaper, math_command, normalised, one_line, quoted, tex};
pub use general::{ResidueClass, Summation};
pub use listing::{ListedTerm, Listing, Memo, explicit_sum, multiplicities};
pub use number::Full;
pub use output::{Form, Format, Output, Section, Subject};
pub use paths::{PathNotation, each_path};
pub use time::{time, with_time};
pub use words::{
    LARGEST_SHOWN_MATRIX, as_spreadsheet_text, counted, equation, picture_name, propagator_entries,
};
