//! Level shifts and effective Hamiltonians against textbooks, and what they refuse.

use dysongen::{Complex64, Model, Options};
use serde_json::Value;

use crate::support::calculator::Calculator;
use crate::support::{Folder, assert_close, assert_contains, complex, list, run, run_on, text};

const ZZ: &str = "E(1,1)-E(1,0)-E(0,1)+E(0,0)";

fn values(document: &Value, key: &str) -> Vec<String> {
    list(&document[key]).iter().map(|item| text(&item["value"]).to_owned()).collect()
}

#[test]
fn the_quartic_ground_state_is_that_of_bender_and_wu() {
    let document = run("shifts quartic --order 5 --set omega=1 --format json").json();
    let series = ["1/2", "3*g/4", "-21*g^2/8", "333*g^3/16", "-30885*g^4/128", "916731*g^5/256"];
    assert_eq!(values(&document, "elements"), series);
}

#[test]
fn a_series_that_diverges_says_so() {
    assert_contains(&run("shifts quartic --order 40").err, &["grow after order 3", "diverges"]);
    assert_eq!(run("shifts quartic --order 20").err, "");
}

#[test]
fn a_general_level_gives_each_fixed_one() {
    let general = run("shifts transmons --from m,n --order 4 --format json").json();
    for (m, n) in [(0, 0), (1, 0), (2, 3)] {
        let fixed = run(&format!("shifts transmons --from {m},{n} --order 4 --format json")).json();
        let calculator = Calculator::for_example("transmons")
            .with("m", m)
            .with("n", n)
            .with_definitions(&general);
        let want = complex(&list(&fixed["elements"]).last().unwrap()["number"]);
        let got = calculator.value(values(&general, "elements").last().unwrap());
        assert_close(got / want, Complex64::ONE, 1e-7);
    }
}

#[test]
fn the_resonance_lies_where_shirley_has_it() {
    let model = "sites = 'q: qubit'\nh0 = 'w0/2*Z(q)'\nv = '2*b*cos(w*t)*X(q)'\nfrom = 0\n\
                 parameters = { w0 = 1, w = 1, b = 0.01 }";
    let line = &run_on(model, "rates - --order 6 --format json").json()["rates"][0];
    assert_eq!(line["shifted_resonance"]["symbol"], "w");
    assert_eq!(line["shifted_resonance"]["value"], "w0 + b^2/w0 + b^4/(4*w0^3) - 35*b^6/(32*w0^5)");
    let calculator = Calculator::for_model("").with("w0", 1).with("b", 0.01);
    let calculator = calculator.with("w", text(&line["shifted_resonance"]["value"]));
    let shifted = format!("{} + ({})", text(&line["detuning"]), text(&line["shift"]));
    assert!(calculator.value(&shifted).norm() < 1e-14);
    assert_contains(
        &run_on(model, "rates - --order 2").success(),
        &["shifted       w = w0 + b^2/w0\n"],
    );
    assert_contains(
        &run_on(model, "emit latex - --show rates").success(),
        &[r"\frac{b^{2}}{w_{0}}"],
    );
}

#[test]
fn a_line_in_a_resonant_ladder_has_no_shift() {
    let line = &run("rates anharmonic --order 2 --to 6 --format json").json()["rates"][0];
    assert!(line["shift"].is_null());
}

#[test]
fn the_hubbard_dimer_has_its_singlet() {
    let model = "sites = ['up: fermion[2]', 'dn: fermion[2]']\nfrom = '1,0,0,1'\n\
                 h0 = 'U*sum(j, 0, 1, n(up[j])*n(dn[j]))'\n\
                 v = '-J*(cdag(up[1])*c(up[0]) + cdag(dn[1])*c(dn[0])) + h.c.'\n\
                 parameters = { U = 8, J = 0.5 }";
    let result =
        dysongen::effective(&Model::parse(model).unwrap(), &Options::order(4), &[]).unwrap();
    assert_eq!((result.states().len(), result.notes().len()), (2, 1));
    // The triplet stays at zero, so the singlet is the trace.
    let calculator = Calculator::for_model("").with("U", 7).with("J", 3);
    let diagonal = result.elements().into_iter().filter(|element| element.from == element.to);
    let trace = diagonal.map(|element| calculator.value(&element.value.to_string())).sum();
    assert_close(trace, calculator.value("-4*J^2/U + 16*J^4/U^3"), 1e-14);
    assert!(run_on(model, "shifts - --order 1").success().contains("zero"));
    assert_contains(&run_on(model, "shifts -").refusal(), &["|0,1,1,0>", "order 2", "`effective`"]);
}

