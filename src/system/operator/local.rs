//! Operators on one site.

use std::sync::Arc;

use crate::algebra::Harmonics;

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
    Matrix(Arc<MatrixColumns>),
}

/// The entries of a matrix that are not zero: for each column, its rows and their values.
#[derive(Clone, Debug)]
pub struct MatrixColumns {
    pub name: String,
    pub columns: Vec<Vec<(i64, Harmonics)>>,
}

impl MatrixColumns {
    pub fn entries(&self) -> impl Iterator<Item = (i64, i64, &Harmonics)> {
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
                matrix.entries().for_each(|(row, column, value)| {
                    columns[row as usize].push((column, value.conj()))
                });
                Self::Matrix(Arc::new(MatrixColumns { name: matrix.name.clone(), columns }))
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
