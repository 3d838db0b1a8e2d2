//! A model and a request, joined: the Hamiltonian with its initial and final states.

use super::timeline::{Interval, Moment, Timeline};
use crate::language::Vocabulary;

use super::bindings::{Bindings, Purpose};
use super::hamiltonian::{Hamiltonian, moment_in};
use super::interface::{Caveats, Ket, Neighbourhood, Superposition, System};
use super::space::{Space, State};
use crate::algebra::{Scalar, Symbol};
use crate::diagnostics::{Error, Result, Text, limits};
use crate::language::spelled_out;
use crate::model::Model;

/// What is asked of a model, as the user wrote it.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub from: &'a [String],
    /// Further initial states, which a combination of energies names.
    pub combined: &'a [String],
    pub to: &'a [String],
    pub start: Option<&'a str>,
}

#[derive(Debug)]
pub struct Problem {
    pub hamiltonian: Hamiltonian,
    pub sources: Vec<State>,
    /// Empty if every state reached is wanted.
    pub targets: Vec<State>,
    /// Whether the amplitudes form the whole matrix U(t), over `sources`.
    pub is_propagator: bool,
}

impl System for Problem {
    fn space(&self) -> &Space {
        &self.hamiltonian.space
    }

    fn initial_states(&self) -> Vec<Superposition> {
        self.sources.iter().map(|state| vec![(state.clone(), Scalar::one())]).collect()
    }

    fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar> {
        self.hamiltonian.energy(state, caveats)
    }

    fn steps(&self, state: &State, within: Neighbourhood, caveats: &mut Caveats) -> Result<Ket> {
        match self.hamiltonian.purpose {
            Purpose::AnyDrive | Purpose::Evolution => {
                self.hamiltonian.whole_steps(state, within, caveats)
            }
            _ => self.hamiltonian.harmonic_steps(state, within, None, caveats),
        }
    }

    fn reach(&self) -> u64 {
        self.hamiltonian.reach()
    }
}

/// A problem whose V is a sum of harmonics, in the time since one interval began or else since the
/// start.
pub struct Within<'a> {
    pub problem: &'a Problem,
    pub interval: Option<(&'a Timeline, &'a Interval)>,
}

impl System for Within<'_> {
    fn space(&self) -> &Space {
        self.problem.space()
    }

    fn initial_states(&self) -> Vec<Superposition> {
        self.problem.initial_states()
    }

    fn energy(&self, state: &State, caveats: &mut Caveats) -> Result<Scalar> {
        self.problem.energy(state, caveats)
    }

    fn steps(&self, state: &State, within: Neighbourhood, caveats: &mut Caveats) -> Result<Ket> {
        self.problem.hamiltonian.harmonic_steps(state, within, self.interval, caveats)
    }

    fn reach(&self) -> u64 {
        self.problem.reach()
    }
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
            generalise(&mut space, model, first)?;
        }
        let start = request.start.map(|start| moment_in(model, &bindings, "Options::start", start));
        let mut hamiltonian = Hamiltonian::new(model, bindings, space)?;
        match start.transpose()? {
            Some(Moment::Future) => {
                return Err(Error::request("Options::start can be -inf, but not inf"));
            }
            Some(start) => hamiltonian.start = start,
            None => {}
        }
        let space = &hamiltonian.space;
        let sources = if from_all { all_states(space)? } else { distinct_states(space, &from)? };
        if sources.is_empty() {
            let example = space.label(&space.state(model.sites.iter().map(|_| 0)));
            let help = format!(
                "give `Options::from(\"{example}\")`, or put from = \"{example}\" in the model"
            );
            return Err(Error::request("there is no initial state").help(help));
        }
        let to = texts("Options::to", request.to);
        let targets =
            if to.iter().any(means_all) { Vec::new() } else { distinct_states(space, &to)? };
        Ok(Self { is_propagator: from_all && targets.is_empty(), hamiltonian, sources, targets })
    }

    pub fn label(&self, state: &State) -> String {
        self.hamiltonian.space.label(state)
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
        let cutoffs = caveats.cutoffs.iter().map(|&site| {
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

fn distinct_states(space: &Space, texts: &[Text]) -> Result<Vec<State>> {
    let states =
        texts.iter().map(|text| space.parse(text)).collect::<Result<indexmap::IndexSet<_>>>()?;
    Ok(states.into_iter().collect())
}
