"""Giving each component without parameters the lifetime of its type."""

from collections.abc import Mapping, Sequence
from statistics import median

from analytic.model import Component, Fault, InputError, Lifetime, did_you_mean
from analytic.model.components import TypeLife
from analytic.model.draws import Draws
from analytic.model.errors import FAULTS_SHOWN
from selmaint.files.type_tables import LowerBound

_NAMES_SHOWN = 8
_ENOUGH_TO_SPAN = 50  # so many draws all but surely lie on both sides of their own estimate


def with_type_lives(
    components: Sequence[Component], lifetimes: Mapping[str, Lifetime], draws: Draws
) -> list[Component]:
    """One that took its lifetime from an earlier table takes it again, from these."""
    found: dict[tuple[str, str | None], TypeLife | str] = {}
    done, faults = [], []
    for part in components:
        if (asked := part.type_life) is not None:
            if asked[:2] not in found:
                found[asked[:2]] = _answer(asked, lifetimes, draws, len(found) < FAULTS_SHOWN)
            if isinstance(answer := found[asked[:2]], str):
                faults.append(Fault(f"component {part.id!r}, type", answer, "type", part.id))
            elif answer != asked:
                part = part.with_type_life(answer)
        done.append(part)
    if faults:
        raise InputError(faults)
    return done


def _answer(
    asked: TypeLife, lifetimes: Mapping[str, Lifetime], draws: Draws, hint: bool
) -> TypeLife | str:
    """The lifetime, or why there is none."""
    name, family = asked.type, asked.family
    if life := lifetimes.get(name):
        found = TypeLife(name, family, life)
    elif drawn := draws.get(name):
        own = drawn.family or family or "weibull"
        if own == "normal" or (own == "exponential" and set(drawn.shapes) != {1}):
            return f"{name!r} has draws of a shape, which a {own} life lacks. Empty its lifetime."
        life = Lifetime(family=own, shape=median(drawn.shapes), scale=median(drawn.scales))
        found = TypeLife(name, family, life, is_median=True)
    elif asked.life and (asked.is_median or not lifetimes):  # its table has been taken away
        return asked
    elif known := [*lifetimes, *draws]:
        guess = did_you_mean(name, known) if hint else ""
        return (
            f"{name!r} has no row in the lifetimes or the draws, which have {_listed(known)}. "
            f"Add one, or give the component a shape and a scale.{guess}"
        )
    else:
        return (
            f"{name!r} has no lifetime. Give the component a shape and a scale, or name a table "
            'of them, as in lifetimes = "fits.csv".'
        )
    if family not in (None, life.family):
        return (
            f"{name!r} has a {life.family} life, but the component's lifetime says {family}. "
            "Empty that, or give the component its own parameters."
        )
    return found


def _listed(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _NAMES_SHOWN
    return ", ".join(map(repr, names[:_NAMES_SHOWN])) + f" and {more:,} more" * (more > 0)


def type_doubts(
    components: Sequence[Component], lifetimes: Mapping[str, Lifetime], draws: Draws
) -> list[Fault]:
    """What a user should know of the lifetimes that were taken, and of those that were not."""
    if not lifetimes and not draws:
        return []
    taken = [life for part in components if (life := part.type_life)]
    types = {part.type for part in components}
    spans = {
        name: (own.family, min(own.scales), max(own.scales))
        for name, own in draws.items()
        if len(own.scales) >= _ENOUGH_TO_SPAN
    }

    def is_apart(part: Component) -> bool:
        life = part.lifetime
        if part.type not in spans or type(life) is LowerBound or not getattr(life, "scale", None):
            return False
        family, low, high = spans[part.type]
        return family in (None, life.family) and not low <= life.scale <= high

    doubts = (
        (
            "lifetimes",
            [one.type for one in taken if isinstance(one.life, LowerBound)],
            "the scale of {} is only a lower bound, from records with no failure. It is used as "
            "the point value, so those parts are likely to last longer than planned for.",
        ),
        (
            "lifetimes",
            [] if taken else list(lifetimes),
            "no component takes the lifetime of {}. To use one, give a component that type, and "
            "leave its own parameters empty.",
        ),
        (
            "draws",
            [one.type for one in taken if one.is_median],
            "with no point values given for {}, the medians of the draws serve as those.",
        ),
        (
            "draws",
            [name for name in draws if name not in types],
            "no component has the type {}, so those draws are not used. Check the type column.",
        ),
        (
            "draws",
            [part.type or "" for part in components if is_apart(part)],
            "the point value of the scale of {} lies outside all its draws. Check that both come "
            "from the same records, in one unit.",
        ),
    )
    return [Fault(place, text.format(_listed(names))) for place, names, text in doubts if names]
