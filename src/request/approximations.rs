//! The approximations that a request asks for, and the symbols that only a request names.

use std::collections::BTreeSet;

use super::options::{Options, Rwa};
use crate::algebra::{Atom, Layout, Scalar};
use crate::diagnostics::{Error, Result, Text};
use crate::language::{RESERVED, continues_name, is_name, nearest};
use crate::model::{Definition, Model};
use crate::precision::{DoubleDouble, Valuation};
use crate::system::{
    Bindings, Hamiltonian, Moment, Problem, RotatingWaves, Space, Tails, parameter_named, value_in,
};

/// A note lists no more of the gaps that are dropped.
const MOST_LISTED: usize = 4;
/// From this part of its gap on, a coupling that is dropped is no small correction.
const STRONG: f64 = 0.25;

/// The model with a symbol for a start that is one new name, and for a new name that is expanded in and
/// stands in a substitution.
pub fn with_new_symbols(model: &Model, options: &Options) -> Model {
    let is_substituted = |name: &&String| {
        let mut words =
            options.set.iter().flat_map(|(_, value)| value.split(|c| !continues_name(c)));
        words.any(|word| word == name.trim())
    };
    // A name that is nearly one of the model's is more likely a slip, unless it is numbered as t0 is.
    let is_meant = |name: &&String| {
        let is_infinite = Moment::read(name, || Err(Error::request(""))).is_ok();
        let is_numbered = name.trim().ends_with(|c: char| c.is_ascii_digit());
        let is_no_number = name.trim().eq_ignore_ascii_case("nan");
        !is_infinite
            && !is_no_number
            && (is_numbered || nearest(name.trim(), model.names.values()).is_none())
    };
    let expanded = options.expand.iter().map(|(name, _)| name).filter(is_substituted);
    let mut model = model.clone();
    for name in Vec::from_iter(options.start.iter().filter(is_meant).chain(expanded)) {
        let name = name.trim();
        let is_free = model.names.resolve(name).is_none()
            && !model.names.declarations.contains_key(name)
            && !model.signals.contains_key(name);
        if is_name(name) && is_free && !RESERVED.contains(&name) {
            model.names.declare_value(name, false);
            model.definitions.insert(name.into(), Definition::Symbol);
        }
    }
    model
}

/// The declared spelling of each parameter that is expanded in.
pub fn expanded_parameters(model: &Model, options: &Options) -> Result<BTreeSet<String>> {
    let names = options.expand.iter().map(|(name, _)| name.trim());
    let declared = names.filter_map(|name| model.names.resolve(name));
    declared.map(|name| Ok(parameter_named(model, name, "Options::expand")?.into())).collect()
}

/// Each symbol that is expanded in, with the highest power that is kept.
pub fn expansions(
    model: &Model,
    options: &Options,
    hamiltonian: &Hamiltonian,
) -> Result<Vec<(Atom, i32)>> {
    let mut found = Vec::<(Atom, i32)>::new();
    for (name, power) in &options.expand {
        let name = name.trim();
        let declared = model.names.resolve(name).unwrap_or(name);
        let is_it = |atom: &Atom| atom.symbol().is_some_and(|symbol| symbol.name == declared);
        let Some(symbol) = hamiltonian.symbols.iter().cloned().chain([Atom::time()]).find(is_it)
        else {
            parameter_named(model, name, "Options::expand")?;
            return Err(no_symbol(declared, hamiltonian));
        };
        if found.iter().any(|(other, _)| *other == symbol) {
            return Err(Error::request(format!("Options::expand names `{name}` twice")));
        }
        found.push((symbol, *power));
    }
    Ok(found)
}

