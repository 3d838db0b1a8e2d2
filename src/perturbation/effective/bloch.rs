//! Bloch's wave operator Ω, from the kept vertices P to the others. For v outside P and c in it,
//!
//! ```text
//! Ω_0 = P,    B_q = P V Ω_{q−1},    (w_c − w_v) Ω_q[v, c] = (V Ω_{q−1} − Σ_{0<p<q} Ω_{q−p} B_p)[v, c].
//! ```
//!
//! With one kept vertex, B_q is its shift. With several, the transposed problem gives a left Ω too,
//! and des Cloizeaux's form is H = S B S⁻¹ with S² = Ω_left Ω_right.

use std::collections::hash_map::Entry;

use petgraph::Direction::{self, Incoming};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::arithmetic::{
    MatrixArithmetic, SparseRow, SparseRows, cancelled, diagonal, scaled, times,
};
use crate::algebra::Scalar;
use crate::diagnostics::Result;
use crate::graph::{Arena, SambeGraph, ValueId, Vertex};
use crate::perturbation::work::Work;
use crate::precision::is_identically_zero;

/// The first `kept` vertices of the graph are P.
pub struct Bloch<'a> {
    pub graph: &'a SambeGraph,
    pub arena: &'a Arena,
    pub kept: usize,
    pub order: usize,
}

/// Each list has a matrix for each order, from 0.
pub struct WaveOperator {
    /// A row for each vertex.
    pub omega: Vec<SparseRows>,
    pub b: Vec<SparseRows>,
    /// 1/(w_c − w_v) for each gap that was divided by.
    pub inverses: FxHashMap<(ValueId, ValueId), Scalar>,
    /// The order at which it stopped, at a vertex outside P that has the node of a kept one.
    pub blocked: Option<(Vertex, usize)>,
}

