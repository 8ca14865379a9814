"""Bad input: each fault names its place and its fix, and all of them are reported together."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real

FAULTS_SHOWN = 30


@dataclass(frozen=True)
class Fault:
    """One thing wrong. `key`, `component` and `action` let a file reader find its cell."""

    place: str
    message: str
    key: str | None = None
    component: str | None = None
    action: tuple[str, str | None] | None = None  # the name and `when` of a listed one

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(ValueError):
    """Input that selmaint cannot use. It is a `ValueError`.

    Its text lists the first 30 faults, each with its place and its fix.

    Parameters
    ----------
    faults : str or iterable of faults
        One message, or the `faults` of other errors.

    Attributes
    ----------
    faults : tuple
        Everything that was found wrong. Each has a `place` and a `message`.

    Examples
    --------
    >>> import selmaint as sm
    >>> try:
    ...     sm.Goal(reliability=95, budget=-1)
    ... except sm.InputError as error:
    ...     for fault in error.faults:
    ...         print(fault.place, "|", fault.message)
    goal, reliability | 95 is out of range. Give a number from 0 to 1. For 95%, write 0.95.
    goal, budget | -1 is negative. Give 0 or more.
    """

    def __init__(self, faults: str | Iterable[Fault]) -> None:
        self.faults = (Fault("", faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - FAULTS_SHOWN} more")
        return "\n".join(lines)


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing when none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(str(word).casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[near[0]]}'?" if near else ""


class Checks:
    """Collects the faults of one object, to raise them together."""

    def __init__(self, place: str, component: str | None = None) -> None:
        self.place = place
        self.component = component
        self.faults: list[Fault] = []

    def fail(self, key: str | None, message: str) -> None:
        place = ", ".join(part for part in (self.place, key) if part)
        self.faults.append(Fault(place, message, key, self.component))

    def number(self, key: str, value: object) -> float | None:
        if isinstance(value, Real) and not isinstance(value, bool):
            try:
                if math.isfinite(value):
                    return float(value)
            except OverflowError:
                pass
        wrong = "is missing" if value is None else f"{value!r} is not a finite number"
        self.fail(key, f"{wrong}. Give a number, such as 12.5.")
        return None

    def positive(self, key: str, value: object) -> None:
        number = self.number(key, value)
        if number is not None and number <= 0:
            self.fail(key, f"{number:g} is not above 0. Give a positive number.")

    def not_negative(self, key: str, value: object) -> None:
        number = self.number(key, value)
        if number is not None and number < 0:
            self.fail(key, f"{number:g} is negative. Give 0 or more.")

    def fraction(self, key: str, value: object) -> None:
        number = self.number(key, value)
        if number is not None and not 0 <= number <= 1:
            hint = f" For {number:g}%, write {number / 100:.12g}." if 1 < number <= 100 else ""
            self.fail(key, f"{number:g} is out of range. Give a number from 0 to 1.{hint}")

    def count(self, key: str, value: object) -> None:
        number = self.number(key, value)
        if number is not None and (number < 1 or not number.is_integer()):
            self.fail(key, f"{number:g} is not a count. Give a whole number, 1 or more.")

    def text(self, key: str, value: object) -> None:
        if not isinstance(value, str) or not value.strip():
            self.fail(key, f"{value!r} is not a name. Give some text.")

    def one_of(self, key: str, value: object, choices: tuple[str, ...]) -> None:
        if value not in choices:
            hint = did_you_mean(value, choices)
            self.fail(key, f"{value!r} is not known. Use one of {', '.join(choices)}.{hint}")

    def finish(self) -> None:
        if self.faults:
            raise InputError(self.faults)
