//! Level shifts, or an effective Hamiltonian, as formulas.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::admixtures::Admixture;
use super::assumptions::Assumptions;
use super::blocks::{Blocks, Degeneracy};
use super::closeness::Substitutions;
use super::entries::{EffectiveEntry, EntryKind};
use super::solver::BlochSolver;
use crate::algebra::{Atom, Layout, Scalar, exact_sum, shorten_all};
use crate::diagnostics::{Error, ErrorKind, Result, Warning};
use crate::graph::{Arena, Framed};
use crate::perturbation::caveats::assumed_signs;
use crate::perturbation::formulas::{
    Abbreviation, DETUNING_LETTERS, Detunings, SUM_LETTERS, written_sums,
};
use crate::perturbation::laurent::Expansions;
use crate::perturbation::levels::FailingLevels;
use crate::perturbation::series::DysonSeries;
use crate::request::{Order, Posed};
use crate::system::State;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// The shift of each state, taken alone.
    EachState,
    /// One Hamiltonian on all the states.
    AllStates,
}

#[derive(Clone, Debug)]
pub struct KeptState {
    pub state: State,
    pub label: String,
    /// L: the state's amplitude is exp(iLt) times that under the effective Hamiltonian.
    pub frame: Scalar,
}

#[derive(Clone, Debug)]
pub struct Effective {
    pub scope: Scope,
    pub asked_orders: Order,
    /// The highest of those.
    pub order: usize,
    pub states: Vec<KeptState>,
    pub entries: Vec<EffectiveEntry>,
    /// Whether it is one Hamiltonian on all the states, and Hermitian.
    pub is_hermitian: bool,
    /// The places of the states that the combination names.
    pub(super) combined: BTreeSet<usize>,
    /// Names for gaps and for entries of matrices, and then for long parts.
    pub names: Vec<Abbreviation>,
    pub parts: Vec<Abbreviation>,
    pub admixtures: Vec<Admixture>,
    /// There are none but in the result of `at_point`.
    pub degeneracies: Vec<Degeneracy>,
    /// The values that the adjoints of roots take not to be negative.
    pub radicands: Vec<Scalar>,
    pub assumptions: Assumptions,
    pub failing_levels: FailingLevels,
    pub layout: Layout,
    pub warnings: Vec<Warning>,
    pub notes: Vec<String>,
}

pub(super) fn solver_for(posed: Posed) -> Result<BlochSolver> {
    let letter = posed.free_letter(&["u", "c", "K"]);
    BlochSolver::new(posed, posed.task.options.max_terms, Some(letter))
}

impl Effective {
    /// `swept` has the value that each swept symbol has without the sweep.
    pub fn new(posed: Posed, scope: Scope, swept: &Substitutions) -> Result<Self> {
        let blocks = Blocks::new(solver_for(posed)?);
        let states = posed.problem.basis_states();
        match scope {
            Scope::EachState => Self::of_each_state(blocks, states),
            Scope::AllStates => Self::of_all_states(blocks, &states, swept),
        }
    }

    fn of_each_state(mut blocks: Blocks, states: Vec<State>) -> Result<Self> {
        for state in states {
            let root = (blocks.solver.arena.states.intern(state), Arena::ZERO);
            blocks.add_alone(root)?;
            if let Some(degeneracy) = blocks.degeneracies.pop() {
                return Err(no_shift_of_its_own(&degeneracy, root, &mut blocks.solver));
            }
        }
        Self::of_blocks(blocks, Scope::EachState)
    }

    fn of_all_states(mut blocks: Blocks, states: &[State], swept: &Substitutions) -> Result<Self> {
        let problem = blocks.solver.posed.problem;
        let frames = blocks.solver.frames(states, swept)?;
        let arena = &mut blocks.solver.arena;
        let framed = |(state, frame): (&State, Scalar)| {
            (arena.states.intern(state.clone()), arena.values.intern(frame))
        };
        let mut kept: Vec<Framed> = states.iter().zip(frames.frames).map(framed).collect();
        let graph = blocks.solver.with_partners(&mut kept)?;
        blocks.add_together(graph, kept.len())?;

        let mut effective = Self::of_blocks(blocks, Scope::AllStates)?;
        let uncoupled =
            frames.uncoupled.iter().map(|state| Warning::Uncoupled { state: problem.label(state) });
        effective.warnings.splice(0..0, uncoupled);
        effective.note_partners(states.len());
        if frames.had_choice && effective.nodes_hold(swept) {
            effective.note_fixed_frames(swept);
        }
        Ok(effective)
    }

