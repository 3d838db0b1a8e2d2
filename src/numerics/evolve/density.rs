//! The engine for a model with jumps, which steps the density matrix. Its elements are pairs of basis
//! states, made from numbers that are worked out once for each single state.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pure::PureState;
use super::table::{Table, UNPOPULATED, top_of};
use super::task::EvolutionTask;
use crate::algebra::{Harmonic, Scalar};
use crate::diagnostics::{Limit, Result, Warnings, limits};
use crate::graph::{Arena, GraphStep, Picture, StateId, StepKind};
use crate::numerics::checks::{CutoffLimit, Cutoffs};
use crate::numerics::engine::{Engine, EngineName};
use crate::numerics::results::ROW_OVERHEAD;
use crate::numerics::stepping::{Generator, Goal, March, MatrixElement, Rim, Track};
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{
    Growth, JumpColumns, Neighbourhood, Problem, Quantity, State, States, StepForm, dissipate,
    mirrored, pair_energy, typical_value,
};

/// A finite space is taken whole at once if no more than this many pairs can be reached.
const WHOLE_SPACE: usize = 1024;

type Entries = Vec<(StateId, Complex64)>;

/// What each operator makes of one state.
struct StateColumns {
    energy: Complex64,
    /// On a ket and on a bra: the next state, a function of time and its weight.
    steps: [Vec<(StateId, usize, Complex64)>; 2],
    jumps: JumpColumns<StateId, Complex64>,
    observables: Vec<Entries>,
}

struct Density<'a> {
    problem: &'a Problem,
    system: States,
    arena: &'a mut Arena,
    valuation: Valuation<'a, DoubleDouble>,
    columns: FxHashMap<StateId, Rc<StateColumns>>,
    pairs: IndexSet<[StateId; 2], FxBuildHasher>,
    is_open: Vec<bool>,
    /// The rows that results need, and for each its factor in each observable.
    wanted: Vec<usize>,
    factors: Vec<Vec<Complex64>>,
    /// The function that is 1 at all times.
    constant: usize,
    limit: Limit,
}

fn entry(entries: &Entries, state: StateId) -> Complex64 {
    entries.iter().find(|(other, _)| *other == state).map_or(Complex64::ZERO, |(_, value)| *value)
}

