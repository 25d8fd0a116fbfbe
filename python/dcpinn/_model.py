"""A trained model."""

import itertools
import os
import secrets
import warnings
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import _prediction, _server
from ._command import Command, PathLike, expect, new_command
from ._errors import InputError
from ._proofs import Certificate, certificate_of
from ._server import Floats
from ._tables import Table, columns_of

FILE_NAME = "model.dcpinn"
FILE_START = b"dcpinn-model "

_numbers = itertools.count(1)


class Model:
    """A trained solution, from `train` or `load`. Many threads may use it at once.

    It is the content of a model's file, and so is its pickle.
    """

    def __init__(self, content: bytes) -> None:
        expect(content, bytes, "content", "bytes; dcpinn.load takes a path")
        self._content, self._number = content, next(_numbers)
        weakref.finalize(self, _server.drop, self._number)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._content,)

    def __repr__(self) -> str:
        return f"<dcpinn.Model of {self._describe()['name']}: {', '.join(self.domain)}>"

    def _describe(self, name: str = "the model") -> dict[str, Any]:
        with _server.connection() as server:
            return server.open(self._number, self._content, name)

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The coordinates that `predict` takes, in order, with their ranges."""
        listed = self._describe()["domain"]
        return {name: (float(low), float(high)) for name, low, high in listed}

    @property
    def experiments(self) -> list[str]:
        """The labels by which points name an experiment, if the problem has any."""
        return list(self._describe()["experiments"])

    def predict(
        self, points: Table, values: str | Sequence[str] | None = None
    ) -> dict[str, Floats]:
        """Evaluates expressions such as "u" and "u_xx", by default the fields.

        `points` is a DataFrame, or a dict of arrays and numbers that broadcast
        together. Each array in the answer has their common shape.
        """
        columns, names = columns_of(points, "points"), _listed(values, "values")
        with _server.connection() as server:
            server.open(self._number, self._content, "the model")
            answer, warning = _prediction.predict(server, self._number, columns, names)
        if warning:
            warnings.warn(warning, stacklevel=2)
        return answer

    def certify(
        self,
        slack: float = 0,
        *,
        seconds: float | None = None,
        terms: str | Sequence[str] | None = None,
        residuals: bool = False,
        progress: bool | None = None,
    ) -> Certificate:
        """Proves each constraint over its whole region, or finds a point that breaks it.

        The arguments are the flags of `dcpinn certify`.
        """
        with new_command("certify") as command:
            command.flags(slack=slack, seconds=seconds, residuals=residuals, json=True)
            command.flags(terms=_listed(terms, "terms") or None)
            command.run(self._as_file(command), progress)
            return certificate_of(command.answer())

    def save(self, path: PathLike) -> None:
        """Writes the model's file. A failure leaves whole any file that stood there."""
        expect(path, str | os.PathLike, "path", "a path")
        target = Path(path).resolve()
        if target.is_dir():
            raise InputError("this is a folder; name a file in it", os.fspath(path))
        if target.exists() and not _may_be_replaced(target):
            raise InputError(
                "this file is no model, so it is kept; remove it, or name another",
                os.fspath(path),
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
        try:
            with open(draft, "xb") as file:
                file.write(self._content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    def export(self, path: PathLike, values: str | Sequence[str] | None = None) -> None:
        """Writes an ONNX graph that gives what `predict` does, as `dcpinn export` does."""
        expect(path, str | os.PathLike, "path", "a path")
        with new_command("export") as command:
            command.flags(out=path, values=_listed(values, "values") or None)
            command.run(self._as_file(command), progress=False)

    def _as_file(self, command: Command) -> Path:
        path = command.stand_in("the model", FILE_NAME)
        path.write_bytes(self._content)
        return path


def load(path: PathLike) -> Model:
    """Reads a model's file, or the one in the folder of a run."""
    expect(path, str | os.PathLike, "path", "a path")
    file = Path(path, FILE_NAME) if os.path.isdir(path) else Path(path)
    try:
        model = Model(file.read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot read it ({error.strerror}); name a model that was saved", str(file)
        ) from None
    model._describe(str(file))  # so that a damaged file is refused now, by its name
    return model


def _may_be_replaced(path: Path) -> bool:
    """Keeps a slip of the hand from replacing a problem or its data."""
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        start = file.read(len(FILE_START))
    return path.suffix == ".dcpinn" or start in (b"", FILE_START)


def _listed(names: str | Sequence[str] | None, argument: str) -> list[str]:
    if names is None:
        return []
    listed = list(names) if hasattr(names, "__iter__") else [names]
    for name in listed:
        expect(name, str, argument, "text, or a list of texts")
    return [names] if isinstance(names, str) else [str(name) for name in listed]
