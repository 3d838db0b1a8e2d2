//! The rows of `evaluate` and `evolve` as arrays, by point and transition.

use std::collections::HashMap;

use dysongen::{Complex64, Progress, Results, Row};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::request::Style;
use crate::running::{LimitError, Watch, messages};

/// A sweep whose points reach different states may make an array far larger than its rows.
const LARGEST_ARRAY: usize = 4 << 30;

/// The initial state, the final one or the observable, and the frequency.
type Transition<'a> = (&'a str, &'a str, Option<&'a str>);

#[pyclass(frozen, module = "dysongen._native")]
pub struct Numbers {
    results: Results,
    progress: Progress,
    /// For each transition its first row, and for each row its transition.
    firsts: Vec<usize>,
    columns: Vec<u32>,
}

fn transition(row: &Row) -> Transition<'_> {
    (row.from(), row.to(), row.frequency())
}

fn parts(values: &[Complex64]) -> impl Iterator<Item = f64> {
    values.iter().flat_map(|value| [value.re, value.im])
}

impl Numbers {
    pub fn new(results: Results, progress: &Progress) -> Self {
        let rows = results.rows();
        let mut known = HashMap::new();
        let mut firsts = Vec::new();
        let mut columns = Vec::<u32>::with_capacity(rows.len());
        let width = rows.iter().take_while(|row| row.point() == rows[0].point()).count();
        for (at, row) in rows.iter().enumerate() {
            // Rows of one transition share their labels, which spares nearly all the hashing.
            let earlier = at.checked_sub(width).filter(|&earlier| {
                std::ptr::eq(rows[earlier].to(), row.to()) && !row.to().is_empty()
            });
            columns.push(match earlier {
                Some(earlier) => columns[earlier],
                None => *known.entry(transition(row)).or_insert_with(|| {
                    firsts.push(at);
                    firsts.len() as u32 - 1
                }),
            });
        }
        Self { progress: progress.clone(), firsts, columns, results }
    }

    /// Doubles, `width` of them for each point and transition. What has no row is zero.
    fn filled<'a, 'py, I: IntoIterator<Item = f64>>(
        &'a self,
        py: Python<'py>,
        width: usize,
        values: impl Fn(&'a Row) -> I,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let length = self
            .results
            .shape()
            .iter()
            .product::<usize>()
            .saturating_mul(self.firsts.len() * width * 8);
        if length > LARGEST_ARRAY {
            return Err(LimitError::new_err(
                "this array is past the limit of 4 GiB; choose final states with --to",
            ));
        }
        PyByteArray::new_with(py, length, |bytes| {
            let cells = bytes.as_chunks_mut().0;
            for (row, &column) in self.results.rows().iter().zip(&self.columns) {
                let own = &mut cells[(row.point() * self.firsts.len() + column as usize) * width..]
                    [..width];
                own.iter_mut()
                    .zip(values(row))
                    .for_each(|(cell, value)| *cell = value.to_ne_bytes());
            }
            Ok(())
        })
    }
}

#[pymethods]
impl Numbers {
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        (messages(self.results.warnings()), messages(self.results.notes()))
    }

    fn write(&self, py: Python, watch: Watch, style: Style) -> PyResult<String> {
        let format = style.output()?.format;
        watch.text(py, &self.progress, |out| self.results.write(format, out))
    }

    fn transitions(&self) -> Vec<Transition<'_>> {
        self.firsts.iter().map(|&at| transition(&self.results.rows()[at])).collect()
    }

    /// The shape of the points, the number of orders, and what the values are.
    fn layout(&self) -> (Vec<usize>, usize, &'static str) {
        let first = self.results.rows().first();
        let quantity = match first {
            Some(row) if row.observable().is_some() => "expectations",
            Some(row) if row.is_population() => "populations",
            _ => "amplitudes",
        };
        (self.results.shape(), first.map_or(0, |row| row.orders().len()), quantity)
    }

    /// For each point that has rows: its place, its time and its swept values.
    fn points<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        let firsts =
            self.results.rows().chunk_by(|a, b| a.point() == b.point()).map(|rows| &rows[0]);
        let values = firsts.flat_map(|row| {
            [row.point() as f64, row.t()].into_iter().chain(row.parameters().iter().copied())
        });
        PyByteArray::new(py, &Vec::from_iter(values.flat_map(f64::to_ne_bytes)))
    }

    fn array<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyByteArray>> {
        let orders = self.layout().1;
        match name {
            "values" => self.filled(py, 2, |row| [row.amplitude().re, row.amplitude().im]),
            "orders" => self.filled(py, 2 * orders, |row| parts(row.orders())),
            "rounding" => self.filled(py, orders, |row| row.rounding().iter().copied()),
            "error" => self
                .filled(py, 1, |row| [row.error().unwrap_or_else(|| row.rounding().iter().sum())]),
            "failing" => self.filled(py, 1, |row| [f64::from(row.converged() == Some(false))]),
            _ => Err(PyValueError::new_err(format!("there is no array `{name}`"))),
        }
    }
}
