
# U(t), summed over the orders, with a row for each final state.
STATES: list[str] = [<@ states.join(", ") @>]
U: sp.Matrix = sp.Matrix(
    [[sp.Add(*[a for key, a in amplitudes.items() if key[:2] == (start, end)]) for start in STATES] for end in STATES]
)

