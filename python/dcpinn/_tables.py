"""Takes DataFrames and dicts of arrays, without importing the libraries that made them."""

import numbers
import os
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._command import Command, spelt
from ._errors import InputError

# A path, a DataFrame, an Arrow table, a structured array or a mapping of arrays.
Table = Any


def columns_of(table: Table, argument: str) -> dict[str, Any]:
    """Gives a table's columns by name, as they are."""
    if isinstance(table, Mapping):
        names = list(table)
    elif getattr(getattr(table, "dtype", None), "names", None):
        names = list(table.dtype.names)
    elif hasattr(table, "columns"):
        names = list(getattr(table, "column_names", table.columns))
    else:
        raise InputError(
            f"expected a DataFrame or a dict of arrays, not {type(table).__name__}",
            argument,
        )
    columns: dict[str, Any] = {}
    for name in names:
        if spelt(name) in columns:
            raise InputError(f'two columns are named "{name}"; rename one', argument)
        columns[spelt(name)] = table[name]
    # pandas keeps the columns of set_index, groupby and pivot in the index.
    levels = getattr(getattr(table, "index", None), "names", [])
    indexed = {
        str(name): table.index.get_level_values(level)
        for level, name in enumerate(levels)
        if name is not None and str(name) not in columns
    }
    return indexed | columns


def as_array(column: Any, name: str, argument: str) -> NDArray[Any]:
    """Gives numbers, dates or text. A gap becomes NaN, NaT or empty text."""
    if np.ma.isMaskedArray(column):
        column = column.tolist()  # which has None for what is masked
    elif getattr(getattr(column, "dtype", None), "time_zone", None):
        column = column.to_list()  # Polars gives NumPy the times in UTC, with no zone
    try:
        array = np.asarray(column)
    except ValueError:
        raise InputError(
            f'the rows of "{name}" differ in length; give an array', argument
        ) from None
    if array.dtype.kind == "f":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "M":
        return _dates(array)
    if array.dtype.kind not in "OT":
        return array
    cells = [None if _is_gap(cell) else cell for cell in array.ravel().tolist()]
    if all(cell is None or _is_real(cell) for cell in cells):
        return np.array(cells, dtype=np.float64).reshape(array.shape)
    texts = ["" if cell is None else spelt(cell) for cell in cells]
    return np.array(texts, dtype=str).reshape(array.shape)


def _dates(array: NDArray[Any]) -> NDArray[Any]:
    """The program reads NumPy's dates to the second, and finer ones as text."""
    seconds, gaps = array.astype("datetime64[s]"), np.isnat(array)
    if np.all((seconds == array) | gaps):
        return seconds
    return np.where(gaps, "", np.datetime_as_string(array))


def _is_gap(cell: object) -> bool:
    is_nan = isinstance(cell, float) and np.isnan(cell)
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")


def _is_real(cell: object) -> bool:
    return isinstance(cell, numbers.Number) and not isinstance(cell, complex)


def common_shape(arrays: Mapping[str, NDArray[Any]], argument: str) -> tuple[int, ...]:
    try:
        shape: tuple[int, ...] = ()
        for array in arrays.values():
            if array.shape != shape:
                shape = np.broadcast_shapes(shape, array.shape)
        return shape
    except ValueError:
        shapes = ", ".join(f"{name} is {a.shape}" for name, a in arrays.items())
        raise InputError(
            f"the shapes do not fit together: {shapes}; give the arrays one length, "
            "or make a grid of them with x[:, None]",
            argument,
        ) from None


def as_file(table: Table, command: Command, argument: str) -> str:
    """Gives a table's path, after writing one that is in memory as NumPy's archive."""
    if isinstance(table, str | os.PathLike):
        return spelt(table)
    arrays = {
        name: as_array(column, name, argument)
        for name, column in columns_of(table, argument).items()
    }
    if not any(array.size for array in arrays.values()):
        raise InputError("it is empty; give it some rows", argument)
    # The program lays arrays of unlike ranks on a grid, and refuses an ambiguous one.
    if len({array.ndim for array in arrays.values()} - {0}) <= 1:
        shape = common_shape(arrays, argument)
        arrays = {n: np.broadcast_to(a, shape).ravel() for n, a in arrays.items()}
    path = command.stand_in(argument, "quotes" if argument == "quotes" else "table")
    write_arrays(str(path), arrays)
    return str(path)


def write_arrays(path: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Unlike numpy.savez, it takes an array of any name, such as "file"."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
