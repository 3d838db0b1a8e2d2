//! Every output of seeded random models is read back, evaluated, and held against `eval`.

use std::collections::BTreeMap;

use dysongen::Complex64;
use serde_json::Value;

use crate::support::calculator::{Calculator, divided_difference};
use crate::support::random_model::{RandomModel, random_models};
use crate::support::{Folder, complex, csv_rows, latex_reader, list, run_on, text};

/// By final state and order.
type Amplitudes = BTreeMap<(String, usize), Complex64>;

const FORMS: [&str; 2] = ["divided", "explicit"];

fn from_eval(model: &RandomModel) -> Amplitudes {
    let document = run_on(
        &model.text,
        &format!("eval - {} --time {} --format json", model.request(), model.t),
    )
    .json();
    let orders = |row: &Value| {
        let to = text(&row["to"]).to_owned();
        list(&row["orders"])
            .iter()
            .enumerate()
            .map(|(q, value)| ((to.clone(), q), complex(value)))
            .collect::<Vec<_>>()
    };
    list(&document["results"]).iter().flat_map(orders).collect()
}

/// The readers work in double precision, where an explicit form cancels some digits.
#[track_caller]
fn assert_agree(what: &str, model: &RandomModel, read: &Amplitudes, right: &Amplitudes) {
    assert!(!read.is_empty(), "{what} has no amplitudes");
    for key in read.keys().chain(right.keys()) {
        let [got, want] =
            [read, right].map(|amplitudes| amplitudes.get(key).copied().unwrap_or_default());
        assert!(
            (got - want).norm() <= 1e-9 * (1.0 + want.norm()),
            "{what}, {key:?}: {got}, not {want}, in {model:?}"
        );
    }
}

/// The value of `a = b = …`, whose sides must agree.
fn common_value(sides: impl Iterator<Item = Complex64>) -> Complex64 {
    sides
        .reduce(|first, other| {
            Some(first).filter(|_| (first - other).norm() <= 1e-9 * (1.0 + first.norm())).unwrap()
        })
        .unwrap()
}

fn from_text(listing: &str, calculator: &Calculator) -> Amplitudes {
    let amplitude = |block: &str| {
        let (heading, formula) = block.split_once("\n  A = ").unwrap();
        let order = heading.split(',').next().unwrap().parse().unwrap();
        let to = heading.split_once("-> |").unwrap().1.split('>').next().unwrap();
        let formula = formula
            .split("\n\n")
            .next()
            .unwrap()
            .split("\n  poles")
            .next()
            .unwrap()
            .replace('\n', " ");
        (
            (to.to_owned(), order),
            common_value(formula.split('=').map(|side| calculator.value(side))),
        )
    };
    listing.split("\norder ").skip(1).map(amplitude).collect()
}

fn from_json(document: &Value, calculator: &Calculator) -> Amplitudes {
    let (read, t) = (|value: &Value| calculator.value(text(value)), calculator.value("t").re);
    let term = |term: &Value| match term["power"].as_i64() {
        Some(power) => {
            read(&term["coefficient"])
                * t.powi(power as i32)
                * (-Complex64::I * read(&term["frequency"]) * t).exp()
        }
        None => {
            read(&term["coefficient"])
                * divided_difference(&list(&term["nodes"]).iter().map(read).collect::<Vec<_>>(), t)
        }
    };
    let amplitude = |amplitude: &Value| {
        let sum = list(&amplitude["terms"]).iter().map(term).sum();
        let value = common_value([sum].into_iter().chain(amplitude.get("elementary").map(read)));
        ((text(&amplitude["to"]).to_owned(), amplitude["order"].as_u64().unwrap() as usize), value)
    };
    list(&document["amplitudes"]).iter().map(amplitude).collect()
}

fn from_latex(document: &str, model: &RandomModel) -> Amplitudes {
    let amplitude = |equation: &str| {
        let (name, formula) = equation.strip_prefix("A^{(")?.split_once('=')?;
        let to = name.rsplit_once("\\lvert ")?.1.split('\\').next()?;
        let value = common_value(
            formula.split('=').map(|side| latex_reader::value(side, &model.letters())),
        );
        Some(((to.to_owned(), name.split(')').next()?.parse().ok()?), value))
    };
    latex_reader::equations(document).into_iter().filter_map(amplitude).collect()
}

fn from_program(csv: &str) -> Amplitudes {
    csv_rows(csv)
        .into_iter()
        .map(|row| ((row.to, row.order), Complex64::new(row.re, row.im)))
        .collect()
}

#[test]
fn text_json_and_latex_give_what_eval_does() {
    for model in random_models(40) {
        let (right, calculator) = (from_eval(&model), model.calculator());
        for form in FORMS {
            let write = |command: &str| {
                run_on(&model.text, &format!("{command} - {} --form {form}", model.request()))
            };
            assert_agree(
                "text",
                &model,
                &from_text(&write("terms").success(), &calculator),
                &right,
            );
            assert_agree(
                "JSON",
                &model,
                &from_json(&write("terms --format json").json(), &calculator),
                &right,
            );
            for command in ["emit latex", "emit latex --fragment"] {
                assert_agree(
                    command,
                    &model,
                    &from_latex(&write(command).success(), &model),
                    &right,
                );
            }
        }
    }
}

#[test]
fn emitted_rust_gives_what_eval_does() {
    let folder = Folder::new();
    for model in random_models(6) {
        folder.write(
            "model.rs",
            run_on(&model.text, &format!("emit rust - {} --main", model.request())).success(),
        );
        let csv = folder
            .tool(folder.compile("model.rs", "--edition=2021"), &model.t.to_string())
            .success();
        assert_agree("Rust", &model, &from_program(&csv), &from_eval(&model));
    }
}

#[test]
#[ignore = "needs Python"]
fn emitted_python_and_sympy_give_what_eval_does() {
    let folder = Folder::new();
    folder.write(
        "check.py",
        "import sys, formulas as f\n\
         print('t,from,to,order,re,im,rounding')\n\
         for (start, end, q), formula in f.amplitudes.items():\n\
         \x20   z = complex(formula.xreplace({**f.defaults, f.t: f.sp.Rational(sys.argv[1])}).n(20))\n\
         \x20   print(0, start, end, q, z.real, z.imag, 0, sep=',')\n",
    );
    for model in random_models(10) {
        let right = from_eval(&model);
        folder.write(
            "model.py",
            run_on(&model.text, &format!("emit python - {} --main", model.request())).success(),
        );
        assert_agree(
            "Python",
            &model,
            &from_program(&folder.tool("python3", &format!("model.py {}", model.t)).success()),
            &right,
        );
        for form in FORMS {
            let command = format!("terms - {} --form {form} --format sympy", model.request());
            folder.write("formulas.py", run_on(&model.text, &command).success());
            let csv = folder.tool("python3", &format!("-B check.py {}", model.t)).success();
            assert_agree("SymPy", &model, &from_program(&csv), &right);
        }
    }
}