impl Density<'_> {
    fn entries(&mut self, column: impl IntoIterator<Item = (State, Scalar)>) -> Result<Entries> {
        let entry =
            |(state, value)| Ok((self.arena.states.intern(state), self.valuation.number(&value)?));
        column.into_iter().map(entry).collect()
    }

    fn function(
        &mut self,
        parts: impl Iterator<Item = Harmonic>,
        generator: &mut Generator,
    ) -> Result<Option<(usize, Complex64)>> {
        let steps: Vec<GraphStep> =
            parts.map(|part| self.arena.step(part, StepKind::Drive)).collect();
        generator.function_of(steps.into_iter(), self.arena, &mut self.valuation)
    }

    fn columns(&mut self, id: StateId, generator: &mut Generator) -> Result<Rc<StateColumns>> {
        if let Some(known) = self.columns.get(&id) {
            return Ok(known.clone());
        }
        let hamiltonian = &self.problem.hamiltonian;
        let state = self.arena.states[id].clone();
        let energy = self.arena.energy(&self.system, id)?;
        let JumpColumns { jumps, loss } =
            hamiltonian.jumps_from(&state, &mut self.arena.caveats)?;
        let loss = self.entries(loss)?;
        let mut steps = [Vec::new(), Vec::new()];
        let drive = hamiltonian.whole_steps(&state, Neighbourhood::ALL, &mut self.arena.caveats)?;
        self.arena.note_overrun(id);
        for element in drive.chunk_by(|a, b| a.0 == b.0) {
            let next = self.arena.states.intern(element[0].0.clone());
            let parts = element.iter().map(|(_, part)| part);
            let sides = [
                self.function(parts.clone().cloned(), generator)?,
                self.function(parts.map(mirrored), generator)?,
            ];
            steps.iter_mut().zip(sides).for_each(|(steps, side)| {
                steps.extend(side.map(|(function, weight)| (next, function, weight)))
            });
        }
        let jumps = jumps.into_iter().map(|jump| self.entries(jump)).collect::<Result<_>>()?;
        let mut observables = Vec::new();
        for number in 0..hamiltonian.observables.len() {
            let column = hamiltonian.observed(number, &state, Neighbourhood::ALL)?.into_iter();
            observables.push(self.entries(column.map(|(next, part)| (next, part.coefficient)))?);
        }
        let energy = self.valuation.number(&self.arena.values[energy])?;
        let columns = Rc::new(StateColumns {
            energy,
            steps,
            jumps: JumpColumns { jumps, loss },
            observables,
        });
        Ok(self.columns.entry(id).or_insert(columns).clone())
    }

    fn row(&mut self, pair @ [ket, bra]: [StateId; 2], generator: &mut Generator) -> Result<usize> {
        let (row, is_new) = self.pairs.insert_full(pair);
        if is_new {
            self.limit.check(self.pairs.len())?;
            let left = self.columns(ket, generator)?;
            let right = self.columns(bra, generator)?;
            let mut energy = pair_energy(&left.energy, &right.energy);
            dissipate(pair.each_ref(), [&left.jumps, &right.jumps], |next, factor| {
                if next == pair.each_ref() {
                    energy += factor;
                }
            });
            generator.push_row(ket, energy);
            // A small difference of two energies rounds as much as they do.
            let decay = entry(&left.jumps.loss, ket).norm() / 2.0;
            generator.scale = generator.scale.max(left.energy.norm().hypot(decay));
            self.is_open.push(true);
            let factors: Vec<Complex64> =
                left.observables.iter().map(|column| entry(column, bra)).collect();
            let is_population =
                factors.is_empty() && ket == bra && self.problem.is_final(&self.arena.states[ket]);
            if is_population || factors.iter().any(|factor| *factor != Complex64::ZERO) {
                self.wanted.push(row);
                self.factors.push(factors);
            }
        }
        Ok(row)
    }

    /// For each initial state, its elements.
    fn initial(
        &mut self,
        starts: &[PureState],
        generator: &mut Generator,
    ) -> Result<Vec<Vec<(usize, Complex64)>>> {
        let mut initial = vec![Vec::new(); self.problem.initial.len()];
        for PureState { source, vector, weight } in starts {
            for (&(ket, left), &(bra, right)) in
                vector.iter().flat_map(|left| std::iter::repeat(left).zip(vector))
            {
                initial[*source]
                    .push((self.row([ket, bra], generator)?, left * right.conj() * weight));
            }
        }
        let is_finite = self.problem.hamiltonian.space.dimension().is_some();
        let mut closed = 0;
        while closed < self.pairs.len()
            && (closed == 0 || (is_finite && self.pairs.len() <= WHOLE_SPACE))
        {
            let shell = Vec::from_iter(std::mem::replace(&mut closed, self.pairs.len())..closed);
            self.close(&shell, generator)?;
        }
        Ok(initial)
    }

    fn expectations(&self, tracks: &[Track], goal: Goal) -> Table {
        let observables = &self.problem.hamiltonian.observables;
        // An error δρ makes one of at most ‖δρ‖·‖O‖, in the norm of Hilbert and Schmidt.
        let norm = |number: usize| {
            self.factors.iter().fold(0.0, |norm: f64, factors| norm.hypot(factors[number].norm()))
        };
        let norms: Vec<f64> = (0..observables.len()).map(norm).collect();
        let mut values = Vec::new();
        for track in tracks {
            let unseen = self.beyond_rim(track);
            for (elements, errors) in track.amplitudes.iter().zip(&track.errors) {
                for (number, (norm, unseen)) in norms.iter().zip(&unseen).enumerate() {
                    let terms = elements
                        .iter()
                        .zip(&self.factors)
                        .map(|(element, factors)| element * factors[number]);
                    let size = match goal {
                        Goal::EachRow(_) => terms.clone().map(|term| term.l1_norm()).sum(),
                        _ => *norm,
                    };
                    values.push((terms.sum(), errors[0] * size + unseen));
                }
            }
        }
        self.table(observables.iter().map(|next| next.text.clone()).collect(), values, tracks)
    }

    /// For each observable, what it could make of the elements that arrive at the rim. The pairs that it
    /// sees may all lie beyond that.
    fn beyond_rim(&self, track: &Track) -> Vec<f64> {
        let hamiltonian = &self.problem.hamiltonian;
        let mut at_rim = BTreeMap::<State, f64>::new();
        for (row, peak) in
            track.peaks.iter().enumerate().filter(|(row, peak)| self.is_open[*row] && **peak > 0.0)
        {
            let sides = self.pairs[row].iter().map(|&side| &self.arena.states[side]);
            *at_rim.entry(top_of(&hamiltonian.space, sides)).or_default() += peak;
        }
        let mut growth = Growth::new(hamiltonian, &typical_value);
        let of_observable = |number: usize| {
            let scale = growth.scale_of(number);
            let each = at_rim
                .iter()
                .map(|(top, size)| size.ln() + scale + growth.of_observable(number, top));
            each.map(f64::exp).fold(0.0, f64::max)
        };
        (0..hamiltonian.observables.len()).map(of_observable).collect()
    }

    fn populations(&self, tracks: &[Track], tolerance: f64) -> Table {
        let problem = self.problem;
        let is_closed = !self.is_open.contains(&true);
        let is_populated = |row: usize| {
            tracks.iter().any(|track| {
                track.peaks.get(row).is_some_and(|peak| *peak > UNPOPULATED * tolerance)
            })
        };
        let kept =
            self.wanted.iter().enumerate().filter(|(_, row)| is_closed || is_populated(**row));
        let places: BTreeMap<&State, usize> =
            kept.map(|(at, &row)| (&self.arena.states[self.pairs[row][0]], at)).collect();
        let states: Vec<&State> = match problem.targets.is_empty() {
            true => places.keys().copied().collect(),
            false => problem.targets.iter().collect(),
        };
        let chosen = Vec::from_iter(states.iter().map(|state| places.get(state)));
        let mut values = Vec::new();
        for (elements, errors) in
            tracks.iter().flat_map(|track| track.amplitudes.iter().zip(&track.errors))
        {
            let population =
                |place: Option<&usize>| elements.get(*place?).map(|element| element.re);
            values.extend(
                chosen.iter().map(|&place| (population(place).unwrap_or(0.0).into(), errors[0])),
            );
        }
        self.table(states.into_iter().map(|state| problem.label(state)).collect(), values, tracks)
    }

    fn table(
        &self,
        outputs: Vec<String>,
        values: Vec<(Complex64, f64)>,
        tracks: &[Track],
    ) -> Table {
        let has_held = |row: &usize| {
            tracks.iter().any(|track| track.peaks.get(*row).is_some_and(|x| *x > 0.0))
        };
        let reached = (0..self.pairs.len()).filter(has_held).flat_map(|row| self.pairs[row]);
        let top =
            top_of(&self.problem.hamiltonian.space, reached.map(|state| &self.arena.states[state]));
        let errors = tracks.iter().flat_map(|track| &track.errors).map(|errors| errors[0]);
        Table::new(self.problem, outputs, values, &top, errors.fold(f64::EPSILON, f64::max))
    }

    fn cutoff_warnings(&self, tracks: &[Track], tolerance: f64) -> Warnings {
        let cutoffs = Cutoffs { problem: self.problem, arena: self.arena };
        // Jumps damp what comes back from a cutoff, so it does not add up over a long time.
        let limit = CutoffLimit { amplitude: tolerance, drive_area: 1.0 };
        let mut warnings = Warnings::default();
        for site in cutoffs.sites() {
            for track in tracks {
                let diagonal =
                    self.pairs.iter().zip(&track.peaks).filter(|([ket, bra], _)| ket == bra);
                let weight = cutoffs.weight(site, diagonal.map(|([ket, _], peak)| (*ket, *peak)));
                warnings.extend(cutoffs.warning(site, weight, limit));
            }
        }
        warnings
    }
}

