//! The double-precision kernel and its rounding estimate, against the defining sum at 1,280 bits.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::plan::Plan;
use super::precise::{Long, Pair, Precise};
use super::valuation::Valuation;
use crate::algebra::{Rational, Scalar};
use crate::kernel::number::{Complex, Real};
use crate::kernel::solver::{Outcome, Solver};

type Exact = Long<1280>;

/// Σ exp(−itx_j)/Π(x_j − x_k), with repeated nodes moved apart by 2^−100.
fn defining_sum(nodes: &[(f64, f64)], t: f64) -> Complex<Exact> {
    let moved = |(at, node): (usize, &(f64, f64))| Complex {
        re: Exact::of(node.0).plus(&Exact::of(at as f64 * 2f64.powi(-100))),
        im: Exact::of(node.1),
    };
    let nodes: Vec<_> = nodes.iter().enumerate().map(moved).collect();
    nodes.iter().fold(Complex::zero(), |sum, x| {
        let below = nodes
            .iter()
            .filter(|y| *y != x)
            .fold(Complex::real(Exact::of(1.0)), |product, y| product.times(&x.minus(y)));
        sum.plus(&x.times_i().scaled(&Exact::of(-t)).exp().times(&below.inverse()))
    })
}

fn solve<R: Precise>(nodes: &[(f64, f64)], t: f64) -> Outcome<R> {
    let exact = |x| Scalar::from(Rational::from_float(x).unwrap());
    let plan = Plan::chain(nodes.iter().map(|&(re, im)| &exact(re) + &(&exact(im) * &Scalar::i())));
    let mut solver = Solver::new(plan.tables(), plan.inputs(&mut Valuation::<R>::at_defaults()).unwrap());
    solver.orders(&R::of(t))[nodes.len() - 1].clone()
}

/// Nodes in a few clusters, with detunings from 1e-14 to 1e3, some repeated and some decaying.
fn nodes() -> impl Strategy<Value = Vec<(f64, f64)>> {
    let node = (-1..2, -2..3, prop::sample::select(vec![0.0, 0.0, 0.0, -0.01, -3.0]));
    (prop::collection::vec(node, 1..11), -14.0..3.0f64, 0.0..50.0f64).prop_map(|(nodes, detuning, spacing)| {
        nodes
            .into_iter()
            .map(|(cluster, offset, decay)| {
                (f64::from(cluster) * spacing + f64::from(offset) * 10f64.powf(detuning), decay)
            })
            .collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(2021), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_estimate_covers_the_error_and_is_small(nodes in nodes(), decade in -4.0..4.0f64) {
        let t = 10f64.powf(decade);
        let (right, double, pair) = (defining_sum(&nodes, t).to_f64(), solve::<f64>(&nodes, t), solve::<Pair>(&nodes, t));
        prop_assert!((double.value - right).norm() <= double.rounding, "{double:?}, not {right:?}");
        prop_assert!((pair.value.to_f64() - right).norm() <= 1e-15 * right.norm() + 1e-290);
        let largest = nodes.iter().map(|node| node.0.hypot(node.1)).fold(0.0, f64::max);
        prop_assert!(double.rounding <= 1e3 * (1e-11 + 4e-15 * t * largest) * right.norm() + 1e-290, "{double:?}");
    }
}
