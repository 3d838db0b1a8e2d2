//! Matrix files as other programs write them, held against the same matrix typed into the model.

use dysongen::{Model, Options, Series};
use proptest::prelude::*;

use crate::support::{Folder, assert_contains, seeded};

fn open(kind: &str, source: &str, file: &[u8]) -> dysongen::Result<Model> {
    let folder = Folder::new();
    folder.write("m.dat", file);
    folder.write(
        "model.toml",
        format!("sites = 'q: {kind}'\nh0 = []\nv = 'm'\n[operators.m]\nsite = 'q'\n{source}"),
    );
    Model::open(folder.path("model.toml"))
}

fn read(kind: &str, file: impl AsRef<[u8]>) -> dysongen::Result<Model> {
    open(kind, "file = 'm.dat'", file.as_ref())
}

/// The first-order coefficients, which are the entries, with `0` for those that have no term.
fn entries(model: &Model, labels: [&str; 2]) -> [String; 4] {
    [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(row, column)| {
        let mut options = Options::order(1).to(labels[row]);
        options.from = vec![labels[column].into()];
        let amplitudes = Series::new(model, &options).unwrap().amplitudes().unwrap();
        let terms = amplitudes.iter().flat_map(|amplitude| &amplitude.terms);
        terms
            .filter(|term| term.nodes.len() == 2)
            .map(|term| term.coefficient.to_string())
            .next()
            .unwrap_or("0".into())
    })
}

fn of_qubit(file: impl AsRef<[u8]>) -> [String; 4] {
    let shown = String::from_utf8_lossy(file.as_ref());
    entries(&read("qubit", &file).unwrap_or_else(|error| panic!("{shown}\n{error}")), ["0", "1"])
}

fn typed(matrix: &str) -> [String; 4] {
    entries(&open("qubit", &format!("matrix = {matrix}"), b"").unwrap(), ["0", "1"])
}

fn npy(dtype: &str, levels: usize, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({levels}, {levels}), }}\n"
    );
    [
        b"\x93NUMPY\x01\0",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        &Vec::from_iter(data),
    ]
    .concat()
}

#[test]
fn digits_that_spell_out_a_double_are_that_double() {
    let tenth = [
        "1.000000000000000056e-01",
        "0.10000000000000001",
        "0.10000000000000000555",
        "1.0000000000000001D-01",
    ];
    for spelling in tenth {
        assert_eq!(of_qubit(format!("0,{spelling}\n-{spelling},2")), ["0", "1/10", "-1/10", "2"]);
    }
    assert_eq!(
        of_qubit(format!("0 ({0}+{0}j)\n0 0", tenth[0])),
        typed("[[0, '(1 + i)/10'], [0, 0]]")
    );
    assert_eq!(
        typed(&format!("[[{}, '2*{}'], [0, 0]]", tenth[0], tenth[1])),
        ["1/10", "1/5", "0", "0"]
    );
    assert_eq!(
        of_qubit("0,1.000000014901161194e-01\n1.5,5.110000133514404297e+00"),
        ["0", "1/10", "3/2", "511/100"]
    );
    assert_eq!(
        of_qubit(
            "3.14159265358979323846264338327,1152921504606846976\n1.0000000000000001,9.5367431640625e-07"
        ),
        [
            "314159265358979323846264338327/100000000000000000000000000000",
            "1152921504606846976",
            "10000000000000001/10000000000000000",
            "1/1048576"
        ]
    );
}

#[test]
fn labels_say_which_level_a_row_and_a_column_is() {
    for (kind, labels, file) in [
        ("levels(g, e)", ["g", "e"], ",e,g\ne,4,3\ng,2,1"),
        ("levels(g, e)", ["g", "e"], "Energies\nstate,g,e\ne,3,4\ng,1,2"),
        ("levels(g, e)", ["g", "e"], "|e>,|g>\n4,3\n2,1"),
        ("levels(g, e)", ["g", "e"], "```\ne 4 3\ng 2 1\n```"),
        ("levels(g, e)", ["g", "e"], "# e,g\n4,3\n2,1"),
        ("levels(g, e)", ["g", "e"], "\"e\" \"g\"\n\"g\" 2 1\n\"e\" 4 3"),
        ("levels(g, e)", ["g", "e"], "g,e,notes\n1,2,\n3,4,"),
        ("levels(g, e)", ["g", "e"], ",g,e\n1,1,2\n2,3,4"),
        ("spin(1/2)", ["1/2", "-1/2"], "-1/2,1/2\n4,3\n2,1"),
        ("spin(1/2)", ["1/2", "-1/2"], ",-0.5,0.5\n-0.5,4,3\n0.5,2,1"),
        ("qubit", ["0", "1"], ",1,0\n0,2,1\n1,4,3"),
        ("qubit", ["0", "1"], ",1,2,\n1,1,2,\n2,3,4,"),
        ("qubit", ["0", "1"], "0,1\n1.0,2.0\n3.0,4.0"),
    ] {
        let model = read(kind, file).unwrap_or_else(|error| panic!("{file}\n{error}"));
        assert_eq!(entries(&model, labels), ["1", "2", "3", "4"], "{file}");
        assert!(model.warnings().is_empty(), "{file}");
    }
    for (file, warning) in
        [("up,down\n1,2\n3,4", "`up` are not the site's"), ("1,1,2\n2,3,4", "read as an index")]
    {
        assert_eq!(of_qubit(file), ["1", "2", "3", "4"]);
        assert_contains(&read("qubit", file).unwrap().warnings()[0], &[warning]);
    }
}

