//! Where a resonance really lies. The effective Hamiltonian on its two vertices adds s_k to the
//! detuning Δ at order k. If Δ = a(x − x_0), the line is at x_0 + δ, with
//!
//! ```text
//! a δ = −Σ_k Σ_m s_k^(m)(x_0) δ^m/m!,    solved order by order.
//! ```
//!
//! A line is where the time-averaged transfer peaks, as Shirley has it. There the splitting
//! √(Δ² + 4|M|²) is stationary in the spacing of the two levels, so s holds 2 ∂|M|²/∂Δ too.

use super::resonance::{OnResonance, Resonance, Shift};
use crate::algebra::{Atom, Rational, Scalar, Symbol};
use crate::diagnostics::{ErrorKind, Result, limits};
use crate::graph::{Arena, SambeGraph, Vertex};
use crate::perturbation::effective::{BlochSolver, SparseRows};
use crate::perturbation::levels::LevelSearch;
use crate::perturbation::series::DysonSeries;
use crate::perturbation::work::Work;
use crate::precision::is_identically_zero;

/// The shifts of all lines may take this share of the limit on terms. Past that they would be too
/// long to read, and would hold up the rates.
const SHARE_OF_TERMS: usize = 100;
/// The same for the vertices that are walked.
const SHARE_OF_VERTICES: usize = 10;
/// The share of the limit on terms that solving for the lines' positions may take.
const SHARE_OF_WORK: usize = 4;

pub struct Shifts<'a> {
    solver: BlochSolver<'a>,
    /// The arena that the ends of the lines refer to.
    of_series: &'a Arena,
    work: Work<'a>,
    is_exhausted: bool,
}

impl<'a> Shifts<'a> {
    pub fn new(series: &'a DysonSeries) -> Result<Self> {
        let options = &series.task.options;
        let solver = BlochSolver::new(series.posed(), options.max_terms / SHARE_OF_TERMS, None)?;
        let limit = limits::SHIFT_PRODUCTS.raised_to(options.max_terms / SHARE_OF_WORK);
        Ok(Self {
            solver,
            of_series: &series.arena,
            work: Work::new(limit, &options.progress),
            is_exhausted: false,
        })
    }

    /// What the walks have met.
    pub fn arena(&self) -> &Arena {
        &self.solver.arena
    }

    pub fn of(
        &mut self,
        line: &Resonance,
        ends: [Vertex; 2],
        levels: Option<&mut LevelSearch>,
    ) -> Result<Shift> {
        self.work.progress.check()?;
        if line.remark.is_some() || line.vanishes() || !line.is_steady() {
            return Ok(Shift::None);
        }
        let most_vertices = self.solver.posed.task.options.max_vertices / SHARE_OF_VERTICES;
        if self.is_exhausted || self.solver.walked >= most_vertices {
            return Ok(Shift::TooLong);
        }
        match self.work_out(line, ends, levels) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                self.is_exhausted = true;
                Ok(Shift::TooLong)
            }
            // Another part of the drive is no steady tone, or the model is singular past the line.
            Err(error) if error.kind() != ErrorKind::Cancelled => Ok(Shift::None),
            result => result,
        }
    }

    fn work_out(
        &mut self,
        line: &Resonance,
        ends: [Vertex; 2],
        levels: Option<&mut LevelSearch>,
    ) -> Result<Shift> {
        let graph = self.graph_between(ends)?;
        let gaps = self.gaps(&graph);
        let is_resonant = |gap: &Scalar| match &line.on_resonance {
            Some(OnResonance { symbol, value, .. }) => {
                gap.substitute(symbol, value).is_none_or(|gap| is_identically_zero(&gap))
            }
            None => is_identically_zero(gap),
        };
        self.work.spend(gaps.len())?;
        if gaps.iter().any(is_resonant) {
            return Ok(Shift::Blocked);
        }
        let solution = self.solver.solve(&graph, 2)?;
        let orders = self.orders(line, &solution.orders, &graph)?;
        let position = match &line.on_resonance {
            Some(there) => {
                let slope = line.detuning.real_part().derivative(&there.symbol);
                position(&orders, there, &slope, &self.work)?.map(|x| (there.symbol.clone(), x))
            }
            None => None,
        };
        if let Some(levels) = levels {
            line.seek_failures_of_shift(&graph, &solution.gaps, &self.solver.arena, levels)?;
        }
        Ok(Shift::Value { detuning: orders, position })
    }

    /// The pruned graph that has the two ends of a line as its roots.
    fn graph_between(&mut self, ends: [Vertex; 2]) -> Result<SambeGraph> {
        let theirs = self.of_series;
        let own = &mut self.solver.arena;
        let roots = ends.map(|end| {
            let state = own.states.intern(theirs.states[end.state].clone());
            (state, own.values.intern(theirs.values[end.total].clone()))
        });
        Ok(self.solver.walk(&roots)?.pruned(self.solver.order, |_| false))
    }

    /// From each end to each other vertex.
    fn gaps(&self, graph: &SambeGraph) -> Vec<Scalar> {
        let nodes = graph.vertices().map(|next| &self.solver.arena.values[next.vertex.node]);
        let ends = nodes.clone().take(2);
        nodes.skip(2).flat_map(|node| ends.clone().map(move |end| node - end)).collect()
    }

    /// Each s_k, from order 1.
    fn orders(
        &mut self,
        line: &Resonance,
        h: &[SparseRows],
        graph: &SambeGraph,
    ) -> Result<Vec<Scalar>> {
        let mut orders: Vec<Scalar> = h.iter().skip(1).map(detuning).collect();
        if line.width().is_none() && self.solver.order >= (2 * line.order).max(3) {
            for (shift, pull) in
                orders.iter_mut().zip(pull(&mut self.solver, graph.clone(), &self.work)?)
            {
                *shift = &*shift + &pull;
            }
        }
        orders.iter().map(|order| self.work.simplified(order)).collect()
    }
}

