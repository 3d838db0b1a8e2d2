//! Linear combinations of energies, such as `E(1,1) - E(1,0) - E(0,1) + E(0,0)`.
//!
//! The model language reads the text, with a complex unknown x + iy in the place of each energy. The
//! syntax tree shows an energy in a function or the like, and the exact value shows any product.

use indexmap::IndexMap;

use crate::algebra::{Atom, Rational, Scalar, Symbol};
use crate::diagnostics::{Error, Result, Text, stack};
use crate::language::{Expression, ExpressionKind, continues_name, parse_expression, unused};
use crate::model::{Definition, Model};
use crate::precision::is_identically_zero;
use crate::request::{named_energies, unreadable_combination};
use crate::system::{Bindings, Space, State, value_in};

const OPTION: &str = "Options::combine";

/// `constant` + Σ factor · E(state)
pub struct Combination {
    pub constant: Scalar,
    pub terms: Vec<EnergyTerm>,
}

pub struct EnergyTerm {
    pub state: State,
    pub factor: Scalar,
    /// Whether the conjugate of the energy is taken, which is linear only if the energy is real.
    pub is_conjugated: bool,
}

/// What stands for the energy of one state.
struct Unknown {
    name: String,
    label: String,
    real: Atom,
    imaginary: Atom,
}

pub fn not_linear(cause: &str) -> Error {
    Error::request(format!("{OPTION} is not linear in the energies: {cause}"))
        .help("write a sum of energies, each times a factor that holds none")
}

impl Combination {
    pub fn read(text: &str, model: &Model, bindings: &Bindings, space: &Space) -> Result<Self> {
        let (code, unknowns) = with_unknowns(text, model, space)?;
        let mut model = model.clone();
        let mut bindings = bindings.clone();
        for Unknown { name, real, imaginary, .. } in unknowns.values() {
            model.names.declare_value(name, false);
            model.definitions.insert(name.clone(), Definition::Symbol);
            let imaginary_part = &Scalar::i() * &imaginary.clone().into();
            bindings.fixed.insert(name.clone(), &Scalar::from(real.clone()) + &imaginary_part);
        }
        let code = Text::standalone(OPTION, &code);
        require_linear_places(&parse_expression(&code, &model.names)?, &unknowns)?;
        Self::of_polynomial(&value_in(&model, &bindings, space, &code)?, unknowns)
    }

    fn of_polynomial(value: &Scalar, unknowns: IndexMap<State, Unknown>) -> Result<Self> {
        let is_unknown = |atom: &Atom| {
            unknowns.values().any(|unknown| unknown.real == *atom || unknown.imaginary == *atom)
        };
        let mut constant = Scalar::zero();
        let mut slopes = IndexMap::new();
        for (monomial, factor) in value.group_by(is_unknown) {
            match monomial.factors.as_slice() {
                [] => constant = factor,
                [(atom, 1)] => _ = slopes.insert(atom.clone(), factor),
                _ if is_identically_zero(&factor) => {}
                _ => return Err(not_linear("it has a product or a power of them")),
            }
        }
        let term = |(state, unknown): (State, Unknown)| {
            let slope = |atom: &Atom| slopes.get(atom).cloned().unwrap_or_default();
            let factor = slope(&unknown.real);
            // The Cauchy-Riemann equation holds for a·E, and for no part with E*.
            let defect = &slope(&unknown.imaginary) - &(&Scalar::i() * &factor);
            EnergyTerm { state, factor, is_conjugated: !is_identically_zero(&defect) }
        };
        Ok(Self { constant, terms: unknowns.into_iter().map(term).collect() })
    }
}

/// The text with a name in the place of each energy, and what those names stand for.
fn with_unknowns(
    text: &str,
    model: &Model,
    space: &Space,
) -> Result<(String, IndexMap<State, Unknown>)> {
    let mut unknowns = IndexMap::new();
    let mut code = String::new();
    let mut copied = 0;
    for (place, label) in named_energies(text)? {
        let number = unknowns.len() + 1;
        let state = space.parse(&Text::standalone(OPTION, label))?;
        let unknown = unknowns.entry(state).or_insert_with(|| {
            let is_taken = |name: &str| text.contains(name) || model.names.resolve(name).is_some();
            let part = |which| Symbol::new(usize::MAX / 2, format!("({which} {number})")).into();
            Unknown {
                name: unused(&format!("E_{number}"), is_taken),
                label: label.into(),
                real: part("re"),
                imaginary: part("im"),
            }
        });
        code += &format!("{}({})", &text[copied..place.start], unknown.name);
        copied = place.end;
    }
    Ok((code + &text[copied..], unknowns))
}

/// Refuses an energy anywhere but in sums, products, whole powers and conjugates.
fn require_linear_places(tree: &Expression, unknowns: &IndexMap<State, Unknown>) -> Result<()> {
    let held = |part: &Expression, wanted: &dyn Fn(&Unknown) -> bool| {
        let is_named = |name: &str| unknowns.values().any(|next| next.name == name && wanted(next));
        part.any(&|kind| matches!(kind, ExpressionKind::Name(name) if is_named(name)))
    };
    let forbid =
        |parts: &[&Expression], place: &str| match parts.iter().any(|part| held(part, &|_| true)) {
            true => Err(not_linear(&format!("one stands in {place}"))),
            false => Ok(()),
        };
    let children = tree.children();
    match &tree.kind {
        ExpressionKind::Inverse(_) => forbid(&children, "a denominator")?,
        ExpressionKind::Remainder(..) => forbid(&children, "a remainder")?,
        ExpressionKind::Ascending(_) => forbid(&children, "a comparison")?,
        ExpressionKind::Indexed(..) | ExpressionKind::KetBra { .. } => forbid(&children, "a site")?,
        ExpressionKind::Power(base, exponent) => {
            forbid(&[exponent], "an exponent")?;
            let is_whole = |power: &Rational| power.is_integer() && !power.is_negative();
            if !matches!(&exponent.kind, ExpressionKind::Number(power) if is_whole(power)) {
                forbid(&[base], "a power")?;
            }
        }
        ExpressionKind::Call(name, arguments) => match (name.as_str(), arguments.as_slice()) {
            ("dag", _) => {}
            ("sum", [index, first, last, body]) => {
                forbid(&[index, first, last], "the bounds of a sum")?;
                let index = index.span.text();
                let uses_index = |unknown: &Unknown| {
                    unknown.label.split(|c| !continues_name(c)).any(|word| word == index)
                };
                if held(body, &uses_index) {
                    let fault = format!("can't take the index `{index}` of a sum in a state");
                    return Err(unreadable_combination(&fault));
                }
            }
            _ => forbid(&children, &format!("`{name}`"))?,
        },
        _ => {}
    }
    let check = |child: &Expression| stack::with_room(|| require_linear_places(child, unknowns));
    children.into_iter().try_for_each(check)
}
