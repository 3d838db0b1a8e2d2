//! The system whose states are pairs |z⟩⟨y|, and whose amplitudes are the density matrix:
//!
//! ```text
//! i·ρ′ = Hρ − ρH† + i Σ CρC† − (i/2) Σ (C†Cρ + ρC†C)
//! ```
//!
//! A pair that an observable O sees has a twin, whose amplitude is ⟨y|O|z⟩ times its own. The twin
//! has the same energy and the same steps into it, scaled, and none out. ⟨O⟩ is the sum of its twins.

use super::hamiltonian::Hamiltonian;
use super::interface::{Caveats, Ket, Neighbourhood, Superposition};
use super::space::{Space, State};
use super::state::Initial;
use crate::algebra::{Harmonic, Scalar, combine_harmonics};
use crate::diagnostics::{Result, limits};
use crate::model::{Site, SiteKind};

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Ket,
    Bra,
}

#[derive(Clone)]
pub struct Pair {
    pub ket: State,
    pub bra: State,
    /// The observable whose twin it is.
    pub observable: Option<usize>,
}

#[derive(Debug)]
pub struct Pairs {
    /// The sites of the ket, those of the bra, and one for the observable.
    pub space: Space,
    single: Space,
    /// The number of observables.
    count: usize,
    /// The farthest apart that the two sides of a wanted pair can be, unless jumps can change that.
    reach: Option<u64>,
}

/// −d*·exp(−iλ*t), which a step does to a bra.
pub fn mirrored(step: &Harmonic) -> Harmonic {
    let mirrored = step.conj();
    Harmonic { coefficient: -&mirrored.coefficient, ..mirrored }
}

impl Pairs {
    pub fn new(hamiltonian: &Hamiltonian) -> Self {
        let single = hamiltonian.space.clone();
        let observables = &hamiltonian.observables;
        let tag =
            Site { name: String::new(), kind: SiteKind::Levels(2 * observables.len() as i64 + 1) };
        let mut space = Space::new(&[&single.sites[..], &single.sites, &[tag]].concat());
        space.general = [&single.general[..], &single.general, &[None]].concat();
        let reach = observables.iter().map(|next| next.operator.traits().reach).max().unwrap_or(0);
        Self {
            space,
            single,
            count: observables.len(),
            reach: hamiltonian.jumps.keep_distance().then_some(reach),
        }
    }

    pub fn join(&self, ket: &State, bra: &State, observable: Option<usize>) -> State {
        let indices =
            |state| (0..self.single.sites.len()).map(move |site| self.single.get(state, site));
        let tag = observable.map_or(0, |number| number as i64 + 1);
        self.space.state(indices(ket).chain(indices(bra)).chain([tag]))
    }

    pub fn split(&self, state: &State) -> Pair {
        let count = self.single.sites.len();
        let side = |first: usize| {
            self.single.state((first..first + count).map(|site| self.space.get(state, site)))
        };
        let observable =
            (self.space.get(state, 2 * count) as usize).checked_sub(1).map(|tag| tag % self.count);
        Pair { ket: side(0), bra: side(count), observable }
    }

    /// The state that names the expectation value of an observable. It is none of the twins.
    pub fn expectation(&self, number: usize) -> State {
        let origin = self.single.state(self.single.sites.iter().map(|_| 0));
        self.join(&origin, &origin, Some(self.count + number))
    }

    pub fn admits(&self, Pair { ket, bra, .. }: &Pair, distance: u64) -> bool {
        self.reach
            .is_none_or(|reach| self.single.distance(ket, bra) <= reach.saturating_add(distance))
    }

    /// Adds a part that leads to a pair, and one for each twin of that pair.
    fn push(
        &self,
        hamiltonian: &Hamiltonian,
        [ket, bra]: [&State; 2],
        part: Harmonic,
        parts: &mut Ket,
    ) -> Result<()> {
        for (number, observable) in hamiltonian.observables.iter().enumerate() {
            if self.single.distance(ket, bra) > observable.operator.traits().reach {
                continue;
            }
            let only_bra = Neighbourhood { targets: std::slice::from_ref(bra), distance: 0 };
            for (_, element) in
                hamiltonian.observed(number, ket, only_bra)?.iter().filter(|(row, _)| row == bra)
            {
                let coefficient = &part.coefficient * &element.coefficient;
                parts.push((
                    self.join(ket, bra, Some(number)),
                    Harmonic { coefficient, ..part.clone() },
                ));
            }
        }
        parts.push((self.join(ket, bra, None), part));
        Ok(())
    }

