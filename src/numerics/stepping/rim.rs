//! The rim of a basis that grows as the state spreads.

use super::generator::Generator;
use super::method::RowChange;
use crate::diagnostics::Result;

/// While it costs little, the rim lies where amplitudes are this much smaller than may be lost.
const MARGIN: f64 = 4096.0;
/// Once it costs more, they need be only this much smaller.
const LEAST_MARGIN: f64 = 3.0;
/// It costs little while the rows are fewer than one and a half times those that count, and so many more.
const SPARE_ROWS: usize = 16;
/// About as far as a state can move in one slice.
const SHELLS_AHEAD: usize = 8;

/// The rows of a generator that can be added as the state reaches them.
pub trait Rim {
    /// Whether a row's own steps are still missing.
    fn is_open(&self, _row: usize) -> bool {
        false
    }

    /// The rows whose amplitudes are recorded, if not all. The list may only grow.
    fn wanted(&self) -> Option<&[usize]> {
        None
    }

    fn close(&mut self, _rows: &[usize], _generator: &mut Generator) -> Result<()> {
        Ok(())
    }
}

impl Rim for () {}

/// What a slice has brought to the open rows.
pub struct Arrival {
    rows: Vec<(usize, f64)>,
    pub size: f64,
    allowed: f64,
}

impl Arrival {
    /// A row that decays within the slice has taken in more than it ever holds.
    pub fn new(
        rim: &dyn Rim,
        found: &[RowChange],
        lifetimes: impl Fn(usize) -> f64,
        allowed: f64,
    ) -> Self {
        let open = (0..found.len()).filter(|&row| rim.is_open(row) && found[row].peak > 0.0);
        let rows: Vec<_> =
            open.map(|row| (row, found[row].peak * (1.0 + lifetimes(row)))).collect();
        Self { size: rows.iter().map(|(_, size)| size * size).sum::<f64>().sqrt(), rows, allowed }
    }

    pub fn is_negligible(&self) -> bool {
        self.size <= self.allowed
    }

    /// Gives their steps to the rows that were reached. What is lost at the rim spreads as a state
    /// does, and would make the basis grow without end. So the rim is kept well ahead, as long as
    /// that adds few rows beside the `counting` ones.
    pub fn grow(
        &self,
        rim: &mut dyn Rim,
        generator: &mut Generator,
        counting: usize,
    ) -> Result<()> {
        let room = counting * 3 / 2 + SPARE_ROWS;
        let margin = if generator.len() < room { MARGIN } else { LEAST_MARGIN };
        if self.size * margin <= self.allowed {
            return Ok(());
        }
        let least = self.allowed / margin / (self.rows.len() as f64).sqrt();
        let reached = self.rows.iter().filter(|(_, size)| *size > least);
        let mut rows: Vec<usize> = reached.map(|(row, _)| *row).collect();
        for _ in 0..SHELLS_AHEAD {
            let known = generator.len();
            rim.close(&rows, generator)?;
            rows = (known..generator.len()).filter(|_| generator.len() < room).collect();
        }
        Ok(())
    }
}
