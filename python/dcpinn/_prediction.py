"""Sends arrays of points to the server, and gathers the values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InputError
from ._server import Floats, Server
from ._tables import as_array, common_shape

# So many numbers travel at a time, which bounds the server's memory.
BATCH = 1 << 18


def predict(
    server: Server, model: int, columns: Mapping[str, Any], values: Sequence[str]
) -> tuple[dict[str, Floats], str | None]:
    """Gives the values by name, and a warning if any point is outside the domain."""
    question = {"columns": list(columns), "values": list(values)}
    plan = server.ask({"model": model, "prepare": question})
    wanted = dict.fromkeys(source["column"] for source in plan["inputs"])
    arrays = {name: _numbers(columns[name], name) for name in wanted}
    inputs = dict(_coordinate(arrays, **source) for source in plan["inputs"])
    shape = common_shape(inputs, "points")
    count, outside = math.prod(shape), 0
    flat = [_flat(array, shape) for array in inputs.values()]
    outputs = [np.empty(count) for _ in plan["values"]]
    size = max(BATCH // (len(flat) + len(outputs)), 1024)
    for first in range(0, count, size):
        part = slice(first, min(first + size, count))
        outside += server.ask(
            {"rows": part.stop - first},
            [np.ascontiguousarray(column[part]) for column in flat],
            [column[part] for column in outputs],
        )["outside"]
    named = {n: a.reshape(shape) for n, a in zip(plan["values"], outputs, strict=True)}
    return named, f"{outside} of {count} points {plan['outside']}" if outside else None


def _flat(array: Floats, shape: tuple[int, ...]) -> Floats:
    whole = array if array.shape == shape else np.broadcast_to(array, shape)
    return whole.reshape(-1)


def _numbers(column: Any, name: str) -> Floats:
    array = as_array(column, name, "points")
    if array.dtype.kind not in "biuf":
        kind = "text" if array.dtype.kind in "SU" else array.dtype
        raise InputError(f'"{name}" holds {kind}; give real numbers', "points")
    numbers = array.astype(np.float64, copy=False)
    if not np.isfinite(numbers).all():
        where = np.argwhere(~np.isfinite(np.atleast_1d(numbers)))[0]
        raise InputError(
            f'"{name}" is {np.atleast_1d(numbers)[tuple(where)]} at position '
            f"{', '.join(map(str, where))}; give a finite number, or remove the point",
            "points",
        )
    return numbers


def _coordinate(
    arrays: Mapping[str, Floats], column: str, part: int, parts: int
) -> tuple[str, Floats]:
    """Gives a coordinate's name and values. A vector has its parts on its last axis."""
    array = arrays[column]
    if not parts:
        return column, array
    if array.ndim and array.shape[-1] != parts:
        raise InputError(
            f'"{column}" is a vector of {parts} parts, but its shape is {array.shape}; '
            f"put the parts along the last axis, or name them {column}1 and so on",
            "points",
        )
    return f"{column}{part + 1}", array[..., part] if array.ndim else array
