//! The system whose states are pairs |z⟩⟨y| of basis states, and whose amplitudes are the density
//! matrix. `lindblad.rs` has its equation.
//!
//! A pair that an observable O sees has a twin, whose amplitude is ⟨y|O|z⟩ times its own. The twin
//! has the same energy and the same steps into it, scaled, and none out. ⟨O⟩ is the sum of its twins.

use std::sync::Arc;

use super::hamiltonian::Hamiltonian;
use super::interface::{Side, StepForm, System};
use super::ket::{Caveats, Ket, Neighbourhood, Superposition};
use super::lindblad::{dissipate, mirrored, pair_energy};
use super::problem::{Problem, Quantity};
use super::space::{Space, State};
use super::state::Initial;
use super::states::States;
use crate::algebra::{Harmonic, Scalar, combine_harmonics};
use crate::diagnostics::{Result, limits};
use crate::model::{Site, SiteKind};

#[derive(Debug)]
pub struct Pairs {
    /// The system of each side.
    single: States,
    /// The sites of the ket, those of the bra, and one for the observable.
    space: Space,
    /// The farthest apart that the two sides of a wanted pair can be, unless jumps can change that.
    reach: Option<u64>,
    starts: Arc<[Superposition]>,
}

struct Pair {
    ket: State,
    bra: State,
    /// The observable whose twin it is.
    observable: Option<usize>,
}

/// The system whose amplitudes give the results of a problem.
pub fn system_of(problem: &Arc<Problem>, form: StepForm) -> Result<Arc<dyn System>> {
    let states = States::new(problem, form);
    Ok(if problem.gives_amplitudes() { Arc::new(states) } else { Arc::new(Pairs::over(states)?) })
}

impl Pairs {
    fn over(single: States) -> Result<Self> {
        let Hamiltonian { space: own, observables, jumps, .. } = &single.problem.hamiltonian;
        let tag =
            Site { name: String::new(), kind: SiteKind::Levels(2 * observables.len() as i64 + 1) };
        let mut space = Space::new(&[&own.sites[..], &own.sites, &[tag]].concat());
        space.general = [&own.general[..], &own.general, &[None]].concat();
        let reach = observables.iter().map(|next| next.operator.traits().reach).max().unwrap_or(0);
        let reach = jumps.keep_distance().then_some(reach);
        let pairs = Self { single, space, reach, starts: Arc::default() };
        let starts = pairs.single.problem.initial.iter().map(|initial| pairs.density(initial));
        Ok(Self { starts: starts.collect::<Result<_>>()?, ..pairs })
    }

    fn hamiltonian(&self) -> &Hamiltonian {
        &self.single.problem.hamiltonian
    }

    fn join(&self, ket: &State, bra: &State, observable: Option<usize>) -> State {
        let single = self.single.space();
        let indices = |state| (0..single.sites.len()).map(move |site| single.get(state, site));
        let tag = observable.map_or(0, |number| number as i64 + 1);
        self.space.state(indices(ket).chain(indices(bra)).chain([tag]))
    }

    fn split(&self, state: &State) -> Pair {
        let single = self.single.space();
        let count = single.sites.len();
        let side = |first: usize| {
            single.state((first..first + count).map(|site| self.space.get(state, site)))
        };
        let tag = (self.space.get(state, 2 * count) as usize).checked_sub(1);
        let observable = tag.map(|tag| tag % self.hamiltonian().observables.len());
        Pair { ket: side(0), bra: side(count), observable }
    }

    /// The state that names the expectation value of an observable. It is none of the twins.
    fn expectation(&self, number: usize) -> State {
        let single = self.single.space();
        let origin = single.state(single.sites.iter().map(|_| 0));
        self.join(&origin, &origin, Some(self.hamiltonian().observables.len() + number))
    }

    /// Adds a part that leads to a pair, and one for each twin of that pair.
    fn push(&self, [ket, bra]: [&State; 2], part: Harmonic, parts: &mut Ket) -> Result<()> {
        let hamiltonian = self.hamiltonian();
        for (number, observable) in hamiltonian.observables.iter().enumerate() {
            if hamiltonian.space.distance(ket, bra) > observable.operator.traits().reach {
                continue;
            }
            let only_bra = Neighbourhood { targets: std::slice::from_ref(bra), distance: 0 };
            let column = hamiltonian.observed(number, ket, only_bra)?;
            for (_, element) in column.iter().filter(|(row, _)| row == bra) {
                let coefficient = &part.coefficient * &element.coefficient;
                let twin = self.join(ket, bra, Some(number));
                parts.push((twin, Harmonic { coefficient, ..part.clone() }));
            }
        }
        parts.push((self.join(ket, bra, None), part));
        Ok(())
    }

    fn density(&self, initial: &Initial) -> Result<Superposition> {
        let count = initial.mixture.iter().map(|(_, pure)| pure.len().pow(2)).sum();
        limits::INITIAL_PARTS.check(count)?;
        let mut parts = Ket::new();
        for (probability, pure) in &initial.mixture {
            for (bra, right) in pure {
                let right = &right.conj() * probability;
                for (ket, left) in pure {
                    self.push([ket, bra], Harmonic::constant(left * &right), &mut parts)?;
                }
            }
        }
        let parts = combine_harmonics(parts).into_iter();
        Ok(parts.map(|(state, part)| (state, part.coefficient)).collect())
    }

