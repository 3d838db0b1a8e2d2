//! Chooses the frame of each state of an effective Hamiltonian.
//!
//! A path from one state to another links their frames, whatever the first is. The states are placed
//! one at a time, each through the best link from those before it. A state that is exactly degenerate
//! at the defaults passes such a link on, though it was not asked for.

use std::cmp::Ordering;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::closeness::{Distance, Substitutions, at_values, sign};
use super::solver::BlochSolver;
use crate::algebra::Scalar;
use crate::diagnostics::{ErrorKind, Result, limits};
use crate::graph::{Arena, StateId, ValueId};
use crate::precision::is_identically_zero;
use crate::system::{State, States, StepForm};

/// The walks from states that were not asked for may take this share of the limit on vertices.
const SHARE_OF_VERTICES: usize = 10;
/// A move seldom opens the way for another, so this many rounds of them are ample.
const ROUNDS: usize = 4;

pub struct Frames {
    /// One for each state, in their order.
    pub frames: Vec<Scalar>,
    /// The states that have links to the others, but none in the frame that was given.
    pub uncoupled: Vec<State>,
    /// Whether some state could have had another frame.
    pub had_choice: bool,
}

/// Paths lead between two states, and raise the frame by `shift` on the way to this one.
#[derive(Clone, Copy)]
struct FrameLink {
    to: StateId,
    shift: ValueId,
    steps: usize,
    is_degenerate: bool,
    /// Whether the paths lead away from this state. Only if V is not Hermitian do none lead back.
    is_reversed: bool,
}

/// A state in a frame.
#[derive(Clone)]
struct FramedState {
    state: StateId,
    frame: ValueId,
    frame_at_defaults: ValueId,
    /// E + L at the defaults.
    node: ValueId,
    /// The state whose link leads here.
    parent: Option<StateId>,
    /// The node that this one should be near, which is that of the first state if links lead from there.
    anchor: ValueId,
    steps: usize,
    distance: Distance,
    /// Whether it has the node of another place at the defaults, and whether at all values.
    is_degenerate: bool,
    is_always_degenerate: bool,
    /// That of its link.
    is_reversed: bool,
}

pub struct FrameSearch<'a> {
    /// Its own, since what the search meets is no caveat of the result.
    solver: BlochSolver<'a>,
    stand_ins: &'a Substitutions,
    defaults: FxHashMap<ValueId, ValueId>,
    asked: Vec<StateId>,
    links: FxHashMap<StateId, Vec<FrameLink>>,
    placed: IndexMap<StateId, FramedState>,
    /// The best place so far of each state that has none yet.
    offers: FxHashMap<StateId, FramedState>,
    spare_vertices: usize,
    had_choice: bool,
}

impl<'a> FrameSearch<'a> {
    /// `stand_ins` has the values of the symbols that lack a default of their own.
    pub fn new(
        mut solver: BlochSolver<'a>,
        states: &[State],
        stand_ins: &'a Substitutions,
    ) -> Self {
        Self {
            asked: states.iter().map(|state| solver.arena.states.intern(state.clone())).collect(),
            spare_vertices: solver.posed.task.options.max_vertices / SHARE_OF_VERTICES,
            solver,
            stand_ins,
            defaults: FxHashMap::default(),
            links: FxHashMap::default(),
            placed: IndexMap::new(),
            offers: FxHashMap::default(),
            had_choice: false,
        }
    }

    /// `given` has the frame of each state, if the user gave one.
    pub fn run(mut self, given: &[Option<Scalar>]) -> Result<Frames> {
        let asked = self.asked.clone();
        let is_plain = given.iter().all(Option::is_none) && self.is_static()?;
        if is_plain || asked.len() == 1 {
            let frames = given.iter().map(|frame| frame.clone().unwrap_or_default()).collect();
            return Ok(Frames { frames, uncoupled: Vec::new(), had_choice: false });
        }
        asked.iter().try_for_each(|&state| self.find_links(state))?;
        self.place_root(asked[0], given[0].clone().unwrap_or_default(), None)?;
        let anchor = self.placed[0].node;
        for (&state, frame) in asked.iter().zip(given).skip(1) {
            if let Some(frame) = frame {
                self.place_root(state, frame.clone(), Some(anchor))?;
            }
        }
        while let Some(&open) = asked.iter().find(|state| !self.placed.contains_key(*state)) {
            match self.best_offer() {
                Some(place) => self.place(place)?,
                None => self.place_root(open, Scalar::zero(), None)?,
            }
        }
        let free = asked.iter().zip(given).skip(1).filter(|(_, frame)| frame.is_none());
        self.reconsider(&free.map(|(state, _)| *state).collect::<Vec<_>>())?;

        let arena = &self.solver.arena;
        let with_frames = asked.iter().zip(given).skip(1).filter(|(_, frame)| frame.is_some());
        let uncoupled = with_frames.filter(|(state, _)| self.is_uncoupled(**state));
        Ok(Frames {
            frames: asked.iter().map(|id| arena.values[self.placed[id].frame].clone()).collect(),
            uncoupled: uncoupled.map(|(&state, _)| arena.states[state].clone()).collect(),
            had_choice: self.had_choice,
        })
    }

