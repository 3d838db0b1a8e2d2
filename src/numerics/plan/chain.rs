//! The graphs of a drive with breakpoints as the links of the kernel's chain, with their values still exact.

use indexmap::IndexSet;

use super::tables::Plan;
use crate::algebra::Scalar;
use crate::diagnostics::Result;
use crate::graph::{Endpoint, StateId};
use crate::kernel::chain::{Chain, Link};
use crate::perturbation::{DysonSeries, Intervals, Transition};
use crate::precision::{Precise, Valuation};
use crate::request::Order;

pub struct LinkPlan {
    pub plan: Plan,
    /// See `Link` for these.
    pub since: Scalar,
    pub duration: Scalar,
    pub carried: Vec<(u32, u32, u32)>,
    pub outputs: Vec<Option<u32>>,
}

pub struct ChainPlan {
    pub links: Vec<LinkPlan>,
    pub first_order: usize,
    /// The breakpoint before which the first link does not hold.
    pub earliest: Option<Scalar>,
}

impl ChainPlan {
    pub fn new(series: &DysonSeries, intervals: &Intervals, transitions: &[Transition]) -> Self {
        let mut links = Vec::new();
        let mut before = IndexSet::<(usize, StateId)>::new();
        for (interval, graphs) in intervals.finite() {
            let ends = graphs.iter().enumerate().flat_map(|(source, graph)| {
                graph.endpoints.iter().map(move |end| (source, end.state))
            });
            let own: IndexSet<_> = ends.collect();
            let graphs: Vec<_> =
                graphs.iter().map(|graph| (graph, graph.origin(&series.arena))).collect();
            let number =
                |source, end: &Endpoint| own.get_index_of(&(source, end.state)).unwrap_or_default();
            let plan =
                Plan::new(&series.arena, &graphs, series.task.options.picture, own.len(), number);
            let carried = plan.carried.iter().map(|&(vertex, source, order, state)| {
                let transition = before
                    .get_index_of(&(source, state))
                    .expect("what is carried is an endpoint before");
                (vertex.0, transition as u32, order as u32)
            });
            let output = |transition: &Transition| {
                Some(own.get_index_of(&(transition.source, transition.state?))? as u32)
            };
            let carried = carried.collect();
            let outputs = transitions.iter().map(output).collect();
            let since = interval.since.clone();
            let duration = interval.duration().unwrap_or_default();
            links.push(LinkPlan { plan, since, duration, carried, outputs });
            before = own;
        }
        let first_order =
            if let Order::Only(order) = series.task.options.order { order } else { 0 };
        let (earliest, _) = intervals.timeline.ends(&intervals.finite()[0].0);
        Self { links, first_order, earliest: earliest.cloned() }
    }

    /// Each link's values, its beginning and its duration, and then the earliest time.
    pub fn values(&self) -> impl Iterator<Item = &Scalar> {
        self.links
            .iter()
            .flat_map(|link| link.plan.values().chain([&link.since, &link.duration]))
            .chain(&self.earliest)
    }

    pub fn chain<R: Precise>(&self, valuation: &mut Valuation<R>) -> Result<Chain<'_, R>> {
        let links =
            self.links.iter().map(|LinkPlan { plan, since, duration, carried, outputs }| {
                Ok(Link {
                    tables: plan.tables(),
                    inputs: plan.finite_inputs(valuation)?,
                    since: valuation.of(since)?,
                    duration: valuation.of(duration)?,
                    carried: carried.clone(),
                    outputs: outputs.clone(),
                })
            });
        Ok(Chain::new(links.collect::<Result<_>>()?, self.first_order))
    }
}
