"""Times QuTiP's sesolve at 1,000 times: sesolve.py END (ising | AMPLITUDE FREQUENCY ...)

It prints the seconds of the call alone, and then each amplitude's real and imaginary part.
"""

import math
import sys
import time

import numpy as np
import qutip


def on_site(operator: qutip.Qobj, site: int) -> qutip.Qobj:
    return qutip.tensor([operator if other == site else qutip.qeye(2) for other in range(6)])


def ising() -> list[object]:
    spins = [on_site(qutip.sigmaz(), site) for site in range(6)]
    static = -sum(spins[site] * spins[site + 1] for site in range(5)) - sum(spins) / 2
    return [static, [sum(on_site(qutip.sigmax(), site) for site in range(6)), lambda t: 0.2 * math.sin(5 * t)]]


def qubit(numbers: list[float]) -> list[object]:
    def tone(amplitude: float, frequency: float) -> list[object]:
        return [amplitude * qutip.sigmax(), lambda t: math.cos(frequency * t)]

    return [200 * qutip.sigmaz(), *map(tone, numbers[::2], numbers[1::2])]


def main(end: float, drive: list[str]) -> None:
    is_ising = drive == ["ising"]
    hamiltonian = ising() if is_ising else qubit([float(number) for number in drive])
    start = qutip.basis([2] * 6, [0] * 6) if is_ising else qutip.basis(2, 0)
    options = {"rtol": 1e-10, "atol": 1e-12, "nsteps": 10**8, "normalize_output": False}
    began = time.perf_counter()
    result = qutip.sesolve(hamiltonian, start, np.linspace(0, end, 1000), options=options)
    print(time.perf_counter() - began)
    for state in result.states:
        for amplitude in state.full().ravel():
            print(float(amplitude.real), float(amplitude.imag))


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
