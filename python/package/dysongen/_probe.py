"""Asks the library what an expression comes to, in a small model that has only the parameters of another."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

from . import _native
from ._names import Words
from ._options import Points, Request, SeriesOptions, Style
from ._parts import Parts
from ._spectrum import Exact, Tone
from ._watch import Watch
from .errors import DysongenError

_OSCILLATION = re.compile(r"(?<![^\W\d])(?:cos|sin|exp|e\s*(?:\^|\*\*))\s*(?:\^\s*\d+\s*|²)?\(")
_DECIMAL = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?")
# A parameter with this many digits was worked out in floating point, and one with fewer was typed.
_ROUNDED_DIGITS = 14


def oscillations(text: str) -> Iterator[str]:
    """Each cosine, sine and exponential of the time. They are taken alone, since an envelope has no frequency."""
    for match in _OSCILLATION.finditer(text):
        depth = 0
        for at in range(match.end() - 1, len(text)):
            depth += {"(": 1, ")": -1}.get(text[at], 0)
            if depth == 0:
                if "t" in Words.of([call := text[match.start() : at + 1]]):
                    yield call
                break


class Probe:
    """What it can't work out it leaves out. A mistake is reported by the model itself, with its place."""

    def __init__(self, parts: Parts, settings: Iterable[tuple[str, str]] = ()) -> None:
        self._parts = parts
        self._settings = dict(settings)

    def value(self, text: str) -> complex | None:
        try:
            levels = self._model(text, "0").levels(Watch(), self._request(0), Points(None, None), False)
            elements = json.loads(levels.write(Watch(), Style(format="json", names="none")))["elements"]
        except DysongenError:
            return None
        number = elements[0]["number"] if elements else (0, 0)
        return complex(*number) if number else None

    def tones(self, calls: Iterable[str]) -> list[Tone]:
        texts = dict.fromkeys(text for call in calls for text in self._frequencies(call))
        frequencies = dict.fromkeys(frequency for text in texts if (frequency := self._exact(text)))
        return [Tone(frequency, tuple(self._rounded_parameters(frequency))) for frequency in frequencies]

    def _model(self, h0: str, v: str) -> _native.Model:
        parts = Parts("probe", ["s0: levels(2)"], [h0], [v], from_=["0"])
        parts.symbols = self._parts.symbols
        parts.parameters = self._parts.parameters
        return parts.load()

    def _request(self, order: int) -> Request:
        return Request(order, {"only": True, "numeric": True, "set": self._settings}, SeriesOptions)

    def _frequencies(self, call: str) -> list[str]:
        try:
            series = self._model("0", f"{call}*|1><0|(s0)").series(Watch(), self._request(1))
            document = json.loads(series.write(Watch(), Style("paths", "json")))
        except DysongenError:
            return []
        return [text for item in document["amplitudes"] for path in item["list"] for text in path["lambda"]]

    def _exact(self, text: str) -> Exact | None:
        """The size of the real part of a frequency, unless that is zero."""
        if re.fullmatch(rf"-?{_DECIMAL.pattern}|-?\d+/\d+", text):
            return Exact(abs(Fraction(text))) if Fraction(text) else None
        # A long decimal would be read back as a double's, and a fraction is not.
        text = _DECIMAL.sub(lambda match: f"({Fraction(match[0])})", text)
        value = self.value(text)
        if value is None or value.real == 0:
            return None
        if value.imag:
            text = f"({text} + dag({text}))/2"
        return Exact(Fraction(abs(value.real)), f"({'-' if value.real < 0 else ''}({text}))")

    def _rounded_parameters(self, frequency: Exact) -> Iterator[tuple[str, int]]:
        for name, text in {**dict(self._parts.parameters), **self._settings}.items():
            size = text.removeprefix("-")
            if frequency.irrational is None and _DECIMAL.fullmatch(size) and Fraction(size) == frequency.value:
                digits = size.partition("e")[0].replace(".", "").strip("0")
                if len(digits) >= _ROUNDED_DIGITS:
                    yield name, 1 if size == text else -1
