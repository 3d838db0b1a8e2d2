//! Every mistake gets a message that names its cause and its place.

use crate::support::{Folder, assert_contains, run, run_on};

fn model(h0: &str, v: &str, rest: &str) -> String {
    format!(
        "sites = ['q: qubit', 'x: boson', 's: spin(1)[2]']\nh0 = \"{h0}\"\nv = \"{v}\"\nfrom = '0,0,1,1'\n[parameters]\nomega = 1\ng = 2\n{rest}"
    )
}

fn refusal(h0: &str, v: &str, rest: &str) -> String {
    run_on(model(h0, v, rest), "terms -").refusal()
}

#[test]
fn a_message_has_the_file_the_line_and_a_caret() {
    let folder = Folder::new();
    folder.write("model.toml", model("Z(q)", "g*cos(omgea*t)*X(q)", ""));
    let right = "error: unknown name `omgea`\n --> model.toml:3:12\n  |\n3 | v = \"g*cos(omgea*t)*X(q)\"\n  |            ^^^^^\n  |\n  = help: did you mean `omega`?\n";
    assert_eq!(folder.run("terms model.toml").refusal(), right);
}

#[test]
fn mistakes_in_a_drive_say_what_to_write() {
    for (v, parts) in [
        ("1/2 g*X(q)", &["ambiguous", "/2*g", "/(2*g)"][..]),
        ("a'(x)", &["prime", "dag("]),
        ("g*X", &["write `X(q)`"]),
        ("g(t)*X(q)", &["not a function of t"]),
        ("sum(j, 0, 1, 2j)", &["ambiguous", "2*j"]),
        ("exp(-t^2)*X(q)", &["no sum of exponentials", "--fit"]),
        ("sqrt(t)", &["no sum of exponentials", "`eval`"]),
        ("X(q)/t", &["no sum of exponentials", "`evolve`"]),
        ("a(q)", &["`q`, which is a qubit", "X, Y, Z"]),
        ("X(x)", &["boson"]),
        ("cso(t)", &["did you mean `cos`"]),
        ("X(qq)", &["unknown site `qq`", "did you mean `q`"]),
        ("Sx(s[2])", &["s[0] to s[1]"]),
        ("Sx(s)", &["needs an index"]),
        ("|2><0|(q)", &["no level `2`", "0, 1"]),
        ("exp(X(q))", &["diagonal operator"]),
        ("a(x)/n(x)", &["division by zero, in the state |0,0,1,1>"]),
        ("g/(omega - omega)", &["division by zero"]),
        ("g*(X(q)", &["never closed"]),
        ("g*", &["ends where"]),
        ("0,5*X(q)", &["decimal"]),
        ("hbar*g", &["ħ is 1"]),
        ("g^(1/3)", &["can't raise to the power 1/3"]),
    ] {
        let message = refusal("Z(q)", v, "");
        assert_contains(&message, parts);
        assert_contains(&message, &["<stdin>:3:", "^"]);
    }
}

#[test]
fn a_wrong_h0_points_at_the_term() {
    assert_contains(
        &refusal("Z(q) + g*X(q) + n(x)", "0", ""),
        &["must be diagonal", "<stdin>:2:14", " ^^^^^^\n", "move it to `v`"],
    );
    assert_contains(
        &refusal("Z(q) + cos(t)*n(x)", "0", ""),
        &["depend on time", "<stdin>:2:14", "move it to `v`"],
    );
    // The walk never meets this term, but a pruned one would be silently wrong for it.
    assert_contains(&refusal("|1><0|(s[0])*a(x)", "0", ""), &["must be diagonal"]);
}

