//! The paper's formulas, general orders and levels, explicit forms and rates.

use dysongen::{Complex64, Model, Options, Picture, Series, divided_difference};
use serde_json::Value;

use crate::support::calculator::Calculator;
use crate::support::{assert_close, assert_contains, list, order_value, run, run_on, text};

const T: f64 = 0.9;

#[test]
fn fermi_is_one_divided_difference_at_odd_orders_and_zero_at_even_ones() {
    let amplitudes = Series::new(&Model::example("fermi").unwrap(), &Options::order(9).to("fin"))
        .unwrap()
        .amplitudes()
        .unwrap();
    assert_eq!(
        amplitudes.iter().map(|amplitude| amplitude.order).collect::<Vec<_>>(),
        [1, 3, 5, 7, 9]
    );
    for amplitude in amplitudes {
        let (q, [term]) = (amplitude.order, amplitude.terms.as_slice()) else {
            panic!("there is one term")
        };
        assert_eq!(
            term.coefficient.to_string(),
            if q == 1 { "gamma".into() } else { format!("gamma^{q}") }
        );
        let mut nodes: Vec<f64> = term.nodes.iter().map(|node| node.value().unwrap().re).collect();
        let mut right: Vec<f64> =
            (0..=q).map(|j| [1.0, 2.5][j % 2] - (q - j) as f64 * 0.7).collect();
        nodes.sort_by(f64::total_cmp);
        right.sort_by(f64::total_cmp);
        assert!(
            nodes.len() == q + 1
                && nodes.iter().zip(right).all(|(node, right)| (node - right).abs() < 1e-14)
        );
    }
}

#[test]
fn fermi_gives_the_papers_printed_formula_in_its_special_case() {
    let model =
        Model::parse(&Model::example_text("fermi").unwrap().replace("exp(i*E*t)", "exp(-i*E*t)"))
            .unwrap();
    for q in [1, 3, 5, 7] {
        let options = Options::order(q).only().set("E_fin", "E_in");
        let nodes: Vec<Complex64> = (0..=q).rev().map(|k| (k as f64 * 0.7).into()).collect();
        let front = 0.5f64.powi(q as i32) * Complex64::cis(-T);
        let printed = front * divided_difference(&nodes, T).unwrap();
        let elementary = front * (Complex64::cis(-0.7 * T) - 1.0).powi(q as i32)
            / (1..=q).map(|k| k as f64 * 0.7).product::<f64>();
        assert_close(printed, elementary, 1e-15);
        assert_close(order_value(&model, &options, "fin", q, T), printed, 1e-13 * printed.norm());
    }
    let terms =
        run("terms fermi --order 3 --only --set E_fin=E_in --set E=-0.7 --format json").json();
    assert_close(
        Calculator::for_example("fermi")
            .with("t", T)
            .value(text(&terms["amplitudes"][0]["elementary"])),
        0.125 * Complex64::cis(-T) * (Complex64::cis(-0.7 * T) - 1.0).powi(3) / (6.0 * 0.343),
        1e-15,
    );
}

const CYCLE: &str = r#"sites = "s: levels(3)"
h0 = "w1*|1><1|(s) + w2*|2><2|(s)"
v = "a*exp(i*u*t)*|1><0|(s) + b*exp(-2*i*w1*t)*|2><1|(s) + 3*c*|0><2|(s)"
from = 0
[parameters]
w1 = 1.3
w2 = 0.4
u = 0.7
a = 0.9
b = 1.1
c = 0.3
"#;

