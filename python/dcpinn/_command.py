"""Runs one command of the program, with its progress, its errors and Ctrl-C."""

import contextlib
import json
import os
import queue
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from ._errors import InputError, exception_of, renamed
from ._program import start, write_all
from ._progress import Progress

EVENT_MARK = "\x1e"
FINISHED = (0, 3)  # 3 is a verdict other than solved, or a term that is not proved

PathLike = str | os.PathLike[str]


class Command:
    """A command line in the making, with a folder for what it needs as files."""

    def __init__(self, name: str, folder: Path) -> None:
        self.folder = folder
        self.problem: str | None = None  # the text of one that has no file
        self.printed = b""  # its standard output, even if it was interrupted
        self._words = [name]
        self._names: dict[str, str] = {}
        self._failure: dict[str, Any] | None = None
        self._messages: list[str] = []

    def flags(self, **values: object) -> None:
        """Adds a flag for each value but None."""
        for name, value in values.items():
            if value is not None:
                self._words.append(f"--{name.replace('_', '-')}={spelt(value)}")

    def pairs(self, flag: str, values: Iterable[tuple[str, object]]) -> None:
        """Adds a flag of the form NAME=VALUE for each value but None."""
        for name, value in values:
            if value is not None:
                self._words.append(f"--{flag}={name}={spelt(value)}")

    def stand_in(self, argument: str, file_name: str) -> Path:
        """Gives a path for a file that messages will call by an argument's name."""
        path = self.folder / str(len(self._names)) / file_name
        path.parent.mkdir()
        self._names[str(path)] = argument
        return path

    def run(self, argument: PathLike, progress: bool | None) -> None:
        """Raises what the program reports. On Ctrl-C it first lets the program save."""
        words = [*self._words, "--", os.fspath(argument)]
        lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        with (
            open(self.folder / "stdout", "w+b") as stdout,
            contextlib.closing(Progress(progress)) as bar,
            start("__parent", *words, stdout=stdout, stderr=subprocess.PIPE) as process,
        ):
            reader = threading.Thread(target=_read_lines, args=(process.stderr, lines))
            try:
                reader.start()
                _tell(process.stdin, json.dumps({"problem": self.problem}))
                try:
                    self._follow(lines, bar)
                except KeyboardInterrupt:
                    _tell(process.stdin, "stop")
                    self._follow(lines, bar, until=reader)
                    raise
                process.wait()
            finally:
                process.kill()  # after a second Ctrl-C; else it has ended
                reader.join()
                stdout.seek(0)
                self.printed = stdout.read()
        if self._failure:
            raise exception_of(self._failure, self._names)
        if process.returncode not in FINISHED:
            raise RuntimeError(
                f"the dcpinn program ended with status {process.returncode}\n"
                + "\n".join(self._messages[:40])
            )

    def answer(self) -> dict[str, Any]:
        """The object that --json printed."""
        answer: dict[str, Any] = json.loads(self.printed)
        return answer

    def _follow(
        self,
        lines: "queue.SimpleQueue[bytes]",
        bar: Progress,
        until: threading.Thread | None = None,
    ) -> None:
        while True:
            try:
                # On Windows, Ctrl-C does not end a wait that has no timeout.
                line = lines.get(timeout=0.1)
            except queue.Empty:
                if until and not until.is_alive():
                    return
                continue
            if not line:
                return
            self._take(line.decode(errors="replace").rstrip("\r\n"), bar)

    def _take(self, line: str, bar: Progress) -> None:
        if not line.startswith(EVENT_MARK):
            self._messages.append(renamed(line, self._names))
            bar.say(self._messages[-1])
        elif "error" in (event := json.loads(line[1:])):
            self._failure = event["error"]
        else:
            bar.show(event["done"], event["text"])


@contextlib.contextmanager
def new_command(name: str) -> Iterator[Command]:
    with tempfile.TemporaryDirectory(prefix="dcpinn-") as folder:
        yield Command(name, Path(folder))


def spelt(value: object) -> str:
    """Writes a value as the command line takes it."""
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if hasattr(value, "isoformat"):
        return str(value.isoformat())
    if hasattr(value, "dtype") and value.dtype.kind != "M" and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return ",".join(map(spelt, value))
    return str(value)


def expect(value: object, kind: Any, argument: str, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"expected {wanted}, not {type(value).__name__}", argument)


def _tell(pipe: IO[bytes] | None, line: str) -> None:
    with contextlib.suppress(OSError):  # the program has ended, and its status says why
        write_all(pipe, f"{line}\n".encode())


def _read_lines(pipe: IO[bytes], lines: "queue.SimpleQueue[bytes]") -> None:
    for line in pipe:
        lines.put(line)
    lines.put(b"")