#[test]
fn mistakes_in_the_keys_are_named() {
    assert_contains(&refusal("0", "b", "b = 'c + 1'\nc = 'd'\nd = '2*b'"), &["b -> c -> d -> b"]);
    assert_contains(&refusal("0", "0", "t = 1"), &["`t` is reserved for time", "t0"]);
    assert_contains(&refusal("0", "0", "b = inf"), &["finite"]);
    assert_contains(&refusal("0", "0", "b = 'X(q)'"), &["[operators]"]);
    assert_contains(
        &refusal("0", "0", "[paramters]"),
        &["unknown key `paramters`", "did you mean `parameters`"],
    );
    assert_contains(&refusal("0", "0", "[latex]\ng = '\\frac{a'"), &["matching braces"]);
    assert_contains(
        &run_on("sites = 'q: qbit'\nh0 = 0\nv = 0", "terms -").refusal(),
        &["did you mean `qubit`"],
    );
    assert_contains(
        &run_on("sites = 'q: qubit'\nh0 = 0\n[parameters]\nv = 0", "terms -").refusal(),
        &["below a [header]"],
    );
    assert_contains(
        &run_on("sites = 'q: qubit'\nh0 = 0\nv = 0", "terms -").refusal(),
        &["no initial state", "--from 0"],
    );
    assert_contains(&run_on("format = 2\nnew_key = 1", "terms -").refusal(), &["reads format 1"]);
    assert_contains(
        &run_on("{\"sites\": \"q: qubit\",\n \"h0\": 0, \"v\": \"\\u03c9*oops\"}", "terms -")
            .refusal(),
        &["<stdin>:2:"],
    );
    assert_contains(&run_on("", "terms -").refusal(), &["`sites` is missing"]);
}

#[test]
fn mistakes_in_a_request_are_named() {
    assert_contains(&run("terms qubti").refusal(), &["did you mean `qubit`"]);
    assert_contains(&run("terms missing.toml").refusal(), &["can't read missing.toml"]);
    assert_contains(&run("terms qubit --set omgea=1").refusal(), &["did you mean `omega`"]);
    assert_contains(&run("terms qubit --set omega=2*omega").refusal(), &["omega -> omega"]);
    assert_contains(&run("terms fermi --to fni").refusal(), &["did you mean `fin`"]);
    assert_contains(&run("terms rabi --from 0").refusal(), &["2 site"]);
    assert_contains(&run("terms rabi --from all").refusal(), &["finite space"]);
    assert_contains(&run("paths qubit --order any").refusal(), &["fixed order"]);
    assert_contains(
        &run("paths anharmonic --order 5 --format svg").refusal(),
        &["too many to read", "--format dot"],
    );
    assert_contains(&run("terms anharmonic --to 5").err, &["|5> can't be reached by order 2"]);
}

#[test]
fn work_past_a_limit_is_refused() {
    let doubling: String = (0..60).map(|k| format!("A{} = 'A{k}*A{k}'\n", k + 1)).collect();
    let chain: String = (0..5000).map(|k| format!("b{} = 'cos(b{k})'\n", k + 1)).collect();
    for (v, rest) in [
        (&*format!("{}1{}", "(".repeat(5000), ")".repeat(5000)), ""),
        (&format!("g{}", "†".repeat(5000)), ""),
        ("g^100000", ""),
        ("1e999999999", ""),
        ("((9^999)^999)^999", ""),
        ("(g + omega + pi + 1)^1000", ""),
        ("(a(x) + adag(x) + g*Sx(s[0]))^1000", ""),
        ("t^99", ""),
        ("sum(j, 0, 999999999, j)", ""),
        ("sum(j, 0, 9999, sum(k, 0, 9999, j*k))", ""),
        ("shift(x, 10^30)", ""),
        ("A60", &format!("[operators]\nA0 = 'X(q)'\n{doubling}")),
        ("b5000", &format!("b0 = 'g'\n{chain}")),
    ] {
        assert_contains(&refusal("0", v, rest), &["limit"]);
    }
    assert_contains(&run_on(vec![b'#'; 17 << 20], "terms -").refusal(), &["limit"]);
    assert_contains(&run("terms qubit --order 999999999").refusal(), &["limit"]);
    assert_contains(
        &run("eval anharmonic --order 16 --time 1 --digits 1000").refusal(),
        &["limit", "--digits"],
    );
    assert_contains(&run("eval qubit --time 0:1:1e12").refusal(), &["limit"]);
    assert_contains(
        &run("paths anharmonic --order 9 --max-vertices 100").refusal(),
        &["limit", "--max-vertices"],
    );
    assert_contains(
        &run("terms qubit --order 90 --max-terms 50000").refusal(),
        &["limit", "--max-terms", "`eval`", "`emit rust`"],
    );
}