/// Puts an order into a general formula.
fn general_value(formula: &Value, calculator: &Calculator, q: usize) -> Complex64 {
    let (period, calculator) = (
        formula["period"].as_u64().unwrap() as usize,
        calculator.clone().with(text(&formula["order"]), q),
    );
    let node = |j: usize| {
        calculator
            .clone()
            .with(text(&formula["index"]), j)
            .value(text(&formula["nodes"][j % period]))
    };
    let mut sums = vec![(Complex64::ONE, (0..=q).map(node).collect::<Vec<_>>())];
    for step in (0..q).filter(|_| !formula["choices"].is_null()) {
        let choose = |(weight, nodes): &(Complex64, Vec<Complex64>), choice: &Value| {
            let lambda = calculator.value(text(&choice["lambda"]));
            (
                weight * calculator.value(text(&choice["d"])),
                nodes
                    .iter()
                    .enumerate()
                    .map(|(j, y)| if j <= step { y - lambda } else { *y })
                    .collect(),
            )
        };
        sums = sums
            .iter()
            .flat_map(|sum| {
                list(&formula["choices"][step % period])
                    .iter()
                    .map(move |choice| choose(sum, choice))
            })
            .collect();
    }
    calculator.value(text(&formula["coefficient"]))
        * sums
            .iter()
            .map(|(weight, nodes)| weight * divided_difference(nodes, T).unwrap())
            .sum::<Complex64>()
}

#[test]
fn general_orders_equal_the_fixed_walk() {
    let example = |name| Model::example_text(name).unwrap().to_owned();
    let models = [
        example("fermi"),
        example("fermi").replace("E_fin*", "E_in*"),
        example("fermi").replace("E_fin*", "E_in*").replace("exp(i*E*t)*", ""),
        example("qubit").replace("00\n", "\n").replace("cos", "sin"),
        example("qubit").replace("00\n", "\n"),
        CYCLE.into(),
        CYCLE.replace("3*c*", "(c + a*exp(i*t))*").replace("b*", "q*").replace("b =", "q ="),
    ];
    for (source, (picture, flag)) in models.iter().flat_map(|model| {
        [(Picture::Schrodinger, "schrodinger"), (Picture::Interaction, "interaction")]
            .map(|picture| (model, picture))
    }) {
        let (model, calculator) = (Model::parse(source).unwrap(), Calculator::for_model(source));
        let document =
            run_on(source, &format!("terms - --order any --picture {flag} --format json")).json();
        for q in 1..=9 {
            let formulas = list(&document["amplitudes"]);
            let formula =
                formulas.iter().find(|formula| formula["residue"] == q % formulas.len()).unwrap();
            let mut options = Options::order(q).only();
            options.picture = picture;
            let right = order_value(&model, &options, text(&formula["to"]), q, T);
            assert!(right.norm() > 0.0);
            assert_close(general_value(formula, &calculator, q), right, 1e-10 * right.norm());
            if let Some(elementary) = formula["elementary"].as_str() {
                assert_close(
                    calculator.clone().with("q", q).with("t", T).value(elementary),
                    right,
                    1e-10 * right.norm(),
                );
            }
        }
    }
}

#[test]
fn general_orders_read_as_in_the_paper() {
    assert_contains(
        &run("terms qubit --order any").success(),
        &["(g/2)^q * sum_k e^{-it[y_0, ..., y_q]}", "(-1)^j*omega0"],
    );
    assert_contains(
        &run("terms fermi --order any --to fin").success(),
        &["odd q; zero", "gamma^q", "E_in - (q - j)*E, for even j"],
    );
    assert_contains(
        &run("terms fermi --order any --set E_fin=E_in").success(),
        &["(1 - exp(i*E*t))^q/(q!*E^q)"],
    );
    assert_contains(
        &run("terms anharmonic --order any").refusal(),
        &["|4> has more than one successor"],
    );
}

