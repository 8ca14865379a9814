"""The chances that many plans end in the break, where each person works down a list alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from analytic.batch.chances import consistent
from analytic.batch.offers import Offers
from analytic.characteristic import LOWER_TAIL, last_fall, log_characteristic, midpoints
from analytic.convolution import TOLERANCE, TotalTime, window
from analytic.gates import in_series
from analytic.model import Fixed, Floats, Lognormal, latest_finish
from analytic.model.numerics import floats
from analytic.quadrature import expect
from analytic.timing import CONVOLVED_ERROR, additive_chances, additive_scale

_FREQUENCIES = (64, 128, 256, 512, 1024, 2048)

# From working times to the chances that each list is late and done: shape (2, list, time).
_Lists = Callable[[Floats], Floats]


def late_and_on_time(offers: Offers, lists: Any, people: int) -> Floats:
    """Shape (2, plan). `lists` is a sparse matrix of shape (plan × person, offer)."""
    problem, loads = offers.problem, lists @ offers.times
    calendar, scale = problem.work.calendar, additive_scale(problem)
    if scale == 0 and problem.break_.atoms is None:
        longest = calendar.end(loads.reshape(-1, people).max(axis=1)) / latest_finish(1.0)
        late = np.where(longest > 0, problem.break_.cdf(longest), 0)
        return np.array([late, 1 - late])
    chances = _inverted(offers, lists) if scale is None else _additive(scale, loads)

    def rows(lengths: Floats) -> Floats:
        each = chances(calendar.working_time(lengths)).reshape(2, -1, people, len(lengths))
        return in_series(each.swapaxes(1, 2)).reshape(-1, len(lengths))

    error = CONVOLVED_ERROR if scale is None else 1e-16
    return consistent(expect(problem.break_, rows, error).reshape(2, -1))


def _additive(scale: float, loads: Floats) -> _Lists:
    distinct, same = np.unique(loads, return_inverse=True)
    return lambda times: additive_chances(scale, distinct[:, None], times).take(same, 1)


def _inverted(offers: Offers, lists: Any) -> _Lists:
    """By Gil-Pelaez's formula, as in `TotalTime`. Lists of like spread share their frequencies."""
    work = offers.problem.work
    pairs = zip(offers.times.tolist(), offers.components, strict=True)
    durations = [work.duration(time, part.time_cv) for time, part in pairs]
    random = np.flatnonzero([not isinstance(one, Fixed) for one in durations])
    jobs: list[Any] = [durations[row] for row in random]
    sds, means, own = floats([job.sd for job in jobs]), offers.times[random], lists[:, random]
    excess = floats([window(job)[1] for job in jobs]) - means
    lognormal = np.array([isinstance(job, Lognormal) for job in jobs], dtype=bool)

    def logs_at(frequencies: Floats) -> Floats:
        logs = np.empty((len(jobs), len(frequencies)), dtype=complex)
        for kind, rows in ((True, lognormal), (False, ~lognormal)):
            logs[rows] = log_characteristic(kind, (sds / means)[rows], sds[rows], frequencies)
        return logs

    centres, below = lists @ offers.times, LOWER_TAIL * np.sqrt(own @ sds**2)
    longest = (own @ sparse.diags(excess)).max(axis=1).toarray().ravel() if len(jobs) else 0
    above = np.minimum(own @ excess, below + 14 * longest)
    classes = np.ceil(2 * np.log2(below + above + 1e-300))
    series, singly = [], []
    for number in np.unique(classes[below > 0]).tolist():
        left, period = np.flatnonzero((classes == number) & (below > 0)), 2 ** (number / 2)
        for count in _FREQUENCIES:
            frequencies, weights = midpoints(period, count)
            decays = -(own[left] @ logs_at(frequencies[[0, count // 2, -1]])).real
            enough = (
                np.exp(-decays[:, -1]) * np.log(2) / np.pi < last_fall(decays) * TOLERANCE / 100
            )
            if enough.any():
                logs = own[left[enough]] @ logs_at(frequencies)
                logs += 1j * np.outer(centres[left[enough]], frequencies)
                series.append((left[enough], frequencies, weights * np.exp(logs)))
            if not len(left := left[~enough]):
                break
        singly += [(row, TotalTime([durations[job] for job in lists[row].indices])) for row in left]

    def chances(times: Floats) -> Floats:
        done = floats(centres[:, None] <= latest_finish(times))
        for rows, frequencies, terms in series:
            past = times - centres[rows, None]
            inside = (-below[rows, None] < past) & (past < above[rows, None])
            summed = 0.5 + (terms @ np.exp(-1j * np.outer(frequencies, times))).real
            done[rows] = np.where(inside, np.clip(summed, 0, 1), done[rows])
        for row, total in singly:
            done[row] = total.chances(times)[1]
        return np.array([1 - done, done])

    return chances
