"""A proof that no schedule is on time often enough, from tasks that cannot run side by side.

Tasks of which no two can overlap, a clique, take at least the sum of their durations. Cliques with
no task in common are independent, given the break. So the chance that they all fit is a formula's,
and no schedule does better.
"""

import numpy as np

from analytic.convolution import TotalTime
from analytic.optimise.scheduling.tasks import Project
from analytic.optimise.tolerances import ON_TIME_ERROR
from analytic.timing import timing_of

_MOST_CLIQUES = 12


def heavy_cliques(project: Project) -> list[list[int]]:
    """Disjoint cliques, found greedily, with the longest first."""
    clash = project.ancestors | project.ancestors.T
    for demands, size in zip(project.demands.T, project.tasks.sizes, strict=True):
        own = np.flatnonzero(demands)
        clash[np.ix_(own, own)] |= demands[own, None] + demands[own] > size
    np.fill_diagonal(clash, False)
    lengths, cliques = project.means + project.sds, list[list[int]]()

    def grown(clique: list[int]) -> list[int]:
        clique = [task for task in clique if lengths[task]]
        open_ = clash[clique].all(axis=0) & (lengths > 0)
        while open_.any():
            clique.append(int((lengths * open_).argmax()))
            open_ &= clash[clique[-1]]
        return clique

    while lengths.any() and len(cliques) < _MOST_CLIQUES:
        likely = np.argsort(-(lengths + clash @ lengths) * (lengths > 0))[:4].tolist()
        seeds = [project.longest_chain(lengths), *([task] for task in likely)]
        cliques.append(max(map(grown, seeds), key=lambda clique: lengths[clique].sum()))
        lengths[cliques[-1]] = 0
    return cliques


def surely_late(project: Project, cliques: list[list[int]], late: float) -> bool:
    """Whether these cliques alone overrun the break more often than `late`."""
    tasks = project.tasks
    totals = [TotalTime(list(map(tasks.duration, project.rows[one].tolist()))) for one in cliques]
    if not totals:
        return False
    error = ON_TIME_ERROR if any(total.convolved for total in totals) else 1e-9 * late
    return timing_of(totals, tasks.problem.working_break).late > late + error
