"""The one process that answers the predictions of all this interpreter's models."""

import atexit
import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, exception_of
from ._program import start, write_all

Floats = NDArray[np.float64]


class Server:
    """Its requests are those of internal/bridge."""

    def __init__(self) -> None:
        self._messages = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = start("__serve", stdout=subprocess.PIPE, stderr=self._messages)
        pipes: list[Any] = [self._process.stdin, self._process.stdout]
        self._replies = io.BufferedReader(pipes[1])
        self._open: dict[int, dict[str, Any]] = {}
        if sys.platform == "linux":
            import fcntl

            for pipe in pipes:
                # A large pipe spares the two processes many turns. It may be refused.
                with contextlib.suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)

    def open(self, number: int, content: bytes, name: str) -> dict[str, Any]:
        """Describes a model, which is read from its file's content the first time."""
        if number not in self._open:
            with tempfile.TemporaryDirectory(prefix="dcpinn-") as folder:
                path = Path(folder, "model.dcpinn")
                path.write_bytes(content)
                request = {"model": number, "open": str(path)}
                self._open[number] = self.ask(request, names={str(path): name})
        return self._open[number]

    def ask(
        self,
        request: dict[str, Any],
        inputs: Iterable[Floats] = (),
        outputs: Iterable[Floats] = (),
        names: dict[str, str] | None = None,
    ) -> dict[str, Any]:
        """Sends a request and some columns, and fills others from the reply."""
        request["forget"] = [_dropped.popleft() for _ in range(len(_dropped))]
        for number in request["forget"]:
            self._open.pop(number, None)
        try:
            write_all(self._process.stdin, json.dumps(request).encode() + b"\n")
            for column in inputs:
                write_all(self._process.stdin, column.data)
        except OSError:
            raise self._death() from None
        line = self._replies.readline()
        if not line.endswith(b"\n"):
            raise self._death()
        reply: dict[str, Any] = json.loads(line)
        if "error" in reply:
            raise exception_of(reply["error"], names or {})
        for column in outputs:
            if self._replies.readinto(column.data.cast("B")) != column.nbytes:
                raise self._death()
        return reply

    def _death(self) -> RuntimeError:
        status = self._process.wait()
        self._messages.seek(0)
        said = self._messages.read(2000).decode(errors="replace")
        return RuntimeError(f"the dcpinn program ended with status {status}\n{said}")

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def close_pipes(self) -> None:
        for stream in (self._process.stdin, self._process.stdout, self._messages):
            if stream:
                stream.close()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self.close_pipes()


_server: Server | None = None
_lock = threading.Lock()
# The garbage collector may drop a model in the middle of a request, so it only notes it.
_dropped: deque[int] = deque()


def drop(number: int) -> None:
    _dropped.append(number)


@contextlib.contextmanager
def connection() -> Iterator[Server]:
    """Lends the server to one thread, and starts it if need be."""
    global _server
    with _lock:
        if _server and _server.has_ended():
            _stop()
        _server = _server or Server()
        try:
            yield _server
        except InputError:
            raise
        except BaseException:
            _stop()  # half a request or a reply may be left in the pipes
            raise


@atexit.register
def _stop() -> None:
    global _server
    server, _server = _server, None
    if server:
        server.stop()


def _leave_to_parent() -> None:
    """A forked child shares its parent's pipes, so it needs a server of its own."""
    global _server, _lock
    if _server:
        _server.close_pipes()
        _server.has_ended()  # it is no child of this process, which then counts it gone
    _server, _lock = None, threading.Lock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_to_parent)
