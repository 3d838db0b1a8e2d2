//! Every output of seeded random models is read back, evaluated, and held against `eval`.

use std::collections::BTreeMap;

use dysongen::{Complex64, Model};
use serde_json::Value;

use crate::support::calculator::{Calculator, divided_difference, tone_choices};
use crate::support::latex_reader::{Letters, Page, equations};
use crate::support::random_model::{RandomModel, random_models, random_open_models, random_pulses};
use crate::support::{Folder, complex, csv_rows, list, run_on, subject, text};

/// By final state and order.
type Amplitudes = BTreeMap<(String, usize), Complex64>;

const FORMS: [&str; 4] = ["--form divided", "--form explicit", "--form summed", "--probability"];

/// Each form with and without names, and the numbers that it should give.
fn requests(model: &RandomModel) -> Vec<(String, Amplitudes)> {
    let amplitudes = from_eval(model);
    let probability = |(to, q): &(String, usize)| {
        let part = |k: usize| amplitudes[&(to.clone(), k)];
        ((to.clone(), *q), (0..=*q).map(|k| part(k) * part(q - k).conj()).sum())
    };
    let request = |(form, names): (&str, &str)| {
        let right = match form {
            "--probability" => amplitudes.keys().map(probability).collect(),
            _ => amplitudes.clone(),
        };
        let at = if model.flags.contains("--steady") {
            String::new()
        } else {
            format!("--at {}", model.t)
        };
        (format!("{} {at} {form} --names {names}", model.request()), right)
    };
    let has_ramp = model.text.contains("*t*") || model.text.contains("abs(");
    let forms = if model.flags.contains("--steady") {
        &FORMS[1..2]
    } else if is_observed(model) {
        &FORMS[..2]
    } else {
        &FORMS
    };
    let forms = forms.iter().copied().filter(|form| !(has_ramp && form.ends_with("summed")));
    forms.flat_map(|form| [(form, "auto"), (form, "none")]).map(request).collect()
}

fn is_observed(model: &RandomModel) -> bool {
    model.flags.contains("--observe")
}

/// The one observable of a model is filed under no name.
fn final_state(label: &str) -> String {
    if label.contains(['|', '(']) { String::new() } else { label.into() }
}

/// Models whose drive lasts, with only what lasts of their response.
fn random_steady_models(count: usize) -> impl Iterator<Item = RandomModel> {
    let has_decay = |(at, _): &(usize, RandomModel)| at % 3 != 2 && at % 4 != 2;
    let steady = |(at, model): (usize, RandomModel)| RandomModel {
        text: model.text.replace(" - i*G/2", ""),
        flags: model.flags + " --steady",
        // Unlike all others, these orders do not vanish at the start.
        t: if at == 0 { 0.0 } else { model.t },
        ..model
    };
    random_open_models(2 * count).into_iter().enumerate().filter(has_decay).map(steady)
}