    fn is_static(&mut self) -> Result<bool> {
        let roots: Vec<_> = self.asked.iter().map(|&state| (state, Arena::ZERO)).collect();
        let graph = self.solver.walk(&roots)?;
        Ok(graph.vertices().all(|next| next.vertex.total == Arena::ZERO))
    }

    /// What divides by zero at the defaults keeps its symbols.
    fn at_defaults(&mut self, id: ValueId) -> ValueId {
        let values = &mut self.solver.arena.values;
        *self.defaults.entry(id).or_insert_with(|| {
            at_values(&values[id], self.stand_ins).map_or(id, |value| values.intern(value))
        })
    }

    fn difference(&self, left: ValueId, right: ValueId) -> Scalar {
        let values = &self.solver.arena.values;
        &values[left] - &values[right]
    }

    /// Notes the links of the paths from a state, to its own other frames too. Each serves in both
    /// directions.
    fn find_links(&mut self, from: StateId) -> Result<()> {
        let graph = self.solver.walk(&[(from, Arena::ZERO)])?;
        let is_asked = self.asked.contains(&from);
        if !is_asked {
            self.spare_vertices = self.spare_vertices.saturating_sub(graph.len());
        }
        let own = self.at_defaults(graph.at(0).vertex.node);
        for next in graph.vertices().skip(1) {
            self.solver.work().progress.check()?;
            let to = next.vertex.state;
            let node = self.at_defaults(next.vertex.node);
            let is_degenerate = is_identically_zero(&self.difference(node, own));
            if is_degenerate || (is_asked && self.asked.contains(&to)) {
                let link = FrameLink {
                    to,
                    shift: next.vertex.total,
                    steps: next.depth,
                    is_degenerate,
                    is_reversed: false,
                };
                let back = self.reversed(link, from);
                self.links.entry(from).or_default().push(link);
                self.links.entry(to).or_default().push(back);
            }
        }
        Ok(())
    }

    fn reversed(&mut self, link: FrameLink, from: StateId) -> FrameLink {
        let shift = self.difference(Arena::ZERO, link.shift);
        FrameLink {
            to: from,
            shift: self.solver.arena.values.intern(shift),
            is_reversed: !link.is_reversed,
            ..link
        }
    }

    /// E + L, as a formula.
    fn node(&mut self, state: StateId, frame: ValueId) -> Result<ValueId> {
        let system = States::new(self.solver.posed.problem, StepForm::Harmonic);
        let energy = self.solver.arena.energy(&system, state)?;
        Ok(self.solver.arena.sum(energy, frame))
    }

    /// Places a state that no link leads to. With no anchor, it is its own.
    fn place_root(&mut self, state: StateId, frame: Scalar, anchor: Option<ValueId>) -> Result<()> {
        let frame = self.solver.arena.values.intern(frame);
        let node = self.node(state, frame)?;
        let node = self.at_defaults(node);
        let frame_at_defaults = self.at_defaults(frame);
        self.place(FramedState {
            state,
            frame,
            frame_at_defaults,
            node,
            parent: None,
            anchor: anchor.unwrap_or(node),
            steps: 0,
            distance: Distance::Known(Scalar::zero()),
            is_degenerate: false,
            is_always_degenerate: false,
            is_reversed: false,
        })
    }

    fn place(&mut self, place: FramedState) -> Result<()> {
        self.offers.remove(&place.state);
        self.placed.insert(place.state, place.clone());
        if !self.asked.contains(&place.state) {
            // The result does not need this walk, so its failure is none of the result's.
            match self.find_links(place.state) {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(_) => self.spare_vertices = 0,
                Ok(()) => {}
            }
        }
        for link in self.links.get(&place.state).cloned().unwrap_or_default() {
            if self.placed.contains_key(&link.to) {
                continue;
            }
            let offer = self.through(&place, link)?;
            let known = self.offers.get(&link.to);
            self.had_choice |= known.is_some_and(|known| known.frame != offer.frame);
            if known.is_none_or(|known| self.compare(&offer, known).is_lt()) {
                self.offers.insert(link.to, offer);
            }
        }
        Ok(())
    }

    /// The place to which a link leads from another.
    fn through(&mut self, parent: &FramedState, link: FrameLink) -> Result<FramedState> {
        self.solver.work().spend(1)?;
        let frame = self.solver.arena.sum(parent.frame, link.shift);
        let formula = self.node(link.to, frame)?;
        let parent_formula = self.node(parent.state, parent.frame)?;
        let node = self.at_defaults(formula);
        Ok(FramedState {
            state: link.to,
            frame,
            frame_at_defaults: self.at_defaults(frame),
            node,
            parent: Some(parent.state),
            anchor: parent.anchor,
            steps: parent.steps + link.steps,
            is_reversed: link.is_reversed,
            distance: Distance::of(&self.difference(node, parent.anchor).real_part()),
            is_degenerate: link.is_degenerate || self.first_at(node, link.to).is_some(),
            is_always_degenerate: is_identically_zero(&self.difference(formula, parent_formula)),
        })
    }