impl Rim for Density<'_> {
    fn is_open(&self, row: usize) -> bool {
        self.is_open[row]
    }

    fn wanted(&self) -> Option<&[usize]> {
        Some(&self.wanted)
    }

    fn close(&mut self, rows: &[usize], generator: &mut Generator) -> Result<()> {
        for &from in rows {
            self.is_open[from] = false;
            let pair @ [ket, bra] = self.pairs[from];
            let left = self.columns(ket, generator)?;
            let right = self.columns(bra, generator)?;
            let mut steps = Vec::new();
            for &(next, function, weight) in &left.steps[0] {
                steps.push(([next, bra], function, weight));
            }
            for &(next, function, weight) in &right.steps[1] {
                steps.push(([ket, next], function, weight));
            }
            dissipate(pair.each_ref(), [&left.jumps, &right.jumps], |next, factor| {
                if next != pair.each_ref() {
                    steps.push((next.map(|side| *side), self.constant, factor));
                }
            });
            for (next, function, weight) in steps {
                let to = self.row(next, generator)?;
                generator.add_element(to, MatrixElement { from, function, weight });
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct DensityEngine {
    slices: usize,
}

impl Engine<EvolutionTask<'_>> for DensityEngine {
    type Product = Table;

    fn name(&self) -> EngineName {
        EngineName::Density
    }

    /// It has the square of the rows of a state, so any engine for a pure state is cheaper.
    fn cost(&mut self, task: &mut EvolutionTask, _rival: f64) -> Result<Option<f64>> {
        let can_serve =
            !task.problem().gives_amplitudes() && task.options().picture == Picture::Schrodinger;
        Ok(can_serve.then_some(f64::INFINITY))
    }

    fn run(&mut self, task: &mut EvolutionTask, _rival: f64) -> Result<Option<Table>> {
        let problem = task.problem();
        let options = task.options();
        let goal = task.goal;
        let start = task.portion.axis.precise_start()?;
        let times = task.portion.axis.precise_times()?;
        let mut generator = Generator::new(&problem.hamiltonian, &Valuation::at_defaults())?;
        let mut density = Density {
            problem,
            system: task.states(StepForm::Whole),
            arena: &mut task.arena,
            valuation: Valuation::at_defaults(),
            columns: FxHashMap::default(),
            pairs: IndexSet::default(),
            is_open: Vec::new(),
            wanted: Vec::new(),
            factors: Vec::new(),
            constant: 0,
            limit: limits::DENSITY.raised_to(options.max_vertices / limits::VERTICES_PER_ELEMENT),
        };
        let constant =
            density.function(std::iter::once(Harmonic::constant(Scalar::one())), &mut generator)?;
        density.constant = constant.map_or(0, |(function, _)| function);
        let initial = density.initial(&task.starts, &mut generator)?;
        let mut tracks = Vec::new();
        let mut work = 0.0;
        for elements in &initial {
            let points = initial.len() * times.len();
            limits::VALUES.check(points.saturating_mul(density.wanted.len().max(ROW_OVERHEAD)))?;
            let picture = Picture::Schrodinger;
            let mut march = March {
                generator: &mut generator,
                rim: &mut density,
                goal,
                picture,
                start,
                options,
                work,
            };
            let track = march.run(elements, &times)?;
            work = march.work;
            self.slices += track.slices;
            tracks.push(track);
        }
        let mut table = match problem.quantity {
            Quantity::Expectation => density.expectations(&tracks, goal),
            _ => density.populations(&tracks, task.tolerance),
        };
        let of_cutoffs = density.cutoff_warnings(&tracks, task.tolerance);
        table.warnings.extend(task.gain_warning(task.arena.states.iter().cloned(), None));
        table.warnings.extend(of_cutoffs);
        Ok(Some(table))
    }

    fn steps(&self) -> usize {
        self.slices
    }
}