fn from_eval(model: &RandomModel) -> Amplitudes {
    let document = run_on(
        &model.text,
        &format!("eval - {} --time {} --format json", model.request(), model.t),
    )
    .json();
    let orders = |row: &Value| {
        let to = final_state(subject(row));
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
    assert!(!read.is_empty() || is_observed(model), "{what} has no amplitudes");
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
    let head = listing.split("\norder ").next().unwrap();
    let definitions = head
        .lines()
        .filter(|line| line.starts_with(['w', ' ']))
        .filter_map(|line| line.trim_start_matches("with").split_once(" = "));
    let mut calculator =
        definitions.fold(calculator.clone(), |all, (name, value)| all.with(name.trim(), value));
    if head.contains("a pair") {
        calculator = calculator.with("weighted", 1);
    }
    let amplitude = |block: &str| {
        let (heading, formulas) = block.split("\n\n").next().unwrap().split_once('\n').unwrap();
        let order: usize = heading.split(',').next().unwrap().parse().unwrap();
        let to = heading.split_once("-> |").map_or("", |(_, rest)| rest.split('>').next().unwrap());
        let equation = |equation: &str| {
            let (name, formula) = equation.split_once(" = ").unwrap();
            let frequency =
                name.split_once('[').map_or("0", |(_, rest)| rest.trim_end_matches(']'));
            let value = common_value(
                formula.replace('\n', " ").split('=').map(|side| calculator.value(side)),
            );
            let term = value * calculator.value(&format!("exp(-i*t*({frequency}))"));
            if head.contains("complex conjugate") && frequency != "0" {
                term + term.conj()
            } else {
                term
            }
        };
        (
            (to.to_owned(), order),
            formulas.split("\n  poles").next().unwrap().split("\n  <O>").map(equation).sum(),
        )
    };
    listing.split("\norder ").skip(1).map(amplitude).collect()
}

fn from_json(document: &Value, calculator: &Calculator) -> Amplitudes {
    let calculator = calculator.clone().with_definitions(document);
    let (read, t) = (|value: &Value| calculator.value(text(value)), calculator.value("t").re);
    let t = t - document.get("since").map_or(0.0, |since| read(since).re);
    let factor = |term: &Value, t: f64| match term["power"].as_i64() {
        Some(power) => t.powi(power as i32) * (-Complex64::I * read(&term["frequency"]) * t).exp(),
        None if term["choices"].is_array() => {
            let tones = |step: &Value| {
                list(step).iter().map(|x| (read(&x["d"]), read(&x["lambda"]))).collect()
            };
            let lists: Vec<_> = list(&term["choices"]).iter().map(tones).collect();
            let chosen = |(weight, later): (Complex64, Vec<Complex64>)| {
                let energies = list(&term["energies"]).iter().map(read);
                let nodes: Vec<_> = energies.zip(later).map(|(energy, sum)| energy - sum).collect();
                weight * divided_difference(&nodes, t)
            };
            let choices = tone_choices(&lists, lists.len());
            choices.into_iter().map(chosen).sum::<Complex64>()
        }
        None => divided_difference(&list(&term["nodes"]).iter().map(read).collect::<Vec<_>>(), t),
    };
    let term = |term: &Value| {
        let earlier =
            list(&term["earlier"]).iter().map(|part| factor(part, read(&part["duration"]).re));
        read(&term["coefficient"]) * earlier.product::<Complex64>() * factor(term, t)
    };
    let amplitude = |amplitude: &Value| {
        let sum = match amplitude.get("value").map(text) {
            Some(real) => {
                assert!(
                    !real.split(|c: char| !c.is_alphanumeric()).any(|word| word == "i"),
                    "{real}"
                );
                calculator.value(real)
            }
            None => list(&amplitude["terms"]).iter().map(term).sum(),
        };
        let value = common_value([sum].into_iter().chain(amplitude.get("elementary").map(read)));
        ((final_state(subject(amplitude)), amplitude["order"].as_u64().unwrap() as usize), value)
    };
    list(document.get("probabilities").unwrap_or(&document["amplitudes"]))
        .iter()
        .map(amplitude)
        .collect()
}

fn from_latex(document: &str, letters: Letters) -> Amplitudes {
    let (t, page) = (letters["t"], Page::new(document, letters));
    let amplitude = |equation: &str| {
        let rest =
            equation.strip_prefix(['A', 'P']).or(equation.strip_prefix("\\langle O\\rangle"))?;
        let (name, formula) = rest.strip_prefix("^{(")?.split_once('=')?;
        let to = name
            .split_once("\\to \\lvert ")
            .map_or("", |(_, rest)| rest.split('\\').next().unwrap());
        let order = name.split(')').next()?.parse().ok()?;
        let frequency = name
            .split_once('[')
            .map_or(Complex64::ZERO, |(_, rest)| page.value(rest.trim().trim_end_matches(']')));
        let value = common_value(formula.split('=').map(|side| page.value(side)));
        let term = value * (-Complex64::I * frequency * t).exp();
        let has_conjugate = document.contains("complex conjugate") && frequency != Complex64::ZERO;
        Some(((to.to_owned(), order), if has_conjugate { term + term.conj() } else { term }))
    };
    summed(equations(document).into_iter().filter_map(amplitude))
}

fn summed(parts: impl Iterator<Item = ((String, usize), Complex64)>) -> Amplitudes {
    parts.fold(Amplitudes::new(), |mut sums, (key, value)| {
        *sums.entry(key).or_default() += value;
        sums
    })
}

fn from_program(csv: &str) -> Amplitudes {
    csv_rows(csv)
        .into_iter()
        .map(|row| ((final_state(&row.to), row.order), Complex64::new(row.re, row.im)))
        .collect()
}

fn assert_formulas_agree(model: &RandomModel, calculator: &Calculator, letters: &Letters) {
    for (request, right) in requests(model) {
        let write = |command: &str| run_on(&model.text, &format!("{command} - {request}"));
        let agrees =
            |what: &str, read| assert_agree(&format!("{what} {request}"), model, &read, &right);
        agrees("text", from_text(&write("terms").success(), calculator));
        agrees("JSON", from_json(&write("terms --format json").json(), calculator));
        for command in ["emit latex", "emit latex --fragment"] {
            agrees(command, from_latex(&write(command).success(), letters.clone()));
        }
    }
}

#[test]
fn text_json_and_latex_give_what_eval_does() {
    for model in random_models(40).into_iter().chain(random_pulses(25)) {
        assert_formulas_agree(&model, &model.calculator(), &model.letters());
    }
}

#[test]
fn so_do_expectation_values_and_what_lasts_of_them() {
    for model in random_open_models(18).into_iter().chain(random_steady_models(8)) {
        assert_formulas_agree(&model, &model.calculator(), &model.letters());
    }
}

#[test]
fn the_terms_beside_diagrams_add_up() {
    let has_diagrams = |model: &RandomModel| {
        !model.text.contains("*t*")
            && !model.request().contains("--start")
            && !["window", "step", "(t <", "heaviside", "abs"]
                .iter()
                .any(|gate| model.text.contains(gate))
    };
    for model in random_open_models(16).into_iter().filter(has_diagrams) {
        let document =
            run_on(&model.text, &format!("emit latex - {} --show paths", model.request()))
                .success();
        let page = Page::new(&document, model.letters());
        let terms = document.split("\\itshape Order ").skip(1).flat_map(|part| {
            let order: usize = part.split(',').next().unwrap().parse().unwrap();
            let terms = part
                .split("{\\dysonragged$\\displaystyle ")
                .skip(1)
                .map(|term| page.value(term.split_once("$}").unwrap().0));
            terms.map(move |term| ((String::new(), order), term))
        });
        assert_agree("diagrams", &model, &summed(terms), &from_eval(&model));

        let paths =
            run_on(&model.text, &format!("paths - {} --format json", model.request())).json();
        let read = |value: &Value| model.calculator().value(text(value));
        let terms = list(&paths["amplitudes"]).iter().flat_map(|amplitude| {
            list(&amplitude["list"]).iter().map(|path| {
                let coefficient: Complex64 =
                    list(&path["d"]).iter().chain(path.get("weight")).map(read).product();
                let nodes = Vec::from_iter(list(&path["nodes"]).iter().map(read));
                (
                    (String::new(), amplitude["order"].as_u64().unwrap() as usize),
                    coefficient * divided_difference(&nodes, model.t),
                )
            })
        });
        assert_agree("paths", &model, &summed(terms), &from_eval(&model));
    }
}

#[test]
fn stepping_gives_the_orders_that_the_kernel_does() {
    for model in random_pulses(40).into_iter().chain(random_open_models(12)) {
        // This envelope is 1 to the last digit, but has no exact series.
        let stepped = RandomModel {
            text: model.text.replace("v = [\"", "v = [\"tanh(t + 99)*"),
            ..model.clone()
        };
        assert_agree("stepping", &model, &from_eval(&stepped), &from_eval(&model));
    }
}

#[test]
fn named_entries_of_matrices_give_what_eval_does() {
    // The example is exactly resonant, where an explicit form has a pole.
    let text = Model::example_text("transmon").unwrap().replace("omega_d = \"", "omega_d = \"9 + ");
    let calculator = Calculator::for_model(&text).with("t", 0.25);
    let model =
        RandomModel { text, order: 2, picture: "schrodinger", flags: String::new(), t: 0.25 };
    let letters = [("A", "A"), ("T", "T"), ("t", "t"), (r"\omega_d", "omega_d")];
    let letters = letters.map(|(letter, name)| (letter.into(), calculator.value(name)));
    assert_formulas_agree(&model, &calculator, &letters.into());
}

#[test]
fn a_constant_perturbation_has_the_probability_of_the_textbook() {
    let model = "sites = 's: levels(2)'\nh0 = 'Delta*|1><1|'\nv = 'V*|1><0| + h.c.'\nfrom = 0\n\
                 [parameters]\nDelta = 1\nV = 0.1";
    let document = run_on(model, "terms - --probability --to 1 --format json").json();
    assert_eq!(document["probabilities"][0]["value"], "4*V^2*sin(Delta*t/2)^2/Delta^2");
}

#[test]
fn emitted_rust_gives_what_eval_does() {
    let folder = Folder::new();
    for model in random_models(6)
        .into_iter()
        .chain(random_pulses(4))
        .chain(random_open_models(3))
        .chain(random_steady_models(1))
    {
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
         for (start, end, q), formula in vars(f).get('probabilities', vars(f).get('expectations', vars(f).get('amplitudes'))).items():\n\
         \x20   z = complex(formula.xreplace({**f.defaults, f.t: f.sp.Rational(sys.argv[1])}).n(20))\n\
         \x20   print(0, 0, end.replace(',', ''), q, z.real, z.imag, 0, sep=',')\n",
    );
    for model in random_models(10)
        .into_iter()
        .chain(random_pulses(5))
        .chain(random_open_models(3))
        .chain(random_steady_models(2))
    {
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
        for (request, right) in requests(&model) {
            let command = format!("terms - {request} --format sympy");
            folder.write("formulas.py", run_on(&model.text, &command).success());
            let csv = folder.tool("python3", &format!("-B check.py {}", model.t)).success();
            assert_agree("SymPy", &model, &from_program(&csv), &right);
        }
    }
}