    /// The better place is the lesser. Only what the defaults can't tell apart is left to the formulas.
    fn compare(&self, a: &FramedState, b: &FramedState) -> Ordering {
        let Arena { states, values, .. } = &self.solver.arena;
        let frame = |place: &FramedState| &values[place.frame_at_defaults];
        let turn = |place: &FramedState| {
            self.asked.iter().position(|state| *state == place.state).unwrap_or(usize::MAX)
        };
        let is_spare = |place: &FramedState| turn(place) == usize::MAX;
        (b.is_degenerate.cmp(&a.is_degenerate))
            .then_with(|| is_spare(a).cmp(&is_spare(b)))
            .then_with(|| a.is_reversed.cmp(&b.is_reversed))
            .then_with(|| a.distance.compare(&b.distance))
            .then_with(|| match a.state == b.state && a.node == b.node {
                true => b.is_always_degenerate.cmp(&a.is_always_degenerate),
                false => Ordering::Equal,
            })
            .then_with(|| a.steps.cmp(&b.steps))
            .then_with(|| turn(a).cmp(&turn(b)))
            .then_with(|| states[a.state].cmp(&states[b.state]))
            .then_with(|| Distance::of(frame(a)).compare(&Distance::of(frame(b))))
            .then_with(|| sign(&(frame(a) - frame(b))))
            .then_with(|| values[a.frame].cmp(&values[b.frame]))
    }

    fn best_offer(&mut self) -> Option<FramedState> {
        if self.spare_vertices == 0 || self.placed.len() >= 2 * limits::KEPT_STATES.most {
            self.offers.retain(|state, _| self.asked.contains(state));
        }
        let mut offers: Vec<&FramedState> = self.offers.values().collect();
        offers.sort_by_key(|offer| &self.solver.arena.states[offer.state]);
        offers.into_iter().min_by(|a, b| self.compare(a, b)).cloned()
    }

    /// Moves the states that have better links from those that were placed after them.
    fn reconsider(&mut self, states: &[StateId]) -> Result<()> {
        for _ in 0..ROUNDS {
            let mut has_moved = false;
            for &state in states {
                if let Some(place) = self.better_place(state)? {
                    self.placed.insert(state, place);
                    has_moved = true;
                }
            }
            if !has_moved {
                break;
            }
        }
        Ok(())
    }

    fn better_place(&mut self, state: StateId) -> Result<Option<FramedState>> {
        let current = self.placed[&state].clone();
        let mut best: Option<FramedState> = None;
        for link in self.links.get(&state).cloned().unwrap_or_default() {
            let Some(parent) = self.placed.get(&link.to).cloned() else { continue };
            let back = self.reversed(link, state);
            let offer = self.through(&parent, back)?;
            self.had_choice |= link.to != state && offer.frame != current.frame;
            let is_best = best.as_ref().is_none_or(|best| self.compare(&offer, best).is_lt());
            if is_best && self.is_worth_a_move(&current, &offer) {
                best = Some(offer);
            }
        }
        Ok(best)
    }

    /// A state moves to be degenerate, or to be so with an earlier state. It moves to be nearer only
    /// through another state, and only if none was placed through it, since that link would break.
    fn is_worth_a_move(&self, current: &FramedState, offer: &FramedState) -> bool {
        match (self.first_at(current.node, current.state), self.first_at(offer.node, offer.state)) {
            (None, Some(_)) => true,
            (Some(_), None) => false,
            (Some(old), Some(new)) => {
                new < old && Some(new) < self.placed.get_index_of(&offer.state)
            }
            (None, None) => {
                !current.is_degenerate
                    && current.parent.is_some()
                    && offer.parent != Some(current.state)
                    && (current.is_reversed || !offer.is_reversed)
                    && offer.distance.compare(&current.distance).is_lt()
                    && self.placed.values().all(|other| other.parent != Some(current.state))
            }
        }
    }

    /// The turn of the first state but `own` that was placed at a node.
    fn first_at(&self, node: ValueId, own: StateId) -> Option<usize> {
        self.placed.values().position(|other| other.state != own && other.node == node)
    }

    fn is_uncoupled(&self, state: StateId) -> bool {
        let links = self.links.get(&state).into_iter().flatten();
        let links: Vec<&FrameLink> =
            links.filter(|link| link.to != state && self.asked.contains(&link.to)).collect();
        let agrees = |link: &&FrameLink| {
            let step = self.difference(self.placed[&link.to].frame, self.placed[&state].frame);
            is_identically_zero(&(&step - &self.solver.arena.values[link.shift]))
        };
        !links.is_empty() && !links.iter().any(agrees)
    }
}
