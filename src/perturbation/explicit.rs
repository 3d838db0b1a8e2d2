//! Amplitudes as sums of coefficient · t^p · e^{-iwt}.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::residues::{Arithmetic, Poles};
use crate::algebra::{Atom, Scalar, Symbol};
use crate::diagnostics::{Limit, Progress, Result, limits};
use crate::graph::{Arena, Graph, StepKind, ValueId};
use crate::precision::ZeroTest;
use crate::request::Options;

/// `coefficient` · t^`power` · exp(−i · `frequency` · t)
#[derive(Clone, Debug)]
pub struct Oscillation {
    pub coefficient: Scalar,
    /// The same value before its fractions were joined, which may be shorter once gaps have names.
    pub partial_fractions: Scalar,
    pub power: usize,
    pub frequency: Scalar,
}

#[derive(Clone, Debug, Default)]
pub struct Explicit {
    /// By frequency, from the largest, and then by power.
    pub terms: Vec<Oscillation>,
    /// A coefficient has a pole where one of these is zero.
    pub resonances: BTreeSet<Scalar>,
    /// The whole sum is multiplied by exp(−i · `phase` · t).
    pub phase: Scalar,
    /// Whether each term without a power of t has exp(…) − 1 in place of its exponential.
    pub subtracts_one: bool,
}

impl Explicit {
    /// With each very long coefficient as several terms. Decay makes such sums, and the parsers of
    /// other languages can't take them whole.
    pub fn in_pieces(self) -> Self {
        const LONGEST: usize = 256;
        let pieces = |term: Oscillation| match term.coefficient.summands().len() {
            ..=LONGEST => vec![term],
            _ => {
                let fractions = term
                    .coefficient
                    .group_by(Atom::is_sum)
                    .into_iter()
                    .map(|(below, above)| &above * &below.into());
                let summands: Vec<_> =
                    fractions.flat_map(|fraction| fraction.summands().to_vec()).collect();
                let pieces = summands
                    .chunks(LONGEST)
                    .map(|piece| Scalar::from_summands(piece.iter().cloned()));
                pieces
                    .map(|piece| Oscillation::new(piece, term.power, term.frequency.clone()))
                    .collect()
            }
        };
        Self { terms: self.terms.into_iter().flat_map(pieces).collect(), ..self }
    }

    /// The whole sum after some time. `growth` is that time as it stands in the powers.
    pub fn value_after(&self, elapsed: &Scalar, growth: &Scalar) -> Scalar {
        let term = |term: &Oscillation| {
            let phase = (&(&term.frequency * elapsed) * &-&Scalar::i()).exp();
            &(&term.coefficient * &growth.pow(term.power as u32)) * &phase
        };
        self.terms.iter().map(term).sum()
    }

    /// Drops all that depends on the time, where that dies away.
    pub fn keep_limit(&mut self) {
        self.terms.retain(|term| term.power == 0 && term.frequency.is_zero());
    }
}

/// The explicit form of each of the graph's endpoints, or its part from some of the nodes.
pub fn explicit_forms(
    graph: &Graph,
    arena: &Arena,
    options: &Options,
    only: Option<&[ValueId]>,
) -> Result<Vec<Explicit>> {
    forms_with_names(graph, arena, options, only, None)
}

/// With a `prefix`, each sum on the way gets a name that begins with it. The coefficients then grow
/// only as the graph does, and serve for numbers but not for reading.
pub fn forms_with_names(
    graph: &Graph,
    arena: &Arena,
    options: &Options,
    only: Option<&[ValueId]>,
    prefix: Option<&str>,
) -> Result<Vec<Explicit>> {
    let may_cancel = prefix.is_some() || graph.steps().any(|step| step.kind == StepKind::Bra);
    let poles = Poles::new(graph, arena, options.picture);
    let spent = &AtomicUsize::new(0);
    let limit = limits::TERMS.derived(options.max_terms, "terms in an explicit form");
    options.progress.begin("finding residues", poles.nodes.len());
    let at_pole = |&pole: &ValueId| {
        let mut arithmetic = ExactArithmetic {
            limit,
            spent,
            progress: &options.progress,
            divisors: Vec::new(),
            zeros: may_cancel.then(ZeroTest::default),
            names: prefix.map(|prefix| (format!("{prefix}_{}", pole.index()), 0)),
        };
        let residues = poles.residues(pole, &mut arithmetic)?;
        options.progress.advance(1).map(|()| (residues, arithmetic.divisors))
    };
    let found: Vec<_> =
        only.unwrap_or(&poles.nodes).par_iter().map(at_pole).collect::<Result<_>>()?;

    let mut sums =
        vec![BTreeMap::<(Reverse<Scalar>, usize), Vec<Scalar>>::new(); graph.endpoints.len()];
    let mut gaps = BTreeSet::new();
    for (residues, divisors) in found {
        gaps.extend(divisors);
        for (sum, terms) in sums.iter_mut().zip(residues) {
            for term in terms {
                let coefficient = &term.coefficient * &term.factor();
                sum.entry((Reverse(term.frequency), term.power)).or_default().push(coefficient);
            }
        }
    }
    options.progress.begin("joining fractions", sums.len());
    let join = |sum: BTreeMap<(Reverse<Scalar>, usize), Vec<Scalar>>| {
        let term =
            |((Reverse(frequency), power), parts): ((Reverse<Scalar>, usize), Vec<Scalar>)| {
                let partial_fractions: Scalar = parts.into_iter().sum();
                Oscillation {
                    coefficient: partial_fractions.simplified(),
                    partial_fractions,
                    power,
                    frequency,
                }
            };
        let terms: Vec<Oscillation> =
            sum.into_par_iter().map(term).filter(|term| !term.coefficient.is_zero()).collect();
        let below: BTreeSet<&Atom> = terms
            .iter()
            .flat_map(|term| divisors(&term.coefficient))
            .filter(|atom| gaps.contains(atom))
            .collect();
        let resonances = below
            .into_iter()
            .map(|atom| Scalar::from(atom.clone()))
            .filter(|gap| !gap.is_constant())
            .collect();
        options.progress.advance(1)?;
        Ok(Explicit { terms, resonances, ..Explicit::default() })
    };
    sums.into_par_iter().map(join).collect()
}

