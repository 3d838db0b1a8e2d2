//! Level shifts and effective Hamiltonians, for programs that use the library.

use std::io::Write;

use super::exact::Exact;
use crate::algebra::Scalar;
use crate::diagnostics::{Error, Result};
use crate::graph::Picture;
use crate::model::Model;
use crate::numerics::{Grid, ShiftNumbers, Sweep, require_values, sweep_bindings};
use crate::perturbation::{
    DysonSeries, Effective, EntryKind, Options, Order, Scope, without_advice_on,
};
use crate::render::{
    Format, Output, ShiftReport, write_effective_csv, write_effective_json, write_effective_plot,
    write_effective_sympy, write_effective_text,
};

/// The result of [`shifts`] or of [`effective`].
pub struct EffectiveHamiltonian {
    series: DysonSeries,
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
/// assert_eq!(light_shift.elements()[1].value.to_string(), "omega0*g^2/((2*omega0 - omega)*(2*omega0 + omega))");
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

/// Refuses the options that neither level shifts nor, if `has_amplitudes`, amplitudes would use.
pub(super) fn refuse_unused(
    options: &Options,
    scopes: &[Scope],
    has_amplitudes: bool,
) -> Result<()> {
    let refusals = [
        (
            options.combine.is_some() && !scopes.contains(&Scope::EachState),
            "Options::combine works only with `shifts`",
        ),
        (
            !options.frames.is_empty() && !scopes.contains(&Scope::AllStates),
            "Options::frames works only with `effective`",
        ),
        (
            !has_amplitudes && !options.to.is_empty(),
            "level shifts take no Options::to; name each state in Options::from",
        ),
        (
            !has_amplitudes && options.picture != Picture::Schrodinger,
            "level shifts take no Options::picture",
        ),
        (!has_amplitudes && options.steady, "level shifts take no Options::steady"),
        (!has_amplitudes && options.start.is_some(), "level shifts take no Options::start"),
        (!has_amplitudes && options.at.is_some(), "level shifts take no Options::at"),
        (!has_amplitudes && options.fit.is_some(), "level shifts take no Options::fit"),
    ];
    refusals
        .iter()
        .find(|(applies, _)| *applies)
        .map_or(Ok(()), |(_, why)| Err(Error::request(*why)))
}

impl EffectiveHamiltonian {
    fn new(
        model: &Model,
        options: &Options,
        sweeps: &[(String, Grid)],
        scope: Scope,
    ) -> Result<Self> {
        refuse_unused(options, &[scope], false)?;
        let bindings = sweep_bindings(model, options, sweeps)?;
        let unwalked = Options { order: Order::Through(0), ..options.clone() };
        let series = DysonSeries::with_bindings(model, &unwalked, bindings);
        let series = series.map_err(|error| without_advice_on("Options::fit", error))?;
        series.require_steady_drive("level shifts")?;
        let sweep = (!sweeps.is_empty()).then(|| Sweep::new(model, options, sweeps)).transpose()?;
        let defaults = sweep.as_ref().map_or(&[][..], |sweep| &sweep.defaults);
        let mut formulas = Effective::new(&series, scope, options.order, defaults)?;
        let numbers = match &sweep {
            None => ShiftNumbers::at_defaults(&formulas, &series)?,
            Some(sweep) => ShiftNumbers::swept(&mut formulas, &series, sweep)?,
        };
        let mut warnings = formulas.warnings.clone();
        warnings.extend(formulas.failing_levels.warning());
        warnings.extend(numbers.warnings.iter().map(ToString::to_string));
        Ok(Self { series, formulas, numbers, warnings })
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
        let is_swept = !self.numbers.swept.is_empty();
        let has_formulas = !is_swept && !matches!(output.format, Format::Csv | Format::Svg);
        if !has_formulas {
            require_values(&self.formulas, &self.numbers.swept)?;
        }
        let named =
            (output.names && has_formulas).then(|| self.formulas.with_names(&self.series, false));
        let effective = named.as_ref().unwrap_or(&self.formulas);
        let report = ShiftReport { series: &self.series, effective, numbers: &self.numbers };
        match output.format {
            _ if output.names && !has_formulas => Err(Error::request(
                "Output::names is for formulas, and this output has only numbers",
            )),
            Format::Text => write_effective_text(&report, out),
            Format::Json => write_effective_json(&report, out),
            Format::Csv => write_effective_csv(&report, out),
            Format::Svg => write_effective_plot(&report, out),
            Format::Sympy if !is_swept => write_effective_sympy(&report, output, out),
            Format::Sympy => {
                Err(Error::request("Sampling::sweeps gives numbers, which have no SymPy form"))
            }
            Format::Dot => Err(Error::request("level shifts can't be written as dot")),
        }
    }
}
