"""The time limit, and word of progress."""

import math
import time
from collections.abc import Callable


class OutOfTime(Exception):
    """Unwinds the search. Every step keeps its plan and bound valid at all times."""


class Clock:
    def __init__(
        self, limit: float | None = None, on_progress: Callable[[str], None] | None = None
    ) -> None:
        self.started = time.perf_counter()
        self.limit = math.inf if limit is None else limit
        self.report = on_progress or (lambda text: None)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def check(self) -> None:
        if self.elapsed > self.limit:
            raise OutOfTime