    pub(super) fn of_blocks(mut blocks: Blocks, scope: Scope) -> Result<Self> {
        let posed = blocks.solver.posed;
        let orders = posed.task.options.order;
        let mut entries = blocks.element_entries()?;
        let mut combined = BTreeSet::new();
        if let Some(text) =
            posed.task.options.combine.as_ref().filter(|_| scope == Scope::EachState)
        {
            let (entry, places) = blocks.combination_entry(text)?;
            entries.push(entry);
            combined = places;
        } else if scope == Scope::AllStates && blocks.kept.len() == 2 {
            entries.extend(blocks.pauli_entries()?);
        }
        let Blocks { solver, kept, degeneracies, admixtures, mut assumptions, mut levels, .. } =
            blocks;
        if orders == Order::Only(solver.order) {
            entries.iter_mut().for_each(|entry| entry.orders.retain(|(q, _)| *q == solver.order));
        }
        let expansions = Expansions::of(posed)?.map(|all| all.without_time("level shifts"));
        let expansions = expansions.transpose()?;
        if let Some(expansions) = &expansions {
            for entry in &mut entries {
                for (_, value) in &mut entry.orders {
                    *value = expansions.apply(value)?;
                }
                entry.orders.retain(|(_, value)| !value.is_zero());
            }
        }
        entries.retain(|entry| !entry.orders.is_empty() || entry.role == EntryKind::Combination);

        let arena = &solver.arena;
        let mut radicands = posed.problem.hamiltonian.radicands(&arena.caveats);
        let signs = expansions.iter().flat_map(|all| all.assumed_signs(arena.values.iter()));
        radicands.extend(Vec::from_iter(signs.filter(|sign| !radicands.contains(sign))));
        assumptions.radicands.extend(radicands.iter().cloned());
        arena.values.iter().for_each(|value| assumptions.add_value(value));
        if expansions.is_some() {
            // A series is meant as it stands, also where the gaps that it came from would vanish.
            assumptions =
                Assumptions { radicands: assumptions.radicands, ..Assumptions::default() };
        }
        levels.iter_mut().try_for_each(|levels| levels.walk_with_gaps(arena))?;
        let mut warnings = posed.problem.caveat_warnings(&arena.caveats);
        // The numbers of a sweep hold for either sign.
        if posed.problem.hamiltonian.bindings.kept.is_empty() {
            warnings.extend(assumed_signs(&radicands, arena.values.iter()));
        }
        let state = |&(state, frame): &Framed| KeptState {
            state: arena.states[state].clone(),
            label: solver.label(state),
            frame: arena.values[frame].clone(),
        };
        Ok(Self {
            scope,
            asked_orders: orders,
            order: solver.order,
            states: kept.iter().map(state).collect(),
            is_hermitian: scope == Scope::AllStates
                && posed.problem.hamiltonian.first_non_hermitian(arena.states.iter()).is_none(),
            combined,
            names: Vec::new(),
            parts: solver.arithmetic.definitions(values(&entries)),
            entries,
            admixtures,
            degeneracies,
            radicands,
            assumptions,
            failing_levels: levels.map(|mut levels| levels.take()).unwrap_or_default(),
            layout: Layout::suited_to(arena.values.iter()).for_series_in(&posed.expanded_symbols()),
            warnings,
            notes: Vec::new(),
        })
    }

    fn note_partners(&mut self, asked: usize) {
        let added: Vec<String> =
            self.states[asked..].iter().map(|state| format!("|{}>", state.label)).collect();
        if !added.is_empty() {
            self.notes.push(format!("exactly degenerate, and so kept too: {}", added.join(", ")));
        }
    }

