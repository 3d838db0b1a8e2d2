//! Seeded random pulses on three levels. No result may depend on the units or on the origin of time, a
//! sweep must equal `--set`, and the reported error must cover the true one.

use dysongen::Complex64;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::ode::integrate;
use crate::support::{estimates, run_on, seeded};

/// The state is the initial one at x = 0, and is read at these x, where x = (t − `t0`)/`u`.
const TIMES: [f64; 3] = [1.7, 4.4, 9.0];
const ORDER: usize = 3;

/// An envelope in x, as the model has it and as a function.
type Shape = (&'static str, fn(f64) -> f64);

const SHAPES: [Shape; 11] = [
    ("1", |_| 1.0),
    ("x/5", |x| x / 5.0),
    ("exp(-(x - 4)^2)", |x| (-(x - 4.0).powi(2)).exp()),
    ("(x - 4)*exp(-(x - 4)^2/2)", |x| (x - 4.0) * (-(x - 4.0).powi(2) / 2.0).exp()),
    ("exp(x/2 - 2)*sech(x - 4)", |x| (x / 2.0 - 2.0).exp() / (x - 4.0).cosh()),
    ("1/(1 + (x - 3)^2)", |x| 1.0 / (1.0 + (x - 3.0).powi(2))),
    ("tanh(2*(x - 2)) - tanh(2*(x - 6))", |x| (2.0 * (x - 2.0)).tanh() - (2.0 * (x - 6.0)).tanh()),
    ("(1 < x < 5)", |x| f64::from((1.0..5.0).contains(&x))),
    ("exp(-abs(x - 5))", |x| (-(x - 5.0).abs()).exp()),
    ("(1 < x < 5)*sqrt(2 + sin(x))", |x| {
        f64::from((1.0..5.0).contains(&x)) * (2.0 + x.sin()).sqrt()
    }),
    ("f(x)", |x| (2.0 - (x - 3.0).abs()).max(0.0) / 2.0),
];
/// The whole numbers at which some shape has a jump or a kink.
const BREAKS: [f64; 3] = [1.0, 3.0, 5.0];

#[derive(Clone, Debug)]
struct Pulse {
    shape: Shape,
    /// In tenths: the two gaps, the carrier, the coupling and the decay of the top level.
    tenths: [i32; 5],
    is_observed: bool,
}

fn pulses() -> impl Strategy<Value = Pulse> {
    let tenths = [0..30i32, -10..40, 0..30, 1..5, -3..6];
    (select(&SHAPES[..]), tenths, any::<bool>()).prop_map(|(shape, mut tenths, is_observed)| {
        tenths[4] = tenths[4].max(0);
        Pulse { shape, tenths, is_observed }
    })
}

impl Pulse {
    fn model(&self) -> String {
        let [first, second, carrier, coupling, decay] = self.tenths;
        format!(
            "sites = 's: levels(3)'
            h0 = '(a*|1><1| + ({second}/10 - i*k)*|2><2|)/u'
            v = 'g/u*({})*exp(-i*{carrier}/10*x)*(|1><0| + |2><1|) + h.c.'
            from = 0
            parameters = {{ u = 1, t0 = 0, a = '{first}/10', g = '{coupling}/10', k = '{decay}/10' }}
            operators.x = '(t - t0)/u'
            signals.f = {{ times = [1, 3, 5], values = [0, 1, 0] }}",
            self.shape.0
        )
    }

    /// An observable has the unit of a time, and so is compared in units of `u`.
    fn request(&self, command: &str) -> String {
        let times = TIMES.map(|x| format!("t0+{x}*u")).join(",");
        let subject = if self.is_observed { "--observe u*(|0><1|+n(s))" } else { "--to 1 --to 2" };
        format!("{command} - --start t0 --time {times} {subject}")
    }

    /// Each value with its error, in units of `unit`.
    fn found(&self, command: &str, unit: f64, flags: &str) -> Vec<(Complex64, f64)> {
        let scale = if self.is_observed { unit } else { 1.0 };
        let found = estimates(
            &self.model(),
            &format!("{} --set u={unit:e} {flags}", self.request(command)),
        );
        found.into_iter().map(|(value, error)| (value / scale, error / scale)).collect()
    }

    /// By DOP853, to all orders or else summed through `ORDER`.
    fn truth(&self, is_truncated: bool) -> Vec<Complex64> {
        let [first, second, carrier, coupling, decay] =
            self.tenths.map(|tenths| f64::from(tenths) / 10.0);
        let energies = [0.0.into(), first.into(), Complex64::new(second, -decay)];
        let orders = if is_truncated { ORDER + 1 } else { 1 };
        let mut state = vec![Complex64::ZERO; 3 * orders];
        state[0] = Complex64::ONE;
        let mut stops = [&TIMES[..], &BREAKS].concat();
        stops.sort_by(f64::total_cmp);
        let mut values = Vec::new();
        let mut from = 0.0;
        for to in stops {
            let slope = |elapsed: f64, y: &[Complex64], slope: &mut [Complex64]| {
                let x = from + elapsed;
                let inside = x.clamp(from + 1e-14, to - 1e-14);
                let up = coupling * self.shape.1(inside) * Complex64::cis(-carrier * x);
                for (order, own) in slope.chunks_mut(3).enumerate() {
                    let source = if is_truncated { order.checked_sub(1) } else { Some(0) };
                    let z = source.map_or(&[Complex64::ZERO; 3][..], |source| &y[3 * source..]);
                    let driven = [up.conj() * z[1], up * z[0] + up.conj() * z[2], up * z[1]];
                    for level in 0..3 {
                        own[level] = -Complex64::I
                            * (energies[level] * y[3 * order + level] + driven[level]);
                    }
                }
            };
            state = integrate(slope, &state, &[to - from], 1e-13).remove(0);
            from = to;
            if TIMES.contains(&to) {
                values.extend(self.outputs(&state));
            }
        }
        values
    }

    /// From the three amplitudes of each order.
    fn outputs(&self, state: &[Complex64]) -> Vec<Complex64> {
        let orders: Vec<&[Complex64]> = state.chunks(3).collect();
        if !self.is_observed {
            return [1, 2].map(|level| orders.iter().map(|order| order[level]).sum()).into();
        }
        let mut mean = Complex64::ZERO;
        for (count, bra) in orders.iter().enumerate() {
            for ket in &orders[..orders.len() - count] {
                mean += (bra[0] + bra[1]).conj() * ket[1] + 2.0 * bra[2].conj() * ket[2];
            }
        }
        vec![mean]
    }
}

const COMMANDS: [&str; 2] = ["evolve", "eval --order 3"];

/// The two agree within their errors, and neither error is above `most`.
fn agree(first: &[(Complex64, f64)], second: &[(Complex64, f64)], most: f64) -> bool {
    let is_close = |(a, b): (&(Complex64, f64), &(Complex64, f64))| {
        (a.0 - b.0).norm() <= a.1 + b.1 && a.1.max(b.1) <= most
    };
    first.len() == second.len() && first.iter().zip(second).all(is_close)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn no_result_depends_on_the_units(pulse in pulses(), unit in select(vec![1e-15, 1e15])) {
        for command in COMMANDS {
            let (plain, scaled) = (pulse.found(command, 1.0, ""), pulse.found(command, unit, ""));
            prop_assert!(agree(&plain, &scaled, 1e-9), "{command}: {plain:?}, {scaled:?}");
        }
    }

    #[test]
    fn no_fit_depends_on_the_units_or_the_origin(
        pulse in pulses().prop_filter("it must die away", |pulse| pulse.shape.0.contains("exp(-(")),
        unit in select(vec![1e-15, 1e15]),
    ) {
        let plain = pulse.found("eval --order 1 --fit 14", 1.0, "");
        let moved = pulse.found("eval --order 1 --fit 14", unit, "--set t0=1000*u");
        prop_assert!(agree(&plain, &moved, 1e-4), "{plain:?}, {moved:?}");
    }

    #[test]
    fn no_result_depends_on_the_origin_of_time(pulse in pulses(), origin in select(vec![-700, 3000])) {
        for command in COMMANDS {
            let (plain, moved) = (pulse.found(command, 1.0, ""), pulse.found(command, 1.0, &format!("--set t0={origin}")));
            prop_assert!(agree(&plain, &moved, 2e-9), "{command}: {plain:?}, {moved:?}");
        }
    }

    #[test]
    fn a_sweep_equals_the_settings_one_by_one(pulse in pulses(), name in select(vec!["a", "g", "k", "t0"])) {
        let values = ["-0.2", "0", "0.3"];
        for command in COMMANDS {
            let swept = pulse.found(command, 1.0, &format!("--sweep {name}={}", values.join(",")));
            let set = values.map(|value| pulse.found(command, 1.0, &format!("--set {name}={value}"))).concat();
            prop_assert!(agree(&swept, &set, 1e-8), "{command}: {swept:?}, {set:?}");
        }
    }

    #[test]
    fn the_reported_error_covers_the_true_one(pulse in pulses(), count in 4..12) {
        /// The error of the integrator.
        const SLACK: f64 = 2e-11;
        let mut commands = vec![("evolve --tolerance 1e-5".to_owned(), false), ("eval --order 3".to_owned(), true)];
        if run_on(pulse.model(), "show - --fit 4").code == Some(0) {
            commands.push((format!("evolve --fit {count}"), false));
            commands.push((format!("eval --order 3 --fit {}", count / 2), true));
        }
        for (command, is_truncated) in commands {
            let found = pulse.found(&command, 1.0, "");
            for ((value, error), right) in found.into_iter().zip(pulse.truth(is_truncated)) {
                prop_assert!((value - right).norm() <= error + SLACK, "{command}: {value} ± {error:e}, not {right}");
            }
        }
    }
}
