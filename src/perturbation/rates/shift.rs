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
use crate::diagnostics::{ErrorKind, Result};
use crate::graph::{Arena, SambeGraph, Vertex};
use crate::perturbation::effective::{Matrix, Solver};
use crate::perturbation::series::DysonSeries;
use crate::system::is_identically_zero;

/// The shifts of all lines may take this share of the limit on terms. Past that they would be too
/// long to read, and would hold up the rates.
const SHARE_OF_TERMS: usize = 100;
/// The same for the vertices that are walked.
const SHARE_OF_VERTICES: usize = 10;

pub struct Shifts<'a> {
    solver: Solver<'a>,
    vertices_left: usize,
}

impl<'a> Shifts<'a> {
    pub fn new(series: &'a DysonSeries) -> Result<Self> {
        let options = &series.options;
        let solver = Solver::new(series, options.order, options.max_terms / SHARE_OF_TERMS, None)?;
        Ok(Self { solver, vertices_left: options.max_vertices / SHARE_OF_VERTICES })
    }

    pub fn of(&mut self, line: &Resonance, ends: [Vertex; 2]) -> Result<Shift> {
        if line.remark.is_some() || line.vanishes() || !line.is_steady() {
            return Ok(Shift::None);
        }
        match self.work_out(line, ends) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                self.vertices_left = 0;
                Ok(Shift::TooLong)
            }
            // Another part of the drive is no steady tone, or the model is singular past the line.
            Err(error) if error.kind() != ErrorKind::Cancelled => Ok(Shift::None),
            result => result,
        }
    }

    fn work_out(&mut self, line: &Resonance, ends: [Vertex; 2]) -> Result<Shift> {
        if self.vertices_left == 0 {
            return Ok(Shift::TooLong);
        }
        let solver = &mut self.solver;
        let theirs = &solver.series.arena;
        let roots = ends.map(|end| {
            let Arena { states, values, .. } = &mut solver.arena;
            (
                states.intern(theirs.states[end.state].clone()),
                values.intern(theirs.values[end.total].clone()),
            )
        });
        let graph = solver.walk(&roots)?;
        self.vertices_left = self.vertices_left.saturating_sub(graph.len());
        let graph = graph.pruned(solver.order, |_| false);
        let values = &solver.arena.values;
        let is_resonant = |gap: Scalar| match &line.on_resonance {
            Some(OnResonance { symbol, value, .. }) => {
                gap.substitute(symbol, value).is_none_or(|gap| is_identically_zero(&gap))
            }
            None => is_identically_zero(&gap),
        };
        let meets_an_end = |next: Vertex| {
            (0..2).any(|end| is_resonant(&values[next.node] - &values[graph.at(end).vertex.node]))
        };
        if graph.vertices().skip(2).map(|next| next.vertex).any(meets_an_end) {
            return Ok(Shift::Blocked);
        }
        let mut orders: Vec<Scalar> =
            solver.solve(&graph, 2)?.iter().skip(1).map(detuning).collect();
        if line.width().is_none() && solver.order >= (2 * line.order).max(3) {
            orders
                .iter_mut()
                .zip(pull(solver, graph)?)
                .for_each(|(shift, pull)| *shift = &*shift + &pull);
        }
        let orders: Vec<Scalar> = orders.iter().map(Scalar::simplified).collect();
        if orders.iter().all(Scalar::is_zero) {
            return Ok(Shift::Value { detuning: orders, position: None });
        }
        let position =
            line.on_resonance.as_ref().and_then(|OnResonance { symbol, value, .. }| {
                let slope = line.detuning.real_part().derivative(symbol);
                Some((symbol.clone(), position(&orders, symbol, value, &slope)?))
            });
        Ok(Shift::Value { detuning: orders, position })
    }
}

fn element(h: &Matrix, to: usize, from: usize) -> Scalar {
    h[to].iter().find(|(column, _)| *column == from).map(|(_, x)| x.clone()).unwrap_or_default()
}

fn detuning(h: &Matrix) -> Scalar {
    (&element(h, 1, 1) - &element(h, 0, 0)).real_part()
}

/// 2 ∂|M|²/∂Δ from order 1 on, with the two levels moved apart by ε in all their frames.
fn pull(solver: &mut Solver, graph: SambeGraph) -> Result<Vec<Scalar>> {
    let epsilon = Atom::from(Symbol::new(usize::MAX / 2, "(spacing)"));
    let ends = [0, 1].map(|at| graph.at(at).vertex.state);
    let moves = [-1, 1].map(|sign| Scalar::from(epsilon.clone()).scaled(&Rational::new(sign, 2)));
    let (moves, arena) = (moves.map(|half| solver.arena.values.intern(half)), &mut solver.arena);
    let graph = graph.with_nodes(|vertex| match ends.iter().position(|end| *end == vertex.state) {
        Some(end) => arena.sum(vertex.node, moves[end]),
        None => vertex.node,
    });
    let h = solver.solve(&graph, 2)?;
    let at_zero = |value: &Scalar| value.substitute(&epsilon, &Scalar::zero()).unwrap_or_default();
    let slope = |value: Scalar| at_zero(&value.derivative(&epsilon));
    let mut pull = vec![Scalar::zero()];
    for q in 1..h.len() {
        let square: Scalar =
            (1..q).map(|p| &element(&h[p], 0, 1) * &element(&h[q - p], 1, 0)).sum();
        // Δ itself changes with ε at the rate 1 + ∂s.
        let lower =
            (1..q).filter(|&p| !pull[p].is_zero()).map(|p| &pull[p] * &slope(detuning(&h[q - p])));
        pull.push(&slope(square).real_part().scaled(&2.into()) - &lower.sum());
    }
    Ok(pull.split_off(1))
}

/// x_0, and then each order of δ. `shifts` begins at order 1.
fn position(
    shifts: &[Scalar],
    symbol: &Atom,
    bare: &Scalar,
    slope: &Scalar,
) -> Option<Vec<Scalar>> {
    let (last, factor) = (shifts.len(), -&slope.inverse()?);
    let lowest = 1 + shifts.iter().position(|shift| !shift.is_zero())?;
    let taylor = |(shift, k): (&Scalar, usize)| {
        let next = |value: &Scalar| Some(value.derivative(symbol));
        let derivatives =
            std::iter::successors(Some(shift.clone()), next).take(1 + (last - k) / lowest);
        let term = |(m, derivative): (usize, Scalar)| {
            Some(
                derivative
                    .substitute(symbol, bare)?
                    .scaled(&Rational::factorial(m).recip())
                    .simplified(),
            )
        };
        derivatives.enumerate().map(term).collect::<Option<Vec<_>>>()
    };
    let taylor: Vec<Vec<Scalar>> = shifts.iter().zip(1..).map(taylor).collect::<Option<_>>()?;
    // The orders of each power of δ.
    let mut powers = vec![vec![Scalar::zero(); last + 1]; last + 1];
    powers[0][0] = Scalar::one();
    for q in 1..=last {
        let of_order = |k: usize| {
            taylor[k - 1].iter().zip(&powers).map(move |(term, power)| term * &power[q - k])
        };
        powers[1][q] = (&(1..=q).flat_map(of_order).sum::<Scalar>() * &factor).simplified();
        for m in (2..=q).filter(|_| q < last) {
            powers[m][q] = (1..q).map(|p| &powers[1][p] * &powers[m - 1][q - p]).sum();
        }
    }
    powers[1][0] = bare.clone();
    Some(powers.swap_remove(1))
}
