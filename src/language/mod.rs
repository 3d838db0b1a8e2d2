//! Text to syntax trees, and the spellings of names. It does not know what a tree means.

mod builtins;
mod digits;
mod lexer;
mod names;
mod parser;
mod tree;

pub use builtins::{FUNCTIONS, KICKS, PULSE_FUNCTIONS, RESERVED, SITE_OPERATORS, usual_name};
pub use digits::{MINUS_SIGNS, leading_number, shortest_decimal};
pub use lexer::{has_kets, ket_label};
pub use names::{
    GREEK, VARIANTS, continues_name, is_name, nearest, spelled_out, split_subscript, suggestion,
    unused,
};
pub use parser::{Vocabulary, parse_expression, parse_state};
pub use tree::{Expression, ExpressionKind};
