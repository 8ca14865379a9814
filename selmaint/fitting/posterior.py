"""Equally likely values of the true shape and scale, given what was seen.

The prior is flat in the log scale, normal in the log shape, and uniform in the age factor. The
posterior is worked out on grids, so there is no chain that might fail to converge: the age factor
first, then the shape given that, then the scale given both.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import interpolate, special

from analytic.model import Floats
from analytic.model.numerics import floats
from selmaint.fitting.condensing import condensed
from selmaint.fitting.likelihood import check_evidence, fixed_shape, log_scales_to_survive
from selmaint.fitting.observations import Observations
from selmaint.fitting.peaks import BINS, has_closed_form, weibull_log_scale
from selmaint.fitting.repairs import tells_age_factor, terms_of
from selmaint.fitting.terms import FARTHEST_LOG_SCALE, IMPOSSIBLE, Terms

# The median shape, and the standard deviation of its logarithm. All three allow much the same
# scatter of lives: a lognormal's shape goes as one over a Weibull's, and a gamma's as its square.
SHAPE_PRIORS = {"weibull": (1.5, 1.0), "lognormal": (0.8, 1.0), "gamma": (2.0, 1.8)}
_NEGLIGIBLE = 12.0  # a log density so far below the top
_GRID_BINS = 48  # where each cell of a grid sums over the terms
_SCOUTS, _NODES, _FACTORS = 14, 48, 24
_REFINEMENT = 16


def _zoom(log_density: Callable[[Floats], Floats], grid: Floats) -> tuple[Floats, Floats]:
    """For each row of a wide grid, the ends of the range that holds nearly all the mass."""
    for _ in range(30):
        logs, size = log_density(grid), grid.shape[-1]
        has_mass = logs >= logs.max(axis=-1, keepdims=True) - _NEGLIGIBLE
        first = np.maximum(has_mass.argmax(axis=-1) - 1, 0)
        last = np.minimum(size - has_mass[..., ::-1].argmax(axis=-1), size - 1)
        low, high = (np.take_along_axis(grid, at[..., None], -1)[..., 0] for at in (first, last))
        if ((last - first >= size // 2) | (high - low < 1e-9)).all():
            break
        grid = np.linspace(low, high, _SCOUTS, axis=-1)
    return low, high


def _wide(reach: float, size: int) -> Floats:
    """A grid about 0 that is closest there, where the answer usually is."""
    return np.sinh(np.linspace(-1, 1, size) * math.asinh(10 * reach)) / 10


def _quantiles(grid: Floats, logs: Floats, chances: Floats) -> Floats:
    """Of a density whose logarithm is known at equal steps, and is smooth between them."""
    logs = np.maximum(logs - logs.max(), -3 * _NEGLIGIBLE)
    fine = np.linspace(0, 1, _REFINEMENT * len(grid))
    density = np.exp(interpolate.PchipInterpolator(np.linspace(0, 1, len(grid)), logs)(fine))
    below = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return grid[0] + (grid[-1] - grid[0]) * np.interp(chances * below[-1], below, fine)


def _log_integral(grid: Floats, logs: Floats) -> Floats:
    step = np.maximum(grid[..., 1] - grid[..., 0], 1e-300)
    return np.logaddexp.reduce(logs, axis=-1) + np.log(step)


@dataclass(frozen=True)
class _Posterior:
    """Of the log shape and the log scale, at one age factor."""

    family: str
    terms: Terms
    shape: float | None

    def _scale_grids(self, log_shapes: Floats, size: int) -> tuple[Floats, Floats]:
        """A row of log scales for each shape, and the log-likelihood there."""

        def height(log_scales: Floats) -> Floats:
            return self.terms.log_likelihood(self.family, log_shapes[:, None], log_scales)

        # A gamma's life is about its shape times its scale.
        middles = -np.maximum(log_shapes, 0) * (self.family == "gamma")
        grids = np.linspace(
            *_zoom(height, middles[:, None] + _wide(FARTHEST_LOG_SCALE, 21)), size, axis=-1
        )
        return grids, height(grids)

    def _over_scales(self, log_shapes: Floats) -> Floats:
        """The logarithm of the likelihood's integral over the log scale."""
        terms = self.terms
        if not has_closed_form(self.family, terms):
            return _log_integral(*self._scale_grids(log_shapes, 2 * _SCOUTS))
        failures = terms.failures
        top = terms.log_likelihood(self.family, log_shapes, weibull_log_scale(terms, log_shapes))
        return top - log_shapes + math.lgamma(failures) + failures * (1 - math.log(failures))

    def _log_density(self, log_shapes: Floats) -> Floats:
        median, deviation = SHAPE_PRIORS[self.family]
        prior = -(((log_shapes - math.log(median)) / deviation) ** 2) / 2
        return np.maximum(self._over_scales(log_shapes) + prior, IMPOSSIBLE)

    @cached_property
    def _shape_range(self) -> tuple[Floats, Floats]:
        """Extreme shapes are slow to work out, so they are tried only if the mass may lie there."""
        least, most = -5.0, 6.0
        low, high = _zoom(self._log_density, np.linspace(least, most, _SCOUTS))
        if low == least or high == most:
            ends = -9 if low == least else low, 16 if high == most else high
            return _zoom(self._log_density, np.linspace(*ends, _SCOUTS))
        return low, high

    def log_evidence(self) -> float:
        """In the user's unit of age, so that two age factors compare."""
        rescaled = float(self.terms.failure_counts.sum()) * math.log(self.terms.unit)
        if self.shape is not None:
            return float(self._over_scales(floats([math.log(self.shape)]))[0]) - rescaled
        grid = np.linspace(*self._shape_range, _SCOUTS)
        return float(_log_integral(grid, self._log_density(grid))) - rescaled

    def draws(self, for_shapes: Floats, for_scales: Floats) -> Floats:
        """Rows of shapes and scales, at these quantiles of the shape and of the scale given it."""
        if self.shape is None:
            grid = np.linspace(*self._shape_range, _NODES)
            log_shapes = _quantiles(grid, self._log_density(grid), for_shapes)
        else:
            grid = floats([math.log(self.shape)])
            log_shapes = np.repeat(grid, len(for_shapes))
        if has_closed_form(self.family, self.terms):
            # Given the shape, the hazard that was survived has a gamma distribution.
            failures = self.terms.failures
            ratios = special.gammainccinv(failures, for_scales) / failures
            log_scales = weibull_log_scale(self.terms, log_shapes)
            log_scales -= np.log(ratios) / np.exp(log_shapes)
        else:
            rows = zip(*self._scale_grids(grid, _NODES), strict=True)
            table = floats([_quantiles(*row, for_scales) for row in rows])
            pairs = zip(log_shapes, table.T, strict=True)
            log_scales = floats([np.interp(at, grid, column) for at, column in pairs])
        shapes = np.exp(log_shapes) if self.shape is None else np.full(len(log_shapes), self.shape)
        return floats([shapes, _scales(self.terms, log_scales)])


