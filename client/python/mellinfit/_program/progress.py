"""Shows how far a command has come."""

import importlib.util
import re
import sys
from collections.abc import Callable
from typing import Any

# Whether to draw a bar (None: in terminals and notebooks), or a function of (text, done, total).
Progress = bool | Callable[[str, int, int], object] | None


class ProgressBar:
    def __init__(self, choice: Progress) -> None:
        self._in_notebook = "ipykernel" in sys.modules
        if choice is None:
            choice = self._in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._choice = choice
        self._bar: Any = None

    def show(self, text: str, done: int, total: int) -> None:
        """`total` is 0 for work of unknown length."""
        if not text or not self._choice:
            return
        if callable(self._choice):
            self._choice(text, done, total)
            return
        if self._bar is None or (self._bar.total or 0) != total:
            self.close()
            self._bar = self._new_bar(done, total)
        # The bar has the count and the time left itself.
        self._bar.set_description_str(re.sub(r": \d+ of \d+.*", "", text), refresh=False)
        self._bar.n = done
        self._bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _new_bar(self, done: int, total: int) -> Any:
        has_widgets = self._in_notebook and importlib.util.find_spec("ipywidgets")
        tqdm = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm").tqdm
        layout = None if total else "{desc} [{elapsed}]"
        return tqdm(total=total or None, initial=done, leave=False, bar_format=layout)
