//! Formulas stand as a textbook has them.

use std::f64::consts::PI;

use dysongen::Complex64;

use crate::support::calculator::Calculator;
use crate::support::random_model::random_pulses;
use crate::support::{assert_close, assert_contains, complex, list, run, run_on, text};

const ATOM: &str = "sites = 'q: levels(g, e)'\nfrom = 'g'\n";

/// The one value of this order in a list of a JSON document.
fn value_of(model: &str, arguments: &str, key: &str, order: u64) -> String {
    let document = run_on(model, &format!("{arguments} --format json")).json();
    let item = list(&document[key]).iter().find(|item| item["order"] == order).unwrap();
    text(item.get("value").unwrap_or_else(|| &item["terms"][0]["coefficient"])).into()
}

#[test]
fn linear_modes_shift_linearly_with_their_levels() {
    let model = "sites = ['A: boson', 'B: boson', 'C: boson']\nh0 = 'w*n(A) + b*n(B) + c*n(C)'\n\
                 v = 'g*adag(A)*(a(B) + a(C)) + h.c.'\nparameters = { w = 5, b = 4.3, c = 3.1, g = 0.05 }";
    assert_eq!(
        value_of(model, "shifts - --from n,m,k --order 4", "elements", 4),
        "g^4*((n - k)*(w - b)/(w - c)^3 - (n - m)*(w - c)/(w - b)^3)/(b - c)"
    );
}

#[test]
fn the_angle_of_a_coupling_drops_out_of_every_output() {
    let model = "sites = 'q: qubit'\nh0 = 'w/2*Z(q)'\nv = 'g*(cos(x)*X(q) + sin(x)*Y(q))'\nfrom = '0'\n\
                 parameters = { w = 1, g = 0.01, x = 0.3 }";
    for request in [
        "shifts - --order 4",
        "shifts - --order 4 --format sympy",
        "terms - --to 0 --order 4",
        "terms - --to 0 --order 4 --format json",
        "terms - --to 0 --order 4 --form explicit",
        "terms - --order 4 --probability",
    ] {
        let printed = run_on(model, request).success();
        assert!(!printed.contains("cos(x)") && !printed.contains("sin(x)"), "{request}: {printed}");
    }
}

#[test]
fn a_term_that_is_zero_in_disguise_is_left_out() {
    let model = format!(
        "{ATOM}h0 = 'w*|e><e|'\nv = '(cos(x)^2 + sin(x)^2 - 1)*|e><g|'\nsymbols = ['w', 'x']"
    );
    for form in ["divided", "explicit"] {
        let printed = run_on(&model, &format!("terms - --order 1 --form {form}")).success();
        assert!(!printed.contains("order 1"), "{printed}");
    }
}

#[test]
fn a_fringe_is_a_product_with_the_named_detuning() {
    let model = format!(
        "{ATOM}h0 = 'w*|e><e|'\nv = 'g*(window(0, tau) + window(tau + T, 2*tau + T))*exp(-i*nu*t)*|e><g| + h.c.'\n\
         parameters = {{ w = 30, nu = 29.3, Delta = 'w - nu', g = 0.2, tau = 1.5, T = 6 }}"
    );
    assert_eq!(
        value_of(&model, "terms - --probability --to e --names auto", "probabilities", 2),
        "16*g^2*sin(Delta*tau/2)^2*cos(Delta*(tau + T)/2)^2/Delta^2"
    );
}

#[test]
fn a_forced_oscillator_has_poissons_probabilities() {
    let model = "sites = 'x: boson'\nh0 = 'w*n(x)'\nv = 'f*(a(x) + adag(x))'\nfrom = '0'\nsymbols = ['w', 'f']";
    assert_eq!(
        value_of(model, "terms - --probability --to 3 --order 6", "probabilities", 6),
        "32*f^6*sin(w*t/2)^6/(3*w^6)"
    );
}

