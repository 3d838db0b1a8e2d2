//! Model and matrix files as they are really saved.

use dysongen::Model;

use crate::support::{Folder, assert_contains, run_on};

#[test]
fn every_way_to_save_a_model_gives_the_same_result() {
    let clean = Model::example_text("hubbard").unwrap();
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{clean}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let curly: String = Model::example_text("hubbard")
        .unwrap()
        .replace("\"\"\"", "'''")
        .split('"')
        .enumerate()
        .map(|(at, part)| [["", "“"][at % 2], part, ["", "”"][at % 2]].concat())
        .collect();
    let right = run_on(clean, "terms - --numeric").success();
    for saved in [
        format!("\u{feff}{clean}").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        [b"# Schr\xf6dinger\n", clean.as_bytes()].concat(),
        curly.into_bytes(),
        format!("```toml\n{clean}```\n").into_bytes(),
        clean.replace(" = ", "\u{a0}=\u{a0}").into_bytes(),
        clean
            .replace("J = 0.5", "J = 1/2  # unquoted")
            .replace("\"1,1,0,0,0,1\"", "110001")
            .into_bytes(),
        clean
            .replace("J = 0.5", "J = .5")
            .replace("\"1,1,0,0,0,1\"", "[1, 1, 0, 0, 0, 1]")
            .into_bytes(),
    ] {
        assert_eq!(
            run_on(&saved, "terms - --numeric").success(),
            right,
            "{}",
            String::from_utf8_lossy(&saved)
        );
    }
    assert_contains(
        &run_on([b"# \xf6\n", clean.as_bytes()].concat(), "terms -").err,
        &["not UTF-8"],
    );
    assert_contains(
        &run_on(b"\x7fELF\x02\x01\x01\0\0\0\x03\0\x3e\x01", "terms -").refusal(),
        &["binary"],
    );
}

#[test]
fn json_means_what_toml_does() {
    let json = r#"{"name": "Qubit under a fast linear drive", "sites": ["q: qubit"], "h0": "omega0*Z(q)", "v": ["g*cos(omega*t)*X(q)"],
        "from": 0, "parameters": {"omega0": 2e2, "omega": 100.0, "g": "10"}}"#;
    for command in ["terms - --order 3", "eval - --time 0.1"] {
        assert_eq!(
            run_on(json, command).success(),
            run_on(Model::example_text("qubit").unwrap(), command).success()
        );
    }
}

#[test]
fn latex_in_double_quotes_keeps_its_backslashes() {
    let model = format!(
        "{}[latex]\ng = \"\\beta\"\nomega = \"\\omega_{{\\mathrm{{d}}}}\"\n",
        Model::example_text("qubit").unwrap()
    );
    assert_contains(
        &run_on(model, "emit latex -").success(),
        &["\\frac{\\beta}{2}", "\\omega_{\\mathrm{d}}"],
    );
}

fn with_matrix(source: &str) -> String {
    format!("sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 'm'\n[operators.m]\nsite = 'q'\n{source}")
}

const TERMS: &str = "terms - --from all --order 1 --format json";
const REAL: &str = "matrix = [[0, 1.5], [-0.25, 2]]";
const COMPLEX: &str = "matrix = [[0, '1.5 + 3*i'], ['-0.25 - 0.5*i', '2 + 4i']]";

#[test]
fn npy_files_are_read_in_either_order() {
    for (file, inline) in [
        ("real", REAL),
        ("real_fortran", REAL),
        ("real_big_endian_single", REAL),
        ("complex", COMPLEX),
        ("complex_fortran", COMPLEX),
    ] {
        assert_eq!(
            run_on(with_matrix(&format!("file = '{file}.npy'")), TERMS).success(),
            run_on(with_matrix(inline), TERMS).success(),
            "{file}"
        );
    }
    // The column is the state before the step.
    let document =
        run_on(with_matrix(REAL), "terms - --from 0 --to 1 --order 1 --format json").json();
    assert_eq!(document["amplitudes"][0]["terms"][0]["coefficient"], "-1/4");
}

fn read_matrix(name: &str, content: impl AsRef<[u8]>) -> crate::support::Finished {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("sub")).unwrap();
    folder.write("sub/model.toml", with_matrix(&format!("file = '{name}'")));
    folder.write(&format!("sub/{name}"), content);
    folder.run(&TERMS.replace(" - ", " sub/model.toml "))
}

#[test]
fn csv_files_are_read_as_numpy_and_spreadsheets_write_them() {
    for (content, inline) in [
        ("0,1.5\n-0.25,2\n", REAL),
        (
            "# header\n0.000000000000000000e+00 1.500000000000000000e+00\n-2.500000000000000000e-01 2.000000000000000000e+00\n",
            REAL,
        ),
        ("\u{feff}sep=;\r\n0;1,5;\r\n−0,25;2;\r\n;;\r\n", REAL),
        ("0\t1.5\n\n-2.5E-01\t\"2\"", REAL),
        (",0,1\n0,0.0,1.5\n1,-0.25,2.0\n", REAL),
        ("Coupling matrix\nup,down\n0,1.5\n-0.25,2\n", REAL),
        (
            " (0.000e+00+0.000e+00j), (1.500e+00+3.000e+00j)\n (-2.500e-01+-5.000e-01j), (2.000e+00+4.000e+00j)\n",
            COMPLEX,
        ),
        (" (0+0j)  (1.5+3j)\n (-0.25-0.5j)  (2+4j)\n", COMPLEX),
        ("0,1.5+3i\n-0.25-0.5i,2+4i\n", COMPLEX),
    ] {
        assert_eq!(
            read_matrix("m.csv", content).success(),
            run_on(with_matrix(inline), TERMS).success(),
            "{content}"
        );
    }
}

#[test]
fn a_bad_matrix_is_refused_with_its_place() {
    assert_contains(&read_matrix("m.csv", "0,1\n2\n").refusal(), &["m.csv:2"]);
    assert_contains(&read_matrix("m.csv", "0,1\n2,nan\n").refusal(), &["m.csv:2, column 2"]);
    assert_contains(&read_matrix("m.csv", "0,1\n2,3\n4,5\n6,7\n").refusal(), &["4 × 2"]);
    assert_contains(
        &read_matrix("m.csv", "0;1,5\n1.234;2\n").refusal(),
        &["decimals or thousands"],
    );
    assert_contains(&read_matrix("m.csv", "0,1\n(2.5),0\n").refusal(), &["negative number"]);
    assert_contains(&read_matrix("m.csv", "0,2026-01-02\n1,0\n").refusal(), &["a date"]);
    assert_contains(
        &read_matrix("m.npy", &include_bytes!("../data/real.npy")[..140]).refusal(),
        &["not a whole .npy"],
    );
    assert_contains(
        &run_on(with_matrix("matrix = [[0, 1], [1]]"), TERMS).refusal(),
        &["1 entries", "2 levels"],
    );
}

#[test]
fn noise_off_the_diagonal_gets_its_size_and_the_way_out() {
    let noisy = with_matrix("matrix = [[1, 3e-16], [-2e-16, 2]]")
        .replace("h0 = 'Z(q)'\nv = 'm'", "h0 = '2*pi*m'\nv = 'X(q)'");
    assert_contains(&run_on(&noisy, TERMS).refusal(), &["3.0e-16", "chop = 1e-14"]);
    let clean = noisy.replace("-2e-16", "0").replace("3e-16", "0");
    assert_eq!(run_on(noisy + "\nchop = 1e-14", TERMS).success(), run_on(clean, TERMS).success());
}
