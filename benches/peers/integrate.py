"""The qubit's explicit formulas through an order, by integrating term by term in SymPy: integrate.py ORDER"""

import sys

import sympy as sp


def amplitudes(last_order: int) -> list[sp.Expr]:
    """The interaction-picture amplitude of each order, from the state 0."""
    t, s, omega0, omega, g = sp.symbols("t s omega0 omega g", positive=True)
    orders = [sp.Integer(1)]
    for order in range(1, last_order + 1):
        drive = g / 2 * (sp.exp(sp.I * omega * s) + sp.exp(-sp.I * omega * s))
        element = drive * sp.exp((-1) ** order * 2 * sp.I * omega0 * s)
        terms = sp.Add.make_args(sp.expand(-sp.I * element * orders[-1].subs(t, s), power_exp=False, denom=False))
        orders.append(sp.Add(*(integral(term, s, t) for term in terms)))
    return orders


def integral(term: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    constant, rest = term.as_independent(s)
    return constant * sp.integrate(sp.powsimp(rest), (s, 0, t), conds="none")


if __name__ == "__main__":
    print(sum(len(sp.Add.make_args(order)) for order in amplitudes(int(sys.argv[1]))))
