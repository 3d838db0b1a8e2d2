"""One order of a level shift from Pymablock: block_diagonalise.py JOB ORDER prints the seconds and the value.

Pymablock is lazy, so the time runs until the value is read. It leaves out the imports.
"""

import sys
import time
from typing import Any

import sympy as sp
from pymablock import block_diagonalize
from pymablock.number_ordered_form import NumberOperator
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

COUPLING = sp.Symbol("g", real=True)


def of_matrices(levels: list[Any], perturbation: Any, place: int, order: int) -> Any:
    subspaces = [0 if row == place else 1 for row in range(len(levels))]
    effective, *_ = block_diagonalize([sp.diag(*levels), perturbation], subspace_indices=subspaces)
    return effective[0, 0, order][0, 0]


def of_operators(hamiltonian: Any, order: int) -> Any:
    effective, *_ = block_diagonalize(hamiltonian, symbols=[COUPLING])
    term = effective[0, 0, order]
    return (term[0, 0] if isinstance(term, sp.MatrixBase) else term).as_expr()


def ground(order: int) -> Any:
    """The quartic oscillator, on the even levels that a closed path can reach."""
    levels = list(range(0, 2 * order + 4, 2))
    size = levels[-1] + 5
    lowering = sp.SparseMatrix(size, size, {(n - 1, n): sp.sqrt(n) for n in range(1, size)})
    quartic = ((lowering + lowering.T) ** 4 / 4).extract(levels, levels)
    return of_matrices(levels, sp.Matrix(quartic), 0, order) / 100**order


def transmons(order: int) -> Any:
    modes = [BosonOp(name) for name in "ab"]
    values = {COUPLING: 0.0038}
    hamiltonian = COUPLING * (modes[0] + Dagger(modes[0])) * (modes[1] + Dagger(modes[1]))
    for mode, numbers in zip(modes, [(5.114, -0.331), (4.914, -0.317)]):
        frequency, kerr = sp.symbols(f"omega_{mode.name} alpha_{mode.name}", real=True)
        values.update(zip((frequency, kerr), numbers))
        hamiltonian += frequency * Dagger(mode) * mode + kerr / 2 * Dagger(mode) ** 2 * mode**2
    return of_operators(hamiltonian, order).subs({NumberOperator(mode): 1 for mode in modes}).subs(values)


def light(order: int) -> Any:
    """The driven qubit, as the static ladder that Pymablock needs."""
    splitting, drive = sp.symbols("omega0 omega", real=True)
    reach = order // 2 + 1
    levels = [(-splitting if k % 2 else splitting) + k * drive for k in range(-reach, reach + 1)]
    hops = sp.Matrix(len(levels), len(levels), lambda row, column: COUPLING / 2 if abs(row - column) == 1 else 0)
    values = {splitting: 200, drive: 137, COUPLING: 10}
    return of_matrices(levels, hops, reach, order).xreplace({key: sp.Integer(x) for key, x in values.items()})


if __name__ == "__main__":
    job = {job.__name__: job for job in (ground, transmons, light)}[sys.argv[1]]
    start = time.perf_counter()
    value = job(int(sys.argv[2]))
    print(time.perf_counter() - start, float(sp.N(value, 20)))
