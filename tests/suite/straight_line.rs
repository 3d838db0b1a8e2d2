//! Straight-line evaluators: scans, gradients and lean files, against `eval` at high precision.

use dysongen::{Complex64, Model};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde_json::Value;

use crate::support::random_model::random_models;
use crate::support::{
    Folder, assert_close, assert_contains, assert_rows_match, complex, csv_rows, list, run, run_on,
};

/// The real and the imaginary part of each row of a CSV, exactly.
fn exact_rows(csv: &str) -> Vec<[BigRational; 2]> {
    let exact = |text: &str| {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        let digits = BigRational::from(mantissa.replace('.', "").parse::<BigInt>().unwrap());
        digits * BigRational::from(BigInt::from(10)).pow(exponent.parse::<i32>().unwrap() - places)
    };
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let re = reader.headers().unwrap().iter().position(|name| name == "re").unwrap();
    reader
        .records()
        .map(|row| row.unwrap())
        .map(|row| [exact(&row[re]), exact(&row[re + 1])])
        .collect()
}

struct Case {
    model: String,
    request: String,
    t: f64,
}

impl Case {
    /// For each parameter and transition, the central difference over 2e-15, from 45 digits.
    fn differences(&self) -> Vec<Vec<Complex64>> {
        let table = self.model.split("[parameters]\n").nth(1).unwrap().split("\n[").next().unwrap();
        let difference = |(name, value): (&str, &str)| {
            let sweep = format!("{}={value}-1e-15,{value}+1e-15", name.trim_matches('"'));
            let command = format!(
                "eval - {} --time {} --sweep {sweep} --digits 45 --format csv",
                self.request, self.t
            );
            let rows = exact_rows(&run_on(&self.model, &command).success());
            let (below, above) = rows.split_at(rows.len() / 2);
            let slope = |(a, b): (&[BigRational; 2], &[BigRational; 2])| {
                let [re, im] = [0, 1].map(|part| (&b[part] - &a[part]).to_f64().unwrap() / 2e-15);
                Complex64::new(re, im)
            };
            below.iter().zip(above).map(slope).collect()
        };
        table.lines().filter_map(|line| line.split_once(" = ")).map(difference).collect()
    }

    /// `found` is JSON, by transition and parameter.
    fn check(&self, found: &str) {
        let found: Value = serde_json::from_str(found).unwrap();
        for (parameter, right) in self.differences().iter().enumerate() {
            assert_eq!(right.len(), list(&found).len());
            let size = right.iter().map(|z| z.norm()).fold(1e-3, f64::max);
            for (row, right) in list(&found).iter().zip(right) {
                let got = complex(&row[parameter]);
                assert!(
                    (got - right).norm() <= 1e-9 * size,
                    "{parameter}: {got}, not {right}, in {}",
                    self.model
                );
            }
        }
    }
}

fn gradient_cases() -> Vec<Case> {
    let qubit = |omega: &str, request: &str| Case {
        model: Model::example_text("qubit")
            .unwrap()
            .replace("omega = 100", &format!("omega = {omega}")),
        request: request.into(),
        t: 0.5,
    };
    let random = random_models(3).into_iter().flat_map(|model| {
        // The second is resonant wherever w and nu are energies, and needs the kernel at this time.
        let resonant = model.text.replace("\"nu\" = 1.823000", "\"nu\" = 1.370000");
        [(model.text.clone(), model.t), (resonant, 1e-12)].map(|(text, t)| Case {
            model: text,
            request: model.request(),
            t,
        })
    });
    let interaction = "--order 4 --to 0 --picture interaction";
    random
        .chain([qubit("400.01", "--order 5"), qubit("400", "--order 5"), qubit("400", interaction)])
        .collect()
}

const PRINT_GRADIENT: &str = r#"println!("{:?}", evaluator.gradient(T).iter().map(|row| row.map(|z| [z.re, z.im])).collect::<Vec<_>>());"#;

fn run_with(folder: &Folder, body: &str, flags: &str) -> String {
    folder.write("user.rs", format!("mod model; use model::*; fn main() {{ {body} }}"));
    folder.tool(folder.compile("user.rs", flags), "").success()
}

