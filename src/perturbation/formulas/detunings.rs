//! Names for recurring gaps: a few detunings, in which the other gaps are short.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::algebra::{Atom, Fuel, Monomial, Rational, Scalar, Summand, Symbol, shorten_all};
use crate::diagnostics::stack;
use crate::graph::ValueId;
use crate::language::split_subscript;
use crate::perturbation::explicit::Oscillation;
use crate::perturbation::series::DysonSeries;
use crate::request::Posed;

/// These bound the search, which takes their product in steps. A reader can hold no more names.
const MOST_NAMES: usize = 12;
const MOST_CANDIDATES: usize = 48;
const MOST_USES: usize = 200;
/// The length of a summand. A name counts for a little less, so that it wins a tie.
const SUMMAND: usize = 5;

pub const DETUNING_LETTERS: [&str; 4] = ["Delta", "delta", "D", "Xi"];
pub const SUM_LETTERS: [&str; 4] = ["Sigma", "varsigma", "S", "Upsilon"];

#[derive(Clone, Debug)]
pub struct Abbreviation {
    pub symbol: Atom,
    pub value: Scalar,
}

impl Abbreviation {
    /// It sorts before the parameters, and so leads a sum.
    pub fn new(name: impl Into<String>, value: Scalar) -> Self {
        Self { symbol: Symbol { is_abbreviation: true, ..Symbol::new(0, name) }.into(), value }
    }

    /// A symbol that stands for its default, as the entry of a matrix does.
    pub fn of_default(symbol: &Atom) -> Option<Self> {
        Some(Self { symbol: symbol.clone(), value: symbol.symbol()?.default.clone()? })
    }

    /// Whether it is named as the conjugate of another, and so needs no definition.
    pub fn is_conjugate(&self) -> bool {
        self.symbol.symbol().is_some_and(|symbol| symbol.name.starts_with("dag("))
    }

    /// `value` with the whole multiple of this put in that leaves it shortest, if any shortens it.
    fn put_into(&self, value: &Scalar) -> Option<Scalar> {
        let multiple = |own: &Summand| {
            let other = value.summands().iter().find(|other| other.monomial == own.monomial)?;
            Some(&other.coefficient / &own.coefficient).filter(Rational::is_integer)
        };
        let multiples: BTreeSet<Rational> =
            self.value.summands().iter().filter_map(multiple).collect();
        let with =
            |k: &Rational| value + &(&Scalar::from(self.symbol.clone()) - &self.value).scaled(k);
        multiples
            .iter()
            .map(with)
            .min_by_key(length)
            .filter(|shorter| length(shorter) < length(value))
            // 4ω₀ − Δ is no better than 2ω₀ + ω.
            .filter(|shorter| value.summands().len() > 2 || shorter.summands().iter().all(has_name))
            .filter(|shorter| !self.disguises(value, shorter))
    }

    /// Whether `named` writes a detuning as Σ − 2ω, or a sum frequency as Δ + 2ω.
    fn disguises(&self, value: &Scalar, named: &Scalar) -> bool {
        let has_grown = |own: &Summand| {
            let is_same = |other: &&Summand| other.monomial == own.monomial;
            let now = named.summands().iter().find(is_same);
            now.is_some_and(|now| now.coefficient.abs() > own.coefficient.abs())
        };
        let is_sum = |gap: &Scalar| is_sum_frequency(&with_plus_frequency(gap));
        value.summands().iter().any(has_grown)
            && !value.summands().iter().any(has_name)
            && is_sum(value) != is_sum(&self.value)
    }
}

fn has_name(summand: &Summand) -> bool {
    let is_name = |atom: &Atom| atom.symbol().is_some_and(|symbol| symbol.is_abbreviation);
    summand.monomial.factors.iter().any(|(atom, _)| is_name(atom))
}

pub fn length(value: &Scalar) -> usize {
    value.summands().iter().map(|summand| SUMMAND - usize::from(has_name(summand))).sum()
}

/// The length of a coefficient as it is written, with each denominator once.
pub fn whole_length(value: &Scalar) -> usize {
    let fraction =
        |(below, above): (Monomial, Scalar)| (&above.bracketed() * &below.into()).clutter();
    value.group_by(Atom::is_sum).into_iter().map(fraction).sum()
}

/// The sums that stand in its brackets and denominators, each as often as it is written.
pub fn written_sums(value: &Scalar) -> Vec<Scalar> {
    let groups = value.group_by(|atom| atom.inner().is_some()).into_iter();
    let atoms = groups.flat_map(|(factors, _)| factors.factors).map(|(atom, _)| atom);
    let of_atom = |atom: Atom| {
        let inside = atom.inner().cloned().unwrap_or_default();
        let mut sums = stack::with_room(|| written_sums(&inside));
        sums.extend((atom.is_sum() || atom.is_bracket()).then_some(inside));
        sums
    };
    atoms.flat_map(of_atom).collect()
}

