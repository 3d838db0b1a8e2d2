//! Takes the rows through a kick, c → exp(∓iK)·c, by Taylor's series on equal parts of it.

use num_complex::Complex64;

use super::generator::Generator;
use super::method::RowChange;
use crate::system::Time;

/// A series ends where each term is this small beside the sum of its row.
const NEGLIGIBLE: f64 = f64::EPSILON / 16.0;
/// On a part of norm 1, so many terms leave less than 1e-80 of the vector.
const MOST_TERMS: usize = 60;

/// −iK, on rows that carry the phases of their energies.
pub struct KickMatrix {
    rows: Vec<Vec<(usize, Complex64)>>,
    /// The largest sum of the sizes in a row.
    pub norm: f64,
}

impl KickMatrix {
    /// The rows hold exp(i·Re E·(t − `origin`))·ψ, and have decayed up to `reference` if there is one.
    pub fn new(generator: &Generator, t: Time, origin: Time, reference: Option<Time>) -> Self {
        let area = |function: usize| -> Complex64 {
            let tones = generator.functions[function].iter();
            let kicks = tones.filter(|tone| generator.kick_time(tone) == Some(t));
            kicks.map(|tone| tone.weight * t.phase(tone.frequency)).sum()
        };
        let areas = Vec::from_iter((0..generator.functions.len()).map(area));
        let turn = |energy: &Complex64| t.since(origin).phase(energy.re);
        let turns = Vec::from_iter(generator.energies.iter().map(turn));
        let undone = reference.map_or(0.0, |reference| t - reference);
        let row = |to: usize| {
            let elements = generator.rows[to].iter();
            let elements = elements.filter(|element| areas[element.function] != Complex64::ZERO);
            Vec::from_iter(elements.map(|element| {
                let rate = (generator.energies[element.from] - generator.energies[to]).im;
                let picture = turns[to] * turns[element.from].conj() * (rate * undone).exp();
                (element.from, -Complex64::I * element.weight * areas[element.function] * picture)
            }))
        };
        let rows = Vec::from_iter((0..generator.len()).map(row));
        let size = |row: &Vec<(usize, Complex64)>| row.iter().map(|(_, x)| x.norm()).sum();
        Self { norm: rows.iter().map(size).fold(0.0, f64::max), rows }
    }

    /// The multiplications of one term of the series.
    pub fn work(&self) -> f64 {
        self.rows.iter().map(|row| 1 + row.len()).sum::<usize>() as f64
    }

    /// What a part of the kick does to each row, and the terms that it took. Where steps lead only to
    /// later rows the series ends by itself, after at most `last` terms.
    pub fn apply(
        &self,
        vector: &[Complex64],
        part: f64,
        last: Option<usize>,
    ) -> (Vec<RowChange>, usize) {
        let mut changes = Vec::from_iter(vector.iter().copied().map(RowChange::at_rest));
        let mut term = vector.to_vec();
        // The same series with nothing cancelling bounds the rounding.
        let mut majorant = Vec::from_iter(vector.iter().map(|value| value.norm()));
        let mut count = 0;
        while count < last.unwrap_or(MOST_TERMS) {
            count += 1;
            let factor = part / count as f64;
            let next = |row: &Vec<(usize, Complex64)>| {
                let value: Complex64 = row.iter().map(|(from, x)| x * term[*from]).sum();
                let size: f64 = row.iter().map(|(from, x)| x.norm() * majorant[*from]).sum();
                (value * factor, size * factor.abs())
            };
            (term, majorant) = self.rows.iter().map(next).unzip();
            for ((row, value), size) in changes.iter_mut().zip(&term).zip(&majorant) {
                row.change += value;
                row.bulk += size * count as f64;
            }
            let is_small =
                |(row, size): (&RowChange, &f64)| *size <= NEGLIGIBLE * (row.bulk + row.size);
            if changes.iter().zip(&majorant).all(is_small) {
                break;
            }
        }
        for (row, before) in changes.iter_mut().zip(vector) {
            let after = before + row.change;
            row.size = row.size.max(after.l1_norm());
            row.peak = row.peak.max(after.norm());
            row.bulk += row.size;
        }
        (changes, count)
    }
}
