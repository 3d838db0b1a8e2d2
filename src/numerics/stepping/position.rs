//! A march at one time, and the errors that it has gathered.

use num_complex::Complex64;

use super::slice::RowChange;

/// The rounding of one slice, in units of epsilon times its bulk.
const ROUNDINGS: f64 = 8.0;

/// A march at one time.
pub struct Position {
    pub t: f64,
    pub end: f64,
    /// exp(i·Re E·(t − `origin`))·ψ, which changes only as V acts or a state decays.
    pub vector: Vec<Complex64>,
    pub origin: f64,
    pub groups: Vec<usize>,
    /// For each group, its largest size and its error so far.
    pub sizes: Vec<f64>,
    pub errors: Vec<f64>,
    /// The change of the vector so far, in units of its size, weighted by the time. Phases that have
    /// rounded count only by this.
    pub exposure: f64,
    pub noise: f64,
    /// What has passed the rim.
    pub lost: f64,
}

impl Position {
    /// Gathers the rows by group. It gives the largest error as a part of what is allowed, and as a
    /// part of the bulk.
    pub fn judge(
        &self,
        rows: &[RowChange],
        groups: &mut [RowChange],
        inner: f64,
        allowed: f64,
    ) -> (f64, f64) {
        for (row, &group) in rows.iter().zip(&self.groups) {
            // Squares are taken in units of the group's size, so that they do not underflow.
            let (sums, unit) = (&mut groups[group], self.sizes[group].recip());
            sums.change.re += (row.change * unit).norm_sqr();
            sums.size += (row.size * unit).powi(2);
            sums.bulk += (row.bulk * unit).powi(2);
            sums.inner_error += (row.inner_error * unit).powi(2);
            sums.end_error += (row.end_error * unit).powi(2);
            sums.left_out += (row.left_out * unit).powi(2);
        }
        let (mut worst, mut relative) = (0.0, 0.0);
        for (group, &known) in groups.iter_mut().zip(&self.sizes) {
            for sum in [
                &mut group.change.re,
                &mut group.size,
                &mut group.bulk,
                &mut group.inner_error,
                &mut group.end_error,
                &mut group.left_out,
            ] {
                *sum = sum.sqrt() * known;
            }
            let (size, floor) = (
                known.max(group.size),
                (8.0 * ROUNDINGS * f64::EPSILON).max(self.noise) * group.bulk,
            );
            let error = (group.inner_error / (inner * size).max(floor))
                .max(group.end_error / (allowed * size).max(floor).max(f64::EPSILON * size));
            if !(group.size + group.end_error).is_finite() {
                return (f64::NAN, f64::NAN);
            } else if error > worst {
                (worst, relative) = (error, group.inner_error / group.bulk);
            }
            group.inner_error += group.left_out;
            group.end_error += group.left_out;
        }
        (worst, relative)
    }

    pub fn lose(&mut self, size: f64) {
        self.lost += size;
        self.errors[0] += size;
    }

    /// Adds the errors of a slice that ends at `next`.
    pub fn account(&mut self, groups: &[RowChange], next: f64) {
        let mut moved: f64 = 0.0;
        for ((error, size), group) in self.errors.iter_mut().zip(&mut self.sizes).zip(groups) {
            // The mean of |re| + |im| overstates a size by up to √2.
            *size = size.max(group.size / std::f64::consts::SQRT_2);
            *error += group.end_error
                + (f64::EPSILON * ROUNDINGS / 4.0).max(self.noise / 4.0) * group.bulk;
            moved = moved.max(group.change.re / *size);
        }
        self.exposure += moved * self.t.abs().max(next.abs());
    }
}
