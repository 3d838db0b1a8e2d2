//! A model and a request, joined: the Hamiltonian with its initial and final states.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::bindings::{Bindings, Purpose};
use super::hamiltonian::{Hamiltonian, moment_in};
use super::interface::{Caveats, Superposition};
use super::pairs::{Pair, Pairs, Side};
use super::space::{Space, State};
use super::state::{Initial, Pattern, first_basis_state};
use super::time::Moment;
use crate::algebra::Symbol;
use crate::diagnostics::{Error, Result, Text, limits};
use crate::language::{Vocabulary, spelled_out};
use crate::model::Model;

/// What is asked of a model, as the user wrote it.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub from: &'a [String],
    /// Further initial states, which a combination of energies names.
    pub combined: &'a [String],
    pub to: &'a [String],
    pub observe: &'a [String],
    pub start: Option<&'a str>,
}

/// What the results are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Quantity {
    #[default]
    Amplitude,
    /// With jumps or a mixed start, the diagonal of the density matrix.
    Population,
    Expectation,
}

#[derive(Debug)]
pub struct Problem {
    pub hamiltonian: Hamiltonian,
    pub initial: Vec<Initial>,
    /// Empty if every state reached is wanted.
    pub finals: Vec<Pattern>,
    /// The same as states of the walk, unless there are wildcards or pairs.
    pub targets: Vec<State>,
    /// Whether the amplitudes form the whole matrix U(t), over the initial states.
    pub is_propagator: bool,
    pub quantity: Quantity,
    /// If the walk is on pairs of states.
    pub pairs: Option<Pairs>,
    /// The initial states as the walk has them.
    pub(super) starts: Vec<Superposition>,
}

impl Problem {
    pub fn new(model: &Model, request: Request, bindings: Bindings) -> Result<Self> {
        let texts = |option, states: &[String]| {
            states.iter().map(|state| Text::standalone(option, state)).collect::<Vec<_>>()
        };
        let from = if request.from.is_empty() && request.combined.is_empty() {
            model.from.clone()
        } else {
            [texts("Options::from", request.from), texts("Options::combine", request.combined)]
                .concat()
        };
        let mut space = Space::new(&model.sites);
        let is_level = model.sites.len() == 1 && model.sites[0].has_label("all");
        let means_all = |text: &Text| text.value.trim() == "all" && !is_level;
        let from_all = from.iter().any(means_all);
        if let Some(first) = from.first().filter(|_| !from_all) {
            generalise(&mut space, model, &first_basis_state(model, first)?)?;
        }
        let observed = Vec::from_iter(request.observe.iter().cloned().collect::<IndexSet<_>>());
        let mut hamiltonian =
            Hamiltonian::new(model, bindings, space, &texts("Options::observe", &observed))?;
        // The Hamiltonian has put in the parameters that can't stay symbols, and the start must agree.
        let start = request
            .start
            .map(|start| moment_in(model, &hamiltonian.bindings, "Options::start", start));
        match start.transpose()? {
            Some(Moment::Future) => {
                return Err(Error::request("Options::start can be -inf, but not inf"));
            }
            Some(start) => hamiltonian.start = start,
            None => {}
        }
        let initial = initial_states(model, &hamiltonian, (!from_all).then_some(&from))?;
        let to = texts("Options::to", request.to);
        if !(to.is_empty() || observed.is_empty()) {
            return Err(Error::request("Options::observe takes the place of Options::to")
                .help("observe a projector, such as `|1><1|(q)`"));
        }
        let mut finals = Vec::new();
        for text in to.iter().filter(|_| !to.iter().any(means_all)) {
            let pattern = Pattern::read(&hamiltonian.space, text)?;
            finals.extend((!finals.contains(&pattern)).then_some(pattern));
        }
        Self::joined(model, hamiltonian, initial, finals, from_all)
    }

