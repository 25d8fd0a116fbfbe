"""The progress bar, and the program's messages."""

import importlib.util
import sys
from typing import Any


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Progress:
    """With `wanted` None, the bar is drawn only where someone is likely to watch."""

    def __init__(self, wanted: bool | None) -> None:
        self._quiet = wanted is False or sys.stderr is None
        self._drawn = not self._quiet and bool(
            wanted or in_notebook() or sys.stderr.isatty()
        )
        self._bar: Any = None

    def show(self, done: float, text: str) -> None:
        if not self._drawn:
            return
        if self._bar is None:
            self._bar = _new_bar()
        self._bar.n = min(max(done, 0), 1)
        self._bar.set_description_str(text)

    def say(self, message: str) -> None:
        if self._bar is not None:
            self._bar.write(message, file=sys.stderr)
        elif not self._quiet:
            print(message, file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _new_bar() -> Any:
    has_widgets = in_notebook() and importlib.util.find_spec("ipywidgets")
    module = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm")
    layout = "{percentage:3.0f}%|{bar}| {elapsed}, {desc}"
    return module.tqdm(total=1, bar_format=layout, leave=False)
