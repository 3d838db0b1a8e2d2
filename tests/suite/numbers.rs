//! `eval`, and the divided difference.

use dysongen::{Complex64, Model, Options, Sampling, divided_difference, evaluate};

use crate::support::{assert_close, assert_contains, complex, list, run, run_on};

#[test]
fn divided_differences_equal_their_closed_forms() {
    let factorial = |q: i32| (1..=q).map(f64::from).product::<f64>();
    for (q, gap, t) in [
        (1, 1.0, 1e-9),
        (4, 1e-13, 3.0),
        (9, 0.25, -7.0),
        (40, 0.5, 6.0),
        (60, 1.0, 0.125),
        (3, 1024.0, 1e6),
    ] {
        let nodes: Vec<Complex64> = (0..=q).map(|k| (f64::from(k) * gap).into()).collect();
        // (e^{-itE} − 1)/E, written so that it does not cancel.
        let beat = Complex64::cis(-t * gap / 2.0)
            * Complex64::new(0.0, -2.0 * (t * gap / 2.0).sin() / gap);
        let right = beat.powi(q) / factorial(q);
        assert_close(divided_difference(&nodes, t).unwrap(), right, 1e-12 * right.norm());
    }
    let decaying = Complex64::new(2.0, -0.5);
    let right = Complex64::new(0.0, -3.0).powi(5) / 120.0 * (-Complex64::I * decaying * 3.0).exp();
    assert_close(divided_difference(&[decaying; 6], 3.0).unwrap(), right, 1e-14);
    assert_eq!(divided_difference(&[decaying; 6], 1e300).unwrap(), Complex64::ZERO);
    assert_eq!(divided_difference(&[decaying; 2], 0.0).unwrap(), Complex64::ZERO);
    assert!(
        divided_difference(&[], 1.0).is_err()
            && divided_difference(&[f64::NAN.into()], 1.0).is_err()
    );
}

#[test]
fn figure_2a_has_the_known_populations() {
    let results =
        evaluate(&Model::example("anharmonic").unwrap(), &Options::order(5), &Sampling::at([0.04]))
            .unwrap();
    for (state, population) in [("2", 0.005827624), ("4", 0.955265553), ("6", 0.033962709)] {
        assert!(
            (results.rows().iter().find(|row| row.to() == state).unwrap().probability()
                - population)
                .abs()
                < 5e-10
        );
    }
}

#[test]
fn digits_go_beyond_a_double() {
    // Order 0 is exp(−i), and these are the known digits of cos 1 and sin 1.
    let text = run("eval fermi --order 0 --time 1 --digits 45 --format json").success();
    assert_contains(
        &text,
        &[
            "5.4030230586813971740093660744297660373231042",
            "-8.4147098480789650665250232163029899962256306",
        ],
    );
}

#[test]
fn few_digits_are_rounded_correctly_in_every_format() {
    let request = |digits: usize, format: &str| {
        run(&format!("eval qubit --order 0 --time 0.1 --digits {digits} --format {format}"))
            .success()
    };
    // Order 0 is exp(−20i).
    for digits in 1..=13 {
        let [re, im, probability] =
            [20f64.cos(), 20f64.sin(), 1.0].map(|value| format!("{value:.0$e}", digits - 1));
        assert_contains(
            &request(digits, "text"),
            &[&format!("{re} - {im}i"), &format!("probability {probability}")],
        );
        assert_contains(&request(digits, "csv"), &[&format!(",{re},-{im},{probability},")]);
        assert_contains(
            &request(digits, "json").replace(' ', ""),
            &[&format!("[{re},-{im}],\"probability\":{probability},")],
        );
    }
}

#[test]
fn digits_are_rounded_correctly_at_every_precision() {
    // Order 1 is −igt.
    let model = "sites = 'q: qubit'\nh0 = '0'\nv = 'g*X(q)'\nfrom = 0\nsymbols = ['g']";
    for digits in [2, 3, 20, 21, 70, 140, 400] {
        for (g, right) in [
            ("2/3", format!("-6.{}7e-1,", "6".repeat(digits - 2))),
            ("1e-40/3", format!("-3.{}e-41,", "3".repeat(digits - 1))),
            (
                &format!("1000-4*10^{}", 2 - digits as i32),
                format!("-1.{}e3,", "0".repeat(digits - 1)),
            ),
            (
                &format!("1000-6*10^{}", 2 - digits as i32),
                format!("-9.{}e2,", "9".repeat(digits - 1)),
            ),
        ] {
            let flags = format!(
                "eval - --order 1 --to 1 --time 1 --set g={g} --digits {digits} --format csv"
            );
            assert_contains(&run_on(model, &flags).success(), &[&right]);
        }
    }
}

#[test]
fn a_huge_time_keeps_its_phase() {
    let document = run("eval fermi --order 0 --time 1e22 --format json").json();
    assert_close(
        complex(&document["results"][0]["amplitude"]),
        Complex64::new(0.523_214_785_395_139, 0.852_200_849_767_188_8),
        1e-13,
    );
}

