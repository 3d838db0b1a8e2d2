//! Expectation values, initial states, decay and the steady response, against closed forms.

use dysongen::{Complex64, Model, Options, Sampling};

use crate::support::calculator::Calculator;
use crate::support::{
    Folder, amplitudes, assert_close, assert_contains, complex, list, run, run_on, text,
};

const CAVITY: &str =
    "sites = 'x: boson'\nh0 = '3*n(x)'\nv = '0.2*exp(-3*i*t)*adag(x) + h.c.'\nfrom = 0\n";

fn with_jumps(model: &str, jumps: &str) -> String {
    format!("jumps = [{jumps}]\n{model}")
}

#[test]
fn a_two_level_line_saturates_as_the_textbook_says() {
    let request = "bloch --set gamma=0 --order 8 --steady --observe |e><e|";
    let formulas = run(&format!("terms {request} --format json")).json();
    let numbers = run(&format!("eval {request} --sweep omega=19:21:41 --format json")).json();
    for row in list(&numbers["results"]) {
        let omega = row["parameters"]["omega"].as_f64().unwrap();
        // (Ω²/4)/(Δ² + Γ²/4 + Ω²/2) is x/2 − x²/2 + x³/2 − …
        let x = 0.4 * 0.4 / 2.0 / ((20.0 - omega).powi(2) + 1.1 * 1.1 / 4.0);
        assert_eq!((text(&row["frequency"]), list(&formulas["amplitudes"]).len()), ("0", 4));
        for (formula, k) in list(&formulas["amplitudes"]).iter().zip(1..) {
            let (right, [term]) = (Complex64::from(-(-x).powi(k) / 2.0), list(&formula["terms"]))
            else {
                panic!("{formula}")
            };
            assert_close(
                Calculator::for_example("bloch")
                    .with("omega", omega)
                    .value(text(&term["coefficient"])),
                right,
                1e-12,
            );
            assert_close(complex(&row["orders"][2 * k as usize]), right, 1e-12);
            assert!(row["rounding"][2 * k as usize].as_f64().unwrap() > 0.0);
        }
    }
}

#[test]
fn what_lasts_is_what_late_times_have() {
    let orders = |flags: &str| {
        let document =
            run(&format!("eval mixing --order 3 --observe dipole --format json {flags}")).json();
        Vec::from_iter(
            list(&document["results"])
                .iter()
                .map(|row| (row["frequency"].clone(), complex(&row["value"]))),
        )
    };
    let late = orders("--time 80")[0].1;
    assert_close(orders("--steady --time 80")[0].1, late, 1e-12);
    let phase = |frequency| {
        (-Complex64::I * 80.0 * Calculator::for_example("mixing").value(text(frequency))).exp()
    };
    assert_close(
        orders("--steady").iter().map(|(frequency, factor)| factor * phase(frequency)).sum(),
        late,
        1e-12,
    );
}

#[test]
fn a_steady_sweep_may_pass_where_frequencies_meet() {
    let value = |flags: &str| {
        amplitudes(
            "",
            &format!("eval mixing --order 3 --observe dipole --steady --time 1 {flags}"),
            "dipole",
        )
    };
    for (swept, omega) in value("--sweep omega1=0,7.27,5").into_iter().zip(["0", "7.27", "5"]) {
        assert_close(swept, value(&format!("--set omega1={omega}"))[0], 1e-12);
    }
}

#[test]
fn a_high_steady_order_needs_no_formula() {
    let request = "models/kerr.toml --from 0 --observe a(x) --set F=0.1 --time 100";
    let late = amplitudes("", &format!("evolve {request}"), "a(x)")[0];
    assert!(
        (amplitudes("", &format!("eval {request} --order 7 --steady"), "a(x)")[0] - late).norm()
            < 1e-7
    );
}

#[test]
fn a_lossy_cavity_keeps_a_coherent_state() {
    let model = with_jumps(CAVITY, "'sqrt(0.5)*a(x)'");
    let (decay, steady) = ((-0.25f64 * 2.0).exp(), Complex64::new(0.0, -0.8));
    let field = (steady + (Complex64::new(1.0, 0.5) - steady) * decay) * Complex64::cis(-6.0);
    for command in ["eval --order 2", "evolve"] {
        let request =
            format!("{command} - --from coherent(1+i/2) --time 2 --observe a(x) --observe n(x)");
        assert_close(amplitudes(&model, &request, "a(x)")[0], field, 1e-9);
        assert_close(amplitudes(&model, &request, "n(x)")[0], field.norm_sqr().into(), 1e-9);
    }
    assert_close(
        amplitudes(&model, "evolve - --from coherent(1+i/2) --time 2", "0")[0],
        (-field.norm_sqr()).exp().into(),
        1e-9,
    );
    // Nothing overflows long after all has decayed.
    assert_close(
        amplitudes(&model, "eval - --from 3 --time 1e4 --observe n(x)", "n(x)")[0],
        0.64.into(),
        1e-9,
    );
}

