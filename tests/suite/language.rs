//! What the model language means, and the habits that it accepts.

use dysongen::Model;

use crate::support::{assert_contains, list, run, run_on};

/// The first-order terms of a drive on a few sites.
fn terms(v: &str) -> String {
    let model = format!(
        "sites = ['q: qubit', 'x: boson', 'atom: levels(g, e)', 's: spin(1)[2]']\nh0 = 'Z(q)'\nv = '''{v}'''\nfrom = '0,1,g,0,1'\n\
         [parameters]\ng = 1\nw = 2\nn = 3\nN = 2\nomega0 = 4\n"
    );
    run_on(model, "terms - --order 1 --only --format json").success()
}

#[test]
fn habits_mean_what_the_plain_form_does() {
    for (habit, plain) in [
        ("g**2*a(x)**2 + g²*X(q)", "g^2*a(x)^2 + g*g*X(q)"),
        ("1j*X(q) + 2i*a(x) + 1.5e1j*Z(q)", "i*X(q) + 2*i*a(x) + 15*i*Z(q)"),
        ("i*a(x) + H.c.", "i*a(x) - i*adag(x)"),
        ("i*a(x) - h.c.", "i*a(x) + i*adag(x)"),
        ("a†(x) + a(x)† + a(x).dag() + a(x)^†", "4*adag(x)"),
        ("|e⟩⟨g|(atom) + |e><g|", "2*|e><g|(atom)"),
        ("−g*X(q) − 1e−1", "-g*X(q) - 0.1"),
        ("ω₀*X(q)*π", "omega0*X(q)*pi"),
        ("np.cos(np.pi*t)*np.sqrt(2)*X(q)", "cos(pi*t)*sqrt(2)*X(q)"),
        (
            "sigmax(q) + 2*sigmay(q) + 3*σ_z(q) + sigmam(q) + destroy(x) + create(x)",
            "X(q) + 2*Y(q) + 3*Z(q) + Sm(q) + a(x) + adag(x)",
        ),
        ("2 g cos(w t) (a(x) + X(q))", "2*g*cos(w*t)*(a(x) + X(q))"),
        ("g(1 + w)^2 X(q)", "g*(1 + w)^2*X(q)"),
        ("n*n(x) + n(1 + g)", "2*n + n*g"),
        ("sin^2(w t)*X(q) + cos²(t)", "sin(w*t)^2*X(q) + cos(t)^2"),
        ("e^(i*w*t)*X(q)", "exp(i*w*t)*X(q)"),
        ("sum(j, 0, N - 1, Sx(s[j])*Sz(s[(j + 1) % N]))", "Sx(s[0])*Sz(s[1]) + Sx(s[1])*Sz(s[0])"),
        ("-2^2*X(q) + 2^3^2*a(x) + 2^-1*Z(q)", "-4*X(q) + 512*a(x) + Z(q)/2"),
    ] {
        assert_eq!(terms(habit), terms(plain), "{habit}");
    }
}

#[test]
fn operators_obey_their_algebra() {
    for (left, right) in [
        ("X(q)*Y(q)", "i*Z(q)"),
        ("Sp(q) + 2*Sm(q)", "|0><1|(q) + 2*|1><0|(q)"),
        ("a(x)*adag(x) - adag(x)*a(x)", "1"),
        (
            "Sx(s[0])*Sy(s[0]) - Sy(s[0])*Sx(s[0]) + Sx(s[1])*Sy(s[1]) - Sy(s[1])*Sx(s[1])",
            "i*Sz(s[0]) + i*Sz(s[1])",
        ),
        ("Sx(s[0])^2 + Sy(s[0])^2 + Sz(s[0])^2", "2"),
        ("sqrt(n(x))*shift(x, 1)", "adag(x)"),
        ("shift(x, -2) + shift(q, -1) + X(q)", "X(q)"),
        ("dag(exp(i*n(x)*t)*shift(x, 1))", "shift(x, -1)*exp(-i*n(x)*t)"),
        ("(cos(w*t)^2 + sin(w*t)^2)*X(q)", "X(q)"),
        ("sin(w*t + pi/2)*X(q)", "cos(w*t)*X(q)"),
        ("exp(i*g)*exp(-i*g)*sqrt(2*g*w)^2*(-1)^n(x)*X(q)", "-2*g*w*X(q)"),
        ("0.02*sqrt(8)*exp(i*pi/3)*X(q)", "(sqrt(2) + i*sqrt(6))/50*X(q)"),
    ] {
        assert_eq!(terms(left), terms(right), "{left}");
    }
}

