"""The qubit's explicit formulas through an order, by integrating term by term in SymPy: integrate.py ORDER"""

import sys
from collections import defaultdict

import sympy as sp

t, omega0, omega, g = sp.symbols("t omega0 omega g", positive=True)

# A sum of c * t**p * exp(i*w*t), as c for each (p, w). Keeping it so spares SymPy from expanding large expressions.
Terms = dict[tuple[int, sp.Expr], sp.Expr]


def next_order(terms: Terms, gap: sp.Expr) -> Terms:
    """-i times the integral of g*cos(omega*t) * exp(i*gap*t) * terms, from 0 to t."""
    result: Terms = defaultdict(lambda: sp.Integer(0))
    for (power, frequency), coefficient in terms.items():
        for total in (frequency + gap + omega, frequency + gap - omega):
            weight = -sp.I * g / 2 * coefficient
            phase = sp.exp(sp.I * total * t)
            primitive = sp.integrate(t**power * phase, t, conds="none")
            for (new_power,), part in sp.Poly(sp.cancel(sp.powsimp(sp.expand(primitive / phase))), t).terms():
                result[new_power, total] += weight * sp.factor(part)
            result[0, sp.Integer(0)] -= weight * sp.factor(primitive.subs(t, 0))
    return {key: sp.factor(value) for key, value in result.items()}


if __name__ == "__main__":
    amplitude: Terms = {(0, sp.Integer(0)): sp.Integer(1)}
    for order in range(1, int(sys.argv[1]) + 1):
        amplitude = next_order(amplitude, (-1) ** order * 2 * omega0)
    print(len(amplitude))
