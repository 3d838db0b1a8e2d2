//! How large the elements of an operator can be on the states up to some levels.
//!
//! The bounds come from the operator's form, and not from its elements. So they are not fooled by an
//! operator that vanishes on the states at hand, as a†⁴⁰a⁴⁰ does below level 40 and |e⟩⟨e|·exp(n) does
//! in the ground state. All sizes are natural logarithms.

use std::collections::BTreeSet;

use super::hamiltonian::Hamiltonian;
use super::ket::{Caveats, Neighbourhood};
use super::operator::{Local, Operator, OperatorKind};
use super::space::{Space, State};
use crate::algebra::{Atom, Scalar, Symbol};
use crate::diagnostics::stack;
use crate::model::{Site, SiteKind};
use crate::precision::Valuation;

/// A function of operators is tried on all levels of its finite sites, if they have no more than this
/// many states together.
const MOST_VARIANTS: usize = 64;
/// A function that vanishes at level 0 has its ordinary size by this level.
const LOW_LEVEL: i64 = 2;

pub struct Growth<'a> {
    hamiltonian: &'a Hamiltonian,
    valuation: Valuation<'a, f64>,
    /// The least and the greatest time since the start.
    elapsed: [f64; 2],
    /// Whether some growth was found from a symbol's default, and so holds only there.
    pub has_used_symbols: bool,
}

/// The value of a symbol where only a rough size is wanted.
pub fn typical_value(symbol: &Symbol) -> Option<Scalar> {
    symbol.default.clone().or(Some(Scalar::one()))
}

fn is_unbounded(kind: &SiteKind) -> bool {
    matches!(kind, SiteKind::Boson(_) | SiteKind::Ladder)
}

/// How many levels of unbounded sites an operator may need below or above a state, to act on it.
fn depth(operator: &Operator, space: &Space) -> i64 {
    let parts = operator.children().iter().map(|part| stack::with_room(|| depth(part, space)));
    match operator.kind() {
        OperatorKind::Local(site, local) if is_unbounded(&space.sites[*site].kind) => match local {
            Local::KetBra(ket, bra) => ket.abs().max(bra.abs()),
            _ => operator.traits().reach as i64,
        },
        OperatorKind::Product(_) => parts.fold(0, i64::saturating_add),
        _ => parts.max().unwrap_or(0),
    }
}

impl<'a> Growth<'a> {
    pub fn new(
        hamiltonian: &'a Hamiltonian,
        symbols: &'a dyn Fn(&Symbol) -> Option<Scalar>,
    ) -> Self {
        let elapsed = hamiltonian.bindings.tail.elapsed;
        Self { hamiltonian, valuation: Valuation::new(symbols), elapsed, has_used_symbols: false }
    }

    /// The size of an observable's elements on the lowest levels. It carries the observable's unit.
    pub fn scale_of(&mut self, observable: usize) -> f64 {
        let scale = self.scale(&self.hamiltonian.observables[observable].operator);
        if scale.is_finite() { scale } else { 0.0 }
    }

    /// How much larger than that they can be where no unbounded site is higher than in `top`.
    pub fn of_observable(&mut self, observable: usize, top: &State) -> f64 {
        self.of_operator(&self.hamiltonian.observables[observable].operator, top)
    }

    /// The same for V.
    pub fn of_drive(&mut self, top: &State) -> f64 {
        self.of_operator(self.hamiltonian.drive(), top)
    }

    /// See `depth`. It is the most of any observable.
    pub fn depth_of_observables(&self) -> usize {
        let Hamiltonian { observables, space, .. } = self.hamiltonian;
        observables.iter().map(|next| depth(&next.operator, space)).max().unwrap_or(0) as usize
    }

    /// How much more H0 can amplify a state than the same one with `site` at level 0.
    pub fn gain(&mut self, state: &State, site: usize) -> f64 {
        let space = &self.hamiltonian.space;
        let mut most: f64 = 0.0;
        for mut variant in self.variants(&(0..space.sites.len()).collect(), state) {
            let high = self.hamiltonian.energy(&variant, &mut Caveats::default());
            space.set(&mut variant, site, 0);
            let low = self.hamiltonian.energy(&variant, &mut Caveats::default());
            // A fault in a state counts only where the result needs that state.
            if let (Ok(high), Ok(low)) = (high, low) {
                most = most.max(self.exponent(&(&high - &low)));
            }
        }
        most
    }

    /// The largest logarithm of |exp(−i · `energy` · t)| over the elapsed times.
    fn exponent(&mut self, energy: &Scalar) -> f64 {
        let rate = energy - &energy.real_part();
        self.has_used_symbols |= !rate.is_constant();
        let rate = self.valuation.number(&rate).map_or(0.0, |rate| rate.im);
        self.elapsed.iter().map(|t| rate * t).fold(0.0, f64::max)
    }

    fn of_operator(&mut self, operator: &Operator, top: &State) -> f64 {
        let space = &self.hamiltonian.space;
        // A factor may act after others have raised the levels.
        let margin = depth(operator, space);
        let raised = |site: usize| match (&space.sites[site].kind, space.get(top, site)) {
            (SiteKind::Boson(count), level) => (level + margin).min(count.unwrap_or(i64::MAX) - 1),
            (SiteKind::Ladder, level) => level.abs() + margin,
            (_, level) => level,
        };
        self.growth(operator, &space.state((0..space.sites.len()).map(raised)))
    }

