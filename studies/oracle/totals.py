"""The distribution function of a sum of durations, by inverting its Laplace transform.

The Bromwich integral is summed as a Fourier series, under a smooth filter that makes it converge
quickly wherever the function is smooth.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from studies.oracle.description import Floats, Integers, Labour

Complexes = NDArray[np.complex128]

_PERIOD = 3.0  # in longest times
_DAMPING = 25.0  # over one period, which leaves an aliasing error of 1.4e-11


class Duration(NamedTuple):
    mean: float
    cv: float
    lognormal: bool


def duration(labour: Labour, mean: float, own_cv: float | None) -> Duration:
    usual_cv = math.sqrt(labour.scale / mean) if labour.scale else labour.cv or 0.0
    return Duration(mean, usual_cv if own_cv is None else own_cv, labour.family == "lognormal")


def _log_transform(job: Duration, points: Complexes) -> Complexes:
    """log E[exp(-s · duration)], for s in the upper right quadrant."""
    if not job.cv:
        return -points * job.mean
    if not job.lognormal:
        return np.log(1 + points * job.mean * job.cv**2).astype(complex) / -(job.cv**2)
    # Off the real axis the integrand dies away instead of oscillating.
    sigma = math.sqrt(math.log1p(job.cv**2))
    offset = min(2, math.pi / 4 / sigma)
    step = offset / 5.5
    scores = np.arange(-8.5, 8.5, step) - 1j * offset
    times = job.mean * np.exp(sigma * scores - sigma**2 / 2)
    weights = step * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    return np.log(np.exp(-np.outer(points, times)) @ weights + 1e-300)


def fixed_work(jobs: Sequence[Duration], counts: Integers) -> Floats:
    return counts @ np.array([0.0 if job.cv else job.mean for job in jobs])


def chances_done(jobs: Sequence[Duration], counts: Integers, times: Floats, terms: int) -> Floats:
    """Of shape (list, time), where each row of `counts` says how many of each job a list has."""
    period, orders = _PERIOD * times.max(), np.arange(terms)
    points = (_DAMPING + 2j * np.pi * orders) / period
    weights = np.where(orders, 2, 1) * np.exp(-36 * (orders / terms) ** 8) / (period * points)
    waves = weights[:, None] * np.exp(np.outer(points, times))
    transforms = np.exp(counts @ np.array([_log_transform(job, points) for job in jobs]))
    chances = np.clip(transforms.real @ waves.real - transforms.imag @ waves.imag, 0, 1)
    fixed = fixed_work(jobs, counts)[:, None]
    is_random = (counts @ np.array([job.cv for job in jobs]) > 0)[:, None]
    return np.where(is_random, chances * (fixed < times), fixed <= times * (1 + 1e-14))
