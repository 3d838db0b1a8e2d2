//! Sampled signals, in the model and in files as people save them.

use dysongen::{Complex64, Model, Options, Sampling};

use crate::support::{Folder, amplitudes, assert_close, assert_contains, complex};

pub fn model(table: &str) -> String {
    format!(
        "sites = 's: levels(2)'\nh0 = '0'\nv = 'f(t)*|1><0| + h.c.'\nfrom = 0\n[signals.f]\n{table}"
    )
}

/// The integral of the signal, from the first order.
fn area(table: &str, file: &[u8]) -> Result<Complex64, String> {
    let folder = Folder::new();
    folder.write("model.toml", model(table));
    folder.write("f.dat", file);
    let finished = folder.run("eval model.toml --order 1 --to 1 --start=-1 --time 9 --format json");
    match finished.code {
        Some(0) => Ok(Complex64::I * complex(&finished.json()["results"][0]["amplitude"])),
        _ => Err(finished.refusal()),
    }
}

pub fn npy(shape: &str, order: &str, values: &[f64]) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let data = values.iter().flat_map(|value| value.to_le_bytes());
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
        .concat()
        .into_iter()
        .chain(data)
        .collect()
}

#[test]
fn each_interpolation_has_its_area() {
    let samples = "times = [0, 1, 2, 4]\nvalues = [0, 1, 8, '64 + 0*i']\n";
    for (interpolate, right) in [("hold", 17.0), ("linear", 77.0), ("cubic", 64.0)] {
        assert_close(
            area(&format!("{samples}interpolate = '{interpolate}'"), b"").unwrap(),
            right.into(),
            1e-11,
        );
    }
}

#[test]
fn a_file_is_read_as_it_was_saved() {
    let (real, both) = (Complex64::from(2.5), Complex64::new(2.5, -0.75));
    let utf16: Vec<u8> = "\u{feff}t\tf\r\n0\t0.5\r\n1\t1.5\r\n3\t0\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let files: [(&[u8], _); 13] = [
        (b"0,0.5\n1,1.5\n3,0\n", real),
        (b"# t f\n0.0e+00 5.0e-01\n1.0e+00 1.5e+00\n3.0e+00 0.0e+00\n", real),
        (b"\xef\xbb\xbfTime;Volt\r\n0;0,5\r\n1;1,5\r\n3;0\r\n", real),
        (b",t,f\n0,0,0.5\n1,1,1.5\n2,3,0\n", real),
        (b"\"t\",\"f\"\n\"1\",0,0.5\n\"2\",1,1.5\n\"3\",3,0\n", real),
        (b"{{0, 1/2}, {1, 3/2}, {3, 0}}", real),
        (&utf16, real),
        (b"t,I,Q\n0,0.5,0\n1,1.5,-0.5\n3,0,0\n", both),
        (b"0 (0.5+0j)\n1 (1.5-0.5j)\n3 (0+0j)\n", both),
        (b"0 0.5 1 3\n0.5 1 1.5 0\n", real),
        (&npy("3, 2", "False", &[0.0, 0.5, 1.0, 1.5, 3.0, 0.0]), real),
        (&npy("3, 2", "True", &[0.0, 1.0, 3.0, 0.5, 1.5, 0.0]), real),
        (&npy("2, 4", "False", &[0.0, 0.5, 1.0, 3.0, 0.5, 1.0, 1.5, 0.0]), real),
    ];
    for (file, right) in files {
        let found = area("file = 'f.dat'", file)
            .unwrap_or_else(|refusal| panic!("{}: {refusal}", String::from_utf8_lossy(file)));
        assert!((found - right).norm() < 1e-12, "{}: {found}", String::from_utf8_lossy(file));
    }
    assert_close(
        area("file = 'f.dat'\ntimes = [0, 1, 3]", &npy("3,", "False", &[0.5, 1.5, 0.0])).unwrap(),
        real,
        1e-12,
    );
    assert_close(
        area("file = 'f.dat'\ninterpolate = 'hold'", b"0,0.5\n1,1\n3,\n").unwrap(),
        real,
        1e-12,
    );
}

#[test]
fn a_bad_signal_is_refused_with_its_place() {
    let files: [(&[u8], &str); 8] = [
        (b"0,1\n2,1\n1,1\n", "sample 3 has 1 after 2"),
        (b"0,1\n1,nan\n2,1\n", "f.dat:2, column 2"),
        (b"0,1\n1,2,3\n2,1\n", "f.dat:2 has 3 cells"),
        (b"t,a,b\n0,1,2\n1,2,3\n", "`a` and `b`"),
        (b"1\n2\n3\n4\n", "1 column(s)"),
        (b"", "0 column(s)"),
        (b"PK\x03\x04", "zip archive"),
        (&npy("3, 2", "False", &[0.0, 0.5]), "not a whole .npy"),
    ];
    for (file, cause) in files {
        assert_contains(&area("file = 'f.dat'", file).unwrap_err(), &[cause, "model.toml:6"]);
    }
    for (table, cause) in [
        ("times = [0, 1]\nvalues = [1]", "2 times and 1 values"),
        ("times = [0, 1]\nvalues = [1, inf]", "not finite"),
        ("times = [0, 1]\nvalues = [1, 1]\ninterpolate = 'spline'", "hold, linear or cubic"),
        ("values = [1, 1]", "`times` is missing"),
    ] {
        assert_contains(&area(table, b"").unwrap_err(), &[cause]);
    }
}

#[test]
fn an_output_does_not_replace_a_signal_file() {
    let folder = Folder::new();
    folder.write("model.toml", model("file = 'f.csv'"));
    folder.write("f.csv", "0,1\n1,1\n");
    assert_contains(&folder.run("evolve model.toml --time 1 -o f.csv").refusal(), &["signal file"]);
    assert_contains(&folder.run("terms model.toml").refusal(), &["--fit"]);
}

#[test]
fn a_delayed_signal_from_memory_turns_a_qubit_by_its_area() {
    let times: Vec<f64> = (0..=2000).map(|k| f64::from(k) / 1000.0).collect();
    let values: Vec<Complex64> = times.iter().map(|t| Complex64::new(0.0, t * (2.0 - t))).collect();
    let model =
        Model::builder("delayed").site("q: qubit").h0("0").v("f(2*(t - 5))*Sp(q) + h.c.").from("1");
    let model = model.signal("f", &times, &values, "cubic").build().unwrap();
    let results =
        dysongen::evolve(&model, &Options::default().to("0"), &Sampling::at([f64::INFINITY]))
            .unwrap();
    assert_close(results.rows()[0].amplitude(), (2f64 / 3.0).sin().into(), 1e-10);
}

#[test]
fn a_fit_begins_where_its_signal_does() {
    for first in [-1.0, 0.1, 1.0, 10.0] {
        let model = format!(
            "sites = 'q: qubit'\nh0 = 'Z(q)'\nv = 'f(t)*Sp(q)'\nfrom = 1\n[signals.f]\n\
             times = {:?}\nvalues = [1, 0.9, 0.7, 0.4]\ninterpolate = 'cubic'",
            [0.0, 1.0, 2.0, 3.0].map(|t| first + t)
        );
        let [fitted, whole] = ["--fit 5", ""]
            .map(|fit| amplitudes(&model, &format!("eval - --order 1 --time 20 {fit}"), "0")[0]);
        assert_close(fitted, whole, 1e-6);
    }
}
