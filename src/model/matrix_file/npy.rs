//! NumPy's .npy format, for every type that holds numbers.

use num_bigint::BigInt;

use super::entries::{complex, entries, wrong_shape};
use crate::algebra::{Rational, Scalar};
use crate::diagnostics::{Error, Result};
use crate::language::shortest_decimal;

pub const MAGIC: &[u8] = b"\x93NUMPY";

struct NpyHeader<'a> {
    /// Such as `<f8`: the byte order, the kind of number, and its bytes.
    dtype: &'a str,
    is_column_major: bool,
    shape: Vec<&'a str>,
}

/// The header and the data behind it.
fn split(bytes: &[u8]) -> Option<(NpyHeader<'_>, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (text, data) = rest.split_at_checked(length as usize)?;
    let text = std::str::from_utf8(text).ok()?;
    let value = |key: &str| Some(text.split_once(key)?.1.split_once(':')?.1.trim_start());
    let dtype = match value("descr")?.strip_prefix(['\'', '"']) {
        Some(quoted) => quoted.split_once(['\'', '"'])?.0,
        None => "records",
    };
    let order = value("fortran_order")?;
    let is_column_major = order.starts_with("True");
    let sizes = value("shape")?.strip_prefix('(')?.split_once(')')?.0.split(',');
    let shape = sizes
        .map(|size| size.trim().trim_end_matches('L'))
        .filter(|size| !size.is_empty())
        .collect();
    (is_column_major || order.starts_with("False"))
        .then_some((NpyHeader { dtype, is_column_major, shape }, data))
}

/// From the bits of a real number to its value, if that is finite.
type Conversion = fn(u128) -> Option<Rational>;

/// How to read one real part of a type, the bytes of that part, and the parts in an entry.
fn conversion(kind: &str) -> Option<(Conversion, usize, usize)> {
    let (letter, size) = kind.split_at_checked(1)?;
    let parts = if letter == "c" { 2 } else { 1 };
    let size = size.parse::<usize>().ok().filter(|size| size % parts == 0)? / parts;
    let convert: Conversion = match (letter, size) {
        ("b", 1) => |bits| Some(i64::from(bits != 0).into()),
        ("u", 1 | 2 | 4 | 8) => |bits| Some(BigInt::from(bits).into()),
        ("i", 1) => |bits| Some(i64::from(bits as i8).into()),
        ("i", 2) => |bits| Some(i64::from(bits as i16).into()),
        ("i", 4) => |bits| Some(i64::from(bits as i32).into()),
        ("i", 8) => |bits| Some((bits as i64).into()),
        ("f", 2) => |bits| half(bits as u16),
        // A single-precision 0.1 means 1/10, not the 0.10000000149 that widening it gives.
        ("f" | "c", 4) => |bits| shortest_decimal(f32::from_bits(bits as u32)),
        ("f" | "c", 8) => |bits| shortest_decimal(f64::from_bits(bits as u64)),
        ("f" | "c", 12 | 16) => extended,
        _ => return None,
    };
    Some((convert, size, parts))
}

fn damaged(name: &str, cause: &str) -> Error {
    Error::model(format!("{name} is not a whole .npy file: {cause}"))
}

/// The length of each axis.
pub fn npy_shape(bytes: &[u8], name: &str) -> Result<Vec<usize>> {
    let sizes =
        |(header, _): (NpyHeader, _)| header.shape.iter().map(|size| size.parse().ok()).collect();
    split(bytes).and_then(sizes).ok_or_else(|| damaged(name, "its header is missing or damaged"))
}

