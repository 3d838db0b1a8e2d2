//! Seeded properties of the language.

use dysongen::{Complex64, Model, Options, Sampling, Series, evaluate};
use proptest::prelude::*;

use crate::support::calculator::Calculator;
use crate::support::seeded;

const PARAMETERS: &str = "[parameters]\na = 0.7\nb = 1.9\nc = -0.4\n";

/// A model whose one first-order coefficient is `expression`.
fn coefficient(expression: &str) -> dysongen::Result<Option<dysongen::Exact>> {
    let model = Model::parse(&format!(
        "sites = 'q: qubit'\nh0 = '0'\nv = '''({expression})*Sm(q)'''\nfrom = 0\n{PARAMETERS}"
    ))?;
    Ok(Series::new(&model, &Options::order(1).only())?
        .paths()
        .next()
        .map(|path| path.steps[0].coefficient.clone()))
}

fn scalar() -> impl Strategy<Value = String> {
    let leaves = prop::sample::select(
        ["a", "b", "c", "i", "pi", "2", "3", "0.25", "1.13", "(pi/6)", "(i*pi/4)"]
            .map(String::from)
            .to_vec(),
    );
    leaves.prop_recursive(4, 20, 2, |inner| {
        prop_oneof![
            4 => (inner.clone(), prop::sample::select(vec!["+", "-", "*", "/"]), inner.clone()).prop_map(|(a, sign, b)| format!("({a} {sign} {b})")),
            1 => (inner.clone(), -2..4).prop_map(|(base, power)| format!("({base}^({power}))")),
            2 => (prop::sample::select(vec!["sqrt", "exp", "cos", "sin"]), inner).prop_map(|(function, x)| format!("{function}({x})")),
        ]
    })
}

#[test]
fn a_nested_fraction_is_cleared_in_every_term() {
    assert_eq!(coefficient("(b + 1/a)/c").unwrap().unwrap().to_string(), "(a*b + 1)/(a*c)");
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_printed_scalar_reads_back_as_the_same_value(expression in scalar()) {
        let calculator = Calculator::for_model(PARAMETERS);
        let right = calculator.value(&expression);
        // Floating point is no judge of a value that is huge, or is the noise left by a zero.
        prop_assume!(right.norm() > 1e-6 && right.norm() < 1e6);
        let Ok(Some(exact)) = coefficient(&expression) else { return Err(TestCaseError::reject("it divides by zero")) };
        let printed = exact.to_string();
        let (value, again) = (exact.value().unwrap(), coefficient(&printed).unwrap().unwrap().value().unwrap());
        prop_assert!((value - again).norm() <= 1e-14 * value.norm(), "{printed}: {value} became {again}");
        prop_assert!((value - right).norm() <= 1e-7 * right.norm(), "{printed}: {value}, not {right}");
    }

    #[test]
    fn no_string_panics_the_parser(pieces in prop::collection::vec(prop_oneof![
        8 => prop::sample::select(vec![
            "(", ")", "[", "]", "+", "-", "*", "/", "^", "**", "%", ",", " ", "†", "²", "h.c.", "0", "1", "2.5", "1e9", "2i", "t", "a", "j", "q",
            "X(q)", "n", "sum(", "dag(", "exp(", "sqrt(", "cos(", "shift(q,", "|0><1|", "|", "np.", ".", "'", "\\", "\n", "ω₀",
        ]).prop_map(String::from),
        1 => any::<char>().prop_map(String::from),
    ], 0..14)) {
        let text = pieces.concat();
        for error in [coefficient(&text).err(), Model::parse(&text).err()].into_iter().flatten() {
            prop_assert!(error.to_string().contains(error.message().lines().next().unwrap_or_default().split(|c: char| !c.is_ascii_graphic()).next().unwrap()));
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    /// U†U = 1 means Σ_k U_k† U_{q−k} = 0 for every q > 0.
    #[test]
    fn a_hermitian_model_is_unitary_order_by_order(
        parts in prop::collection::vec((
            prop::sample::select(vec!["0.7", "(0.3 + 0.4*i)", "sqrt(2)*exp(i)", "t"]),
            prop::sample::select(vec!["1", "cos(2*t + 1)", "exp(3*i*t)", "sin(t)^2", "exp(-t)", "exp(i*Sz(s)*t)"]),
            prop::sample::select(vec!["Sp(s)", "Sy(s)*Sz(s)", "cdag(f[0])*c(f[1])", "c(f[1])*Sx(s)", "n(f[0])", "shift(s, 2)/(2 + Sz(s))"]),
        ), 1..4),
        t in -2.0..2.0f64,
    ) {
        const ORDER: usize = 4;
        let v: Vec<String> = parts.iter().map(|(size, drive, operator)| format!("{size}*{drive}*{operator} + h.c.")).collect();
        let model = Model::parse(&format!("sites = ['f: fermion[2]', 's: spin(1)']\nh0 = 'Sz(s)^2 + 2*n(f[0]) - n(f[1])*Sz(s)'\nv = {v:?}")).unwrap();
        let results = evaluate(&model, &Options::order(ORDER).from("all"), &Sampling::at([t])).unwrap();
        let columns: Vec<_> = results.rows().chunks(12).collect();
        prop_assert_eq!(columns.len(), 12);
        for (q, (left, right)) in (1..=ORDER).flat_map(|q| columns.iter().flat_map(|a| columns.iter().map(move |b| (*a, *b))).map(move |pair| (q, pair))) {
            let products = || left.iter().zip(right).flat_map(|(a, b)| (0..=q).map(move |k| a.orders()[k].conj() * b.orders()[q - k]));
            prop_assert!(products().sum::<Complex64>().norm() <= 1e-11 * (1.0 + products().map(|z| z.norm()).sum::<f64>()));
        }
    }
}
