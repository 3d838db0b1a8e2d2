//! What the user should know of a series before trusting what is drawn from it.

use std::collections::BTreeSet;

use super::levels::LevelSearch;
use super::series::DysonSeries;
use super::steady::vanishing_rate_warning;
use crate::algebra::{Scalar, exact_sum};
use crate::diagnostics::{Result, Searched, Warning, Warnings};
use crate::graph::{Picture, Vertex};
use crate::request::{Order, Posed};
use crate::system::{Fit, POOR_FIT, Side, State};

/// The conditions on real radicands that a reader would not assume: not plainly true, or with
/// no root to show them.
pub fn assumed_signs<'a>(
    radicands: &[Scalar],
    values: impl Iterator<Item = &'a Scalar>,
) -> Option<Warning> {
    if radicands.is_empty() {
        return None;
    }
    let shown: BTreeSet<Scalar> = values.flat_map(Scalar::conj_conditions).collect();
    let is_doubtful = |radicand: &&Scalar| {
        let has_minus = radicand.summands().iter().any(|term| term.coefficient.is_negative());
        radicand.is_real() && (has_minus || !shown.contains(*radicand))
    };
    let doubtful: Vec<String> = radicands.iter().filter(is_doubtful).map(exact_sum).collect();
    (!doubtful.is_empty()).then_some(Warning::AssumedSigns(doubtful))
}

/// What was decided on the way.
pub fn notes_of(posed: Posed) -> Vec<String> {
    let fits = posed.problem.hamiltonian.fits.iter().map(Fit::summary);
    fits.chain(posed.task.notes.iter().cloned()).collect()
}

impl DysonSeries {
    /// The warnings that hold for formulas and numbers alike.
    pub fn common_warnings(&self) -> Result<Warnings> {
        let mut warnings = Warnings::from_iter(self.problem.norm_warnings());
        warnings.extend(self.unreached_targets());
        // Nobody takes a rate of decay for negative.
        let mut radicands = self.radicands();
        radicands.retain(|radicand| !self.problem.hamiltonian.jumps.rates.contains(radicand));
        warnings.extend(assumed_signs(&radicands, self.values()));
        let levels = LevelSearch::new(&*self.system, &self.problem, &self.task.options.progress);
        if let Some(mut levels) = levels.filter(|_| self.steady.is_some()) {
            levels.decay(&self.graphs, &self.arena)?;
            warnings.extend(levels.take().warning());
        }
        Ok(warnings)
    }

    /// Those and the ones that numbers have no need of, since they can weigh each cause.
    pub fn formula_warnings(&self) -> Result<Warnings> {
        let mut warnings = Warnings::from_iter(self.problem.caveat_warnings(&self.arena.caveats));
        warnings.extend(self.common_warnings()?);
        warnings.extend(vanishing_rate_warning(&self.arena));
        warnings.extend(self.problem.hamiltonian.fits.iter().filter_map(|fit| fit.warning("")));
        warnings.extend(self.magnified_tail_warning());
        Ok(warnings)
    }

    fn unreached_targets(&self) -> Vec<Warning> {
        let endpoints = self.graphs.iter().flat_map(|graph| &graph.endpoints);
        let ends = endpoints.map(|endpoint| &self.arena.states[endpoint.state]);
        let reached: BTreeSet<_> =
            ends.chain(self.cycles.iter().flat_map(|cycle| &cycle.states)).collect();
        let reached: Vec<State> =
            reached.into_iter().map(|state| self.system.side(state, Side::Ket)).collect();
        let orders = match self.task.options.order {
            Order::Through(last) => Searched::Through(last),
            Order::Only(order) => Searched::Only(order),
            Order::Any => Searched::All,
        };
        self.problem.unreached_warnings(&reached, orders)
    }

    /// The interaction picture of a state that decays magnifies the tails that a fit has cut off.
    fn magnified_tail_warning(&self) -> Option<Warning> {
        let fits = &self.problem.hamiltonian.fits;
        if fits.is_empty() || self.task.options.picture != Picture::Interaction {
            return None;
        }
        let mut rates = vec![0.0];
        for (graph, id) in
            self.graphs.iter().flat_map(|graph| graph.ids().map(move |id| (graph, id)))
        {
            let decay = |vertex: &Vertex| self.arena.values[vertex.energy].approximate().im;
            rates.extend(
                graph.incoming(id).map(|(from, _)| decay(&graph[from]) - decay(&graph[id])),
            );
        }
        let extremes = [f64::min, f64::max].map(|pick| rates.iter().copied().fold(0.0, pick));
        let rates = extremes.into_iter().filter(|rate| *rate != 0.0);
        let parts = rates.flat_map(|rate| fits.iter().map(move |fit| fit.part_cut_off(rate)));
        let part = parts.fold(0.0, f64::max);
        (part > POOR_FIT).then_some(Warning::MagnifiedFit { part })
    }
}
