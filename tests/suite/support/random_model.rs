//! Seeded random models, with awkward names and every kind of coefficient.

use dysongen::Complex64;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::calculator::Calculator;
use super::latex_reader::Letters;

/// The parameters: how each is typeset if the model says, and its value. No sum of a few energies
/// is zero.
const PARAMETERS: [(&str, &str, f64); 9] = [
    ("w", "", 1.37),
    ("nu", r"\omega_0-\delta", 2.11 - 0.287),
    ("D", r"\hbar\kappa", 0.71 * 0.83),
    ("g", "Ω_q", 0.31),
    ("h", r"\eta/2", 0.46 / 2.0),
    ("G", r"\rho^2", 0.6 * 0.6),
    ("ϖ", "", 0.523),
    ("𝑡", "", 0.947),
    ("phi", r"\mathbb{E}", 0.77),
];
const LETTERS: [(&str, f64); 11] = [
    ("w", 1.37),
    (r"\omega_0", 2.11),
    (r"\delta", 0.287),
    (r"\hbar", 0.71),
    (r"\kappa", 0.83),
    (r"\Omega_q", 0.31),
    (r"\eta", 0.46),
    (r"\rho", 0.6),
    (r"\varpi", 0.523),
    (r"\textttt", 0.947),
    (r"\mathbbE", 0.77),
];

#[derive(Clone, Debug)]
pub struct RandomModel {
    pub text: String,
    pub order: usize,
    pub picture: &'static str,
    pub flags: String,
    pub t: f64,
}

impl RandomModel {
    /// The options of a command, after the model.
    pub fn request(&self) -> String {
        format!("--order {} --picture {} {}", self.order, self.picture, self.flags)
    }

    pub fn calculator(&self) -> Calculator {
        Calculator::for_model(&self.text.replace('"', "")).with("t", self.t)
    }

    pub fn letters(&self) -> Letters {
        LETTERS
            .into_iter()
            .chain([("t", self.t)])
            .map(|(letter, value)| (letter.into(), Complex64::from(value)))
            .collect()
    }
}

/// `gates` are the factors by which a term of V is switched.
fn model(gates: &'static [&'static str]) -> impl Strategy<Value = RandomModel> {
    let energy = || {
        select(vec![
            "w",
            "nu",
            "-𝑡",
            "w - nu",
            "D*w",
            "w/(w + D)",
            "1 - D/(w + D)",
            "3*ϖ/2 - i*G/2",
            "1.3",
            "sqrt(2)*w",
        ])
    };
    let size = select(vec![
        "g",
        "-h",
        "(g + i*h)",
        "(g - h)/nu",
        "g/D",
        "g*exp(i*phi)",
        "sqrt(g*G)",
        "1/(h*(w + nu))",
        "h^2*G^2",
        "0.37",
        "cos(phi)^2",
        "1/3",
        "(1 + sqrt(2))*𝑡",
        "sqrt(g - w)",
    ]);
    let drive = select(vec![
        "1",
        "1",
        "cos(nu*t)",
        "sin(ϖ*t + phi)",
        "exp(-i*(nu - D)*t)",
        "exp(-G*t)",
        "t",
        "cos(pi*t/h)",
    ]);
    let drive = drive
        .prop_flat_map(move |drive| select(gates).prop_map(move |gate| format!("{gate}{drive}")));
    let operator = select(vec!["|1><0|", "|2><1|", "|2><0|", "|1><1|", "shift(s, 1)"]);
    let parts = prop::collection::vec(
        (size, drive, operator, select(vec![" + h.c.", " + h.c.", ""])),
        1..4,
    );
    ((energy(), energy(), energy()), parts, 1..4usize, select(vec!["schrodinger", "interaction"]), 0.5..2.0f64).prop_map(
        |((a, b, c), parts, order, picture, t)| {
            let v = parts.iter().map(|(size, drive, operator, adjoint)| format!("{size}*{drive}*{operator}{adjoint}"));
            let v: Vec<String> = v.chain(["g*|1><0|".into()]).collect();
            let values: String = PARAMETERS.iter().map(|(name, _, value)| format!("\"{name}\" = {value:.6}\n")).collect();
            let typeset = PARAMETERS.iter().filter(|(_, code, _)| !code.is_empty());
            let latex: String = typeset.map(|(name, code, _)| format!("{name} = '{code}'\n")).collect();
            let text = format!(
                "sites = 's: levels(3)'\nh0 = '({a})*|0><0| + ({b})*|1><1| + ({c})*|2><2|'\nv = {v:?}\nfrom = 0\n[parameters]\n{values}[latex]\n{latex}"
            );
            RandomModel { text, order, picture, flags: String::new(), t: (t * 64.0).round() / 64.0 }
        },
    )
}

/// The same models on every run.
pub fn random_models(count: usize) -> Vec<RandomModel> {
    let mut runner = TestRunner::new(super::seeded(1));
    (0..count).map(|_| model(&[""]).new_tree(&mut runner).unwrap().current()).collect()
}

/// Models whose terms start and stop, from several starts.
pub fn random_pulses(count: usize) -> Vec<RandomModel> {
    const GATES: [&str; 7] = [
        "window(G, phi)*",
        "window(0, G + ϖ)*",
        "step(ϖ)*",
        "(t < 𝑡)*",
        "heaviside(t - w)*",
        "exp(i*phi*step(G))*",
        "abs(t - phi)*",
    ];
    let mut runner = TestRunner::new(super::seeded(1));
    let pulse = |at: usize| {
        let model = model(&GATES).new_tree(&mut runner).unwrap().current();
        RandomModel {
            order: model.order.min(2),
            flags: ["", "--start=-0.3", "--start h"][at % 3].into(),
            ..model
        }
    };
    (0..count).map(pulse).collect()
}

/// Models that decay, with an observable and a superposition. Every third has breakpoints.
pub fn random_open_models(count: usize) -> Vec<RandomModel> {
    const JUMPS: [&str; 4] = [
        "['sqrt(G)*shift(s, -1)']",
        "['sqrt(h)*|0><2|', 'sqrt(g)*|0><1|', 'sqrt(2*D)*n(s)']",
        "[]",
        "['(g + i*h)*|0><1| + sqrt(G)*|1><2|']",
    ];
    const STARTS: [&str; 3] = ["0", "cos(phi)*|0>+i*sin(phi)*|1>", "2"];
    const OBSERVABLES: [&str; 2] = ["n(s)+g*shift(s,1)", "|0><1|+i*|2><0|+|1><1|/w"];
    let (mut pulses, mut others) =
        (random_pulses(count).into_iter(), random_models(count).into_iter());
    let open = |at: usize| {
        let model = if at % 3 == 2 { pulses.next() } else { others.next() }.unwrap();
        RandomModel {
            text: format!("jumps = {}\n{}", JUMPS[at % 4], model.text),
            flags: format!(
                "{} --from {} --observe {}",
                model.flags,
                STARTS[at / 2 % 3],
                OBSERVABLES[at % 2]
            ),
            // Formulas with both decay and breakpoints are long.
            order: model.order.min(if at % 3 == 2 { 1 } else { 2 }),
            picture: if at % 4 == 2 { model.picture } else { "schrodinger" },
            t: model.t,
        }
    };
    (0..count).map(open).collect()
}
