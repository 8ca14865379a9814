"""A line on standard error that shows long work going on."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

_SECONDS_BETWEEN_LINES = 5.0


class Progress:
    """A spinner on a terminal; elsewhere, as in a log, a plain line now and then."""

    def __init__(self, shown: bool) -> None:
        self._shown = shown and sys.stderr is not None
        self._status: Any = None
        self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES / 2

    def __enter__(self) -> Self:
        if self._shown and sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live
            from rich.spinner import Spinner

            self._spinner = Spinner("dots", "working")
            self._status = Live(
                self._spinner, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._status.start()
        return self

    def __exit__(self, *error: Any) -> None:
        if self._status:
            self._status.stop()

    def say(self, text: str) -> None:
        if self._status:
            from rich.text import Text

            self._spinner.update(text=Text(text))
        elif self._shown and time.monotonic() > self._next_line:
            self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
            with suppress(OSError):  # a full log is no reason to lose the work
                print(f"... {text}", file=sys.stderr, flush=True)

    def counter(self, doing: str) -> Callable[[int, int], None]:
        return lambda done, most: self.say(f"{doing}: {done:,} of {most:,} replications")
