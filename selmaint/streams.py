"""Standard output and error that may be closed, full or unread, without that ending the work."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO


class Forgiving:
    """A text stream that keeps its first `failure`, instead of raising it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes once more as it exits, and would change the status if that failed.
            with suppress(OSError):
                _discard(self._stream.fileno())


def _discard(descriptor: int) -> None:
    null = os.open(os.devnull, os.O_RDWR)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
    os.set_inheritable(descriptor, True)


def _forgiving(stream: Any, null: TextIO) -> Any:
    if isinstance(stream, Forgiving):
        return stream
    stream = stream or null  # Python gives None for a closed one
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="backslashreplace")
    return Forgiving(stream)


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Within it, printing never raises. Gives standard output, to ask whether it failed."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:  # the next file or pipe to be opened would get its number, and our messages
            _discard(descriptor)
    with (
        open(os.devnull, "w", encoding="utf-8") as null,
        redirect_stdout(_forgiving(sys.stdout, null)) as output,
        redirect_stderr(_forgiving(sys.stderr, null)),
    ):
        try:
            yield output
        finally:
            output.flush()