fn element(h: &SparseRows, to: usize, from: usize) -> Scalar {
    h[to].iter().find(|(column, _)| *column == from).map(|(_, x)| x.clone()).unwrap_or_default()
}

fn detuning(h: &SparseRows) -> Scalar {
    (&element(h, 1, 1) - &element(h, 0, 0)).real_part()
}

/// 2 ∂|M|²/∂Δ from order 1 on, with the two levels moved apart by ε in all their frames.
fn pull(solver: &mut BlochSolver, graph: SambeGraph, work: &Work) -> Result<Vec<Scalar>> {
    let epsilon = Atom::from(Symbol::new(usize::MAX / 2, "(spacing)"));
    let ends = [0, 1].map(|at| graph.at(at).vertex.state);
    let moves = [-1, 1].map(|sign| Scalar::from(epsilon.clone()).scaled(&Rational::new(sign, 2)));
    let moves = moves.map(|half| solver.arena.values.intern(half));
    let arena = &mut solver.arena;
    let graph = graph.with_nodes(|vertex| match ends.iter().position(|end| *end == vertex.state) {
        Some(end) => arena.sum(vertex.node, moves[end]),
        None => vertex.node,
    });
    let h = solver.solve(&graph, 2)?.orders;
    let slope = |value: &Scalar| -> Result<Scalar> {
        let derivative = work.derivative(value, &epsilon)?;
        Ok(work.substitute(&derivative, &epsilon, &Scalar::zero())?.unwrap_or_default())
    };
    let mut pull = vec![Scalar::zero()];
    for q in 1..h.len() {
        let product = |p: usize| work.product(&element(&h[p], 0, 1), &element(&h[q - p], 1, 0));
        let square = (1..q).map(product).sum::<Result<Scalar>>()?;
        // Δ itself changes with ε at the rate 1 + ∂s.
        let product = |p: usize| work.product(&pull[p], &slope(&detuning(&h[q - p]))?);
        let lower = (1..q).filter(|&p| !pull[p].is_zero()).map(product).sum::<Result<Scalar>>()?;
        pull.push(&slope(&square)?.real_part().scaled(&2.into()) - &lower);
    }
    Ok(pull.split_off(1))
}

/// x_0, and then each order of δ, unless no order shifts the line. `shifts` begins at order 1.
fn position(
    shifts: &[Scalar],
    bare: &OnResonance,
    slope: &Scalar,
    work: &Work,
) -> Result<Option<Vec<Scalar>>> {
    let last = shifts.len();
    let first_shift = shifts.iter().position(|shift| !shift.is_zero());
    let (Some(first_shift), Some(factor)) = (first_shift, (-slope).inverse()) else {
        return Ok(None);
    };
    let mut taylor = Vec::new();
    for (shift, k) in shifts.iter().zip(1..) {
        let count = 1 + (last - k) / (1 + first_shift);
        let Some(terms) = taylor_terms(shift, bare, count, work)? else { return Ok(None) };
        taylor.push(terms);
    }
    // The orders of each power of δ.
    let mut powers = vec![vec![Scalar::zero(); last + 1]];
    powers[0][0] = Scalar::one();
    powers.resize(taylor.iter().map(Vec::len).fold(2, usize::max), vec![Scalar::zero(); last + 1]);
    for q in 1..=last {
        let of_order = |k: usize| {
            let terms = taylor[k - 1].iter().zip(&powers);
            terms.map(move |(term, power)| work.product(term, &power[q - k]))
        };
        let sum = (1..=q).flat_map(of_order).sum::<Result<Scalar>>()?;
        powers[1][q] = work.simplified(&(&sum * &factor))?;
        for m in (2..powers.len().min(q + 1)).filter(|_| q < last) {
            let products = (1..q).map(|p| work.product(&powers[1][p], &powers[m - 1][q - p]));
            powers[m][q] = products.sum::<Result<Scalar>>()?;
        }
    }
    powers[1][0] = bare.value.clone();
    Ok(Some(powers.swap_remove(1)))
}

/// The first s^(m)(x_0)/m!, unless one has a pole.
fn taylor_terms(
    shift: &Scalar,
    bare: &OnResonance,
    count: usize,
    work: &Work,
) -> Result<Option<Vec<Scalar>>> {
    let mut derivative = shift.clone();
    let mut terms = Vec::new();
    for m in 0..count {
        if m > 0 {
            derivative = work.derivative(&derivative, &bare.symbol)?;
        }
        let Some(there) = work.substitute(&derivative, &bare.symbol, &bare.value)? else {
            return Ok(None);
        };
        terms.push(work.simplified(&there.scaled(&Rational::factorial(m).recip()))?);
    }
    Ok(Some(terms))
}
