//! Every output of the level shifts of seeded random models is read back, and held against the
//! eigenvalues of the model's Floquet matrix.

use std::collections::BTreeMap;
use std::fmt::Display;

use dysongen::Complex64;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::Value;

use crate::support::calculator::Calculator;
use crate::support::latex_reader::{Page, equations};
use crate::support::{Folder, assert_close, complex, list, run_on, seeded, text};

const LEVELS: usize = 3;
/// The Floquet matrix has this many frames on either side.
const FRAMES: i32 = 5;
/// Doubles hold a, b and w exactly, so that the readers lose no digits in the small gap b − a − w.
const PARAMETERS: [(&str, f64); 5] =
    [("a", 0.3125), ("b", 2.65625), ("d", 1.37), ("w", 2.3125), ("g", 0.04)];

/// H = diag(a, b, d − i·decay) + g·(A + B·e^{iwt} + C·e^{−iwt}). Level 1 is near level 0 plus w.
#[derive(Debug)]
struct Random {
    decay: f64,
    /// (to, from, tone, value)
    couplings: Vec<(usize, usize, i32, Complex64)>,
}

fn random_models(count: usize) -> Vec<Random> {
    let coupling = (0..LEVELS, 0..LEVELS, -1..=1, 1..9, -8..9, prop::bool::weighted(0.8));
    let model = (0..2, prop::collection::vec(coupling, 2..5)).prop_map(|(decay, parts)| {
        let mut couplings = Vec::new();
        let always = [(1, 0, -1, 4, 1, true), (2, 0, 0, 5, 0, true), (2, 1, 1, 3, 2, true)];
        for (to, from, tone, re, im, has_adjoint) in parts.into_iter().chain(always) {
            let value = Complex64::new(re.into(), im.into()) / 8.0;
            couplings.push((to, from, tone, value));
            couplings.extend(has_adjoint.then_some((from, to, -tone, value.conj())));
        }
        Random { decay: f64::from(decay) / 4.0, couplings }
    });
    let mut runner = TestRunner::new(seeded(1));
    (0..count).map(|_| model.new_tree(&mut runner).unwrap().current()).collect()
}

impl Random {
    fn run(&self, command: &str) -> crate::support::Finished {
        let term = |(to, from, tone, z): &(usize, usize, i32, Complex64)| {
            format!("g*({} + ({})*i)*exp(({tone})*i*w*t)*|{to}><{from}|", z.re, z.im)
        };
        let v: Vec<String> = self.couplings.iter().map(term).collect();
        let values = PARAMETERS.map(|(name, value)| format!("{name} = {value}\n")).concat();
        let h0 = format!("a*|0><0| + b*|1><1| + (d - {}*i)*|2><2|", self.decay);
        run_on(
            format!("sites = 's: levels(3)'\nh0 = '{h0}'\nv = {v:?}\n[parameters]\n{values}"),
            command,
        )
    }

    /// det(H − x) by elimination with pivots.
    fn determinant(&self, g: f64, x: Complex64) -> Complex64 {
        let basis: Vec<_> =
            (-FRAMES..=FRAMES).flat_map(|k| (0..LEVELS).map(move |z| (z, k))).collect();
        let entry = |(to, l): (usize, i32), (from, k): (usize, i32)| {
            let parts =
                self.couplings.iter().filter(|part| (part.0, part.1, part.2) == (to, from, l - k));
            let node = Complex64::new(
                PARAMETERS[to].1 + PARAMETERS[3].1 * f64::from(l),
                -self.decay * f64::from(to == 2),
            );
            g * parts.map(|part| part.3).sum::<Complex64>()
                + (node - x) * f64::from((to, l) == (from, k))
        };
        let mut rows: Vec<Vec<_>> =
            basis.iter().map(|&to| basis.iter().map(|&from| entry(to, from)).collect()).collect();
        let mut product = Complex64::ONE;
        for column in 0..basis.len() {
            let best = (0..rows.len())
                .max_by(|&a, &b| rows[a][column].norm().total_cmp(&rows[b][column].norm()))
                .unwrap();
            let pivot = rows.remove(best);
            product *= if best % 2 == 0 { pivot[column] } else { -pivot[column] };
            for row in rows.iter_mut().filter(|row| row[column] != Complex64::ZERO) {
                let factor = row[column] / pivot[column];
                row.iter_mut().zip(&pivot).for_each(|(x, y)| *x -= factor * y);
            }
        }
        product
    }

    /// The distance to the nearest eigenvalue, by the secant method.
    fn error(&self, g: f64, guess: Complex64) -> f64 {
        let (mut x, mut y) = (guess + 1e-7, guess);
        while (x - y).norm() > 1e-14 {
            let (before, now) = (self.determinant(g, x), self.determinant(g, y));
            (x, y) = (y, y - now * (y - x) / (now - before));
        }
        (y - guess).norm()
    }
}

fn calculator() -> Calculator {
    PARAMETERS.iter().fold(Calculator::for_model(""), |all, (name, value)| all.with(name, value))
}

