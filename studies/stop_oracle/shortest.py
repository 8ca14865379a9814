"""The shortest finish of a project with fixed times, over all people and orders.

It is enough to try every order that keeps the precedence, and to start each activity in turn on the
units that are free soonest. For take any schedule, and list its activities by their starts. If
none so far ends later here than there, then a unit that is still busy here at the next one's start
there stands for one that is busy there too. So enough are free, and it starts no later either.
"""

import math

import numpy as np

from studies.stop_oracle.projects import Project

_Frees = tuple[tuple[float, ...], ...]  # when each pool's units are free, soonest first


def shortest_finish(project: Project, below: float = math.inf) -> float:
    """Infinite unless it is `below` this. An order is left once it cannot beat the best so far."""
    activities, best = project.activities, below
    lengths = [one.duration.mean for one in activities]
    chains = list(map(float, project.chains(np.array(lengths))))
    held = [[(pool, n) for pool, n in enumerate(one.demands) if n] for one in activities]
    seen = set()

    def extend(ready: dict[int, float], frees: _Frees, finish: float) -> None:
        """`ready` has the activities left, and when those done so far let each of them start."""
        nonlocal best
        starts = {
            one: max([time, *(frees[pool][n - 1] for pool, n in held[one])])
            for one, time in ready.items()
        }
        loads = list(map(sum, frees))
        for one in ready:
            for pool, n in held[one]:
                loads[pool] += n * lengths[one]
        least = max(
            finish,
            *(start + chains[one] for one, start in starts.items()),
            *(load / size for load, size in zip(loads, project.sizes, strict=True)),
        )
        if least >= best * (1 - 1e-15) or (state := (*starts.items(), frees, finish)) in seen:
            return
        seen.add(state)
        if not ready:
            best = finish
        for one in sorted(ready, key=lambda one: (starts[one], -chains[one])):
            if ready.keys().isdisjoint(activities[one].after):
                end, later = starts[one] + lengths[one], list(frees)
                for pool, n in held[one]:
                    later[pool] = tuple(sorted(frees[pool][n:] + (end,) * n))
                left = {
                    other: max(time, end) if one in activities[other].after else time
                    for other, time in ready.items()
                    if other != one
                }
                extend(left, tuple(later), max(finish, end))

    extend(dict.fromkeys(range(len(held)), 0.0), tuple((0.0,) * n for n in project.sizes), 0.0)
    return best if best < below else math.inf
