//! A warning is given where it is true and only there, and following a help leads to a result.

use crate::support::{assert_contains, list, run_on};

const ATOM: &str = "sites = 'q: levels(g, e)'\nh0 = '|e><e|'\nfrom = 'g'\n";

fn atom(drive: &str, jumps: &str) -> String {
    format!("{ATOM}v = '{drive}'\njumps = [{jumps}]\n")
}

/// The help of a refusal.
#[track_caller]
fn help(model: &str, request: &str) -> String {
    let refusal = run_on(model, request).refusal();
    refusal.split_once("help: ").unwrap_or_else(|| panic!("{request}: {refusal}")).1.into()
}

const PULSES: [&str; 4] = ["1", "window(0, 5)", "window(2, 2.001)*1000", "exp(-(t - 3)^2*1e4)"];

#[test]
fn a_missing_adjoint_is_named_with_breakpoints_envelopes_observables_and_jumps() {
    for pulse in PULSES {
        for jumps in ["", "'0.3*|g><e|'"] {
            for command in ["eval", "evolve", "eval --observe |e><e|", "evolve --observe |e><e|"] {
                let request = format!("{command} - --time 6");
                let drive = format!("0.05*{pulse}*exp(-i*t)*|e><g|");
                let said = run_on(atom(&drive, jumps), &request).err;
                assert_contains(&said, &["V is not Hermitian", "<e|V|g>"]);
                let said = run_on(atom(&format!("{drive} + h.c."), jumps), &request).err;
                assert!(!said.contains("Hermitian"), "{pulse}, {request}: {said}");
            }
        }
    }
    let model = atom("0.05*exp(-i*t)*|e><g|", "'0.3*|g><e|'");
    assert_contains(&run_on(model, "eval - --steady --time 1").err, &["V is not Hermitian"]);
    let model = atom("0.05*sech(t)*|e><g|", "");
    for command in ["eval", "evolve"] {
        let said = run_on(&model, &format!("{command} - --start=-inf --time inf")).err;
        assert_contains(&said, &["V is not Hermitian"]);
    }
    // A loss in V is meant, and so is a pulse that has not come yet.
    for drive in ["window(0, 5)*(0.05*(|e><g| + h.c.) - i/10*|e><e|)", "0.05*step(7)*|e><g|"] {
        let said = run_on(atom(drive, ""), "eval - --time 6 --observe |e><e|").err;
        assert!(!said.contains("Hermitian"), "{drive}: {said}");
    }
}

#[test]
fn a_cutoff_is_named_only_where_its_weight_matters() {
    let mut requests = Vec::new();
    for pulse in ["1", "window(0, 5)", "exp(-(t - 3)^2)"] {
        requests.push((pulse, "", "--time 6"));
        requests.push((pulse, "", "--time 6 --observe n(x) --order 4"));
        requests.push((pulse, "'0.3*a(x)'", "--time 6 --observe n(x) --order 4"));
    }
    requests.push(("cos(t)", "'0.3*a(x)'", "--steady --observe n(x) --order 4"));
    for (pulse, jumps, request) in requests {
        for (strength, matters) in [("1e-7", false), ("0.2", true)] {
            let model = format!(
                "sites = 'x: boson(3)'\nh0 = 'n(x)'\nv = '{strength}*{pulse}*(a(x) + adag(x))'\njumps = [{jumps}]\nfrom = 0"
            );
            let said = run_on(model, &format!("eval - {request}")).err;
            assert_eq!(said.contains("cutoff"), matters, "{strength}*{pulse}, {request}: {said}");
        }
    }
}

#[test]
fn an_infinite_time_says_that_it_overrides_the_picture() {
    let model = atom("0.1*exp(-abs(t))*(|e><g| + h.c.)", "");
    for request in ["eval - --time inf", "evolve - --start=-inf --time 1", "terms - --time inf"] {
        let plain = run_on(&model, request);
        let chosen = run_on(&model, &format!("{request} --picture schrodinger"));
        assert!(!plain.err.contains("picture"), "{}", plain.err);
        assert_contains(&chosen.err, &["note:", "--picture", "interaction picture"]);
        assert_eq!(chosen.success(), plain.success());
    }
}