    fn growth(&mut self, operator: &Operator, top: &State) -> f64 {
        let space = &self.hamiltonian.space;
        let mut parts = || -> Vec<f64> {
            let each = operator.children().iter();
            each.map(|part| stack::with_room(|| self.growth(part, top))).collect()
        };
        match operator.kind() {
            OperatorKind::Local(site, local) if is_unbounded(&space.sites[*site].kind) => {
                let level = (space.get(top, *site).max(1) as f64).ln();
                match local {
                    Local::Number => level,
                    Local::Ladder(_) => level / 2.0,
                    _ => 0.0,
                }
            }
            OperatorKind::Harmonics(_) | OperatorKind::Local(..) => 0.0,
            OperatorKind::Sum(_) => parts().into_iter().fold(0.0, f64::max),
            OperatorKind::Product(_) => parts().into_iter().sum(),
            OperatorKind::Map { .. } => {
                if !sites_of(operator).iter().any(|&site| is_unbounded(&space.sites[site].kind)) {
                    return 0.0;
                }
                let high = self.largest_value(operator, top);
                let low = self.scale(operator);
                if low.is_finite() { (high - low).max(0.0) } else { high.max(0.0) }
            }
        }
    }

    fn scale(&mut self, operator: &Operator) -> f64 {
        let space = &self.hamiltonian.space;
        let mut parts = || -> Vec<f64> {
            operator.children().iter().map(|part| stack::with_room(|| self.scale(part))).collect()
        };
        match operator.kind() {
            OperatorKind::Harmonics(harmonics) => {
                log_of_sum(harmonics.0.iter().map(|part| self.size(&part.coefficient)).collect())
            }
            OperatorKind::Local(_, Local::Matrix(matrix)) => {
                let values = matrix.entries().flat_map(|(_, _, value)| &value.0);
                values.map(|part| self.size(&part.coefficient)).fold(f64::NEG_INFINITY, f64::max)
            }
            OperatorKind::Local(site, local) => match (&space.sites[*site].kind, local) {
                (SiteKind::Spin(twice), Local::SpinZ | Local::Ladder(_)) => {
                    (*twice as f64 / 2.0).ln()
                }
                (kind, Local::Number) if !is_unbounded(kind) => {
                    ((kind.dimension().unwrap_or(1) - 1).max(1) as f64).ln()
                }
                _ => 0.0,
            },
            OperatorKind::Sum(_) => log_of_sum(parts()),
            OperatorKind::Product(_) => parts().into_iter().sum(),
            OperatorKind::Map { .. } => {
                let at_level = |level: i64| {
                    let highest = |site: &Site| site.kind.dimension().unwrap_or(i64::MAX) - 1;
                    space.state(space.sites.iter().map(|site| level.min(highest(site))))
                };
                let mut sizes =
                    (0..=LOW_LEVEL).map(|level| self.largest_value(operator, &at_level(level)));
                sizes.find(|size| size.is_finite()).unwrap_or(f64::NEG_INFINITY)
            }
        }
    }

    /// The largest size of a diagonal operator at the levels of `top`, whatever its finite sites hold.
    fn largest_value(&mut self, operator: &Operator, top: &State) -> f64 {
        let mut largest = f64::NEG_INFINITY;
        for state in self.variants(&sites_of(operator), top) {
            let caveats = &mut Caveats::default();
            let column =
                self.hamiltonian.applier(caveats).act(operator, &state, Neighbourhood::ALL);
            for (_, part) in column.unwrap_or_default() {
                self.has_used_symbols |= !part.coefficient.is_constant();
                largest =
                    largest.max(self.size(&part.coefficient) + self.exponent(&-&part.frequency));
            }
        }
        largest
    }

    /// An envelope counts as 1.
    fn size(&mut self, value: &Scalar) -> f64 {
        let parts = value.group_by(Atom::is_timed).into_iter();
        log_of_sum(
            parts
                .filter_map(|(_, part)| Some(self.valuation.wide(&part).ok()?.log_size()))
                .collect(),
        )
    }

    /// The state with each level on the finite ones among these sites, and each sign on the ladders.
    /// If those are too many, it gives only the state, that with all lowest and that with all highest.
    fn variants(&self, sites: &BTreeSet<usize>, state: &State) -> Vec<State> {
        let space = &self.hamiltonian.space;
        let choices = |site: usize| -> Vec<i64> {
            match (&space.sites[site].kind, space.get(state, site)) {
                (SiteKind::Boson(_), level) => vec![level],
                (SiteKind::Ladder, level) => vec![-level, level],
                (kind, _) => (0..kind.dimension().unwrap_or(1)).collect(),
            }
        };
        let with = |state: &State, site: usize, level: i64| {
            let mut state = state.clone();
            space.set(&mut state, site, level);
            state
        };
        let mut variants = vec![state.clone()];
        for &site in sites {
            let levels = choices(site);
            if variants.len() * levels.len() > MOST_VARIANTS {
                let extreme = |pick: fn(Vec<i64>) -> Option<i64>| {
                    let set = |state: State, &site: &usize| {
                        with(&state, site, pick(choices(site)).unwrap_or(0))
                    };
                    sites.iter().fold(state.clone(), set)
                };
                let lowest = extreme(|levels| levels.first().copied());
                let highest = extreme(|levels| levels.last().copied());
                return vec![state.clone(), lowest, highest];
            }
            let each =
                variants.iter().flat_map(|state| levels.iter().map(move |level| (state, *level)));
            variants = each.map(|(state, level)| with(state, site, level)).collect();
        }
        variants
    }
}

fn sites_of(operator: &Operator) -> BTreeSet<usize> {
    let mut sites = BTreeSet::new();
    operator.visit(&mut |part| {
        if let OperatorKind::Local(site, _) = part.kind() {
            sites.insert(*site);
        }
    });
    sites
}

/// The logarithm of a sum, from those of its terms.
fn log_of_sum(terms: Vec<f64>) -> f64 {
    let largest = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if !largest.is_finite() {
        return largest;
    }
    largest + terms.iter().map(|term| (term - largest).exp()).sum::<f64>().ln()
}
