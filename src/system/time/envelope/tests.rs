//! A bound that is too low drops a pulse without a trace, so bounds are held against values.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::function::Envelope;
use super::time::Time;
use crate::diagnostics::Text;
use crate::model::Model;
use crate::precision::Valuation;
use crate::system::bindings::Bindings;
use crate::system::hamiltonian::Hamiltonian;
use crate::system::space::Space;

const SHAPES: [&str; 10] = [
    "exp(-X^2)",
    "exp(-X^4)",
    "sech(X)",
    "1/(1 + X^2)",
    "1/(1 + exp(X))",
    "1/(1 + exp(X^2 - 4))",
    "exp(X)/(1 + exp(X))",
    "(tanh(X + 1) - tanh(X - 1))",
    "X*exp(-X^2 + i*X)",
    "exp(-1/X^2)",
];
const JOINS: [&str; 9] = [
    "A + B",
    "A - B",
    "A*B",
    "A/(2 + B*dag(B))",
    "sin(A*dag(A) + B*dag(B))",
    "tanh(A*dag(A) + B*dag(B))",
    "exp(A + B) - 1",
    "1/(1 + A*dag(A) + B*dag(B)) - 1",
    "sqrt(A*dag(A) + B*dag(B))",
];

fn pulse() -> impl Strategy<Value = String> {
    let parts = (
        select(&SHAPES[..]),
        select(&["0", "1", "20", "60"][..]),
        select(&["1", "0.01", "30"][..]),
    );
    parts.prop_map(|(shape, delay, width)| {
        format!("({})", shape.replace('X', &format!("((t - {delay})/{width})")))
    })
}

/// There is none if the model language refuses the text.
fn envelope(text: &str) -> Option<Envelope> {
    let model = Model::parse(&format!("sites = 'q: qubit'\nh0 = '0'\nv = '({text})*X(q)'")).ok()?;
    let space = Space::new(&model.sites);
    let state = space.state([0]);
    let hamiltonian = Hamiltonian::new(&model, Bindings::default(), space, &[] as &[Text]).ok()?;
    let steps = hamiltonian
        .whole_steps(&state, crate::system::Neighbourhood::ALL, &mut Default::default())
        .ok()?;
    let value = steps.iter().map(|(_, step)| step.to_scalar()).sum();
    Envelope::new(&value, &Valuation::<f64>::at_defaults(), &[]).ok()
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(2021), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_value_is_above_the_bound_of_a_span_that_holds_it(a in pulse(), b in pulse(), join in select(&JOINS[..])) {
        let text = join.replace('A', &a).replace('B', &b);
        let envelope = envelope(&text);
        prop_assume!(envelope.is_some());
        let envelope = envelope.unwrap();
        let lengths = [1e-3, 1.0, 9.0, 720.0, 1e4, 1e11, 1e30, 1e90];
        for t in [-3.0, 0.003, 0.7, 1.004, 20.3, 59.99, 1e3].map(Time::from) {
            let value = envelope.values(t, &[0.0])[0];
            let least = value.z.norm() - 64.0 * value.error();
            for (before, after) in lengths.into_iter().flat_map(|before| lengths.map(|after| (before, after))) {
                let (from, to) = (t + -before, t + after);
                let bound = envelope.between(from, to).survey(from, to).log_size.exp();
                prop_assert!(least.is_nan() || least <= 1.001 * bound + 1e-300, "{text} is {least:e} at {t:?}, above {bound:e} for -{before:e}, +{after:e}");
            }
        }
    }
}
