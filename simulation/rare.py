"""The importance-sampling engine, for failures too rare to wait for.

It flies longer missions, forces components to fail together and, when the system leaves on time,
stretches the work. Each lost mission then counts for its likelihood ratio. A share of missions is
left natural, so no weight can exceed `MOST_WEIGHT`.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from analytic.model import Distribution, Fault, Floats, InputError, Problem
from analytic.model.numerics import floats
from simulation.breaks import Breaks, Flags, Step
from simulation.component_arrays import ComponentArrays, Rows, draws_at
from simulation.experiment import Experiment, Tally
from simulation.forcing import Forcing
from simulation.streams import Use, stream
from simulation.structure_function import StructureFunction

_NATURAL = 0.1
_NATURAL_BREAKS = 0.5
_SHIFTS = np.arange(1.0, 9.0)  # of the work, in standard deviations
_JOBS_PUSHED_ALONE = 6
_PATHS_PUSHED = 12  # or one for each person, if that is more
_MOST_LIVES, _FEWEST_CELLS = 2**22, 24  # worked out to steer the lengths and draws of one plan
MOST_WEIGHT = 1 / (_NATURAL * _NATURAL_BREAKS)

Chance = Callable[[ComponentArrays, Floats, Rows | None], Floats]


class _Missions:
    """Lengths from cells of the distribution, the dangerous ones more often than is natural.

    So too the true draw, given the length: a few of the draws may hold nearly all of the risk.
    """

    def __init__(self, distribution: Distribution, arrays: ComponentArrays, chance: Chance) -> None:
        self.distribution, self.count = distribution, arrays.count
        if distribution.atoms is None:
            self.above = np.concatenate([[1], special.expit(-np.arange(-5, 80, 0.4)), [0]])
            self.masses = -np.diff(self.above)
            self.middles = distribution.upper_quantile(self.above[1:] + self.masses / 2)
        else:
            self.middles, self.masses = distribution.atoms
        # With many draws, the last of a few neighbouring cells stands for them all.
        cells = len(self.masses)
        most = max(_FEWEST_CELLS, _MOST_LIVES // arrays.ages.size // self.count)
        step = 1 if self.count == 1 else -(-cells // most)
        self.groups = np.arange(cells) // step
        lengths = self.middles[np.minimum(np.arange(step, cells + step, step), cells) - 1]
        draws = None if self.count == 1 else np.tile(np.arange(self.count), len(lengths))
        unreliability = chance(arrays, lengths.repeat(self.count), draws).reshape(-1, self.count)
        self.steered = _favouring(self.masses * unreliability.mean(axis=1)[self.groups])
        self.steered_draws = _favouring(unreliability)
        self._draw_edges = self.steered_draws.cumsum()

    def draw(
        self, steered: Flags, uniforms: Floats, picks: Floats
    ) -> tuple[Floats, Rows | None, Floats]:
        """Lengths, true draws, and (chance when steered / natural chance) for each mission."""
        steered_cell, natural_cell = (
            np.searchsorted(np.cumsum(shares)[:-1], uniforms[0], side="right")
            for shares in (self.steered, self.masses)
        )
        cell = np.where(steered, steered_cell, natural_cell)
        ratios, draws = self.steered[cell] / self.masses[cell], None
        if self.count > 1:
            group = self.groups[cell]  # each group's shares add up to 1
            favoured = self._draw_edges.searchsorted(group + picks) - group * self.count
            draws = np.where(steered, favoured, picks * self.count).astype(np.intp)
            draws = draws.clip(0, self.count - 1)
            ratios *= self.count * self.steered_draws[group, draws]
        if self.distribution.atoms is not None:
            return self.middles[cell], draws, ratios
        above = self.above[cell + 1] + (1 - uniforms[1]) * self.masses[cell]
        return self.distribution.upper_quantile(np.minimum(above, 1)), draws, ratios


def _favouring(dangers: Floats) -> Floats:
    """Shares along the last axis, nearly in proportion, of which none is 0."""
    shares = dangers + 1e-300
    return 0.98 * shares / shares.sum(axis=-1, keepdims=True) + 0.02 / shares.shape[-1]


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
        self.missions = [_Missions(problem.mission, own, self._chance) for own in self.after]

    def _chance(self, arrays: ComponentArrays, lengths: Floats, draws: Rows | None) -> Floats:
        """That the system fails in missions of these lengths and true draws."""
        found = np.empty(len(lengths))
        for first in range(0, len(lengths), self.block_size):
            own = slice(first, first + self.block_size)
            chances = arrays.fails_by(self.rows, lengths[None, own], draws_at(draws, own))
            found[own] = self.forcing.failure_chances(chances)[0][-1]
        return found

    def play(self, block: int, size: int) -> Tally:
        tally = {key: np.zeros_like(sums) for key, sums in self.blank.items()}
        tally["replications"] += size
        count = len(self.rows)
        rng = stream(self.seed, block, Use.MISSION)
        uniforms = rng.random((3 + count + self.forcing.size, size))
        steered = uniforms[0] >= _NATURAL
        picks, losses = stream(self.seed, block, Use.TRUTH).random(size), []
        for number, (breaks, arrays) in enumerate(zip(self.breaks, self.after, strict=True)):
            for _ in breaks.play(block, size, tally, number):
                pass  # natural breaks give the chance of being on time
            lengths, truths, length_ratios = self.missions[number].draw(
                steered, uniforms[1:3], picks
            )
            chances, weights = arrays.fails_by(self.rows, lengths[None, :], truths), np.ones(size)
            dropped = np.zeros((count, size), dtype=bool)
            if self.before and breaks.steps:
                by_rank, weights = self.stretched[number].play(block, size)
                dropped[list(by_rank)] = list(by_rank.values())
                chances = np.where(
                    dropped, self.before.fails_by(self.rows, lengths[None, :], truths), chances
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
                traced = self.rows, draws[:, close], draws_at(truths, close)
                lives = arrays.lives(*traced)
                if self.before:
                    lives = np.where(dropped[:, close], self.before.lives(*traced), lives)
                first[close] = self.structure.lives(lives)[self.structure.parts].argmin(axis=0)
                tally["ended_by"][number] = np.bincount(first, losses[-1], len(down))
        # Summed without BLAS, whose rounding depends on its number of threads.
        tally["failures"] += np.sum(losses, axis=1)
        tally["products"] += [[(one * other).sum() for other in losses] for one in losses]
        return tally
