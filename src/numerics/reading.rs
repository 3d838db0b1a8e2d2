//! The numbers of one transition at one time.

use num_complex::Complex64;

/// One transition at one time.
#[derive(Clone, Debug)]
pub struct Reading {
    pub amplitude: Complex64,
    pub orders: Vec<Complex64>,
    pub rounding: Vec<f64>,
    pub digits: Option<Box<Digits>>,
}

/// The same numbers, with the digits that were asked for.
#[derive(Clone, Debug)]
pub struct Digits {
    pub amplitude: [String; 2],
    pub probability: String,
    pub orders: Vec<[String; 2]>,
}
