//! Exact time-dependent perturbation theory, to any order.
//!
//! Each term of the Dyson series is a finite sum of divided differences of the exponential (A.
//! Kalev and I. Hen, *An integral-free representation of the Dyson series using divided
//! differences*). This crate reads a Hamiltonian, walks the paths between its basis states, and
//! gives the amplitudes as formulas, as numbers and as code.
//!
//! ```
//! use dysongen::{Model, Options, Sampling, Series};
//!
//! let model = Model::parse(
//!     r#"
//!     sites = ["q: qubit"]
//!     h0 = "omega0*Z(q)"
//!     v = "g*cos(omega*t)*X(q)"
//!     from = "0"
//!     parameters = { omega0 = 200, omega = 100, g = 10 }
//!     "#,
//! )?;
//! let options = Options::order(1).to("1");
//!
//! // A formula: g/2 · e^{-it[ω₀ − ω, −ω₀]} + g/2 · e^{-it[ω₀ + ω, −ω₀]}
//! let amplitudes = Series::new(&model, &options)?.amplitudes()?;
//! let term = &amplitudes[0].terms[0];
//! assert_eq!(term.coefficient.to_string(), "g/2");
//! assert_eq!(term.nodes[0].to_string(), "omega0 - omega");
//!
//! // A number: at short times the amplitude is −igt.
//! let results = dysongen::evaluate(&model, &options, &Sampling::at([1e-6]))?;
//! assert!((results.rows()[0].amplitude().im + 1e-5).abs() < 1e-12);
//! # Ok::<(), dysongen::Error>(())
//! ```
//!
//! | to get | use |
//! |---|---|
//! | a model | [`Model::open`], [`Model::parse`], [`Model::builder`] |
//! | terms and paths as values | [`Series::amplitudes`], [`Series::paths`] |
//! | explicit forms and rates as values | [`Series::explicit_amplitudes`], [`Series::rates`] |
//! | text, JSON, LaTeX, pictures and evaluators | [`Series::write`] |
//! | level shifts and effective Hamiltonians | [`shifts`], [`effective`] |
//! | numbers order by order | [`evaluate`] |
//! | numbers to all orders | [`evolve`] |
//! | one divided difference | [`divided_difference`] |
//!
//! Work runs on rayon's current thread pool, and gives the same result on any number of threads.
//! [`Options::progress`] shows it, and cancels it.

#![warn(missing_docs)]

mod algebra;
mod api;
mod diagnostics;
mod graph;
mod kernel;
mod language;
mod model;
mod numerics;
mod perturbation;
mod precision;
mod render;
mod request;
mod system;

pub use api::{
    Amplitude, EffectiveHamiltonian, Element, Exact, ExplicitAmplitude, ExplicitTerm, Path, Rate,
    Series, Step, Term, describe, effective, plot_drive, shifts,
};
pub use diagnostics::{Error, ErrorKind, Progress, Result, with_flags};
pub use graph::Picture;
pub use model::{Model, ModelBuilder};
pub use num_complex::Complex64;
pub use numerics::{Grid, Results, Row, Sampling, divided_difference, evaluate, evolve};
pub use render::SYMPY_DIVIDED_DIFFERENCE;
pub use request::{Form, Format, Options, Order, Output, Rwa, Section, Subject};
