//! The `dysongen` command.

mod cli;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    keep_freed_memory();
    let cli = cli::Cli::parse();
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build();
    match pool.map_err(Into::into).and_then(|pool| pool.install(|| cli::run(&cli))) {
        Err(error) if !is_closed_pipe(&*error) => {
            _ = writeln!(io::stderr(), "error: {}", dysongen::with_flags(&error.to_string()));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// The collector frees and allocates large tables in turn. By default glibc hands each back to the
/// system, and faulting the next one in takes a quarter of the time.
fn keep_freed_memory() {
    // SAFETY: these only set the allocator's thresholds, and no other thread runs yet.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 20);
        libc::mallopt(libc::M_TOP_PAD, 8 << 20);
    }
}

/// A reader such as `head` has all that it wants.
fn is_closed_pipe(error: &(dyn std::error::Error + 'static)) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        || error
            .downcast_ref::<dysongen::Error>()
            .is_some_and(|error| error.kind() == dysongen::ErrorKind::Io(io::ErrorKind::BrokenPipe))
}