#[test]
fn the_gradient_in_rust_is_the_difference_quotient() {
    let folder = Folder::new();
    let check = |case: &Case, request: &str, arguments: &str| {
        folder.write("model.rs", run_on(&case.model, &format!("emit rust - {request}")).success());
        let start = format!(
            "const T: f64 = {:?}; let mut evaluator = Evaluator::new(&Params::default(){arguments});",
            case.t
        );
        case.check(&run_with(&folder, &(start + PRINT_GRADIENT), "--edition=2021"));
    };
    gradient_cases().iter().for_each(|case| check(case, &case.request, ""));
    let fermi = Case {
        model: Model::example_text("fermi").unwrap().into(),
        request: "--order 4".into(),
        t: 3.0,
    };
    check(&fermi, "--order any", ", 4");
    check(&fermi, "--order 4 --lean", "");
}

#[test]
#[ignore = "needs Python"]
fn the_gradient_in_python_is_the_difference_quotient() {
    let folder = Folder::new();
    for case in gradient_cases() {
        folder.write(
            "model.py",
            run_on(&case.model, &format!("emit python - {}", case.request)).success(),
        );
        let rows = format!("model.Evaluator().gradient({:?}).tolist()", case.t);
        folder.write(
            "user.py",
            format!("import model\nprint([[[z.real, z.imag] for z in row] for row in {rows}])"),
        );
        case.check(&folder.tool("python3", "-B -Werror user.py").success());
    }
}

/// The qubit at order 6 and t = 1, with ω = 400 + 2^−k, and last on resonance.
fn check_scan(found: &str) {
    let frequencies: Vec<String> =
        (-6..30).map(|k| format!("400+2^({})", -k)).chain(["400".into()]).collect();
    let sweep = format!("--sweep omega={}", frequencies.join(","));
    let right =
        run(&format!("eval qubit --order 6 --time 1 {sweep} --digits 20 --format json")).json();
    let found: Value = serde_json::from_str(found).unwrap();
    assert_eq!(list(&found).len(), 2 * frequencies.len());
    for (got, right) in list(&found).iter().zip(list(&right["results"])) {
        let right = complex(&right["amplitude"]);
        assert_close(complex(got), right, 1e-11 * right.norm());
    }
}

#[test]
fn a_scan_holds_down_to_resonance_on_every_kind_of_lanes() {
    let folder = Folder::new();
    folder.run("emit rust qubit --order 6 -o model.rs").success();
    let body = r#"
        let detunings = (-6..30).map(|k| 0.5f64.powi(k)).chain([0.0]);
        let mut points: Vec<_> = detunings.map(|x| Params { omega: 400.0 + x, ..Default::default() }).collect();
        let rows = scan(&points, 1.0);
        println!("{:?}", rows.iter().flatten().map(|z| [z.re, z.im]).collect::<Vec<_>>());
        assert_eq!(rows[3], Evaluator::new(&points[3]).portable().amplitudes(1.0));
        let slopes = [Evaluator::new(&points[9]), Evaluator::new(&points[9]).portable()].map(|mut x| x.gradient(1.0));
        assert_eq!(slopes[0], slopes[1]);
        points[1].g = f64::NAN;
        assert!(try_scan(&points, 1.0).unwrap_err().to_string().contains("g is not finite"));
        assert!(scan(&points, 1.0)[1][0].re.is_nan() && scan(&points, 1.0)[2] == rows[2]);
        assert!(scan(&[], 1.0).is_empty() && PARAMETERS == ["omega0", "omega", "g"]);
    "#;
    check_scan(&run_with(&folder, body, "--edition=2021 -Copt-level=1"));
}

