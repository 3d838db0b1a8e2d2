//! Options, from the plain values that the package hands over.

use dysongen::{
    Complex64, Form, Format, Grid, Options, Order, Output, Picture, Rwa, Sampling, Section, Subject,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::running::RequestError;

fn chosen<T: Copy>(what: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| *name == word).map(|(_, choice)| *choice).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|(name, _)| *name));
        RequestError::new_err(format!(
            "there is no {what} `{word}`; take one of {}",
            names.join(", ")
        ))
    })
}

/// NumPy's `float64`.
pub fn reals(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)).collect()
}

pub fn complexes(bytes: &[u8]) -> Vec<Complex64> {
    reals(bytes).as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im)).collect()
}

#[derive(FromPyObject)]
enum RwaChoice {
    Whether(bool),
    Gap(String),
}

#[derive(FromPyObject)]
pub struct Request {
    /// None is a general order.
    order: Option<usize>,
    only: bool,
    from_: Vec<String>,
    to: Vec<String>,
    observe: Vec<String>,
    steady: bool,
    picture: Option<String>,
    start: Option<String>,
    at: Option<String>,
    fit: Option<usize>,
    set: Vec<(String, String)>,
    expand: Vec<(String, i32)>,
    rwa: RwaChoice,
    numeric: bool,
    combine: Option<String>,
    frame: Vec<(String, String)>,
    max_vertices: Option<usize>,
    max_terms: Option<usize>,
}

impl Request {
    pub fn options(self) -> PyResult<Options> {
        let mut options = Options::default();
        options.order = self.order.map_or(Order::Any, Order::Through);
        options.from = self.from_;
        options.to = self.to;
        options.observe = self.observe;
        options.start = self.start;
        options.at = self.at;
        options.fit = self.fit;
        options.set = self.set;
        options.expand = self.expand;
        options.rwa = match self.rwa {
            RwaChoice::Whether(is_made) => is_made.then_some(Rwa::AtBreak),
            RwaChoice::Gap(gap) => Some(Rwa::Above(gap)),
        };
        options.numeric = self.numeric;
        options.steady = self.steady;
        options.combine = self.combine;
        options.frames = self.frame;
        options.max_vertices = self.max_vertices.unwrap_or(options.max_vertices);
        options.max_terms = self.max_terms.unwrap_or(options.max_terms);
        let pictures =
            [("schrodinger", Picture::Schrodinger), ("interaction", Picture::Interaction)];
        if let Some(picture) = &self.picture {
            options = options.in_picture(chosen("picture", picture, &pictures)?);
        }
        Ok(if self.only { options.only() } else { options })
    }
}

#[derive(FromPyObject)]
pub enum Values {
    Text(String),
    Floats(PyBackedBytes),
}

impl Values {
    pub fn grid(self) -> Grid {
        match self {
            Self::Text(text) => Grid::with_parameters(&text),
            Self::Floats(bytes) => reals(&bytes).into_iter().collect(),
        }
    }
}

#[derive(FromPyObject)]
pub struct Points {
    /// None asks for each frequency.
    times: Option<Values>,
    sweep: Vec<(String, Values)>,
    digits: Option<usize>,
    tolerance: Option<f64>,
}

impl Points {
    pub fn sampling(self) -> Sampling {
        let mut sampling =
            self.times.map(Values::grid).map_or_else(Sampling::by_frequency, Sampling::new);
        sampling.sweeps =
            self.sweep.into_iter().map(|(name, values)| (name, values.grid())).collect();
        sampling.digits = self.digits;
        sampling.tolerance = self.tolerance.unwrap_or(sampling.tolerance);
        sampling
    }
}

#[derive(FromPyObject)]
pub struct Style {
    subject: String,
    format: String,
    form: String,
    probability: bool,
    names: Option<String>,
    count: bool,
    limit: Option<usize>,
    show: Vec<String>,
    fragment: bool,
    main: bool,
    lean: bool,
}

fn format(word: &str) -> PyResult<Format> {
    use Format::{Csv, Dot, Json, Svg, Sympy, Text};
    chosen(
        "format",
        word,
        &[
            ("text", Text),
            ("json", Json),
            ("csv", Csv),
            ("dot", Dot),
            ("svg", Svg),
            ("sympy", Sympy),
        ],
    )
}

impl Style {
    pub fn output(self) -> PyResult<Output> {
        use Subject::{Latex, Paths, Python, Rates, Rust, Terms};
        let subjects = [
            ("paths", Paths),
            ("terms", Terms),
            ("rates", Rates),
            ("latex", Latex),
            ("rust", Rust),
            ("python", Python),
        ];
        let sections = [
            ("formulas", Section::Formulas),
            ("terms", Section::Terms),
            ("paths", Section::Paths),
            ("rates", Section::Rates),
            ("shifts", Section::Shifts),
            ("effective", Section::Effective),
        ];
        let mut output = Output::new(chosen("output", &self.subject, &subjects)?);
        output.format = format(&self.format)?;
        output.form = chosen(
            "form",
            &self.form,
            &[("divided", Form::Divided), ("explicit", Form::Explicit), ("summed", Form::Summed)],
        )?;
        if let Some(names) = &self.names {
            output.names = chosen("choice of names", names, &[("auto", true), ("none", false)])?;
        }
        output.sections = self
            .show
            .iter()
            .map(|part| chosen("part to show", part, &sections))
            .collect::<PyResult<_>>()?;
        output.probability = self.probability;
        output.count = self.count;
        output.limit = self.limit;
        output.fragment = self.fragment;
        output.main = self.main;
        output.lean = self.lean;
        Ok(output)
    }
}
