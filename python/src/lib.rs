//! The library's public API as a Python module. The package `dysongen` gives it its face.

mod model;
mod numbers;
mod request;
mod results;
mod running;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("DIVIDED_DIFFERENCE", dysongen::SYMPY_DIVIDED_DIFFERENCE)?;
    module.add_class::<model::Model>()?;
    module.add_class::<numbers::Numbers>()?;
    module.add_class::<results::Levels>()?;
    module.add_class::<results::Series>()
}
