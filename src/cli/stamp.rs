//! The command as an emitted file names it.

/// The command line, quoted for a shell, without the flags that do not change the output.
pub fn command_line() -> String {
    let mut words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let mut kept = vec!["dysongen".to_owned()];
    while let Some(word) = words.next() {
        if ["-o", "--output", "--threads"].contains(&word.as_str()) {
            words.next();
        } else if !["-o", "--output=", "--threads="].iter().any(|flag| word.starts_with(flag)) {
            let is_plain = !word.is_empty()
                && word.chars().all(|c| c.is_alphanumeric() || "-_=+,./:".contains(c));
            kept.push(if is_plain { word } else { format!("'{}'", word.replace('\'', "'\\''")) });
        }
    }
    kept.join(" ")
}