    fn joined(
        model: &Model,
        mut hamiltonian: Hamiltonian,
        initial: Vec<Initial>,
        finals: Vec<Pattern>,
        from_all: bool,
    ) -> Result<Self> {
        let quantity = match hamiltonian.observables.is_empty() {
            false => Quantity::Expectation,
            true if !model.jumps.is_empty() || initial.iter().any(|state| state.is_mixed) => {
                Quantity::Population
            }
            true => Quantity::Amplitude,
        };
        // `evolve` keeps a pure state pure, and makes its own pairs of numbers.
        let has_pairs = quantity != Quantity::Amplitude
            && !matches!(hamiltonian.purpose, Purpose::Evolution | Purpose::Summary);
        let pairs = has_pairs.then(|| Pairs::new(&hamiltonian));
        let start = |initial: &Initial| match &pairs {
            Some(pairs) => pairs.density(&hamiltonian, initial),
            None => Ok(initial.parts().cloned().collect()),
        };
        let starts = initial.iter().map(start).collect::<Result<_>>()?;
        let weights = initial.iter().filter(|_| has_pairs).flat_map(Initial::parts);
        hamiltonian.radicands.extend(weights.flat_map(|(_, weight)| weight.conj_conditions()));
        let are_states = !has_pairs && finals.iter().all(Pattern::is_one_state);
        Ok(Self {
            is_propagator: from_all && finals.is_empty() && quantity == Quantity::Amplitude,
            targets: finals
                .iter()
                .filter(|_| are_states)
                .map(|pattern| pattern.state.clone())
                .collect(),
            hamiltonian,
            initial,
            finals,
            quantity,
            pairs,
            starts,
        })
    }

    /// The initial states, for what takes only amplitudes from basis states.
    pub fn basis_states(&self, what: &str) -> Result<Vec<State>> {
        let refuse = |cause: &str| Error::request(format!("{cause} gives no {what}"));
        match self.quantity {
            Quantity::Expectation => Err(refuse("Options::observe")),
            Quantity::Population if self.initial.iter().all(|state| !state.is_mixed) => {
                Err(Error::request(format!("a model with `jumps` has no {what}"))
                    .help("write the decay as complex energies in `h0`, in the place of `jumps`"))
            }
            _ => self
                .initial
                .iter()
                .map(|state| {
                    state
                        .basis_state()
                        .cloned()
                        .ok_or_else(|| refuse("a superposition or a mixture in Options::from"))
                })
                .collect(),
        }
    }

    /// The labels of the rows and columns of U(t), if the amplitudes form it.
    pub fn propagator_labels(&self) -> Option<Vec<&str>> {
        self.is_propagator.then(|| self.initial.iter().map(|state| state.label.as_str()).collect())
    }

    /// Whether the results are those of every state reached.
    pub fn gives_all_states(&self) -> bool {
        self.finals.is_empty() && self.quantity != Quantity::Expectation
    }

    pub fn is_final(&self, state: &State) -> bool {
        self.is_near_final(state, 0)
    }

    pub(super) fn is_near_final(&self, state: &State, distance: u64) -> bool {
        self.finals.is_empty()
            || self
                .finals
                .iter()
                .any(|pattern| pattern.distance(&self.hamiltonian.space, state) <= distance)
    }

    /// The outputs that were asked for by name, and are given whether they are reached or not.
    pub fn named_outputs(&self) -> Vec<State> {
        match &self.pairs {
            _ if self.is_propagator => {
                self.initial.iter().filter_map(Initial::basis_state).cloned().collect()
            }
            Some(pairs) if self.quantity == Quantity::Expectation => {
                (0..self.hamiltonian.observables.len())
                    .map(|number| pairs.expectation(number))
                    .collect()
            }
            Some(pairs) if self.finals.iter().all(Pattern::is_one_state) => self
                .finals
                .iter()
                .map(|Pattern { state, .. }| pairs.join(state, state, None))
                .collect(),
            _ => self.targets.clone(),
        }
    }

    /// A final state, or an observable.
    pub fn output_label(&self, state: &State) -> String {
        match self.pairs.as_ref().map(|pairs| pairs.split(state)) {
            Some(Pair { observable: Some(number), .. }) => {
                self.hamiltonian.observables[number].text.clone()
            }
            Some(Pair { ket, .. }) => self.hamiltonian.space.label(&ket),
            None => self.hamiltonian.space.label(state),
        }
    }

    /// The observable that a state of the walk is the twin of a pair for, if it is a twin.
    pub fn observable_of(&self, state: &State) -> Option<usize> {
        self.pairs.as_ref()?.split(state).observable
    }

    /// One side of a state of the walk. Unless it is a pair, that is all of it.
    pub fn side(&self, state: &State, side: Side) -> State {
        match self.pairs.as_ref().map(|pairs| pairs.split(state)) {
            Some(pair) => {
                if side == Side::Ket {
                    pair.ket
                } else {
                    pair.bra
                }
            }
            None => state.clone(),
        }
    }