/// The frequencies that are added in a gap, or taken away. A parameter that a level multiplies is an
/// anharmonicity, and not one of them.
fn frequencies_in(gap: &Scalar) -> Vec<Summand> {
    let [real, _] = gap.split_i();
    let by_level =
        real.group_by(Atom::is_integer_symbol).into_iter().filter(|(level, _)| !level.is_one());
    let anharmonic = Vec::from_iter(by_level.flat_map(|(_, factor)| factor.variables()));
    let is_frequency =
        |part: &&Summand| part.monomial.factors.iter().all(|(x, _)| !anharmonic.contains(x));
    real.summands().iter().filter(is_frequency).cloned().collect()
}

/// The gap with a plus sign at its first frequency.
fn with_plus_frequency(gap: &Scalar) -> Scalar {
    let is_negative =
        frequencies_in(gap).first().is_some_and(|first| first.coefficient.is_negative());
    if is_negative { -gap } else { gap.clone() }
}

/// Whether frequencies add up in it, where in a detuning one is taken from another. What is small beside
/// two of them is an anharmonicity too.
fn is_sum_frequency(gap: &Scalar) -> bool {
    const SMALL: f64 = 0.1;
    let [real, _] = gap.split_i();
    let frequencies = frequencies_in(gap);
    let (taken, added): (Vec<_>, Vec<_>) =
        frequencies.iter().partition(|part| part.coefficient.is_negative());
    let size = |parts: &[&Summand]| -> f64 {
        parts.iter().map(|part| Scalar::from((*part).clone()).approximate().norm()).sum()
    };
    let is_negligible =
        added.len() > 1 && added.iter().all(|one| size(&taken) < SMALL * size(&[one]));
    real.summands().len() > 1 && (taken.is_empty() || is_negligible)
}

#[derive(Clone, Debug, Default)]
pub struct Detunings {
    pub list: Vec<Abbreviation>,
    /// A denominator is a gap without its common factor. This gives the gap back.
    gaps: FxHashMap<Scalar, Scalar>,
}

/// The gaps of each step and of each path so far, from the lowest order and then from the nearest
/// to resonance. Each leads with a plus sign.
pub fn gaps_of(series: &DysonSeries) -> Vec<Scalar> {
    let values = &series.arena.values;
    let mut pairs = IndexMap::new();
    // Names for the complex gaps of pairs would hide the resonances that a response is read by.
    for graph in series.graphs.iter().filter(|_| series.problem.gives_amplitudes()) {
        for id in graph.ids().take(4 * MOST_USES) {
            for from in graph.incoming(id).map(|(from, _)| from).chain(graph.first()) {
                pairs.entry((graph[id].node, graph[from].node)).or_insert(graph.order_of(id));
            }
        }
    }
    let gap =
        |((a, b), order): ((ValueId, ValueId), usize)| (order, with_plus(&values[a] - &values[b]));
    let mut gaps: Vec<(usize, Scalar)> = pairs.into_iter().map(gap).collect();
    gaps.sort_by_cached_key(|(order, gap)| (*order, gap.approximate().norm().to_bits()));
    gaps.into_iter().map(|(_, gap)| gap).collect::<IndexSet<_>>().into_iter().collect()
}

pub fn with_plus(value: Scalar) -> Scalar {
    if value.leads_negative() { -&value } else { value }
}

impl Detunings {
    /// Chooses among `gaps` what most shortens `uses`. The model's own definitions come first.
    pub fn choose(
        series: &DysonSeries,
        gaps: &[Scalar],
        uses: impl IntoIterator<Item = Scalar>,
    ) -> Self {
        Self::lettered(series.posed(), [&DETUNING_LETTERS, &SUM_LETTERS], gaps, uses)
    }