#[test]
fn a_combination_cancels_what_cancels() {
    let document =
        run(&format!("shifts transmons --combine {ZZ} --names auto --format json")).json();
    let [zz] = values(&document, "combination").try_into().unwrap();
    assert_eq!(zz.matches('/').count(), 5, "{zz}");
    let calculator = Calculator::for_example("transmons");
    let textbook = "2*J^2*(1/(Delta - alpha_b) - 1/(Delta + alpha_a) + 1/(Sigma + alpha_a) + 1/(Sigma + alpha_b) - 2/(Sigma + alpha_a + alpha_b))";
    assert_close(calculator.value(&zz) / calculator.value(textbook), Complex64::ONE, 1e-12);
    let anharmonicity =
        run("shifts quartic --order 1 --combine (E(n+2)-2*E(n+1)+E(n))/2 --format json");
    assert_eq!(values(&anharmonicity.json(), "combination"), ["3*g/2"]);
}

#[test]
fn a_sweep_gives_what_each_setting_does() {
    let folder = Folder::new();
    let request = format!("shifts transmons --order 4 --combine {ZZ}");
    let swept =
        folder.run(&format!("{request} --sweep omega_b=4.5,4.783,5 --format csv --plot zz.svg"));
    assert_contains(&swept.err, &["omega_b = 4.783", "|2,0>", "--from 2,0"]);
    let rows: Vec<_> = csv::Reader::from_reader(swept.out.as_bytes()).records().flatten().collect();
    assert_eq!((&rows[1][3], &rows[1][5]), ("", "false"));
    let json = run(&format!("{request} --sweep omega_b=4.5,4.783,5 --format json")).json();
    let combined: Vec<_> =
        list(&json["results"]).iter().filter(|row| row["from"].is_null()).collect();
    for at in [0, 2] {
        let alone = run(&format!("{request} --set omega_b={} --format json", &rows[at][0])).json();
        let sum: Complex64 =
            list(&alone["combination"]).iter().map(|x| complex(&x["number"])).sum();
        assert_close(rows[at][3].parse::<f64>().unwrap() / sum, Complex64::ONE, 1e-14);
        assert_close(complex(&combined[at]["number"]) / sum, Complex64::ONE, 1e-14);
    }
    assert_contains(&run("shifts transmons --sweep Delta=1,2").err, &["nothing here depends"]);
    assert_contains(&folder.read("zz.svg"), &["E(1,1)-E(1,0)", "blank where"]);
}

#[test]
fn frames_are_found_or_given() {
    let frame = |more: &str| {
        let request = format!("effective qubit --from 0 --from 1 --order 3 --format json {more}");
        run(request.trim()).json()["states"][1]["frame"].clone()
    };
    assert_eq!(frame("--set omega0=151"), "3*omega");
    assert_eq!(frame("--set omega0=151 --frame 1=omega"), "omega");
    assert_contains(&run("effective qubit --from 0 --from 1 --frame 1=7").err, &["not coupled"]);
}

#[test]
fn what_has_no_shift_is_refused_by_its_cause() {
    for (request, cause) in [
        ("shifts ramp", "dies away"),
        ("shifts qubit --order any", "fixed order"),
        ("shifts qubit --to 1", "--to"),
        ("shifts qubit --picture interaction", "--picture"),
        ("shifts qubit --frame 1=omega", "--frame"),
        ("effective qubit --combine E(0)", "--combine"),
        ("emit latex qubit --combine E(0)", "--combine"),
        ("effective qubit --frame 1=omega", "not among"),
        ("shifts qubit --combine E(0)*E(1)", "not linear"),
        ("shifts qubit --combine E(0", "not closed"),
        ("shifts qubit --combine E(7)", "--combine"),
        ("shifts quartic --order 5000", "limit"),
        ("shifts qubit --combine 2", "names no energy"),
        ("shifts qubit --sweep g=1:2:3 --format sympy", "--sweep"),
        ("shifts quartic --from n --format csv", "`n` has no value"),
        ("effective anharmonic --set Omega=2*omega", "degenerate partners"),
    ] {
        assert_contains(&run(request).refusal(), &[cause]);
    }
    let ramp = "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 't*X(q)'\nfrom = 0";
    assert_contains(&run_on(ramp, "shifts -").refusal(), &["power of t"]);
}
