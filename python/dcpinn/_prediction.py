"""Sends arrays of points to the server, and gathers the values."""

import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._server import Floats, Server
from ._tables import as_array, common_shape, write_arrays

# So many numbers travel at a time, which bounds the server's memory.
BATCH = 1 << 18


def predict(
    server: Server, model: int, columns: Mapping[str, Any], values: Sequence[str]
) -> tuple[dict[str, Floats], str]:
    """Gives the values by name, and a warning if any point is outside the domain."""
    question = {"columns": list(columns), "values": list(values)}
    plan = server.ask({"model": model, "prepare": question})
    wanted = dict.fromkeys(source["column"] for source in plan["inputs"])
    arrays = {name: as_array(columns[name], name, "points") for name in wanted}
    if (dated := plan["dated"]) and arrays[dated].dtype.kind in "MSU":
        arrays[dated] = _days(server, arrays[dated], dated)
    if labelled := plan["labelled"]:
        arrays[labelled] = _experiments(server, arrays[labelled])
    arrays = {name: _numbers(array, name) for name, array in arrays.items()}
    inputs = dict(_coordinate(arrays, **source) for source in plan["inputs"])
    shape = common_shape(inputs, "points")
    count, warning = math.prod(shape), ""
    flat = [_flat(array, shape) for array in inputs.values()]
    outputs = [np.empty(count) for _ in plan["values"]]
    size = max(BATCH // (len(flat) + len(outputs)), 1024)
    for first in range(0, count, size):
        part = slice(first, min(first + size, count))
        warning = server.ask(
            {"rows": part.stop - first},
            [np.ascontiguousarray(column[part]) for column in flat],
            [column[part] for column in outputs],
        )["warning"]
    named = {n: a.reshape(shape) for n, a in zip(plan["values"], outputs, strict=True)}
    return named, warning


def _flat(array: Floats, shape: tuple[int, ...]) -> Floats:
    whole = array if array.shape == shape else np.broadcast_to(array, shape)
    return whole.reshape(-1)


def _days(server: Server, dates: NDArray[Any], name: str) -> Floats:
    days = np.empty(dates.size)
    if not dates.size:
        return days.reshape(dates.shape)
    with tempfile.TemporaryDirectory(prefix="dcpinn-") as folder:
        path = os.path.join(folder, "dates")
        # The second column keeps a missing date from passing for an empty line.
        write_arrays(path, {name: dates.ravel(), "position": np.arange(dates.size)})
        server.ask({"dates": path}, outputs=[days], names={path: "points"})
    return days.reshape(dates.shape)


def _experiments(server: Server, labels: NDArray[Any]) -> Floats:
    """Gives the number that stands for each label, which may be text or a number."""
    distinct, places = np.unique(labels.astype(str), return_inverse=True)
    numbers = np.empty(distinct.size)
    if distinct.size:
        server.ask({"labels": distinct.tolist()}, outputs=[numbers])
    return np.asarray(numbers[places]).reshape(labels.shape)


def _numbers(array: NDArray[Any], name: str) -> Floats:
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
