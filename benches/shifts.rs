//! Level shifts against Pymablock, and their growth. It needs GNU time.

mod support;

use std::process::Command;

use serde_json::Value;
use support::process::{cells, chain, ours};
use support::{DYSONGEN, duration, output_of, peer_file, rounded, table};

/// The peer's job, the order, the request, and the fixed state at which a general one is compared.
const JOBS: [(&str, usize, &str, &str); 3] = [
    ("ground", 20, "quartic", ""),
    ("transmons", 4, "transmons --from m,n", "transmons --from 1,1"),
    ("light", 12, "qubit", "qubit --set omega=137"),
];

fn last_order(request: &str, order: usize) -> f64 {
    let arguments = format!("shifts {request} --order {order} --only --format json");
    let printed =
        output_of(Command::new(DYSONGEN).args(arguments.split(' '))).expect("dysongen succeeds");
    let document: Value = serde_json::from_str(&printed).expect("JSON");
    document["elements"][0]["number"][0].as_f64().expect("a number")
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    table(
        "Against Pymablock, on one thread",
        &["job", "dysongen", "Pymablock", "ratio", "relative difference"],
    );
    for (job, order, request, fixed) in JOBS {
        let own = ours(&format!("shifts {request} --order {order} --format json --threads 1"));
        let mut peer = Command::new("python3");
        let theirs =
            output_of(peer.arg(peer_file("block_diagonalise.py")).args([job, &order.to_string()]));
        let compared = theirs.map_or("not installed | |".into(), |printed| {
            let numbers: Vec<f64> =
                printed.split_whitespace().map(|word| word.parse().expect("a number")).collect();
            let value = last_order(if fixed.is_empty() { request } else { fixed }, order);
            let difference = (value / numbers[1] - 1.0).abs();
            format!(
                "{} | {} | {difference:.0e}",
                duration(numbers[0]),
                rounded(numbers[0] / own.seconds)
            )
        });
        println!("| `{request} --order {order}` | {} | {compared} |", duration(own.seconds));
    }

    table("Growth, on one thread", &["job", "time and memory"]);
    let growing =
        [("quartic", [25, 50, 100]), ("quartic --from n", [5, 10, 20]), ("qubit", [12, 24, 48])];
    for (request, order) in
        growing.iter().flat_map(|(request, orders)| orders.map(|q| (request, q)))
    {
        let measured = ours(&format!("shifts {request} --order {order} --format json --threads 1"));
        println!("| `{request} --order {order}` | {} |", cells(&measured));
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
    for count in [10, 20, 40] {
        let file = folder.path().join("chain.toml");
        std::fs::write(&file, chain(count)).expect("a file");
        let request =
            format!("shifts {} --order 4 --from {} --threads 1", file.display(), "0".repeat(count));
        println!("| {count} driven spins, order 4 | {} |", cells(&ours(&request)));
    }
}