impl Oscillation {
    pub fn new(coefficient: Scalar, power: usize, frequency: Scalar) -> Self {
        Self { partial_fractions: coefficient.clone(), coefficient, power, frequency }
    }
}

/// Those of `gaps` that divide a denominator of one of the values.
pub fn poles_among<'a>(
    mut gaps: BTreeSet<Scalar>,
    values: impl IntoIterator<Item = &'a Scalar>,
) -> BTreeSet<Scalar> {
    let poles: BTreeSet<Scalar> = values.into_iter().flat_map(Scalar::poles).collect();
    let divides = |gap: &Scalar, pole: &Scalar| {
        // A gap such as Δ + i/T may stand below the line as ΔT + i.
        let (_, whole) = gap.split_front();
        gap.summands().len() > 1 && pole.opened().divide_exactly(&whole).is_some()
    };
    gaps.retain(|gap| poles.contains(gap) || poles.iter().any(|pole| divides(gap, pole)));
    gaps
}

/// −2 Im E, the rate at which |e^{-iEt}|² decays.
pub fn decay_rate(energy: &Scalar) -> Scalar {
    (&(energy - &energy.real_part()) * &Scalar::i()).scaled(&2.into())
}

pub fn divisors(value: &Scalar) -> impl Iterator<Item = &Atom> {
    value
        .summands()
        .iter()
        .flat_map(|term| &term.monomial.factors)
        .filter(|(_, power)| *power < 0)
        .map(|(atom, _)| atom)
}

/// The arithmetic of formulas.
struct ExactArithmetic<'a> {
    limit: Limit,
    /// Shared among the poles.
    spent: &'a AtomicUsize,
    progress: &'a Progress,
    /// The factors of the gaps.
    divisors: Vec<Atom>,
    zeros: Option<ZeroTest>,
    /// The beginning of each name, and the number of those so far.
    names: Option<(String, usize)>,
}

impl ExactArithmetic<'_> {
    fn named(&mut self, value: Scalar) -> Scalar {
        let Some((prefix, count)) = self.names.as_mut().filter(|_| value.summands().len() > 1)
        else {
            return value;
        };
        *count += 1;
        let symbol = Symbol::new(usize::MAX / 2, format!("{prefix}_{count}"));
        Atom::from(Symbol { default: Some(value), is_abbreviation: true, ..symbol }).into()
    }
}

impl Arithmetic for ExactArithmetic<'_> {
    type Number = Scalar;
    type Inverse = Scalar;

    fn is_zero(number: &Scalar) -> bool {
        number.is_zero()
    }

    fn exact(&mut self, value: &Scalar) -> Scalar {
        value.clone()
    }

    fn combination(&mut self, parts: Vec<(Scalar, &Scalar)>) -> Scalar {
        parts.into_iter().map(|(factor, number)| number * &factor).sum()
    }

    fn inverse(&mut self, gap: Scalar) -> Scalar {
        let inverse = gap.inverse().unwrap_or_default();
        self.divisors.extend(divisors(&inverse).cloned());
        inverse
    }

    fn quotient(&mut self, left: &Scalar, right: &Scalar, inverse: &Scalar) -> Scalar {
        self.named(&(left - right) * inverse)
    }

    fn settle(&mut self, number: &mut Scalar) {
        let is_zero = number.summands().len() > 1
            && self.zeros.as_mut().is_some_and(|zeros| zeros.vanishes(number));
        *number = if is_zero { Scalar::zero() } else { self.named(std::mem::take(number)) };
    }

    fn account(&mut self, series: &[Scalar], order: usize) -> Result<()> {
        // A term of this order has about as many factors in its denominator.
        let words = series.iter().map(|x| x.summands().len()).sum::<usize>() * (1 + order / 2);
        self.limit.check(self.spent.fetch_add(words, Relaxed) + words).and(self.progress.check())
    }
}