    fn nodes_hold(&self, swept: &Substitutions) -> bool {
        let is_swept = |atom: Atom| {
            atom.symbol().is_some_and(|symbol| swept.iter().any(|(name, _)| *name == symbol.name))
        };
        !swept.is_empty() && self.assumptions.nodes.iter().flat_map(Scalar::symbols).any(is_swept)
    }

    fn note_fixed_frames(&mut self, swept: &Substitutions) {
        let value =
            |(name, value): &(String, Scalar)| format!("{name} = {:?}", value.approximate().re);
        let frame =
            |state: &KeptState| format!("L = {} for |{}>", exact_sum(&state.frame), state.label);
        self.notes.push(format!(
            "the whole sweep has the frames that are nearest at {}, though others may be nearer elsewhere: {}",
            swept.iter().map(value).collect::<Vec<_>>().join(", "),
            self.states[1..].iter().map(frame).collect::<Vec<_>>().join(", ")
        ));
    }

    /// The same in the form that is written. Numbers come from `self`.
    pub fn shortened(&self, posed: Posed) -> Self {
        let mut short = self.clone();
        shorten_all(short.formulas_mut(), &posed.expanded_symbols());
        short
    }

    /// All values but the energies of order 0, which are written as plain sums.
    fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Scalar> {
        let orders = self.entries.iter_mut().flat_map(|entry| &mut entry.orders);
        let values = orders.filter(|(q, _)| *q > 0).map(|(_, value)| value);
        values.chain(self.parts.iter_mut().map(|part| &mut part.value))
    }

    /// The same with detunings, which have no values. `beside` is the series of a document that defines
    /// some entries of matrices already.
    pub fn with_names(
        &self,
        posed: Posed,
        beside: Option<&DysonSeries>,
        is_beside_amplitudes: bool,
    ) -> Self {
        // Amplitudes on the same page have detunings of their own.
        let letters: [&[&str]; 2] = match is_beside_amplitudes {
            true => [&["xi", "eta", "d", "kappa"], &["nu", "mu", "s", "rho"]],
            false => [&DETUNING_LETTERS, &SUM_LETTERS],
        };
        let all = || values(&self.entries).chain(self.parts.iter().map(|part| &part.value));
        let uses: Vec<Scalar> = all().flat_map(written_sums).collect();
        let below: IndexSet<Scalar> = all().flat_map(Scalar::poles).collect();
        let mut gaps = Vec::from_iter(below.into_iter().filter(is_linear));
        gaps.sort_by_cached_key(|gap| (gap.summands().len(), gap.approximate().norm().to_bits()));
        let detunings = Detunings::lettered(posed, letters, &gaps, uses);
        let mut named = self.clone();
        named.formulas_mut().for_each(|value| *value = detunings.coefficient(value));
        let mut atoms = BTreeSet::new();
        let defined = beside.map(DysonSeries::entries).unwrap_or_default();
        all().for_each(|value| value.gather_atoms(&mut atoms));
        let entries = posed.problem.hamiltonian.entries.iter().filter(|atom| {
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

/// A product of two gaps, such as ω₀² − ω², is no detuning.
fn is_linear(gap: &Scalar) -> bool {
    let mut factors = gap.summands().iter().flat_map(|summand| &summand.monomial.factors);
    factors.all(|(_, power)| *power != 2)
}

fn values(entries: &[EffectiveEntry]) -> impl Iterator<Item = &Scalar> {
    entries.iter().flat_map(|entry| &entry.orders).map(|(_, value)| value)
}

/// It sends the user to `effective` only if that can keep all the partners.
fn no_shift_of_its_own(degeneracy: &Degeneracy, root: Framed, solver: &mut BlochSolver) -> Error {
    let refusal = Error::request(format!("{}, so it has no shift of its own", degeneracy.cause()));
    match solver.with_partners(&mut vec![root]) {
        Ok(_) if solver.posed.task.options.combine.is_some() => refusal.help(format!(
            "use `effective`, which keeps both, with Options::from(\"{}\") in place of Options::combine",
            degeneracy.kept.replace(' ', "")
        )),
        Ok(_) => refusal.help("use `effective`, which keeps both"),
        Err(error) if error.kind() == ErrorKind::Cancelled => error,
        Err(_) => refusal
            .help("lift the degeneracy with Options::set, or give a resonant ladder a cutoff"),
    }
}
