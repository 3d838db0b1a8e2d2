//! The model files that are built in.

macro_rules! examples {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../examples/models/", $name, ".toml")))),*]
    };
}

/// Each example's name and text, the paper's three first.
pub const EXAMPLES: [(&str, &str); 18] = examples!(
    "fermi",
    "qubit",
    "anharmonic",
    "bloch",
    "bragg",
    "drag",
    "hubbard",
    "ising",
    "mixing",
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
