"""Figures and names as text."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

from simulation.estimates import Estimate

_ALL_BUT_CERTAIN = 1 - 1e-8  # beyond this, the nines are too many to count
_PLURAL_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years", "cycles")
_LIMITS = {
    "reliability": "the reliability target",
    "availability": "the availability target",
    "on_time": "the on-time target",
    "budget": "the budget",
    "stock": "the stock of spares",
    "required": "the required work",
}
_OBJECTIVES = {
    "min-cost": "least cost",
    "max-reliability": "highest reliability",
    "min-time": "least work time",
    "min-total-cost": "least total cost",
    "max-availability": "highest availability",
}


def visible(text: str) -> str:
    """Control characters, which could move a cursor or reverse a line, are spelled out."""
    if text.isprintable():
        return text
    return "".join(
        repr(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")
        or "\u202a" <= letter <= "\u202e"
        or "\u2066" <= letter <= "\u2069"
        else letter
        for letter in text
    )


def _places(chance: float) -> int:
    """Enough decimals to show two digits of what is missing from 100%."""
    return 2 if not 0.99 < chance < 1 else min(12, math.ceil(-math.log10(100 * (1 - chance))) + 1)


def percent(chance: float, beside: float | None = None) -> str:
    """Never rounded to 100%, nor to a limit `beside` it that it does not equal."""
    if _ALL_BUT_CERTAIN < chance < 1 and (beside or 0) <= 0.999999:
        return "over 99.9999%"
    if 1 - 1e-14 < chance < 1:
        return "over 99.999999999999%"
    if 0 < chance < 1e-6:
        return "under 0.0001%"
    if 0 < chance < 5e-5:
        return f"{100 * chance:.2g}%"
    places = _places(chance)
    while beside is not None and 1e-11 < abs(chance - beside) < 0.5 * 10 ** -(places + 2):
        places += 1
    return f"{100 * chance:.{places}f}%"


def simulated_percent(chance: float, low: float, beside: float | None = None) -> str:
    """Near certainty, the few draws that went wrong say little: the interval's `low` end is
    shown."""
    if chance < 0.999:
        return percent(chance, beside)
    low = min(low, _ALL_BUT_CERTAIN)
    places = _places(low)
    return f"over {math.floor(low * 10 ** (places + 2)) / 10**places:.{places}f}%"


def gap_percent(gap: float) -> str:
    """A relative gap or error, to two digits and with no exponent."""
    return f"{Decimal(f'{100 * gap:.2g}'):,f}%" if math.isfinite(gap) else "an unknown share"


def limit_percent(chance: float) -> str:
    return f"{100 * chance:.12g}%"


def amount(value: float, beside: float | None = None) -> str:
    """A cost or a time."""
    if beside is not None and 1e-12 * beside < abs(value - beside) < 0.006:
        return f"{value:,.12g}"
    if 0 < value < 1e-6:
        return "under 0.000001"
    if 1e-6 <= abs(value) < 0.1:
        return f"{Decimal(f'{value:.3g}'):f}"
    return f"{value:,.2f}" if value == 0 or 0.1 <= abs(value) < 1e15 else f"{value:.3g}"


def with_unit(figure: str, unit: str) -> str:
    return f"{figure} {unit}" if unit else figure


def money(value: float, currency: str, beside: float | None = None) -> str:
    """For a sentence. Cents are left off a large sum, unless they tell it from a limit `beside`."""
    is_near = beside is not None and 0 < abs(value - beside) < 1
    is_large = 1000 <= abs(value) < 1e15 and not is_near
    return with_unit(f"{value:,.0f}" if is_large else amount(value, beside), currency)


def price(value: float, total: float) -> str:
    """For a column of costs. Beside a large `total`, cents only get in the way."""
    return (
        f"{value:,.0f}" if total >= 1e4 and (not value or 1 <= abs(value) < 1e15) else amount(value)
    )


def rate(figure: str, time_unit: str) -> str:
    unit = time_unit.removesuffix("s") if time_unit in _PLURAL_UNITS else time_unit
    return f"{figure} per {unit or 'unit of time'}"


def duration(value: float, time_unit: str) -> str:
    """For a sentence: "120 h", and not "120.00 h"."""
    figure = amount(value).removesuffix(".00")
    is_one = figure == "1" and time_unit in _PLURAL_UNITS
    return with_unit(figure, time_unit[:-1] if is_one else time_unit)


def limit_name(key: str) -> str:
    """A limit in a planner's words, with its article: "on_time" is "the on-time target"."""
    return _LIMITS[key]


def limit_names(keys: Iterable[str], joint: str = "and") -> str:
    return listed([limit_name(key) for key in keys], joint)


def objective_name(key: str) -> str:
    """What a goal seeks, with no article: "min-cost" is "least cost"."""
    return _OBJECTIVES[key]


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves names and units further on as they are."""
    return text[:1].upper() + text[1:]


def heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def chance_interval(figure: Estimate) -> str:
    if figure.low > _ALL_BUT_CERTAIN or figure.half_width < 1e-13:  # no width that could be shown
        return percent(figure.estimate)
    places = max(2, _places(figure.low), min(12, math.ceil(-math.log10(100 * figure.half_width))))
    middle, low, high = (
        f"{100 * value:.{places}f}" for value in (figure.estimate, figure.low, figure.high)
    )
    return f"{middle}% ({low} to {high})"


def small_interval(figure: Estimate) -> str:
    return f"{figure.estimate:.3g} ({figure.low:.3g} to {figure.high:.3g})"


def amount_interval(figure: Estimate) -> str:
    """For a mean, whose interval is symmetric unless it is truncated at 0."""
    return f"{amount(figure.estimate)} ± {amount(figure.high - figure.estimate)}"


def amount_range(figure: Estimate) -> str:
    """With the decimals that tell its ends apart. Cents would only widen a large one."""
    if not 0.001 <= figure.estimate < 1e15 or not math.isfinite(figure.high):
        return small_interval(figure)
    places = 0 if figure.estimate >= 1e4 else 2
    if 0 < figure.half_width < 0.01:
        places = min(6, math.ceil(-math.log10(figure.half_width)))
    middle, low, high = (f"{end:,.{places}f}" for end in (figure.estimate, figure.low, figure.high))
    return f"{middle} ({low} to {high})"


def points(difference: float) -> str:
    return (
        f"{100 * difference:+.2f}"
        if abs(difference) >= 1e-3 or not difference
        else f"{100 * difference:+.2g}"
    )


def points_interval(figure: Estimate) -> str:
    return (
        f"{points(figure.estimate)} ± "
        f"{points(max(figure.high - figure.estimate, figure.estimate - figure.low))[1:]}"
    )


def listed(words: Sequence[str], joint: str = "and") -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} {joint} {words[-1]}"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
