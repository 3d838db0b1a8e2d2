//! The API of emitted Rust, Python and SymPy, as the programs in `tests/data/released` use it.

use crate::support::Folder;

#[test]
fn emitted_rust_keeps_its_api() {
    let folder = Folder::new();
    folder.run("emit rust qubit --from all -o fixed.rs").success();
    folder.run("emit rust fermi --order any -o general.rs").success();
    folder.write("user.rs", include_str!("../../data/released/user.rs"));
    folder.tool(folder.compile("user.rs", "--edition=2021"), "").success();
}

#[test]
#[ignore = "needs Python"]
fn emitted_python_keeps_its_api() {
    let folder = Folder::new();
    folder.run("emit python qubit --from all --main -o evaluator.py").success();
    folder.run("terms qubit --from all --format sympy -o formulas.py").success();
    folder.write("user.py", include_str!("../../data/released/user.py"));
    folder.tool("python3", "user.py").success();
}

/// The evaluators that both languages have, each with the name of its module.
const EVALUATORS: [(&str, &str); 5] = [
    ("fixed", "qubit --from all"),
    ("pulsed", "ramsey --order 1 --from all"),
    ("started", "qubit --order 1 --start 1"),
    ("observed", "bloch --observe |e><e| --main"),
    ("steady", "bloch --steady"),
];

const OBSERVED_HEADER: &str = "t,from,observable,order,re,im,rounding";

#[test]
fn the_second_releases_rust_keeps_its_api() {
    let folder = Folder::new();
    let only_in_rust = [("lean", "qubit --from all --lean"), ("general", "fermi --order any")];
    for (module, request) in EVALUATORS.into_iter().chain(only_in_rust) {
        folder.run(&format!("emit rust {request} -o {module}.rs")).success();
    }
    folder.write("user.rs", include_str!("../../data/released/second_user.rs"));
    let program = folder.compile("user.rs", "--edition=2021");
    let printed = folder.tool(program, "Omega=0.2 0.5").success();
    assert_eq!(printed.lines().next(), Some(OBSERVED_HEADER));
}

#[test]
#[ignore = "needs Python"]
fn the_second_releases_python_keeps_its_api() {
    let folder = Folder::new();
    for (module, request) in EVALUATORS {
        folder.run(&format!("emit python {request} -o {module}.py")).success();
    }
    folder.write("user.py", include_str!("../../data/released/second_user.py"));
    let printed = folder.tool("python3", "user.py").success();
    assert_eq!(printed.lines().next(), Some(OBSERVED_HEADER));
}

#[test]
#[ignore = "needs Python"]
fn the_second_releases_sympy_keeps_its_api() {
    let folder = Folder::new();
    for (module, command) in [
        ("divided", "terms qubit --order 1"),
        ("summed", "terms qubit --order 1 --from all --form summed"),
        ("squared", "terms fermi --probability --names auto"),
        ("pulsed", "terms ramsey --order 1"),
        ("decaying", "terms bloch"),
        ("steady", "terms bloch --observe |e><e| --steady"),
        ("shifts", "shifts qubit --combine E(0)-E(1)"),
        ("effective", "effective qubit --order 1 --from 0 --from 1 --frame 1=omega"),
    ] {
        folder.run(&format!("{command} --format sympy -o {module}.py")).success();
    }
    folder.write("user.py", include_str!("../../data/released/second_sympy_user.py"));
    folder.tool("python3", "user.py").success();
}
