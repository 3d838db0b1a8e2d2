//! Random open systems against their master equation, integrated with plain matrices.

use dysongen::{Complex64, Model, Options, Results, Sampling, evaluate, evolve};
use nalgebra::Matrix3;
use proptest::prelude::*;

use crate::support::ode::integrate;
use crate::support::{assert_close, complex, run_on, seeded};

type Matrix = Matrix3<Complex64>;

const ORDER: usize = 3;
const TIMES: [f64; 2] = [0.4, 1.7];

#[derive(Debug)]
struct Open {
    energies: [f64; 3],
    tone: f64,
    drive: Matrix,
    jumps: Vec<Matrix>,
    observable: Matrix,
    state: [Complex64; 3],
}

fn matrix() -> impl Strategy<Value = Matrix> {
    let entry = prop_oneof![
        Just(Complex64::ZERO),
        (-9..9i32, -9..9i32).prop_map(|(re, im)| Complex64::new(re.into(), im.into()) / 16.0)
    ];
    prop::collection::vec(entry, 9).prop_map(Matrix::from_vec)
}

/// Without `has_cycles`, a jump only lowers the level, or leaves it.
fn open(has_cycles: bool) -> impl Strategy<Value = Open> {
    let jump = (matrix(), 0..3usize).prop_map(move |(jump, lowering)| {
        Matrix::from_fn(|row, column| {
            if has_cycles || row + lowering == column {
                jump[(row, column)]
            } else {
                Complex64::ZERO
            }
        })
    });
    (
        prop::array::uniform4(-3..6i32),
        matrix(),
        prop::collection::vec(jump, 0..3),
        matrix(),
        matrix(),
    )
        .prop_map(|([a, b, c, tone], drive, jumps, observable, state)| Open {
            energies: [a, b, c].map(f64::from),
            tone: tone.into(),
            drive,
            jumps,
            observable,
            state: [state[0] + 1.0, state[1], state[2]],
        })
}

impl Open {
    fn model(&self) -> Model {
        let rows = |matrix: &Matrix| {
            Vec::from_iter(matrix.row_iter().map(|row| Vec::from_iter(row.iter().copied())))
        };
        let [a, b, c] = self.energies;
        let model = Model::builder("open")
            .site("s: levels(3)")
            .matrix("D", "s", rows(&self.drive))
            .matrix("O", "s", rows(&self.observable));
        let model = model
            .h0(&format!("{a}*|0><0| + {b}*|1><1| + {c}*|2><2|"))
            .v(&format!("exp(-i*({})*t)*D + h.c.", self.tone));
        let model = self.jumps.iter().enumerate().fold(model, |model, (at, jump)| {
            model.matrix(&format!("C{at}"), "s", rows(jump)).jump(&format!("C{at}"))
        });
        let kets = self
            .state
            .iter()
            .enumerate()
            .map(|(level, weight)| format!("({} + {}*i)*|{level}>", weight.re, weight.im));
        model.from(&kets.collect::<Vec<_>>().join(" + ")).build().unwrap()
    }

    /// For each time, the density matrix order by order, or as one if there are no `orders`.
    fn integrated(&self, orders: Option<usize>) -> Vec<Vec<Matrix>> {
        let (count, h0) = (
            orders.map_or(1, |last| last + 1),
            Matrix::from_diagonal(&self.energies.map(Complex64::from).into()),
        );
        let slope = |t: f64, y: &[Complex64], slope: &mut [Complex64]| {
            let half = self.drive * Complex64::cis(-self.tone * t);
            let (v, rho) =
                (half + half.adjoint(), |q: usize| Matrix::from_column_slice(&y[9 * q..][..9]));
            for q in 0..count {
                let lower = if orders.is_none() {
                    rho(0)
                } else {
                    q.checked_sub(1).map_or(Matrix::zeros(), rho)
                };
                let mut change =
                    (h0 * rho(q) - rho(q) * h0 + v * lower - lower * v) * -Complex64::I;
                for jump in &self.jumps {
                    let loss = jump.adjoint() * jump;
                    change += jump * rho(q) * jump.adjoint()
                        - (loss * rho(q) + rho(q) * loss).unscale(2.0);
                }
                slope[9 * q..][..9].copy_from_slice(change.as_slice());
            }
        };
        let mut start = Matrix::from_fn(|row, column| self.state[row] * self.state[column].conj())
            .as_slice()
            .to_vec();
        start.resize(9 * count, Complex64::ZERO);
        integrate(slope, &start, &TIMES, 1e-13)
            .iter()
            .map(|all| all.chunks(9).map(Matrix::from_column_slice).collect())
            .collect()
    }

