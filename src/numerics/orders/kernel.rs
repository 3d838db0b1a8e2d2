//! The engine for a series that is exact: the kernel's divided differences, in rising precision.

use super::probe::ROUGH;
use super::rising::{Demand, Planned, RisingPrecision};
use super::tabulate::{Readings, Tabulator};
use super::task::{OrderProduct, OrderTask};
use super::weights::CutoffWeights;
use crate::algebra::{Atom, Rational, Scalar, Symbol};
use crate::diagnostics::{ErrorKind, Result, limits};
use crate::numerics::engine::{Engine, EngineName};
use crate::numerics::plan::{ChainPlan, Interpreter, Plan, Program};
use crate::numerics::reading::Reading;
use crate::numerics::results::{Part, Row};
use crate::numerics::sampling::{Points, Portion, Setting, settled};
use crate::perturbation::DysonSeries;
use crate::request::{Feature, Posed};
use crate::system::{Time, has_envelope};

/// Each core gets about this many portions, so that none waits long for another.
const PORTIONS_PER_THREAD: usize = 4;
/// Fewer times than this do not repay the preparation of a portion.
const FEWEST_TIMES: usize = 16;

#[derive(Default)]
pub struct KernelEngine {
    steps: usize,
}

/// A series as the kernel takes it.
enum KernelPlan {
    /// With straight-line code to try first, if there is any.
    Whole(Box<Plan>, Option<Box<Interpreter>>),
    Chain(ChainPlan),
}

struct KernelRun<'a> {
    tabulator: Tabulator<'a>,
    plan: KernelPlan,
    demand: Demand,
}

impl Engine<OrderTask<'_>> for KernelEngine {
    type Product = OrderProduct;

    fn name(&self) -> EngineName {
        EngineName::Kernel
    }

    /// Its cost does not grow with the time, and only it can raise its precision. So it is always chosen
    /// where it can serve.
    fn cost(&mut self, task: &mut OrderTask, _rival: f64) -> Result<Option<f64>> {
        match obstacle(task)? {
            None => Ok(Some(0.0)),
            Some(feature) => task.posed.check(feature).map(|()| None),
        }
    }

    fn run(&mut self, task: &mut OrderTask, _rival: f64) -> Result<Option<OrderProduct>> {
        let series = &task.exact_series()?;
        if !task.holds_throughout(series)? {
            return Ok(Some(None));
        }
        let demand = task.digits.map_or(Demand::Double, Demand::Digits);
        let run = KernelRun::new(series, task.points, demand, 1)?;
        let (part, steps) = run.rows(task.points)?;
        self.steps += steps;
        let weights =
            CutoffWeights { series, points: task.points, rows: &part.rows, digits: task.digits };
        let (of_cutoffs, work) = match &run.plan {
            KernelPlan::Whole(plan, _) => {
                (weights.by_probe(plan.tables.work()), Some(plan.tables.work()))
            }
            KernelPlan::Chain(_) => (weights.by_stepping(), None),
        };
        let work = work.filter(|_| series.problem.gives_amplitudes() && series.steady.is_none());
        Ok(Some(Some(task.checked(&run.tabulator, part, of_cutoffs, work, rough_rows)?)))
    }

    fn steps(&self) -> usize {
        self.steps
    }
}

/// What keeps a task from having an exact series, if anything does.
fn obstacle(task: &mut OrderTask) -> Result<Option<Feature>> {
    let Posed { task: asked, problem } = task.posed;
    let hamiltonian = &problem.hamiltonian;
    Ok(if asked.has_limit() {
        Some(Feature::InfiniteTime)
    } else if hamiltonian.breakpoints().len() > limits::BREAKPOINTS.most {
        Some(Feature::LongTrain)
    } else if hamiltonian.may_have_envelope() && meets_envelope(task)? {
        Some(Feature::Envelope)
    } else if hamiltonian.has_kicks() && meets_kick(task)? {
        Some(Feature::TimeOfKick)
    } else {
        (hamiltonian.has_breakpoints() && goes_back_too_far(task)?).then_some(Feature::BackwardTime)
    })
}

/// An envelope does no harm on a term that never acts.
fn meets_envelope(task: &mut OrderTask) -> Result<bool> {
    Ok(task.whole_series()?.values().any(has_envelope))
}

/// Whether a time is that of a kick. The kernel knows times only as they have rounded, and so can't tell
/// on which side of the kick it is.
fn meets_kick(task: &OrderTask) -> Result<bool> {
    let kicks = task.posed.problem.hamiltonian.kicks().filter_map(Atom::kick_time);
    let kicks = Vec::from_iter(kicks.filter(|time| !time.is_zero()));
    let meets = |portion: &Portion| {
        let times = portion.axis.precise_times()?;
        kicks.iter().try_fold(false, |has_met, kick| {
            let kick = Time::of(&settled(kick, &portion.setting)?)?;
            Ok(has_met || times.iter().any(|t| t.stands_for(kick)))
        })
    };
    Ok(task.points.each_portion(1, meets)?.contains(&true))
}