def _scales(terms: Terms, log_scales: Floats) -> Floats:
    return terms.unit * np.exp(np.clip(log_scales, -FARTHEST_LOG_SCALE, FARTHEST_LOG_SCALE))


def _latin_hypercube(count: int, seed: int, group: str) -> Floats:
    """Three rows, each with one chance in each of `count` equal strata, in a random order."""
    name = hashlib.sha256(group.encode(errors="surrogatepass")).digest()
    rng = np.random.default_rng([seed, int.from_bytes(name)])
    strata = floats([rng.permutation(count) for _ in range(3)])
    return np.clip((strata + rng.random(strata.shape)) / count, 1e-12, 1 - 1e-12)


def posterior_draws(
    family: str,
    seen: Observations,
    count: int,
    *,
    seed: int = 0,
    group: str = "",
    known_shape: float | None = None,
) -> tuple[Floats, Floats]:
    """Shapes and scales. The `group` joins the seed, so that two groups' draws are independent."""
    shape, terms = fixed_shape(family, known_shape), terms_of(seen)
    check_evidence(terms, known_shape)
    for_factors, for_shapes, for_scales = _latin_hypercube(count, seed, group)
    if shape is not None and not terms.failures:
        # The flat prior gives no posterior here. These are the lower bounds at every confidence.
        logs = log_scales_to_survive(family, condensed(terms, _GRID_BINS), shape, for_scales)
        return np.full(count, float(shape)), _scales(terms, logs)

    def given(age_factor: float | None) -> _Posterior:
        own = terms if age_factor is None else terms_of(seen, age_factor)
        bins = BINS if has_closed_form(family, own) else _GRID_BINS
        return _Posterior(family, condensed(own, bins), shape)

    if not tells_age_factor(family, seen, shape):
        shapes, scales = given(None).draws(for_shapes, for_scales)
        return shapes, scales
    low, high = _zoom(
        lambda factors: floats([given(factor).log_evidence() for factor in factors]),
        np.linspace(0, 1, _SCOUTS),
    )
    parts = [given(at) for at in np.linspace(low, high, 2 * _FACTORS + 1)[1::2]]
    below = special.softmax([part.log_evidence() for part in parts]).cumsum()
    chosen, drawn = np.searchsorted(below[:-1], for_factors), np.empty((2, count))
    for place in np.unique(chosen):
        own = chosen == place
        drawn[:, own] = parts[place].draws(for_shapes[own], for_scales[own])
    return drawn[0], drawn[1]
