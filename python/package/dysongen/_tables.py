"""Writes rows of numbers that the package has combined itself, with the fields and columns of the command."""

from __future__ import annotations

import csv
import io
import itertools
import json
from typing import Any

Row = dict[str, Any]


def write_table(document: dict[str, Any], format: str) -> str:
    """`document` is the JSON of `eval` or `evolve`."""
    if format == "json":
        return json.dumps(document, ensure_ascii=False) + "\n"
    return _csv(document["results"]) if format == "csv" else _text(document["results"], document["picture"])


def _value(row: Row) -> list[float]:
    return list(row["amplitude" if "amplitude" in row else "value"])


def _error(row: Row) -> float:
    return float(row["error"] if "error" in row else sum(row["rounding"]))


def _moment(row: Row) -> str:
    return "t" if "t" in row else "frequency"


def _csv(rows: list[Row]) -> str:
    if not rows:
        return ""
    orders = range(len(rows[0].get("orders", ())))
    header = [_moment(rows[0]), "from", "to", "re", "im", "probability", "rounding" if orders else "error"]
    header += [f"{part}_{order}" for order in orders for part in ("re", "im")]
    for at, name in enumerate(rows[0].get("parameters", ())):
        while name in header:
            name += "_"
        header.insert(at, name)
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        # A spreadsheet would run a label such as `-0.6*|0>` as a formula.
        labels = ["'" + label if label.startswith(tuple("+-=@")) else label for label in (row["from"], row["to"])]
        numbers = [*_value(row), row["probability"], _error(row), *itertools.chain(*row.get("orders", ()))]
        writer.writerow([*row.get("parameters", {}).values(), row[_moment(row)], *labels, *numbers])
    return out.getvalue()


def _point(row: Row) -> str:
    coordinates = [*row.get("parameters", {}).items(), (_moment(row), row[_moment(row)])]
    return ", ".join(f"{name} = {value}" for name, value in coordinates)


def _text(rows: list[Row], picture: str) -> str:
    lines = ["Schrödinger picture" if picture == "schrodinger" else "Interaction picture"]
    for point, own in itertools.groupby(rows, key=_point):
        lines += ["", point]
        for row in own:
            start, end = (f"({label})" if "|" in label else f"|{label}>" for label in (row["from"], row["to"]))
            re, im = _value(row)
            value = f"{re:.9e} {'-' if im < 0 else '+'} {abs(im):.9e}i   " if "amplitude" in row else ""
            error = f"{'error' if 'error' in row else 'rounding'} {_error(row):.0e}"
            remark = "" if row.get("converged", True) else "   not converged"
            lines.append(f"  {start} -> {end}   {value}probability {row['probability']:.9e}   {error}{remark}")
    return "\n".join(lines) + "\n"
