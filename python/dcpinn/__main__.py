"""The `dcpinn` command, and `python -m dcpinn`."""

import os
import signal
import subprocess
import sys

from ._program import environment, find_program


def main() -> None:
    command = [find_program(), *sys.argv[1:]]
    if sys.platform == "win32":
        # Windows cannot replace a process. Ctrl-C reaches the program by itself.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command, env=environment()))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # which Python ignores
    os.execve(command[0], command, environment())


if __name__ == "__main__":
    main()
