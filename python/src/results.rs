//! Formulas, each with the progress through which its writing is watched.

use dysongen::{EffectiveHamiltonian, Progress};
use pyo3::prelude::*;

use crate::request::Style;
use crate::running::{Watch, messages};

#[pyclass(frozen, module = "dysongen._native")]
pub struct Series(pub dysongen::Series, pub Progress);

#[pymethods]
impl Series {
    /// The warnings and the notes.
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        (messages(self.0.warnings()), messages(&self.0.notes()))
    }

    fn write(&self, py: Python, watch: Watch, style: Style) -> PyResult<String> {
        let output = style.output()?;
        watch.text(py, &self.1, |out| self.0.write(&output, out))
    }
}

#[pyclass(frozen, module = "dysongen._native")]
pub struct Levels(pub EffectiveHamiltonian, pub Progress);

#[pymethods]
impl Levels {
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        (messages(self.0.warnings()), messages(self.0.notes()))
    }

    fn write(&self, py: Python, watch: Watch, style: Style) -> PyResult<String> {
        let output = style.output()?;
        watch.text(py, &self.1, |out| self.0.write(&output, out))
    }
}
