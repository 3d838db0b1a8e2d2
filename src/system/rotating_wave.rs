//! The rotating-wave approximation: V without the steps that turn fast in the interaction picture,
//!
//! ```text
//! |Re(E(z′) − E(z) + λ)| > cut.
//! ```
//!
//! The gaps are those at the defaults, so every point of a sweep has the same steps.

use std::sync::Arc;

use indexmap::IndexMap;

use super::hamiltonian::Hamiltonian;
use super::ket::{Caveats, Ket, Neighbourhood, StepFilter};
use super::problem::Problem;
use super::space::State;
use super::time::split_kicks;
use crate::algebra::{Atom, Harmonic, Scalar, Symbol, combine_harmonics};
use crate::diagnostics::{Error, Result};
use crate::kernel::number::Real;
use crate::precision::{DoubleDouble, Valuation, is_identically_zero};

/// The cut is put between two gaps that differ by at least this factor.
const BREAK: f64 = 4.0;
/// The gaps are surveyed on at most this many states.
const MOST_SURVEYED: usize = 512;

#[derive(Debug)]
pub struct RotatingWaves {
    /// The problem at the defaults, in which the swept parameters are symbols.
    reference: Problem,
    pub cut: f64,
    /// The gaps above the cut that the survey has met, from the smallest, each with its size.
    pub dropped: Vec<(Scalar, f64)>,
    /// The largest ratio of a coupling to its gap among those.
    pub strongest: f64,
}

/// The approximation at one setting of a sweep.
#[derive(Debug)]
struct SlowSteps {
    approximation: Arc<RotatingWaves>,
    /// What each swept symbol is at that setting.
    swept: IndexMap<Atom, Scalar>,
}

/// The size of a gap at the defaults, where what is expanded in counts as zero if it has none. A gap that is
/// lost in rounding is zero.
fn size_of(gap: &Scalar, problem: &Problem) -> Result<f64> {
    let expanded = &problem.hamiltonian.bindings.expanded;
    let value_of = |symbol: &Symbol| symbol.default_or_zero(expanded);
    let value = Valuation::<DoubleDouble>::new(&value_of).of(&gap.real_part());
    let value =
        value.map_err(|error| error.adding(", and Options::rwa takes gaps at the defaults"))?;
    Ok(if value.z.re.abs() <= value.error() { 0.0 } else { value.z.re.abs().to_f64() })
}

fn gap_of(
    hamiltonian: &Hamiltonian,
    from: &State,
    (to, step): &(State, Harmonic),
) -> Result<Scalar> {
    let caveats = &mut Caveats::default();
    Ok(&(&hamiltonian.energy(to, caveats)? - &hamiltonian.energy(from, caveats)?) + &step.frequency)
}

impl RotatingWaves {
    /// With no `cut`, it finds one among the gaps of the first `depth` steps.
    pub fn new(reference: Problem, cut: Option<f64>, depth: usize) -> Result<Self> {
        let mut gaps = Vec::new();
        for (gap, coupling) in survey(&reference, depth)? {
            gaps.push((size_of(&gap, &reference)?, gap, coupling));
        }
        gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let sizes = Vec::from_iter(gaps.iter().map(|(size, ..)| *size));
        let cut = cut.map_or_else(|| highest_break(&sizes), Ok)?;
        gaps.retain(|(size, ..)| *size > cut);
        let strongest = gaps.iter().map(|(size, _, coupling)| coupling / size).fold(0.0, f64::max);
        let dropped = gaps.into_iter().map(|(size, gap, _)| (gap, size)).collect();
        Ok(Self { reference, cut, dropped, strongest })
    }

    /// Makes a Hamiltonian of the same model leave the fast steps out.
    pub fn apply(self: &Arc<Self>, hamiltonian: &mut Hamiltonian) {
        let reference = &self.reference.hamiltonian;
        let name_of = |atom: &Atom| atom.symbol().map(|symbol| symbol.name.clone());
        let there = |atom: &Atom| {
            let name = name_of(atom).filter(|name| reference.bindings.kept.contains(name))?;
            let value = hamiltonian.values.iter().find(|(own, _)| *own == name);
            let symbol =
                hamiltonian.symbols.iter().find(|own| name_of(own).as_ref() == Some(&name));
            let value = value.map(|(_, value)| value.clone());
            Some((atom.clone(), value.or(symbol.cloned().map(Scalar::from))?))
        };
        let swept = reference.symbols.iter().filter_map(there).collect();
        hamiltonian.filter = Some(Arc::new(SlowSteps { approximation: self.clone(), swept }));
    }

    fn is_slow(&self, from: &State, step: &(State, Harmonic)) -> Result<bool> {
        Ok(size_of(&gap_of(&self.reference.hamiltonian, from, step)?, &self.reference)? <= self.cut)
    }
}

