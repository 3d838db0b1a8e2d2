//! Times whole processes, and takes their peak memory from GNU time.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use super::{DYSONGEN, duration};

pub struct Measured {
    pub seconds: f64,
    pub megabytes: f64,
    pub bytes_written: usize,
    pub last_word: String,
}

/// One run, whose output is read and thrown away.
pub fn measure_once(program: &str, arguments: &[String]) -> Option<Measured> {
    let folder = tempfile::tempdir().ok()?;
    let start = Instant::now();
    let mut command = Command::new("time");
    command.args(["-f", "%M", "-o", "memory", program]).args(arguments).current_dir(&folder);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()?;
    let (mut output, mut buffer, mut bytes_written, mut last_word) =
        (child.stdout.take()?, vec![0; 1 << 16], 0, String::new());
    while let Ok(length @ 1..) = output.read(&mut buffer) {
        bytes_written += length;
        last_word = String::from_utf8_lossy(&buffer[length.saturating_sub(64)..length])
            .split_whitespace()
            .last()
            .unwrap_or_default()
            .into();
    }
    child.wait().ok().filter(|status| status.success())?;
    let seconds = start.elapsed().as_secs_f64();
    let kilobytes: f64 =
        std::fs::read_to_string(folder.path().join("memory")).ok()?.trim().parse().ok()?;
    Some(Measured { seconds, megabytes: kilobytes / 1024.0, bytes_written, last_word })
}

/// The best of five runs, or of as many as start within five seconds.
pub fn measure(program: &str, arguments: &[String]) -> Option<Measured> {
    let start = Instant::now();
    let runs = (0..5)
        .take_while(|_| start.elapsed().as_secs() < 5)
        .map(|_| measure_once(program, arguments));
    runs.collect::<Option<Vec<_>>>()?.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

pub fn words(arguments: &str) -> Vec<String> {
    arguments.split(' ').map(String::from).collect()
}

pub fn ours(arguments: &str) -> Measured {
    measure(DYSONGEN, &words(arguments)).expect("GNU time is installed, and dysongen succeeds")
}

pub fn cells(measured: &Measured) -> String {
    format!("{}, {:.0} MB", duration(measured.seconds), measured.megabytes)
}

/// The example `ising` with another number of qubits.
pub fn chain(count: usize) -> String {
    let six = dysongen::Model::example_text("ising").expect("an example");
    six.replace("[6]", &format!("[{count}]"))
        .replace("0, 4,", &format!("0, {},", count - 2))
        .replace("0, 5,", &format!("0, {},", count - 1))
}
