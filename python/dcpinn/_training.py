"""`train` and `calibrate`."""

import datetime
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ._command import Command, PathLike, expect, new_command
from ._errors import InputError
from ._model import Model
from ._result import Result, read_result
from ._tables import Table, as_file
from ._toml import problem_text

Setting = float | str | bool | Sequence[int] | None


def train(
    problem: PathLike | Mapping[str, Any],
    *,
    data: Mapping[str, Table] | None = None,
    constants: Mapping[str, float | str] | None = None,
    preset: str | None = None,
    start_from: Model | PathLike | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool | None = None,
    **settings: Setting,
) -> Result:
    """Trains a model, and judges it. A verdict other than solved raises nothing.

    `problem` is a path, an example's name, TOML text, or a dict of the same shape.
    `data` gives a path, a DataFrame or a dict of arrays for each data table that it
    names. `settings` are the keys of the train table, as `seconds=20, seed=0`.
    `start_from` is an earlier model, or its path, whose data and constants may differ.
    Files are kept only if `out` names a folder. On Ctrl-C, the KeyboardInterrupt
    has the result so far as its `result`, or None if training had not begun.
    """
    expect(problem, str | os.PathLike | Mapping, "problem", "a path, text or a dict")
    tables, constants = _named(data, "data"), _named(constants, "constants")
    with new_command("train") as command:
        if isinstance(problem, Mapping):
            command.problem, problem = problem_text(problem), "problem"
        elif _is_text(problem):
            command.problem, problem = str(problem), "problem"
        command.flags(preset=preset, **{"from": _model_file(start_from, command)})
        command.pairs("set", constants.items())
        for name, table in tables.items():
            command.pairs("data", [(name, as_file(table, command, f"data[{name!r}]"))])
        try:
            return _fit(command, problem, out, resume, overwrite, progress, settings)
        except InputError as error:
            raise _with_its_line(error, command.problem) from None


def calibrate(
    quotes: Table,
    *,
    spot: float | None = None,
    rate: float | str | None = None,
    dividend: float | str | None = None,
    curve: Table | None = None,
    date: datetime.date | str | None = None,
    expiry: datetime.date | str | None = None,
    root: str | Sequence[str] | None = None,
    quoted_in: str | None = None,
    expiry_unit: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    holdout: float | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool | None = None,
    **settings: Setting,
) -> Result:
    """Fits a surface to option quotes, and proves it free of arbitrage.

    `quotes` and `curve` are each a path, a DataFrame or a dict of arrays. The
    arguments down to `holdout` are the flags of `dcpinn calibrate`, with `columns`
    as `{"strike": "Basis"}`. The others are as for `train`.
    """
    with new_command("calibrate") as command:
        command.flags(spot=spot, rate=rate, dividend=dividend, holdout=holdout)
        command.flags(date=date, expiry=expiry, root=root, quoted_in=quoted_in)
        command.flags(expiry_unit=expiry_unit, date_order=date_order)
        command.flags(seed=settings.pop("seed", None))  # it also draws the holdout
        command.pairs("column", _named(columns, "columns").items())
        if curve is not None:
            command.flags(curve=as_file(curve, command, "curve"))
        file = as_file(quotes, command, "quotes")
        return _fit(command, file, out, resume, overwrite, progress, settings)


def _fit(
    command: Command,
    argument: PathLike,
    out: PathLike | None,
    resume: bool,
    overwrite: bool,
    progress: bool | None,
    settings: Mapping[str, Setting],
) -> Result:
    expect(out, str | os.PathLike | None, "out", "a path")
    if resume and out is None:
        raise InputError("give out too, the folder of the run to go on with", "resume")
    folder = command.stand_in("out", "run") if out is None else Path(out).absolute()
    command.flags(out=folder, resume=resume, overwrite=overwrite, json=True)
    command.pairs("set", [(f"train.{name}", v) for name, v in settings.items()])
    try:
        command.run(argument, progress)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["result"] = read_result(folder) if _saved(command) else None
        raise
    return read_result(folder)


def _model_file(model: Model | PathLike | None, command: Command) -> PathLike | None:
    expect(model, Model | str | os.PathLike | None, "start_from", "a model or a path")
    if not isinstance(model, Model):
        return model
    path = command.stand_in("start_from", "earlier.dcpinn")
    model.save(path)
    return path


def _saved(command: Command) -> bool:
    """Tells this command's files from those of an earlier run in the same folder."""
    try:
        return "error" not in command.answer()
    except ValueError:
        return False


def _named(values: Mapping[str, Any] | None, argument: str) -> Mapping[str, Any]:
    expect(values, Mapping | None, argument, "a dict by name")
    return values or {}


def _is_text(problem: PathLike) -> bool:
    """A path such as runs/k=2/rod.toml has an equals sign too, but no table."""
    return isinstance(problem, str) and (
        "\n" in problem
        or not problem.strip()
        or ("=" in problem and "[" in problem and not os.path.exists(problem))
    )


def _with_its_line(error: InputError, text: str | None) -> InputError:
    """Shows the line at fault of a problem that has no file to look it up in."""
    if text is None or error.file != "problem" or not error.line:
        return error
    line = "".join(text.split("\n")[error.line - 1 : error.line]).strip()
    return InputError(f"{error.message}\n    {line[:200]}", error.file, error.line)