fn no_symbol(name: &str, hamiltonian: &Hamiltonian) -> Error {
    let bindings = &hamiltonian.bindings;
    let (cause, help) = if bindings.is_replaced(name) {
        ("Options::set gives it a value", format!("leave `{name}` out of Options::set"))
    } else if bindings.pinned.contains(name) {
        ("it is an exponent, an index or a bound", "expand in another parameter".into())
    } else {
        let help =
            "write one of those as a sum with a new name in Options::set, and expand in that";
        ("the model defines it by other values", help.into())
    };
    Error::request(format!("Options::expand needs `{name}` as a symbol, and {cause}")).help(help)
}

/// The help for a division by zero that a substitution may have caused.
pub fn advice_on_limit(options: &Options) -> Option<String> {
    let at_zero = options.set.iter().rfind(|(_, value)| value.trim().parse() == Ok(0.0));
    Some(match (at_zero, options.set.last()?) {
        (Some((name, _)), _) => {
            format!(
                "for the limit, give Options::expand(\"{name}\", 0) in place of setting `{name}`"
            )
        }
        (None, (name, value)) => format!(
            "for the limit, give Options::set(\"{name}\", \"{}+epsilon\") and Options::expand(\"epsilon\", 0)",
            value.trim()
        ),
    })
}

/// `pose` compiles the request. `depth` is the number of steps whose gaps are surveyed.
pub fn rotating_waves(
    model: &Model,
    rwa: &Rwa,
    mut bindings: Bindings,
    swept: &[String],
    depth: usize,
    pose: impl Fn(Bindings) -> Result<Problem>,
) -> Result<RotatingWaves> {
    let space = Space::new(&model.sites);
    let at_defaults = Bindings { numeric: true, expanded: BTreeSet::new(), ..bindings.clone() };
    let value =
        |text: &str| value_in(model, &at_defaults, &space, &Text::standalone("Options::rwa", text));
    let cut = match rwa {
        Rwa::Above(gap) => Some(cut_at(&value(gap)?)?),
        Rwa::AtBreak => None,
    };
    if bindings.allowances.tails == Tails::Cut {
        bindings.allowances.tails = Tails::CutAtDefaults;
    }
    for name in swept {
        bindings.kept.insert(name.clone());
        bindings
            .stand_ins
            .extend(Some(value(name)?).filter(Scalar::is_constant).map(|x| (name.clone(), x)));
    }
    RotatingWaves::new(pose(bindings)?, cut, depth)
}

fn cut_at(gap: &Scalar) -> Result<f64> {
    let number = Valuation::<DoubleDouble>::at_defaults().number(gap)?;
    match number.im == 0.0 && number.re >= 0.0 && number.re.is_finite() {
        true => Ok(number.re),
        false => {
            Err(Error::request("the gap of Options::rwa must be real and finite, and not negative"))
        }
    }
}

impl RotatingWaves {
    /// What was dropped, for a note.
    pub fn summary(&self) -> String {
        let layout = Layout::suited_to(self.dropped.iter().map(|(gap, _)| gap));
        let gap = |(gap, size): &(Scalar, f64)| match gap.is_constant() {
            true => short(*size),
            false => format!("{} = {}", layout.expanded(gap), short(*size)),
        };
        let mut gaps = Vec::from_iter(self.dropped.iter().take(MOST_LISTED).map(gap));
        let further = self.dropped.len() - gaps.len();
        gaps.extend((further > 0).then(|| format!("and {further} more")));
        let list = match gaps.is_empty() {
            true => "none of the first steps has such a gap".into(),
            false => format!("the first steps have {}", gaps.join(", ")),
        };
        let cut = short(self.cut);
        let doubt = match self.strongest >= STRONG {
            true => format!(
                "; one of their couplings is {} times its gap, so the approximation may be poor",
                short(self.strongest)
            ),
            false => String::new(),
        };
        format!(
            "Options::rwa drops each step whose gap at the defaults is above {cut}; {list}{doubt}"
        )
    }
}

/// To six digits.
fn short(size: f64) -> String {
    let rounded: f64 = format!("{size:.5e}").parse().unwrap_or(size);
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
