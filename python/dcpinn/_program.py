"""Finds and starts the program that the package carries."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def find_program() -> str:
    name = "dcpinn.exe" if sys.platform == "win32" else "dcpinn"
    program = Path(__file__).parent / "bin" / name
    if not program.is_file():
        raise RuntimeError(
            f"{program} is missing; run 'pip install .' in a clone, which builds it"
        )
    return str(program)


def environment() -> dict[str, str]:
    """Lets the program find this Python's pip, even if its venv was not activated."""
    folders = [os.path.dirname(sys.executable), os.environ.get("PATH")]
    return {**os.environ, "PATH": os.pathsep.join(filter(None, folders))}


def start(*arguments: str, **streams: Any) -> "subprocess.Popen[bytes]":
    """Starts the program out of the terminal's reach, so that Ctrl-C is Python's alone.

    It ends by itself when its standard input closes, as it does if Python dies.
    """
    if sys.platform == "win32":
        streams["creationflags"] = subprocess.CREATE_NO_WINDOW
    else:
        streams["start_new_session"] = True
    return subprocess.Popen(
        [find_program(), *arguments],
        stdin=subprocess.PIPE,
        bufsize=0,
        env=environment(),
        **streams,
    )


def write_all(pipe: Any, content: bytes | memoryview) -> None:
    """Writes to a pipe with no buffer, which may take less than it is given."""
    rest = memoryview(content).cast("B")
    while rest:
        rest = rest[pipe.write(rest) :]
