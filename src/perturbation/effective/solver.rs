//! Walks from kept vertices, and solves Bloch's equations on what it finds.

use petgraph::Direction::Incoming;
use rustc_hash::FxHashMap;

use super::arithmetic::{Arithmetic, Matrix};
use super::bloch::{Bloch, WaveOperator};
use crate::algebra::{Scalar, exact_sum};
use crate::diagnostics::{Error, Result, limits};
use crate::graph::{Arena, Framed, SambeGraph, StateId, ValueId, Vertex, Walk};
use crate::perturbation::options::Order;
use crate::perturbation::series::DysonSeries;
use crate::system::is_identically_zero;

pub struct Solver<'a> {
    pub series: &'a DysonSeries,
    pub order: usize,
    /// Its own, since partners lead beyond what the series has walked.
    pub arena: Arena,
    pub(super) arithmetic: Arithmetic<'a>,
    /// Each entry of Ω at its lowest order: the kept state, the other, and the value.
    pub(super) admixtures: Vec<(StateId, StateId, Scalar)>,
}

impl<'a> Solver<'a> {
    /// Long values get names if there is a letter for them.
    pub fn new(
        series: &'a DysonSeries,
        order: Order,
        most_products: usize,
        letter: Option<String>,
    ) -> Result<Self> {
        let (Order::Through(order) | Order::Only(order)) = order else {
            return Err(Error::request("a level shift needs a fixed order")
                .help("give Options::order a number"));
        };
        limits::ORDER.check(order)?;
        let arithmetic = Arithmetic::new(most_products, &series.options.progress, letter);
        Ok(Self { series, order, arena: Arena::default(), arithmetic, admixtures: Vec::new() })
    }

    pub fn label(&self, state: StateId) -> String {
        self.series.problem.label(&self.arena.states[state])
    }

    pub fn walk(&mut self, roots: &[Framed]) -> Result<SambeGraph> {
        let (problem, options) = (&self.series.problem, &self.series.options);
        options.progress.begin("walking", 0);
        Walk::new(&problem.system(), &mut self.arena, options.max_vertices, &options.progress)
            .sambe(roots, self.order)
    }

    /// A test for whether a vertex has the node of one of the first `kept`.
    pub fn degeneracy(
        &self,
        graph: &SambeGraph,
        kept: usize,
    ) -> impl FnMut(&Vertex) -> bool + use<'_> {
        let mut nodes: Vec<ValueId> =
            graph.vertices().take(kept).map(|next| next.vertex.node).collect();
        nodes.dedup();
        let (values, mut known) = (&self.arena.values, FxHashMap::default());
        move |vertex| {
            let equals =
                |kept: &ValueId| is_identically_zero(&(&values[*kept] - &values[vertex.node]));
            *known.entry(vertex.node).or_insert_with(|| nodes.iter().any(equals))
        }
    }

    /// The effective Hamiltonian on the first `kept` vertices of a pruned graph, order by order.
    pub fn solve(&mut self, graph: &SambeGraph, kept: usize) -> Result<Vec<Matrix>> {
        let bloch = Bloch { graph, arena: &self.arena, kept, order: self.order };
        let right = bloch.wave_operator(Incoming, &mut self.arithmetic)?;
        if let Some((partner, order)) = right.blocked {
            return Err(self.degenerate(graph.at(0).vertex.state, partner, order));
        }
        self.admixtures.extend(admixtures(graph, kept, &right));
        bloch.symmetrised(&right, &mut self.arithmetic)
    }

    fn degenerate(&self, state: StateId, partner: Vertex, order: usize) -> Error {
        let frame = match &self.arena.values[partner.total] {
            zero if zero.is_zero() => String::new(),
            total => format!(" in the frame {}", exact_sum(total)),
        };
        Error::request(format!(
            "|{}> is degenerate with |{}>{frame}, and they couple at order {order}, so it has no shift of its own",
            self.label(state),
            self.label(partner.state)
        ))
        .help("use `effective`, which keeps both")
    }
}

fn admixtures(
    graph: &SambeGraph,
    kept: usize,
    wave: &WaveOperator,
) -> Vec<(StateId, StateId, Scalar)> {
    let state = |at: usize| graph.at(at).vertex.state;
    let lowest = |at: usize| {
        let rows = wave.omega.iter().map(move |omega| &omega[at]);
        let mut entries: Vec<_> = rows.flatten().collect();
        entries.sort_by_key(|(column, _)| *column);
        entries.dedup_by_key(|(column, _)| *column);
        entries.into_iter().map(move |(column, value)| (state(*column), state(at), value.clone()))
    };
    (kept..graph.len()).flat_map(lowest).collect()
}
