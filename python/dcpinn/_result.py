"""What a training gives."""

import csv
import html
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._model import FILE_NAME, Model
from ._proofs import Certificate, certificate_of
from ._server import Floats

FILES = (FILE_NAME, "result.json", "history.csv", "report.html")
CHARTS_IN_VIEW = 6


class Result:
    """A model with its verdict, from `train` or `calibrate`.

    It is the content of a run's files, by name, and so is its pickle.
    """

    model: Model
    verdict: str
    """solved, unsolved, conflict, collapsed or diverged."""
    reason: str
    """Why training stopped, and what to try if the problem is not solved."""
    objectives: dict[str, float]
    """The value of each entry of `minimize`."""
    unknowns: dict[str, float]
    standard_errors: dict[str, float]
    """Those of the unknowns, where they can be estimated."""
    indistinguishable: list[list[str]]
    """The groups of unknowns that the data cannot tell apart."""
    reduced_chi_square: float | None
    """Of the observations that have error bars, if any has."""
    far_rows: list[dict[str, Any]]
    """The observations that lie far from the model. The first row is `line` 2."""
    estimated_errors: dict[str, float]
    """Each field's relative L2 error, where it can be estimated."""
    notes: list[str]
    """Anything else worth knowing, such as rows of data that were left out."""
    proof: Certificate | None
    """Of the constraints, after `certify=True` and after `calibrate`."""
    details: dict[str, Any]
    """The whole of result.json."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files = dict(files)
        self.model = Model(files[FILE_NAME])
        self.details = details = json.loads(files["result.json"])
        self.verdict, self.reason = details["verdict"], details["reason"]
        self.objectives = _figures(details.get("objectives"))
        self.unknowns = _figures(details.get("unknowns"))
        self.standard_errors = _figures(details.get("standard_errors"))
        self.indistinguishable = details.get("indistinguishable") or []
        self.reduced_chi_square = details.get("reduced_chi_square")
        self.far_rows = details.get("far_rows") or []
        self.estimated_errors = _figures(details.get("estimated_errors"))
        self.notes = details.get("notes") or []
        self.proof = certificate_of(details["proof"]) if details.get("proof") else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._files,)

    def __repr__(self) -> str:
        return f"<dcpinn.Result {self.verdict}: {self.reason}>"

    @property
    def history(self) -> dict[str, Floats]:
        """The columns of history.csv."""
        names, *rows = csv.reader(self._files["history.csv"].decode().splitlines())
        table = np.array(rows, dtype=np.float64).reshape(-1, len(names))
        return dict(zip(names, table.T, strict=True))

    @property
    def report(self) -> str:
        """The text of report.html, which needs no other file."""
        return self._files["report.html"].decode()

    def _repr_html_(self) -> str:
        """For a notebook: the verdict, the unknowns and the report's charts."""
        colour = "#1b7837" if self.verdict == "solved" else "#b3261e"
        said = [self.reason, *self.notes]
        said += [f"{name} = {value:.8g}" for name, value in self.objectives.items()]
        for name, value in self.unknowns.items():
            error = self.standard_errors.get(name)
            said.append(f"{name} = {value:.8g}" + (f" ± {error:.1e}" if error else ""))
        charts = re.findall(r"<figure>(.*?)</figure>", self.report, re.DOTALL)
        first, rest = charts[:CHARTS_IN_VIEW], charts[CHARTS_IN_VIEW:]
        more = f"<details><summary>More charts</summary>{_gallery(rest)}</details>"
        return (
            f'<div style="border-left:6px solid {colour};padding:2px 12px">'
            f"<b>{html.escape(self.verdict)}</b><br>"
            f"{'<br>'.join(map(html.escape, said))}</div>"
            f"{_gallery(first)}{more if rest else ''}"
        )


def read_result(folder: Path) -> Result:
    return Result({name: (folder / name).read_bytes() for name in FILES})


def _figures(figures: Mapping[str, float | None] | None) -> dict[str, float]:
    return {k: math.nan if v is None else float(v) for k, v in (figures or {}).items()}


def _gallery(charts: list[str]) -> str:
    # The charts are drawn for white paper, and a notebook's theme may be dark.
    cells = "".join(f'<div style="background:#fff">{chart}</div>' for chart in charts)
    grid = "grid-template-columns:repeat(auto-fill,minmax(280px,1fr))"
    return f'<div style="display:grid;{grid};gap:8px;margin-top:8px">{cells}</div>'
