/// The shortest time of at least three runs, and of as many as fit in half a second, with the last
/// result.
pub fn best_time<T>(mut job: impl FnMut() -> T) -> (f64, T) {
    let (started, mut best, mut runs) = (std::time::Instant::now(), f64::INFINITY, 0);
    loop {
        let start = std::time::Instant::now();
        let result = std::hint::black_box(job());
        best = best.min(start.elapsed().as_secs_f64());
        runs += 1;
        if runs >= 3 && started.elapsed().as_secs_f64() > 0.5 {
            return (best, result);
        }
    }
}
