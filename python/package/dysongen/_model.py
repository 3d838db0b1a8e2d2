"""A model, with a method for each command."""

from __future__ import annotations

import copy
import hashlib
import os
import sys
import types
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _native
from ._formulas import Expansion, Levels, Paths, Rates, Terms
from ._list_form import Translation, as_terms, dimensions, is_constant, is_ket, is_matrix, is_number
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
    Request,
    SeriesOptions,
    Style,
    Value,
    count,
    expression,
    grid,
    pairs,
    several,
    states,
)
from ._parts import Example, Files, Parts, Source
from ._result import Picture, Text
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
            name, from_=states(from_), symbols=several(symbols), parameters=pairs(parameters), latex=pairs(latex)
        )
        parts.sites, parts.h0, parts.v, parts.jumps = lists
        for key, operator in dict(operators or {}).items():
            if isinstance(operator, Mapping):
                parts.add_matrix(key, **operator)
            else:
                parts.operators.append((key, expression(operator)))
        for key, signal in dict(signals or {}).items():
            parts.add_signal(key, **signal)
        self._adopt(Source(parts))

    def _adopt(self, source: Source, basis: Basis | None = None) -> Model:
        self._source, self._basis, self.notes = source, basis, []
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
        Parts below `chop` times the largest entry of a matrix are taken for rounding noise.
        """
        given, lindblad = as_terms(H0), as_terms(jumps)
        static = [matrix if factor is None else matrix * factor for matrix, factor in given if is_number(factor)]
        given, drive = [term for term in given if not is_number(term[1])], as_terms(V)
        if not 0 <= chop < 1:
            raise RequestError(f"chop must lie between 0 and 1, and is {chop}")
        basis = Basis(dimensions(static + [matrix for matrix, _ in given + drive + lindblad], dims), chop)
        parts = Parts(name, basis.sites(), symbols=several(symbols), parameters=pairs(parameters))
        translation = Translation(parts, basis, tlist)
        translation.declare_symbols([coefficient for _, coefficient in given + drive + lindblad])
        energies, unclear = basis.diagonalise(sum(static[1:], static[0])) if static else (None, [])
        translation.name_operators(operators or {})
        parts.h0 = [translation.define("E", energies)] if energies else []
        for at, (matrix, factor) in enumerate(given, 1):
            is_energy = is_constant(factor) and basis.is_diagonal(matrix)
            (parts.h0 if is_energy else parts.v).append(translation.term(f"H{at}", matrix, factor))
        parts.v += [translation.term(f"V{at}", *term) for at, term in enumerate(drive, 1)]
        parts.jumps = [translation.term(f"C{at}", *term) for at, term in enumerate(lindblad, 1)]
        parts.from_ = _states(from_, basis)
        model = cls.__new__(cls)._adopt(Source(parts), basis)
        if basis.vectors is not None:
            model.notes.append(
                "H0 was diagonalised: a label names the eigenstate that overlaps most with that bare state"
            )
        if basis.chopped:
            model.notes.append(
                f"rounding noise was chopped at {chop:g} of the largest entry: {', '.join(basis.chopped)}"
            )
        remark(unclear, model.notes)
        return model

    @property
    def name(self) -> str:
        return self._source.model.name

    def __repr__(self) -> str:
        return "\n".join([f"<dysongen.Model {self.name!r}>", *self.notes])

    def _ask(self, order: Order, options: Mapping[str, Any], allowed: Any) -> tuple[Source, Request]:
        """Kets and matrices among the options become expressions, for which the model may need more operators."""
        source, options = self._source, dict(options)
        final = options.get("to")
        is_list = isinstance(final, np.ndarray) and final.dtype.kind in "iuU"
        options["from_"] = _states(options.get("from_"), self._basis)
        options["to"] = _states(np.asarray(final).tolist() if is_list else final, self._basis)
        observed = options.get("observe")
        named = (
            list(observed.items()) if isinstance(observed, Mapping) else [(None, next_) for next_ in several(observed)]
        )
        if isinstance(observed, Mapping) or any(is_matrix(operator) for _, operator in named):
            if self._basis is None or not isinstance(source.data, Parts):
                raise RequestError(
                    "only a model from `from_qutip` takes matrices or names in `observe`; give expressions"
                )
            translation = Translation(copy.deepcopy(source.data), self._basis)
            options["observe"] = []
            for at, (name, operator) in enumerate(named):
                if name is not None or is_matrix(operator):
                    name = translation.free_name(f"O{at}") if name is None else name
                    translation.name_operators({name: operator})
                options["observe"].append(operator if name is None else name)
            source = Source(translation.parts)
        return source, Request(order, options, allowed)

    def show(self, order: int = 2, **options: Unpack[SeriesOptions]) -> Text:
        """The model as it was understood."""
        source, request = self._ask(order, options, SeriesOptions)
        with request.watch() as watch:
            text, warnings = source.model.describe(watch, request)
        remark(warnings)
        return Text(text)

    def plot_drive(self, time: Grid | None = None, **options: Unpack[Options]) -> Picture:
        """`show --plot`: the drive over the span of `time`, or where it lives."""
        source, request = self._ask(2, options, Options)
        with request.watch() as watch:
            return Picture(source.model.plot_drive(watch, request, None if time is None else grid("time", time)))

    def paths(self, order: int = 2, *, limit: int | None = None, **options: Unpack[FormulaOptions]) -> Paths:
        return Paths(
            *self._ask(order, options, FormulaOptions), Style("paths", limit=count("limit", limit), show=["paths"])
        )

    def terms(
        self,
        order: Order = 2,
        *,
        form: Form = "divided",
        probability: bool = False,
        names: Names = None,
        **options: Unpack[FormulaOptions],
    ) -> Terms:
        return Terms(*self._ask(order, options, FormulaOptions), Style(form=form, probability=probability, names=names))

    def rates(self, order: int = 2, **options: Unpack[SeriesOptions]) -> Rates:
        return Rates(*self._ask(order, options, SeriesOptions), Style("rates", show=["rates"]))

    def shifts(
        self,
        order: int = 2,
        *,
        sweep: Mapping[str, Grid] | None = None,
        names: Names = None,
        **options: Unpack[LevelOptions],
    ) -> Levels:
        """The energy or quasienergy of each initial state, taken alone."""
        return Levels(
            *self._ask(order, options, LevelOptions), Points(None, sweep), Style(names=names, show=["shifts"])
        )

    def effective(
        self,
        order: int = 2,
        *,
        sweep: Mapping[str, Grid] | None = None,
        names: Names = None,
        **options: Unpack[LevelOptions],
    ) -> Levels:
        """The static effective Hamiltonian on all the initial states."""
        return Levels(
            *self._ask(order, options, LevelOptions), Points(None, sweep), Style(names=names, show=["effective"])
        )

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
        return Numbers(*self._ask(order, options, SeriesOptions), Points(times, sweep, digits), has_all_orders=False)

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
        return Numbers(*self._ask(2, options, Options), Points(times, sweep, tolerance=tolerance), has_all_orders=True)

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
        asked = self._ask(order, options, DocumentOptions if language == "latex" else SeriesOptions)
        return Expansion(*asked, Style(language, **given)).write()

    def evaluator(self, order: int = 2, **options: Unpack[SeriesOptions]) -> Any:
        """What `emit("python")` writes, as a module with its `Evaluator`, `Params` and `TRANSITIONS`."""
        code = str(self.emit("python", order, **options))
        name = f"dysongen_evaluator_{hashlib.sha256(code.encode()).hexdigest()[:16]}"
        if name not in sys.modules:
            # A dataclass looks its module up while it is made.
            sys.modules[name] = types.ModuleType(name)
            exec(compile(code, name, "exec"), vars(sys.modules[name]))  # noqa: S102
        return sys.modules[name]


def _states(given: Any, basis: Basis | None) -> list[str]:
    def label(state: Any) -> list[str]:
        if not is_ket(state):
            return states(state)
        if basis is None:
            raise RequestError("only a model from `from_qutip` takes a vector as a state; write it as kets")
        return [basis.state(state)]

    return [text for state in (given if isinstance(given, list) else [given]) for text in label(state)]
