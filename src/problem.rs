//! A model and a request, joined: the Hamiltonian with its initial and final states.

use crate::algebra::Symbol;
use crate::error::{Error, Result};
use crate::hamiltonian::{Bindings, Edges, Hamiltonian, Space, State, value_in};
use crate::limits;
use crate::model::Model;
use crate::options::Options;
use crate::source::Text;

#[derive(Debug)]
pub struct Problem {
    pub hamiltonian: Hamiltonian,
    pub sources: Vec<State>,
    /// Empty if every state reached is wanted.
    pub targets: Vec<State>,
    /// Whether the amplitudes form the whole matrix U(t), over `sources`.
    pub is_propagator: bool,
}

impl Problem {
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        Self::with_bindings(model, options, Bindings::new(model, &options.set, options.numeric)?)
    }

    pub fn with_bindings(model: &Model, options: &Options, bindings: Bindings) -> Result<Self> {
        let flagged =
            |flag, states: &[String]| states.iter().map(|state| Text::standalone(flag, state)).collect::<Vec<_>>();
        let from = if options.from.is_empty() { model.from.clone() } else { flagged("--from", &options.from) };
        let mut space = Space::new(&model.sites);
        let is_level = model.sites.len() == 1 && model.sites[0].has_label("all");
        let means_all = |text: &Text| text.value.trim() == "all" && !is_level;
        let from_all = from.iter().any(means_all);
        if let Some(first) = from.first().filter(|_| !from_all) {
            generalise(&mut space, model, first)?;
        }
        let start =
            options.start.as_ref().map(|start| value_in(model, &bindings, &space, &Text::standalone("--start", start)));
        let mut hamiltonian = Hamiltonian::new(model, bindings, space)?;
        hamiltonian.start = start.transpose()?.unwrap_or_default();
        let space = &hamiltonian.space;
        let sources = if from_all { all_states(space)? } else { distinct_states(space, &from)? };
        if sources.is_empty() {
            let example = space.label(&space.state(model.sites.iter().map(|_| 0)));
            let help = format!("give `--from {example}`, or put from = \"{example}\" in the model");
            return Err(Error::request("there is no initial state").help(help));
        }
        let to = flagged("--to", &options.to);
        let targets = if to.iter().any(means_all) { Vec::new() } else { distinct_states(space, &to)? };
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
    pub fn edge_warnings(&self, edges: &Edges) -> Vec<String> {
        let space = &self.hamiltonian.space;
        let cutoffs = edges.cutoffs.iter().map(|&site| {
            let site = &space.sites[site];
            format!("the walk touches the cutoff of `{}: {}`, so the result may depend on it; declare `boson` for no cutoff", site.name, site.kind)
        });
        let floors = (0..space.sites.len()).filter_map(|site| {
            let (_, lowest) = edges.lowered.iter().find(|(lowered, _)| *lowered == site)?;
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
        let is_taken = |name: &str| crate::syntax::Vocabulary::is_value(&model.names, name);
        if is_taken(name) || is_taken(&crate::names::spelled_out(name)) {
            let message = format!("`{name}` has a meaning in this model, so it can't name a general level");
            return Err(initial.span.error(message).help("use another letter, or a number"));
        }
        let rank = named.iter().find(|(_, other)| other == name).map_or(*site, |(first, _)| *first);
        space.general[*site] =
            Some(Symbol { rank, name: name.clone(), latex: None, default: None, integer: true }.into());
    }
    Ok(())
}

fn all_states(space: &Space) -> Result<Vec<State>> {
    if let Some(site) = space.sites.iter().find(|site| site.kind.dimension().is_none()) {
        let message = format!("`--from all` needs a finite space, and `{}` is a {} without end", site.name, site.kind);
        return Err(
            Error::request(message).help("list the initial states, or give the site a cutoff, as in `boson(5)`")
        );
    }
    limits::INITIAL_STATES.check(space.dimension().unwrap_or(usize::MAX))?;
    Ok(space.finite_states().collect())
}

fn distinct_states(space: &Space, texts: &[Text]) -> Result<Vec<State>> {
    let states = texts.iter().map(|text| space.parse(text)).collect::<Result<indexmap::IndexSet<_>>>()?;
    Ok(states.into_iter().collect())
}
