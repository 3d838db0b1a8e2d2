//! What the output languages share: options, escaping and language-neutral listings.

mod diagram;
mod effective;
mod escape;
mod general;
mod listing;
mod number;
mod paths;
mod products;
mod rates;
mod rounding;
mod summed;
mod time;
mod words;

pub use diagram::{Diagram, Interaction, diagrams, has_diagrams};
pub use effective::{OrderMatrix, ShiftReport, ShiftRow, rounded};
pub use escape::{
    DotEscaper, TexEscaper, as_spreadsheet_text, csv_cell, math_command, normalised, one_line,
    quoted, tex,
};
pub use general::{ResidueClass, Summation};
pub use listing::{FactoredSum, ListedTerm, Listing, Memo, multiplicities};
pub use number::Full;
pub use paths::{
    BREAKPOINT_NOTE, KICK_NOTE, List, PAIR_NOTE, PathNotation, each_path, moved_side,
    step_identifier, step_name,
};
pub use products::Wording;
pub use rounding::{ROUNDED_NOTE, RoundingWatch, with_rounding_note};
pub use summed::{SummedListing, SummedNotation};
pub use time::with_time;
pub use words::{
    LARGEST_SHOWN_MATRIX, as_ket, as_unicode_ket, counted, equation, picture_name,
    propagator_entries,
};
