"""The qubit's explicit formulas through an order, by integrating term by term in SymPy: integrate.py ORDER"""

import sys
from collections import defaultdict

import sympy as sp

t, w, omega0, omega, g = sp.symbols("t w omega0 omega g", positive=True)

# A sum of c * t**p * exp(i*w*t), as c for each (p, w). Keeping it so spares SymPy from expanding large expressions.
Terms = dict[tuple[int, sp.Expr], sp.Expr]


def integral(power: int, is_resonant: bool) -> sp.Poly:
    """The polynomial that multiplies exp(i*w*t) in the integral of t**power * exp(i*w*t)."""
    phase = 1 if is_resonant else sp.exp(sp.I * w * t)
    return sp.Poly(sp.expand(sp.integrate(t**power * phase, t) / phase), t)


def next_order(terms: Terms, gap: sp.Expr) -> Terms:
    """-i times the integral of g*cos(omega*t) * exp(i*gap*t) * terms, from 0 to t."""
    result: Terms = defaultdict(lambda: sp.Integer(0))
    for (power, frequency), coefficient in terms.items():
        for total in (frequency + gap + omega, frequency + gap - omega):
            weight = -sp.I * g / 2 * coefficient
            primitive = integral(power, total == 0)
            for (new_power,), part in primitive.terms():
                result[new_power, total] += weight * part.subs(w, total)
            result[0, sp.Integer(0)] -= weight * primitive.eval(0).subs(w, total)
    factored = {key: sp.factor(value) for key, value in result.items()}
    return {key: value for key, value in factored.items() if value != 0}


if __name__ == "__main__":
    amplitude: Terms = {(0, sp.Integer(0)): sp.Integer(1)}
    for order in range(1, int(sys.argv[1]) + 1):
        amplitude = next_order(amplitude, (-1) ** order * 2 * omega0)
    print(len(amplitude))
