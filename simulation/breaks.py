"""Many breaks at once: every duration is drawn, and each end is a longest path through the plan.

All is in working time, since everyone works the same shifts. Work that waits for unfinished work
ends later still, so a break that cuts off the one cuts off the other.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.model import Duration, Floats, Job, Plan, Problem, latest_finish
from simulation.experiment import Tally
from simulation.streams import Use, ranks, setup_ranks, stream

Flags = NDArray[np.bool_]


class Step(NamedTuple):
    """A job or a set-up. `use` and `rank` name its stream; `followers` are the steps that wait."""

    use: Use
    rank: int
    duration: Duration
    time: float
    followers: list[int]


def _steps(problem: Problem, plan: Plan) -> list[Step]:
    """Each stands before its followers."""
    network, rank, setup_rank = problem.network(plan), ranks(problem), setup_ranks(problem)
    order = network.order
    if not problem.jobs_interact:  # list by list, so that one list's times are held at once
        order = sorted(order, key=lambda place: plan.activities[place].people)
    steps: dict[int, Step] = {}
    for number, place in enumerate(order):
        one = plan.activities[place]
        if isinstance(one, Job):
            use, own = Use.JOB, rank[problem.position[one.name]]
        else:
            use, own = Use.SETUP, setup_rank[one.name]
        steps[place] = Step(use, own, problem.duration(one), one.time, [])
        for wait in network.waits[place]:
            steps[wait].followers.append(number)
    return list(steps.values())


class Breaks:
    def __init__(self, problem: Problem, plan: Plan, seed: int) -> None:
        self.break_, self.calendar, self.seed = problem.break_, problem.work.calendar, seed
        self.steps, self.waits = _steps(problem, plan), problem.work.overrun == "delay"

    def finishes(self, draw: Callable[[Step], Floats]) -> Iterator[tuple[Step, Floats]]:
        """Each step's finishing times. `draw` gives its durations, in an array of their own."""
        starts: dict[int, Floats] = {}
        for number, step in enumerate(self.steps):
            finish = draw(step)
            if number in starts:
                finish += starts.pop(number)
            for later in step.followers:
                starts[later] = np.maximum(starts[later], finish) if later in starts else finish
            yield step, finish

    def deadlines(self, lengths: Floats) -> Floats:
        """The latest finish that is on time, in breaks of these lengths."""
        return latest_finish(self.calendar.working_time(lengths))

    def play(self, block: int, size: int, tally: Tally, plan: int) -> Iterator[tuple[int, Flags]]:
        """Each job's component, and the breaks that cut it off. Adds to the plan's sums as well."""
        details = "work" in tally
        if not self.steps or (self.break_ is None and not details):
            return
        lengths, ends = None, np.array(np.inf)
        if self.break_ is not None:
            lengths = self.break_.sample(stream(self.seed, block, Use.BREAK), size)
            ends = self.deadlines(lengths)
            lengths = lengths if details and self.waits else None

        def draw(step: Step) -> Floats:
            times = step.duration.sample(stream(self.seed, block, step.use, step.rank), size)
            if details:
                tally["work"][plan] += times.sum()
            return times

        late, last = np.zeros(size, dtype=bool), np.array(0.0)
        for step, finish in self.finishes(draw):
            cut_off = finish > ends
            if not step.followers:
                late |= cut_off
                last = np.maximum(last, finish) if details else last
            if step.use is Use.JOB:
                tally["cut_off"][plan, step.rank] = np.count_nonzero(cut_off)
                yield step.rank, cut_off
        tally["late"][plan] = np.count_nonzero(late)
        if lengths is not None:
            delays = self.calendar.end(last[late]) - lengths[late]
            tally["delay"][plan] = delays.sum(), (delays**2).sum()

    def longest_paths(self, most: int) -> list[list[Step]]:
        """Paths through the plan, each the longest at mean times through a step not yet on one."""
        steps, numbers = self.steps, range(len(self.steps))
        starts, earlier = [0.0] * len(steps), dict[int, int]()
        for number, step in enumerate(steps):
            for follower in step.followers:
                if starts[number] + step.time >= starts[follower]:
                    starts[follower], earlier[follower] = starts[number] + step.time, number
        rest, later = [step.time for step in steps], dict[int, int]()
        for number in reversed(numbers):
            if steps[number].followers:
                later[number] = max(steps[number].followers, key=rest.__getitem__)
                rest[number] += rest[later[number]]
        paths, covered = list[list[int]](), set[int]()
        for number in sorted(numbers, key=lambda number: -starts[number] - rest[number]):
            if number not in covered and len(paths) < most:
                path = [number]
                for links in (earlier, later):
                    while path[-1] in links:
                        path.append(links[path[-1]])
                    path.sort()
                paths.append(path)
                covered.update(path)
        return [[steps[number] for number in path] for path in sorted(paths)]
