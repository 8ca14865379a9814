"""A few hundred terms that stand in for any number, so that searches and grids stay quick.

Every term is a smooth function of age. So those in a narrow bin of ages can be replaced by one or
a few with the same total, mean and variance, and only third-order effects are lost.
"""

from typing import Any

import numpy as np
from scipy import special

from analytic.model import Floats
from selmaint.fitting.terms import Spans, Terms

_SAMPLE = 20_000  # values that place the bins


def condensed(terms: Terms, bins: int) -> Terms:
    """Each kind of term stays as it is, unless there are many more than `bins`."""
    if len(terms.survived.counts) > 2 * bins:
        terms = terms._replace(survived=_survived(terms.survived, bins))
    if len(terms.failure_ages) > 2 * bins:
        logs, counts = _stand_ins(np.log(terms.failure_ages)[None], terms.failure_counts, bins)
        terms = terms._replace(failure_ages=np.exp(logs[0]), failure_counts=counts)
    if len(terms.failed_within.counts) > 8 * bins:
        terms = terms._replace(failed_within=_failed_within(terms.failed_within, bins))
    return terms


def _edges(values: Floats, bins: int) -> Floats:
    """Half at equal steps and half at quantiles, so that no bin is either wide or crowded."""
    steps = np.linspace(0, 1, bins // 2 + 1)
    quantiles = np.quantile(values[:: 1 + len(values) // _SAMPLE], steps[1:-1])
    return np.unique(np.append(values.min() + steps * np.ptp(values), quantiles))


def _bin_of(values: Floats, edges: Floats) -> Any:
    return np.searchsorted(edges[1:-1], values, side="right")


def _survived(spans: Spans, bins: int) -> Spans:
    """One span a bin, with the moments of the number at risk over the bin's ages."""
    ages, changes = np.append(spans.starts, spans.ends), np.append(spans.counts, -spans.counts)
    # A hazard rate may be infinite at 0, so the first bin ends at the first change after that.
    inner = ages[ages > 0]
    logs = _edges(np.log(inner), bins)[1:-1]
    edges = np.unique([0, inner.min(), *np.exp(logs), inner.max()])
    own, widths = _bin_of(ages, edges), np.diff(edges)
    places = (ages - edges[own]) / widths[own]
    at_risk = np.bincount(own, changes, len(widths)).cumsum()  # at each bin's end
    moments = []
    for power in (1, 2, 3):
        changes = changes * places
        moments.append((at_risk - np.bincount(own, changes, len(widths))) / power)
    real = moments[0] > 0
    total, first, second = (moment[real] for moment in moments)
    middles = np.clip(first / total, 0, 1)
    lengths = np.sqrt(12 * np.clip(second / total - middles**2, 1e-16, 0.25))
    starts = edges[:-1][real] + widths[real] * (middles - lengths / 2)
    starts[edges[:-1][real] == 0] = 0
    return Spans(np.maximum(starts, 0), lengths * widths[real], total / lengths)


def _stand_ins(points: Floats, counts: Floats, bins: int) -> tuple[Floats, Floats]:
    """For each cell of points (one a column), two on each principal axis, about their mean."""
    size = len(points)
    cells = sum(_bin_of(row, _edges(row, bins)) * bins**axis for axis, row in enumerate(points))
    totals = np.bincount(cells, counts)
    cells, totals = (np.cumsum(totals > 0) - 1)[cells], totals[totals > 0]

    def mean(values: Floats) -> Floats:
        return np.bincount(cells, counts * values) / totals

    means = np.array([mean(row) for row in points])
    offsets = points - means[:, cells]
    variances, axes = np.linalg.eigh(np.array([[mean(a * b) for a in offsets] for b in offsets]).T)
    steps = (axes * np.sqrt(size * np.maximum(variances, 0))[:, None]).transpose(1, 0, 2)
    stand_ins = means[..., None] + np.concatenate([steps, -steps], axis=2)
    return stand_ins.reshape(size, -1), np.repeat(totals / (2 * size), 2 * size)


def _failed_within(spans: Spans, bins: int) -> Spans:
    """Spans from age 0 differ only in their ends. The others differ in their lengths too."""
    parts, late = [], spans.starts > 0
    if not late.all():
        logs, counts = _stand_ins(np.log(spans.ends[~late])[None], spans.counts[~late], bins)
        parts.append((np.zeros(len(counts)), np.exp(logs[0]), counts))
    if late.any():
        points = np.log([spans.ends[late], spans.lengths[late] / spans.starts[late]])
        (logs, odds), counts = _stand_ins(points, spans.counts[late], int(3 * bins**0.5))
        starts, lengths = np.exp(logs) * special.expit([-odds, odds])
        parts.append((starts, lengths, counts))
    return Spans(*map(np.concatenate, zip(*parts, strict=True)))
