//! Level shifts and effective Hamiltonians as numbers, at the defaults or along a sweep.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::grid::Grid;
use super::sampling::{Points, Sampling};
use super::setting::Setting;
use crate::algebra::{Scalar, Symbol};
use crate::diagnostics::{Result, limits};
use crate::model::Model;
use crate::perturbation::{Admixture, Effective, Entry, Options};
use crate::system::{
    BigFloat, Bindings, DoubleDouble, Precise, Valuation, no_value, parameter_named,
};

/// Between two levels the series ends at an admixture of 1/2, and is slow well before that.
const LARGE_ADMIXTURE: f64 = 0.2;
/// More warnings than this would not be read.
const MOST_WARNINGS: usize = 3;

pub struct ShiftPoint {
    pub parameters: Arc<[f64]>,
    /// Each order of each entry. There is none at a pole, or where a symbol has no value.
    pub values: Vec<Vec<Option<Complex64>>>,
    /// Those that are too large, by their places in `Effective::admixtures`.
    large_admixtures: Vec<(usize, f64)>,
    /// The smallest order of an entry whose last orders grow.
    diverges_after: Option<usize>,
}

impl ShiftPoint {
    pub fn is_perturbative(&self) -> bool {
        self.large_admixtures.is_empty() && self.diverges_after.is_none()
    }
}

pub struct ShiftNumbers {
    pub swept: Vec<String>,
    pub points: Vec<ShiftPoint>,
    pub warnings: Vec<String>,
}

/// With a sweep, only the swept parameters stay symbols.
pub fn sweep_bindings(
    model: &Model,
    options: &Options,
    sweeps: &[(String, Grid)],
) -> Result<Bindings> {
    let mut bindings = options.bindings(model)?;
    for (name, _) in sweeps {
        bindings.numeric = true;
        bindings.kept.insert(parameter_named(model, name, "Sampling::sweeps")?.into());
    }
    Ok(bindings)
}

impl ShiftNumbers {
    pub fn at_defaults(effective: &Effective) -> Self {
        let points = vec![point(effective, &Setting::default())];
        Self { swept: Vec::new(), warnings: warnings(effective, &[], &points), points }
    }

    pub fn swept(
        effective: &Effective,
        model: &Model,
        options: &Options,
        sweeps: &[(String, Grid)],
    ) -> Result<Self> {
        let sampling = Sampling { sweeps: sweeps.to_vec(), ..Sampling::at([0.0]) };
        let grid =
            Points::new(model, options, &sampling, &sweep_bindings(model, options, sweeps)?)?;
        require_values(effective, &grid.swept)?;
        limits::VALUES.check(grid.len().saturating_mul(effective.values().count()))?;
        options.progress.begin("evaluating", grid.len());
        let at = |index| {
            options.progress.advance(1).and_then(|()| Ok(point(effective, &grid.setting(index)?.0)))
        };
        let points: Vec<_> = (0..grid.len()).into_par_iter().map(at).collect::<Result<_>>()?;
        let mut warnings = warnings(effective, &grid.swept, &points);
        let used: Vec<String> = symbols(effective).map(|symbol| symbol.name).collect();
        let idle = grid.swept.iter().filter(|name| !used.contains(name));
        warnings
            .extend(idle.map(|name| format!("`{name}` is swept, but nothing here depends on it")));
        Ok(Self { warnings, swept: grid.swept, points })
    }
}

/// Refuses a symbol that has no default and is not swept.
pub fn require_values(effective: &Effective, swept: &[String]) -> Result<()> {
    let lacks_value = |symbol: &Symbol| symbol.default.is_none() && !swept.contains(&symbol.name);
    symbols(effective).find(lacks_value).map_or(Ok(()), |symbol| Err(no_value(&symbol)))
}

fn symbols(effective: &Effective) -> impl Iterator<Item = Symbol> {
    let values = effective.values().chain(effective.parts.iter().map(|part| &part.value));
    values.flat_map(Scalar::symbols).filter_map(|atom| atom.symbol().cloned())
}