pub fn shape_text(shape: &[usize]) -> String {
    format!("({})", shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × "))
}

pub fn read_npy(bytes: &[u8], name: &str, dimension: usize) -> Result<Vec<Scalar>> {
    match npy_shape(bytes, name)? {
        shape if shape == [dimension; 2] => {
            entries(dimension, npy_cells(bytes, name, [dimension; 2])?)
        }
        shape => Err(wrong_shape(name, &shape_text(&shape), dimension)),
    }
}

/// A function from a row and a column to the number there.
pub fn npy_cells<'a>(
    bytes: &'a [u8],
    name: &'a str,
    [rows, columns]: [usize; 2],
) -> Result<impl Fn(usize, usize) -> Result<Scalar> + 'a> {
    let (header, data) =
        split(bytes).ok_or_else(|| damaged(name, "its header is missing or damaged"))?;
    let unreadable = |what: &str| {
        Error::model(format!("{name} holds `{}`, {what}", header.dtype.escape_debug()))
            .help("save a plain array of numbers, such as `array.astype(complex)`")
    };
    let kind = header.dtype.strip_prefix(['<', '>', '|', '=']).unwrap_or(header.dtype);
    let (convert, size, parts) =
        conversion(kind).ok_or_else(|| unreadable("which can't be read as numbers"))?;
    let count = rows.saturating_mul(columns).saturating_mul(parts);
    if data.len() / size < count {
        return Err(damaged(
            name,
            &format!("it has {} of its {} bytes of data", data.len(), count.saturating_mul(size)),
        ));
    }
    let is_big_endian = header.dtype.starts_with('>');
    let bits = move |at: usize| {
        let bytes = data[at * size..][..size].iter();
        let push = |bits: u128, byte: &u8| bits << 8 | u128::from(*byte);
        if is_big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) }
    };
    // The header does not say which processor's long double it is, so the bits must.
    if size > 8 && (0..count).any(|at| bits(at) != 0) {
        let fits_x86 = (0..count).map(bits).all(|bits| bits << 48 << 1 == 0 || bits >> 63 & 1 == 1);
        let fits_quadruple =
            (0..count).map(bits).all(|bits| bits << 1 == 0 || is_ordinary_exponent(bits >> 112));
        if !fits_x86 || fits_quadruple {
            return Err(unreadable("a long double that is not in the x86 format"));
        }
    }
    Ok(move |row: usize, column: usize| {
        let at = parts
            * if header.is_column_major { column * rows + row } else { row * columns + column };
        let part = |part| match if part < parts { bits(at + part) } else { 0 } {
            0 => Ok(Rational::ZERO),
            bits => convert(bits).ok_or_else(|| {
                Error::model(format!(
                    "{name} holds a number in row {}, column {} that is not finite",
                    row + 1,
                    column + 1
                ))
            }),
        };
        Ok(complex(part(0)?, &part(1)?))
    })
}

/// The shortest decimal that rounds to a half-precision float. A whole number stays as it is.
fn half(bits: u16) -> Option<Rational> {
    let size = |bits: u16| match (i32::from(bits >> 10), f64::from(bits & 0x3ff)) {
        (0, fraction) => fraction * 2_f64.powi(-24),
        (exponent, fraction) => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    let unsigned = Some(bits & 0x7fff).filter(|unsigned| *unsigned < 0x7c00)?;
    let mut value = size(unsigned);
    if value.fract() != 0.0 {
        let (low, high) = (value.midpoint(size(unsigned - 1)), value.midpoint(size(unsigned + 1)));
        let mut roundings = (0..5).filter_map(|places| format!("{value:.places$e}").parse().ok());
        value = roundings.find(|rounded| low < *rounded && *rounded < high)?;
    }
    shortest_decimal(if bits == unsigned { value } else { -value })
}

const LONG_BIAS: i32 = 16383;

/// Whether a long double's 15-bit exponent is in the range of a double's.
fn is_ordinary_exponent(bits: u128) -> bool {
    ((bits & 0x7fff) as i32 - LONG_BIAS).abs() < 1024
}

/// An x86 long double: its double's shortest decimal where that loses nothing, and else its exact
/// value.
fn extended(bits: u128) -> Option<Rational> {
    if bits as u64 == 0 {
        return Some(Rational::ZERO);
    }
    let exponent = Some((bits >> 64 & 0x7fff) as i32).filter(|exponent| *exponent != 0x7fff)?;
    let spacing = Rational::from(2).pow(exponent - LONG_BIAS - 63);
    let exact = &Rational::from(BigInt::from(bits as u64)) * &spacing;
    let double = exact.to_f64();
    let is_double = Rational::from_float(double).as_ref() == Some(&exact);
    let rounds_to_it = |short: &Rational| &(short - &exact).abs() * &Rational::from(2) < spacing;
    let size =
        shortest_decimal(double).filter(|short| is_double || rounds_to_it(short)).unwrap_or(exact);
    Some(if bits >> 79 & 1 == 1 { -&size } else { size })
}
