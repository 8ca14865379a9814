"""The importance-sampling engine, for failures too rare to wait for.

It flies longer missions, forces components to fail together and, when the system leaves on time,
stretches the work. Each lost mission then counts for its likelihood ratio. A share of missions is
left natural, so no weight can exceed `MOST_WEIGHT`.
"""

import math

import numpy as np
from scipy import special

from analytic.model import Distribution, Fault, Floats, InputError, Problem
from analytic.model.numerics import floats
from simulation.breaks import Breaks, Flags, Step
from simulation.component_arrays import ComponentArrays
from simulation.experiment import Experiment, Tally
from simulation.forcing import Forcing
from simulation.streams import Use, stream
from simulation.structure_function import StructureFunction

_NATURAL = 0.1
_NATURAL_BREAKS = 0.5
_SHIFTS = np.arange(1.0, 9.0)  # of the work, in standard deviations
_JOBS_PUSHED_ALONE = 6
_PATHS_PUSHED = 12  # or one for each person, if that is more
MOST_WEIGHT = 1 / (_NATURAL * _NATURAL_BREAKS)


class _Missions:
    """Lengths from cells of the distribution, the dangerous ones more often than is natural."""

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution
        if distribution.atoms is None:
            self.above = np.concatenate([[1], special.expit(-np.arange(-5, 80, 0.4)), [0]])
            self.masses = -np.diff(self.above)
            self.middles = distribution.upper_quantile(self.above[1:] + self.masses / 2)
        else:
            self.middles, self.masses = distribution.atoms
        self.steered = self.masses

    def favour(self, unreliability: Floats) -> None:
        shares = self.masses * unreliability + 1e-300
        self.steered = 0.98 * shares / shares.sum() + 0.02 / len(shares)

    def draw(self, steered: Flags, uniforms: Floats) -> tuple[Floats, Floats]:
        """Lengths, and (chance when steered / natural chance) for each."""
        steered_cell, natural_cell = (
            np.searchsorted(np.cumsum(shares)[:-1], uniforms[0], side="right")
            for shares in (self.steered, self.masses)
        )
        cell = np.where(steered, steered_cell, natural_cell)
        ratios = self.steered[cell] / self.masses[cell]
        if self.distribution.atoms is not None:
            return self.middles[cell], ratios
        above = self.above[cell + 1] + (1 - uniforms[1]) * self.masses[cell]
        return self.distribution.upper_quantile(np.minimum(above, 1)), ratios


def _at_score(distribution: Distribution, scores: Floats) -> Floats:
    """The lengths that have these standard normal scores."""
    lengths, low = np.empty(len(scores)), scores < 0
    lengths[low] = distribution.quantile(special.ndtr(scores[low]))
    lengths[~low] = distribution.upper_quantile(special.ndtr(-scores[~low]))
    return lengths


class _StretchedBreaks:
    """Breaks that overrun more often than is natural, by moving the lengths' normal scores.

    Scores have a row for each component by rank, then the break's, and then one for each set-up.
    """

    def __init__(self, problem: Problem, breaks: Breaks) -> None:
        self.breaks, self.break_row = breaks, len(problem.components)
        self.rows = self.break_row + 1 + len(problem.setups)
        self.paths = breaks.longest_paths(max(problem.crew, _PATHS_PUSHED))

    def _row(self, step: Step) -> int:
        return step.rank if step.use is Use.JOB else self.break_row + 1 + step.rank

    def _overruns(self) -> tuple[Floats, Floats]:
        """Means and spreads of the scores, for ways to overrun.

        Narrow durations overrun by all running a little long, and long-tailed ones by a few running
        very long, so each path gets proposals of both kinds.
        """
        means, spreads, rows, wide = [], [], np.arange(self.rows), floats([-2, 2])
        break_range = np.ptp(self.breaks.calendar.working_time(_at_score(self.breaks.break_, wide)))
        for path in self.paths:
            direction, own = np.zeros(self.rows), [self._row(step) for step in path]
            direction[own] = [np.ptp(_at_score(step.duration, wide)) for step in path]
            direction[self.break_row] = -break_range
            direction /= np.linalg.norm(direction) or math.inf
            widest = sorted(own, key=lambda row: -direction[row])[:_JOBS_PUSHED_ALONE]
            means += [shift * direction for shift in _SHIFTS]
            means += [shift * (rows == row) for row in widest for shift in (3.0, 5.0)]
            spreads += [np.ones(self.rows)] * (len(_SHIFTS) + 2 * len(widest))
            for shift in _SHIFTS:
                for spread in (1.6, 2.2):
                    means.append((1 + shift / 2) * direction)
                    spreads.append(np.where(np.isin(rows, widest), spread, 1.0))
        return floats(means), floats(spreads)

    def play(self, block: int, size: int) -> tuple[dict[int, Flags], Floats]:
        """Where each job is dropped, and each break's weight."""
        breaks, rng = self.breaks, stream(self.breaks.seed, block, Use.OVERRUN)
        scores, uniforms = rng.standard_normal((self.rows, size)), rng.random((2, size))
        means, spreads = self._overruns()
        proposal = (uniforms[1] * len(means)).astype(np.intp)
        scores = np.where(
            uniforms[0] < _NATURAL_BREAKS, scores, means[proposal].T + spreads[proposal].T * scores
        )
        ratios = np.zeros(size)
        for mean, spread in zip(means, spreads, strict=True):
            moved = np.flatnonzero((mean != 0) | (spread != 1))
            standard = (scores[moved] - mean[moved, None]) / spread[moved, None]
            logs = (scores[moved] ** 2 - standard**2).sum(axis=0) / 2 - np.log(spread[moved]).sum()
            ratios += np.exp(np.minimum(logs, 600)) / len(means)
        ends = breaks.deadlines(_at_score(breaks.break_, scores[self.break_row]))
        finishes = breaks.finishes(lambda step: _at_score(step.duration, scores[self._row(step)]))
        dropped = {step.rank: finish > ends for step, finish in finishes if step.use is Use.JOB}
        return dropped, 1 / (_NATURAL_BREAKS + (1 - _NATURAL_BREAKS) * ratios)