/// Puts in each name's number, since reading its formula at every use would take too long.
fn with_names<'a>(all: Calculator, names: impl Iterator<Item = (&'a str, &'a str)>) -> Calculator {
    names.fold(all, |all, (name, formula)| {
        let z = all.value(formula);
        all.with(name, format!("({:e}) + ({:e})*i", z.re, z.im))
    })
}

fn json_calculator(document: &Value, g: f64) -> Calculator {
    let names = list(&document["definitions"]).iter();
    with_names(
        calculator().with("g", g),
        names.map(|name| (text(&name["name"]), text(&name["value"]))),
    )
}

/// An eigenvalue of the printed matrix, on one state or two.
fn eigenvalue(document: &Value, g: f64) -> Complex64 {
    let (calculator, mut h) = (json_calculator(document, g), BTreeMap::<_, Complex64>::new());
    for element in list(&document["elements"]) {
        *h.entry([text(&element["to"]), text(&element["from"])].concat()).or_default() +=
            calculator.value(text(&element["value"]));
    }
    let [a, b, c, d] =
        ["00", "01", "10", "11"].map(|place| h.get(place).copied().unwrap_or_default());
    if list(&document["states"]).len() == 1 {
        a + d
    } else {
        (a + d + ((a - d).powi(2) + 4.0 * b * c).sqrt()) / 2.0
    }
}

#[test]
fn the_error_falls_with_the_next_power_of_the_coupling() {
    for (model, order) in random_models(12).iter().zip([2, 3, 4].into_iter().cycle()) {
        for (command, g) in [("shifts - --from 0", 0.002), ("effective - --from 0 --from 1", 0.02)]
        {
            let document = model.run(&format!("{command} --order {order} --format json")).json();
            let [coarse, fine] = [g, g / 4.0].map(|g| model.error(g, eigenvalue(&document, g)));
            let gain = 4f64.powi(order + 1);
            assert!(
                fine < 2.0 * coarse / gain + 1e-14,
                "{command}, {order}: {coarse}, {fine}, {model:?}"
            );
            assert!(coarse < 1e-4, "{command}, {order}: {coarse}, {model:?}");
        }
    }
}

/// The numbers of the elements and then of the Pauli matrices, which must be what the formulas
/// give.
fn numbers(document: &Value) -> Vec<Complex64> {
    let calculator = json_calculator(document, PARAMETERS[4].1);
    let items =
        ["elements", "pauli"].into_iter().filter_map(|key| document.get(key)).flat_map(list);
    let number = |item: &Value| {
        let number = complex(&item["number"]);
        assert_close(calculator.value(text(&item["value"])) / number, Complex64::ONE, 1e-7);
        number
    };
    items.map(number).collect()
}

#[track_caller]
fn assert_same(read: impl Iterator<Item = Complex64>, right: &[Complex64]) {
    let read: Vec<_> = read.collect();
    assert_eq!(read.len(), right.len());
    read.iter().zip(right).for_each(|(got, want)| assert_close(got / want, Complex64::ONE, 1e-7));
}

const REQUESTS: [(&str, &str); 2] =
    [("shifts", "--from 0 --from 2 --order 6"), ("effective", "--from 0 --from 1 --order 4")];

/// The sum of the orders of each entry, by a name such as `<1|H|0>`, `E(0)` or `h_x`.
type Sums = BTreeMap<String, Complex64>;

fn add(sums: &mut Sums, name: String, value: Complex64) {
    *sums.entry(name).or_default() += value;
}

fn element_name(to: impl Display, from: impl Display) -> String {
    format!("<{to}|H|{from}>")
}

fn sums_of_json(document: &Value, command: &str) -> Sums {
    let mut sums = Sums::new();
    let items =
        ["elements", "pauli"].into_iter().filter_map(|key| document.get(key)).flat_map(list);
    for (item, number) in items.zip(numbers(document)) {
        let name = match item.get("matrix").map(text) {
            Some(axis) => format!("h_{}", axis.replace("identity", "0")),
            None if command == "shifts" => format!("E({})", text(&item["to"])),
            None => element_name(text(&item["to"]), text(&item["from"])),
        };
        add(&mut sums, name, number);
    }
    sums
}

fn sums_of_text(listing: &str) -> Sums {
    let head =
        listing.split_once("\nwith").map_or("", |(_, rest)| rest.split("\n\n").next().unwrap());
    let calculator =
        with_names(calculator(), head.lines().filter_map(|line| line.trim().split_once(" = ")));
    let mut sums = Sums::new();
    for (name, body) in listing.split("\n\n").filter_map(|block| block.split_once('\n')) {
        for order in format!("\n{body}").split("\n  order ").skip(1) {
            let formula = order[3..].split('=').next().unwrap().replace('\n', "");
            add(&mut sums, name.into(), calculator.value(&formula));
        }
        let front =
            name.split_once(": ").map_or("1", |(_, front)| front.trim_end_matches(" times"));
        for (row, to) in body.lines().zip(0..).filter(|_| name.starts_with("order")) {
            let cells =
                row.trim().trim_matches(['[', ']']).split("   ").filter(|x| !x.trim().is_empty());
            for (cell, from) in cells.zip(0..) {
                add(
                    &mut sums,
                    element_name(to, from),
                    calculator.value(front) * calculator.value(cell),
                );
            }
        }
    }
    sums
}