#[test]
fn strong_decay_underflows_to_zero() {
    let model = "sites = 'q: qubit'\nh0 = '-1e6*i + 3*Z(q)'\nv = '50*cos(t)*X(q)'\nfrom = 0";
    for row in
        list(&run_on(model, "eval - --order 12 --time 1,1e9,1e200 --format json").json()["results"])
    {
        assert_eq!(complex(&row["amplitude"]), Complex64::ZERO);
    }
}

#[test]
fn an_order_that_cancels_exactly_is_zero() {
    let model = "sites = 's: levels(4)'\nh0 = '|1><1|(s) + |2><2|(s)'\nv = '|1><0|(s) + |2><0|(s) + |3><1|(s) - |3><2|(s)'\nfrom = 0";
    let finished = run_on(model, "eval - --order 2 --to 3 --time 1.5 --format json");
    assert!(
        finished.err.lines().all(|line| line.contains("V is not Hermitian")),
        "{}",
        finished.err
    );
    assert_eq!(complex(&finished.json()["results"][0]["amplitude"]), Complex64::ZERO);
}

#[test]
fn eval_says_how_far_to_trust_the_sum() {
    let good = run("eval qubit --order 8 --time 0.05 --format json");
    assert_eq!(good.err, "");
    let row = &good.json()["results"][0];
    assert!(
        row["converged"] == true
            && row["last_order"].as_f64().unwrap() < 1e-9
            && row["norm_defect"].as_f64().unwrap().abs() < 1e-9
    );
    assert_contains(&run("eval qubit --order 4 --time 30").err, &["not converged at t = 30"]);
    assert!(
        run("eval raman --order 4 --time 1 --format json").json()["results"][0]["norm_defect"]
            .is_null()
    );
}

#[test]
fn a_sweep_equals_setting_each_value() {
    let swept = run(
        "eval qubit --order 5 --time 0.2,0.4 --sweep omega=399:401:3 --sweep g=1:2:2 --format json",
    )
    .json();
    assert_eq!(list(&swept["results"]).len(), 2 * 3 * 2 * 2);
    for row in list(&swept["results"]) {
        let (values, to) = (&row["parameters"], row["to"].as_str().unwrap());
        let alone = run(&format!(
            "eval qubit --order 5 --time {} --to {to} --set omega={} --set g={} --format json",
            row["t"], values["omega"], values["g"]
        ))
        .json();
        assert_close(complex(&row["amplitude"]), complex(&alone["results"][0]["amplitude"]), 1e-12);
    }
    assert!(
        run("eval ising --order 1 --time 1 --sweep g=0:1:2 --format csv").success().starts_with(
            "g,t,from,to,re,im,probability,rounding,re_0,im_0,re_1,im_1\n0.0,1.0,\"0,0,0,0,0,0\","
        )
    );
}

#[test]
fn numbers_that_are_not_finite_are_refused() {
    for request in [
        "--time nan",
        "--time inf",
        "--time 1e999",
        "--time 1 --set g=1e400",
        "--time 0:1:0",
        "--time 1 --sweep g=0:inf:3",
        "--time 1e200 --set omega=400",
    ] {
        assert!(
            run(&format!("eval qubit --order 4 {request}")).refusal().starts_with("error: "),
            "{request}"
        );
    }
    assert!(
        evaluate(&Model::example("qubit").unwrap(), &Options::order(1), &Sampling::at([f64::NAN]))
            .is_err()
    );
}

#[test]
fn from_all_gives_the_whole_matrix() {
    let document = run("eval spin --from all --order 1 --time 0.1 --format json").json();
    assert_eq!(
        (list(&document["results"]).len(), &document["states"]),
        (16, &serde_json::json!(["3/2", "1/2", "-1/2", "-3/2"]))
    );
    assert_contains(
        &run("eval qubit --from all --time 0.1").success(),
        &["U(t)", "from |1>", "<1|"],
    );
    assert_contains(&run("emit latex qubit --from all").success(), &["U(t) = \\begin{pmatrix}"]);
}

#[test]
fn a_sweep_across_the_cut_of_a_root_agrees_with_each_value_put_in() {
    // V = r|1><0| + r*|0><1| between equal energies has the first order −irt.
    for (root, sweep, roots) in [
        ("sqrt(x)", "x=-0.04:0.04:2", [Complex64::new(0.0, 0.2), Complex64::new(0.2, 0.0)]),
        ("sqrt(exp(i*x))", "x=-pi:pi:2", [Complex64::I, Complex64::I]),
    ] {
        let model = format!(
            "sites = 's: levels(2)'\nh0 = 0\nv = '{root}*|1><0| + h.c.'\n[parameters]\nx = 1"
        );
        let request = format!("eval - --time 1 --order 1 --sweep {sweep} --format json");
        for (states, conjugated) in [("--from 0 --to 1", false), ("--from 1 --to 0", true)] {
            let document = run_on(&model, &format!("{request} {states}")).json();
            assert_eq!(list(&document["results"]).len(), 2);
            for (row, root) in list(&document["results"]).iter().zip(roots) {
                let root = if conjugated { root.conj() } else { root };
                assert_close(complex(&row["amplitude"]), -Complex64::I * root, 1e-14);
            }
        }
    }
}
