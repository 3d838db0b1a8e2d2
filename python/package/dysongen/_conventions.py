"""Where numbers differ from QuTiP's on purpose, and what the making of H0 adds to their error."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ._arrays import Floats
from ._options import Request
from ._probe import Probe
from ._translation import Translation


class Span:
    """The times of a result of a model from matrices, with an axis for each swept parameter and one for the time."""

    def __init__(self, translation: Translation, request: Request, times: Floats) -> None:
        self._translation = translation
        self._request = request
        self._times = times
        self._start = 0.0
        if request.start is not None:
            # The library has taken this start, so if it has no value it is -inf.
            value = Probe(translation.parts, request.set).value(request.start)
            self._start = -math.inf if value is None else value.real

    def notes(self) -> Iterator[str]:
        if self._request.steady or np.isnan(self._times).all():
            return
        first = float(self._times.flat[0])
        # The library has its own note for times that begin before zero.
        if self._request.start is None and self._times.shape[-1] > 1 and 0 < first < math.inf:
            yield (
                f"the state is the initial one at t = 0, where QuTiP takes the first time; for that, give start={first!r}"
            )
        earliest = min(self._start, np.nanmin(self._times))
        latest = max(self._start, np.nanmax(self._times))
        for begin, end in dict.fromkeys(self._translation.cut_signals):
            passed = [f"before t = {begin:g}"] * bool(earliest < begin) + [f"after t = {end:g}"] * bool(latest > end)
            if passed:
                yield f"samples are zero {' and '.join(passed)}, outside their times, where QuTiP holds the nearest one"

    def phase_errors(self) -> Floats:
        """A change of H0 moves a state by at most its norm times the time. An infinite time has no such bound."""
        elapsed = np.abs(self._times - self._start) if math.isfinite(self._start) else np.abs(self._times)
        return np.asarray(self._translation.energy_error * np.where(np.isfinite(elapsed), elapsed, 0.0))
