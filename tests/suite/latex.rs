//! Emitted LaTeX. The ignored tests need pdflatex.

use dysongen::Model;

use crate::support::{AWKWARD_MODEL, Folder, assert_contains, run};

#[track_caller]
fn assert_compiles(folder: &Folder, what: &str) {
    folder.tool("pdflatex", "-interaction=nonstopmode -halt-on-error document.tex").success();
    let log = folder.read("document.log");
    let fault =
        log.lines().find(|line| line.contains("Overfull") || line.contains("Missing character"));
    assert_eq!(fault, None, "{what}");
}

fn assert_each_compiles(requests: impl IntoIterator<Item = String>) {
    for request in requests {
        let folder = Folder::new();
        folder.write("awkward.toml", AWKWARD_MODEL);
        folder.run(&format!("emit latex {request} -o document.tex")).success();
        assert_compiles(&folder, &request);
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn the_papers_systems_fit_the_page() {
    assert_each_compiles(
        ["fermi --order 7", "qubit --order 6", "anharmonic --order 3"]
            .map(|request| format!("{request} --show formulas,terms,paths,rates")),
    );
}

#[test]
#[ignore = "needs pdflatex"]
fn every_example_fits_the_page_in_both_forms() {
    assert_each_compiles(Model::examples().flat_map(|name| {
        let order = match name {
            "drag" => "1 --fit 6",
            "ramsey" | "bloch" | "mixing" => "2",
            _ => "3",
        };
        ["divided", "explicit"]
            .map(|form| format!("{name} --order {order} --form {form} --show formulas,terms"))
    }));
}

const UNUSUAL: [&str; 19] = [
    "mixing --order 2 --observe dipole --show paths,formulas",
    "mixing --order 3 --observe dipole --steady --show formulas,terms",
    "bloch --order 2 --from |g>+i*|e> --show formulas,terms,paths",
    "ramsey --order 1 --observe X(q) --observe Y(q) --show formulas,paths",
    "transmons --show shifts --order 4 --combine E(1,1)-E(1,0)-E(0,1)+E(0,0)",
    "qubit --show shifts --order 10",
    "raman --from g --from f --show effective,rates --order 3",
    "quartic --from n --order 5 --show shifts",
    "transmon --order 3 --form summed",
    "raman --order 4 --probability",
    "awkward.toml --order 2 --show formulas,terms,paths,rates",
    "awkward.toml --order 1 --form explicit --show formulas,terms",
    "qubit --order any",
    "fermi --order any --set E_fin=E_in --picture interaction",
    "fermi --order 41 --only --show formulas,terms,paths",
    "anharmonic --from n --order 2 --show formulas,terms,paths,rates",
    "qubit --order 24 --only --numeric --form explicit --show formulas,terms",
    "transmon --from all --order 1 --show formulas,terms,paths,rates",
    "ising --order 2 --show formulas,terms,paths,rates",
];

#[test]
#[ignore = "needs pdflatex"]
fn unusual_requests_fit_the_page() {
    assert_each_compiles(UNUSUAL.map(String::from));
}

#[test]
#[ignore = "needs pdflatex"]
fn fragments_fit_two_columns() {
    for request in UNUSUAL
        .into_iter()
        .chain(["qubit --order 5 --show formulas,terms,paths", "spin --order 2 --form explicit"])
    {
        let folder = Folder::new();
        folder.write("awkward.toml", AWKWARD_MODEL);
        folder.run(&format!("emit latex {request} --fragment -o part.tex")).success();
        folder.write("document.tex", r"\documentclass[twocolumn]{article}\usepackage{amsmath,booktabs}\begin{document}\input{part}\input{part}\end{document}");
        assert_compiles(&folder, request);
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn long_listings_take_few_pages() {
    for (request, most) in [
        ("transmon --order 3 --form summed", 2),
        ("qubit --order 12 --form summed", 2),
        ("transmon --order 2 --form explicit", 4),
        ("raman --order 4 --form explicit", 1),
    ] {
        let folder = Folder::new();
        folder.run(&format!("emit latex {request} -o document.tex")).success();
        assert_compiles(&folder, request);
        let log = String::from_utf8_lossy(&std::fs::read(folder.path("document.log")).unwrap())
            .into_owned();
        let pages = log.split_once("document.pdf (").unwrap().1.split(' ').next().unwrap();
        assert!(pages.parse::<usize>().unwrap() <= most, "{request} takes {pages} pages");
    }
}

#[test]
fn formulas_have_no_clutter() {
    for (name, form) in Model::examples()
        .filter(|name| *name != "drag")
        .flat_map(|name| [(name, "divided"), (name, "explicit")])
    {
        let latex =
            run(&format!("emit latex {name} --form {form} --show formulas,terms")).success();
        let text = run(&format!("terms {name} --form {form}")).success();
        for clutter in ["+ -", "- -", "1 \\cdot", " 1*", "(1)", "^{1}e", "\\frac{1}{1}"] {
            assert!(
                !latex.replace("^{(1)}", "").contains(clutter) && !text.contains(clutter),
                "{name} has `{clutter}`"
            );
        }
    }
}

#[test]
fn names_are_typeset_as_a_physicist_would() {
    assert_contains(
        &run("emit latex fermi --order 1").success(),
        &["\\gamma", "e^{-it[E_{\\mathrm{in}} - E,\\,E_{\\mathrm{fin}}]}"],
    );
    assert_contains(
        &run("emit latex qubit --order 2").success(),
        &["\\frac{g^{2}}{4}", "\\{\\omega_{0}\\}_{2}"],
    );
    assert_contains(&run("emit latex raman").success(), &["\\Gamma", "\\Omega_{p}"]);
}

#[test]
#[ignore = "needs pdflatex"]
fn any_typeset_name_compiles() {
    let names = [
        "Ω_q",
        r"\mathbb{E}",
        r"\mathscr{L}_ϖ",
        r"\bm{k}'",
        r"\mine",
        "ω̃₁₂",
        "a_b_c",
        r"\bf B",
        r"E_\text{été ω}",
        "中",
        "t",
    ];
    let latex: String = names
        .iter()
        .enumerate()
        .map(|(at, code)| format!("p{at} = {code:?}\n").replace("\\u{303}", "\u{303}"))
        .collect();
    let symbols: Vec<String> = (0..names.len()).map(|at| format!("p{at}")).collect();
    let model = format!(
        "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = '{}*X(q)'\nfrom = 0\nsymbols = {symbols:?}\n[latex]\n{latex}",
        symbols.join("*")
    );
    let folder = Folder::new();
    folder.write("model.toml", model);
    folder.run("emit latex model.toml --show formulas,terms,paths,rates -o document.tex").success();
    assert_compiles(&folder, "a document");
    folder.run("emit latex model.toml --fragment -o part.tex").success();
    folder.write(
        "document.tex",
        r"\documentclass{article}\usepackage{amsmath}\begin{document}\input{part}\end{document}",
    );
    assert_compiles(&folder, "a fragment");
}

#[test]
fn a_typeset_name_that_is_a_sum_gets_brackets() {
    assert_contains(
        &run("emit latex models/typeset_names.toml --order 1").success(),
        &[r"w - (\omega_0-\delta)"],
    );
}
