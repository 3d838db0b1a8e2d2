//! The names that every model has.

use super::names::spelled_out;

pub const FUNCTIONS: [&str; 7] = ["sqrt", "exp", "cos", "sin", "dag", "sum", "shift"];

/// Unlike those above, each of these gives way to a name that the model declares.
pub const PULSE_FUNCTIONS: [&str; 13] = [
    "window",
    "step",
    "delta",
    "dirac",
    "heaviside",
    "sech",
    "sinh",
    "cosh",
    "tanh",
    "erf",
    "log",
    "abs",
    "atan",
];

/// The spellings of a kick.
pub const KICKS: [&str; 4] = ["delta", "δ", "dirac", "DiracDelta"];

pub const RESERVED: [&str; 3] = ["t", "i", "pi"];

pub const SITE_OPERATORS: [&str; 13] =
    ["X", "Y", "Z", "Sx", "Sy", "Sz", "Sp", "Sm", "a", "adag", "c", "cdag", "n"];

/// The usual name of a site operator, from any of its spellings.
pub fn usual_name(name: &str) -> Option<&'static str> {
    let spelling = spelled_out(name).replace('_', "");
    Some(match spelling.as_str() {
        "sigmax" => "X",
        "sigmay" => "Y",
        "sigmaz" => "Z",
        "sigmap" | "sigmaplus" | "Splus" => "Sp",
        "sigmam" | "sigmaminus" | "Sminus" => "Sm",
        "destroy" => "a",
        "create" | "adagger" => "adag",
        "cdagger" => "cdag",
        "num" => "n",
        other => return SITE_OPERATORS.into_iter().find(|known| *known == other),
    })
}