#[test]
fn a_thermal_state_is_a_mixture() {
    for command in ["eval --order 2", "evolve"] {
        let means = amplitudes(
            CAVITY,
            &format!("{command} - --from thermal(1.5) --time 2 --observe n(x)"),
            "n(x)",
        );
        assert_close(means[0], (1.5 + 0.16).into(), 1e-9);
        assert_close(
            amplitudes(CAVITY, &format!("{command} - --from thermal(1.5) --time 0"), "2")[0],
            (0.4 * 0.36).into(),
            1e-12,
        );
        let swept = amplitudes(
            &format!("{CAVITY}symbols = 'm'"),
            &format!("{command} - --from thermal(m) --sweep m=0,2 --time 0 --observe n(x)"),
            "n(x)",
        );
        assert_close(swept[0] + swept[1], 2.0.into(), 1e-9);
    }
    let warm = with_jumps(&CAVITY.replace("0.2*", "0*"), "'sqrt(1.3)*a(x)', 'sqrt(0.3)*adag(x)'");
    assert_close(
        amplitudes(&warm, "evolve - --time 2 --observe n(x)", "n(x)")[0],
        (0.3 * (1.0 - (-2f64).exp())).into(),
        1e-9,
    );
    for command in ["terms -", "eval - --time 1", "emit rust -"] {
        assert_contains(
            &run_on(&warm, command).refusal(),
            &["cycle", "|0><0| -> |1><1| -> |0><0|", "`evolve`"],
        );
    }
    assert_contains(
        &run_on(with_jumps(CAVITY, "'adag(x)'"), "terms -").refusal(),
        &["jumps in a row"],
    );
}

#[test]
fn superpositions_are_linear_and_taken_as_written() {
    for command in [
        "eval qubit --order 3",
        "evolve qubit",
        "evolve qubit --start 0.1 --picture interaction",
        "eval ramsey",
        "evolve drag",
    ] {
        let value =
            |from: &str| amplitudes("", &format!("{command} --time 0.3 --from {from}"), "1")[0];
        assert_close(
            value("3*|0>-4i|1>"),
            3.0 * value("0") - 4.0 * Complex64::I * value("1"),
            1e-8,
        );
    }
    let finished = run("evolve qubit --time 1 --from |0>+|1>");
    assert_contains(&finished.err, &["total probability 2, and is taken as it is written"]);
    assert!(!finished.err.contains("Hermitian"));
    assert_eq!(run("terms qubit --from cos(g)*|0>+sin(g)*|1>").err, "");
    let cat =
        amplitudes(CAVITY, "evolve - --time 0 --from |coherent(2)>-|coherent(-2)> --to 1", "1");
    assert_close(cat[0], (4.0 * (-2f64).exp()).into(), 1e-12);
    let formula = run_on(
        CAVITY.replace("boson", "boson(3)") + "symbols = 'b'",
        "terms - --order 0 --from coherent(b) --to 2 --format json",
    )
    .json();
    let weight = Calculator::for_example("qubit")
        .with("b", 0.7)
        .value(text(&formula["amplitudes"][0]["terms"][0]["coefficient"]));
    assert_close(weight, (0.49 / 2f64.sqrt() * (-0.245f64).exp()).into(), 1e-14);
}

#[test]
fn a_star_is_any_level() {
    for command in ["eval rabi --order 4", "evolve rabi"] {
        let rows = |flags: &str| {
            run(&format!("{command} --time 0.5 --format json {flags}")).json()["results"].clone()
        };
        let (all, chosen) = (rows(""), rows("--to 1,*"));
        let matching =
            Vec::from_iter(list(&all).iter().filter(|row| text(&row["to"]).starts_with("1,")));
        assert!(
            matching.len() > 1
                && matching.len() == list(&chosen).len()
                && matching.len() < list(&all).len()
        );
        for (got, want) in list(&chosen).iter().zip(matching) {
            assert_close(complex(&got["amplitude"]), complex(&want["amplitude"]), 1e-12);
        }
    }
    assert_contains(&run("terms rabi --order 1 --to *,9").err, &["|*,9> can't be reached"]);
}

#[test]
fn an_observable_prunes_the_walk() {
    let model = Model::parse(
        "sites = 's: qubit[30]'\nh0 = 'sum(j, 0, 29, Z(s[j]))'\nv = 'sum(j, 0, 29, X(s[j]))/10'",
    )
    .unwrap();
    let mut options = Options::order(3).from(&"0".repeat(30)).observe("Z(s[4])");
    // All pairs of the third order would be 36,000.
    options.max_vertices = 2000;
    let results = dysongen::evaluate(&model, &options, &Sampling::at([0.5])).unwrap();
    assert_close(results.rows()[0].orders()[2], (-0.02 * 0.5f64.sin().powi(2)).into(), 1e-14);
}

