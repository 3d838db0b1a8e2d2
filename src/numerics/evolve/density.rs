//! Evolves with jumps, by stepping the density matrix. Its elements are the pairs of
//! `system/pairs.rs`, made here from numbers that are worked out once for each single state.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use indexmap::IndexSet;
use num_complex::Complex64;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pure::PureState;
use super::table::{Table, top_of};
use crate::algebra::{Harmonic, Scalar};
use crate::diagnostics::{Limit, Result, limits};
use crate::graph::{Arena, GraphStep, Picture, StateId, StepKind};
use crate::numerics::results::ROW_OVERHEAD;
use crate::numerics::sampling::TimeAxis;
use crate::numerics::stepping::{Generator, Goal, March, MatrixElement, Rim, Track};
use crate::perturbation::Options;
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{
    Growth, Ket, Neighbourhood, Problem, Quantity, State, mirrored, typical_value,
};

/// A finite space is taken whole at once if no more than this many pairs can be reached.
const WHOLE_SPACE: usize = 1024;
/// A population that stays below this part of the tolerance is left out of the results.
const UNPOPULATED: f64 = 1e-3;

type Entries = Vec<(StateId, Complex64)>;

/// What each operator makes of one state.
struct StateColumns {
    /// With its decay.
    energy: Complex64,
    /// On a ket and on a bra: the next state, a function of time and its weight.
    steps: [Vec<(StateId, usize, Complex64)>; 2],
    jumps: Vec<Entries>,
    observables: Vec<Entries>,
}

struct Density<'a> {
    problem: &'a Problem,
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
    fn entries(&mut self, ket: Ket) -> Result<Entries> {
        ket.into_iter()
            .map(|(state, part)| {
                Ok((self.arena.states.intern(state), self.valuation.number(&part.coefficient)?))
            })
            .collect()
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
        let energy = self.arena.energy(&self.problem.system(), id)?;
        let (jumps, loss) = hamiltonian.jumps_from(&state, &mut self.arena.caveats)?;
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
        let half = Complex64::new(0.0, -0.5);
        for &(next, value) in loss.iter().filter(|(next, _)| *next != id) {
            steps[0].push((next, self.constant, half * value));
            steps[1].push((next, self.constant, half * value.conj()));
        }
        let observed = (0..hamiltonian.observables.len())
            .map(|number| hamiltonian.observed(number, &state, Neighbourhood::ALL));
        let columns = Rc::new(StateColumns {
            energy: self.valuation.number(&self.arena.values[energy])? + half * entry(&loss, id),
            steps,
            jumps: jumps.into_iter().map(|jump| self.entries(jump)).collect::<Result<_>>()?,
            observables: observed.map(|column| self.entries(column?)).collect::<Result<_>>()?,
        });
        Ok(self.columns.entry(id).or_insert(columns).clone())
    }

    fn row(&mut self, pair @ [ket, bra]: [StateId; 2], generator: &mut Generator) -> Result<usize> {
        let (row, is_new) = self.pairs.insert_full(pair);
        if is_new {
            self.limit.check(self.pairs.len())?;
            let left = self.columns(ket, generator)?;
            let right = self.columns(bra, generator)?;
            let jumps = left.jumps.iter().zip(&right.jumps);
            let staying: Complex64 =
                jumps.map(|(left, right)| entry(left, ket) * entry(right, bra).conj()).sum();
            generator.push_row(ket, left.energy - right.energy.conj() + Complex64::I * staying);
            generator.scale = generator.scale.max(left.energy.norm());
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

    /// Each site whose cutoff was met, and the largest weight there.
    fn at_cutoffs(&self, tracks: &[Track]) -> Vec<(usize, f64)> {
        let weight = |site: usize, track: &Track| {
            let is_there = |(_, [ket, bra]): &(_, &[StateId; 2])| {
                ket == bra && self.arena.at_cutoff.contains(&(site, *ket))
            };
            track
                .peaks
                .iter()
                .zip(&self.pairs)
                .filter(is_there)
                .map(|(peak, _)| peak)
                .sum::<f64>()
                .min(1.0)
        };
        let sites: &BTreeSet<usize> = &self.arena.caveats.cutoffs;
        sites
            .iter()
            .map(|&site| (site, tracks.iter().map(|track| weight(site, track)).fold(0.0, f64::max)))
            .collect()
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
            let mut steps = Vec::from_iter(
                left.steps[0].iter().map(|&(ket, function, weight)| ([ket, bra], function, weight)),
            );
            steps.extend(
                right.steps[1]
                    .iter()
                    .map(|&(bra, function, weight)| ([ket, bra], function, weight)),
            );
            for (left, right) in left.jumps.iter().zip(&right.jumps) {
                for (&(ket, left), &(bra, right)) in
                    left.iter().flat_map(|left| std::iter::repeat(left).zip(right))
                {
                    steps.extend(
                        ([ket, bra] != pair).then(|| {
                            ([ket, bra], self.constant, Complex64::I * left * right.conj())
                        }),
                    );
                }
            }
            for (next, function, weight) in steps {
                let to = self.row(next, generator)?;
                generator.add_element(to, MatrixElement { from, function, weight });
            }
        }
        Ok(())
    }
}

/// The results, and the weight at each cutoff.
pub fn evolve_density(
    problem: &Problem,
    starts: &[PureState],
    arena: &mut Arena,
    axis: &TimeAxis,
    options: &Options,
    goal: Goal,
    tolerance: f64,
) -> Result<(Table, Vec<(usize, f64)>)> {
    let mut generator = Generator::new(&problem.hamiltonian.signals);
    let times = axis.precise_times()?;
    let (columns, pairs, is_open, wanted, factors) = Default::default();
    let valuation = Valuation::at_defaults();
    let limit = limits::DENSITY.raised_to(options.max_vertices / 8);
    let mut density = Density {
        problem,
        arena,
        valuation,
        columns,
        pairs,
        is_open,
        wanted,
        factors,
        constant: 0,
        limit,
    };
    let constant =
        density.function(std::iter::once(Harmonic::constant(Scalar::one())), &mut generator)?;
    density.constant = constant.map_or(0, |(function, _)| function);
    let initial = density.initial(starts, &mut generator)?;
    let mut tracks = Vec::new();
    let mut work = 0.0;
    for elements in &initial {
        limits::VALUES.check(
            (initial.len() * times.len()).saturating_mul(density.wanted.len().max(ROW_OVERHEAD)),
        )?;
        let mut march = March {
            generator: &mut generator,
            rim: &mut density,
            goal,
            picture: Picture::Schrodinger,
            start: axis.precise_start()?,
            options,
            work,
        };
        tracks.push(march.run(elements, &times)?);
        work = march.work;
    }
    let table = match problem.quantity {
        Quantity::Expectation => density.expectations(&tracks, goal),
        _ => density.populations(&tracks, tolerance),
    };
    Ok((table, density.at_cutoffs(&tracks)))
}