#[test]
fn latex_defines_the_amplitude_from_its_start() {
    let model = atom("0.1*cos(t)*(|e><g| + h.c.)", "") + "parameters = { T = 2 }";
    let latex = |flags: &str| {
        run_on(&model, &format!("emit latex - --order 1 --show formulas,terms {flags}")).success()
    };
    assert_eq!(latex("--start T --picture interaction").matches("^{iH_0t} U(t, T) ").count(), 2);
    assert_contains(&latex("--start T --picture interaction"), &["^{-iH_0 T}"]);
    assert_contains(&latex("--start=-T --picture interaction"), &["^{-iH_0 (-T)}"]);
    assert_contains(&latex("--start T"), &["U(t, T)\\lvert"]);
}

#[test]
fn the_helps_of_steady_lead_to_a_result() {
    let warm = atom("0.1*cos(t)*(|e><g| + h.c.)", "'0.3*|g><e|', '0.1*|e><g|'");
    for command in ["eval", "terms"] {
        assert_contains(
            &help(&warm, &format!("{command} - --steady")),
            &["leave --steady out", "evolve"],
        );
    }
    assert!(!help(&warm, "evolve - --steady --time 1").contains("eval"));
    run_on(&warm, "evolve - --time 500").success();
    let pulsed = atom("0.1*sech(t)*(|e><g| + h.c.)", "'0.3*|g><e|'");
    for request in
        ["eval - --time inf", "evolve - --time inf", "terms - --picture interaction", "shifts -"]
    {
        assert!(!help(&pulsed, request).contains("--steady"), "{request}");
    }
}

#[test]
fn a_fit_is_offered_only_where_it_works() {
    let gaussian = atom("0.1*exp(-t^2)*(|e><g| + h.c.)", "");
    assert_contains(&help(&gaussian, "terms - --order 1"), &["--fit 10"]);
    run_on(&gaussian, "terms - --order 1 --fit 10").success();
    let lasting = atom("0.1*tanh(t)*(|e><g| + h.c.)", "");
    let inside = atom("exp(i*t^2*|e><e|)*|e><g| + h.c.", "");
    let damped = atom("0.1*exp(-t^2)*(|e><g| + h.c.)", "'0.3*|g><e|'");
    let requests = [
        (&gaussian, "shifts -"),
        (&gaussian, "terms - --order any"),
        (&gaussian, "eval - --time inf --digits 20"),
        (&damped, "terms - --steady"),
        (&lasting, "terms -"),
        (&inside, "terms -"),
    ];
    for (model, request) in requests {
        assert!(!help(model, request).contains("--fit"), "{request}");
    }
}

#[test]
fn a_limit_offers_only_options_that_the_request_takes() {
    let model = "sites = 'x: boson'\nh0 = 'n(x)'\nv = 'cos(t)*(a(x) + adag(x))'\nfrom = 0";
    assert_contains(&help(model, "eval - --order 30 --time 1 --max-vertices 50"), &["--to"]);
    assert!(
        !help(model, "eval - --order 30 --time 1 --max-vertices 50 --observe n(x)")
            .contains("--to")
    );
}

#[test]
fn a_gap_that_vanishes_only_far_from_the_defaults_is_no_resonance() {
    let model = "sites = 'q: levels(2)'\nh0 = '(abs(x - 5) + x - 5)*n(q)'\nv = '0.1*(|1><0| + h.c.)'\nfrom = 0\nparameters = { x = 7 }";
    let document = run_on(model, "terms - --order 1 --to 1 --form explicit --format json").json();
    let terms = list(&document["amplitudes"][0]["terms"]);
    assert!(terms.len() == 2 && terms.iter().all(|term| term["power"] == 0), "{terms:?}");
}
