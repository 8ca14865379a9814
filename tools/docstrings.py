"""The public interface as its docstrings describe it: what the reference and its tests read."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import griffe

import selmaint
from selmaint.results import Result

# The model's classes have many methods that only the other packages call. These are for users.
_OFFERED_METHODS = {"Problem": ("offers", "choices")}
_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
LISTS = ("Parameters", "Attributes", "Returns", "Raises", "Warns")


class Item(NamedTuple):
    """One line of a list such as Parameters. It may describe several names at once."""

    names: tuple[str, ...]
    kind: str
    text: str


@dataclass(frozen=True)
class Entry:
    """A public function, class or method."""

    name: str
    target: Any

    @property
    def docstring(self) -> str:
        """Its own: one that it would inherit describes something else."""
        return inspect.cleandoc(self.target.__doc__ or "")

    @property
    def is_result(self) -> bool:
        return inspect.isclass(self.target) and issubclass(self.target, Result)

    @property
    def parameters(self) -> list[inspect.Parameter] | None:
        """Those that a user may give. None for a class that only selmaint makes."""
        if self.is_result:
            return None
        if inspect.isclass(self.target) and not inspect.isfunction(self.target.__init__):
            return None
        given = inspect.signature(self.target).parameters.values()
        return [one for one in given if one.name != "self" and not one.name.startswith("_")]

    @property
    def sections(self) -> dict[str, str]:
        """Each section's text by its heading. The opening text has the heading ""."""
        pieces = ["", *_HEADING.split(self.docstring)]
        return dict(zip(pieces[::2], map(str.strip, pieces[1::2]), strict=True))

    def items(self, heading: str) -> list[Item]:
        """The lines of one of the `LISTS`."""
        if heading not in self.sections:
            return []
        # Read as attributes, the lines of every list keep their names and types as typed.
        docstring = griffe.Docstring(
            f"Summary.\n\nAttributes\n----------\n{self.sections[heading]}"
        )
        _, section = griffe.parse_numpy(docstring)
        return [
            Item(tuple(one.name.split(", ")), str(one.annotation or ""), one.description)
            for one in section.value
        ]


def _methods(owner: type) -> list[str]:
    """The offered ones; for a result, all but those that it leaves to `Result` to describe."""
    if not issubclass(owner, Result):
        return list(_OFFERED_METHODS.get(owner.__name__, ()))
    public = [name for name, _ in inspect.getmembers(owner, inspect.isfunction) if name[0] != "_"]
    return [name for name in public if owner is Result or not _is_shared(owner, name)]


def _is_shared(owner: type, name: str) -> bool:
    shared = getattr(Result, name, None)
    return shared is not None and getattr(owner, name).__doc__ in (None, shared.__doc__)


def entries(name: str) -> Iterator[Entry]:
    """A public name, then its methods. "Result" gives just the methods that all results have."""
    target = Result if name == "Result" else getattr(selmaint, name)
    if target is not Result:
        yield Entry(name, target)
    for method in _methods(target) if inspect.isclass(target) else ():
        yield Entry(f"{name}.{method}", getattr(target, method))
