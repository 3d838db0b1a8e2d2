//! The double-precision kernel and its rounding estimate, against the defining sum at 1,280 bits,
//! and the folds against each other.

use num_bigint::BigUint;
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::divided_difference::divided_difference;
use super::engine::EngineName;
use super::orders::evaluate;
use super::plan::{Interpreter, Plan, Program};
use super::results::Results;
use super::sampling::Sampling;
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::Result;
use crate::graph::Arena;
use crate::kernel::number::{Complex, Real};
use crate::kernel::solution::Estimate;
use crate::kernel::solver::Solver;
use crate::model::Model;
use crate::perturbation::{Collected, DysonSeries, Oscillation, TermRef};
use crate::precision::{BigFloat, DoubleDouble, Precise, Valuation};
use crate::request::{Features, Options, Task, TaskKind};

type ManyDigits = BigFloat<20>;

/// Σ exp(−itx_j)/Π(x_j − x_k), with repeated nodes moved apart by 2^−100.
fn defining_sum(nodes: &[(f64, f64)], t: f64) -> Complex<ManyDigits> {
    let moved = |(at, node): (usize, &(f64, f64))| Complex {
        re: ManyDigits::of(node.0) + ManyDigits::of(at as f64 * 2f64.powi(-100)),
        im: ManyDigits::of(node.1),
    };
    let nodes: Vec<_> = nodes.iter().enumerate().map(moved).collect();
    nodes.iter().fold(Complex::zero(), |sum, x| {
        let below = nodes
            .iter()
            .filter(|y| *y != x)
            .fold(Complex::real(ManyDigits::of(1.0)), |product, y| product * (*x - *y));
        sum + (x.times_i() * ManyDigits::of(-t)).exp() * below.inverse()
    })
}

fn solve<R: Precise>(nodes: &[(f64, f64)], t: f64) -> Estimate<R> {
    let exact = |x| Scalar::from(Rational::from_float(x).unwrap());
    let plan = Plan::chain(nodes.iter().map(|&(re, im)| &exact(re) + &(&exact(im) * &Scalar::i())));
    let mut solver =
        Solver::new(plan.tables(), plan.inputs(&mut Valuation::<R>::at_defaults()).unwrap());
    solver.orders(R::of(t))[nodes.len() - 1]
}

