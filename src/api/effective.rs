//! Level shifts and effective Hamiltonians, for programs that use the library.

use std::io::Write;
use std::sync::Arc;

use super::exact::Exact;
use crate::algebra::Scalar;
use crate::diagnostics::{Result, Warnings};
use crate::model::Model;
use crate::numerics::{Grid, ShiftNumbers, Sweep, require_values, sweep_bindings};
use crate::perturbation::{Effective, EntryKind, Scope};
use crate::render::{
    ShiftReport, with_rounding_note, write_effective_csv, write_effective_json,
    write_effective_plot, write_effective_sympy, write_effective_text,
};
use crate::request::{Feature, Features, Format, Options, Output, Posed, Task, TaskKind};
use crate::system::Problem;

/// The result of [`shifts`] or of [`effective`].
pub struct EffectiveHamiltonian {
    task: Task,
    problem: Arc<Problem>,
    formulas: Effective,
    numbers: ShiftNumbers,
    warnings: Vec<String>,
}

/// One order of ⟨to|H|from⟩. Order 0 is E + L.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Element {
    /// The state that it acts on.
    pub from: String,
    /// The state that it leads to.
    pub to: String,
    /// The number of steps.
    pub order: usize,
    /// It may use [`EffectiveHamiltonian::definitions`].
    pub value: Exact,
}

/// The energy or quasienergy of each initial state, taken alone, order by order.
///
/// `sweeps` holds parameters and their values, as [`Sampling::sweeps`](crate::Sampling::sweeps)
/// does. If there are any, the other parameters take their defaults.
///
/// ```
/// use dysongen::{Model, Options};
///
/// let light_shift = dysongen::shifts(&Model::example("qubit")?, &Options::order(2), &[])?;
/// assert_eq!(light_shift.elements()[1].value.to_string(), "omega0*g^2/(4*omega0^2 - omega^2)");
/// # Ok::<(), dysongen::Error>(())
/// ```
pub fn shifts(
    model: &Model,
    options: &Options,
    sweeps: &[(String, Grid)],
) -> Result<EffectiveHamiltonian> {
    EffectiveHamiltonian::new(model, options, sweeps, Scope::EachState)
}

/// The static effective Hamiltonian on all the initial states and their exactly degenerate
/// partners, in rotating frames. See [`shifts`] for `sweeps`.
pub fn effective(
    model: &Model,
    options: &Options,
    sweeps: &[(String, Grid)],
) -> Result<EffectiveHamiltonian> {
    EffectiveHamiltonian::new(model, options, sweeps, Scope::AllStates)
}

impl EffectiveHamiltonian {
    fn new(
        model: &Model,
        options: &Options,
        sweeps: &[(String, Grid)],
        scope: Scope,
    ) -> Result<Self> {
        let kind = if scope == Scope::EachState { TaskKind::Shifts } else { TaskKind::Effective };
        let further = Features::among([(Feature::Sweep, !sweeps.is_empty())]);
        let task = Task::new(kind, model, options, further)?;
        let bindings = sweep_bindings(&task, sweeps)?;
        let task = task.swept(&Vec::from_iter(bindings.kept.iter().cloned()))?;
        let problem = task.problem(bindings).map_err(|error| task.advised(error))?;
        let posed = Posed { task: &task, problem: &problem };
        let sweep = (!sweeps.is_empty()).then(|| Sweep::new(&task, sweeps)).transpose()?;
        let defaults = sweep.as_ref().map_or(&[][..], |sweep| &sweep.defaults);
        let mut formulas =
            Effective::new(posed, scope, defaults).map_err(|error| task.advised(error))?;
        formulas.notes.extend(task.notes.iter().cloned());
        let numbers = match &sweep {
            None => ShiftNumbers::at_defaults(&formulas, posed)?,
            Some(sweep) => ShiftNumbers::swept(&mut formulas, posed, sweep)?,
        };
        let mut warnings = Warnings::from_iter(formulas.warnings.iter().cloned());
        warnings.extend(formulas.failing_levels.warning());
        warnings.extend(numbers.warnings.iter().cloned());
        Ok(Self { task, problem, formulas, numbers, warnings: warnings.texts() })
    }

    /// Each state, and the frequency L of its frame: its amplitude is exp(iLt) times that under
    /// this Hamiltonian.
    pub fn states(&self) -> Vec<(String, Exact)> {
        let states = self.formulas.states.iter();
        states.map(|state| (state.label.clone(), Exact::frequency(state.frame.clone()))).collect()
    }

    /// The elements that are not zero.
    pub fn elements(&self) -> Vec<Element> {
        let label = |at: usize| self.formulas.states[at].label.clone();
        let element = |(role, order, value)| match role {
            EntryKind::Element { from, to } => {
                Some(Element { from: label(from), to: label(to), order, value })
            }
            _ => None,
        };
        self.orders().filter_map(element).collect()
    }

    /// The orders of [`Options::combine`] that are not zero.
    pub fn combination(&self) -> Vec<(usize, Exact)> {
        let orders = self.orders().filter(|(role, ..)| *role == EntryKind::Combination);
        orders.map(|(_, order, value)| (order, value)).collect()
    }

    fn orders(&self) -> impl Iterator<Item = (EntryKind, usize, Exact)> {
        self.formulas.entries.iter().flat_map(|entry| {
            entry
                .orders
                .iter()
                .filter(|(_, value)| !value.is_zero())
                .map(|(q, value)| (entry.role, *q, Exact::coefficient(value.clone())))
        })
    }

    /// The names of the long parts of high orders, each before those that use it.
    pub fn definitions(&self) -> Vec<(String, Exact)> {
        let name = |symbol| Exact::coefficient(Scalar::from(symbol)).to_string();
        let parts = self.formulas.parts.iter().cloned();
        parts.map(|part| (name(part.symbol), Exact::coefficient(part.value))).collect()
    }

    /// Why the result may mislead, such as a gap that is not large beside its coupling.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What was decided on the way, such as the partners that were added.
    pub fn notes(&self) -> &[String] {
        &self.formulas.notes
    }

    /// Writes it in `output.format`: text, JSON, CSV, SymPy or an SVG plot. For LaTeX, see
    /// [`Section::Shifts`](crate::Section::Shifts).
    pub fn write(&self, output: &Output, out: &mut dyn Write) -> Result<()> {
        let posed = Posed { task: &self.task, problem: &self.problem };
        posed.check(Features::among([(Feature::Names, output.names)]).and(output.format))?;
        if self.task.has(Feature::Sweep) || matches!(output.format, Format::Csv | Format::Svg) {
            require_values(&self.formulas, &self.numbers.swept)?;
        }
        let has_formulas =
            !self.task.has(Feature::Sweep) && !matches!(output.format, Format::Csv | Format::Svg);
        let short = has_formulas.then(|| self.formulas.shortened(posed));
        let written =
            short.map(|x| if output.names { x.with_names(posed, None, false) } else { x });
        let effective = written.as_ref().unwrap_or(&self.formulas);
        let report = ShiftReport { posed, effective, numbers: &self.numbers };
        match output.format {
            Format::Json => write_effective_json(&report, out),
            Format::Csv => write_effective_csv(&report, out),
            Format::Svg => write_effective_plot(&report, out),
            Format::Sympy => write_effective_sympy(&report, output, out),
            _ => {
                with_rounding_note(effective.layout, out, |out| write_effective_text(&report, out))
            }
        }
    }
}
