//! The `dysongen` command.

mod cli;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Deeply nested models recurse, and the main thread's stack is small on some systems.
const STACK_BYTES: usize = 16 << 20;

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).stack_size(STACK_BYTES).build();
    match pool.map_err(Into::into).and_then(|pool| pool.install(|| cli::run(&cli))) {
        Err(error) if !is_closed_pipe(&*error) => {
            _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// A reader such as `head` has all that it wants.
fn is_closed_pipe(error: &(dyn std::error::Error + 'static)) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        || error
            .downcast_ref::<dysongen::Error>()
            .is_some_and(|error| error.kind() == dysongen::ErrorKind::Io(io::ErrorKind::BrokenPipe))
}
