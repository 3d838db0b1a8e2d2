//! Level shifts, or an effective Hamiltonian, as formulas.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::arithmetic::{Matrix, finished};
use super::solver::Solver;
use crate::algebra::{Atom, Layout, Scalar};
use crate::diagnostics::{Error, Result, Text, limits};
use crate::graph::{Arena, Framed, StateId};
use crate::perturbation::combination::{combined_states, factors};
use crate::perturbation::explicit::divisors;
use crate::perturbation::formulas::{Abbreviation, DETUNING_LETTERS, Detunings};
use crate::perturbation::options::Order;
use crate::perturbation::series::{DysonSeries, assumed_signs};
use crate::system::{Bindings, value_in};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// The shift of each state, taken alone.
    EachState,
    /// One Hamiltonian on all the states.
    AllStates,
}

#[derive(Clone, Debug)]
pub struct KeptState {
    pub label: String,
    /// L: the state's amplitude is exp(iLt) times that under the effective Hamiltonian.
    pub frame: Scalar,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// ⟨to|H|from⟩, by places among the kept states.
    Element {
        from: usize,
        to: usize,
    },
    Combination,
    /// The factor of the identity, or of σ_x, σ_y or σ_z.
    Pauli(&'static str),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub role: Role,
    /// The orders that are not zero.
    pub orders: Vec<(usize, Scalar)>,
}

/// How much of another state a kept one takes in. The series needs it to be small.
#[derive(Clone, Debug)]
pub struct Admixture {
    pub kept: String,
    pub other: String,
    pub value: Scalar,
}

#[derive(Clone, Debug)]
pub struct Effective {
    pub scope: Scope,
    pub order: usize,
    pub states: Vec<KeptState>,
    pub entries: Vec<Entry>,
    /// Names for gaps and for entries of matrices, and then for long parts.
    pub names: Vec<Abbreviation>,
    pub parts: Vec<Abbreviation>,
    pub admixtures: Vec<Admixture>,
    /// The values that must not be negative.
    pub radicands: Vec<Scalar>,
    pub layout: Layout,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// By (from, to), and then by order.
type Elements = BTreeMap<(usize, usize), Vec<(usize, Scalar)>>;

impl Effective {
    /// Only the problem and the options of `series` are used, and `order` takes the place of
    /// theirs.
    pub fn new(
        series: &DysonSeries,
        scope: Scope,
        order: Order,
        bindings: &Bindings,
    ) -> Result<Self> {
        let letter = series.free_letter(&["u", "c", "K"]);
        let mut solver = Solver::new(series, order, series.options.max_terms, Some(letter))?;
        let sources = series.problem.basis_states("level shifts")?.into_iter();
        let states: Vec<StateId> = sources.map(|state| solver.arena.states.intern(state)).collect();
        let (mut elements, mut warnings, mut kept) = (Elements::new(), Vec::new(), Vec::new());
        if scope == Scope::AllStates {
            limits::KEPT_STATES.check(states.len())?;
            (kept, warnings) = solver.framed(&states, bindings)?;
            let graph = solver.with_partners(&mut kept)?.pruned(solver.order, |_| false);
            gather(&mut elements, solver.solve(&graph, kept.len())?, 0);
        }
        for &state in states.iter().filter(|_| scope == Scope::EachState) {
            let graph = solver.walk(&[(state, Arena::ZERO)])?;
            let is_partner = solver.degeneracy(&graph, 1);
            let graph = graph.pruned(solver.order, is_partner);
            gather(&mut elements, solver.solve(&graph, 1)?, kept.len());
            kept.push((state, Arena::ZERO));
        }
        let mut entries: Vec<Entry> = elements
            .iter()
            .map(|(&(from, to), orders)| entry(Role::Element { from, to }, orders.iter().cloned()))
            .collect();
        match &series.options.combine {
            Some(text) if scope == Scope::EachState => {
                entries.push(combination(series, text, bindings, &elements)?)
            }
            _ if scope == Scope::AllStates && kept.len() == 2 => entries.extend(pauli(&elements)),
            _ => {}
        }
        for entry in &mut entries {
            entry
                .orders
                .retain(|(q, _)| order == Order::Through(solver.order) || *q == solver.order);
        }
        entries.retain(|entry| !entry.orders.is_empty() || entry.role == Role::Combination);
        Ok(Self::assembled(&solver, scope, &kept, entries, warnings))
    }

    fn assembled(
        solver: &Solver,
        scope: Scope,
        kept: &[Framed],
        entries: Vec<Entry>,
        mut warnings: Vec<String>,
    ) -> Self {
        let (problem, arena) = (&solver.series.problem, &solver.arena);
        let radicands = problem.hamiltonian.radicands(&arena.caveats);
        warnings.extend(problem.caveat_warnings(&arena.caveats));
        warnings.extend(assumed_signs(&radicands, arena.values.iter()));
        let state = |&(state, frame): &Framed| KeptState {
            label: solver.label(state),
            frame: arena.values[frame].clone(),
        };
        let states: Vec<KeptState> = kept.iter().map(state).collect();
        let added: Vec<String> = states[problem.initial.len()..]
            .iter()
            .map(|state| format!("|{}>", state.label))
            .collect();
        let mut seen = BTreeSet::new();
        let admixtures = solver.admixtures.iter().filter(|(.., value)| seen.insert(value));
        let admixture = |(kept, other, value): &(StateId, StateId, Scalar)| Admixture {
            kept: solver.label(*kept),
            other: solver.label(*other),
            value: value.clone(),
        };
        Self {
            scope,
            order: solver.order,
            states,
            names: Vec::new(),
            parts: solver.arithmetic.definitions(values(&entries)),
            entries,
            admixtures: admixtures.map(admixture).collect(),
            radicands,
            layout: Layout::suited_to(arena.values.iter()),
            warnings,
            notes: Vec::from_iter(
                (!added.is_empty())
                    .then(|| format!("exactly degenerate, and so kept too: {}", added.join(", "))),
            ),
        }
    }

