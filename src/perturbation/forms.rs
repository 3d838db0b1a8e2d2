//! Runs the folds that give the terms and the explicit forms of a whole series.

use num_bigint::BigUint;

use super::explicit::{Explicit, Oscillation, explicit_forms, poles_among};
use super::laurent::Expansions;
use super::series::{AmplitudeKey, DysonSeries};
use super::steady::lasting_forms;
use super::terms::{Collected, Collector};
use crate::algebra::{Atom, Harmonic, Harmonics, Scalar};
use crate::diagnostics::{Result, limits};
use crate::graph::Graph;
use crate::precision::is_identically_zero;

/// Few models have more summands than this in the coefficient of one path.
const SUMMANDS_PER_PATH: usize = 16;

impl DysonSeries {
    /// The number of terms of each amplitude.
    pub fn term_counts(&self) -> Result<Vec<(AmplitudeKey<'_>, usize)>> {
        let mut counts = Vec::new();
        for graph in &self.graphs {
            Collector::new(graph, &self.arena, &self.task.options).run(
                usize::MAX,
                |terms| terms.len(),
                |_, count| {
                    counts.push(count);
                    Ok(())
                },
            )?;
        }
        Ok(self.keys().zip(counts).collect())
    }

    /// Refuses at once what would otherwise be refused after gigabytes of output.
    pub fn check_term_limit(&self) -> Result<()> {
        let paths: BigUint = self.graphs.iter().flat_map(Graph::path_counts).sum();
        // Paths bound the terms, unless a power of t multiplies them or their coefficients have
        // many parts.
        let is_small = paths <= BigUint::from(self.task.options.max_terms / SUMMANDS_PER_PATH)
            && !self.graphs.iter().any(Graph::has_ramps);
        if is_small { Ok(()) } else { self.term_counts().map(drop) }
    }

    /// A document can't hold a list that never ends.
    pub fn check_path_limit(&self) -> Result<()> {
        let paths: BigUint = self.graphs.iter().flat_map(Graph::path_counts).sum();
        limits::TABLED_PATHS.check(usize::try_from(paths).unwrap_or(usize::MAX))
    }

    /// Hands over the terms of each amplitude that has any, holding only a few amplitudes at once.
    pub fn each_collected(
        &self,
        mut deliver: impl FnMut(&AmplitudeKey, &mut Collected) -> Result<()>,
    ) -> Result<()> {
        for (source, graph) in self.graphs.iter().enumerate() {
            let keys = self.keys_from(source);
            let collector = Collector::new(graph, &self.arena, &self.task.options);
            collector.run(
                rayon::current_num_threads(),
                |terms| terms,
                |at, mut terms| {
                    let is_zero = terms.iter().next().is_none();
                    if is_zero { Ok(()) } else { deliver(&keys[at], &mut terms) }
                },
            )?;
        }
        Ok(())
    }

    /// The explicit form of each amplitude that is not zero, with the expansions that are asked for.
    pub fn explicit_forms(&self) -> Result<Vec<(AmplitudeKey<'_>, Explicit)>> {
        let mut forms = self.unexpanded_forms()?;
        let Some(mut expansions) = Expansions::of(self.posed())? else { return Ok(forms) };
        if self.task.options.steady {
            expansions = expansions.without_time("what lasts")?;
        }
        for (_, form) in &mut forms {
            form.terms = match self.task.options.steady {
                true => expanded_factors(form, &expansions)?,
                false => self.expanded_terms(form, &expansions)?,
            };
            let coefficients = form.terms.iter().map(|term| &term.coefficient);
            form.resonances = poles_among(expansions.resonances(&form.resonances), coefficients);
        }
        forms.retain(|(_, form)| !form.terms.is_empty());
        Ok(forms)
    }

    /// The last breakpoint may move with what is expanded in, so the time then counts from where that is
    /// zero.
    fn expanded_terms(&self, form: &Explicit, expansions: &Expansions) -> Result<Vec<Oscillation>> {
        let delay = &self.last_breakpoint() - &self.since().cloned().unwrap_or_default();
        let elapsed = &Scalar::from(Atom::time()) - &delay;
        let expanded = expansions.apply(&form.value_after(&elapsed, &elapsed))?;
        let harmonics = Harmonics::from_scalar(&expanded).0.into_iter();
        let term = |Harmonic { frequency, power, coefficient }| {
            Oscillation::new(coefficient, power as usize, -&frequency)
        };
        Ok(harmonics.map(term).filter(|term| !is_identically_zero(&term.coefficient)).collect())
    }

    /// The same without the expansions.
    pub fn unexpanded_forms(&self) -> Result<Vec<(AmplitudeKey<'_>, Explicit)>> {
        let of_source = |source: usize| match &self.intervals {
            Some(intervals) => intervals.explicit_forms(source, &self.arena, &self.task.options),
            None if self.task.options.steady => {
                lasting_forms(&self.graphs[source], &self.arena, &self.task.options, None)
            }
            None => explicit_forms(&self.graphs[source], &self.arena, &self.task.options, None),
        };
        let forms = (0..self.graphs.len()).map(of_source).collect::<Result<Vec<_>>>()?;
        // Sines and cosines may hide a zero from exact arithmetic.
        let may_hide_zeros = self.values().any(Scalar::has_waves);
        let pieces = |mut form: Explicit| {
            form.terms.retain(|term| !(may_hide_zeros && is_identically_zero(&term.coefficient)));
            if self.problem.gives_amplitudes() { form } else { form.in_pieces() }
        };
        Ok(self
            .keys()
            .zip(forms.into_iter().flatten().map(pieces))
            .filter(|(_, form)| !form.terms.is_empty())
            .collect())
    }
}

/// A response is read by its frequencies, so those stay as they are.
fn expanded_factors(form: &Explicit, expansions: &Expansions) -> Result<Vec<Oscillation>> {
    let mut terms = Vec::new();
    for pieces in form.terms.chunk_by(|a, b| (&a.frequency, a.power) == (&b.frequency, b.power)) {
        let whole =
            expansions.apply(&pieces.iter().map(|piece| piece.coefficient.clone()).sum())?;
        let Oscillation { power, frequency, .. } = pieces[0].clone();
        terms.extend((!whole.is_zero()).then(|| Oscillation::new(whole, power, frequency)));
    }
    Ok(terms)
}
