//! The drive against time.

use std::io::Write;

use num_complex::Complex64;

use super::chart::{Curve, Panel, write_panels};
use crate::diagnostics::Result;
use crate::numerics::DriveCurve;
use crate::render::common::one_line;

pub fn write_drive_plot(title: &str, elements: &[DriveCurve], out: &mut dyn Write) -> Result<()> {
    let panel = |DriveCurve { from, to, values, envelope }: &DriveCurve| {
        let name = one_line(&format!("⟨{to}|V|{from}⟩"));
        let part = |label: String, part: fn(&Complex64) -> f64| Curve {
            label,
            points: values.iter().map(|(t, z)| (*t, part(z))).collect(),
        };
        let mut curves =
            vec![part(format!("Re {name}"), |z| z.re), part(format!("Im {name}"), |z| z.im)];
        curves.push(Curve { label: format!("envelope of {name}"), points: envelope.clone() });
        let largest =
            |curve: &Curve| curve.points.iter().map(|point| point.1.abs()).fold(0.0, f64::max);
        let noise = 1e-12 * curves.iter().map(largest).fold(0.0, f64::max);
        curves.retain(|curve| !curve.points.is_empty() && (largest(curve) > noise || noise == 0.0));
        Panel { x_label: "time t".into(), y_label: "element of V", curves, ..Panel::default() }
    };
    write_panels(title, &elements.iter().map(panel).collect::<Vec<_>>(), out)
}
