"""The problem file's TOML: keys in any letter case, and every fault kept with its place."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, TypeVar

from analytic import model
from analytic.model import Fault, InputError, did_you_mean
from analytic.model.problem import MOST_COMPONENTS
from selmaint.files.cells import as_text
from selmaint.files.formats import NEWER_KEYS
from selmaint.files.headers import needs_upgrade
from selmaint.files.numbers import parse_number
from selmaint.files.schema import fold
from selmaint.files.sheets import Shown
from selmaint.files.text import decode, read_bytes, refusal

Built = TypeVar("Built")
Reader = Callable[[Any], Any]

FAMILIES = {
    family.__name__.lower(): family
    for family in (
        model.Fixed,
        model.Normal,
        model.Lognormal,
        model.Gamma,
        model.Exponential,
        model.Weibull,
        model.Uniform,
        model.Triangular,
        model.Empirical,
    )
}
UPGRADE = "format = 2"
_SYNTAX_HINTS = (
    (r"=\s*[\d.]+\s*%", 'Put a percentage in quotes, as in "82%".'),
    (r"=\s*\d+,\d", "Write numbers with a decimal point, and no thousands separator."),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r"\\", "Write paths with / in place of \\."),
    (r"=\s*[A-Za-z]", 'Put text in quotes, as in objective = "min-cost".'),
    ("", "Write each setting once, as key = value, under its [section]."),
)


def read_toml(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise refusal(
            path, "is a table. Give the problem file that names it; 'selmaint init DIR' writes one."
        )
    text = re.sub(r"\r+\n?", "\n", decode(data, path))
    if (
        text.count("[[") > MOST_COMPONENTS
        and len(re.findall(r"(?i)\[\[\s*components", text)) > MOST_COMPONENTS
    ):
        raise refusal(
            path, f"has over {MOST_COMPONENTS:,} components, the limit. Split the system."
        )
    # Word processors and web pages leave no-break spaces between keys and values.
    text = re.sub(
        r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|\u00a0""", lambda found: found[1] or " ", text
    )
    try:
        return tomllib.loads(text, parse_float=Shown.of)
    except (ValueError, RecursionError) as error:
        number = (
            int(found[1])
            if (found := re.search(r"at line (\d+)", str(error)))
            else text.rstrip().count("\n") + 1
        )
        line = text.split("\n", number)[number - 1].strip()[:100]
        hint = next(hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
        reason = str(error).split(" (at ")[0][:100]
        raise refusal(
            f"{path}, line {number}", f"{line!r} is not valid TOML ({reason}). {hint}"
        ) from None


def number(value: Any, **forms: bool) -> Any:
    """A number from text; anything else is left for the model to judge."""
    if isinstance(value, str):
        return parse_number(value, None, **forms)
    return float(value) if isinstance(value, Shown) else value


def ratio(value: Any) -> Any:
    return number(value, percent=True)


def money(value: Any) -> Any:
    return number(value, money=True)


def name(value: Any) -> Any:
    return as_text(value) if isinstance(value, str | int | float) else value


def list_of(read: Reader) -> Reader:
    return lambda values: [read(value) for value in values] if isinstance(values, list) else values


def word(choices: Iterable[str], newer: Iterable[str] = ()) -> Reader:
    """`newer` are the choices that this file's format lacks."""
    known, barred = {fold(choice): choice for choice in choices}, set(map(fold, newer))

    def read(value: Any) -> Any:
        if fold(value) in barred:
            raise ValueError(f"{value!r} {needs_upgrade(UPGRADE)}")
        return known.get(fold(value), value) if isinstance(value, str) else value

    return read


class Settings:
    """Collects the faults of one problem file."""

    def __init__(self, path: Path, format: int) -> None:
        self.path, self.format = path, format
        self.faults: list[Fault] = []

    def fail(self, section: str, key: str | None, message: str) -> None:
        inside = " ".join(filter(None, [section and f"[{section}]", key]))
        self.faults.append(Fault(f"{self.path}, {inside}", message))

    def keys(self, section: str, given: Any, known: Iterable[str]) -> dict[str, Any] | None:
        """The section's values under their proper names; None if it is no section."""
        if not isinstance(given, dict):
            self.fail(
                "", section, f"is not a section. Write [{section}] on a line, with its keys below."
            )
            return None
        newer = NEWER_KEYS.get(section.partition(".")[0], ()) if self.format == 1 else ()
        barred = set(map(fold, newer))
        proper, values = {fold(key): key for key in known if fold(key) not in barred}, {}
        for key, value in given.items():
            if fold(key) in barred:
                self.fail(section, key, needs_upgrade(UPGRADE))
            elif fold(key) not in proper:
                fix = f"Use {', '.join(proper.values())}.{did_you_mean(key, proper.values())}"
                self.fail(section, key, f"is not a known key here. {fix}")
            elif proper[fold(key)] in values:
                self.fail(section, key, "is given twice. Keep one.")
            else:
                values[proper[fold(key)]] = value
        return values

    def build(
        self,
        section: str,
        given: Any,
        kind: type[Built],
        readers: Mapping[str, Reader],
        **fixed: Any,
    ) -> Built | None:
        """A model object from a section; None if it has faults."""
        faults = len(self.faults)
        values = self.keys(section, given, readers)
        if values is None:
            return None
        unknown_keys = len(self.faults) - faults
        for key in values:
            try:
                values[key] = readers[key](values[key])
            except ValueError as error:
                self.fail(section, key, str(error))
        for field in fields(kind):  # type: ignore[arg-type]
            if field.default is MISSING and field.name not in values | fixed:
                self.fail(section, field.name, "is missing. Add it.")
        if len(self.faults) > faults + unknown_keys:
            return None
        try:
            built = kind(**fixed, **values)
        except InputError as error:
            for fault in error.faults:
                self.fail(section, fault.key, fault.message)
            return None
        return None if unknown_keys else built
