//! Combinations, frames, warnings and limits of level shifts and rates.

use dysongen::{ErrorKind, Model, Options, Series};
use serde_json::Value;

use crate::support::{assert_contains, list, run, run_on, text};

const DECAYING: &str = "sites = 'q: levels(2)'\nh0 = '(w - i*kappa/2)*n(q)'
v = 'g*(|0><1| + h.c.)'\nparameters = { w = 1, kappa = 0.2, g = 0.05 }";
const LADDER: &str = "sites = 'a: levels(3)'\nh0 = 'w0*n(a)'
v = 'F*cos(w*t)*(|1><0| + |2><1|) + s*|2><0| + h.c.'
parameters = { w0 = 1, w = 1.01, F = 0.02, s = 0.001 }";
const TIE: &str = "sites = 'q: qubit'\nh0 = 'w0/2*Z(q)'\nv = 'g*cos(w*t)*X(q)'
parameters = { w0 = 0.6, w = 0.3, g = 0.01 }";
const SLOW: &str = "sites = 'q: qubit'\nh0 = '50*Z(q)'\nv = 'cos(0.01*t)*Z(q) + X(q)'\nfrom = 0";

#[test]
fn a_combination_that_is_not_linear_is_refused() {
    for sum in [
        "abs(E(1)-E(0))",
        "sqrt(E(1)^2)",
        "sqrt(E(1))",
        "E(1)^(1/2)",
        "dag(E(1))",
        "E(1)†",
        "E(1)+h.c.",
        "E(1)%1000000",
        "(E(0)<E(1))*E(1)",
        "heaviside(E(1))*E(1)",
        "E(0)*E(1)",
        "E(1)*dag(E(1))",
        "E(1)^2",
        "1/E(1)",
        "E(1)^-1",
        "2^E(1)",
        "e^E(1)",
        "E(1)+sin(pi*E(0))",
        "E(1)*cos(2*pi*E(0))",
        "sum(j,1,E(1),1)",
        "E(1)+1e-400*E(1)^2",
        "E(1)+(E(1)-8)*(E(1)-9)*(E(1)-61)",
    ] {
        let refusal = run_on(DECAYING, &format!("shifts - --combine {sum}")).refusal();
        assert_contains(&refusal, &["not linear"]);
    }
    assert_contains(&run("shifts quartic --combine sum(j,0,2,E(j))").refusal(), &["index `j`"]);
}

#[test]
fn a_combination_that_is_linear_may_be_written_in_any_way() {
    let combination = |sum: &str, more: &str| {
        let request = format!("shifts - --combine {sum} {more} --format json");
        run_on(DECAYING, &request).json()["combination"].clone()
    };
    for sum in [
        "2E(1)-E(0)+1",
        "(E(1)+1)^2-E(1)^2-E(0)",
        "sum(j,1,2,E(1))-E(0)^1+1",
        "dag(dag(2*E(1)))+i*i*E(0)+abs(-1)",
        "(2*g*E(1)-E(0)*g+g)/g",
        "E(0)*E(1)-E(1)*(E(0)-2)-E(0)+3%2",
    ] {
        assert_eq!(combination(sum, ""), combination("2*E(1)-E(0)+1", ""), "{sum}");
    }
    let real = "--set kappa=0";
    assert_eq!(combination("E(1)+h.c.", real), combination("2*E(1)", real));
}

fn frames(model: &str, request: &str) -> Vec<String> {
    let document = run_on(model, &format!("effective - {request} --format json")).json();
    list(&document["states"]).iter().map(|state| text(&state["frame"]).to_owned()).collect()
}

#[test]
fn frames_are_found_through_the_other_states() {
    assert_eq!(frames(LADDER, "--order 1 --from 0 --from 1 --from 2"), ["0", "-w", "-2*w"]);
    assert_eq!(frames(LADDER, "--order 1 --from 0 --from 2 --from 1"), ["0", "-2*w", "-w"]);
    assert_eq!(frames(LADDER, "--order 1 --from 0 --from 2 --set w=w0"), ["0", "-2*w0", "-w0"]);
    for more in ["", "--numeric"] {
        assert_eq!(
            frames(LADDER, &format!("--order 1 --from 0 --from 2 --set w=1 {more}"))[1],
            "-2"
        );
    }
    // The way to |2> that is best leads through a state that is far away.
    let detour = "sites = 's: levels(3)'\nh0 = '9*|1><1| + 2*|2><2|'
v = '0.01*(|1><0| + |2><0| + exp(-i*w*t)*|2><1|) + h.c.'\nparameters = { w = 1.9 }";
    assert_eq!(frames(detour, "--order 1 --from 0 --from 1 --from 2"), ["0", "0", "-w"]);
    assert_eq!(
        run("effective fermi --from all --order 1 --format json").json()["states"][1]["frame"],
        "E"
    );
    let one_way = "sites = 's: levels(2)'\nh0 = 'n(s)'\nv = '0.01*exp(1.1*i*t)*|0><1|'";
    assert_eq!(frames(one_way, "--order 1 --from 0 --from 1"), ["0", "-11/10"]);
}

#[test]
fn a_frame_that_is_exactly_degenerate_is_preferred() {
    let model = "sites = 's: levels(3)'\nh0 = '1.5*|1><1| + 3.5*|2><2|'
v = '0.01*(exp(-i*t)*|1><0| + exp(-2*i*t)*|2><1| + exp(-3.4*i*t)*|2><0|) + h.c.'";
    let found = frames(model, "--order 1 --from 0 --from 1 --from 2 --frame 1=-1");
    assert_eq!(found, ["0", "-1", "-3"]);
    // Only the modulation of |1> itself leads to the frame.
    let sideband =
        "sites = 's: levels(2)'\nh0 = 'n(s)'\nv = '0.01*(|1><0| + cos(t)*|1><1|) + h.c.'";
    assert_eq!(frames(sideband, "--order 1 --from 0 --from 1"), ["0", "-1"]);
}

