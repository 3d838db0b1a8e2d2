//! The one place where bytes from outside become text.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostics::{Error, Limit, Result};

pub struct Decoded {
    /// With `\n` line ends and no byte-order mark.
    pub text: String,
    /// Says so if the encoding was a guess.
    pub warning: Option<String>,
}

pub fn read_file(path: &Path, limit: Limit) -> Result<Vec<u8>> {
    let name = path.display().to_string();
    let file = std::fs::File::open(path)
        .map_err(|cause| Error::io(format!("can't read {name}"), &cause))?;
    read_limited(file, &name, limit)
}

pub fn read_limited(reader: impl Read, name: &str, limit: Limit) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut reader = reader.take(limit.most as u64 + 1);
    reader
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::io(format!("can't read {name}"), &cause))?;
    limit.check(bytes.len()).map_err(|error| error.adding(format!(": {name}")))?;
    Ok(bytes)
}

pub fn decode(bytes: &[u8], name: &str) -> Result<Decoded> {
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (encoding, &bytes[length..]),
        None => (unmarked_encoding(bytes), bytes),
    };
    let (text, warning) = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => (text, None),
        None if encoding == UTF_8 => {
            let line = 1 + body[..Encoding::utf8_valid_up_to(body)]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count();
            let warning = format!(
                "{name}:{line} is not UTF-8, so it was read in the Windows-1252 encoding; save it as UTF-8"
            );
            (WINDOWS_1252.decode_without_bom_handling(body).0, Some(warning))
        }
        None => {
            return Err(
                Error::model(format!("{name} is damaged UTF-16 text")).help("save it as UTF-8")
            );
        }
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        return Err(Error::model(format!(
            "{name} is binary, or text in an encoding such as UTF-32"
        ))
        .help("save it as UTF-8 text"));
    }
    Ok(Decoded {
        text: text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"),
        warning,
    })
}

/// Text that is mostly ASCII has a zero in every other byte in UTF-16.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero = |start| {
        bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}
