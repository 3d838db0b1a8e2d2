//! generated/ holds what the commands give today. `DYSONGEN_REWRITE=1 cargo test generated`
//! rewrites it.

use crate::support::{root, run};

const FILES: [(&str, &str); 30] = [
    ("fermi.tex", "emit latex fermi --order 7 --show formulas,terms,paths,rates"),
    ("fermi_any_order.tex", "emit latex fermi --order any"),
    ("fermi_any_order.rs", "emit rust fermi --order any"),
    ("fermi_explicit.tex", "emit latex fermi --order 3 --form explicit"),
    ("fermi.rs", "emit rust fermi --order 9"),
    ("fermi_lean.rs", "emit rust fermi --order 5 --lean"),
    ("fermi.py", "emit python fermi --order 9"),
    ("fermi_paths.svg", "paths fermi --order 5 --set E=E_in-E_fin --format svg"),
    ("fermi_sympy.py", "terms fermi --order 5 --format sympy"),
    ("qubit.tex", "emit latex qubit --order 4 --show formulas,terms,paths,rates"),
    ("qubit_any_order.tex", "emit latex qubit --order any"),
    ("qubit_explicit.tex", "emit latex qubit --order 3 --form explicit"),
    ("qubit.rs", "emit rust qubit --order 8"),
    ("qubit.py", "emit python qubit --order 8"),
    ("qubit_paths.svg", "paths qubit --order 3 --set omega=2*omega0 --format svg"),
    ("qubit_sympy.py", "terms qubit --order 3 --form explicit --format sympy"),
    ("qubit_any_order.rs", "emit rust qubit --order any"),
    ("qubit_summed.tex", "emit latex qubit --order 6 --form summed"),
    ("raman_probability.tex", "emit latex raman --order 4 --probability"),
    ("transmon_summed.tex", "emit latex transmon --order 3 --form summed"),
    ("quartic_shifts.tex", "emit latex quartic --from n --order 4 --show shifts"),
    ("raman_effective.tex", "emit latex raman --from g --from f --show effective"),
    ("raman_effective.py", "effective raman --from g --from f --names auto --format sympy"),
    ("anharmonic.tex", "emit latex anharmonic --order 2 --show formulas,terms,paths,rates"),
    ("anharmonic_any_level.tex", "emit latex anharmonic --from n --order 2"),
    ("anharmonic_explicit.tex", "emit latex anharmonic --from n --order 1 --form explicit"),
    ("anharmonic.rs", "emit rust anharmonic --order 5"),
    ("anharmonic.py", "emit python anharmonic --order 5"),
    ("anharmonic_paths.svg", "paths anharmonic --order 2 --only --to 8 --format svg"),
    ("anharmonic_sympy.py", "terms anharmonic --from n --order 1 --format sympy"),
];

#[test]
fn generated_files_are_current() {
    let folder = root().join("generated");
    for (name, command) in FILES {
        let fresh = run(command).success();
        if std::env::var_os("DYSONGEN_REWRITE").is_some() {
            std::fs::write(folder.join(name), &fresh).unwrap();
        }
        let is_current = std::fs::read_to_string(folder.join(name)).is_ok_and(|kept| kept == fresh);
        assert!(
            is_current,
            "generated/{name} is stale: run `DYSONGEN_REWRITE=1 cargo test generated`"
        );
    }
    assert_eq!(
        std::fs::read_dir(folder).unwrap().flatten().filter(|entry| entry.path().is_file()).count(),
        FILES.len()
    );
}