#[test]
fn a_tie_between_frames_goes_to_the_shorter_path() {
    let request = "--order 3 --from 0 --from 1";
    for (more, frame) in [
        ("", "w"),
        ("--numeric", "3/10"),
        ("--set w0=2*w", "w"),
        ("--sweep w=0.2:0.22:3", "w"),
        ("--sweep w0=0.9,1", "3/10"),
        ("--sweep g=0.01,0.02", "3/10"),
    ] {
        assert_eq!(frames(TIE, &format!("{request} {more}"))[1], frame, "{more}");
    }
    for unit in ["1e-15", "1e15", "pi", "sqrt(2)/7"] {
        let model =
            TIE.replace("0.6", &format!("'0.6*{unit}'")).replace("0.3", &format!("'0.3*{unit}'"));
        assert_eq!(frames(&model, request)[1], "w", "{unit}");
    }
    let defined = TIE.replace("w = 0.3", "w = 'w0/3'");
    assert_eq!(frames(&defined, &format!("{request} --sweep w=0.5,0.6"))[1], "3*w");
    let swept = run_on(TIE, &format!("effective - {request} --sweep w=0.2,0.6"));
    assert_contains(&swept.err, &["whole sweep", "w = 0.3", "L = w for |1>"]);
}

#[test]
fn a_slow_modulation_is_no_small_gap() {
    let finished = run_on(SLOW, "shifts - --order 4");
    assert_eq!((finished.code, finished.err.as_str()), (Some(0), ""));
    assert_eq!(run("shifts qubit --order 6 --set omega=0.001").err, "");
    let together = run_on(SLOW, "effective - --from 0 --from 1 --order 4").err;
    assert_contains(&together, &["modulates |1> against |0> with an index of 200"]);
    // A sideband of the modulation is a true resonance, whose coupling is g·J_1(2·1/100).
    let sideband = SLOW.replace("0.01", "100.005");
    assert_contains(&run_on(sideband, "shifts - --order 4").err, &["from |0> to |1> is only 0.50"]);
}

#[test]
fn defaults_at_which_the_formulas_fail_are_pointed_out() {
    let model = "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = '0.01*(cos(u*t) + cos(w*t))*X(q)'\nfrom = 0
parameters = { u = 0.7, w = 0.7 }";
    assert_contains(&run_on(model, "shifts -").err, &["special case", "--numeric"]);
    assert_eq!(run_on(model, "shifts - --numeric").err, "");
    assert_eq!(run_on(model, "shifts - --set u=0.8").err, "");
}

#[test]
fn the_remedy_of_a_small_gap_works() {
    for (model, common, own) in [
        ("qubit", "--set omega=399", ""),
        ("qubit", "--order 6 --set omega=133.334", ""),
        ("qubit", "--sweep omega=100,400", ""),
        ("raman", "", ""),
        ("transmons", "--set omega_b=4.78", "--combine E(1,1)-E(1,0)"),
        ("transmons", "--sweep omega_b=4.783,4.9", ""),
    ] {
        let warning = run(&format!("shifts {model} {common} {own}")).err;
        let (_, remedy) =
            warning.lines().next().unwrap().split_once("`effective` and ").expect(&warning);
        let remedy = remedy.trim_end_matches(" in place of --combine");
        let followed = run(&format!("effective {model} {common} {remedy} --format json"));
        assert!(!followed.err.contains("warning"), "{remedy}: {}", followed.err);
        assert_eq!(list(&followed.json()["states"]).len(), 2);
    }
}

#[test]
fn a_refusal_names_no_option_that_is_refused_too() {
    let gaussian = "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 'exp(-t^2)*X(q)'\nfrom = 0";
    for (finished, remedy, dead_end) in [
        (run_on(gaussian, "shifts -"), "`evolve`", "--fit"),
        (run("shifts qubit --order 9 --max-vertices 5"), "--max-vertices", "--to"),
        (run("shifts anharmonic --set Omega=2*omega"), "cutoff", "`effective`"),
        (run("shifts quartic --from n --order 9 --max-terms 50"), "--max-terms", "--numeric"),
        (run("rates anharmonic --order 4 --max-terms 500"), "--max-terms", "emit"),
    ] {
        let refusal = finished.refusal();
        assert!(refusal.contains(remedy) && !refusal.contains(dead_end), "{refusal}");
    }
    let resonant = "effective qubit --from 0 --from 1 --set omega=2*omega0";
    assert_contains(
        &run(&format!("{resonant} --frame 1=-omega")).refusal(),
        &["leave out --frame"],
    );
    run(resonant).success();
}

#[test]
fn work_without_end_is_refused() {
    for request in ["rates anharmonic --order 30", "shifts quartic --from n --order 200"] {
        assert_contains(&run(request).refusal(), &["limit", "products", "--max-terms"]);
    }
    let lines: Value = run("rates anharmonic --order 6 --format json").json();
    assert!(list(&lines["rates"]).iter().any(|line| line["order"] == 6));
}

#[test]
fn rates_stop_when_they_are_cancelled() {
    let mut options = Options::order(30);
    options.max_terms = usize::MAX;
    let series = Series::new(&Model::example("anharmonic").unwrap(), &options).unwrap();
    std::thread::scope(|scope| {
        let rates = scope.spawn(|| series.rates());
        while !matches!(options.progress.status(), (stage, 100.., _) if stage == "summing couplings")
        {
            assert!(!rates.is_finished());
            std::thread::yield_now();
        }
        options.progress.cancel();
        assert_eq!(rates.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
}
