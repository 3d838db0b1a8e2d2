//! A progress bar, for work that passes a second, on a terminal only.

use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use dysongen::Progress;
use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(100);

/// Shows the progress until it is dropped.
pub struct Bar(Option<(Sender<()>, JoinHandle<()>)>);

impl Bar {
    pub fn watch(progress: &Progress) -> Self {
        let progress = progress.clone();
        let (stop, stopped) = channel();
        let show = move || {
            let is_running = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if !is_running(PATIENCE) {
                return;
            }
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {elapsed}");
            let bar = ProgressBar::no_length()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_elapsed(PATIENCE);
            loop {
                let (stage, done, total) = progress.status();
                bar.set_length(total.max(1));
                bar.set_position(done);
                bar.set_message(stage);
                if !is_running(REFRESH) {
                    return bar.finish_and_clear();
                }
            }
        };
        Self(stderr().is_terminal().then(|| (stop, std::thread::spawn(show))))
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}
