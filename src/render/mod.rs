//! Writes typed results, with a folder for each output language. It derives nothing: names and
//! layout are worked out here, and templates only arrange them.

mod code;
mod common;
mod csv;
mod dot;
mod json;
mod latex;
mod python;
mod rust;
mod svg;
mod text;

pub use common::{
    DotEscaper, ShiftReport, TexEscaper, has_diagrams, step_identifier, with_rounding_note,
};
pub use csv::{write_effective_csv, write_numbers_csv};
pub use dot::write_dot;
pub use json::{
    write_counts_json, write_effective_json, write_formulas_json, write_general_json,
    write_numbers_json, write_paths_json, write_rates_json,
};
pub use latex::{typeset, write_latex};
pub use python::{SYMPY_DIVIDED_DIFFERENCE, write_effective_sympy, write_python, write_sympy};
pub use rust::write_rust;
pub use svg::{
    write_diagrams_svg, write_drive_plot, write_effective_plot, write_graph_svg, write_plot,
};
pub use text::{
    formula_text, product_sum, write_counts_text, write_effective_text, write_formulas_text,
    write_general_text, write_numbers_text, write_paths_text, write_rates_text, write_summary,
};
