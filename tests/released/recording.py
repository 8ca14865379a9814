"""What of a result is promised, and whether another result keeps that promise."""

import math
from collections.abc import Mapping

OPEN = "(any value)"

# Timings, and what belongs to one way of searching.
NEVER_PROMISED = {
    "seconds",
    "solve_seconds",
    "bound",
    "gap",
    "extra_cost",
    "higher_reliability",
    "p_value",
    "threshold",
}


def promised(value, *open_keys, drawn=False):
    """As JSON, with OPEN for a value of which only the key is promised.

    If `drawn`, the random numbers may change, and an estimate holds within its interval.
    """
    if isinstance(value, Mapping):
        if drawn and "low" in value:
            return {"interval": [value["low"], value["estimate"], value["high"]]}
        return {
            key: OPEN
            if key in NEVER_PROMISED or key in open_keys
            else promised(item, *open_keys, drawn=drawn)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [promised(item, *open_keys, drawn=drawn) for item in value]
    return value


def breaches(then, now, place=""):
    """Each way in which `now` departs from `then`. It may have more keys."""
    if then == OPEN:
        return
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            if key not in now:
                yield f"{place}.{key} is gone"
            elif key != "interval":
                yield from breaches(then[key], now[key], f"{place}.{key}")
            elif not _compatible(then[key], now[key]):
                yield f"{place} was within {then[key]}, and is within {now[key]}"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from breaches(*pair, f"{place}[{number}]")
    elif not _same(then, now, place):
        yield f"{place} was {then!r:.200}, and is {now!r:.200}"


def _same(then, now, place):
    if isinstance(then, float) and type(now) in (int, float):
        # A likelihood is flat at its top, so a fit has only half the digits. And the release
        # promised a sum of unlike durations only to 1e-7.
        rough = "fits" in place or "delay_" in place
        return math.isclose(then, now, rel_tol=1e-6 if rough else 1e-8, abs_tol=1e-12)
    return then == now and isinstance(then, bool) == isinstance(now, bool)


def _compatible(then, now):
    """Within about four standard errors of the difference, and with an interval as useful."""
    width_then, width_now = then[2] - then[0], now[2] - now[0]
    near = abs(then[1] - now[1]) <= math.hypot(width_then, width_now) + 1e-9
    return near and now[0] <= now[1] <= now[2] and width_now <= 3 * width_then + 1e-9
