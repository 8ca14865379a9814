"""The distribution of the total duration of one repairer's jobs.

Fixed times shift it, and Gamma times of one scale add in closed form (eq. 40). Anything else is
found from its characteristic function, where that dies away soon enough. What is left, such as a
few very skewed jobs, is convolved on a lattice.

There, each job's probability is shared between the two nearest lattice points so
as to keep its mean, which leaves an error in step². Richardson extrapolation removes that term,
and the step is halved until two extrapolations agree within `TOLERANCE` at every point.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft, special

from analytic.characteristic import (
    LOWER_TAIL,
    last_fall,
    left_out,
    log_characteristic,
    midpoints,
)
from analytic.model import Duration, Fixed, Floats, Gamma, InputError, Lognormal, latest_finish
from analytic.model.numerics import floats

TOLERANCE = 1e-7
_TAIL = 1e-13
_FINEST = 2**23  # lattice points in a span
_ZOOM = 3  # each lattice serves lengths within 2**_ZOOM of its span
_MOST_FREQUENCIES = 4096

Random = Gamma | Lognormal
Lattice = tuple[int, Floats]  # the first point's number, and the probabilities from there
LatticeCache = dict[tuple[tuple[Random, ...], float, float], Lattice]


@lru_cache(maxsize=20_000)
def window(job: Random) -> tuple[float, float]:
    """The job's duration lies between these two, but for a negligible chance."""
    return float(job.quantile(_TAIL)), float(job.upper_quantile(_TAIL))


@np.errstate(divide="ignore")
def _mean_time_to_spare(job: Random, time: Floats) -> Floats:
    """E[max(time - duration, 0)], whose slope is the job's distribution function."""
    if isinstance(job, Gamma):
        scaled = time / job.scale
        done, weighted = (
            special.gammainc(job.shape, scaled),
            special.gammainc(job.shape + 1, scaled),
        )
    else:
        z = np.log(time / job.median) / job.sigma
        done, weighted = special.ndtr(z), special.ndtr(z - job.sigma)
    return time * done - job.mean * weighted


def _convolve(first: Floats, second: Floats) -> Floats:
    if min(len(first), len(second)) < 200:
        return np.convolve(first, second)
    size = len(first) + len(second) - 1
    padded = fft.next_fast_len(size, real=True)
    return fft.irfft(fft.rfft(first, padded) * fft.rfft(second, padded), padded)[:size]


def _lattice(jobs: tuple[Random, ...], step: float, span: float, cache: LatticeCache) -> Lattice:
    """The sum of the jobs, each counted from the start of its window, as far as `span`."""
    key = (jobs, step, span)
    if key in cache:
        return cache[key]
    points = int(span / step) + 4
    if len(jobs) == 1:
        low, high = window(jobs[0])
        times = low + step * np.arange(min(points, int((high - low) / step) + 2) + 1)
        first, masses = 0, np.diff(np.diff(_mean_time_to_spare(jobs[0], times)) / step, prepend=0)
    else:
        # Splitting at a power of two lets the sums of a list's beginnings share their pieces.
        half = 1 << (len(jobs) - 1).bit_length() - 1
        first, left = _lattice(jobs[:half], step, span, cache)
        offset, right = _lattice(jobs[half:], step, span, cache)
        first += offset
        masses = _convolve(left, right)[: max(1, points - first)]
    running = np.cumsum(masses)
    start, end = np.argmax(running > _TAIL), np.argmax(running >= running[-1] - _TAIL)
    cache[key] = (first + int(start), masses[start : max(start, end) + 1])
    return cache[key]


def _spline(lattice: Lattice, step: float) -> tuple[Floats, Callable[[Floats], Floats]]:
    from scipy.interpolate import CubicSpline

    first, masses = lattice
    times = step * (first - 2 + 0.5 + np.arange(len(masses) + 2))
    spline = CubicSpline(times, np.cumsum(np.concatenate([[0, 0], masses])))
    return times, lambda time: spline(np.clip(time, times[0], times[-1]))


