//! The terms of a drive with breakpoints, each a product with one factor for each interval:
//!
//! ```text
//! c · e^{-iτ_1[…]} ⋯ e^{-iτ_k[…]} · e^{-i(t − since)[…]}
//! ```

use indexmap::IndexMap;

use super::summed::{Summed, SummedTerm};
use crate::algebra::{Atom, Scalar};
use crate::diagnostics::{Result, limits};
use crate::graph::{Graph, StateId};
use crate::perturbation::explicit::{Explicit, explicit_forms};
use crate::perturbation::intervals::{Intervals, carried_from};
use crate::perturbation::series::{AmplitudeKey, DysonSeries};
use crate::perturbation::terms::{Collected, Collector, TermRef};

/// The factor of one interval. Its term has the coefficient 1. A divided difference is a term with
/// no tones and no states, whose energies are its nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stretch {
    pub duration: Scalar,
    pub term: SummedTerm,
}

#[derive(Clone)]
pub struct Product {
    pub coefficient: Scalar,
    /// Without those of one node, which are phases in the coefficient.
    pub earlier: Vec<Stretch>,
    /// Its duration holds the time.
    pub last: Stretch,
}

pub struct Products<'a> {
    /// The lists of tones, if it is the summed form.
    pub summed: Option<Summed<'a>>,
    pub amplitudes: Vec<(AmplitudeKey<'a>, Vec<Product>)>,
}

/// The coefficient of each list of factors.
type ProductSum = IndexMap<Vec<Stretch>, Scalar>;

impl<'a> Products<'a> {
    pub fn new(series: &'a DysonSeries, intervals: &Intervals, is_summed: bool) -> Result<Self> {
        let mut products = Self { summed: is_summed.then(Summed::default), amplitudes: Vec::new() };
        // A product takes the memory of some dozens of the collector's terms.
        let limit = limits::TERMS
            .derived(series.task.options.max_terms / 32, "terms in a formula with breakpoints");
        let mut count = 0;
        for source in 0..series.graphs.len() {
            let mut sums = IndexMap::<(usize, StateId), ProductSum>::new();
            for (at, (interval, graphs)) in intervals.finite().iter().enumerate() {
                let graph = &graphs[source];
                let is_last = at + 1 == intervals.finite().len();
                let duration = interval.duration().filter(|_| !is_last);
                let duration =
                    duration.unwrap_or_else(|| &Scalar::from(Atom::time()) - &interval.since);
                let before = std::mem::take(&mut sums);
                let terms = match interval.is_kick() {
                    true => terms_of_kick(graph, series, &duration)?,
                    false => products.terms_of(graph, series, is_last && intervals.is_limit)?,
                };
                for (endpoint, terms) in graph.endpoints.iter().zip(terms) {
                    let sum = sums.entry((endpoint.order, endpoint.state)).or_default();
                    for term in terms {
                        let known = sum.len();
                        multiply(
                            sum,
                            &before,
                            Stretch { duration: duration.clone(), term },
                            is_last,
                        );
                        count += sum.len() - known;
                        limit.check(count).and(series.task.options.progress.check())?;
                    }
                    sum.retain(|_, coefficient| !coefficient.is_zero());
                }
            }
            let product = |(mut earlier, coefficient): (Vec<Stretch>, Scalar)| {
                Some(Product { coefficient, last: earlier.pop()?, earlier })
            };
            let sums = sums
                .into_values()
                .map(|sum| sum.into_iter().filter_map(product).collect::<Vec<_>>());
            products.amplitudes.extend(series.keys_from(source).into_iter().zip(sums));
        }
        products.amplitudes.retain(|(_, terms)| !terms.is_empty());
        Ok(products)
    }

    /// The terms of each endpoint within one interval.
    fn terms_of(
        &mut self,
        graph: &Graph,
        series: &DysonSeries,
        is_limit: bool,
    ) -> Result<Vec<Vec<SummedTerm>>> {
        let plain =
            |coefficient, energies| SummedTerm { coefficient, energies, ..SummedTerm::default() };
        if is_limit && graph.step_count() > 0 {
            let limit = |mut form: Explicit| {
                form.keep_limit();
                form.terms
                    .into_iter()
                    .map(|term| plain(term.coefficient, vec![Scalar::zero()]))
                    .collect()
            };
            return Ok(explicit_forms(graph, &series.arena, &series.task.options, None)?
                .into_iter()
                .map(limit)
                .collect());
        }
        if let Some(summed) = &mut self.summed {
            return summed.terms_of(graph, series);
        }
        let mut all = Vec::new();
        let listed = |terms: Collected| {
            let term = |row: TermRef| {
                plain(
                    terms.value(&row.coefficient),
                    row.nodes().map(|node| terms.nodes[node].clone()).collect(),
                )
            };
            terms.iter().map(term).collect::<Vec<_>>()
        };
        Collector::new(graph, &series.arena, &series.task.options).run(
            usize::MAX,
            listed,
            |_, terms| {
                all.push(terms);
                Ok(())
            },
        )?;
        Ok(all)
    }

    pub fn nodes_mut(&mut self) -> impl Iterator<Item = &mut Scalar> {
        let products = self.amplitudes.iter_mut().flat_map(|(_, products)| products);
        let stretches =
            products.flat_map(|product| product.earlier.iter_mut().chain([&mut product.last]));
        stretches.flat_map(|stretch| &mut stretch.term.energies)
    }
}

/// A kick needs no divided difference, since q steps in it give (−i)^q/q!.
fn terms_of_kick(
    graph: &Graph,
    series: &DysonSeries,
    length: &Scalar,
) -> Result<Vec<Vec<SummedTerm>>> {
    let forms = explicit_forms(graph, &series.arena, &series.task.options, None)?;
    let term = |form: Explicit| SummedTerm {
        coefficient: form.value_after(length, length),
        energies: vec![Scalar::zero()],
        ..SummedTerm::default()
    };
    Ok(forms.into_iter().map(|form| vec![term(form)]).collect())
}

/// Adds `next` to `sum`, with the earlier sums in the place of its carried amplitudes.
fn multiply(
    sum: &mut ProductSum,
    before: &IndexMap<(usize, StateId), ProductSum>,
    mut next: Stretch,
    is_last: bool,
) {
    let mut coefficient = std::mem::replace(&mut next.term.coefficient, Scalar::one());
    let is_phase = next.term.energies.len() == 1 && !is_last;
    if is_phase {
        coefficient =
            &coefficient * &(&(&next.term.energies[0] * &next.duration) * &-&Scalar::i()).exp();
    }
    let nothing_earlier = ProductSum::from_iter([(Vec::new(), Scalar::one())]);
    for (key, factor) in coefficient.group_by(Atom::is_carried) {
        let earlier = carried_from(&key).map_or(Some(&nothing_earlier), |key| before.get(&key));
        for (stretches, weight) in earlier.into_iter().flatten() {
            let longer = stretches.iter().chain((!is_phase).then_some(&next)).cloned().collect();
            let total = sum.entry(longer).or_default();
            *total = &*total + &(weight * &factor);
        }
    }
}
