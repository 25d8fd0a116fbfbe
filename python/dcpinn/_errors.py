"""The errors that the program reports, as exceptions."""

from collections.abc import Mapping
from typing import Any


class InputError(ValueError):
    """A mistake in a problem, its data, an argument or a model's file.

    `file` is the file or the argument at fault, or None. `line` is its line, counted
    from 1, or None. `message` says what is wrong, and the remedy.
    """

    def __init__(
        self, message: str, file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(message, file, line)
        self.message, self.file, self.line = message, file, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return f"{place}: {self.message}" if place else self.message


def exception_of(failure: Mapping[str, Any], names: Mapping[str, str]) -> Exception:
    """Turns the program's report into an exception.

    `names` maps each temporary file to the argument that it stands for.
    """
    message = renamed(failure["message"], names)
    if not failure["input"]:
        return RuntimeError(message)
    file, line = failure["file"] or None, failure["line"] or None
    if file is None or file not in names:
        return InputError(message, file, line)
    if line and line > 1:  # the program counts an array's first element as line 2
        message = f"at position {line - 2}: {message}"
    return InputError(message, names[file])


def renamed(text: str, names: Mapping[str, str]) -> str:
    for path in sorted(names, key=len, reverse=True):
        text = text.replace(path, names[path])
    return text
