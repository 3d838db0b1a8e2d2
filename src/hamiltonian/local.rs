//! Operators on one site.

use std::sync::Arc;

use super::operator::Operator;
use super::signal::{Budget, Signal};
use crate::algebra::Scalar;
use crate::error::{Error, Result};
use crate::model::{Kind, Site};
use crate::names::spelled_out;

#[derive(Clone, Debug)]
pub enum Local {
    /// The index of the level.
    Number,
    PauliZ,
    SpinZ,
    /// Adds to the index, with the coefficient 1.
    Shift(i64),
    /// Adds ±1 to the index, with the coefficient of a boson, a spin or a fermion.
    Ladder(i64),
    KetBra(i64, i64),
    Matrix(Arc<Columns>),
}

/// The entries of a matrix that are not zero: for each column, its rows and their values.
#[derive(Clone, Debug)]
pub struct Columns {
    pub name: String,
    pub columns: Vec<Vec<(i64, Signal)>>,
}

impl Columns {
    pub fn entries(&self) -> impl Iterator<Item = (i64, i64, &Signal)> {
        self.columns
            .iter()
            .zip(0..)
            .flat_map(|(rows, column)| rows.iter().map(move |(row, value)| (*row, column, value)))
    }
}

impl Local {
    pub fn adjoint(&self) -> Self {
        match self {
            Self::Number | Self::PauliZ | Self::SpinZ => self.clone(),
            Self::Shift(change) => Self::Shift(-change),
            Self::Ladder(change) => Self::Ladder(-change),
            Self::KetBra(ket, bra) => Self::KetBra(*bra, *ket),
            Self::Matrix(matrix) => {
                let mut columns = vec![Vec::new(); matrix.columns.len()];
                matrix.entries().for_each(|(row, column, value)| columns[row as usize].push((column, value.conj())));
                Self::Matrix(Arc::new(Columns { name: matrix.name.clone(), columns }))
            }
        }
    }

    /// The least and the most that it adds to the index.
    pub fn changes(&self) -> (i64, i64) {
        match self {
            Self::Number | Self::PauliZ | Self::SpinZ => (0, 0),
            Self::Shift(change) | Self::Ladder(change) => (*change, *change),
            Self::KetBra(ket, bra) => (ket - bra, ket - bra),
            Self::Matrix(matrix) => {
                let changes = || matrix.entries().map(|(row, column, _)| row - column);
                (changes().min().unwrap_or(0), changes().max().unwrap_or(0))
            }
        }
    }
}

pub const SITE_OPERATORS: [&str; 13] = ["X", "Y", "Z", "Sx", "Sy", "Sz", "Sp", "Sm", "a", "adag", "c", "cdag", "n"];

/// The usual name of a site operator, from any of its spellings.
pub fn usual_name(name: &str) -> Option<&'static str> {
    let spelling = spelled_out(name).replace('_', "");
    Some(match spelling.as_str() {
        "sigmax" => "X",
        "sigmay" => "Y",
        "sigmaz" => "Z",
        "sigmap" | "sigmaplus" | "Splus" => "Sp",
        "sigmam" | "sigmaminus" | "Sminus" => "Sm",
        "destroy" => "a",
        "create" | "adagger" => "adag",
        "cdagger" => "cdag",
        "num" => "n",
        other => return SITE_OPERATORS.into_iter().find(|known| *known == other),
    })
}

fn operators_of(kind: &Kind) -> &'static [&'static str] {
    match kind {
        Kind::Qubit => &["X", "Y", "Z", "Sp", "Sm"],
        Kind::Spin(_) => &["Sx", "Sy", "Sz", "Sp", "Sm"],
        Kind::Boson(_) => &["a", "adag", "n"],
        Kind::Fermion => &["c", "cdag", "n"],
        Kind::Levels(_) | Kind::NamedLevels(_) | Kind::Ladder => &["n"],
    }
}

/// The operator with a usual name, on the site with this index.
pub fn site_operator(name: &str, index: usize, site: &Site) -> Result<Operator> {
    let known = operators_of(&site.kind);
    if !known.contains(&name) {
        let help = format!("a {} has {}, |x><y| and shift", site.kind, known.join(", "));
        return Err(Error::model(format!("`{name}` is no operator of `{}`, which is a {} site", site.name, site.kind))
            .help(help));
    }
    let local = |local| Operator::local(index, local);
    // Index 0 is spin up, so raising the spin lowers the index.
    let (raise, lower) = match site.kind {
        Kind::Qubit => (Local::Shift(-1), Local::Shift(1)),
        _ => (Local::Ladder(-1), Local::Ladder(1)),
    };
    let mixed = |weight: Scalar| {
        let scaled = |weight: Scalar, part| Operator::product(vec![weight.into(), local(part)], &mut Budget::default());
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
