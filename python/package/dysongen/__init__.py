"""Exact time-dependent perturbation theory to any order, as formulas, numbers and evaluators.

>>> import dysongen as dg
>>> dg.Model.example("qubit").evolve([0.5], to="1").transitions
[('0', '1')]
"""

from ._formulas import Levels, Paths, Rates, Terms
from ._model import Model
from ._native import VERSION as __version__
from ._numbers import Numbers
from ._result import Picture, Text
from .errors import DysongenError, DysongenWarning, FileError, LimitError, ModelError, RequestError

__all__ = [
    "DysongenError",
    "DysongenWarning",
    "FileError",
    "Levels",
    "LimitError",
    "Model",
    "ModelError",
    "Numbers",
    "Paths",
    "Picture",
    "Rates",
    "RequestError",
    "Terms",
    "Text",
    "__version__",
]
