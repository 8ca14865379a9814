"""Deciding whether a project with fixed times fits: by branch and bound if small, else by
CP-SAT."""

from functools import partial

from analytic.model import Floats
from analytic.optimise.scheduling import cp_sat
from analytic.optimise.scheduling.construction import in_order
from analytic.optimise.scheduling.tasks import Answer, Project

_MOST_TASKS = 12  # for the tree to go first
_MOST_TASKS_AT_ALL = 20
_MOST_NODES = 20_000

_Free = tuple[tuple[float, ...], ...]  # for each pool, when its units are free, the soonest first


class _TooManyNodes(Exception):
    pass


def within(project: Project, lengths: Floats, deadline: float, allowance: float) -> Answer:
    """A schedule that ends by the deadline, or a proof that none does; see `cp_sat.within`.

    CP-SAT needs a grid, which cannot tell a near miss from a fit when times are not round.
    """
    by_tree, by_cp_sat = (
        partial(_by_tree, project, lengths, deadline),
        partial(cp_sat.within, project, lengths, deadline, allowance),
    )
    first, second = (by_tree, by_cp_sat) if len(project) <= _MOST_TASKS else (by_cp_sat, by_tree)
    answer = first()
    return answer if answer.schedule or answer.impossible else second()


def _by_tree(project: Project, lengths: Floats, deadline: float) -> Answer:
    if len(project) > _MOST_TASKS_AT_ALL:
        return Answer()
    try:
        order = _PrecedenceTree(project, lengths, deadline).order()
    except _TooManyNodes:
        return Answer()
    return Answer(impossible=True) if order is None else Answer(in_order(project, order, lengths))


class _PrecedenceTree:
    """Tries every order of starts, each task as early as it can be after the start before it."""

    def __init__(self, project: Project, lengths: Floats, deadline: float) -> None:
        self.project, self.lengths = project, lengths.tolist()
        self.latest = (deadline * (1 + 1e-14) - lengths - project.tails(lengths)).tolist()
        self.demands = project.demands.tolist()
        self.room = (project.tasks.sizes * deadline * (1 + 1e-12)).tolist()
        self.failed: dict[frozenset[int], list[list[float]]] = {}
        self.nodes = 0

    def order(self) -> list[int] | None:
        free = tuple((0.0,) * size for size in self.project.tasks.sizes.tolist())
        return self._completed({}, 0.0, free)

    def _completed(self, ends: dict[int, float], now: float, free: _Free) -> list[int] | None:
        """`ends` has the tasks so far, of which the last started `now`."""
        self.project.tasks.clock.check()
        self.nodes += 1
        if self.nodes > _MOST_NODES:
            raise _TooManyNodes
        after, left = self.project.after, [t for t in range(len(self.lengths)) if t not in ends]
        if not left:
            return list(ends)
        ready = [max([now, *(ends.get(one, 0.0) for one in after[task])]) for task in left]
        if self._overfull(left, free) or self._no_better(ends, [*ready, *sum(free, ())]):
            return None
        starts = [
            max(
                [own, *(pool[k - 1] for pool, k in zip(free, self.demands[task], strict=True) if k)]
            )
            for task, own in zip(left, ready, strict=True)
        ]
        if any(start > self.latest[task] for task, start in zip(left, starts, strict=True)):
            return None
        for start, _, task in sorted(
            zip(starts, map(self.latest.__getitem__, left), left, strict=True)
        ):
            if all(one in ends for one in after[task]):
                end = start + self.lengths[task]
                booked = tuple(
                    tuple(sorted([end] * count + [max(time, start) for time in pool[count:]]))
                    for pool, count in zip(free, self.demands[task], strict=True)
                )
                if (order := self._completed(ends | {task: end}, start, booked)) is not None:
                    return order
        return None

    def _overfull(self, left: list[int], free: _Free) -> bool:
        return any(
            sum(times) + sum(self.lengths[task] * self.demands[task][pool] for task in left) > room
            for pool, (times, room) in enumerate(zip(free, self.room, strict=True))
        )

    def _no_better(self, ends: dict[int, float], times: list[float]) -> bool:
        """Whether the same tasks have failed already, with everything ready at least as soon."""
        tried = self.failed.setdefault(frozenset(ends), [])
        if any(all(map(float.__le__, other, times)) for other in tried):
            return True
        tried.append(times)
        return False
