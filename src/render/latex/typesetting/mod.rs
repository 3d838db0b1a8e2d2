//! Sets names, values, sentences and tables, whatever they are about.

mod custom;
mod letters;
mod longtable;
mod prose;
mod typesetter;

pub use custom::fallback;
pub use letters::{Letters, ket, name_code, pair, width_of, word};
pub use longtable::{Longtable, TableColumn};
pub use prose::{Prose, write_note};
pub use typesetter::{ROUNDED_CODE, SCRIPT, Style, Typeset, Typesetter};