#[test]
fn general_levels_equal_the_fixed_walk() {
    for (name, levels) in [("anharmonic", 0..=6), ("bragg", -3..=3)] {
        let (model, document) = (
            Model::example(name).unwrap(),
            run(&format!("terms {name} --from n --order 2 --format json")).json(),
        );
        for (n, amplitude) in levels
            .flat_map(|n| list(&document["amplitudes"]).iter().map(move |amplitude| (n, amplitude)))
        {
            let calculator = Calculator::for_example(name).with("n", n);
            let term = |term: &Value| {
                let nodes: Vec<_> =
                    list(&term["nodes"]).iter().map(|node| calculator.value(text(node))).collect();
                calculator.value(text(&term["coefficient"]))
                    * divided_difference(&nodes, T).unwrap()
            };
            let (to, order) = (
                calculator.value(text(&amplitude["to"])).re.to_string(),
                amplitude["order"].as_u64().unwrap() as usize,
            );
            let right =
                order_value(&model, &Options::order(order).from(&n.to_string()), &to, order, T);
            assert_close(list(&amplitude["terms"]).iter().map(term).sum(), right, 1e-11);
        }
    }
}

#[test]
fn the_oscillator_has_the_papers_five_diagonals() {
    let diagonals = [
        "|n - 4>: 2 paths, 2 terms\n  A = gamma*sqrt(n*(n - 1)*(n - 2)*(n - 3)) *",
        "|n - 2>: 2 paths, 2 terms\n  A = 2*gamma*sqrt(n*(n - 1))*(2*n - 1) *",
        "|n>: 2 paths, 2 terms\n  A = 3*gamma*(2*n^2 + 2*n + 1) *",
        "|n + 2>: 2 paths, 2 terms\n  A = 2*gamma*sqrt((n + 1)*(n + 2))*(2*n + 3) *",
        "|n + 4>: 2 paths, 2 terms\n  A = gamma*sqrt((n + 1)*(n + 2)*(n + 3)*(n + 4)) *",
    ];
    assert_contains(&run("terms anharmonic --from n --order 1").success(), &diagonals);
    assert_contains(&run("terms permutation --from n --order 1").err, &["hold for n >= 2"]);
}

#[test]
fn a_general_level_says_what_it_assumes() {
    let holstein_primakoff =
        "sites = 'x: boson'\nh0 = 'n(x)'\nv = 'adag(x)*sqrt(S - n(x)) + h.c.'\n[parameters]\nS = 4";
    let finished = run_on(holstein_primakoff, "terms - --from n --to n-1 --order 1 --format json");
    assert_contains(&finished.err, &["S - n + 1 >= 0"]);
    let coefficient = finished.json()["amplitudes"][0]["terms"][0]["coefficient"].clone();
    assert_close(
        Calculator::for_model(holstein_primakoff).with("n", 2).value(text(&coefficient)),
        6f64.sqrt().into(),
        1e-15,
    );
    assert_contains(
        &run_on("sites = 'x: boson'\nh0 = 'n(x)'\nv = 'a(x)/sqrt(n(x) + 1)'", "terms - --from n")
            .err,
        &["hold for n >= 1"],
    );
}

fn assert_explicit_form_holds(source: &str, order: usize, settings: &[(&str, &str)], t: f64) {
    let flags: String =
        settings.iter().map(|(name, value)| format!(" --set {name}={value}")).collect();
    let options = settings
        .iter()
        .fold(Options::order(order), |options, (name, value)| options.set(name, value));
    let (model, calculator) = (Model::parse(source).unwrap(), Calculator::for_model(source));
    let document =
        run_on(source, &format!("terms - --order {order} --form explicit --format json{flags}"))
            .json();
    assert!(list(&document["amplitudes"]).len() > order);
    for amplitude in list(&document["amplitudes"]) {
        let term = |term: &Value| {
            let phase = (-Complex64::I * calculator.value(text(&term["frequency"])) * t).exp();
            calculator.value(text(&term["coefficient"]))
                * t.powi(term["power"].as_i64().unwrap() as i32)
                * phase
        };
        let terms: Vec<Complex64> = list(&amplitude["terms"]).iter().map(term).collect();
        let right = order_value(
            &model,
            &options,
            text(&amplitude["to"]),
            amplitude["order"].as_u64().unwrap() as usize,
            t,
        );
        assert_close(
            terms.iter().sum(),
            right,
            1e-11 * terms.iter().map(|term| term.norm()).sum::<f64>(),
        );
    }
}