/// Whether a time lies before a breakpoint that is before the start.
fn goes_back_too_far(task: &OrderTask) -> Result<bool> {
    let timeline = task.posed.problem.hamiltonian.timeline()?;
    let Some(earliest) = timeline.earliest() else { return Ok(false) };
    let goes_back = |portion: &Portion| {
        let earliest = Time::of(&settled(earliest, &portion.setting)?)?;
        Ok(portion.axis.precise_times()?.iter().any(|t| *t < earliest))
    };
    Ok(task.points.each_portion(1, goes_back)?.contains(&true))
}

fn rough_rows(series: &DysonSeries, points: &Points, stride: usize) -> Result<Vec<Row>> {
    let run = KernelRun::new(series, points, Demand::Relative(ROUGH), stride)?;
    Ok(run.rows(points)?.0.rows)
}

impl<'a> KernelRun<'a> {
    fn new(
        series: &'a DysonSeries,
        points: &Points,
        demand: Demand,
        stride: usize,
    ) -> Result<Self> {
        let tabulator = Tabulator::new(series, points, stride)?;
        let plan = match &series.intervals {
            Some(intervals) => {
                KernelPlan::Chain(ChainPlan::new(series, intervals, &tabulator.transitions))
            }
            None => {
                let repays_program = points.is_scan() && !matches!(demand, Demand::Digits(_));
                let program = repays_program.then(|| Program::of_series(series).ok()).flatten();
                let interpreter = program.map(|program| Interpreter::new(program).into());
                KernelPlan::Whole(Plan::of_series(series).0.into(), interpreter)
            }
        };
        Ok(Self { tabulator, plan, demand })
    }

    /// Also gives the kernel's effort.
    fn rows(&self, points: &Points) -> Result<(Part, usize)> {
        let portions = PORTIONS_PER_THREAD * rayon::current_num_threads();
        let per_setting =
            portions.div_ceil(points.settings().max(1)).min(points.times().div_ceil(FEWEST_TIMES));
        self.tabulator.series.task.options.progress.begin("evaluating", points.len());
        let parts = points.each_portion(per_setting.max(1), |portion| self.rows_of(portion))?;
        let effort = parts.iter().map(|(_, effort)| effort).sum();
        Ok((parts.into_iter().map(|(part, _)| part).collect(), effort))
    }

    fn rows_of(&self, portion: &Portion) -> Result<(Part, usize)> {
        let series = self.tabulator.series;
        let Portion { setting, axis, .. } = portion;
        let symbols = |symbol: &Symbol| setting.value_of(symbol);
        let (planned, program) = match &self.plan {
            KernelPlan::Whole(plan, program) => (Planned::Whole(plan), program.as_deref()),
            KernelPlan::Chain(chain) => (Planned::Chain(chain), None),
        };
        let mut precision = RisingPrecision::new(planned, &symbols, self.demand)
            .with_zeros(!series.problem.gives_amplitudes())
            .after_trying(program);
        let part = self.tabulator.rows(portion, &self.tabulator.units(setting), |at| {
            series.task.options.progress.advance(1)?;
            let Planned::Whole(plan) = planned else { return precision.read(&axis.exact_time(at)) };
            let elapsed = axis.elapsed(at);
            precision.read(&elapsed).or_else(|error| {
                let may_be_false_pole =
                    series.steady.is_some() && error.kind() == ErrorKind::Request;
                may_be_false_pole
                    .then(|| self.limit_at(plan, setting, &elapsed))
                    .flatten()
                    .ok_or(error)
            })
        })?;
        Ok((part, precision.effort))
    }

    /// Where two frequencies of a steady response meet, its coefficients divide by zero, but mostly
    /// have a limit.
    fn limit_at(&self, plan: &Plan, setting: &Setting, t: &Scalar) -> Option<Readings> {
        /// The parameters are moved by about 2 to minus these powers. At a true pole the nearer value is
        /// a thousand times the farther one.
        const FAR: i32 = 90;
        const NEAR: i32 = 100;
        let beside = |distance: i32| {
            let step = |symbol: &Symbol| {
                Some(Rational::from_float(symbol.generic() * 2f64.powi(-distance))?.into())
            };
            let symbols = |symbol: &Symbol| Some(&setting.value_of(symbol)? + &step(symbol)?);
            RisingPrecision::new(Planned::Whole(plan), &symbols, self.demand)
                .beside_a_pole()
                .read(t)
                .ok()
        };
        let (far, _) = beside(FAR)?;
        let near = beside(NEAR)?;
        let size = |readings: &[Reading]| {
            readings
                .iter()
                .flat_map(|reading| &reading.orders)
                .map(|order| order.norm())
                .fold(0.0, f64::max)
        };
        (size(&near.0) <= 2.0 * size(&far) && !matches!(self.demand, Demand::Digits(_)))
            .then_some(near)
    }
}
