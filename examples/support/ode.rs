//! Direct integration with DOP853, as an independent check.

use dysongen::Complex64;
use ivp::prelude::*;

/// An equation y′ = f(t, y) for complex y.
struct Equation<F>(F);

impl<F: Fn(f64, &[Complex64], &mut [Complex64])> FirstOrderSystem for Equation<F> {
    fn derivative(&self, t: f64, y: &[f64], slope: &mut [f64]) {
        let slope = bytemuck::cast_slice_mut(slope);
        slope.fill(Complex64::ZERO);
        self.0(t, bytemuck::cast_slice(y), slope);
    }
}

/// y at each of `times`, which run away from zero. `slope` adds to a vector of zeros.
pub fn integrate(
    slope: impl Fn(f64, &[Complex64], &mut [Complex64]),
    start: &[Complex64],
    times: &[f64],
    tolerance: f64,
) -> Vec<Vec<Complex64>> {
    let solution = Ivp::first_order(
        &Equation(slope),
        0.0,
        times[times.len() - 1],
        bytemuck::cast_slice(start),
    )
    .method(Method::DOP853)
    .rtol(tolerance)
    .atol(tolerance / 100.0)
    .max_steps(usize::MAX)
    .t_eval(times.to_vec())
    .solve()
    .expect("the integration succeeds");
    assert_eq!(solution.y.len(), times.len());
    solution.y.iter().map(|y| bytemuck::cast_slice(y).to_vec()).collect()
}

/// H = diag(`energies`) + f(t)·V, with a real f and the entries (row, column, value) of V.
pub struct Driven<F> {
    pub energies: Vec<f64>,
    pub entries: Vec<(usize, usize, f64)>,
    pub drive: F,
}

impl<F: Fn(f64) -> f64> Driven<F> {
    /// The Schrödinger-picture state at each time, integrated in the interaction picture.
    ///
    /// With `orders`, it integrates the hierarchy i·c_q′ = V_I·c_{q−1} of that many orders, and
    /// adds them up.
    pub fn states(
        &self,
        initial: usize,
        orders: Option<usize>,
        times: &[f64],
        tolerance: f64,
    ) -> Vec<Vec<Complex64>> {
        let count = self.energies.len();
        // Each distinct transition frequency costs one sine and cosine, and its negative none.
        let mut gaps: Vec<f64> = self
            .entries
            .iter()
            .map(|&(row, column, _)| (self.energies[row] - self.energies[column]).abs())
            .collect();
        gaps.sort_by(f64::total_cmp);
        gaps.dedup();
        let phase_of = |&(row, column, _): &(usize, usize, f64)| {
            let gap = self.energies[row] - self.energies[column];
            2 * gaps.partition_point(|known| *known < gap.abs()) + usize::from(gap < 0.0)
        };
        let (places, phases): (Vec<usize>, _) =
            (self.entries.iter().map(phase_of).collect(), std::cell::RefCell::new(Vec::new()));
        let slope = |t: f64, y: &[Complex64], slope: &mut [Complex64]| {
            let (mut phases, drive) = (phases.borrow_mut(), Complex64::new(0.0, -(self.drive)(t)));
            phases.clear();
            phases.extend(
                gaps.iter()
                    .map(|gap| Complex64::cis(gap * t))
                    .flat_map(|phase| [drive * phase, drive * phase.conj()]),
            );
            let raised = if orders.is_some() { &mut slope[count..] } else { slope };
            for (&(row, column, value), &place) in self.entries.iter().zip(&places) {
                let element = phases[place] * value;
                raised
                    .chunks_mut(count)
                    .zip(y.chunks(count))
                    .for_each(|(slope, y)| slope[row] += element * y[column]);
            }
        };
        let mut start = vec![Complex64::ZERO; count * orders.unwrap_or(1)];
        start[initial] = Complex64::ONE;
        let schrodinger = |(y, t): (Vec<Complex64>, &f64)| {
            (0..count)
                .map(|state| {
                    y[state..].iter().step_by(count).sum::<Complex64>()
                        * Complex64::cis(-self.energies[state] * t)
                })
                .collect()
        };
        integrate(slope, &start, times, tolerance).into_iter().zip(times).map(schrodinger).collect()
    }
}

/// ω₀Z + f(t)X
pub fn qubit<F>(omega0: f64, drive: F) -> Driven<F> {
    Driven { energies: vec![omega0, -omega0], entries: vec![(0, 1, 1.0), (1, 0, 1.0)], drive }
}

/// ω(n + 1/2) + f(t)(a + a†)⁴ with ω = 1, on the even levels 0, 2, 4, …
pub fn oscillator<F>(even_levels: usize, drive: F) -> Driven<F> {
    let mut entries = Vec::new();
    for at in 0..even_levels {
        let n = 2.0 * at as f64;
        entries.push((at, at, 3.0 * (2.0 * n * n + 2.0 * n + 1.0)));
        let raising = [
            ((n + 1.0) * (n + 2.0)).sqrt() * (4.0 * n + 6.0),
            ((n + 1.0) * (n + 2.0) * (n + 3.0) * (n + 4.0)).sqrt(),
        ];
        for (above, value) in (at + 1..even_levels).zip(raising) {
            entries.extend([(above, at, value), (at, above, value)]);
        }
    }
    Driven { energies: (0..even_levels).map(|at| 2.0 * at as f64 + 0.5).collect(), entries, drive }
}
