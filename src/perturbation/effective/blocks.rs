//! Solves for one block of kept vertices after another, and keeps what the results rest on.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::admixtures::{Admixture, lowest_entries};
use super::arithmetic::{MatrixArithmetic, Zeros};
use super::assumptions::Assumptions;
use super::bloch::Bloch;
use super::solver::{BlochSolution, BlochSolver};
use crate::algebra::{Scalar, exact_sum};
use crate::diagnostics::Result;
use crate::graph::{Framed, SambeGraph, Vertex};
use crate::perturbation::levels::LevelSearch;
use crate::system::{States, StepForm};

/// By (from, to), and then by order.
pub type BlockElements = BTreeMap<(usize, usize), Vec<(usize, Scalar)>>;

/// A vertex that is not kept has the node of a kept one. The orders from `order` on do not exist.
#[derive(Clone, Debug)]
pub struct Degeneracy {
    /// The place of the kept state, and its label.
    pub place: usize,
    pub kept: String,
    pub other: String,
    pub frame: Scalar,
    pub order: usize,
    /// Whether no other state is kept, through which the path could lead.
    is_alone: bool,
}

impl Degeneracy {
    pub fn cause(&self) -> String {
        let Self { kept, other, order, .. } = self;
        let frame = match self.frame.is_zero() {
            true => String::new(),
            false => format!(" in the frame {}", exact_sum(&self.frame)),
        };
        let link = if self.is_alone { "and they couple" } else { "which the kept states reach" };
        format!("|{kept}> is degenerate with |{other}>{frame}, {link} at order {order}")
    }
}

pub struct Blocks<'a> {
    pub solver: BlochSolver<'a>,
    pub kept: Vec<Framed>,
    pub elements: BlockElements,
    pub degeneracies: Vec<Degeneracy>,
    pub admixtures: Vec<Admixture>,
    pub assumptions: Assumptions,
    pub levels: Option<LevelSearch<'a>>,
    pub zeros: Zeros,
    /// That of the admixtures, whose names are never shown.
    aside: MatrixArithmetic<'a>,
}

impl<'a> Blocks<'a> {
    pub fn new(solver: BlochSolver<'a>) -> Self {
        let posed = solver.posed;
        Self {
            // No parameter has a prime in its name.
            aside: solver.arithmetic.another(Some("u'".into())),
            solver,
            zeros: Zeros::default(),
            kept: Vec::new(),
            elements: BlockElements::new(),
            degeneracies: Vec::new(),
            admixtures: Vec::new(),
            assumptions: Assumptions::default(),
            levels: LevelSearch::new(
                &States::new(posed.problem, StepForm::Harmonic),
                posed.problem,
                &posed.task.options.progress,
            ),
        }
    }

    /// Adds the shift of one state, up to the order at which it couples to a degenerate one.
    pub fn add_alone(&mut self, root: Framed) -> Result<()> {
        let graph = self.solver.walk(&[root])?;
        let degenerate = self.solver.degenerate_nodes(&graph, 1)?;
        self.assumptions.add_graph(&graph, 1, &degenerate, &self.solver.arena);
        self.seek_degenerate_levels(&graph, 1)?;
        let graph = graph.pruned(self.solver.order, |next| degenerate.contains(&next.node));
        self.add(&graph, 1)
    }

    /// Adds the Hamiltonian on the first `kept` vertices of a walk, up to the order that reaches a
    /// degenerate one.
    pub fn add_together(&mut self, graph: SambeGraph, kept: usize) -> Result<()> {
        let degenerate = self.solver.degenerate_nodes(&graph, kept)?;
        self.assumptions.add_graph(&graph, kept, &degenerate, &self.solver.arena);
        self.seek_degenerate_levels(&graph, kept)?;
        let order = self.solver.order;
        let partner =
            graph.vertices().skip(kept).find(|next| degenerate.contains(&next.vertex.node));
        if let Some(partner) = partner {
            let has_its_node = |&at: &usize| graph.at(at).vertex.node == partner.vertex.node;
            let place = (0..kept).find(has_its_node).unwrap_or(0);
            self.note_degeneracy(&graph, place, partner.vertex, partner.depth);
            self.solver.order = partner.depth - 1;
        }
        let added = self.add(&graph.pruned(self.solver.order, |_| false), kept);
        self.solver.order = order;
        added
    }

    fn add(&mut self, graph: &SambeGraph, kept: usize) -> Result<()> {
        let solution = self.solver.solve(graph, kept)?;
        match solution.right.blocked {
            Some((partner, order)) => self.note_degeneracy(graph, 0, partner, order),
            None => self.add_admixtures(graph, kept, &solution)?,
        }
        if let Some(levels) = &mut self.levels {
            let values = &self.solver.arena.values;
            solution
                .gaps
                .iter()
                .try_for_each(|&(c, v)| levels.divisor(&(&values[c] - &values[v])))?;
        }
        let first = self.kept.len();
        for (q, matrix) in solution.orders.into_iter().enumerate() {
            for (to, row) in matrix.into_iter().enumerate() {
                for (from, value) in row {
                    self.elements.entry((first + from, first + to)).or_default().push((q, value));
                }
            }
        }
        let roots = graph.vertices().take(kept);
        self.kept.extend(roots.map(|root| (root.vertex.state, root.vertex.total)));
        Ok(())
    }

    fn note_degeneracy(&mut self, graph: &SambeGraph, at: usize, partner: Vertex, order: usize) {
        self.degeneracies.push(Degeneracy {
            place: self.kept.len() + at,
            kept: self.solver.label(graph.at(at).vertex.state),
            other: self.solver.label(partner.state),
            frame: self.solver.arena.values[partner.total].clone(),
            order,
            is_alone: graph.at(1).depth > 0,
        });
    }

    /// At a level where a state within reach is degenerate with a kept one, the block is incomplete.
    fn seek_degenerate_levels(&mut self, graph: &SambeGraph, kept: usize) -> Result<()> {
        let Some(levels) = &mut self.levels else { return Ok(()) };
        let arena = &self.solver.arena;
        for other in graph.vertices().skip(kept).map(|next| next.vertex) {
            self.solver.work().spend(kept)?;
            for own in graph.vertices().take(kept) {
                let gap = &arena.values[own.vertex.node] - &arena.values[other.node];
                levels.degeneracy(&gap, &[&arena.states[other.state]])?;
            }
        }
        Ok(())
    }

    fn add_admixtures(
        &mut self,
        graph: &SambeGraph,
        kept: usize,
        solution: &BlochSolution,
    ) -> Result<()> {
        let solver = &self.solver;
        let mut coupled = FxHashSet::default();
        for (to, row) in solution.orders.iter().flat_map(|matrix| matrix.iter().enumerate()) {
            coupled.extend(
                row.iter().filter(|(from, _)| *from != to).flat_map(|(from, _)| [*from, to]),
            );
        }
        let bloch = Bloch { graph, arena: &solver.arena, kept, order: solver.order };
        let mut seen = FxHashSet::default();
        for (at, column, order, value) in lowest_entries(&bloch, &solution.right, &mut self.aside)?
        {
            let own = graph.at(column).vertex.state;
            let other = graph.at(at).vertex;
            // The modulation of a state matters only to its couplings.
            let is_idle = other.state == own && !coupled.contains(&column);
            if !is_idle && seen.insert((column, value.clone())) {
                self.admixtures.push(Admixture {
                    kept: solver.label(own),
                    other: solver.label(other.state),
                    frame: solver.arena.values[other.total].clone(),
                    order,
                    value,
                });
            }
        }
        Ok(())
    }
}