#[test]
fn fermions_anticommute() {
    let coefficient = |v: &str| {
        let model = format!(
            "sites = ['f: fermion', 'q: qubit', 'g: fermion']\nh0 = '0'\nv = '{v}'\nfrom = '0,1,0'"
        );
        run_on(model, "terms - --order 1 --only --format json").json()["amplitudes"][0]["terms"][0]
            ["coefficient"]
            .clone()
    };
    assert_eq!(coefficient("cdag(f)*cdag(g)"), "1");
    assert_eq!(coefficient("cdag(g)*cdag(f)"), "-1");
}

#[test]
fn states_can_be_written_in_several_ways() {
    let terms = |state: &str| run(&format!("terms ising --order 1 --from {state}")).success();
    assert!(terms("011000") == terms("0,1,1,0,0,0") && terms("|0,1,1,0,0,0>") == terms("011000"));
    assert_eq!(run("terms spin --from -1.5").success(), run("terms spin --from -3/2").success());
    assert_eq!(
        list(&run("terms bragg --order 0 --from -1 --from 2 --from 2 --format json").json()["amplitudes"]).len(),
        2
    );
}

#[test]
fn definitions_are_substituted_and_symbols_need_no_default() {
    let model = "sites = 'q: qubit'\nH0 = 'w*Z(q)'\nV = 'g*X(q)'\nfrom = 0\nsymbols = ['g']\n[parameters]\nw = 'D + 2*B'\nD = 1\nB = 2";
    assert_contains(
        &run_on(model, "terms - --order 1").success(),
        &["g * e^{-it[D + 2*B, -D - 2*B]}"],
    );
    assert_contains(
        &run_on(model, "terms - --order 1 --numeric --set B=g").success(),
        &["[2*g + 1, -2*g - 1]"],
    );
    assert_contains(&run_on(model, "eval - --time 1").refusal(), &["`g` has no value", "--set g="]);
}

#[test]
fn an_h0_may_be_diagonal_only_by_cancellation() {
    let model =
        "sites = 'x: boson'\nh0 = '((a(x) + adag(x))^2 - (a(x) - adag(x))^2)/4'\nv = '0'\nfrom = 3";
    assert_eq!(
        run_on(model, "terms - --format json").json()["amplitudes"][0]["terms"][0]["nodes"][0],
        "7/2"
    );
}

#[test]
fn the_adjoint_of_a_root_follows_the_sign_of_its_radicand() {
    let model =
        "sites = 'q: qubit'\nh0 = '0'\nv = 'sqrt(d)*Sp(q) + h.c.'\nfrom = 0\nparameters.d = -4";
    assert_eq!(
        run_on(model, "terms - --order 1 --only --format json").json()["amplitudes"][0]["terms"][0]
            ["coefficient"],
        "-sqrt(d)"
    );
    assert_contains(
        &run_on(model, "eval - --time 1 --sweep d=-1:1:2").success(),
        &["d = -1, t = 1", "d = 1, t = 1"],
    );
    let no_default =
        "sites = 'q: qubit'\nh0 = '0'\nv = 'sqrt(1 - x^2)*Sp(q) + h.c.'\nfrom = 0\nsymbols = 'x'";
    assert_contains(&run_on(no_default, "terms - --order 1").success(), &["A = sqrt(-x^2 + 1) *"]);
}

#[test]
fn show_states_the_conventions_and_hermiticity() {
    assert_contains(
        &run("show rabi").success(),
        &["ħ = 1", "angular", "spin up", "P = flip(q)*shift(cav,+1)", "H is Hermitian"],
    );
    assert_contains(&run("show hubbard").success(), &["Jordan-Wigner"]);
    assert_contains(
        &run("show permutation").success(),
        &["Λ = (n + 1)*chi + i*kappa", "H is not Hermitian"],
    );
}

#[test]
fn every_command_warns_of_a_cutoff() {
    let model = Model::example_text("anharmonic").unwrap().replace("boson", "boson(9)");
    for command in [
        "show -",
        "paths -",
        "terms -",
        "rates -",
        "emit latex -",
        "emit rust -",
        "emit python -",
        "eval - --time 0.01",
        "evolve - --time 0.01",
    ] {
        assert_contains(&run_on(&model, command).err, &["touches the cutoff of `x: boson(9)`"]);
    }
    assert_eq!(run_on(model.replace("(9)", "(14)"), "terms -").err, "");
}
