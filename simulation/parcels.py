"""How work travels to a worker, and how its result or its error travels back.

Both go as bytes that we pack and unpack ourselves. Left to loky or Dask, an object that cannot make
the trip is reported as a dead worker, or not at all.
"""

import pickle
import socket
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from simulation import installation

_MAKE_IT_TRAVEL = (
    "A policy must hold no lock, open file or connection, and every worker must be able to import "
    "the modules that it uses."
)


class Undeliverable(Exception):
    """Workers cannot take this work, however often it is tried. The message gives the fix."""


@dataclass(frozen=True)
class Parcel:
    """A pickled function of one task, and the versions that a worker needs to give its numbers."""

    work: bytes
    versions: installation.Versions

    @classmethod
    def of(cls, work: Callable[[Any], Any]) -> Self:
        import cloudpickle

        try:
            return cls(cloudpickle.dumps(work), installation.RUNNING)
        except Exception as error:  # an object's own pickling may raise anything
            raise Undeliverable(
                f"the work cannot be sent to workers ({summary(error)}). {_MAKE_IT_TRAVEL}"
            ) from None

    def run(self, task: Any) -> bytes:
        """Called on a worker. What goes wrong is part of the reply, for `opened` to raise."""
        try:
            return pickle.dumps(self._unpacked()(task))
        except BaseException as error:
            return _packed(error)

    def _unpacked(self) -> Callable[[Any], Any]:
        worker = f"a worker on {socket.gethostname()} ({sys.prefix})"
        differences = [
            f"{name} {installation.RUNNING.get(name)}, not {wanted}"
            for name, wanted in self.versions.items()
            if installation.RUNNING.get(name) != wanted
        ]
        if differences:
            raise Undeliverable(
                f"{worker} could give other numbers: it has {'; '.join(differences)}. Install the "
                "same versions everywhere, then restart whatever was running before."
            )
        try:
            return pickle.loads(self.work)
        except Exception as error:
            raise Undeliverable(
                f"{worker} cannot load the work ({summary(error)}). {_MAKE_IT_TRAVEL}"
            ) from None


def opened(reply: bytes) -> Any:
    """A task's result. Its error is raised, as if the task had run in this process."""
    result = pickle.loads(reply)
    if isinstance(result, BaseException):
        raise result
    return result


def summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _packed(error: BaseException) -> bytes:
    import cloudpickle

    story = "".join(traceback.format_exception(error)).rstrip()
    try:
        error = pickle.loads(cloudpickle.dumps(error))
    except Exception:  # as for a class whose constructor takes other arguments than it keeps
        error = RuntimeError(summary(error))
    error.add_note(f"On the worker:\n{story}")
    return cloudpickle.dumps(error)