#[test]
fn probabilities_of_random_pulses_are_those_of_the_amplitudes() {
    for model in random_pulses(12) {
        let request = model.request();
        let numbers = format!("eval - {request} --time {} --format json", model.t);
        let numbers = run_on(&model.text, &numbers).json();
        let formulas =
            format!("terms - {request} --at {} --probability --names auto --format json", model.t);
        let formulas = run_on(&model.text, &formulas).json();
        let calculator = model.calculator().with_definitions(&formulas);
        for item in list(&formulas["probabilities"]) {
            let is_it =
                |row: &&serde_json::Value| row["from"] == item["from"] && row["to"] == item["to"];
            let row = list(&numbers["results"]).iter().find(is_it).unwrap();
            let orders = Vec::from_iter(list(&row["orders"]).iter().map(complex));
            let order = item["order"].as_u64().unwrap() as usize;
            let right: Complex64 = (0..=order).map(|p| orders[p] * orders[order - p].conj()).sum();
            let value = text(&item["value"]);
            assert!(
                !value.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == "i")
            );
            assert_close(calculator.value(value), right, 1e-7 * (1.0 + right.norm()));
        }
    }
}

#[test]
fn a_real_response_has_no_i() {
    let printed = run("terms bloch --observe |e><e| --steady").success();
    assert_contains(&printed, &["(omega0 - omega)^2"]);
    assert!(!printed.split_once("order 2").unwrap().1.contains("i*"), "{printed}");
}

#[test]
fn a_response_names_its_resonances_and_gives_conjugates_once() {
    let request = "terms mixing --observe dipole --steady";
    let printed = run(&format!("{request} --names auto")).success();
    assert_contains(&printed, &["Omega_ag = omega_a - i*Gamma_a/2", "conjugate of <O>[w]"]);
    assert!(!printed.contains("<O>[-omega"), "{printed}");

    let names = printed.split_once("\nwith").unwrap().1.split("\n\n").next().unwrap().lines();
    let names = names.filter_map(|line| line.trim().split_once(" = "));
    let calculator =
        names.fold(Calculator::for_example("mixing"), |all, (name, x)| all.with(name, x));
    let document = run(&format!("{request} --format json")).json();
    let terms =
        Vec::from_iter(list(&document["amplitudes"]).iter().flat_map(|x| list(&x["terms"])));
    assert_eq!(terms.len(), 13);
    let equations = Vec::from_iter(printed.split("\n  <O>[").skip(1));
    assert_eq!(equations.len(), 7);
    for equation in equations {
        let (frequency, formula) =
            equation.split("\n\n").next().unwrap().split_once("] = ").unwrap();
        let term = terms.iter().find(|term| term["frequency"] == frequency).unwrap();
        let right = calculator.value(text(&term["coefficient"]));
        assert_close(calculator.value(&formula.replace('\n', "")) / right, Complex64::ONE, 1e-12);
    }

    // The two frequencies of an observable that is not Hermitian have nothing to do with each other.
    let lowering = run("terms mixing --observe |g><a| --steady --order 1").success();
    assert_contains(&lowering, &["<O>[omega1]", "<O>[-omega1]"]);
}

#[test]
fn a_sum_frequency_is_no_detuning() {
    let model = "sites = ['A: boson', 'B: boson']\nh0 = 'u*n(A) + w*n(B) - K*n(A)^2'\n\
                 v = 'g*(a(A) + adag(A))*(a(B) + adag(B))'\nparameters = { u = 5, w = 4.3, K = 0.1, g = 0.01 }";
    for state in ["1,1", "m,n"] {
        let printed =
            run_on(model, &format!("shifts - --from {state} --order 4 --names auto")).success();
        let names = printed.split_once("\nwith").unwrap().1.split("\n\n").next().unwrap().lines();
        for (name, value) in names.filter_map(|line| line.trim().split_once(" = ")) {
            assert!(!value.contains("u + w") || name.starts_with("Sigma"), "{printed}");
            assert!(!value.contains("u - w") || name.starts_with("Delta"), "{printed}");
        }
        assert!(printed.contains("Sigma"), "{printed}");
    }
    assert!(!run("shifts qubit --names auto").success().contains("with"));
}

