"""Resource-constrained project scheduling with fixed times, by OR-Tools' CP-SAT."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from analytic.model import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices, common_step
from analytic.optimise.scheduling.construction import in_order
from analytic.optimise.scheduling.samples import Sample
from analytic.optimise.scheduling.tasks import Answer, Project

_STEPS = (200, 5000, 1_000_000)  # in the deadline: ever finer grids, for times that are not round


def within(project: Project, lengths: Floats, deadline: float, allowance: float) -> Answer:
    """A schedule that ends by the deadline, or a proof that none does.

    The allowance is CP-SAT's own count of work, of which 1 is a second or so. The answer therefore
    does not depend on the machine's speed.
    """
    deadline, step = min(deadline, float(lengths.sum())) + 1e-290, common_step(lengths)
    for steps in _STEPS:
        is_exact = deadline < step * 4 * steps
        grid = step if is_exact else deadline / steps
        sizes = (np.round if is_exact else np.floor)(np.minimum(lengths / grid, 8 * steps))
        answer = _on_grid(
            project, lengths, *_with_slivers(project, sizes, deadline / grid), allowance
        )
        if is_exact or answer.schedule is None:
            return answer
        # Lengths were rounded down, so that a proof holds. A schedule may not.
        sample = Sample(list(lengths[:, None]), np.array([deadline]))
        if sample.overruns(project, answer.schedule)[0] <= 0:
            return answer
    return Answer()


def _on_grid(
    project: Project, lengths: Floats, sizes: Indices, horizon: int, allowance: float
) -> Answer:
    from ortools.sat.python import cp_model

    if sizes.max(initial=0) > horizon:
        return Answer(impossible=True)
    model = cp_model.CpModel()
    starts = [model.new_int_var(0, horizon - size, "") for size in sizes.tolist()]
    runs = [
        model.new_fixed_size_interval_var(start, size, "")
        for start, size in zip(starts, sizes.tolist(), strict=True)
    ]
    for task, earlier in enumerate(project.after):
        for one in earlier:
            model.add(starts[one] + int(sizes[one]) <= starts[task])
    for demands, size in zip(project.demands.T, project.tasks.sizes.tolist(), strict=True):
        if demands.sum() > size:
            own = np.flatnonzero(demands).tolist()
            model.add_cumulative([runs[task] for task in own], demands[own].tolist(), size)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_deterministic_time = allowance
    status = _solved(solver, model, project.tasks.clock)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(impossible=status == cp_model.INFEASIBLE)
    order = np.argsort([solver.value(start) for start in starts], kind="stable")
    return Answer(in_order(project, order.tolist(), lengths))


def _with_slivers(project: Project, sizes: Floats, deadline: float) -> tuple[Indices, int]:
    """A job of no length must still wait for its people, so it gets a sliver of a step."""
    instant = (sizes == 0) & project.demands.any(axis=1)
    slivers = int(instant.sum()) + 1
    horizon = (math.floor(deadline * (1 + 1e-12)) + 1) * slivers - 1
    return (sizes * slivers + instant).astype(np.intp), horizon


def _solved(solver: Any, model: Any, clock: Clock) -> Any:
    """On a thread of its own, so that this one can heed the clock and Ctrl-C."""
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(solver.solve, model)
        try:
            while not wait([running], 0.05).done:
                clock.check()
        finally:
            while not running.done():  # one that has not begun yet would miss a single call
                solver.stop_search()
                wait([running], 0.01)
    return running.result()