    /// The same, with the first of `letters` that the model leaves free, for detunings and for sums.
    pub fn lettered(
        posed: Posed,
        letters: [&[&str]; 2],
        gaps: &[Scalar],
        uses: impl IntoIterator<Item = Scalar>,
    ) -> Self {
        let gaps = Vec::from_iter(gaps.iter().map(with_plus_frequency));
        let gaps = || gaps.iter().filter(|gap| gap.summands().len() > 1);
        let mut chosen = Self { list: own_definitions(posed), gaps: FxHashMap::default() };
        gaps().for_each(|gap| _ = chosen.gaps.entry(gap.split_unit().1).or_insert(gap.clone()));
        let mut counts = IndexMap::<Scalar, usize>::new();
        for value in uses.into_iter().filter(|value| value.summands().len() > 1) {
            *counts
                .entry(with_plus(chosen.gaps.get(&value).cloned().unwrap_or(value)))
                .or_default() += 1;
        }
        counts.sort_by(|_, a, _, b| b.cmp(a));
        counts.truncate(MOST_USES);
        let own = chosen.list.len();
        while chosen.list.len() < own + MOST_NAMES
            && let Some(next) = chosen.best_of(gaps().take(MOST_CANDIDATES), &counts)
        {
            chosen.list.push(next);
        }
        // Later names may have made earlier ones idle.
        let used: BTreeSet<Atom> =
            counts.keys().flat_map(|value| chosen.sum(value).atoms()).collect();
        let mut fresh = chosen.list.split_off(own);
        [&mut chosen.list, &mut fresh]
            .into_iter()
            .for_each(|list| list.retain(|name| used.contains(&name.symbol)));
        let place = |name: &Abbreviation| gaps().position(|gap| *gap == name.value);
        fresh.sort_by_key(place);
        let (sums, detunings): (Vec<_>, Vec<_>) =
            fresh.into_iter().map(|name| name.value).partition(is_sum_frequency);
        for (values, letters) in [detunings, sums].into_iter().zip(letters) {
            let letter = posed.free_letter(letters);
            let is_alone = values.len() == 1;
            let name = |at: usize| if is_alone { letter.clone() } else { format!("{letter}_{at}") };
            let named = values.into_iter().zip(1..);
            chosen.list.extend(named.map(|(value, at)| Abbreviation::new(name(at), value)));
        }
        chosen
    }

    /// Those of some names that save more words in `values` than their definitions take. Each comes with
    /// its conjugate, which needs no definition.
    pub fn worthwhile(pairs: impl Iterator<Item = [Abbreviation; 2]>, values: &[Scalar]) -> Self {
        let uses = Vec::from_iter(values.iter().flat_map(written_sums));
        let mut chosen = Self::default();
        let words = |names: &Self| -> usize {
            uses.iter().take(MOST_USES).map(|sum| names.factor(sum).words()).sum()
        };
        // A long resonance would else be written with the names of two shorter ones.
        let mut pairs = Vec::from_iter(pairs.take(MOST_CANDIDATES));
        pairs.sort_by_key(|[_, name]| Reverse(name.value.words()));
        for pair in pairs {
            let definition = pair[1].value.words() + 1;
            let with_it = Self { list: [&chosen.list[..], &pair].concat(), ..Self::default() };
            if words(&with_it) + definition < words(&chosen) {
                chosen = with_it;
            }
        }
        chosen.list.reverse();
        chosen
    }