    /// The operator of each row at one time.
    fn operators(&self, results: &Results) -> Vec<Matrix> {
        let operator = |label: &str| match label {
            "O" => self.observable,
            "O + dag(O)" => self.observable + self.observable.adjoint(),
            "0*O + 1" => Matrix::identity(),
            level => Matrix::from_fn(|row, column| {
                f64::from(row == column && level == row.to_string()).into()
            }),
        };
        results.rows().iter().map(|row| operator(row.to())).collect()
    }
}

fn observed() -> Options {
    Options::order(ORDER).observe("O").observe("O + dag(O)").observe("0*O + 1")
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn each_order_is_that_of_the_master_equation(system in open(false)) {
        let (model, right) = (system.model(), system.integrated(Some(ORDER)));
        for options in [observed(), Options::order(ORDER)].iter().take(1 + system.jumps.len()) {
            let results = evaluate(&model, options, &Sampling::at(TIMES)).unwrap();
            for (row, operator) in results.rows().iter().zip(system.operators(&results)) {
                let rho = &right[usize::from(row.t() > TIMES[0])];
                for (q, value) in row.orders().iter().enumerate() {
                    prop_assert!((value - (operator * rho[q]).trace()).norm() < 1e-10, "order {q} of {row:?}");
                    prop_assert!(row.to() == "O" || value.im.abs() < 1e-13, "a Hermitian observable is real");
                    let trace = if q == 0 { system.state.iter().map(Complex64::norm_sqr).sum() } else { 0.0 };
                    prop_assert!(row.to() != "0*O + 1" || (value.re - trace).abs() < 1e-13, "the trace is kept");
                }
            }
        }
    }

    #[test]
    fn so_is_the_sum_with_any_jumps(system in open(true)) {
        let (model, right) = (system.model(), system.integrated(None));
        for options in [observed(), Options::default()].iter().take(1 + system.jumps.len()) {
            let results = evolve(&model, options, &Sampling::at(TIMES)).unwrap();
            for (row, operator) in results.rows().iter().zip(system.operators(&results)) {
                let error = (row.amplitude() - (operator * right[usize::from(row.t() > TIMES[0])][0]).trace()).norm();
                prop_assert!(error <= row.error().unwrap() + 2e-11 && row.error().unwrap() <= 1e-9, "{error:e} in {row:?}");
            }
        }
    }

    #[test]
    fn without_jumps_amplitudes_give_the_same(system in open(false)) {
        let (model, at) = (Open { jumps: Vec::new(), ..system }.model(), Sampling::at([TIMES[1]]));
        let amplitudes = evaluate(&model, &Options::order(ORDER).to("0").to("1").to("2"), &at).unwrap();
        let mean = evaluate(&model, &Options::order(ORDER).observe("O"), &at).unwrap();
        let state = |q: usize| nalgebra::Vector3::from_iterator(amplitudes.rows().iter().map(|row| row.orders()[q]));
        for (q, value) in mean.rows()[0].orders().iter().enumerate() {
            let right: Complex64 = (0..=q).map(|k| state(k).dotc(&(system.observable * state(q - k)))).sum();
            prop_assert!((value - right).norm() < 1e-12);
        }
    }
}

#[test]
fn the_error_covers_what_a_warm_bath_takes_past_the_rim() {
    for (bath, start, tolerance) in [(6.0, 0.0, 1e-3), (6.0, 3.0, 1e-3), (3.0, 3.0, 1e-6)] {
        let model = format!(
            "sites = 'x: boson'\nh0 = 'n(x)'\nv = '0'\nfrom = 'thermal({start})'\n\
             jumps = ['sqrt({bath} + 1)*a(x)', 'sqrt({bath})*adag(x)']"
        );
        let request =
            format!("evolve - --observe n(x) --time 1 --tolerance {tolerance} --format json");
        let row = &run_on(model, &request).json()["results"][0];
        let right = bath + (start - bath) * (-1f64).exp();
        assert_close(complex(&row["value"]), right.into(), row["error"].as_f64().unwrap());
    }
}