impl Bloch<'_> {
    /// The right wave operator takes the steps into a vertex, and the left one those out of it.
    pub fn wave_operator(
        &self,
        side: Direction,
        arithmetic: &mut MatrixArithmetic,
    ) -> Result<WaveOperator> {
        arithmetic.work.foresee(self.least_products())?;
        let mut start = diagonal((0..self.kept).map(|_| Scalar::one()));
        start.resize(self.graph.len(), SparseRow::new());
        let nodes = diagonal((0..self.kept).map(|at| self.arena.values[self.node(at)].clone()));
        let mut wave = WaveOperator {
            omega: vec![start],
            b: vec![nodes],
            inverses: FxHashMap::default(),
            blocked: None,
        };
        // −B_p, with names for its long entries. Order 0 is not used.
        let mut lower = vec![SparseRows::new()];
        arithmetic.work.progress.begin("summing level shifts", self.order);
        let mut spent = Vec::new();
        for q in 1..=self.order {
            spent.push(arithmetic.work.spent());
            arithmetic.work.extrapolate(self.products_to_come(&spent))?;
            let row = |at| self.right_side(at, side, &wave.omega, &lower, arithmetic);
            let mut rows: SparseRows =
                (0..self.graph.len()).into_par_iter().map(row).collect::<Result<_>>()?;
            wave.b.push(rows[..self.kept].iter_mut().map(std::mem::take).collect());
            for (at, row) in rows.iter_mut().enumerate() {
                if !self.divide(at, row, &mut wave, &arithmetic.work)? {
                    let blocked = Some((self.graph.at(at).vertex, q));
                    return Ok(WaveOperator { blocked, ..wave });
                }
            }
            wave.omega.push(arithmetic.shortened(rows, q)?);
            lower.push(scaled(&arithmetic.shortened(wave.b[q].clone(), q)?, &(-1).into()));
            arithmetic.work.progress.advance(1)?;
        }
        Ok(wave)
    }

    /// The sum over p is quadratic in the orders that a vertex has. Parity may leave a quarter of
    /// it.
    fn least_products(&self) -> usize {
        let orders =
            self.graph.vertices().skip(self.kept).map(|next| self.order - next.depth - next.height);
        orders.fold(0, |sum, orders| sum.saturating_add(orders * orders / 8))
    }

    /// `spent` has the work before each order so far. The orders cost more and more, until they are
    /// as near the last as they were to the first.
    fn products_to_come(&self, spent: &[usize]) -> usize {
        let Some([first, second, third]) = spent.last_chunk() else { return 0 };
        let each = (second - first).min(third - second);
        each.saturating_mul(self.order.saturating_sub(2 * spent.len()))
    }

    pub fn node(&self, at: usize) -> ValueId {
        self.graph.at(at).vertex.node
    }

    /// Divides each entry of a vertex's row by its gap, and says whether that could be done.
    fn divide(
        &self,
        at: usize,
        row: &mut SparseRow,
        wave: &mut WaveOperator,
        work: &Work,
    ) -> Result<bool> {
        for (column, value) in row.iter_mut() {
            let c = self.node(*column);
            let v = self.node(at);
            if let Entry::Vacant(place) = wave.inverses.entry((c, v)) {
                let gap = &self.arena.values[c] - &self.arena.values[v];
                if let Some(inverse) = gap.inverse().filter(|_| !is_identically_zero(&gap)) {
                    place.insert(inverse);
                }
            }
            *value = match wave.inverses.get(&(c, v)) {
                Some(inverse) => cancelled(&*value * inverse),
                None if is_identically_zero(value) => Scalar::zero(),
                None => return Ok(false),
            };
            work.progress.check()?;
        }
        row.retain(|(_, value)| !value.is_zero());
        Ok(true)
    }

    /// One row of the next order, unless it is too far from every end to matter.
    pub fn right_side(
        &self,
        at: usize,
        side: Direction,
        omega: &[SparseRows],
        lower: &[SparseRows],
        arithmetic: &MatrixArithmetic,
    ) -> Result<SparseRow> {
        let q = omega.len();
        let vertex = self.graph.at(at);
        if q + if side == Incoming { vertex.height } else { vertex.depth } > self.order {
            return Ok(SparseRow::new());
        }
        let steps = self.graph.neighbours(at, side);
        let steps = steps.map(|(other, d)| (&self.arena.values[d], &omega[q - 1][other]));
        arithmetic
            .combination(steps.chain((1..q).flat_map(|p| times(&omega[q - p][at], &lower[p]))))
    }

    /// The orders of des Cloizeaux's H. With B′ from the left problem, H S = S B and S H = B′ S.
    /// Their mean is free of the bare energies, and so gives the textbook's symmetric denominators:
    ///
    /// ```text
    /// 2 H_q = B_q + B′_q + Σ_{0<p<q} (S_p (B − H)_{q−p} + (B′ − H)_{q−p} S_p).
    /// ```
    pub fn symmetrised(
        &self,
        left: WaveOperator,
        right: &WaveOperator,
        arithmetic: &mut MatrixArithmetic,
    ) -> Result<Vec<SparseRows>> {
        let [left_omega, left_b] = [left.omega, left.b]
            .map(|orders| Vec::from_iter(orders.iter().map(|x| self.transposed(x))));
        let s = self.square_root(&left_omega, &right.omega, arithmetic)?;
        let [one, minus_one] = [1, -1].map(|x| diagonal((0..self.kept).map(|_| x.into())));
        // B − H and B′ − H. Order 0 is not used.
        let mut h = vec![right.b[0].clone()];
        let mut excess = vec![[SparseRows::new(), SparseRows::new()]];
        for q in 1..=self.order {
            let sides = [&right.b[q], &left_b[q]];
            let earlier =
                (1..q).flat_map(|p| [(&s[p], &excess[q - p][0]), (&excess[q - p][1], &s[p])]);
            let twice = arithmetic.products(self.kept, earlier.chain(sides.map(|b| (&one, b))))?;
            h.push(scaled(&twice, &Scalar::ratio(1, 2)));
            let [of_right, of_left] = sides.map(|b| {
                let difference =
                    arithmetic.products(self.kept, [(&one, b), (&minus_one, &h[q])].into_iter())?;
                arithmetic.shortened(difference, q)
            });
            excess.push([of_right?, of_left?]);
        }
        Ok(h)
    }

    /// S_q = (N_q − Σ_{0<p<q} S_p S_{q−p})/2, for 0 < q < the order.
    fn square_root(
        &self,
        left: &[SparseRows],
        right: &[SparseRows],
        arithmetic: &mut MatrixArithmetic,
    ) -> Result<Vec<SparseRows>> {
        let mut s = vec![SparseRows::new()];
        let mut minus_s = vec![SparseRows::new()];
        for q in 1..self.order {
            let parts = (1..q).flat_map(|p| [(&left[p], &right[q - p]), (&s[p], &minus_s[q - p])]);
            let twice = arithmetic.products(self.kept, parts)?;
            s.push(arithmetic.shortened(scaled(&twice, &Scalar::ratio(1, 2)), q)?);
            minus_s.push(scaled(&s[q], &(-1).into()));
        }
        Ok(s)
    }

    fn transposed(&self, omega: &SparseRows) -> SparseRows {
        let mut rows = vec![SparseRow::new(); self.kept];
        for (at, row) in omega.iter().enumerate() {
            row.iter().for_each(|(column, value)| rows[*column].push((at, value.clone())));
        }
        rows
    }
}