#[test]
fn what_is_ambiguous_is_refused_by_cause_and_place() {
    let refusal = |kind, file: &str| read(kind, file).expect_err(file).to_string();
    for (kind, file, cause) in [
        ("levels(g, e)", "g,x\n1,2\n3,4", ":1, column 2: the label `x` is no level"),
        ("levels(g, e)", "g,1,2\ng,3,4", ":2, column 1: the level `g` is given twice"),
        ("levels(g, e)", ",e,g\n0,1,2\n1,3,4", "do not tell whether the rows"),
        ("qubit", ",up,down\ndown,1,2\nup,3,4", "do not tell whether the rows"),
        ("qubit", "0,1\n1,2\n3,4", ":1: these numbers may be a header"),
        ("qubit", "1,0,0\n0,1,0", "may be an index"),
        ("qubit", "0,0,1\n0,1,2\n1,3,4", "3 × 3"),
        ("qubit", "0;(1,5)\n1;0", "negative number or a complex one"),
    ] {
        assert_contains(&refusal(kind, file), &[cause]);
    }
    for date in [
        "1/2/2026",
        "2026/1/2",
        "01/02",
        "1.2.2026",
        "2026–01–02",
        "2-Jan",
        "12:30",
        "2026-01-02T10:00:00",
    ] {
        assert_contains(
            &refusal("qubit", &format!("0,{date}\n1,0")),
            &[":1, column 2", "is a date or a time"],
        );
    }
    assert_eq!(of_qubit("0,1/2\n-3/4,0"), ["0", "1/2", "-3/4", "0"]);
}

#[test]
fn a_spreadsheet_error_is_neither_a_comment_nor_a_label() {
    for (file, place) in [
        ("0,1\n#REF!,1\n2.5,3.5", ":2, column 1"),
        ("#N/A,#N/A\n1,2\n3,4", ":1, column 1"),
        ("1;2\n3;4\n#WERT!;5", ":3, column 1"),
        ("1,#DIV/0!\n3,4", ":1, column 2"),
        ("#¡VALOR!\t1\t2\nb\t3\t4", ":1, column 1"),
        ("1,2\nErr:502,4", ":2, column 1"),
    ] {
        let refusal = read("qubit", file).expect_err(file).to_string();
        assert_contains(&refusal, &[place, "spreadsheet's error"]);
    }
    for comment in ["#NOTE! read me", "#TODO!", "#N/A stands for no value", "#####", "### 2 ###"] {
        assert_eq!(of_qubit(format!("{comment}\n1,2\n3,4")), ["1", "2", "3", "4"]);
    }
}

#[test]
fn other_languages_are_understood() {
    let right = typed("[[0, '1.5 + 3*i'], ['-0.25 - 0.5*i', 200]]");
    for file in [
        "0.0 + 0.0im\t1.5 + 3.0im\n-0.25 - 0.5im\t200.0 + 0.0im",
        " 0.0+0.0im  1.5 + 3.0im\n -0.25 - 0.5im  2.0f2",
        "0,\"1.5 + 3.*I\"\n\"-1/4 - I/2\",2.*^2",
        "{{0, 1.5`20. + 3.` I},\n {-2.5`*^-1 -\n 0.5 I, 200}}",
        "[[0.+0.j 1.5+3.j]\n [-0.25-0.5j 200.+0.j]]",
        " (0.0D+00,0.0D+00) (  1.5D+00,  3.0D+00)\n (-2.5D-01,-5.0D-01) (2.0d2,0.)",
        "(0,0),(1.5,3)\n(-0.25,-0.5),(200,0)",
    ] {
        assert_eq!(of_qubit(file), right, "{file}");
    }
    assert_eq!(typed("[[0, '1.5 + 3im'], ['-0.25 - im/2', 200]]"), right);
    let declared =
        open("qubit", "matrix = [[0, '3im'], [0, 0]]\n[parameters]\nim = 2", b"").unwrap();
    assert_eq!(entries(&declared, ["0", "1"])[1], "3*im");
}