#[test]
fn tables_and_plots_name_the_observable() {
    let folder = Folder::new();
    let csv = folder.run("evolve bloch --time 0:3:4 --observe |e><e| --observe |g><e| --format csv --plot means.svg").success();
    assert_contains(&csv, &["t,from,observable,re,im,value,error\n", "3.0,g,|e><e|,0.052116933"]);
    assert_contains(&folder.read("means.svg"), &["expectation value", "Im ⟨ |g&gt;&lt;e| ⟩"]);
    let csv = folder.run("eval bloch --steady --observe |g><e| --sweep omega=17:23:50 --format csv --plot line.svg").success();
    assert_contains(&csv, &["omega,frequency,from,observable,", "17.0,omega,g,"]);
    assert_contains(&folder.read("line.svg"), &["w = omega"]);
    let row = &run("evolve bloch --time 3 --to e --format json").json()["results"][0];
    assert!(
        (row["probability"].as_f64().unwrap() - 0.0521169335).abs() < 1e-9
            && row.get("amplitude").is_none()
    );
    assert_contains(
        &run("eval bloch --order 4 --set Omega=3 --time 3 --observe |e><e|").err,
        &["series of `|e><e|` has not converged"],
    );
    assert_eq!(
        run("eval mixing --order 3 --time 0:5:50 --observe dipole --set E1=0.02 --set E2=0.02").err,
        ""
    );
}

#[test]
fn each_path_has_a_diagram() {
    let svg = run("paths bloch --order 2 --only --observe |e><e| --format svg").success();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = |class| {
        Vec::from_iter(
            document
                .descendants()
                .filter(|node| node.attribute("class") == Some(class))
                .filter_map(|node| node.text()),
        )
    };
    assert_eq!((texts("coefficient"), texts("node").len()), (vec!["(−Ω²/4) exp(−it[y])"; 2], 6));
    assert_contains(
        &run("paths mixing --order 3 --observe dipole --format svg").refusal(),
        &["diagrams", "--limit"],
    );
    assert_contains(
        &run("paths bloch --order 2 --to g").success(),
        &["|g><g| -> |e><g| -> |e><e| -> |g><g|   P: ket:flip(atom), bra:flip(atom), jump"],
    );
}

#[test]
fn a_model_with_jumps_is_shown_on_single_states() {
    assert_contains(&run("show bloch").success(), &["on |g>\n", "on |e>\n"]);
    assert!(!run("show models/kerr.toml").success().contains("><"));
}

#[test]
fn an_observable_that_is_zero_only_so_far_has_not_converged() {
    let request = "eval qubit --time 0.001 --observe |1><1|(q) --order";
    assert_contains(&run(&format!("{request} 1")).err, &["the next orders"]);
    assert_eq!(run(&format!("{request} 2")).err, "");
}

#[test]
fn what_does_not_go_together_is_refused_by_name() {
    for (command, cause) in [
        ("terms qubit --observe Z(q) --to 1", "--to"),
        ("terms qubit --observe Z(q) --probability", "--probability"),
        ("terms qubit --observe X(q) --form summed", "summed form"),
        ("terms qubit --observe Z(q) --order any", "--observe"),
        ("terms qubit --observe t*Z(q)", "must not depend on time"),
        ("terms qubit --from |0>*|1>", "sum of kets"),
        ("terms qubit --from |0>+1", "sum of kets"),
        ("terms qubit --from |0>-|0>", "zero"),
        ("terms qubit --from |0>+|2>", "`2`"),
        ("terms qubit --from coherent(1)", "a state of a boson"),
        ("terms anharmonic --from coherent(1)", "needs a finite start"),
        ("evolve anharmonic --time 1 --from thermal(-1)", "not negative"),
        ("evolve anharmonic --time 1 --from coherent(1e9)", "limit"),
        ("terms qubit --steady", "nothing that decays"),
        ("terms ramsey --steady", "breakpoints"),
        ("paths bloch --steady", "--steady"),
        ("evolve bloch --steady", "--steady"),
        ("evolve bloch --time inf", "--steady"),
        ("eval bloch --time 1 --picture interaction", "--picture"),
        ("show qubit --observe Z(q)", "--observe"),
        ("rates bloch", "jumps"),
        ("shifts bloch", "jumps"),
        ("rates qubit --observe Z(q)", "--observe"),
        ("shifts qubit --from |0>+|1>", "superposition"),
    ] {
        assert_contains(&run(command).refusal(), &[cause]);
    }
    let chain = format!(
        "sites = 's: qubit[40]'\nh0 = '0'\nv = 'sum(j, 0, 39, X(s[j]))'\njumps = 'Sm(s[0])'\nfrom = '{}'",
        "0".repeat(40)
    );
    assert_contains(
        &run_on(chain, "evolve - --time 1 --max-vertices 40000").refusal(),
        &["elements of a density matrix"],
    );
}