/// Nodes in a few clusters, with detunings from 1e-14 to 1e3, some repeated and some decaying.
fn nodes() -> impl Strategy<Value = Vec<(f64, f64)>> {
    let node = (-1..2, -2..3, prop::sample::select(vec![0.0, 0.0, 0.0, -0.01, -3.0]));
    (prop::collection::vec(node, 1..11), -14.0..3.0f64, 0.0..50.0f64).prop_map(
        |(nodes, detuning, spacing)| {
            nodes
                .into_iter()
                .map(|(cluster, offset, decay)| {
                    (f64::from(cluster) * spacing + f64::from(offset) * 10f64.powf(detuning), decay)
                })
                .collect()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(2021), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_estimate_covers_the_error_and_is_small(nodes in nodes(), decade in -4.0..4.0f64) {
        let t = 10f64.powf(decade);
        let right = defining_sum(&nodes, t).to_f64();
        let double = solve::<f64>(&nodes, t);
        let pair = solve::<DoubleDouble>(&nodes, t);
        prop_assert!((double.value - right).norm() <= double.rounding, "{double:?}, not {right:?}");
        prop_assert!((pair.value.to_f64() - right).norm() <= 1e-15 * right.norm() + 1e-290);
        let largest = nodes.iter().map(|node| node.0.hypot(node.1)).fold(0.0, f64::max);
        prop_assert!(double.rounding <= 1e3 * (1e-11 + 4e-15 * t * largest) * right.norm() + 1e-290, "{double:?}");
    }
}

/// Says so if an engine has not taken about its usual steps. Processors round differently, so the count
/// may be off by a tenth of itself, and one step more.
pub(super) fn unusual_steps(results: &Results, engine: EngineName, usual: usize) -> Option<String> {
    assert!(results.runs.iter().all(|run| run.engine == engine));
    let steps: usize = results.runs.iter().map(|run| run.steps).sum();
    (steps.abs_diff(usual) > 1 + usual / 10)
        .then(|| format!("{engine:?} took {steps} steps, not {usual}"))
}

fn series_of(model: &Model, options: &Options) -> Result<DysonSeries> {
    let task = Task::new(TaskKind::Series, model, options, Features::default())?;
    DysonSeries::for_formulas(&task, task.bindings()?)
}

#[test]
fn every_fold_takes_a_weighted_start() -> Result<()> {
    let model = Model::example("qubit")?;
    let options = Options::order(3).from("all").to("1");
    let t = 0.3;
    let each = evaluate(&model, &options, &Sampling::at([t]))?;
    let series = series_of(&model, &Options::order(3).from("3*|0> + 4i*|1>").to("1"))?;
    let graph = &series.graphs[0];
    let arena = &series.arena;
    assert_eq!(graph.path_counts(), [1u8, 2, 4, 8].map(BigUint::from));

    let plan = Plan::new(arena, &[(graph, Arena::ZERO)], options.picture, 1, |_, _| 0);
    let mut solver = Solver::new(plan.tables(), plan.inputs(&mut Valuation::at_defaults())?);
    let numbers = solver.orders(t);
    let forms = series.explicit_forms()?;
    let sum_of_terms = |terms: &Collected| -> Complex64 {
        let value = |term: TermRef| {
            let nodes: Vec<_> = term.nodes().map(|node| terms.nodes[node].approximate()).collect();
            terms.value(&term.coefficient).approximate() * divided_difference(&nodes, t).unwrap()
        };
        terms.iter().map(value).sum()
    };
    series.each_collected(|key, terms| {
        let q = key.order;
        let collected = sum_of_terms(terms);
        let right =
            3.0 * each.rows()[0].orders()[q] + 4.0 * Complex64::I * each.rows()[1].orders()[q];
        let value = |term: &Oscillation| {
            let phase = (-Complex64::I * term.frequency.approximate() * t).exp();
            term.coefficient.approximate() * t.powi(term.power as i32) * phase
        };
        let number = Complex64::new(numbers[q].value.re, numbers[q].value.im);
        for got in [collected, forms[q].1.terms.iter().map(value).sum(), number] {
            assert!((got - right).norm() < 1e-11 * right.norm(), "order {q}: {got}, not {right}");
        }
        Ok(())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150, rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// The guard rests on this: whatever straight-line code gives is within its bound.
    #[test]
    fn the_running_bound_covers_the_error(
        detuning in prop_oneof![1 => Just(0.0), 9 => (-16.0..0.0f64).prop_map(|decade| 10f64.powf(decade))],
        decade in -2.0..4.0f64,
        drive in prop::sample::select(vec!["cos(w*t)", "sin(w*t + 1/3)/3", "t*exp(i*w*t)", "exp(-t/7)*cos(w*t)"]),
        level in prop::sample::select(vec!["2*e", "e*sqrt(2)", "e - i/9", "1/(e + w)"]),
    ) {
        let model = Model::builder("m").site("s: levels(3)").from("0").parameter("e", 0.9).parameter("w", 0.9 + detuning)
            .h0(&format!("e*|1><1| + ({level})*|2><2|")).v(&format!("{drive}*shift(s, 1) + h.c."));
        let series = series_of(&model.build()?, &Options::order(4))?;
        let plan = Plan::of_series(&series).0;
        let t = 10f64.powf(decade);
        let interpreter = Interpreter::new(Program::of_series(&series).unwrap());
        let found = interpreter.run(&interpreter.point(&|symbol| symbol.default.clone()), t, &plan.tables);
        let mut precise = Solver::new(plan.tables(), plan.inputs(&mut Valuation::<BigFloat<4>>::at_defaults())?);
        prop_assert!(found.is_some() || detuning < 1e-15);
        for (got, right) in found.iter().flat_map(|found| &found.estimates).zip(precise.orders(Real::of(t))) {
            prop_assert!((got.value - right.value.to_f64()).norm() <= got.rounding, "{got:?}, not {:?}", right.value.to_f64());
        }
    }
}
