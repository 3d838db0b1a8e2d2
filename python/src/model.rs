//! A model, and what can be asked of it.

use std::path::PathBuf;

use dysongen::{ModelBuilder, Progress};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::numbers::Numbers;
use crate::request::{Points, Request, Values, complexes, reals};
use crate::results::{Levels, Series};
use crate::running::{Watch, exception, messages};

#[pyclass(frozen, module = "dysongen._native")]
pub struct Model(dysongen::Model);

#[derive(FromPyObject)]
pub struct Parts {
    name: String,
    sites: Vec<String>,
    h0: Vec<String>,
    v: Vec<String>,
    jumps: Vec<String>,
    from_: Vec<String>,
    symbols: Vec<String>,
    parameters: Vec<(String, String)>,
    operators: Vec<(String, String)>,
    latex: Vec<(String, String)>,
    /// Each with its site, the length of a row, and its entries.
    matrices: Vec<(String, String, usize, PyBackedBytes)>,
    /// Each with its times, its values and how to interpolate.
    signals: Vec<(String, PyBackedBytes, PyBackedBytes, String)>,
}

impl Parts {
    fn build(&self) -> dysongen::Result<dysongen::Model> {
        let listed = |model, list: &[String], add: fn(ModelBuilder, &str) -> ModelBuilder| {
            list.iter().fold(model, |model, text| add(model, text))
        };
        let mut model = dysongen::Model::builder(&self.name);
        model = listed(model, &self.sites, ModelBuilder::site);
        model = listed(model, &self.h0, ModelBuilder::h0);
        model = listed(model, &self.v, ModelBuilder::v);
        model = listed(model, &self.jumps, ModelBuilder::jump);
        model = listed(model, &self.from_, ModelBuilder::from);
        model = listed(model, &self.symbols, ModelBuilder::symbol);
        model =
            self.parameters.iter().fold(model, |model, (name, value)| model.parameter(name, value));
        model =
            self.operators.iter().fold(model, |model, (name, value)| model.operator(name, value));
        model = self.latex.iter().fold(model, |model, (name, code)| model.latex(name, code));
        for (name, site, length, entries) in &self.matrices {
            model = model.matrix(
                name,
                site,
                complexes(entries).chunks((*length).max(1)).map(<[_]>::to_vec),
            );
        }
        for (name, times, values, interpolate) in &self.signals {
            model = model.signal(name, &reals(times), &complexes(values), interpolate);
        }
        model.build()
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn parse(py: Python, watch: Watch, text: &str) -> PyResult<Self> {
        watch.run(py, &Progress::default(), || dysongen::Model::parse(text).map(Self))
    }

    #[staticmethod]
    fn open(py: Python, watch: Watch, path: PathBuf) -> PyResult<Self> {
        watch.run(py, &Progress::default(), || dysongen::Model::open(path).map(Self))
    }

    /// `locate` is called with the path of each file as the model has it, and gives its place now.
    #[staticmethod]
    fn relocated(
        py: Python,
        watch: Watch,
        content: &[u8],
        origin: &str,
        locate: Py<PyAny>,
    ) -> PyResult<Self> {
        // If the call fails, the empty path makes the model's reader refuse that file by its line.
        let locate = |file: &str| {
            Python::attach(|py| locate.call1(py, (file,))?.extract::<PathBuf>(py))
                .unwrap_or_default()
        };
        watch.run(py, &Progress::default(), || {
            dysongen::Model::read_relocated(content, origin, locate).map(Self)
        })
    }

    #[staticmethod]
    fn build(py: Python, watch: Watch, parts: Parts) -> PyResult<Self> {
        watch.run(py, &Progress::default(), || parts.build().map(Self))
    }

    #[staticmethod]
    fn example(name: &str) -> PyResult<Self> {
        dysongen::Model::example(name).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn examples() -> Vec<&'static str> {
        dysongen::Model::examples().collect()
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn files(&self) -> Vec<PathBuf> {
        self.0.matrix_files().to_vec()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        messages(self.0.warnings())
    }

    /// The text of `show`, and its warnings.
    fn describe(
        &self,
        py: Python,
        watch: Watch,
        request: Request,
    ) -> PyResult<(String, Vec<String>)> {
        let options = request.options()?;
        let mut warnings = Vec::new();
        let text = watch.text(py, &options.progress, |out| {
            dysongen::describe(&self.0, &options, out).map(|found| warnings = found)
        })?;
        Ok((text, messages(&warnings)))
    }

    fn plot_drive(
        &self,
        py: Python,
        watch: Watch,
        request: Request,
        times: Option<Values>,
    ) -> PyResult<String> {
        let options = request.options()?;
        let times = times.map(Values::grid);
        watch.text(py, &options.progress, |out| {
            dysongen::plot_drive(&self.0, &options, times.as_ref(), out)
        })
    }

    fn series(&self, py: Python, watch: Watch, request: Request) -> PyResult<Series> {
        let options = request.options()?;
        let series =
            watch.run(py, &options.progress, || dysongen::Series::new(&self.0, &options))?;
        Ok(Series(series, options.progress))
    }

    fn levels(
        &self,
        py: Python,
        watch: Watch,
        request: Request,
        points: Points,
        is_joint: bool,
    ) -> PyResult<Levels> {
        let options = request.options()?;
        let sweeps = points.sampling().sweeps;
        let method = if is_joint { dysongen::effective } else { dysongen::shifts };
        let levels = watch.run(py, &options.progress, || method(&self.0, &options, &sweeps))?;
        Ok(Levels(levels, options.progress))
    }

    fn numbers(
        &self,
        py: Python,
        watch: Watch,
        request: Request,
        points: Points,
        has_all_orders: bool,
    ) -> PyResult<Numbers> {
        let options = request.options()?;
        let sampling = points.sampling();
        let method = if has_all_orders { dysongen::evolve } else { dysongen::evaluate };
        watch.run(py, &options.progress, || {
            Ok(Numbers::new(method(&self.0, &options, &sampling)?, &options.progress))
        })
    }
}