#[test]
fn explicit_forms_equal_the_graphs_value() {
    let example = |name| Model::example_text(name).unwrap();
    assert_explicit_form_holds(example("qubit"), 3, &[], 0.3);
    assert_explicit_form_holds(example("qubit"), 5, &[("omega", "2*omega0")], 0.3);
    assert_explicit_form_holds(example("raman"), 4, &[("omega_s", "omega_p-omega_f")], 2.0);
    assert_explicit_form_holds(example("anharmonic"), 3, &[("Omega", "2*omega")], 1.0);
    assert_explicit_form_holds(example("spin"), 2, &[("omega", "7.3")], 1.0);
    assert_explicit_form_holds(example("ramp"), 3, &[], 2.0);
    assert_explicit_form_holds(example("permutation"), 3, &[], 2.0);
    // This drive is resonant only by an identity, which the formula must not divide by.
    assert_explicit_form_holds(
        example("qubit"),
        3,
        &[("omega", "2*omega0*(cos(g)^2+sin(g)^2)")],
        0.3,
    );
}

#[test]
fn explicit_forms_list_their_poles() {
    let document = run("terms qubit --order 3 --only --form explicit --format json").json();
    let poles = serde_json::json!([
        "omega",
        "2*omega0 - 3*omega",
        "2*omega0 - omega",
        "2*omega0 + omega",
        "2*omega0 + 3*omega"
    ]);
    assert_eq!(document["amplitudes"][0]["resonances"], poles);
}

fn line(request: &str, frequency: &str) -> Value {
    let document = run(&format!("rates {request} --format json")).json();
    list(&document["rates"]).iter().find(|line| line["frequency"] == frequency).unwrap().clone()
}

#[test]
fn rates_give_the_known_couplings() {
    let three_photon = line("qubit --order 3 --to 1", "3*omega");
    assert_eq!(
        (&three_photon["order"], text(&three_photon["condition"])),
        (&3.into(), "2*omega0 - 3*omega")
    );
    assert_eq!(three_photon["on_resonance"]["coupling"], "-g^3/(32*omega^2)");
    assert_eq!(three_photon["rate"], "pi*g^6/(512*omega^4)");
    assert_eq!(
        line("bragg --order 3 --to 3", "-3*delta")["on_resonance"]["coupling"],
        "Omega^3/(512*omega_r^2)"
    );
    assert_eq!(
        line("bragg --order 3 --to 3 --set delta=12*omega_r", "-36*omega_r")["coupling"],
        "Omega^3/(512*omega_r^2)"
    );
    let raman = line("raman --order 2 --to f --set Gamma=0", "-omega_p + omega_s");
    assert_eq!(
        raman["on_resonance"]["coupling"],
        "-Omega_p*Omega_s*exp(i*phi)/(4*(omega_e - omega_p))"
    );
}

#[test]
fn the_first_order_probability_is_that_of_the_series() {
    let probability = Calculator::for_example("fermi")
        .with("t", T)
        .value(text(&line("fermi --order 1", "E")["probability"]));
    let amplitude = order_value(&Model::example("fermi").unwrap(), &Options::order(1), "fin", 1, T);
    assert_close(probability, amplitude.norm_sqr().into(), 1e-14);
    assert!(line("raman --order 1", "-omega_p")["probability"].is_null());
}

#[test]
fn a_resonant_state_on_the_way_is_reported() {
    let blocked = line("qubit --order 3 --to 1 --set omega=2*omega0", "6*omega0");
    assert_eq!(
        (&blocked["coupling"], &blocked["resonant_intermediate"]),
        (&Value::Null, &serde_json::json!({"state": "1", "order": 1}))
    );
    assert_eq!(
        line("anharmonic --order 2 --to 8", "-2*Omega")["on_resonance"]["resonant_intermediate"]["state"],
        "6"
    );
}