    /// All that the jumps make of a pair.
    fn dissipated(
        &self,
        pair: &Pair,
        caveats: &mut Caveats,
    ) -> Result<Vec<([State; 2], Harmonic)>> {
        let mut parts = Vec::new();
        if self.has_jumps() {
            let on_ket = self.hamiltonian().jumps_from(&pair.ket, caveats)?;
            let on_bra = self.hamiltonian().jumps_from(&pair.bra, caveats)?;
            dissipate([&pair.ket, &pair.bra], [&on_ket, &on_bra], |sides, factor| {
                parts.push((sides.map(State::clone), Harmonic::constant(factor)))
            });
        }
        Ok(combine_harmonics(parts))
    }
}

impl Pair {
    fn is(&self, [ket, bra]: &[State; 2]) -> bool {
        *ket == self.ket && *bra == self.bra
    }
}

impl System for Pairs {
    fn space(&self) -> &Space {
        &self.space
    }

    fn step_form(&self) -> &StepForm {
        self.single.step_form()
    }

    fn with_step_form(&self, form: StepForm) -> Arc<dyn System> {
        let single = States::new(&self.single.problem, form);
        let space = self.space.clone();
        Arc::new(Self { single, space, reach: self.reach, starts: self.starts.clone() })
    }

    fn initial_states(&self) -> Vec<Superposition> {
        self.starts.to_vec()
    }

    fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar> {
        let pair = self.split(state);
        let of_ket = self.single.energy(&pair.ket, caveats)?;
        let of_bra = self.single.energy(&pair.bra, caveats)?;
        caveats.radicands.extend(of_bra.conj_conditions());
        let staying =
            self.dissipated(&pair, caveats)?.into_iter().filter(|(next, _)| pair.is(next));
        Ok(staying.map(|(_, part)| part.coefficient).chain([pair_energy(&of_ket, &of_bra)]).sum())
    }

    fn steps(&self, state: &State, within: Neighbourhood, caveats: &mut Caveats) -> Result<Ket> {
        let Pair { ket, bra, observable: None } = self.split(state) else { return Ok(Ket::new()) };
        let mut parts = Ket::new();
        for (next, step) in self.single.steps(&ket, within, caveats)? {
            self.push([&next, &bra], step, &mut parts)?;
        }
        Ok(combine_harmonics(parts))
    }

    fn reach(&self) -> u64 {
        self.single.reach()
    }

    fn bra_steps(&self, state: &State, caveats: &mut Caveats) -> Result<Ket> {
        let Pair { ket, bra, observable: None } = self.split(state) else { return Ok(Ket::new()) };
        let mut parts = Ket::new();
        for (next, step) in self.single.steps(&bra, Neighbourhood::ALL, caveats)? {
            caveats.radicands.extend(step.coefficient.conj_conditions());
            caveats.radicands.extend(step.frequency.conj_conditions());
            self.push([&ket, &next], mirrored(&step), &mut parts)?;
        }
        Ok(combine_harmonics(parts))
    }

    fn has_jumps(&self) -> bool {
        !self.hamiltonian().jumps.is_empty()
    }

    fn jumps(&self, state: &State, caveats: &mut Caveats) -> Result<Ket> {
        let pair = self.split(state);
        let mut parts = Ket::new();
        if pair.observable.is_none() && !self.step_form().is_kick() {
            for (next, part) in self.dissipated(&pair, caveats)? {
                if !pair.is(&next) {
                    self.push(next.each_ref(), part, &mut parts)?;
                }
            }
        }
        Ok(combine_harmonics(parts))
    }

    fn admits(&self, state: &State, within: Neighbourhood) -> bool {
        let Some(reach) = self.reach else { return true };
        let Pair { ket, bra, .. } = self.split(state);
        self.single.space().distance(&ket, &bra) <= reach.saturating_add(within.distance)
    }

    fn output(&self, state: &State) -> Option<State> {
        let problem = &self.single.problem;
        let Pair { ket, bra, observable } = self.split(state);
        match problem.quantity {
            Quantity::Expectation => Some(self.expectation(observable?)),
            _ => (ket == bra && problem.is_final(&ket)).then(|| state.clone()),
        }
    }

    fn named_outputs(&self) -> Vec<State> {
        let observables = (0..self.hamiltonian().observables.len()).map(|at| self.expectation(at));
        let populations = self.single.targets().iter().map(|state| self.join(state, state, None));
        observables.chain(populations).collect()
    }

    fn label(&self, state: &State) -> String {
        let Pair { ket, bra, .. } = self.split(state);
        format!("|{}><{}|", self.single.label(&ket), self.single.label(&bra))
    }

    fn output_label(&self, output: &State) -> String {
        let Pair { ket, observable, .. } = self.split(output);
        match observable {
            Some(number) => self.hamiltonian().observables[number].text.clone(),
            None => self.single.label(&ket),
        }
    }

    fn side(&self, state: &State, side: Side) -> State {
        let Pair { ket, bra, .. } = self.split(state);
        if side == Side::Ket { ket } else { bra }
    }

    fn observable_of(&self, state: &State) -> Option<usize> {
        self.split(state).observable
    }

    /// A population is a probability already, and a coherence is as large as an amplitude.
    fn probability(&self, state: &State, size: f64) -> f64 {
        let Pair { ket, bra, .. } = self.split(state);
        if ket == bra { size } else { size * size }
    }
}