    /// The first gap that saves nearly the most, if that repays its definition.
    fn best_of<'a>(
        &self,
        gaps: impl Iterator<Item = &'a Scalar>,
        uses: &IndexMap<Scalar, usize>,
    ) -> Option<Abbreviation> {
        let now: Vec<Scalar> = uses.keys().map(|value| self.sum(value)).collect();
        let with_saving = |gap: &Scalar| {
            let name = Abbreviation::new(format!("#{}", self.list.len()), gap.clone());
            let mut saved_words = 0;
            let mut saving = 0;
            for ((value, count), now) in uses.iter().zip(&now) {
                let forms = [value, now].into_iter().filter_map(|value| name.put_into(value));
                let Some(short) = forms.min_by_key(length) else { continue };
                saving += count * length(now).saturating_sub(length(&short));
                saved_words += count * now.words().saturating_sub(short.words());
            }
            (saved_words > gap.words() + 1).then_some((saving, name))
        };
        // Δ + 2ω is short enough as it is.
        let open = gaps.filter(|gap| length(&self.sum(gap)) >= 2 * SUMMAND);
        let worthwhile: Vec<_> = open.filter_map(with_saving).collect();
        let most = worthwhile.iter().map(|(saving, _)| *saving).max()?;
        worthwhile.into_iter().find(|(saving, _)| 2 * saving >= most).map(|(_, name)| name)
    }

    /// A node, a frequency or a gap, as short as the names make it.
    pub fn sum(&self, value: &Scalar) -> Scalar {
        let shorter = |value: &Scalar| {
            self.list.iter().filter_map(|name| name.put_into(value)).min_by_key(length)
        };
        std::iter::successors(Some(value.clone()), shorter).last().unwrap_or_default()
    }

    /// The same for a value that may have lost a common factor.
    pub fn factor(&self, value: &Scalar) -> Scalar {
        let whole = self.gaps.get(value).and_then(|gap| {
            let unit = gap.split_unit().0;
            let named = self.sum(gap);
            // Δ/(2π) + 1/T reads worse than the gap itself.
            let is_even = unit.monomial.factors.is_empty() || named.summands().iter().all(has_name);
            is_even.then(|| &named * &unit.inverse())
        });
        let scaled = |k: i64| self.sum(&value.scaled(&k.into())).scaled(&Rational::new(1, k));
        whole.into_iter().chain((1..=4).map(scaled)).min_by_key(length).unwrap_or_default()
    }

    /// With names in its denominators, brackets and functions, and in those parts of its numerators that
    /// are sums of gaps.
    pub fn coefficient(&self, value: &Scalar) -> Scalar {
        if self.list.is_empty() {
            return value.clone();
        }
        let in_names: BTreeSet<Atom> =
            self.list.iter().flat_map(|name| name.value.atoms()).collect();
        let above = |(outside, sum): (Monomial, Scalar)| {
            let (common, rest) = sum.split_common();
            &(&self.factor(&rest) * &common.into()) * &outside.into()
        };
        let groups = value.group_by(|atom| atom.is_sum() || !in_names.contains(atom));
        let with_numerators: Scalar = groups.into_iter().map(above).sum();
        with_numerators.map_insides(|atom, inside| match atom.is_sum() && inside.depth() == 0 {
            true => self.factor(inside),
            false => stack::with_room(|| self.coefficient(inside)),
        })
    }

    /// Names the coefficients. Partial fractions may be the shorter form once their gaps have names. Each stays a
    /// series in `symbols`.
    pub fn name_terms<'a>(
        &self,
        terms: impl Iterator<Item = &'a mut Oscillation>,
        symbols: &[Atom],
    ) {
        let mut terms = Vec::from_iter(terms.filter(|_| !self.list.is_empty()));
        let summands = terms.iter().map(|term| term.partial_fractions.summands().len());
        let fuel = Fuel::for_result(summands);
        for Oscillation { coefficient, partial_fractions, .. } in terms.iter_mut() {
            let cancelled = fuel.with_half(|fuel| partial_fractions.without_false_poles(fuel));
            *partial_fractions = self.coefficient(&cancelled);
            *coefficient = self.coefficient(coefficient);
        }
        shorten_all(terms.iter_mut().map(|term| &mut term.partial_fractions), symbols);
        for Oscillation { coefficient, partial_fractions, .. } in terms {
            *coefficient = shorter(std::mem::take(coefficient), partial_fractions.clone());
        }
    }
}

/// The shorter of two forms of a coefficient, unless only the first is free of i.
pub fn shorter(first: Scalar, second: Scalar) -> Scalar {
    let is_shorter = whole_length(&second) < whole_length(&first);
    if is_shorter && (first.shows_i() || !second.shows_i()) { second } else { first }
}

/// The sums that the model names, such as `Delta = "omega_e - omega_p"`. What was set is left out,
/// since the user wants it gone.
fn own_definitions(posed: Posed) -> Vec<Abbreviation> {
    let is_set = |name: &str| {
        posed
            .task
            .options
            .set
            .iter()
            .any(|(set, _)| posed.task.model.names.resolve(set.trim()) == Some(name))
    };
    let values = posed.problem.hamiltonian.values.iter();
    let sums = values.filter(|(name, value)| {
        value.summands().len() > 1 && !value.is_constant() && !is_set(name)
    });
    sums.map(|(name, value)| Abbreviation::new(name, value.clone())).collect()
}

impl Posed<'_> {
    /// The first of some letters that no name of the model looks like, whatever its subscript.
    pub fn free_letter(self, letters: &[&str]) -> String {
        let hamiltonian = &self.problem.hamiltonian;
        let symbols =
            hamiltonian.symbols.iter().chain(&hamiltonian.entries).filter_map(Atom::symbol);
        let names =
            self.task.model.names.values().chain(symbols.map(|symbol| symbol.name.as_str()));
        let typeset = self
            .task
            .model
            .latex
            .values()
            .flat_map(|code| code.split(|c: char| !c.is_alphabetic()));
        let taken: BTreeSet<String> =
            names.chain(typeset).map(|name| split_subscript(name).0).collect();
        let doubled = (2..).map(|count| letters[0].repeat(count));
        letters
            .iter()
            .map(|&letter| letter.into())
            .chain(doubled)
            .find(|letter| !taken.contains(letter))
            .unwrap_or_default()
    }
}
