"""A LaTeX document's results as prose and formulas that MathJax can set."""

from __future__ import annotations

import re

_MOST_LINES = 60
_LINE_LENGTH = 240
_BLOCK = re.compile(r"\\dysonbegin (.*?)\\dysonend|\\dysontext\{(.*?)\}(?:\\nobreak)?\n", re.DOTALL)


def for_notebook(document: str) -> str:
    """The prose stays, since it says which transition a formula is of, and where it holds."""
    model, _, results = document.partition("\\begin{document}")[2].partition("\\bigskip\n\n")[2].partition("\n\n")
    # The user has the Hamiltonian already, but not the letters for observables and initial states.
    named = [(code, "") for code, _ in _BLOCK.findall(model) if _is_used(code.partition(" = ")[0], results)]
    shown, lines, room = [], list[str](), _MOST_LINES
    for code, prose in named + _BLOCK.findall(results):
        if prose:
            shown += [_display(lines), _plain(prose)]
        added = _lines(code) if code else []
        lines = [] if prose else lines + added[:room]
        room -= len(added)
        if room < 0:
            break
    return " ".join([*shown, _display(lines), "… and more, which latex() gives." * (room < 0)]).strip()


def _is_used(name: str, results: str) -> bool:
    return name.startswith("\\lvert") or f"\\langle {name}\\rangle" in results


def _plain(prose: str) -> str:
    parts = re.sub(r"\\textit\{(.*)\}(?=,)|\\small ", r"\1", _unbroken(prose)).split("$")
    parts[::2] = [words.replace('\\"o', "ö").replace("~", " ") for words in parts[::2]]
    return "$".join(parts).replace("\n", " ")


def _unbroken(code: str) -> str:
    return re.sub(r"\\(penalty\d+|allowbreak|dysoncontinue|\*)|~(?=\$)", " ", code)


def _lines(code: str) -> list[str]:
    """MathJax breaks no lines by itself."""
    lines = ["&"]
    for piece in re.sub(r"\\makebox\[\w+\]\[l\]\{\$(.*?)\$\}", r"\1\\qquad ", _unbroken(code)).split("\n"):
        last = lines[-1]
        if len(last) > 8 and len(last) + len(piece) > _LINE_LENGTH and last.count("{") == last.count("}"):
            lines.append("&\\qquad {}")
        lines[-1] += piece
    return lines


def _display(lines: list[str]) -> str:
    return "$$\\begin{aligned}" + "\\\\\n".join(lines) + "\\end{aligned}$$" if lines else ""
