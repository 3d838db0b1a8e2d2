"""Times QuTiP on an open system: mesolve.py bloch|kerr|warm LEVELS TOLERANCE, or mesolve.py line RABI_FREQUENCY

It prints the seconds of the call alone, and then each value's real and imaginary part, by time and observable.
"""

import cmath
import math
import sys
import time
from typing import Any

import numpy as np
import qutip

POINTS = 1000
LOWER = qutip.destroy(2)
BLOCH_JUMPS = [math.sqrt(1.1) * LOWER, math.sqrt(0.34) * qutip.num(2)]


def system(name: str, levels: int) -> tuple[list[Any], Any, list[Any], list[Any]]:
    """The Hamiltonian, the initial state, the jumps and the observables."""
    a, n = qutip.destroy(levels), qutip.num(levels)
    if name == "bloch":
        drive = [[0.2 * a.dag(), lambda t: cmath.exp(-19.3j * t)], [0.2 * a, lambda t: cmath.exp(19.3j * t)]]
        return [20 * n, *drive], qutip.basis(2, 0), BLOCH_JUMPS, [n, a]
    if name == "kerr":
        hamiltonian = [9 * n + 0.155 * n * (n - 1), [0.25 * (a + a.dag()), lambda t: math.cos(8.63 * t)]]
        return hamiltonian, (qutip.basis(levels, 0) + 1j * qutip.basis(levels, 2)).unit(), [math.sqrt(0.7) * a], [a, n]
    a, down, z = qutip.qeye(2) & a, qutip.sigmam() & qutip.qeye(levels), qutip.sigmaz() & qutip.qeye(levels)
    static = 6.15 * z + 12 * a.dag() * a + 0.5 * (down.dag() * a + down * a.dag())
    start = qutip.basis(2, 1) & qutip.coherent(levels, 0.8, method="analytic")
    jumps = [math.sqrt(0.22) * a, math.sqrt(0.02) * a.dag(), math.sqrt(0.05) * down]
    return [static, [0.3 * (down + down.dag()), lambda t: math.cos(12 * t)]], start, jumps, [z, a.dag() * a]


def evolved(name: str, levels: int, tolerance: float) -> tuple[float, Any]:
    hamiltonian, start, jumps, observables = system(name, levels)
    runs = []
    for method in ["adams", "vern9"] if tolerance > 1e-14 else ["vern9"]:
        options = {
            "rtol": tolerance,
            "atol": tolerance / 100,
            "nsteps": 10**8,
            "normalize_output": False,
            "method": method,
        }
        began = time.perf_counter()
        result = qutip.mesolve(
            hamiltonian, start, np.linspace(0, 10, POINTS), jumps, e_ops=observables, options=options
        )
        runs.append((time.perf_counter() - began, np.transpose(result.expect)))
    return min(runs, key=lambda run: run[0])


def line(rabi: float) -> tuple[float, Any]:
    """The excited population against the drive's frequency, in the rotating frame."""
    n, drive = qutip.num(2), rabi / 2 * (LOWER + LOWER.dag())
    # Each call would set QuTiP's global options twice, which takes far longer than its solve.
    qutip.CoreOptions._set_as_global_default = lambda _: None
    began = time.perf_counter()
    states = (qutip.steadystate((20 - omega) * n + drive, BLOCH_JUMPS) for omega in np.linspace(17, 23, POINTS))
    values = [qutip.expect(n, state) for state in states]
    return time.perf_counter() - began, values


def main(name: str, *numbers: str) -> None:
    seconds, values = line(float(numbers[0])) if name == "line" else evolved(name, int(numbers[0]), float(numbers[1]))
    print(seconds)
    for value in np.ravel(values):
        print(float(value.real), float(value.imag))


if __name__ == "__main__":
    main(*sys.argv[1:])
