"""Giving each component without parameters the lifetime of its type."""

from collections.abc import Mapping, Sequence
from statistics import median

from analytic.model import Component, Fault, InputError, Lifetime, did_you_mean
from analytic.model.components import TypeLife
from analytic.model.draws import Draws
from analytic.model.errors import FAULTS_SHOWN
from selmaint.files.lookalikes import lookalikes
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


def _changes_family(part: Component, draws: Draws) -> bool:
    drawn, life = draws.get(part.type or ""), part.lifetime
    if not drawn or not drawn.family:
        return False
    if not isinstance(life, Lifetime):
        return True
    if {drawn.family, life.family} == {"weibull", "exponential"}:  # alike where all shapes are 1
        return {life.parameters[0], *drawn.shapes} != {1}
    return drawn.family != life.family


def _missing_their_draws(components: Sequence[Component], draws: Draws) -> list[tuple[str, str]]:
    """Each type without draws that is spelt nearly like one with them, beside that one."""
    found = []
    for alike in lookalikes([*draws, *(part.type for part in components if part.type)]):
        if alike[0] in draws:
            found += [(name, alike[0]) for name in alike if name not in draws]
    return found


def type_doubts(
    components: Sequence[Component], lifetimes: Mapping[str, Lifetime], draws: Draws
) -> list[Fault]:
    """What a user should know of the lifetimes that were taken, and of those that were not."""
    if not lifetimes and not draws:
        return []
    taken = [life for part in components if (life := part.type_life)]
    types = {part.type for part in components}
    bounded = [one.type for one in taken if isinstance(one.life, LowerBound)]
    own_lives = [part for part in components if part.type in draws and not part.type_life]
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
            [name for name in bounded if name not in draws],
            "the scale of {} is only a lower bound, from records with no failure. It is used as "
            "the point value, so those parts are likely to last longer than planned for.",
        ),
        (
            "lifetimes",
            [name for name in bounded if name in draws],
            "the scale of {} is only a lower bound, from records with no failure. The figures use "
            "the draws in its place. From the same fit those are lower bounds too, so the parts "
            "are likely to last longer than planned for.",
        ),
        (
            "draws",
            [part.id for part in components if _changes_family(part, draws)],
            "they are of another family than the lifetime of the component {}, and replace it. To "
            "keep that lifetime, empty the component's type, or give draws of its family.",
        ),
        (
            "draws",
            [part.id for part in own_lives if getattr(part.lifetime, "threshold", 0)],
            "they replace the shape and scale of the component {}, but its own threshold is still "
            "added. Draws from fit count from age 0, so its life would be too long: empty its "
            "parameters to use the draws alone, or its type to keep its own lifetime.",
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
    found = [Fault(place, text.format(_listed(names))) for place, names, text in doubts if names]
    for name, drawn in _missing_their_draws(components, draws)[:FAULTS_SHOWN]:
        slip = f"the type {name!r} has none, and so is taken as exact, but {drawn!r} has."
        found.append(Fault("draws", f"{slip} If they are one type, spell them alike."))
    return found
