"""Times one call of the Python package on one thread: calls.py MODEL EXPRESSION

MODEL is the text of a model, and the expression uses `model` and `times`. It prints the shortest time in seconds.
"""

import sys
import time
import warnings

import dysongen as dg
import numpy as np

SHORTEST_TRIAL = 2.0


def main(text: str, expression: str) -> None:
    warnings.simplefilter("ignore")
    call, best, began, runs = compile(expression, "job", "eval"), float("inf"), time.perf_counter(), 0
    while runs < 5 or time.perf_counter() - began < SHORTEST_TRIAL:
        start = time.perf_counter()
        result = eval(call, {"model": dg.Model.parse(text), "times": lambda end: np.linspace(0, end, 1000)})
        best, runs = min(best, time.perf_counter() - start), runs + 1
        del result
    print(best)


if __name__ == "__main__":
    main(*sys.argv[1:])
