//! The term generator against FORM and SymPy: whole processes, with their peak memory.
//!
//! It needs GNU time. Peers that are not installed are left out.

mod support;

use std::time::Instant;

use support::process::{Measured, cells, chain, measure, measure_once, ours, words};
use support::{DYSONGEN, duration, peer_file, rounded, table};

fn against(name: &str, ours: &Measured, peer: &str, theirs: Option<Measured>) {
    let theirs = theirs.map_or("not installed |".into(), |theirs| {
        format!("{} | {}", cells(&theirs), rounded(theirs.seconds / ours.seconds))
    });
    println!("| {name} | {} | {peer} | {theirs} |", cells(ours));
}

fn collect(model: &str, order: usize, threads: usize) -> String {
    format!("terms {model} --order {order} --only --count --max-terms 1e8 --threads {threads}")
}

/// The median runs on one thread and on two. They take turns, so that a busy machine slows both
/// alike.
fn on_one_and_two_threads(model: &str, order: usize) -> [Measured; 2] {
    let (start, mut runs) = (Instant::now(), [Vec::new(), Vec::new()]);
    while runs[0].len() < 3 || (runs[0].len() < 21 && start.elapsed().as_secs() < 8) {
        for (runs, threads) in runs.iter_mut().zip(1..) {
            runs.push(
                measure_once(DYSONGEN, &words(&collect(model, order, threads)))
                    .expect("dysongen succeeds"),
            );
        }
    }
    runs.map(|mut runs| {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs.swap_remove(runs.len() / 2)
    })
}

/// Why the algebra takes its greatest common divisor from a second library.
fn greatest_common_divisors() {
    use dashu_int::{UBig, ops::Gcd};
    support::table("Greatest common divisors", &["bits", "num-bigint", "dashu", "ratio"]);
    for power in [200, 2000, 20_000] {
        let [a, b] = [3u8, 5].map(|base| num_bigint::BigUint::from(base).pow(power) + 2u8);
        let convert = |n: &num_bigint::BigUint| UBig::from_le_bytes(&n.to_bytes_le());
        let (own, _) = support::best_time(|| num_integer::Integer::gcd(&a, &b));
        let (other, _) = support::best_time(|| convert(&a).gcd(convert(&b)));
        println!(
            "| {} | {} | {} | {} |",
            a.bits(),
            duration(own),
            duration(other),
            rounded(own / other)
        );
    }
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    let path = |name: &str| peer_file(name).display().to_string();
    table(
        "Against the peers, on one thread",
        &["job", "dysongen", "peer", "its time and memory", "ratio"],
    );
    for (model, order) in [("qubit", 24), ("anharmonic", 6)] {
        let form = measure(
            "form",
            &["-q".into(), "-D".into(), format!("ORDER={order}"), path(&format!("{model}.frm"))],
        );
        against(
            &format!("`{model}`, terms of order {order}"),
            &ours(&collect(model, order, 1)),
            "FORM",
            form,
        );
    }
    let sympy = measure("python3", &[path("integrate.py"), "5".into()]);
    against(
        "`qubit`, explicit form through order 5",
        &ours("terms qubit --order 5 --form explicit --threads 1"),
        "SymPy",
        sympy,
    );

    table(
        "Growth with the order, in median runs",
        &["job", "terms", "one thread", "per term", "two threads", "speed-up"],
    );
    for (model, order) in [
        ("qubit", 20),
        ("qubit", 24),
        ("qubit", 28),
        ("anharmonic", 6),
        ("anharmonic", 7),
        ("anharmonic", 8),
    ] {
        let [one, two] = on_one_and_two_threads(model, order);
        let terms: f64 = one.last_word.parse().expect("the total ends the table");
        let per_term = format!(
            "{:.0} ns, {:.0} B",
            1e9 * one.seconds / terms,
            1048576.0 * one.megabytes / terms
        );
        println!(
            "| `{model}`, order {order} | {terms} | {} | {per_term} | {} | {} |",
            cells(&one),
            cells(&two),
            rounded(one.seconds / two.seconds)
        );
    }

    table(
        "Growth with the size: a driven chain, from all zeros back to all zeros at order 4",
        &["qubits", "terms", "eval"],
    );
    let folder = tempfile::tempdir().expect("a temporary folder");
    for count in [25, 40, 100, 200] {
        let (file, zeros) = (folder.path().join("chain.toml"), "0".repeat(count));
        std::fs::write(&file, chain(count)).expect("a file");
        let request = format!("{} --order 4 --from {zeros} --to {zeros}", file.display());
        println!(
            "| {count} | {} | {} |",
            cells(&ours(&format!("terms {request} --only --count"))),
            cells(&ours(&format!("eval {request} --time 1")))
        );
    }

    table("Output into a pipe, on one thread", &["command", "time and memory", "rate"]);
    for request in ["terms anharmonic --order 6 --format json", "emit latex anharmonic --order 6"] {
        let measured = ours(&format!("{request} --threads 1"));
        println!(
            "| `{request}` | {} | {:.0} MB/s |",
            cells(&measured),
            measured.bytes_written as f64 / 1e6 / measured.seconds
        );
    }
    for (request, paths) in [
        ("paths anharmonic --order 6 --only", 643_264.0),
        ("paths anharmonic --order 7 --only", 6_081_536.0),
    ] {
        let measured = ours(&format!("{request} --threads 1"));
        println!(
            "| `{request}` | {} | {} million paths/s |",
            cells(&measured),
            rounded(paths / 1e6 / measured.seconds)
        );
    }

    table("Other jobs", &["command", "time and memory"]);
    for request in [
        "paths anharmonic --order 50 --only --count",
        "terms qubit --order 30 --form explicit --numeric",
        "eval qubit --order 40 --time 1",
        "eval anharmonic --order 20 --time 0.04",
        "eval fermi --order 61 --time 0.5,10,100",
    ] {
        println!("| `{request}` | {} |", cells(&ours(request)));
    }
    greatest_common_divisors();
}
