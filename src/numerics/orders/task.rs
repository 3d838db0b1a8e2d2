//! What both engines of `evaluate` are given, and what they do once they have their rows.

use std::rc::Rc;

use super::lookahead::{Longer, Probed, RoughRun};
use super::tabulate::Tabulator;
use super::weights::gain_warning;
use crate::algebra::Symbol;
use crate::diagnostics::{Result, Warnings};
use crate::numerics::checks::judge_convergence;
use crate::numerics::results::Part;
use crate::numerics::sampling::{Points, Portion};
use crate::perturbation::DysonSeries;
use crate::precision::{DoubleDouble, Valuation};
use crate::request::Posed;
use crate::system::{StepForm, system_of};

/// One problem, at all the points that it is meant for.
pub struct OrderTask<'a> {
    pub posed: Posed<'a>,
    pub points: &'a Points,
    pub digits: Option<usize>,
    /// Whether swept parameters are symbols in the problem.
    pub is_shared: bool,
    /// It is kept, since it may be walked first to see whether the kernel can serve.
    whole_series: Option<Rc<DysonSeries>>,
}

/// There are no results if one series does not hold at all the settings.
pub type OrderProduct = Option<Part>;

impl<'a> OrderTask<'a> {
    pub fn new(
        posed: Posed<'a>,
        points: &'a Points,
        digits: Option<usize>,
        is_shared: bool,
    ) -> Self {
        Self { posed, points, digits, is_shared, whole_series: None }
    }

    /// The series whose steps are harmonics.
    pub fn exact_series(&self) -> Result<DysonSeries> {
        DysonSeries::of_system(self.posed, system_of(self.posed.problem, StepForm::Harmonic)?)
    }

    /// The series whose steps keep their windows and envelopes. Those have no steady response.
    pub fn whole_series(&mut self) -> Result<Rc<DysonSeries>> {
        if let Some(series) = &self.whole_series {
            return Ok(series.clone());
        }
        let task = &self.posed.task.varied(|options| options.steady = false);
        let system = system_of(self.posed.problem, StepForm::Whole)?;
        let series = DysonSeries::of_system(Posed { task, ..self.posed }, system)?;
        Ok(self.whole_series.insert(series.into()).clone())
    }

    /// Whether no setting reorders the breakpoints, takes a root across its cut, where its adjoint has
    /// another formula, or lets something last that decays elsewhere.
    pub fn holds_throughout(&self, series: &DysonSeries) -> Result<bool> {
        let mut conditions = series.radicands();
        conditions.extend(series.arena.caveats.decay_conditions());
        let timelines = || series.intervals.iter().map(|intervals| &intervals.timeline);
        conditions.extend(timelines().flat_map(|own| own.conditions()));
        let strict = Vec::from_iter(timelines().flat_map(|own| own.strict_conditions()));
        if !self.is_shared || conditions.is_empty() {
            return Ok(true);
        }
        let holds = |portion: &Portion| {
            let symbols = |symbol: &Symbol| portion.setting.value_of(symbol);
            let mut valuation = Valuation::<DoubleDouble>::new(&symbols);
            for gap in &strict {
                if !valuation.is_on_cut(&-gap)? {
                    return Ok(false);
                }
            }
            conditions
                .iter()
                .try_fold(true, |holds, value| Ok(holds && !valuation.is_on_cut(value)?))
        };
        Ok(!self.points.each_portion(1, holds)?.contains(&false))
    }

    /// Adds the warnings that every engine gives. `work` is what one point took, if a probe of the kernel
    /// can stand for the series.
    pub fn checked(
        &self,
        tabulator: &Tabulator,
        mut part: Part,
        of_cutoffs: Warnings,
        work: Option<usize>,
        rough_run: RoughRun,
    ) -> Result<Part> {
        let series = tabulator.series;
        let points = self.points;
        let mut warnings = of_cutoffs;
        warnings.extend(series.common_warnings()?);
        warnings.extend(part.warnings);
        warnings.extend(gain_warning(series, points, &part.rows, work));
        let lookahead = || match work {
            Some(work) => Probed::of(series, points, work),
            None => Longer::of(series, points, rough_run),
        };
        warnings.extend(judge_convergence(
            series,
            points,
            &mut part.rows,
            &tabulator.counts,
            lookahead,
        ));
        // A check that was cancelled has only found nothing.
        series.task.options.progress.check()?;
        Ok(Part { warnings, ..part })
    }
}
