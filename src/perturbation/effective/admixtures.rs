//! How much of each other vertex a kept one takes in: the entries of the wave operator, each at its
//! lowest order.
//!
//! What a state takes in of its own other frames is only a factor that depends on time. That is large
//! under a slow modulation, and all other entries inherit it, but it cancels in the result. So it is
//! divided out: V loses a multiple Σ f(L)·e^{iLt} of the identity, which leaves the first kept state with
//! no other frame. In the right side of Bloch's equation that adds −Σ_p Σ_L f_p(L) Ω_{q−p}[v − L, c].

use std::collections::BTreeMap;

use petgraph::Direction::Incoming;
use rustc_hash::FxHashMap;

use super::arithmetic::{MatrixArithmetic, SparseRow, SparseRows, cancelled, scaled};
use super::bloch::{Bloch, WaveOperator};
use crate::algebra::Scalar;
use crate::diagnostics::Result;
use crate::graph::Framed;

/// The series needs it to be small. If both states are one, the drive modulates that state against the
/// first, and this is half the index of the modulation.
#[derive(Clone, Debug)]
pub struct Admixture {
    pub kept: String,
    pub other: String,
    /// The frame of the other state.
    pub frame: Scalar,
    pub order: usize,
    pub value: Scalar,
}

/// The lowest order of each entry that is not zero, by vertex and column.
type LowestOrders = BTreeMap<(usize, usize), usize>;
/// Each L of one order, with −f(L).
type FrameFactor = Vec<(Scalar, Scalar)>;

/// The entries of Ω that count: the vertex, the column, the order and the value.
pub fn lowest_entries(
    bloch: &Bloch,
    wave: &WaveOperator,
    arithmetic: &mut MatrixArithmetic,
) -> Result<Vec<(usize, usize, usize, Scalar)>> {
    let mut lowest = LowestOrders::new();
    for (q, omega) in wave.omega.iter().enumerate().skip(1) {
        for (at, row) in omega.iter().enumerate() {
            row.iter().for_each(|(column, _)| _ = lowest.entry((at, *column)).or_insert(q));
        }
    }
    let has_own_frames = lowest.keys().any(|&place| is_own_frame(bloch, place));
    let divided = match has_own_frames {
        true => Some(without_own_frames(bloch, wave, &lowest, arithmetic)?),
        false => None,
    };
    let omega = divided.as_ref().unwrap_or(&wave.omega);
    let entry = |((at, column), q): ((usize, usize), usize)| {
        let (_, value) = omega[q][at].iter().find(|(found, _)| *found == column)?;
        Some((at, column, q, value.clone()))
    };
    Ok(lowest.into_iter().filter_map(entry).collect())
}

fn is_own_frame(bloch: &Bloch, (at, column): (usize, usize)) -> bool {
    column == 0 && bloch.graph.at(at).vertex.state == bloch.graph.at(0).vertex.state
}

/// Ω with that factor divided out. It has only the entries of `lowest`.
fn without_own_frames(
    bloch: &Bloch,
    wave: &WaveOperator,
    lowest: &LowestOrders,
    arithmetic: &mut MatrixArithmetic,
) -> Result<Vec<SparseRows>> {
    let mut recursion = Recursion::new(bloch, wave);
    for q in 1..=lowest.values().copied().max().unwrap_or(0) {
        let mut wanted = BTreeMap::<usize, Vec<usize>>::new();
        for (&(at, column), _) in lowest.iter().filter(|(_, order)| **order == q) {
            wanted.entry(at).or_default().push(column);
        }
        recursion.add_order(&wanted, arithmetic)?;
    }
    Ok(recursion.omega)
}

struct Recursion<'a> {
    bloch: &'a Bloch<'a>,
    wave: &'a WaveOperator,
    places: FxHashMap<Framed, usize>,
    /// Each list has an item for each order. That of order 0 is used only in `omega`.
    omega: Vec<SparseRows>,
    minus_b: Vec<SparseRows>,
    factors: Vec<FrameFactor>,
}

impl<'a> Recursion<'a> {
    fn new(bloch: &'a Bloch, wave: &'a WaveOperator) -> Self {
        let framed = bloch.graph.vertices().map(|next| (next.vertex.state, next.vertex.total));
        Self {
            bloch,
            wave,
            places: framed.zip(0..).collect(),
            omega: vec![wave.omega[0].clone()],
            minus_b: vec![SparseRows::new()],
            factors: vec![FrameFactor::new()],
        }
    }

    /// `wanted` has the columns of each vertex whose entries begin at this order.
    fn add_order(
        &mut self,
        wanted: &BTreeMap<usize, Vec<usize>>,
        arithmetic: &mut MatrixArithmetic,
    ) -> Result<()> {
        let Bloch { graph, arena, kept, .. } = *self.bloch;
        let total = |at: usize| &arena.values[graph.at(at).vertex.total];
        let mut factor = FrameFactor::new();
        for (&at, _) in
            wanted.iter().filter(|(at, columns)| is_own_frame(self.bloch, (**at, columns[0])))
        {
            if let Some((0, value)) = self.right_side(at, arithmetic)?.first() {
                factor.push((total(at) - total(0), -value));
            }
        }
        self.factors.push(factor);

        let b =
            (0..kept).map(|at| self.right_side(at, arithmetic)).collect::<Result<SparseRows>>()?;
        let mut rows = vec![SparseRow::new(); graph.len()];
        for (&at, columns) in wanted {
            for (column, value) in self.right_side(at, arithmetic)? {
                let gap = (self.bloch.node(column), self.bloch.node(at));
                if let Some(inverse) =
                    self.wave.inverses.get(&gap).filter(|_| columns.contains(&column))
                {
                    rows[at].push((column, cancelled(&value * inverse)));
                }
            }
        }
        let q = self.omega.len();
        self.omega.push(arithmetic.shortened(rows, q)?);
        self.minus_b.push(scaled(&arithmetic.shortened(b, q)?, &(-1).into()));
        Ok(())
    }

    fn right_side(&self, at: usize, arithmetic: &MatrixArithmetic) -> Result<SparseRow> {
        let Bloch { graph, arena, .. } = *self.bloch;
        let vertex = graph.at(at).vertex;
        let q = self.omega.len();
        let one = Scalar::one();
        let plain = self.bloch.right_side(at, Incoming, &self.omega, &self.minus_b, arithmetic)?;
        let mut parts = vec![(&one, &plain)];
        for (p, factor) in self.factors.iter().enumerate() {
            arithmetic.work.spend(factor.len())?;
            for (shift, minus_f) in factor {
                let total = arena.values.find(&(&arena.values[vertex.total] - shift));
                let place = total.and_then(|total| self.places.get(&(vertex.state, total)));
                parts.extend(place.map(|&place| (minus_f, &self.omega[q - p][place])));
            }
        }
        arithmetic.combination(parts)
    }
}
