"""Figures as plain data: the types of JSON, and the rows of a CSV file."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

Rows = list[dict[str, Any]]


class Names(dict[str, Any]):
    """A dict that cannot be changed. Unlike a mapping proxy, it pickles and dumps as JSON."""

    def _refuse(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("A result cannot be changed. Use dict(...) for a copy that can.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (dict(self),)


def plain(value: Any) -> Any:
    """As JSON's types. Fields that start with an underscore are no part of a result."""
    if is_dataclass(value):
        public = (own.name for own in fields(value) if not own.name.startswith("_"))
        return {name: plain(getattr(value, name)) for name in public}
    if hasattr(value, "_asdict"):
        return plain(value._asdict() | getattr(value, "__dict__", {}))
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """One CSV row from nested figures. An estimate's columns are NAME, NAME_low and NAME_high."""
    row: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, dict):
            row |= flat(value, f"{prefix}{key}_")
        elif not isinstance(value, list):
            row[prefix[:-1] if key == "estimate" and prefix else prefix + key] = value
    return row
