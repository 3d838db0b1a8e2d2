//! Pure states at each time, as an engine has found them.

use num_complex::Complex64;

use super::basis::Basis;
use crate::numerics::stepping::Magnification;

/// It is in the picture that was asked for.
pub struct Evolution {
    pub basis: Basis,
    /// By pure initial state, then by time, then by state of the basis.
    pub amplitudes: Vec<Complex64>,
    /// By initial state, then by time.
    pub errors: Vec<f64>,
    /// Each site whose cutoff is in the basis, and the largest weight there over the whole span.
    pub at_cutoffs: Vec<(usize, f64)>,
    /// The integral of the norm of V.
    pub drive_area: f64,
    /// In the interaction picture: the energy of each state, and for each error what that picture has
    /// made of it.
    pub energies: Vec<Complex64>,
    pub magnifications: Vec<Magnification>,
    /// If each amplitude has digits of its own: the size below which they may be lost.
    pub floor: Option<f64>,
}

impl Evolution {
    /// The factor by which the error of a point counts for the state at some place.
    pub fn magnification(&self, point: usize, place: usize) -> f64 {
        self.magnifications.get(point).map_or(1.0, |own| own.of(self.energies[place]))
    }

    pub fn largest_magnification(&self, point: usize) -> f64 {
        let each = (0..self.energies.len()).map(|place| self.magnification(point, place));
        each.reduce(f64::max).unwrap_or(1.0)
    }

    pub fn largest_error(&self) -> f64 {
        let each = self.errors.iter().enumerate();
        each.map(|(point, error)| error * self.largest_magnification(point))
            .fold(f64::EPSILON, f64::max)
    }

    /// Whether it is in the interaction picture of states that decay or grow.
    pub fn undoes_decay(&self) -> bool {
        self.magnifications.iter().any(|own| own.time != 0.0)
            && self.energies.iter().any(|energy| energy.im != 0.0)
    }

    /// An amplitude as it was stepped, which is what the errors refer to.
    fn unmagnified(&self, amplitude: Complex64, point: usize, place: usize) -> Complex64 {
        if amplitude == Complex64::ZERO {
            amplitude
        } else {
            amplitude / self.magnification(point, place)
        }
    }

    /// The squared norm at each point, as it was stepped.
    pub fn norms(&self) -> impl Iterator<Item = f64> {
        self.amplitudes.chunks(self.basis.states.len()).enumerate().map(|(point, row)| {
            let each = row.iter().enumerate();
            each.map(|(place, value)| self.unmagnified(*value, point, place).norm_sqr()).sum()
        })
    }

    /// A unitary evolution is off by at least its change of norm, whatever the bounds say.
    pub fn cover_norm_defects(&mut self) {
        for (row, error) in self.amplitudes.chunks(self.basis.states.len()).zip(&mut self.errors) {
            *error =
                error.max((row.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt() - 1.0).abs());
        }
    }

    /// Adds to each error the change from a coarser evolution, and returns the largest change.
    pub fn widen_errors(&mut self, coarse: &Self) -> f64 {
        let rows = self
            .amplitudes
            .chunks(self.basis.states.len())
            .zip(coarse.amplitudes.chunks(coarse.basis.states.len()));
        let mut changes = Vec::new();
        for (point, (fine, coarse)) in rows.enumerate() {
            let padded = coarse.iter().chain(std::iter::repeat(&Complex64::ZERO));
            let differences = fine.iter().zip(padded).map(|(a, b)| a - b).enumerate();
            let sizes =
                differences.map(|(place, change)| self.unmagnified(change, point, place).norm());
            changes.push(sizes.fold(0.0, f64::max));
        }
        self.errors.iter_mut().zip(&changes).for_each(|(error, change)| *error += change);
        changes.into_iter().fold(0.0, f64::max)
    }
}