def _inverted(jobs: Sequence[Random]) -> Callable[[Floats], Floats] | None:
    """The sum's distribution function; None if it would take too many frequencies."""
    from scipy.interpolate import CubicHermiteSpline

    means, sds, longest = floats([(job.mean, job.sd, window(job)[1]) for job in jobs]).T
    lognormal = np.array([isinstance(job, Lognormal) for job in jobs])
    mean, sd = float(means.sum()), float(np.linalg.norm(sds))
    # By Bernstein's inequality, for jobs within their windows, more has a chance under 1e-9.
    above = min(
        float((longest - means).sum()), LOWER_TAIL * sd + 14 * float((longest - means).max())
    )
    period = LOWER_TAIL * sd + above

    def logs_at(frequencies: Floats) -> Floats:
        return sum(  # type: ignore[return-value]
            log_characteristic(kind, (sds / means)[own], sds[own], frequencies).sum(axis=0)
            for kind, own in ((True, lognormal), (False, ~lognormal))
        )

    count = 64
    while count <= _MOST_FREQUENCIES:
        decays = -logs_at(midpoints(period, count)[0][[0, count // 2, -1]]).real
        if left_out(decays[-1], float(last_fall(decays))) < TOLERANCE / 100:
            break
        count *= 2
    else:
        return None
    frequencies, weights = midpoints(period, count)
    terms = weights * np.exp(logs_at(frequencies) + 1j * frequencies * LOWER_TAIL * sd)
    # One transform sums the series, and its slope, on a grid fine enough to interpolate.
    steps = np.linspace(0, 1, 16 * count + 1024, endpoint=False)
    values, slopes = fft.fft([terms, -1j * frequencies * terms], len(steps)) * np.exp(
        -1j * np.pi * steps
    )
    times = mean - LOWER_TAIL * sd + period * steps
    spline = CubicHermiteSpline(times, 0.5 + values.real, slopes.real)
    return lambda time: np.where(time > times[0], spline(np.clip(time, times[0], times[-1])), 0)


def _merge_gammas(jobs: Sequence[Random]) -> tuple[Random, ...]:
    groups: dict[object, list[Random]] = {}
    for place, job in enumerate(jobs):
        groups.setdefault(f"{job.scale:.12e}" if isinstance(job, Gamma) else place, []).append(job)
    return tuple(
        Gamma(math.fsum(job.mean for job in group), math.hypot(*(job.sd for job in group)))
        if len(group) > 1
        else group[0]
        for group in groups.values()
    )


class TotalTime:
    """The sum of independent durations."""

    def __init__(self, durations: Sequence[Duration], cache: LatticeCache | None = None) -> None:
        self.fixed = math.fsum(job.value for job in durations if isinstance(job, Fixed))
        self.random = _merge_gammas([job for job in durations if not isinstance(job, Fixed)])
        self.convolved = len(self.random) > 1
        self._cache = {} if cache is None else cache
        self._curves: dict[int, Callable[[Floats], Floats]] = {}

    @cached_property
    def window(self) -> tuple[float, float]:
        """The total lies between these two, but for a chance of 1e-13 a job."""
        windows = floats([window(job) for job in self.random]).reshape(-1, 2)
        return self.fixed + math.fsum(windows[:, 0]), self.fixed + math.fsum(windows[:, 1])

    def chances(self, time: Floats) -> Floats:
        """The chances that the work is (late, done) at each time."""
        if not self.random:
            done = floats(self.fixed <= latest_finish(time))
        elif self.convolved:
            done = self._convolved_cdf(time)
        else:
            left = np.maximum(time - self.fixed, 0)
            return np.array([self.random[0].sf(left), self.random[0].cdf(left)])
        return np.array([1 - done, done])

    @cached_property
    def _by_inversion(self) -> Callable[[Floats], Floats] | None:
        return _inverted(self.random)

    def _convolved_cdf(self, time: Floats) -> Floats:
        low, high = self.window
        if self._by_inversion:
            done = np.clip(self._by_inversion(time - self.fixed), 0, 1)
            return np.where(time >= high, 1, np.where(time > low, done, 0))
        done = floats(time >= high)
        inside = np.flatnonzero((time > low) & (time < high))
        zooms = np.ceil(np.log2(time[inside] - low) / _ZOOM).astype(int)
        for zoom in sorted(set(zooms.tolist()), reverse=True):
            if zoom not in self._curves:
                self._curves[zoom] = self._curve(2.0 ** (zoom * _ZOOM))
            here = inside[zooms == zoom]
            done[here] = self._curves[zoom](time[here] - low)
            if done[here].min() < 1e-10:
                break  # earlier times are less likely still
        return np.clip(done, 0, 1)

    def _curve(self, span: float) -> Callable[[Floats], Floats]:
        """The distribution function near `span`, counted from the window's start."""
        step = span / 256
        mean = self.fixed + sum(job.mean for job in self.random) - self.window[0]
        sd = math.hypot(*(job.sd for job in self.random))
        while abs(mean - span / 2) < span / 2 + 8 * sd and step > sd / 4 and mean > span / 16:
            step /= 2
        splines = []
        while span / step <= _FINEST:
            times, spline = _spline(_lattice(self.random, step, span, self._cache), step)
            splines.append(spline)
            if len(splines) > 2:
                coarse, middle, fine = splines[-3:]
                times = np.clip(times, span / 2**_ZOOM, span)
                if (
                    np.abs(4 * fine(times) - 5 * middle(times) + coarse(times)).max()
                    < 3 * TOLERANCE
                ):
                    return lambda time: (4 * fine(time) - middle(time)) / 3
            step /= 2
        raise InputError(
            "work: the durations' spreads are too unlike to add up accurately. "
            "Set a very small time_cv to 0."
        )
