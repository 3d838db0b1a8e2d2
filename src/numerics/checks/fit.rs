//! What a fit does to the numbers. Its error in the envelope says little of that, since resonance, decay
//! and high orders magnify it. So the same request is worked out with the envelopes as they are, and the
//! difference counts as error.

use rustc_hash::FxHashMap;

use crate::diagnostics::{ErrorKind, Result, Warning};
use crate::numerics::results::{Accuracy, Part, Row};
use crate::system::POOR_FIT;

/// Adds to the errors of `results` their distance from `unfitted`, and warns where that is large.
pub fn count_fit_errors(results: &mut Part, unfitted: Result<Part>) -> Result<()> {
    let unfitted = match unfitted {
        Err(error) if error.kind() == ErrorKind::Limit => {
            results.warnings.add(Warning::FitNotCounted { limit: error.message().into() });
            return Ok(());
        }
        unfitted => unfitted?,
    };
    let right: FxHashMap<_, &Row> =
        unfitted.rows.iter().map(|row| ((row.point, &row.transition), row)).collect();
    // For each transition: its largest value, and the most that the fit moves it.
    let mut sizes = FxHashMap::<_, (f64, f64)>::default();
    for row in &mut results.rows {
        let Some(right) = right.get(&(row.point, &row.transition)) else { continue };
        let shift = (row.amplitude() - right.amplitude()).norm();
        if let Accuracy::AllOrders(error) = &mut row.accuracy {
            *error = error.max(shift + right.error().unwrap_or(0.0));
        }
        let orders = row.reading.orders.iter().zip(&mut row.reading.rounding);
        for ((value, rounding), (right, error)) in
            orders.zip(right.orders().iter().zip(right.rounding()))
        {
            *rounding = rounding.max((value - right).norm() + error);
        }
        let noise = right.error().unwrap_or(0.0) + right.rounding().iter().sum::<f64>();
        let (largest, moved) = sizes.entry(row.transition.clone()).or_default();
        *largest = largest.max(right.amplitude().norm());
        *moved = moved.max(shift - noise);
    }
    let parts =
        sizes.values().filter(|(_, moved)| *moved > 0.0).map(|(largest, moved)| moved / largest);
    let worst = parts.fold(0.0, f64::max);
    if worst > POOR_FIT {
        results.warnings.add(Warning::FitMovesResult { part: worst });
    }
    Ok(())
}