#[test]
fn a_matrix_of_floats_gives_rounded_decimals_that_are_marked() {
    let entry = |k: f64| (k * PI).sin().abs() + k;
    let [a, b, c, d, e] = [1.1, 2.3, 0.15, 0.27, 0.33].map(entry);
    let model = format!(
        "sites = 's: levels(3)'\nh0 = 'H0'\nv = 'g*M'\nfrom = '0'\n[parameters]\ng = 0.01\n\
         [operators.H0]\nsite = 's'\nmatrix = [[0, 0, 0], [0, {a}, 0], [0, 0, {b}]]\n\
         [operators.M]\nsite = 's'\nmatrix = [[0, {c}, {d}], [{c}, 0, {e}], [{d}, {e}, 0]]"
    );
    let right = -c * c / a - d * d / b;
    let exact = value_of(&model, "shifts - --order 3", "elements", 2);
    assert!(exact.len() > 60 && !exact.contains(['.', '…']), "{exact}");
    let printed = run_on(&model, "shifts - --order 3").success();
    assert_contains(
        &printed,
        &[&format!("order 2   {right:.10}…*g^2"), "is rounded to ten digits"],
    );

    let longest =
        |text: &str| text.split(|c: char| !c.is_ascii_digit()).map(str::len).max().unwrap();
    for request in [
        "terms - --order 3",
        "terms - --order 3 --form explicit",
        "terms - --probability",
        "rates -",
    ] {
        let printed = run_on(&model, request).success();
        assert!(longest(&printed) <= 14, "{request}: {printed}");
    }
    let page = run_on(&model, "emit latex - --show shifts --names none").success();
    assert_contains(&page, &["{\\ldots}", "is rounded to ten digits"]);
    assert!(!page.contains("H_0 = H_{0}"), "{page}");
    // Whole numbers that came from no decimal stay exact.
    assert!(!run("shifts quartic --order 20").success().contains('…'));
}

#[test]
fn a_short_series_stands_on_one_line() {
    let page = run("emit latex quartic --show shifts --order 7").success();
    assert_eq!(page.matches("\\dysonbegin E").count(), 1, "{page}");
    let page = run("emit latex quartic --show shifts --order 0 --set omega=1").success();
    assert!(page.contains("\\frac{1}{2}") && !page.contains("\\approx"), "{page}");
}

#[test]
fn an_effective_hamiltonian_is_a_matrix() {
    let page = run("emit latex hubbard --show effective").success();
    assert_contains(&page, &["In the basis", "\\begin{pmatrix}"]);
    assert!(!page.contains("\\ensuremath{|}"), "a ket in a note is typeset: {page}");
    assert_contains(&run("effective hubbard").success(), &["a row and a column"]);
}

#[test]
fn a_page_does_not_contradict_its_model() {
    let model = format!(
        "{ATOM}h0 = 'w*|e><e|'\nv = 'window(0, T)*d/hbar*|e><g| + h.c.'\nparameters = {{ w = 1, T = 2, d = 1, hbar = 3 }}"
    );
    let page = run_on(&model, "emit latex - --order 1").success();
    assert_contains(&page, &["\\Theta(t) - \\Theta(t - T)", "\\hbar"]);
    assert!(!page.contains("\\hbar = 1") && !page.contains("window"), "{page}");
}

#[test]
fn the_start_may_be_a_symbol_with_no_default() {
    let model = format!(
        "{ATOM}h0 = 'w*|e><e|'\nv = 'g*cos(t)*|e><g| + h.c.'\nsymbols = ['s']\n[parameters]\nw = 1.3\ng = 0.1"
    );
    for start in ["s", "t0"] {
        let value = value_of(
            &model,
            &format!("terms - --start {start} --probability --to e"),
            "probabilities",
            2,
        );
        let calculator = Calculator::for_model(&model).with(start, 0.7).with("t", 2.1);
        let row =
            run_on(&model, "eval - --start 0.7 --time 2.1 --order 1 --to e --format json").json();
        assert_close(
            calculator.value(&value),
            row["results"][0]["probability"].as_f64().unwrap().into(),
            1e-12,
        );
    }
    assert_contains(&run("terms ramsey --start t0 --order 1").success(), &["t = t0"]);
    assert_contains(&run("terms qubit --start omeg").refusal(), &["did you mean"]);
}

#[test]
fn the_first_order_points_to_its_probability() {
    assert_contains(&run("terms qubit --order 1 --probability").success(), &["need --order 2"]);
}

#[test]
fn the_logarithm_of_a_negative_number_is_not_taken_for_real() {
    let model = "sites = 'q: levels(g, e)'\nh0 = '0'\nv = 'log(-2)*|e><g| + h.c.'\nfrom = 'g'";
    let document = run_on(model, "terms - --probability --to e --format json").json();
    let formula = text(&list(&document["probabilities"])[0]["value"]);
    let found = Calculator::default().with("t", 1).value(formula);
    assert_close(found, (2f64.ln().powi(2) + PI * PI).into(), 1e-14);
}