#[test]
#[ignore = "needs Python"]
fn python_takes_arrays_of_parameters() {
    let folder = Folder::new();
    folder.run("emit python qubit --order 6 -o model.py").success();
    let script = "import numpy as np\nfrom model import *\n\
        omega = 400 + np.append(0.5 ** np.arange(-6, 30), 0)\n\
        rows = Evaluator(Params(omega=omega)).amplitudes(1.0)\n\
        print([[z.real, z.imag] for z in rows.ravel().tolist()])\n\
        assert np.allclose(scan([Params(omega=x) for x in omega[::9]], 1.0), rows[::9], 1e-10)\n\
        grid = Evaluator(Params(omega=omega[::12, None], g=np.array([1, 10])))\n\
        assert np.allclose(grid.sweep([0.0, 1.0])[1, :, 1], rows[::12], 1e-10)\n\
        assert grid.gradient(0.5).shape == (4, 2, 2, 3) and grid.orders(0.5).values.shape == (4, 2, 2, 7)\n";
    folder.write("user.py", script);
    check_scan(&folder.tool("python3", "-B -Werror user.py").success());
}

#[test]
fn a_sweep_of_many_settings_gives_what_each_gives_alone() {
    for request in [
        "qubit --order 6 --time 0.1,1 --sweep omega=360:440:41",
        "raman --order 4 --time 3 --sweep Gamma=0:2:33",
    ] {
        let [fast, right] = ["", "--digits 20"]
            .map(|digits| run(&format!("eval {request} {digits} --format json")).json());
        for (fast, right) in list(&fast["results"]).iter().zip(list(&right["results"])) {
            for (q, value) in list(&right["orders"]).iter().enumerate() {
                assert_close(
                    complex(&fast["orders"][q]),
                    complex(value),
                    fast["rounding"][q].as_f64().unwrap(),
                );
            }
        }
    }
}

#[test]
fn a_lean_file_is_short_and_safe_and_refuses_a_resonance() {
    let folder = Folder::new();
    assert!(run("emit rust fermi --order 5 --lean").success().lines().count() < 400);
    // The second is too long to compile, and runs from its table.
    for (request, resonance) in [("fermi --order 5", "E=0"), ("qubit --order 9", "omega=400")] {
        folder.run(&format!("emit rust {request} --lean --main -o lean.rs")).success();
        let program = folder.compile("lean.rs", "-Funsafe_code");
        let right = run(&format!("eval {request} --time 0,20 --format json")).json();
        let rows = csv_rows(&folder.tool(&program, "0 20").success());
        assert_rows_match(&rows, &right);
        assert_contains(
            &folder.tool(&program, &format!("{resonance} 1")).refusal(),
            &["cancel too much"],
        );
    }
    assert_contains(
        &run("emit rust anharmonic --order 8 --lean").refusal(),
        &["--lean", "operations"],
    );
    assert_contains(
        &run("emit rust fermi --order any --lean").refusal(),
        &["--lean", "fixed order"],
    );
}

#[test]
fn an_absolute_tolerance_is_met() {
    let folder = Folder::new();
    folder.run("emit rust anharmonic --order 6 -o model.rs").success();
    let body = "
        let params = Params { gamma: 1e-5, ..Default::default() };
        let times: Vec<f64> = (0..40).map(|k| 2.5 * f64::from(k)).collect();
        let [right, rough] = [0.0, 1e-12].map(|error| Evaluator::new(&params).with_tolerance(error).sweep(&times));
        assert!(right.iter().flatten().zip(rough.iter().flatten()).all(|(a, b)| (*a - *b).norm() < 1e-12));
    ";
    assert_eq!(run_with(&folder, body, "--edition=2021"), "");
}

#[test]
fn an_elementary_form_is_evaluated_at_any_order() {
    let folder = Folder::new();
    let request = "fermi --set E_fin=E_in --picture interaction";
    folder.run(&format!("emit rust {request} --order any --main -o any.rs")).success();
    assert_contains(&folder.read("any.rs"), &["evenly spaced", "// E = -E"]);
    let program = folder.compile("any.rs", "--edition=2021");
    for drive in ["0.7", "1e-9", "0"] {
        let rows =
            csv_rows(&folder.tool(&program, &format!("--order 31 E={drive} 0 0.3 7")).success());
        assert_rows_match(
            &rows,
            &run(&format!(
                "eval {request} --set E={drive} --order 31 --time 0,0.3,7 --format json"
            ))
            .json(),
        );
    }
    // This is far past the limit of the graph.
    assert_eq!(csv_rows(&folder.tool(&program, "--order 5000 1").success()).len(), 2 * 5001);
}
