"""Writes a dict as a problem file.

The order of `domain` is that of the coordinates. TOML's usual writers put a table's
plain values before its inner tables, which would change it.
"""

import datetime
import json
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import InputError


def problem_text(problem: Mapping[str, Any]) -> str:
    """Puts each entry on a line of its own, so that an error's line tells the entry."""
    lines = []
    for table, entries in problem.items():
        if not isinstance(entries, Mapping):
            raise InputError(
                f"{table}: expected a dict, not {type(entries).__name__}", "problem"
            )
        lines.append(f"[{_key(table)}]")
        lines += _entries(entries, str(table))
    return "\n".join(lines) + "\n"


def _entries(table: Mapping[str, Any], place: str) -> list[str]:
    return [
        f"{_key(key)} = {_value(value, f'{place}.{key}')}"
        for key, value in table.items()
        if value is not None
    ]


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _text(str(key))


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # its escapes are TOML's too


def _value(value: Any, place: str) -> str:
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]"))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, str | os.PathLike):
        return _text(str(os.fspath(value)))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entries(value, place)) + " }"
    if hasattr(value, "__array__") and not hasattr(value, "columns"):
        array = np.asarray(value)
        if array.ndim or array.dtype.kind in "biuf":
            return _value(list(array) if array.ndim else array[()], place)
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_value(item, place) for item in value) + "]"
    raise InputError(
        f"{place}: a problem cannot hold a {type(value).__name__}; write a formula as "
        "text, and pass observations in the argument data",
        "problem",
    )