def check_steerable(problem: Problem) -> None:
    """Steering picks which components outlive the mission, which must then settle its fate."""
    if problem.counts_downtime:
        mended = next((one.id for one in problem.components if one.mttr), None)
        reason = f"{mended!r} has an mttr" if mended else "the goal counts it"
        feature = f"downtime, and {reason}"
    elif problem.has_standby:
        feature = f"standby, which {problem.structure.standby_groups()[0].name!r} has"
    else:
        return
    message = (
        f"importance sampling does not cover {feature}. Leave out rare, and give more replications."
    )
    raise InputError([Fault("rare", message, "rare")])


class RareEngine:
    def __init__(self, experiment: Experiment) -> None:
        problem = experiment.problem
        check_steerable(problem)
        self.seed, self.rows = experiment.seed, np.arange(len(problem.components))
        self.forcing = Forcing(experiment)
        self.block_size = int(np.clip(6_000_000 // self.forcing.numbers, 16, 2048))
        self.blocks_per_task = max(1, 800 // (len(experiment.plans) * (20 + len(self.rows))))
        self.blank, self.structure = experiment.empty_tally(0), StructureFunction(experiment)
        self.breaks = [Breaks(problem, plan, self.seed) for plan in experiment.plans]
        self.stretched = [_StretchedBreaks(problem, breaks) for breaks in self.breaks]
        self.after = [
            ComponentArrays(problem, problem.conditions_after(plan)) for plan in experiment.plans
        ]
        conditions = [component.condition for component in problem.components]
        self.before = ComponentArrays(problem, conditions) if experiment.departs else None
        self.missions = []
        for arrays in self.after:
            missions = _Missions(problem.mission)

            pieces = np.array_split(missions.middles, 1 + len(missions.middles) // self.block_size)
            missions.favour(
                np.concatenate(
                    [
                        self.forcing.failure_chances(arrays.fails_by(self.rows, lengths[None, :]))[
                            0
                        ][-1]
                        for lengths in pieces
                    ]
                )
            )
            self.missions.append(missions)

    def play(self, block: int, size: int) -> Tally:
        tally = {key: np.zeros_like(sums) for key, sums in self.blank.items()}
        tally["replications"] += size
        count = len(self.rows)
        rng = stream(self.seed, block, Use.MISSION)
        uniforms = rng.random((3 + count + self.forcing.size, size))
        steered = uniforms[0] >= _NATURAL
        losses = []
        for number, (breaks, arrays) in enumerate(zip(self.breaks, self.after, strict=True)):
            for _ in breaks.play(block, size, tally, number):
                pass  # natural breaks give the chance of being on time
            lengths, length_ratios = self.missions[number].draw(steered, uniforms[1:3])
            chances, weights = arrays.fails_by(self.rows, lengths[None, :]), np.ones(size)
            dropped = np.zeros((count, size), dtype=bool)
            if self.before and breaks.steps:
                by_rank, weights = self.stretched[number].play(block, size)
                dropped[list(by_rank)] = list(by_rank.values())
                chances = np.where(
                    dropped, self.before.fails_by(self.rows, lengths[None, :]), chances
                )
            draws, ratios = self.forcing.play(
                chances, steered, uniforms[3 : 3 + count], uniforms[3 + count :]
            )
            ratios = length_ratios * np.minimum(ratios, 1e250)
            weights = weights / (_NATURAL + (1 - _NATURAL) * ratios)
            failed = draws < chances
            down = self.structure.lives(1.0 - failed)[self.structure.parts] == 0
            losses.append(weights * down.any(axis=0))
            if "ended_by" in tally:
                first = down.argmax(axis=0)
                close = np.flatnonzero(down.sum(axis=0) > 1)
                lives = arrays.lives(self.rows, draws[:, close])
                if self.before:
                    lives = np.where(
                        dropped[:, close], self.before.lives(self.rows, draws[:, close]), lives
                    )
                first[close] = self.structure.lives(lives)[self.structure.parts].argmin(axis=0)
                tally["ended_by"][number] = np.bincount(first, losses[-1], len(down))
        # Summed without BLAS, whose rounding depends on its number of threads.
        tally["failures"] += np.sum(losses, axis=1)
        tally["products"] += [[(one * other).sum() for other in losses] for one in losses]
        return tally
