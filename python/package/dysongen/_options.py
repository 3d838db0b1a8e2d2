"""Keywords, and the plain values that they become."""

from __future__ import annotations

import cmath
import copy
import numbers
import operator
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import plain_array
from ._watch import Report, Watch
from .errors import ModelError, RequestError

Value = Any
"""A number, text in the model language, or a SymPy expression."""
Grid = ArrayLike | str
"""Numbers, or text such as `0:2*pi/omega:100`."""
Order = int | Literal["any"]


class Options(TypedDict, total=False):
    """What every command takes. Each is the flag of the same name."""

    from_: Any
    to: Any
    observe: Any
    steady: bool
    picture: Literal["schrodinger", "interaction"]
    start: Value
    fit: int
    set: Mapping[str, Value]
    rwa: bool | Value
    numeric: bool
    max_vertices: int
    threads: int
    progress: bool | Report


class SeriesOptions(Options, total=False):
    only: bool
    expand: Mapping[Any, int]
    max_terms: int


class FormulaOptions(SeriesOptions, total=False):
    at: Value
    time: Literal["inf"] | float


class LevelOptions(SeriesOptions, total=False):
    combine: str
    frame: Mapping[Any, Value]


class DocumentOptions(FormulaOptions, LevelOptions, total=False):
    pass


def is_symbolic(value: Any) -> bool:
    return hasattr(type(value), "free_symbols")


def expression(value: Value) -> str:
    """The value in the model language."""
    if isinstance(value, str):
        return value
    if is_symbolic(value):
        from ._printer import to_text

        return to_text(value)
    if isinstance(value, (np.ndarray, np.generic)) and value.ndim == 0:
        value = plain_array(value, "a number").item()
    if isinstance(value, numbers.Rational):
        return str(int(value.numerator)) if value.denominator == 1 else f"({value})"
    if isinstance(value, Decimal) and value.is_finite():
        return str(value)
    if isinstance(value, numbers.Complex):
        z = complex(value)
        if cmath.isnan(z):
            raise ModelError("a number must be finite, and this one is NaN")
        return repr(z.real) if z.imag == 0 else f"({z.real!r} + {z.imag!r}*i)"
    raise TypeError(f"expected a number, a string or a SymPy expression, not {type(value).__name__}")


def several(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, (list, tuple, range)) else [value]


def states(value: Any) -> list[str]:
    """A tuple of levels is one state, and a list has several."""

    def label(state: Any) -> str:
        if isinstance(state, tuple):
            return ",".join(map(label, state))
        if isinstance(state, np.ndarray) and state.ndim == 0:
            state = plain_array(state, "a state", RequestError).item()
        if not isinstance(state, (str, numbers.Integral)):
            raise TypeError(f"expected a state such as '0,1', not {type(state).__name__}")
        return str(state)

    return [label(state) for state in ([value] if isinstance(value, tuple) else several(value))]


def pairs(table: Mapping[Any, Value] | None) -> list[tuple[str, str]]:
    """A key is a name, a SymPy symbol, or a tuple of levels."""
    found = []
    for key, value in as_dict(table).items():
        name = states(key)[0] if isinstance(key, tuple) else str(key)
        try:
            found.append((name, expression(value)))
        except (ModelError, TypeError) as refusal:
            raise type(refusal)(f"the value of `{name}`: {refusal}") from None
    return found


def as_dict(table: Mapping[Any, Any] | None) -> dict[Any, Any]:
    return {} if table is None else dict(table)


def count(name: str, value: Any, least: int = 0, most: int = 2**63) -> int | None:
    if value is not None and not least <= operator.index(value) <= most:
        raise RequestError(f"{name} must lie between {least} and {most}, and is {value}")
    return None if value is None else operator.index(value)


def power(name: Any, value: Any) -> int:
    if abs(operator.index(value)) >= 2**31:
        raise RequestError(f"the power of `{name}` in expand is too large: {value}")
    return operator.index(value)


def rotating_wave(value: bool | Value) -> bool | str:
    """Whether the approximation is made, or else the gap at which it cuts."""
    return bool(value) if value is None or isinstance(value, (bool, np.bool_)) else expression(value)