fn point(effective: &Effective, setting: &Setting) -> ShiftPoint {
    let symbols = |symbol: &Symbol| setting.value_of(symbol).or_else(|| symbol.default.clone());
    let (mut rough, mut good) =
        (Valuation::<f64>::new(&symbols), Valuation::<DoubleDouble>::new(&symbols));
    let mut best = Valuation::<BigFloat<16>>::new(&symbols);
    let is_valid =
        !effective.radicands.iter().any(|radicand| good.is_on_cut(radicand).unwrap_or(false));
    let mut number = |value: &Scalar| {
        let found = settled(&mut good, value, false).or_else(|| settled(&mut best, value, true));
        found.filter(|z| is_valid && z.is_finite())
    };
    let values = effective
        .entries
        .iter()
        .map(|entry| entry.orders.iter().map(|(_, value)| number(value)).collect());
    let size = |Admixture { value, .. }: &Admixture| match rough.of(value) {
        Ok(value) => value.z.norm(),
        // It divides by zero, unless a symbol has no value.
        Err(_)
            if value.symbols().all(|atom| {
                atom.symbol()
                    .is_some_and(|symbol| !symbol.is_abbreviation && symbols(symbol).is_some())
            }) =>
        {
            f64::INFINITY
        }
        Err(_) => 0.0,
    };
    let sizes = effective.admixtures.iter().map(size).enumerate();
    let values: Vec<Vec<_>> = values.collect();
    ShiftPoint {
        parameters: setting.floats.clone(),
        diverges_after: effective
            .entries
            .iter()
            .zip(&values)
            .find_map(|(entry, numbers)| divergence(entry, numbers)),
        values,
        large_admixtures: sizes.filter(|(_, size)| *size > LARGE_ADMIXTURE).collect(),
    }
}

/// The smallest order, if the last three grow. One order may be small by chance, so two would not
/// do.
fn divergence(entry: &Entry, numbers: &[Option<Complex64>]) -> Option<usize> {
    let orders = entry.orders.iter().zip(numbers).filter(|((q, _), _)| *q > 0);
    let sizes = orders.filter_map(|((q, _), number)| Some((*q, number.as_ref()?.norm())));
    let sizes: Vec<(usize, f64)> = sizes.filter(|(_, size)| *size > 0.0).collect();
    let [(_, a), (_, b), (_, c)] = sizes.last_chunk()?;
    sizes.iter().min_by(|x, y| x.1.total_cmp(&y.1)).filter(|_| a < b && b < c).map(|(q, _)| *q)
}

/// The value, if it has all the digits of a double. At the last precision, what is lost in rounding
/// is zero.
fn settled<R: Precise>(
    valuation: &mut Valuation<R>,
    value: &Scalar,
    is_last: bool,
) -> Option<Complex64> {
    let value = valuation.of(value).ok()?;
    let (z, is_good) = (value.z.to_f64(), value.error() <= value.z.size() * f64::EPSILON);
    match is_last {
        true if !is_good => Some(Complex64::ZERO),
        // Below this a double-double has lost its second half.
        false if !(is_good && (1e-280..1e280).contains(&z.norm())) => None,
        _ => Some(Complex64::new(z.re + 0.0, z.im + 0.0)),
    }
}

fn warnings(effective: &Effective, swept: &[String], points: &[ShiftPoint]) -> Vec<String> {
    let mut worst = BTreeMap::<(&str, &str), (f64, &ShiftPoint)>::new();
    for point in points {
        for &(at, size) in &point.large_admixtures {
            let Admixture { kept, other, .. } = &effective.admixtures[at];
            let known = worst.entry((kept, other)).or_insert((size, point));
            *known = if size > known.0 { (size, point) } else { *known };
        }
    }
    let mut worst = Vec::from_iter(worst);
    worst.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let warning = |((kept, other), (size, point)): ((&str, &str), (f64, &ShiftPoint))| {
        let place = place(swept, point);
        let gap = if size.is_finite() {
            format!("only {:.2} times their coupling", 1.0 / size)
        } else {
            "zero".into()
        };
        let remedy = match effective.states.iter().any(|state| state.label == other)
            && (kept == other || effective.is_joint())
        {
            true => "that is another of its frames".to_owned(),
            false => format!("keep it too, with `effective` and Options::from(\"{other}\")"),
        };
        format!(
            "at {place} the gap from |{kept}> to |{other}> is {gap}, so the series may fail; {remedy}"
        )
    };
    let diverging = points.iter().filter(|point| point.large_admixtures.is_empty()).find_map(|point| {
        let (place, order) = (place(swept, point), point.diverges_after?);
        Some(format!("at {place} the orders grow after order {order}, so the series diverges; its best sum stops there"))
    });
    worst.into_iter().take(MOST_WARNINGS).map(warning).chain(diverging).collect()
}

fn place(swept: &[String], point: &ShiftPoint) -> String {
    let values =
        swept.iter().zip(point.parameters.iter()).map(|(name, value)| format!("{name} = {value}"));
    if swept.is_empty() { "the defaults".into() } else { values.collect::<Vec<_>>().join(", ") }
}
