//! Golden-rule lines against closed forms and against `eval`.

use serde_json::Value;

use crate::support::calculator::Calculator;
use crate::support::{assert_close, assert_contains, complex, list, run, run_on, text};

const BOTH_DECAY: &str = include_str!("../data/models/both_decay.toml");

fn lines(model: &str, options: &str) -> Vec<Value> {
    list(&run_on(model, &format!("rates - {options} --format json")).json()["rates"]).to_vec()
}

#[test]
fn widths_add() {
    assert_eq!(lines(BOTH_DECAY, "--order 1")[0]["width"], "Ga + Gb");
    let pulse = BOTH_DECAY.replace("-i*w*t", "-i*w*t - k*t").replace("{ E", "{ k = 0.5, E");
    let line = &lines(&pulse, "--order 1")[0];
    assert_eq!((&line["width"], &line["rate"]), (&"2*k + Ga + Gb".into(), &Value::Null));
    assert_contains(&run_on(&pulse, "rates - --order 1").success(), &["no steady rate"]);

    // All that reaches b decays from there, so the final probability is Gb ∫|A|² dt.
    let eval =
        run_on(&pulse, "eval - --order 1 --to b --set E=6 --time 0:40:4001 --format json").json();
    let integral: f64 =
        list(&eval["results"]).iter().map(|row| 0.01 * row["probability"].as_f64().unwrap()).sum();
    let calculator =
        Calculator::for_model("[parameters]\nk = 0.5\nE = 6\nw = 5\ng = 0.001\nGa = 1\nGb = 1");
    assert_close(
        calculator.value(text(&line["final_probability"])),
        integral.into(),
        1e-7 * integral,
    );
}

#[test]
fn a_pulse_leaves_its_final_probability_at_any_order() {
    let model =
        "sites = 's: levels(3)'\nh0 = 'D*|1><1| + E*|2><2|'\nv = 'g*exp(-i*w*t - k*t)*shift(s, 1) + h.c.'\nfrom = 0
[parameters]\nD = 1.5\nE = 4.2\nw = 2\nk = 0.3\ng = 0.1";
    for order in [1, 2] {
        let line = &lines(model, &format!("--order {order} --to {order}"))[0];
        let eval =
            run_on(model, &format!("eval - --order {order} --to {order} --time 200 --format json"))
                .json();
        let right = complex(&eval["results"][0]["amplitude"]).norm_sqr();
        assert_close(
            Calculator::for_model(model).value(text(&line["final_probability"])),
            right.into(),
            1e-12 * right,
        );
    }
}

#[test]
fn a_line_goes_on_to_the_first_order_that_does_not_cancel() {
    let model = include_str!("../data/models/cancelled.toml");
    let [line] = &lines(model, "--order 3 --to f")[..] else { panic!("there is one line") };
    assert_eq!((&line["order"], &line["coupling"]), (&3.into(), &"-2*g^3/D^2".into()));
    assert_eq!(list(&line["cancelled_orders"]), [2]);
    assert_contains(&run_on(model, "rates - --order 2 --to f").success(), &["try a higher order"]);

    // Order 2 cancels only on resonance, and order 4 passes states that are resonant but not
    // coupled.
    let chain = "sites = 's: levels(a, b, c, x, y, z, f)'\nh0 = 'D*(|b><b| - |c><c| + |x><x| + |y><y| + |z><z|)'\nfrom = 'a'
v = 'g*(|b><a| + |c><a| + |a><b| + |a><c| + |f><b| + |f><c| + |x><a| + |y><x| + |z><y| + |f><z|)'\nsymbols = ['D', 'g']";
    assert_eq!(lines(chain, "--order 4 --to f")[0]["coupling"], "-g^4/D^3");
}

#[test]
fn lines_that_the_drive_cannot_be_tuned_to_come_last() {
    let document = run("rates qubit --order 3 --format json").json();
    let found: Vec<_> = list(&document["rates"])
        .iter()
        .map(|line| (text(&line["frequency"]), line["remark"].as_str()))
        .collect();
    let (negative, same) = (Some("nonpositive_frequency"), Some("same_state"));
    let right = [
        ("omega", None),
        ("3*omega", None),
        ("-omega", negative),
        ("-3*omega", negative),
        ("-2*omega", same),
        ("2*omega", same),
    ];
    assert_eq!(found, right);
    let raman = run("rates raman --order 2 --to f --set omega_s=96 --format json").json();
    assert_eq!(raman["rates"][0]["remark"], Value::Null);
}

#[test]
fn the_coupling_on_resonance_is_that_of_setting_the_value() {
    let model = include_str!("../data/models/root_on_resonance.toml");
    let find = |options, frequency| {
        lines(model, options).into_iter().find(|line| line["frequency"] == frequency).unwrap()
    };
    let there = &find("--order 1", "-w")["on_resonance"];
    assert_eq!(
        (&there["value"], &there["coupling"]),
        (&"-E".into(), &find("--order 1 --set w=-E", "E")["coupling"])
    );
    // The adjoint of g·sqrt(−1)/2.
    let value = Calculator::for_model("[parameters]\nE = 1\ng = 2").value(text(&there["coupling"]));
    assert_close(value, -dysongen::Complex64::I, 1e-15);
}