#[test]
fn every_numeric_npy_type_is_read_exactly() {
    // The bits are NumPy's for 0.1, -1.5, 6e-8 and 65504, and for the long doubles 0.1, -1.5 and 2.
    let halves = [0x2e66_u16, 0xbe00, 1, 0x7bff].into_iter().flat_map(u16::to_be_bytes);
    assert_eq!(of_qubit(npy(">f2", 2, halves)), ["1/10", "-3/2", "3/50000000", "65504"]);
    let long = [
        0x3ffb_cccc_cccc_cccc_cccd_u128,
        0xbfff_c000_0000_0000_0000,
        0,
        0x4000_8000_0000_0000_0000,
    ];
    assert_eq!(
        of_qubit(npy("<f16", 2, long.into_iter().flat_map(u128::to_le_bytes))),
        ["1/10", "-3/2", "0", "2"]
    );
    let quadruple = [0x3fff_u128 << 112; 4].into_iter().flat_map(u128::to_le_bytes);
    assert_contains(
        read("qubit", npy("<f16", 2, quadruple)).unwrap_err().message(),
        &["long double"],
    );
    let signed = [(1 << 53) + 1, i64::MIN, -1, i64::MAX];
    assert_eq!(
        of_qubit(npy("<i8", 2, signed.into_iter().flat_map(i64::to_le_bytes))),
        signed.map(|n| n.to_string())
    );
    assert_eq!(of_qubit(npy("<u8", 2, [0xff; 32]))[0], u64::MAX.to_string());
    assert_eq!(of_qubit(npy("|b1", 2, [0, 1, 1, 0])), ["0", "1", "1", "0"]);
}

#[test]
fn the_limit_on_a_file_follows_the_site() {
    let mut data = vec![0; 1100 * 1100 * 16];
    data[16 * 1099 + 8..][..8].copy_from_slice(&0.1_f64.to_le_bytes());
    let file = npy("<c16", 1100, data);
    assert_eq!(
        entries(&read("levels(1100)", &file).unwrap(), ["0", "1099"]),
        typed("[[0, 'i/10'], [0, 0]]")
    );
    assert_contains(read("qubit", &file).unwrap_err().message(), &["limit"]);
    assert_contains(read("levels(1000000000)", "0").unwrap_err().message(), &["limit"]);
}

/// What a mutation puts in, beside single bytes.
const PIECES: [&str; 30] = [
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\"",
    "'",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "-",
    "/",
    ".",
    "0",
    "1e999",
    "e",
    "im",
    "`",
    "*^",
    "−",
    "ω",
    "#",
    "=",
    "\\",
    "99999999999999999999",
    "\0",
    "|",
];

/// Each change: where, how many bytes go, and what comes instead.
fn changes() -> impl Strategy<Value = Vec<(prop::sample::Index, usize, Vec<u8>)>> {
    let piece = prop_oneof![
        3 => prop::sample::select(&PIECES[..]).prop_map(|piece| piece.as_bytes().to_vec()),
        1 => prop::collection::vec(any::<u8>(), 0..2),
    ];
    prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, piece), 1..4)
}

fn mutated(file: &[u8], changes: &[(prop::sample::Index, usize, Vec<u8>)]) -> Vec<u8> {
    let mut file = file.to_vec();
    for (at, length, piece) in changes {
        let at = at.index(file.len() + 1);
        file.splice(at..file.len().min(at + length), piece.iter().copied());
    }
    file
}

fn assert_used_or_refused(model: dysongen::Result<Model>) {
    let mut options = Options::order(1);
    options.max_vertices = 1000;
    if let Err(error) = model.and_then(|model| Series::new(&model, &options).map(drop)) {
        assert!(!error.message().is_empty() && !error.to_string().is_empty());
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_mutated_model_is_read_or_refused(changes in changes()) {
        let json = r#"{"sites": ["q: levels(g, e)"], "h0": "w*m", "v": ["2im*cos(w*t)*|g><e| + h.c."], "from": "g",
            "parameters": {"w": 1e-1}, "operators": {"m": {"site": "q", "matrix": [[0, 0], [0, 1.5]]}}}"#;
        for text in Model::examples().map(|name| Model::example_text(name).unwrap()).chain([json]) {
            assert_used_or_refused(Model::read(&mutated(text.as_bytes(), &changes)[..], "model"));
        }
    }

    #[test]
    fn a_mutated_matrix_is_read_or_refused(changes in changes()) {
        for file in [
            &b"Title\n,e,g\ne,1.000000000000000056e-01,1/2\ng,(1+2j),0\n"[..],
            b"# e g\n(1.0D+00, 2.0) (0,0)\n1.5 + 3im 2\n",
            b"1;0,5;1;\n2;2;3;\n",
            b"{{0, 1.5`*^-3 + I}, {Sqrt[2], 0}}",
            include_bytes!("../data/complex_fortran.npy"),
            &npy("<f2", 2, [1, 60, 0, 0, 255, 123, 3, 4]),
            &npy("<f16", 2, [0x3ffb_cccc_cccc_cccc_cccd_u128; 4].into_iter().flat_map(u128::to_le_bytes)),
        ] {
            assert_used_or_refused(read("levels(g, e)", mutated(file, &changes)));
        }
    }
}
