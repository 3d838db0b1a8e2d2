//! The tuned path of the checked-in evaluators, against their own slow path and against high
//! precision.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use dysongen::{Model, Options, Sampling, evaluate};
use proptest::prelude::*;

use crate::support::seeded;

#[rustfmt::skip]
#[path = "../../generated/anharmonic.rs"]
mod anharmonic;
#[rustfmt::skip]
#[path = "../../generated/fermi.rs"]
mod fermi;
#[rustfmt::skip]
#[path = "../../generated/qubit.rs"]
mod qubit;

/// Holds `sweep`, with and without vector instructions, and `amplitudes` against the sum of
/// `orders`.
macro_rules! assert_paths_agree {
    ($module:ident, $params:expr, $times:expr) => {
        let mut evaluator = $module::Evaluator::new(&$params);
        let sweeps =
            [evaluator.sweep($times), $module::Evaluator::new(&$params).portable().sweep($times)];
        for (at, &t) in $times.iter().enumerate() {
            let (single, orders) = (evaluator.amplitudes(t), evaluator.orders(t));
            for (transition, orders) in orders.iter().enumerate() {
                let right =
                    orders.iter().fold($module::Complex::default(), |sum, order| sum + order.value);
                let allowed: f64 = orders
                    .iter()
                    .map(|order| 4.0 * order.rounding + 1e-11 * order.value.norm())
                    .sum();
                for value in
                    [sweeps[0][at][transition], sweeps[1][at][transition], single[transition]]
                {
                    assert!(
                        (value - right).norm() <= allowed,
                        "t = {t}, transition {transition}: {value:?}, not {right:?}"
                    );
                }
            }
        }
    };
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn sweeps_equal_the_sum_of_orders(detuning in -14.0..3.0f64, end in -4.0..4.0f64, g in 0.1..30.0f64, count in 1..90usize) {
        let times: Vec<f64> = (0..count).map(|k| 10f64.powf(end) * (k as f64 / count as f64 - 0.2)).rev().chain([0.0, 1e-9]).collect();
        let detuning = 10f64.powf(detuning);
        assert_paths_agree!(qubit, qubit::Params { omega: 400.0 + detuning, g, ..Default::default() }, &times);
        assert_paths_agree!(fermi, fermi::Params { E: detuning - 1.5, ..Default::default() }, &times);
        assert_paths_agree!(anharmonic, anharmonic::Params { Omega: 2.0 + detuning, ..Default::default() }, &times[..times.len().min(12)]);
    }

    #[test]
    fn rounding_estimates_cover_the_error_and_are_of_use(detuning in -14.0..3.0f64, time in -4.0..4.0f64, is_slow: bool) {
        let (omega, t) = (if is_slow { 0.0 } else { 400.0 } + 10f64.powf(detuning), 10f64.powf(time));
        let mut sampling = Sampling::at([t]);
        sampling.digits = Some(30);
        // This many digits spell the double out exactly enough.
        let precise = evaluate(&Model::example("qubit").unwrap(), &Options::order(8).set("omega", &format!("{omega:.40e}")), &sampling).unwrap();
        let orders = qubit::Evaluator::new(&qubit::Params { omega, ..Default::default() }).orders(t);
        for (row, orders) in precise.rows().iter().zip(orders) {
            for (q, (right, got)) in row.orders().iter().zip(orders).enumerate() {
                prop_assert!((right.re - got.value.re).hypot(right.im - got.value.im) <= got.rounding, "order {q}");
                let most: f64 = (1..=q).map(|k| 10.0 * t / k as f64).product();
                prop_assert!(got.rounding <= most * (1e-11 + 1e-10 * t), "order {q}: {:e}", got.rounding);
            }
        }
    }
}

#[test]
fn what_is_not_finite_is_an_error() {
    assert!(
        qubit::Evaluator::try_new(&qubit::Params { g: f64::NAN, ..Default::default() }).is_err()
    );
    let mut evaluator = qubit::Evaluator::new(&Default::default());
    assert!(
        evaluator.try_amplitudes(f64::INFINITY).is_err()
            && evaluator.try_sweep(&[1.0, f64::NAN]).is_err()
    );
    let mixed = evaluator.sweep(&[f64::NAN, 0.0]);
    assert!(mixed[0][0].re.is_nan() && mixed[1][0].re == 1.0);
}

struct Counting;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_time_point_allocates_nothing() {
    let times: Vec<f64> = (1..=1000).map(|k| f64::from(k) / 999.0).collect();
    let mut evaluator = qubit::Evaluator::new(&Default::default());
    let mut count = || {
        let before = ALLOCATIONS.get();
        times.iter().for_each(|&t| _ = evaluator.amplitudes(t));
        evaluator.sweep(&times);
        ALLOCATIONS.get() - before
    };
    count();
    assert_eq!(count(), 1, "only the result of the sweep is allocated");
}
