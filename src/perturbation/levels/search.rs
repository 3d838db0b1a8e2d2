//! Gathers what the formulas of one result rest on, and solves for the levels at which it fails.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::equations::{Floors, has_level, negative_part, zeros};
use super::failing::{Condition, FailingLevels, Relation};
use crate::algebra::{Atom, Function, Scalar};
use crate::diagnostics::{Progress, Result};
use crate::graph::{Arena, Graph, Vertex};
use crate::model::SiteKind;
use crate::perturbation::explicit::{decay_rate, divisors};
use crate::system::{Problem, Space, State, System};

pub struct LevelSearch<'a> {
    problem: &'a Problem,
    /// That of the states in an arena, which may be pairs.
    walked_space: Arc<Space>,
    progress: &'a Progress,
    floors: Floors,
    solved: FxHashMap<(Scalar, Floors), Vec<Vec<Scalar>>>,
    found: FailingLevels,
}

/// The lowest value of each general boson's symbol at which a state exists.
fn floors_of(space: &Space, state: &State) -> Floors {
    let mut floors = Floors::new();
    for (site, level) in space.general.iter().enumerate() {
        if let Some(level) = level.as_ref().filter(|_| space.sites[site].kind != SiteKind::Ladder) {
            let floor = floors.entry(level.clone()).or_insert(i64::MIN);
            *floor = (*floor).max(-space.get(state, site));
        }
    }
    floors
}

/// The lowest levels that a reader would put in: those at which all initial states exist, and from
/// 0 on those at which any does.
pub fn lowest_levels(problem: &Problem) -> Floors {
    let states = problem.initial.iter().flat_map(|initial| initial.parts());
    let each: Vec<Floors> =
        states.map(|(state, _)| floors_of(&problem.hamiltonian.space, state)).collect();
    let lowest = |level: &Atom| {
        let of_all = each.iter().map(|floors| floors[level]).max().unwrap_or(0);
        let of_any = each.iter().map(|floors| floors[level]).min().unwrap_or(0);
        (level.clone(), of_all.min(of_any.max(0)))
    };
    each.iter().take(1).flat_map(Floors::keys).map(lowest).collect()
}

impl<'a> LevelSearch<'a> {
    /// There is none unless a level is general.
    pub fn new(system: &dyn System, problem: &'a Problem, progress: &'a Progress) -> Option<Self> {
        problem.hamiltonian.space.general.iter().any(Option::is_some).then(|| Self {
            problem,
            walked_space: Arc::new(system.space().clone()),
            progress,
            floors: lowest_levels(problem),
            solved: FxHashMap::default(),
            found: FailingLevels::default(),
        })
    }

    /// Hands over what has been found, and begins anew.
    pub fn take(&mut self) -> FailingLevels {
        std::mem::take(&mut self.found)
    }

    /// The levels at which a gap that was divided by is zero. Its state need not exist there.
    pub fn divisor(&mut self, gap: &Scalar) -> Result<()> {
        self.zero(gap, self.floors.clone())
    }

    /// The levels at which some states of the walk exist, and a gap is zero.
    pub fn degeneracy(&mut self, gap: &Scalar, states: &[&State]) -> Result<()> {
        self.zero(gap, self.floors_with(&self.walked_space.clone(), states))
    }

    /// The levels at which a formula shows that it has no value.
    pub fn poles(&mut self, formula: &Scalar) -> Result<()> {
        let atoms = formula.atoms();
        let parts = atoms.iter().filter_map(Atom::inner).chain([formula]);
        let below: BTreeSet<&Atom> = parts.flat_map(divisors).collect();
        below.into_iter().try_for_each(|atom| self.divisor(&atom.clone().into()))?;
        let mut logarithms = atoms.iter().filter_map(|atom| atom.argument_of(Function::Log));
        logarithms.try_for_each(|argument| self.divisor(argument))
    }

    /// The levels at which a state of the walk exists, and a real value is negative.
    pub fn negative(&mut self, value: &Scalar, state: &State) {
        self.negative_above(value, &self.floors_with(&self.walked_space.clone(), &[state]));
    }

    /// The levels at which the energies and the steps of a walk are not those of the model.
    pub fn walk(&mut self, arena: &Arena) -> Result<()> {
        let hamiltonian = &self.problem.hamiltonian;
        let floors = self.floors.clone();
        for &(site, offset) in &arena.caveats.lowered {
            self.negative_above(&hamiltonian.space.level(site, offset), &floors);
        }
        for (state, radicand) in &arena.caveats.level_roots {
            self.negative_above(radicand, &self.floors_with(&hamiltonian.space, &[state]));
        }
        for radicand in hamiltonian.radicands(&arena.caveats).iter().filter(|x| x.is_real()) {
            self.negative_above(radicand, &floors);
        }
        arena.values.iter().try_for_each(|value| self.poles(value))
    }

    /// The same for formulas that divide by gaps. Whether a gap or a sum vanishes is tested at high
    /// levels, and that need not hold past the kink of an `abs`.
    pub fn walk_with_gaps(&mut self, arena: &Arena) -> Result<()> {
        let kinks: BTreeSet<Scalar> = arena.values.iter().flat_map(Scalar::kinks).collect();
        for kink in kinks.iter().filter(|kink| has_level(kink)) {
            let tested = if kink.approximate().re < 0.0 { -kink } else { kink.clone() };
            self.negative_above(&tested, &self.floors.clone());
        }
        self.walk(arena)
    }

    /// For a steady response: the levels at which a part that was dropped lasts or grows.
    pub fn decay(&mut self, graphs: &[Graph], arena: &Arena) -> Result<()> {
        graphs.iter().try_for_each(|graph| self.decay_in(graph, arena))
    }

    fn decay_in(&mut self, graph: &Graph, arena: &Arena) -> Result<()> {
        let rate = |value| decay_rate(&arena.values[value]);
        let ends = graph.endpoints.iter().flat_map(|endpoint| &endpoint.vertices);
        let offsets: BTreeSet<Scalar> = ends.map(|&end| rate(graph[end].total)).collect();
        let mut seen = FxHashSet::default();
        for &Vertex { state, total, energy, node } in graph.vertices() {
            if seen.insert((state, total)) {
                self.negative(&rate(energy), &arena.states[state]);
                offsets.iter().try_for_each(|offset| self.divisor(&(&rate(node) - offset)))?;
            }
        }
        Ok(())
    }

    fn zero(&mut self, value: &Scalar, floors: Floors) -> Result<()> {
        self.progress.check()?;
        if !has_level(value) {
            return Ok(());
        }
        let solved = self.solved.entry((value.clone(), floors));
        for case in solved.or_insert_with_key(|(value, floors)| zeros(value, floors)) {
            self.found.add(case.iter().map(|zero| Condition::new(zero, Relation::Equal)).collect());
        }
        Ok(())
    }

    fn negative_above(&mut self, value: &Scalar, floors: &Floors) {
        if let Some(part) = has_level(value).then(|| negative_part(value, floors)).flatten() {
            self.found.add(vec![Condition::new(&part, Relation::Less)]);
        }
    }

    fn floors_with(&self, space: &Space, states: &[&State]) -> Floors {
        let mut floors = self.floors.clone();
        for (level, own) in states.iter().flat_map(|state| floors_of(space, state)) {
            floors.entry(level).and_modify(|floor| *floor = own.max(*floor));
        }
        floors
    }
}
