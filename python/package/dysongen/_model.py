"""A model, with a method for each command."""

from __future__ import annotations

import hashlib
import os
import sys
import types
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._asking import Asked, Asking, broken_assumptions
from ._energies import label_warnings
from ._formulas import Expansion, Levels, Paths, Rates, Terms
from ._from_qutip import Translator
from ._kets import initial_states, label_of
from ._list_form import as_terms, dimensions
from ._matrices import Basis
from ._numbers import Numbers
from ._options import (
    DocumentOptions,
    FormulaOptions,
    Grid,
    LevelOptions,
    Options,
    Order,
    Points,
    SeriesOptions,
    Style,
    Value,
    as_dict,
    count,
    expression,
    pairs,
    several,
    states,
)
from ._parts import Example, Files, Parts, Source
from ._result import Picture, Text
from ._translation import Translation
from ._watch import Watch, remark
from .errors import RequestError

if TYPE_CHECKING:
    from typing_extensions import Unpack

Form = Literal["divided", "explicit", "summed"]
Names = Literal["auto", "none"] | None


class Model:
    """H(t) = H0 + V(t), with its sites and parameters.

    The keywords are the keys of a model file. An operator is an expression, or `{"site": …, "matrix": …}`. A signal is
    `{"times": …, "values": …, "interpolate": …}`.
    """

    notes: list[str]
    """What was decided in making it, such as the threshold of rounding noise."""

    def __init__(
        self,
        sites: str | Sequence[str],
        h0: str | Sequence[str],
        v: str | Sequence[str],
        *,
        from_: Any = None,
        jumps: str | Sequence[str] = (),
        parameters: Mapping[str, Value] | None = None,
        symbols: str | Sequence[str] = (),
        operators: Mapping[str, str | Mapping[str, Any]] | None = None,
        signals: Mapping[str, Mapping[str, Any]] | None = None,
        latex: Mapping[str, str] | None = None,
        name: str = "model",
    ) -> None:
        lists = ([expression(item) for item in several(given)] for given in (sites, h0, v, jumps))
        parts = Parts(
            name, from_=states(from_), symbols=_names(symbols), parameters=pairs(parameters), latex=pairs(latex)
        )
        parts.sites, parts.h0, parts.v, parts.jumps = lists
        for key, operator in as_dict(operators).items():
            if isinstance(operator, Mapping):
                parts.add_matrix(key, **operator)
            else:
                parts.operators.append((key, expression(operator)))
        for key, signal in as_dict(signals).items():
            parts.add_signal(key, **signal)
        self._adopt(Source(parts))

    def _adopt(self, source: Source, translation: Translation | None = None) -> Model:
        self._source = source
        self._translation = translation
        self.notes = []
        remark(source.model.warnings)
        return self

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Model:
        """Reads a TOML or JSON file."""
        model = _native.Model.open(Watch(), Path(path))
        return cls.__new__(cls)._adopt(Source(Files.read(model, None, Path(path)), model))

    @classmethod
    def parse(cls, text: str) -> Model:
        """Reads the text of one. The files that it names are sought from the current folder."""
        model = _native.Model.parse(Watch(), text)
        return cls.__new__(cls)._adopt(Source(Files.read(model, text, Path("model")), model))

    @classmethod
    def example(cls, name: str) -> Model:
        return cls.__new__(cls)._adopt(Source(Example(name)))

    @staticmethod
    def examples() -> list[str]:
        return _native.Model.examples()

    @classmethod
    def from_qutip(
        cls,
        H0: Any,
        V: Any = (),
        *,
        parameters: Mapping[str, Value] | None = None,
        jumps: Any = (),
        from_: Any = None,
        symbols: str | Sequence[str] = (),
        operators: Mapping[str, Any] | None = None,
        tlist: Any = None,
        dims: Sequence[int] | None = None,
        chop: float = 1e-12,
        name: str = "model",
    ) -> Model:
        """A model from Qobj, NumPy or SciPy sparse matrices, whose sites `s0`, `s1`, … are their tensor dimensions.

        `V` and `jumps` list matrices, each alone or with a coefficient: a string, a SymPy expression, samples at the
        times of `tlist`, or `(times, values)`. `H0` may be QuTiP's whole list, of which the constant terms are H0. If
        that is not diagonal it is diagonalised, and each state takes the label of the bare one that it overlaps most.
        A term with parameters in its coefficient is in H0 only if it is diagonal then.
        Parts below `chop` times the largest entry of a matrix are taken for rounding noise. Degeneracies, equal
        spacings and resonances that hold within 3% of `chop` are made exact.
        """
        if not 0 <= chop < 1:
            raise RequestError(f"chop must lie between 0 and 1, and is {chop}")
        h0, drive, lindblad = as_terms(H0), as_terms(V), as_terms(jumps)
        terms = h0 + drive + lindblad
        basis = Basis(dimensions([term.matrix for term in terms], dims), float(chop))
        parts = Parts(name, basis.sites(), symbols=_names(symbols), parameters=pairs(parameters))
        translation = Translation(basis, parts)
        translator = Translator(translation, tlist)
        translator.declare_symbols([term.coefficient for term in terms])
        translator.add(h0, drive, lindblad, as_dict(operators))
        parts.from_ = [label_of(state) for state in initial_states(from_, basis)]
        translation.read(parts.from_)
        model = cls.__new__(cls)._adopt(Source(translation.model_parts()), translation)
        model.notes = list(translator.notes())
        remark([*label_warnings(basis), *broken_assumptions(translation)], model.notes)
        return model

    @property
    def name(self) -> str:
        return self._source.model.name

    def __repr__(self) -> str:
        return "\n".join([f"<dysongen.Model {self.name!r}>", *self.notes])

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The pickles of some releases have only the basis of a model from matrices, and its finished parts.
        basis = state.pop("_basis", None)
        self._translation = Translation(basis, state["_source"].data) if basis else None
        self.__dict__.update(state)

    def _ask(
        self, command: str, order: Order, options: Mapping[str, Any], allowed: Any, points: Points | None = None
    ) -> Asked:
        return Asking(command, self._source, self._translation).ask(order, options, allowed, points)

    def show(self, order: int = 2, **options: Unpack[SeriesOptions]) -> Text:
        """The model as it was understood."""
        asked = self._ask("show", order, options, SeriesOptions)
        with asked.request.watch() as watch:
            text, warnings = asked.source.model.describe(watch, asked.request)
        remark(asked.warnings + warnings, asked.notes)
        return Text(text)

    def plot_drive(self, time: Grid | None = None, **options: Unpack[Options]) -> Picture:
        """`show --plot`: the drive over the span of `time`, or where it lives."""
        points = Points(time, None)
        asked = self._ask("show", 2, options, Options, points)
        remark(asked.warnings, asked.notes)
        with asked.request.watch() as watch:
            return Picture(asked.source.model.plot_drive(watch, asked.request, points.times))

    def paths(self, order: int = 2, *, limit: int | None = None, **options: Unpack[FormulaOptions]) -> Paths:
        style = Style("paths", limit=count("limit", limit), show=["paths"])
        return Paths(self._ask("paths", order, options, FormulaOptions), style)

    def terms(
        self,
        order: Order = 2,
        *,
        form: Form = "divided",
        probability: bool = False,
        names: Names = None,
        **options: Unpack[FormulaOptions],
    ) -> Terms:
        style = Style(form=form, probability=probability, names=names)
        return Terms(self._ask("terms", order, options, FormulaOptions), style)

    def rates(self, order: int = 2, **options: Unpack[SeriesOptions]) -> Rates:
        return Rates(self._ask("rates", order, options, SeriesOptions), Style("rates", show=["rates"]))

    def shifts(
        self,
        order: int = 2,
        *,
        sweep: Mapping[str, Grid] | None = None,
        names: Names = None,
        **options: Unpack[LevelOptions],
    ) -> Levels:
        """The energy or quasienergy of each initial state, taken alone."""
        points = Points(None, sweep)
        asked = self._ask("shifts", order, options, LevelOptions, points)
        return Levels(asked, points, Style(names=names, show=["shifts"]))

    def effective(
        self,
        order: int = 2,
        *,
        sweep: Mapping[str, Grid] | None = None,
        names: Names = None,
        **options: Unpack[LevelOptions],
    ) -> Levels:
        """The static effective Hamiltonian on all the initial states."""
        points = Points(None, sweep)
        asked = self._ask("effective", order, options, LevelOptions, points)
        return Levels(asked, points, Style(names=names, show=["effective"]))

    def eval(
        self,
        times: Grid | None = None,
        order: int = 2,
        *,
        sweep: Mapping[str, Grid] | None = None,
        digits: int | None = None,
        **options: Unpack[SeriesOptions],
    ) -> Numbers:
        """Numbers order by order. With `steady` and no times, each frequency is given on its own."""
        if times is None and not options.get("steady"):
            raise TypeError("eval needs times, or steady=True")
        points = Points(times, sweep, digits)
        return Numbers(self._ask("eval", order, options, SeriesOptions, points), points, has_all_orders=False)

    def evolve(
        self,
        times: Grid,
        *,
        sweep: Mapping[str, Grid] | None = None,
        tolerance: float = 1e-9,
        **options: Unpack[Options],
    ) -> Numbers:
        """Numbers to all orders. The state is the initial one at t = 0, or at `start`."""
        if times is None:
            raise TypeError("evolve needs times")
        points = Points(times, sweep, tolerance=tolerance)
        return Numbers(self._ask("evolve", 2, options, Options, points), points, has_all_orders=True)

    def emit(
        self,
        language: Literal["latex", "rust", "python"],
        order: Order = 2,
        *,
        show: str | Sequence[str] | None = None,
        form: Form | None = None,
        probability: bool | None = None,
        names: Names = None,
        fragment: bool | None = None,
        limit: int | None = None,
        main: bool | None = None,
        lean: bool | None = None,
        **options: Unpack[DocumentOptions],
    ) -> Text:
        """A LaTeX document, or the source of a standalone evaluator."""
        sections = show.split(",") if isinstance(show, str) else show
        of_latex = {
            "show": sections,
            "form": form,
            "probability": probability,
            "names": names,
            "fragment": fragment,
            "limit": count("limit", limit),
        }
        given: dict[str, Any] = {
            key: value for key, value in {**of_latex, "main": main, "lean": lean}.items() if value is not None
        }
        allowed = {"latex": list(of_latex), "rust": ["main", "lean"], "python": ["main"]}.get(language)
        if allowed is None:
            raise RequestError(f"there is no language `{language}`; take one of latex, rust, python")
        if unused := [key for key in given if key not in allowed]:
            raise RequestError(f"`emit {language}` takes no {unused[0]}")
        asked = self._ask("emit", order, options, DocumentOptions if language == "latex" else SeriesOptions)
        return Expansion(asked, Style(language, **given)).write()

    def evaluator(self, order: int = 2, **options: Unpack[SeriesOptions]) -> Any:
        """What `emit("python")` writes, as a module with its `Evaluator`, `Params` and `TRANSITIONS`."""
        code = str(self.emit("python", order, **options))
        name = f"dysongen_evaluator_{hashlib.sha256(code.encode()).hexdigest()[:16]}"
        if name not in sys.modules:
            # A dataclass looks its module up while it is made.
            sys.modules[name] = types.ModuleType(name)
            exec(compile(code, name, "exec"), vars(sys.modules[name]))  # noqa: S102
        return sys.modules[name]


def _names(given: Any) -> list[str]:
    """They may be SymPy's symbols, and stand in a set as its `free_symbols` do."""
    return sorted(map(str, given)) if isinstance(given, (set, frozenset)) else [str(name) for name in several(given)]
