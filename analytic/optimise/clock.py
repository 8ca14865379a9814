"""The time limit, and word of progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class OutOfTime(Exception):
    """Unwinds the search. Every step keeps its plan and bound valid at all times."""


class Clock:
    """`patience` is the part of `limit` that checking plans one by one may take."""

    def __init__(
        self,
        limit: float | None = None,
        on_progress: Callable[[str], None] | None = None,
        patience: float = math.inf,
    ) -> None:
        self.started = time.perf_counter()
        self.limit = math.inf if limit is None else limit
        self.patience = patience
        self.report = on_progress or (lambda text: None)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def check(self) -> None:
        if self.elapsed > self.limit:
            raise OutOfTime

    @contextmanager
    def until(self, limit: float) -> Iterator[None]:
        """Another limit, in seconds from the start, for the work inside."""
        usual, self.limit = self.limit, limit
        try:
            yield
        finally:
            self.limit = usual
