//! A model and a request, joined: the Hamiltonian with its initial and final states.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::bindings::Bindings;
use super::hamiltonian::{Hamiltonian, moment_in};
use super::ket::Caveats;
use super::space::{Space, State};
use super::state::{Initial, Pattern, first_basis_state};
use super::time::Moment;
use crate::algebra::Symbol;
use crate::diagnostics::{Error, Result, Searched, Text, Warning, limits};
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
    /// The same as basis states, unless there are wildcards.
    pub targets: Vec<State>,
    /// Whether the amplitudes form the whole matrix U(t), over the initial states.
    pub is_propagator: bool,
    pub quantity: Quantity,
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
        let mut finals = Vec::new();
        for text in to.iter().filter(|_| !to.iter().any(means_all)) {
            let pattern = Pattern::read(&hamiltonian.space, text)?;
            finals.extend((!finals.contains(&pattern)).then_some(pattern));
        }
        Ok(Self::joined(model, hamiltonian, initial, finals, from_all))
    }

    fn joined(
        model: &Model,
        mut hamiltonian: Hamiltonian,
        initial: Vec<Initial>,
        finals: Vec<Pattern>,
        from_all: bool,
    ) -> Self {
        let quantity = match hamiltonian.observables.is_empty() {
            false => Quantity::Expectation,
            true if !model.jumps.is_empty() || initial.iter().any(|state| state.is_mixed) => {
                Quantity::Population
            }
            true => Quantity::Amplitude,
        };
        // A bra takes the conjugates of the initial weights.
        let weights =
            initial.iter().filter(|_| quantity != Quantity::Amplitude).flat_map(Initial::parts);
        hamiltonian.radicands.extend(weights.flat_map(|(_, weight)| weight.conj_conditions()));
        let are_states = finals.iter().all(Pattern::is_one_state);
        let targets = finals.iter().filter(|_| are_states).map(|pattern| pattern.state.clone());
        Self {
            is_propagator: from_all && finals.is_empty() && quantity == Quantity::Amplitude,
            targets: targets.collect(),
            hamiltonian,
            initial,
            finals,
            quantity,
        }
    }

    /// Whether the results are amplitudes, and not drawn from a density matrix.
    pub fn gives_amplitudes(&self) -> bool {
        self.quantity == Quantity::Amplitude
    }

    /// The initial states that are basis states.
    pub fn basis_states(&self) -> Vec<State> {
        self.initial.iter().filter_map(Initial::basis_state).cloned().collect()
    }

    /// A basis state.
    pub fn label(&self, state: &State) -> String {
        self.hamiltonian.space.label(state)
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

    /// For the final states that match none of those reached.
    pub fn unreached_warnings(&self, reached: &[State], orders: Searched) -> Vec<Warning> {
        let is_missed = |pattern: &&Pattern| {
            reached.iter().all(|state| pattern.distance(&self.hamiltonian.space, state) > 0)
        };
        let is_population = !self.gives_amplitudes();
        let warning = |pattern: &Pattern| Warning::Unreached {
            state: pattern.label.clone(),
            is_population,
            orders,
        };
        self.finals.iter().filter(is_missed).map(warning).collect()
    }

    pub fn norm_warnings(&self) -> Vec<Warning> {
        self.initial.iter().filter_map(Initial::norm_warning).collect()
    }

    /// The sites whose cutoff a walk has met. Those of a bra come after those of its ket, and count as
    /// the same.
    pub fn cut_sites(&self, caveats: &Caveats) -> BTreeSet<usize> {
        caveats.cutoffs.iter().map(|site| site % self.hamiltonian.space.sites.len()).collect()
    }

    /// A site as it was declared, such as `x: boson(5)`.
    pub fn declaration(&self, site: usize) -> String {
        let site = &self.hamiltonian.space.sites[site];
        format!("{}: {}", site.name, site.kind)
    }

    /// What the reader of a formula should know of the ends of sites that a walk has met.
    pub fn caveat_warnings(&self, caveats: &Caveats) -> Vec<Warning> {
        let space = &self.hamiltonian.space;
        let cutoff = |site: usize| Warning::CutoffTouched { site: self.declaration(site) };
        let floor = |site: usize| {
            let (_, lowest) = caveats.lowered.iter().find(|(lowered, _)| *lowered == site)?;
            Some(Warning::BelowLevelZero {
                site: space.sites[site].name.clone(),
                level: space.general[site].as_ref()?.symbol()?.name.clone(),
                least: -lowest,
            })
        };
        let floors = (0..space.sites.len()).filter_map(floor);
        self.cut_sites(caveats).into_iter().map(cutoff).chain(floors).collect()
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
