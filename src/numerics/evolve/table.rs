//! The results of one run at one setting, and whether their errors can be taken at their word.

use std::sync::Arc;

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::diagnostics::{Error, Result, Warning, Warnings};
use crate::numerics::reading::Reading;
use crate::numerics::results::{Accuracy, Labels, Part, Row};
use crate::numerics::sampling::Portion;
use crate::system::{Growth, Initial, Problem, Quantity, Space, State, typical_value};

/// An ordinary observable magnifies the error of the state by less than this.
const ORDINARY_MAGNIFICATION: f64 = 1e4;

/// In a basis that was grown, a state that stays below this part of the tolerance is left out.
pub const UNPOPULATED: f64 = 1e-3;

pub struct Table {
    /// The final states or the observables.
    pub outputs: Vec<String>,
    /// Each with its error: by initial state, then by time, then by output.
    pub values: Vec<(Complex64, f64)>,
    /// The size of each output's elements, which carries its unit.
    scales: Vec<f64>,
    /// The largest error of the state itself.
    state_error: f64,
    /// The most that the tail of an initial state may add to an output, in the unit of that.
    tail_error: f64,
    /// Whether the picture has magnified the errors of the state.
    pub undoes_decay: bool,
    pub warnings: Warnings,
}

/// On each site, the farthest level that any of the states has.
pub fn top_of<'a>(space: &Space, states: impl Iterator<Item = &'a State>) -> State {
    let mut levels = vec![0; space.sites.len()];
    for state in states {
        for (site, level) in levels.iter_mut().enumerate() {
            *level = space.get(state, site).abs().max(*level);
        }
    }
    space.state(levels)
}

impl Table {
    /// It adds to each error what the tail of the initial state may have given. `top` has the highest
    /// levels that were reached, and so says how large an observable may be on what the tail becomes.
    pub fn new(
        problem: &Problem,
        outputs: Vec<String>,
        mut values: Vec<(Complex64, f64)>,
        top: &State,
        state_error: f64,
    ) -> Self {
        let mut scales = vec![1.0; outputs.len()];
        let mut log_growths = vec![0.0; outputs.len()];
        if problem.quantity == Quantity::Expectation {
            let mut growth = Growth::new(&problem.hamiltonian, &typical_value);
            for number in 0..outputs.len() {
                scales[number] = growth.scale_of(number).exp();
                log_growths[number] = growth.of_observable(number, top);
            }
        }
        let mut tail_error: f64 = 0.0;
        let per_source = (values.len() / problem.initial.len()).max(1);
        for (initial, values) in problem.initial.iter().zip(values.chunks_mut(per_source)) {
            let Some(cut) = initial.cut else { continue };
            for (at, (value, error)) in values.iter_mut().enumerate() {
                let output = at % outputs.len();
                let reached = (cut.weight.ln() + log_growths[output]).exp();
                let tail = 2.0 * reached.max(cut.size * cut.height.max(1.0));
                tail_error = tail_error.max(tail);
                *error += (tail + cut.rounding) * scales[output]
                    + (cut.size + cut.rounding) * value.l1_norm();
            }
        }
        Self {
            outputs,
            values,
            scales,
            state_error,
            tail_error,
            undoes_decay: false,
            warnings: Warnings::default(),
        }
    }

    /// Whether a norm may have grown, from a V that is not Hermitian.
    pub fn has_gain(&self) -> bool {
        self.warnings.iter().any(|warning| matches!(warning, Warning::NotHermitian(_)))
    }

    /// Its rows, and the warning if one of them misses the tolerance.
    pub fn into_part(self, problem: &Problem, portion: &Portion, tolerance: f64) -> Result<Part> {
        let Self { outputs, values, warnings, .. } = self;
        let labels_from = |initial: &Initial| -> Vec<Arc<Labels>> {
            let from = || initial.label.clone();
            let labels = |to: &String| Labels {
                from: from(),
                to: to.clone(),
                quantity: problem.quantity,
                frequency: None,
            };
            outputs.iter().map(labels).map(Arc::new).collect()
        };
        let labels: Vec<_> = problem.initial.iter().map(labels_from).collect();
        let mut part = Part { rows: Vec::with_capacity(values.len()), warnings, ..Part::default() };
        part.warnings.extend(problem.norm_warnings());
        for at in portion.times.clone() {
            let t = portion.axis.time(at);
            for (source, labels) in labels.iter().enumerate() {
                let first = (source * portion.times.len() + at) * outputs.len();
                for (transition, &(amplitude, error)) in labels.iter().zip(&values[first..]) {
                    if !(amplitude.norm_sqr() + error).is_finite() {
                        return Err(Error::request(format!(
                            "at t = {t} the amplitudes overflow double precision"
                        )));
                    }
                    if error > tolerance {
                        part.warnings.add(Warning::MissedTolerance { tolerance, t, error });
                    }
                    part.rows.push(Row {
                        t,
                        point: portion.point(at),
                        parameters: portion.setting.floats.clone(),
                        transition: transition.clone(),
                        reading: Reading {
                            amplitude,
                            orders: Vec::new(),
                            rounding: Vec::new(),
                            digits: None,
                        },
                        accuracy: Accuracy::AllOrders(error),
                    });
                }
            }
        }
        Ok(part)
    }

    /// Each value and its error, with the unit of its output.
    fn entries(&self) -> impl Iterator<Item = (Complex64, f64, f64)> {
        let scales = self.scales.iter().cycle();
        self.values.iter().zip(scales).map(|(&(value, error), &scale)| (value, error, scale))
    }

    /// The largest error as a multiple of the tolerance. A small unit makes no error small.
    pub fn excess(&self, tolerance: f64) -> f64 {
        self.entries()
            .map(|(_, error, scale)| error / scale.min(1.0) / tolerance)
            .fold(0.0, f64::max)
    }

    /// The largest error as a part of its value, or of its unit if that is larger.
    pub fn relative_error(&self) -> f64 {
        let parts = self.entries().map(|(value, error, scale)| error / value.norm().max(scale));
        parts
            .fold(0.0, |most: f64, part| if part.is_nan() { f64::INFINITY } else { most.max(part) })
    }

    /// Whether the results miss the tolerance for what tiny amplitudes or the tail may add, and not for
    /// ordinary rounding.
    pub fn rests_on_tails(&self, tolerance: f64) -> bool {
        let is_magnified = self.relative_error() > ORDINARY_MAGNIFICATION * self.state_error;
        let misses = self.excess(tolerance) > 1.0 || self.relative_error().is_infinite();
        (is_magnified && misses) || self.tail_error > tolerance / 2.0
    }

    /// Adds to each error the change from a run that kept less. An output that it lacks was zero there.
    pub fn cover_change_from(&mut self, earlier: &Self) {
        let places: FxHashMap<&String, usize> = earlier.outputs.iter().zip(0..).collect();
        for (at, (value, error)) in self.values.iter_mut().enumerate() {
            let point = at / self.outputs.len();
            let place = places.get(&self.outputs[at % self.outputs.len()]);
            let before = place.map(|place| earlier.values[point * earlier.outputs.len() + place].0);
            *error += (*value - before.unwrap_or_default()).norm();
        }
    }
}
