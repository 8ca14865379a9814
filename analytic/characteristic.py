"""Characteristic functions of Gamma and lognormal durations, and their inversion.

Their logarithms add up over a repairer's jobs. By Gil-Pelaez's formula, with the midpoint rule at
the frequencies t = (k + 1/2) 2π / period,

    P(Y <= y) = 1/2 - Σ Im(exp(-ity) φ(t)) / (π (k + 1/2))

Davies (1973) shows what that rule does: it miscounts only outcomes more than a period from y.

Sums of such durations are generalised Gamma convolutions. So their lower tail is no heavier than a
normal's, and -log |φ| is rising and convex in log t, which bounds the terms that are left out.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytic.model import Floats

Complexes = NDArray[np.complex128]

LOWER_TAIL = 6.5  # standard deviations below the mean, past which there is a chance of under 1e-9
_SMALLEST_ARGUMENT, _GREATEST_ARGUMENT = 1e-3, 1e7


def log_characteristic(lognormal: bool, cvs: Floats, sds: Floats, frequencies: Floats) -> Complexes:
    """log E[exp(it (duration - mean))], of shape (duration, frequency t). No `cvs` may be 0."""
    arguments = sds[:, None] * frequencies
    classes = np.round(np.log(cvs), 11)
    # So narrow a lognormal is nearer to a Gamma than its own formula's rounding.
    gamma = (cvs < 1e-7) | (not lognormal)
    scaled, logs = arguments[gamma] * cvs[gamma, None], np.empty(arguments.shape, dtype=complex)
    logs[gamma] = (
        -(np.log1p(scaled**2) / 2 + 1j * (scaled - np.arctan(scaled))) / cvs[gamma, None] ** 2
    )
    for log_cv in np.unique(classes[~gamma]).tolist():
        alike = classes == log_cv
        logs[alike] = _lognormal_curve(math.exp(log_cv))(arguments[alike])
    return logs


def midpoints(period: float, count: int) -> tuple[Floats, Complexes]:
    """Frequencies, and weights such that P(Y <= y) = 1/2 + Re Σ weight · exp(-ity) φ(t)."""
    steps = np.arange(count) + 0.5
    return 2 * np.pi * steps / period, 1j / (np.pi * steps)


def last_fall(decays: Floats) -> Floats:
    """How much -log |φ|, on the last axis, rises over the last doubling of the frequency."""
    return decays[..., -1] - decays[..., decays.shape[-1] // 2]


def left_out(decay: float, fall: float) -> float:
    """Bounds the terms past the last, from lower bounds on -log |φ| there and its `last_fall`."""
    return math.exp(-decay) * math.log(2) / (math.pi * fall) if fall > 0 else math.inf


@lru_cache(maxsize=256)
def _lognormal_curve(cv: float) -> Callable[[Floats], Complexes]:
    """The centred log characteristic function of a lognormal, in the frequency times its sd."""
    from scipy.interpolate import make_interp_spline

    logs = np.linspace(math.log(_SMALLEST_ARGUMENT), math.log(_GREATEST_ARGUMENT), 240)
    arguments = np.exp(logs)
    # Over this, the function is nearly level for small arguments, and smooth for all.
    spline = make_interp_spline(logs, _lognormal_exactly(cv, arguments) / _size(arguments), k=7)

    def curve(arguments: Floats) -> Complexes:
        inside = np.clip(arguments, _SMALLEST_ARGUMENT, _GREATEST_ARGUMENT)
        shares = spline(np.log(inside))
        # Towards 0 it falls in a straight line to the normal's -1/2.
        shares = -0.5 + (shares + 0.5) * np.minimum(arguments / inside, 1)
        return shares * _size(arguments)

    return curve


def _size(arguments: Floats) -> Floats:
    return arguments**2 / np.hypot(1, arguments)


def _lognormal_exactly(cv: float, arguments: Floats) -> Complexes:
    """By integrating along a path through the saddle point, where nothing cancels."""
    variance = math.log1p(cv**2)
    sigma, scaled = math.sqrt(variance), arguments / cv
    saddle = special.lambertw(-1j * scaled * variance / math.hypot(1, cv))[:, None]
    # Off the real line, a long tail's oscillation dies away.
    steps = np.arange(-90, 91) / 10 + 1j * min(0.5, 0.6 / sigma)
    bend = (np.expm1(sigma * steps) - sigma * steps) / variance
    masses = np.exp(-(steps**2) / 2) / (10 * math.sqrt(2 * math.pi))
    correction = np.log(np.exp(-saddle * bend) @ masses)
    return correction - (saddle[:, 0] ** 2 + 2 * saddle[:, 0]) / (2 * variance) - 1j * scaled