/// The size of a step's coupling at the defaults, or 0 if that changes with the time or with a level.
fn coupling_of(step: &Harmonic) -> f64 {
    let varies = |symbol: Atom| symbol.is_timed() || symbol.is_integer_symbol();
    if step.power > 0 || step.coefficient.symbols().any(varies) {
        return 0.0;
    }
    let number = Valuation::<DoubleDouble>::at_defaults().number(&step.coefficient);
    number.map_or(0.0, |number| number.norm())
}

/// The distinct gaps of the first steps, without their signs, each with its strongest coupling. A jump
/// takes no step, and a kick has no gap.
fn survey(problem: &Problem, depth: usize) -> Result<IndexMap<Scalar, f64>> {
    let hamiltonian = &problem.hamiltonian;
    let caveats = &mut Caveats::default();
    let parts = problem.initial.iter().flat_map(|initial| initial.parts());
    let mut states: IndexMap<State, usize> = parts.map(|(state, _)| (state.clone(), 0)).collect();
    let mut gaps = IndexMap::<Scalar, f64>::new();
    for at in 0..MOST_SURVEYED {
        let Some((state, &steps)) = states.get_index(at) else { break };
        let state = state.clone();
        if steps >= depth {
            continue;
        }
        let [kicks, others] =
            split_kicks(hamiltonian.whole_steps(&state, Neighbourhood::ALL, caveats)?);
        for (next, _) in kicks {
            states.entry(next).or_insert(steps + 1);
        }
        for step in others {
            let gap = gap_of(hamiltonian, &state, &step)?.real_part();
            let coupling = gaps.entry(if gap.leads_negative() { -&gap } else { gap }).or_default();
            *coupling = coupling.max(coupling_of(&step.1));
            states.entry(step.0).or_insert(steps + 1);
        }
        for (next, _) in hamiltonian.jumps_from(&state, caveats)?.jumps.concat() {
            states.entry(next).or_insert(steps);
        }
    }
    Ok(gaps)
}

/// A round number in the middle of the highest break among sizes in ascending order.
fn highest_break(sizes: &[f64]) -> Result<f64> {
    let pair = sizes.windows(2).rfind(|pair| pair[1] > 0.0 && pair[1] >= BREAK * pair[0]);
    let Some(&[slow, fast]) = pair else {
        let range = match sizes {
            [] => "the initial states have no steps but kicks, if any".into(),
            [first, .., last] if first != last => {
                format!("they run from {first:.4e} to {last:.4e}")
            }
            [only, ..] => format!("they are all {only:.4e}"),
        };
        let message =
            format!("Options::rwa finds no break of a factor of {BREAK} among the gaps: {range}");
        return Err(Error::request(message).help("give the cut, as in Options::rwa_above(\"1.5\")"));
    };
    let middle = if slow > 0.0 { slow.sqrt() * fast.sqrt() } else { fast / 2.0 };
    Ok(format!("{middle:.1e}").parse().unwrap_or(middle))
}

impl StepFilter for SlowSteps {
    fn kept(&self, from: &State, steps: Ket, within: Neighbourhood) -> Result<Ket> {
        if !self.swept.is_empty() {
            return self.kept_in_sweep(from, steps, within);
        }
        let mut kept = Ket::new();
        for step in steps {
            kept.extend(self.approximation.is_slow(from, &step)?.then_some(step));
        }
        Ok(kept)
    }
}

impl SlowSteps {
    /// Each step is known by the one that it is at the defaults. Where a slow step and a fast one have
    /// met, as at a frequency of zero, the slow one is worked out from its formula.
    fn kept_in_sweep(&self, from: &State, steps: Ket, within: Neighbourhood) -> Result<Ket> {
        let here = |value: &Scalar| value.substituted(&|atom| self.swept.get(atom).cloned());
        let reference = &self.approximation.reference.hamiltonian;
        let mut known = Vec::new();
        let [_, others] =
            split_kicks(reference.whole_steps(from, within, &mut Caveats::default())?);
        for step in others {
            known.push((self.approximation.is_slow(from, &step)?, here(&step.1.frequency), step));
        }
        let mut kept = Ket::new();
        for (to, step) in steps {
            let is_it =
                |(_, frequency, (state, _)): &&(bool, Option<Scalar>, (State, Harmonic))| {
                    let is_same =
                        |frequency: &Scalar| is_identically_zero(&(frequency - &step.frequency));
                    *state == to && frequency.as_ref().is_some_and(is_same)
                };
            let (slow, fast): (Vec<_>, Vec<_>) = known.iter().filter(is_it).partition(|x| x.0);
            if fast.is_empty() {
                kept.push((to, step));
                continue;
            }
            for (.., (_, part)) in
                slow.into_iter().filter(|(.., (_, part))| part.power == step.power)
            {
                let coefficient = here(&part.coefficient).filter(|value| !value.is_timed());
                let coefficient = coefficient.ok_or_else(|| {
                    Error::request("Options::rwa can't tell a slow pulse from a fast one where a sweep gives both one frequency")
                        .help("leave that point out of Sampling::sweeps")
                })?;
                kept.push((to.clone(), Harmonic { coefficient, ..step.clone() }));
            }
        }
        Ok(combine_harmonics(kept))
    }
}