#[test]
fn an_explicit_form_tells_apart_what_two_states_carry_over_a_breakpoint() {
    let model = "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 'window(1, 2)*exp(-i*t)*Sp(q) + h.c.'\nfrom = '0.6*|0>+0.8*|1>'";
    let document = run_on(model, "terms - --observe Z(q) --only --form explicit --format json");
    let (document, calculator) = (document.json(), Calculator::for_model(model));
    let terms = list(&document["amplitudes"][0]["terms"]).iter();
    let sum: Complex64 = terms.map(|term| calculator.value(text(&term["coefficient"]))).sum();
    assert_close(sum, (0.56 * (2.0 - 2.0 * 1f64.cos())).into(), 1e-13);
}

#[test]
fn orders_that_cancel_under_an_envelope_are_zero() {
    let model = "sites = 's: levels(g, e)'\nh0 = '|e><e|'\nv = 'sin(1.7*t + 0.3)*sech(t)*|e><e|'\nfrom = 'e'";
    let found = amplitudes(model, "eval - --order 4 --observe |e><e| --start 1 --time 5", "|e><e|");
    assert_close(found[0], Complex64::ONE, 1e-13);
}

#[test]
fn the_tail_of_a_state_is_kept_as_far_as_an_observable_or_gain_needs_it() {
    for (h0, from, observable, right) in [
        ("n(x)", "thermal(1)", "n(x)^8", 545_835.0),
        ("n(x)", "thermal(1)", "exp(0.5*n(x))", 1.0 / (2.0 - 0.5f64.exp())),
        ("i/2*n(x)", "coherent(1)", "1", (3f64.exp() - 1.0).exp()),
    ] {
        let model = format!("sites = 'x: boson'\nh0 = '{h0}'\nv = 'n(x)/1000'\nfrom = '{from}'");
        for command in ["eval", "evolve"] {
            let request = format!("{command} - --time 3 --observe {observable}");
            assert_close(amplitudes(&model, &request, observable)[0] / right, 1.0.into(), 1e-9);
        }
    }
    let diverging = run_on(CAVITY, "evolve - --from thermal(1) --observe exp(n(x)) --time 1");
    assert_contains(&diverging.refusal(), &["give its boson a cutoff"]);
}

#[test]
fn what_does_not_decay_at_one_setting_lasts_there() {
    let model = "sites = 's: levels(g, e, f)'\nh0 = '2*|e><e|'\nv = 'exp(i*t)*|g><e| + h.c.'\n\
                 from = '0.6*|g>+0.8*|f>'\njumps = ['|g><e|', 'sqrt(k)*|g><f|']\nparameters = { k = 0 }";
    let request = "- --steady --order 0 --observe |f><f|";
    let swept = amplitudes(model, &format!("eval {request} --time 1 --sweep k=0:1:40"), "|f><f|");
    assert_close(swept[0], 0.64.into(), 1e-15);
    assert_contains(&run_on(model, &format!("terms {request}")).err, &["found for k > 0"]);
    let folder = Folder::new();
    folder.write("model.rs", run_on(model, &format!("emit rust {request} --main")).out);
    let program = folder.compile("model.rs", "--edition=2021");
    assert_contains(&folder.tool(program, "k=0 1").err, &["k must be positive"]);
}

#[test]
#[ignore = "needs Python"]
fn an_evaluator_in_python_observes_within_a_pulse() {
    let model = "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 'g*window(0, 2)*X(q)'\nfrom = 1\nparameters = { g = 0.1 }";
    let folder = Folder::new();
    folder.write("both.py", run_on(model, "emit python - --observe X(q) --observe Z(q)").success());
    folder.write("none.py", run_on(model, "emit python - --order 0 --observe X(q)").out);
    folder.write(
        "user.py",
        "import numpy as np, both, none\n\
         s, evaluator = np.sin(1)**2, both.Evaluator(both.Params())\n\
         assert abs(evaluator.amplitudes(1.0) - [-0.2*s, 0.02*s - 1]).max() < 1e-14\n\
         assert abs(evaluator.gradient(1.0)[:, 0] - [-2*s, 0.4*s]).max() < 1e-13\n\
         assert not none.Evaluator(none.Params()).amplitudes(1.0).any()",
    );
    folder.tool("python3", "user.py").success();
}