    /// For the final states that match none of those reached. `when` says how far the search went.
    pub fn unreached_warnings(&self, reached: &[State], when: &str) -> Vec<String> {
        let is_missed = |pattern: &&Pattern| {
            reached.iter().all(|state| pattern.distance(&self.hamiltonian.space, state) > 0)
        };
        let noun = if self.quantity == Quantity::Amplitude { "amplitude" } else { "population" };
        self.finals
            .iter()
            .filter(is_missed)
            .map(|pattern| {
                format!("|{}> can't be reached {when}, so its {noun} is zero", pattern.label)
            })
            .collect()
    }

    pub fn norm_warnings(&self) -> Vec<String> {
        self.initial.iter().filter_map(Initial::norm_warning).collect()
    }

    /// For numbers, where the weight at the cutoff of a site matters.
    pub fn cutoff_warning(&self, site: usize, weight: f64) -> String {
        let site = &self.hamiltonian.space.sites[site];
        format!(
            "the state touches the cutoff of `{}: {}` with a weight of {weight:.1e}, so the result may depend on it; raise it, or declare `boson` for no cutoff",
            site.name, site.kind
        )
    }

    /// What the user should know of the ends of sites that a walk has met.
    pub fn caveat_warnings(&self, caveats: &Caveats) -> Vec<String> {
        let space = &self.hamiltonian.space;
        // The sites of a bra come after those of its ket.
        let sites: BTreeSet<usize> =
            caveats.cutoffs.iter().map(|site| site % space.sites.len()).collect();
        let cutoffs = sites.into_iter().map(|site| {
            let site = &space.sites[site];
            format!("the walk touches the cutoff of `{}: {}`, so the result may depend on it; declare `boson` for no cutoff", site.name, site.kind)
        });
        let floors = (0..space.sites.len()).filter_map(|site| {
            let (_, lowest) = caveats.lowered.iter().find(|(lowered, _)| *lowered == site)?;
            let name = &space.general[site].as_ref()?.symbol()?.name;
            Some(format!(
                "the formulas hold for {name} >= {}: below that, a step runs past level 0 of `{}`",
                -lowest, space.sites[site].name
            ))
        });
        cutoffs.chain(floors).collect()
    }
}

/// Gives a symbol to each unbounded site whose initial level is a name.
fn generalise(space: &mut Space, model: &Model, initial: &Text) -> Result<()> {
    let named = space.general_names(initial)?;
    for (site, name) in &named {
        // Python and LaTeX would take `𝑡` for the time.
        let is_taken = |name: &str| model.names.is_value(name);
        if is_taken(name) || is_taken(&spelled_out(name)) {
            let message =
                format!("`{name}` has a meaning in this model, so it can't name a general level");
            return Err(initial.span.error(message).help("use another letter, or a number"));
        }
        let rank = named.iter().find(|(_, other)| other == name).map_or(*site, |(first, _)| *first);
        space.general[*site] =
            Some(Symbol { integer: true, ..Symbol::new(rank, name.clone()) }.into());
    }
    Ok(())
}

fn all_states(space: &Space) -> Result<Vec<State>> {
    if let Some(site) = space.sites.iter().find(|site| site.kind.dimension().is_none()) {
        let message = format!(
            "`all` in Options::from needs a finite space, and `{}` is a {} without end",
            site.name, site.kind
        );
        return Err(Error::request(message)
            .help("list the initial states, or give the site a cutoff, as in `boson(5)`"));
    }
    limits::INITIAL_STATES.check(space.dimension().unwrap_or(usize::MAX))?;
    Ok(space.finite_states().collect())
}

/// With no texts, all basis states.
fn initial_states(
    model: &Model,
    hamiltonian: &Hamiltonian,
    from: Option<&[Text]>,
) -> Result<Vec<Initial>> {
    let space = &hamiltonian.space;
    let Some(texts) = from else {
        return Ok(all_states(space)?
            .into_iter()
            .map(|state| Initial::of_basis_state(space, state))
            .collect());
    };
    let mut distinct = IndexMap::new();
    for text in texts {
        let initial = Initial::read(model, hamiltonian, text)?;
        distinct.insert(initial.label.clone(), initial);
    }
    if distinct.is_empty() {
        let example = space.label(&space.state(model.sites.iter().map(|_| 0)));
        let help = format!(
            "give `Options::from(\"{example}\")`, or put from = \"{example}\" in the model"
        );
        return Err(Error::request("there is no initial state").help(help));
    }
    Ok(distinct.into_values().collect())
}
