//! The operators that each kind of site has.

use super::local::Local;
use super::tree::Operator;
use crate::algebra::{Budget, Scalar};
use crate::diagnostics::{Error, Result};
use crate::model::{Site, SiteKind};

fn operators_of(kind: &SiteKind) -> &'static [&'static str] {
    match kind {
        SiteKind::Qubit => &["X", "Y", "Z", "Sp", "Sm"],
        SiteKind::Spin(_) => &["Sx", "Sy", "Sz", "Sp", "Sm"],
        SiteKind::Boson(_) => &["a", "adag", "n"],
        SiteKind::Fermion => &["c", "cdag", "n"],
        SiteKind::Levels(_) | SiteKind::NamedLevels(_) | SiteKind::Ladder => &["n"],
    }
}

/// The operator with a usual name, on the site with this index.
pub fn site_operator(name: &str, index: usize, site: &Site) -> Result<Operator> {
    let known = operators_of(&site.kind);
    if !known.contains(&name) {
        let help = format!("a {} has {}, |x><y| and shift", site.kind, known.join(", "));
        return Err(Error::model(format!(
            "`{name}` is no operator of `{}`, which is a {} site",
            site.name, site.kind
        ))
        .help(help));
    }
    let local = |local| Operator::local(index, local);
    // Index 0 is spin up, so raising the spin lowers the index.
    let (raise, lower) = match site.kind {
        SiteKind::Qubit => (Local::Shift(-1), Local::Shift(1)),
        _ => (Local::Ladder(-1), Local::Ladder(1)),
    };
    let mixed = |weight: Scalar| {
        let scaled = |weight: Scalar, part| {
            Operator::product(vec![weight.into(), local(part)], &mut Budget::default())
        };
        Operator::sum(vec![scaled(weight.conj(), lower.clone())?, scaled(weight, raise.clone())?])
    };
    match name {
        "X" => mixed(Scalar::one()),
        "Y" => mixed(-&Scalar::i()),
        "Sx" => mixed(Scalar::ratio(1, 2)),
        "Sy" => mixed(&Scalar::ratio(-1, 2) * &Scalar::i()),
        "Z" => Ok(local(Local::PauliZ)),
        "Sz" => Ok(local(Local::SpinZ)),
        "Sp" => Ok(local(raise)),
        "Sm" => Ok(local(lower)),
        "a" | "c" => Ok(local(Local::Ladder(-1))),
        "adag" | "cdag" => Ok(local(Local::Ladder(1))),
        _ => Ok(local(Local::Number)),
    }
}