fn sums_of_latex(document: &str) -> Sums {
    let mut page = Page::new(document, PARAMETERS.map(|(name, x)| (name.into(), x.into())).into());
    let mut sums = Sums::new();
    for equation in equations(document.rsplit_once("\\section*").unwrap().1) {
        let Some((name, formula)) = equation.split("\\approx").next().unwrap().split_once('=')
        else {
            continue;
        };
        let level = |mark: &str| name.split_once(mark).map(|(_, rest)| &rest[..1]);
        if let Some((front, matrix)) = formula.split_once("\\begin{pmatrix}") {
            let rows = matrix
                .split("\\end")
                .next()
                .unwrap()
                .replace("[2.5ex]", "")
                .replace("\\displaystyle", "");
            for (row, to) in rows.split("\\\\\n").zip(0..) {
                for (cell, from) in row.split('&').zip(0..) {
                    add(&mut sums, element_name(to, from), page.value(&format!("{front}({cell})")));
                }
            }
        } else if let Some((to, from)) = level("\\langle ").zip(level("\\lvert ")) {
            add(&mut sums, element_name(to, from), page.value(formula));
        } else if name.starts_with('E') {
            add(&mut sums, format!("E({})", level("\\lvert ").unwrap()), page.value(formula));
        } else if name.starts_with("h_") {
            add(&mut sums, name[..3].into(), page.value(formula));
        } else if !name.starts_with("L(") {
            page.define_all(equation);
        }
    }
    sums
}

#[track_caller]
fn assert_same_sums(mut read: Sums, right: &Sums, printed: &str) {
    if printed.contains("only one is listed") {
        read.insert(element_name(0, 1), read[&element_name(1, 0)].conj());
    }
    assert!(read.keys().eq(right.keys()), "{printed}");
    read.values().zip(right.values()).for_each(|(got, want)| assert_close(*got, *want, 1e-14));
}

#[test]
fn text_json_and_latex_give_the_same_numbers() {
    for (model, names) in random_models(4).iter().zip(["auto", "none"].into_iter().cycle()) {
        // The lowest order is short enough for a matrix, and for a series on one line.
        let short =
            [("shifts", "--from 2 --order 1"), ("effective", "--from 0 --from 1 --order 1")];
        for (command, request) in REQUESTS.into_iter().chain(short) {
            let request = format!("- {request} --names {names}");
            let right = sums_of_json(
                &model.run(&format!("{command} {request} --format json")).json(),
                command,
            );
            let listing = model.run(&format!("{command} {request}")).success();
            assert_same_sums(sums_of_text(&listing), &right, &listing);
            let document = model.run(&format!("emit latex {request} --show {command}")).success();
            assert_same_sums(sums_of_latex(&document), &right, &document);
        }
    }
}

#[test]
fn the_pauli_matrices_add_up_to_the_elements() {
    for model in random_models(4) {
        let document = model.run("effective - --from 0 --from 1 --order 3 --format json").json();
        let sum = |key: &str, wanted: &dyn Fn(&Value) -> bool| -> Complex64 {
            list(&document[key])
                .iter()
                .filter(|item| wanted(item))
                .map(|item| complex(&item["number"]))
                .sum()
        };
        let [one, x, y, z] =
            ["identity", "x", "y", "z"].map(|axis| sum("pauli", &|item| item["matrix"] == axis));
        let i = Complex64::I;
        for (to, from, want) in
            [("0", "0", one + z), ("0", "1", x - i * y), ("1", "0", x + i * y), ("1", "1", one - z)]
        {
            assert_close(
                sum("elements", &|item| item["to"] == to && item["from"] == from),
                want,
                1e-14,
            );
        }
    }
}

#[test]
#[ignore = "needs Python"]
fn sympy_gives_the_same_numbers() {
    let folder = Folder::new();
    folder.write(
        "check.py",
        "import formulas as f\n\
         for formula in [*f.elements.values(), *f.pauli.values()]:\n\
         \x20   z = complex(formula.xreplace({k: v.n(30) for k, v in f.defaults.items()}).n(20))\n\
         \x20   print(z.real, z.imag)\n",
    );
    for model in random_models(2) {
        for request in
            ["shifts - --from 0 --order 4 --names auto", "effective - --from 0 --from 1 --order 3"]
        {
            let right = numbers(&model.run(&format!("{request} --format json")).json());
            folder.write("formulas.py", model.run(&format!("{request} --format sympy")).success());
            let printed = folder.tool("python3", "-B check.py").success();
            let parts: Vec<f64> =
                printed.split_whitespace().map(|part| part.parse().unwrap()).collect();
            assert_same(parts.chunks(2).map(|z| Complex64::new(z[0], z[1])), &right);
        }
    }
}
