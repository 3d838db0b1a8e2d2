"""Times QuTiP's sesolve at 1,000 times: sesolve.py PROBLEM.json

The problem is H = diag(energies) + drive(t) * entries. It prints the seconds of the call alone, and then each amplitude's
real and imaginary part, by initial state, time and final state.
"""

import json
import math
import sys
import time
from pathlib import Path

import numpy as np
import qutip


def main(path: Path) -> None:
    problem = json.loads(path.read_text())
    size = len(problem["energies"])
    coupling = np.zeros((size, size))
    for row, column, value in problem["entries"]:
        coupling[row, column] += value
    drive = eval("lambda t: " + problem["drive"], vars(math).copy())
    hamiltonian = [qutip.qdiags(problem["energies"], 0).to("csr"), [qutip.Qobj(coupling).to("csr"), drive]]
    start = qutip.qeye(size).to("dense") if problem["all"] else qutip.basis(size, 0)
    options = {"rtol": 1e-10, "atol": 1e-12, "nsteps": 10**8, "normalize_output": False}
    began = time.perf_counter()
    result = qutip.sesolve(hamiltonian, start, np.linspace(0, problem["end"], 1000), options=options)
    print(time.perf_counter() - began)
    for amplitude in np.array([state.full() for state in result.states]).transpose(2, 0, 1).ravel():
        print(float(amplitude.real), float(amplitude.imag))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
