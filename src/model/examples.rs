//! The model files that are built in.

macro_rules! examples {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../examples/models/", $name, ".toml")))),*]
    };
}

/// Each example's name and text, the paper's three first.
pub const EXAMPLES: [(&str, &str); 16] = examples!(
    "fermi",
    "qubit",
    "anharmonic",
    "bragg",
    "drag",
    "hubbard",
    "ising",
    "permutation",
    "quartic",
    "rabi",
    "raman",
    "ramp",
    "ramsey",
    "spin",
    "transmon",
    "transmons"
);
