//! A model expanded to the orders asked for: the one object from which every formula is drawn.

use std::io::Write;

use super::amplitude::{Amplitude, ExplicitAmplitude, Path};
use super::exact::Exact;
use super::rate::Rate;
use super::write::write_series;
use crate::diagnostics::Result;
use crate::model::Model;
use crate::numerics::{Grid, drive_curves};
use crate::perturbation::{DysonSeries, Products, Summary, notes_of, resonances};
use crate::render::{write_drive_plot, write_summary};
use crate::request::{Feature, Features, Options, Output, Task, TaskKind};

/// The Dyson series of a model between the chosen states, with the parameters as symbols.
#[derive(Debug)]
pub struct Series {
    series: DysonSeries,
    warnings: Vec<String>,
}

impl Series {
    /// Walks the paths of `model`.
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        let task = Task::new(TaskKind::Series, model, options, Features::default())?;
        let series = DysonSeries::for_formulas(&task, task.bindings()?)?;
        Ok(Self { warnings: series.formula_warnings()?.texts(), series })
    }

    /// What the user should know of this expansion, such as a cutoff that it touches.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What was decided on the way, such as the fit of an envelope and its error.
    pub fn notes(&self) -> Vec<String> {
        notes_of(self.series.posed())
    }

    /// The time from which t counts in terms and explicit terms: the start, or the last breakpoint.
    pub fn since(&self) -> Exact {
        Exact::frequency(self.series.since().cloned().unwrap_or_default())
    }

    /// Collects every amplitude that is not zero. They are all held in memory, whereas
    /// [`Series::write`] streams them.
    pub fn amplitudes(&self) -> Result<Vec<Amplitude>> {
        self.series.posed().check(Feature::TermList)?;
        self.series.require_orders(|_| true)?;
        if let Some(intervals) = &self.series.intervals {
            let products = Products::new(&self.series, intervals, false)?.amplitudes.into_iter();
            return Ok(products.map(|(key, terms)| Amplitude::of_products(key, &terms)).collect());
        }
        self.series.check_term_limit()?;
        let mut amplitudes = Vec::new();
        self.series.each_collected(|key, terms| {
            Amplitude::new(key, terms).map(|next| amplitudes.push(next))
        })?;
        Ok(amplitudes)
    }

    /// The same amplitudes as sums of exponentials. With [`Options::steady`], those that last.
    pub fn explicit_amplitudes(&self) -> Result<Vec<ExplicitAmplitude>> {
        self.series.posed().check(Feature::Explicit)?;
        self.series.require_orders(|_| true)?;
        let forms = self.series.explicit_forms()?.into_iter();
        Ok(forms.map(|(key, form)| ExplicitAmplitude::new(key, form)).collect())
    }

    /// The resonances, with their couplings and golden-rule rates.
    ///
    /// ```
    /// use dysongen::{Model, Options, Series};
    ///
    /// let rates = Series::new(&Model::example("qubit")?, &Options::order(1))?.rates()?;
    /// assert_eq!(rates[0].rate.as_ref().unwrap().to_string(), "pi*g^2/2");
    /// # Ok::<(), dysongen::Error>(())
    /// ```
    pub fn rates(&self) -> Result<Vec<Rate>> {
        self.series.posed().check(Feature::Rates)?;
        Ok(resonances(&self.series)?.into_iter().map(Rate::new).collect())
    }

    /// The paths, made one at a time. There are none at a general order, and none beyond the first
    /// order where envelopes stand as their Fourier transforms.
    pub fn paths(&self) -> impl Iterator<Item = Path> + '_ {
        self.series.graphs.iter().flat_map(move |graph| {
            graph.endpoints.iter().flat_map(|endpoint| &endpoint.vertices).flat_map(move |&last| {
                let mut cursor = graph.paths_into(last);
                std::iter::from_fn(move || {
                    cursor.advance().map(|_| Path::new(&self.series, graph, &cursor))
                })
            })
        })
    }

    /// Writes one output. Long ones are streamed, so `out` should be buffered.
    pub fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        write_series(&self.series, output, out).map_err(|error| self.series.task.advised(error))
    }
}

/// Writes the model as it was understood: its conventions, its permutations and the steps out of
/// its initial states.
///
/// The order in `options` sets how far it looks for a breach of Hermiticity. It returns the
/// warnings.
pub fn describe(model: &Model, options: &Options, out: &mut dyn Write) -> Result<Vec<String>> {
    let summary = Summary::new(model, options)?;
    write_summary(&summary, out)?;
    Ok(summary.warnings.texts())
}

/// Plots elements of V against time as SVG, one for each function of time that it has, with the
/// parameters at their defaults. The span is that of `times`, or else that in which the drive lives.
pub fn plot_drive(
    model: &Model,
    options: &Options,
    times: Option<&Grid>,
    out: &mut dyn Write,
) -> Result<()> {
    write_drive_plot(model.name(), &drive_curves(model, options, times)?, out)
}