    /// The same with detunings in its denominators. Those have no values, so numbers come from
    /// `self`.
    pub fn with_names(&self, series: &DysonSeries, is_beside_amplitudes: bool) -> Self {
        // Amplitudes on the same page have detunings of their own.
        let letters =
            if is_beside_amplitudes { ["xi", "eta", "d", "kappa"] } else { DETUNING_LETTERS };
        let all = || values(&self.entries).chain(self.parts.iter().map(|part| &part.value));
        let below = all().flat_map(divisors).filter(|atom| atom.is_sum());
        let uses: Vec<Scalar> = below.filter_map(Atom::inner).cloned().collect();
        let mut gaps = Vec::from_iter(uses.iter().cloned().collect::<IndexSet<_>>());
        gaps.sort_by_cached_key(|gap| (gap.summands().len(), gap.approximate().norm().to_bits()));
        let (detunings, mut named) =
            (Detunings::lettered(series, &letters, &gaps, uses), self.clone());
        let formulas =
            named.entries.iter_mut().flat_map(|entry| &mut entry.orders).filter(|(q, _)| *q > 0);
        for value in formulas
            .map(|(_, value)| value)
            .chain(named.parts.iter_mut().map(|part| &mut part.value))
        {
            *value = detunings.coefficient(value);
        }
        let (mut atoms, defined) = (BTreeSet::new(), series.entries());
        all().for_each(|value| value.gather_atoms(&mut atoms));
        let entries = series.problem.hamiltonian.entries.iter().filter(|atom| {
            atoms.contains(atom) && defined.iter().all(|other| other.symbol != **atom)
        });
        named.names = entries.filter_map(Abbreviation::of_default).chain(detunings.list).collect();
        named
    }

    pub fn is_joint(&self) -> bool {
        self.scope == Scope::AllStates
    }

    pub fn values(&self) -> impl Iterator<Item = &Scalar> {
        values(&self.entries)
    }

    /// All names, each before those that use it.
    pub fn definitions(&self) -> Vec<Abbreviation> {
        [self.names.clone(), self.parts.clone()].concat()
    }
}

fn values(entries: &[Entry]) -> impl Iterator<Item = &Scalar> {
    entries.iter().flat_map(|entry| &entry.orders).map(|(_, value)| value)
}

fn gather(elements: &mut Elements, orders: Vec<Matrix>, first: usize) {
    for (q, matrix) in orders.into_iter().enumerate() {
        for (to, row) in matrix.into_iter().enumerate() {
            for (from, value) in row {
                elements.entry((first + from, first + to)).or_default().push((q, value));
            }
        }
    }
}

/// Adds up the parts of each order.
fn entry(role: Role, parts: impl Iterator<Item = (usize, Scalar)>) -> Entry {
    let mut orders = BTreeMap::<usize, Vec<Scalar>>::new();
    parts.for_each(|(q, part)| orders.entry(q).or_default().push(part));
    let sums = orders.into_iter().map(|(q, parts)| (q, finished(parts.into_iter().sum())));
    Entry { role, orders: sums.filter(|(_, sum)| !sum.is_zero()).collect() }
}

fn weighted(elements: &Elements, place: (usize, usize), factor: &Scalar) -> Vec<(usize, Scalar)> {
    elements.get(&place).into_iter().flatten().map(|(q, value)| (*q, value * factor)).collect()
}

fn combination(
    series: &DysonSeries,
    text: &str,
    bindings: &Bindings,
    elements: &Elements,
) -> Result<Entry> {
    let (problem, space) = (&series.problem, &series.problem.hamiltonian.space);
    let (constant, factors) = factors(text, |text| value_in(&series.model, bindings, space, text))?;
    let mut parts = vec![(0, constant)];
    for (label, factor) in combined_states(text)?.iter().zip(&factors) {
        let state = space.parse(&Text::standalone("Options::combine", label))?;
        let at = problem.initial.iter().position(|source| source.basis_state() == Some(&state));
        let at =
            at.ok_or_else(|| Error::request(format!("Options::combine can't take `{label}`")))?;
        parts.extend(weighted(elements, (at, at), factor));
    }
    Ok(entry(Role::Combination, parts.into_iter()))
}

/// The factor of σ is tr(σH)/2, with σ_z = +1 on the first state.
fn pauli(elements: &Elements) -> [Entry; 4] {
    let (half, i_half) = (Scalar::ratio(1, 2), &Scalar::ratio(1, 2) * &Scalar::i());
    [
        ("identity", [((0, 0), half.clone()), ((1, 1), half.clone())]),
        ("x", [((1, 0), half.clone()), ((0, 1), half.clone())]),
        ("y", [((1, 0), i_half.clone()), ((0, 1), -&i_half)]),
        ("z", [((0, 0), half.clone()), ((1, 1), -&half)]),
    ]
    .map(|(axis, parts)| {
        let parts = parts.iter().flat_map(|(place, factor)| weighted(elements, *place, factor));
        entry(Role::Pauli(axis), parts)
    })
}
