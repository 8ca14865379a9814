"""Recognising a SciPy distribution: whether it is one, whose it is, and with what parameters."""

from typing import Any

import numpy as np

from analytic.model.numerics import floats
from analytic.model.scipy_classes import Adapter, adapted, is_newer_class


def as_frozen(given: Any) -> Any | None:
    """One SciPy distribution with valid parameters, with the classic methods; otherwise None."""
    frozen = adapted(given) if is_newer_class(given) else given
    if not all(hasattr(frozen, name) for name in ("dist", "logsf", "isf", "support")):
        return None
    support = floats(frozen.support())
    return frozen if support.shape == (2,) and not np.isnan(support).any() else None


def scipy_name(frozen: Any) -> str | None:
    """Its name in `scipy.stats`, if it is that very family. A user's own may bear any name."""
    from scipy import stats

    family = frozen.dist
    namesake: Any = getattr(stats, str(getattr(family, "name", "")), None)
    same = type(family) is type(namesake) and (family.a, family.b) == (namesake.a, namesake.b)
    return family.name if same else None


def frozen_arguments(frozen: Any) -> dict[str, Any]:
    """A classic distribution's parameters by name, whether given by position or by keyword."""
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return dict(zip(names, frozen.args, strict=False)) | frozen.kwds


def unshifted(discrete: Any) -> tuple[Any, float]:
    """A discrete distribution without its `loc`, and that `loc`."""
    if isinstance(discrete, Adapter):
        return discrete, 0
    numbers = frozen_arguments(discrete)
    shift = numbers.pop("loc", 0)
    return discrete.dist(**numbers), shift


def describe_frozen(frozen: Any) -> str:
    if isinstance(frozen, Adapter):
        return f"SciPy's {frozen}"
    name = scipy_name(frozen)
    family = f"scipy.stats.{name}" if name else type(frozen.dist).__name__
    given = [*map(str, frozen.args), *(f"{key}={value}" for key, value in frozen.kwds.items())]
    return f"{family}({', '.join(given)})"
