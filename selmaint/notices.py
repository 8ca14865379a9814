"""Keeps warnings with what they are about, so that a report is never handed on without them."""

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from analytic.model import Problem

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# One list for each call under way. Python's own `catch_warnings` would not do: it is shared by
# all threads, and it misses whatever the filters hide or have shown once already.
_listeners: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


def record(warning: str) -> None:
    """Tells every `keeps_warnings` call that is under way in this thread."""
    for heard in _listeners.get():
        heard.append(warning)


def keeps_warnings(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Puts what a call warned of into the `warnings` of the new result or problem that it returns.

    Write `@keeps_warnings` above a public function, and warn with `selmaint.files.text.warn`.
    Nothing else is needed: the warnings of a `Problem` among the arguments come first, and every
    `Result` shows its own in its JSON, its report and its notebook view.
    """

    @functools.wraps(function)
    def keeping(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        heard = [
            warning
            for given in (*arguments, *options.values())
            if isinstance(given, Problem)
            for warning in getattr(given, "warnings", ())
        ]
        token = _listeners.set((*_listeners.get(), heard))
        try:
            returned = function(*arguments, **options)
        finally:
            _listeners.reset(token)
        # Nobody else has seen the frozen object yet, so this is still part of making it.
        own = getattr(returned, "warnings", ())
        vars(returned)["warnings"] = tuple(dict.fromkeys((*heard, *own)))
        return returned

    return keeping