def grid(name: str, values: Grid) -> str | bytes:
    if isinstance(values, str):
        return values
    array = plain_array(values, name, RequestError)
    if array.ndim > 1 or array.size == 0:
        raise RequestError(f"{name} must be one real number or a list of them, and has the shape {array.shape}")
    if array.dtype.kind in "OU":
        return ",".join(map(expression, array.ravel().tolist()))
    if array.dtype.kind not in "biuf":
        raise RequestError(f"{name} must be real numbers, and has the type {array.dtype}")
    return array.astype(np.float64).tobytes()


class Request:
    """It refuses a keyword that is not in `allowed`."""

    # A request that an earlier release has pickled lacks these.
    rwa: bool | str = False
    expand: tuple[tuple[str, int], ...] = ()

    def __init__(self, order: Order, given: Mapping[str, Any], allowed: Any) -> None:
        if unknown := sorted(given.keys() - allowed.__optional_keys__):
            raise TypeError(
                f"unexpected keyword `{unknown[0]}`; there are {', '.join(sorted(allowed.__optional_keys__))}"
            )
        start, at, time = (
            None if given.get(key) is None else expression(given[key]) for key in ("start", "at", "time")
        )
        if time not in (None, "inf") or (time and at):
            raise RequestError("a formula takes time='inf' for its limit, or `at` for its interval")
        self.order = None if order == "any" else count("order", order)
        self.from_, self.to = states(given.get("from_")), states(given.get("to"))
        self.observe = [expression(next_) for next_ in several(given.get("observe"))]
        self.only, self.steady, self.numeric = (bool(given.get(key)) for key in ("only", "steady", "numeric"))
        self.picture = given.get("picture")
        self.start, self.at, self.combine = start, at or time, given.get("combine")
        self.set, self.frame = pairs(given.get("set")), pairs(given.get("frame"))
        self.rwa = rotating_wave(given.get("rwa"))
        self.expand = tuple((str(name), power(name, last)) for name, last in as_dict(given.get("expand")).items())
        self.fit, self.max_vertices, self.max_terms = (
            count(key, given.get(key)) for key in ("fit", "max_vertices", "max_terms")
        )
        self.threads = count("threads", given.get("threads"), 1, 1024) or 0
        self.progress = given.get("progress")

    def expressions(self) -> list[str]:
        """All text in which a name may stand. The `E` of `combine` is no name."""
        texts = [*self.from_, *self.observe, self.start, self.at, re.sub(r"\bE\s*\(", "(", self.combine or "")]
        texts += [name for name, _ in self.expand] + [self.rwa if isinstance(self.rwa, str) else ""]
        return [text for text in texts if text] + [value for _, value in self.set + self.frame]

    def watch(self) -> Watch:
        return Watch(self.threads, self.progress)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "progress": None}


class Points:
    def __init__(
        self,
        times: Grid | None,
        sweep: Mapping[str, Grid] | None,
        digits: int | None = None,
        tolerance: float | None = None,
    ) -> None:
        self.times = None if times is None else grid("times", times)
        self.sweep = [(str(name), grid(f"the sweep of {name}", values)) for name, values in as_dict(sweep).items()]
        self.digits, self.tolerance = count("digits", digits), tolerance

    def expressions(self) -> list[str]:
        return [text for text in (self.times, *dict(self.sweep).values()) if isinstance(text, str)]

    def as_decimals(self) -> Points:
        """A copy in which each swept double is its shortest decimal, as in `set`, so that it meets the same poles."""
        points = copy.copy(self)
        points.sweep = [(name, _decimals(values)) for name, values in self.sweep]
        return points


def _decimals(values: str | bytes) -> str | bytes:
    if isinstance(values, str) or not np.isfinite(np.frombuffer(values)).all():
        return values
    return ",".join(map(repr, np.frombuffer(values).tolist()))


@dataclass(frozen=True)
class Style:
    subject: str = "terms"
    format: str = "text"
    form: str = "divided"
    probability: bool = False
    names: str | None = None
    count: bool = False
    limit: int | None = None
    show: Iterable[str] = field(default=("formulas",))
    fragment: bool = False
    main: bool = False
    lean: bool = False
