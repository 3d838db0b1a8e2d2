//! Walks from kept vertices, and solves Bloch's equations on what it finds.

use petgraph::Direction::{Incoming, Outgoing};
use rustc_hash::FxHashSet;

use super::arithmetic::{MatrixArithmetic, SparseRows};
use super::bloch::{Bloch, WaveOperator};
use crate::diagnostics::{Error, Limit, Result, limits};
use crate::graph::{Arena, Framed, SambeGraph, StateId, ValueId, Walk};
use crate::perturbation::work::Work;
use crate::precision::is_identically_zero;
use crate::request::Posed;
use crate::system::{States, StepForm};

/// All walks together may have this many times the vertices that one may.
const WALKS: usize = 5;
/// So many differences of two nodes cost as much as a product.
const GAPS_PER_PRODUCT: usize = 4;

pub struct BlochSolver<'a> {
    pub posed: Posed<'a>,
    pub order: usize,
    pub arena: Arena,
    pub(super) arithmetic: MatrixArithmetic<'a>,
    /// The vertices of all its walks.
    pub walked: usize,
}

pub struct BlochSolution {
    /// The effective Hamiltonian order by order, as far as nothing blocks the wave operator.
    pub orders: Vec<SparseRows>,
    pub(super) right: WaveOperator,
    /// The kept node and the other of each gap that was divided by.
    pub gaps: Vec<(ValueId, ValueId)>,
}

impl<'a> BlochSolver<'a> {
    /// Long values get names if there is a letter for them.
    pub fn new(posed: Posed<'a>, most_products: usize, letter: Option<String>) -> Result<Self> {
        let order = posed.task.options.order.last().expect("a general order goes with no shifts");
        limits::ORDER.check(order)?;
        let [products, named_order] = limits_of(posed, most_products);
        let work = Work::new(products, &posed.task.options.progress);
        let arithmetic = MatrixArithmetic::new(work, named_order, letter);
        Ok(Self { posed, order, arena: Arena::default(), arithmetic, walked: 0 })
    }

    /// A solver for the same request, which has met nothing yet.
    pub(super) fn another(&self) -> Self {
        let arithmetic = self.arithmetic.another(None);
        Self { arena: Arena::default(), arithmetic, walked: 0, ..*self }
    }

    pub fn work(&self) -> &Work<'a> {
        &self.arithmetic.work
    }

    pub fn label(&self, state: StateId) -> String {
        self.posed.problem.label(&self.arena.states[state])
    }

    pub fn walk(&mut self, roots: &[Framed]) -> Result<SambeGraph> {
        let options = &self.posed.task.options;
        let system = States::new(self.posed.problem, StepForm::Harmonic);
        options.progress.begin("walking", 0);
        let mut walk = Walk::new(&system, &mut self.arena, options.max_vertices, &options.progress);
        let graph = walk.sambe(roots, self.order).map_err(with_remedy_for_shifts)?;
        self.walked += graph.len();
        let most = options.max_vertices.saturating_mul(WALKS);
        let limit = limits::VERTICES.derived(most, "vertices in the graphs of all states");
        limit.check(self.walked).map_err(with_remedy_for_shifts)?;
        Ok(graph)
    }

    /// The nodes in the graph that are those of its first `kept` vertices, perhaps in disguise.
    pub fn degenerate_nodes(&self, graph: &SambeGraph, kept: usize) -> Result<FxHashSet<ValueId>> {
        let nodes = graph.vertices().map(|next| next.vertex.node);
        let own: FxHashSet<ValueId> = nodes.clone().take(kept).collect();
        let values = &self.arena.values;
        let mut degenerate = FxHashSet::default();
        for node in nodes.collect::<FxHashSet<_>>() {
            self.work().spend(own.len() / GAPS_PER_PRODUCT)?;
            if own.iter().any(|&kept| is_identically_zero(&(&values[kept] - &values[node]))) {
                degenerate.insert(node);
            }
        }
        Ok(degenerate)
    }

    /// The effective Hamiltonian on the first `kept` vertices of a pruned graph. Only one vertex alone
    /// may have a degenerate partner in the graph.
    pub fn solve(&mut self, graph: &SambeGraph, kept: usize) -> Result<BlochSolution> {
        let bloch = Bloch { graph, arena: &self.arena, kept, order: self.order };
        let right = bloch.wave_operator(Incoming, &mut self.arithmetic)?;
        let mut gaps: Vec<_> = right.inverses.keys().copied().collect();
        let orders = match right.blocked {
            Some((_, order)) => right.b[..order].to_vec(),
            None if kept == 1 => right.b.clone(),
            None => {
                let left = bloch.wave_operator(Outgoing, &mut self.arithmetic)?;
                gaps.extend(left.inverses.keys());
                bloch.symmetrised(left, &right, &mut self.arithmetic)?
            }
        };
        Ok(BlochSolution { orders, right, gaps })
    }
}

/// The limits on products and on the order. They name `Options::numeric` only if that leaves no symbol.
fn limits_of(posed: Posed, most_products: usize) -> [Limit; 2] {
    let products = limits::SHIFT_PRODUCTS.raised_to(most_products);
    let symbols = &posed.problem.hamiltonian.symbols;
    let has_defaults = symbols.iter().filter_map(|atom| atom.symbol()).all(|x| x.default.is_some());
    if posed.problem.hamiltonian.bindings.numeric || symbols.is_empty() || !has_defaults {
        return [products, limits::NAMED_ORDER];
    }
    [
        products.with_remedies(&[
            "lower Options::order",
            "use Options::numeric",
            "raise Options::max_terms",
        ]),
        limits::NAMED_ORDER.with_remedies(&["use Options::numeric"]),
    ]
}

/// The remedies of a walk name final states and fits, which level shifts do not take.
fn with_remedy_for_shifts(error: Error) -> Error {
    error.without_advice_on("Options::to").without_advice_on("Options::fit")
}