    pub fn density(&self, hamiltonian: &Hamiltonian, initial: &Initial) -> Result<Superposition> {
        limits::INITIAL_PARTS
            .check(initial.mixture.iter().map(|(_, pure)| pure.len().pow(2)).sum())?;
        let mut parts = Ket::new();
        for (probability, pure) in &initial.mixture {
            for (bra, right) in pure {
                let right = &right.conj() * probability;
                for (ket, left) in pure {
                    self.push(
                        hamiltonian,
                        [ket, bra],
                        Harmonic::constant(left * &right),
                        &mut parts,
                    )?;
                }
            }
        }
        Ok(combine_harmonics(parts)
            .into_iter()
            .map(|(state, part)| (state, part.coefficient))
            .collect())
    }

    /// The steps of V on one side. `steps_of` gives those of a single state.
    pub fn steps(
        &self,
        hamiltonian: &Hamiltonian,
        state: &State,
        side: Side,
        caveats: &mut Caveats,
        steps_of: impl FnOnce(&State, &mut Caveats) -> Result<Ket>,
    ) -> Result<Ket> {
        let Pair { ket, bra, observable } = self.split(state);
        let mut parts = Ket::new();
        if observable.is_some() {
            return Ok(parts);
        }
        for (next, step) in steps_of(if side == Side::Ket { &ket } else { &bra }, caveats)? {
            if side == Side::Ket {
                self.push(hamiltonian, [&next, &bra], step, &mut parts)?;
            } else {
                caveats.radicands.extend(
                    step.coefficient.conj_conditions().chain(step.frequency.conj_conditions()),
                );
                self.push(hamiltonian, [&ket, &next], mirrored(&step), &mut parts)?;
            }
        }
        Ok(combine_harmonics(parts))
    }

    pub fn energy(
        &self,
        hamiltonian: &Hamiltonian,
        state: &State,
        caveats: &mut Caveats,
    ) -> Result<Scalar> {
        let pair = self.split(state);
        let left = hamiltonian.energy(&pair.ket, caveats)?;
        let right = hamiltonian.energy(&pair.bra, caveats)?;
        caveats.radicands.extend(right.conj_conditions());
        let parts = dissipator(hamiltonian, &pair, caveats)?.into_iter();
        let staying = parts.filter(|([ket, bra], _)| *ket == pair.ket && *bra == pair.bra);
        Ok(staying.map(|(_, part)| part.coefficient).chain([left, -&right.conj()]).sum())
    }

    pub fn jumps(
        &self,
        hamiltonian: &Hamiltonian,
        state: &State,
        caveats: &mut Caveats,
    ) -> Result<Ket> {
        let pair = self.split(state);
        let mut parts = Ket::new();
        if pair.observable.is_none() {
            for ([ket, bra], part) in dissipator(hamiltonian, &pair, caveats)? {
                if ket != pair.ket || bra != pair.bra {
                    self.push(hamiltonian, [&ket, &bra], part, &mut parts)?;
                }
            }
        }
        Ok(combine_harmonics(parts))
    }
}

/// All that the jumps make of a pair.
fn dissipator(
    hamiltonian: &Hamiltonian,
    Pair { ket, bra, .. }: &Pair,
    caveats: &mut Caveats,
) -> Result<Vec<([State; 2], Harmonic)>> {
    let mut parts = Vec::new();
    if hamiltonian.jumps.is_empty() {
        return Ok(parts);
    }
    let (on_ket, ket_loss) = hamiltonian.jumps_from(ket, caveats)?;
    let (on_bra, bra_loss) = hamiltonian.jumps_from(bra, caveats)?;
    let mut add = |ket: &State, bra: &State, value: Scalar| {
        parts.push(([ket.clone(), bra.clone()], Harmonic::constant(&value * &Scalar::i())))
    };
    for (on_ket, on_bra) in on_ket.iter().zip(&on_bra) {
        for (bra, right) in on_bra {
            on_ket.iter().for_each(|(ket, left)| {
                add(ket, bra, &left.coefficient * &right.coefficient.conj())
            });
        }
    }
    let half = Scalar::ratio(-1, 2);
    ket_loss.iter().for_each(|(ket, loss)| add(ket, bra, &half * &loss.coefficient));
    bra_loss.iter().for_each(|(bra, loss)| add(ket, bra, &half * &loss.coefficient.conj()));
    Ok(combine_harmonics(parts))
}
