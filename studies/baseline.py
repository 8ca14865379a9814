"""The usual exact method: each subsystem's undominated patterns, then one MILP for HiGHS.

It solves `min-cost` under the independent formula, for parallel groups in series. It is given the
product's own quadrature and dominance filter, so that only the methods differ.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from analytic.model import Floats, Problem, positions
from analytic.optimise.clock import Clock
from analytic.optimise.formulation.options import Options
from analytic.optimise.on_time.load_limit import limit_on_mean_time
from analytic.optimise.patterns.dominance import undominated

_HAZARD_ROW = 1e4  # HiGHS's tolerances are absolute, so the row of hazards is scaled to this limit


class Answer(NamedTuple):
    cost: float
    patterns: int


def _patterns(options: Options, fails: Floats, members: list[int]) -> Floats:
    """Rows of cost, time and hazard."""
    amounts, lost = np.zeros((1, 2)), np.ones(1)
    for index in members:
        rows = slice(options.starts[index], options.starts[index + 1])
        own = np.column_stack([options.resources[name][rows] for name in ("cost", "time")])
        amounts = (amounts[:, None] + own).reshape(-1, 2)
        lost = np.outer(lost, fails[rows]).ravel()
        kept = undominated(amounts, lost[:, None], lost)
        amounts, lost = amounts[kept], lost[kept]
    return np.column_stack([amounts[lost < 1], -np.log1p(-lost[lost < 1])])


def patterns_then_milp(problem: Problem, gap: float) -> Answer:
    options = Options(problem, Clock())
    fails = options.mean_fails()
    groups = [_patterns(options, fails, positions(part)) for part in problem.structure.in_series()]
    table = np.vstack(groups)
    columns = np.arange(len(table), dtype=np.int32)

    milp = highspy.Highs()
    for name, value in (("output_flag", False), ("mip_rel_gap", gap), ("threads", 1)):
        milp.setOptionValue(name, value)
    milp.addVars(len(table), np.zeros(len(table)), np.ones(len(table)))
    milp.changeColsCost(len(table), columns, table[:, 0].copy())
    milp.changeColsIntegrality(len(table), columns, np.ones(len(table), dtype=np.uint8))
    for own in np.split(columns, np.cumsum([len(group) for group in groups])[:-1]):
        milp.addRow(1, 1, len(own), own, np.ones(len(own)))
    milp.addRow(
        -math.inf, limit_on_mean_time(options, 1).most, len(table), columns, table[:, 1].copy()
    )
    scale = _HAZARD_ROW / -math.log(problem.goal.reliability or 1)
    milp.addRow(-math.inf, _HAZARD_ROW, len(table), columns, scale * table[:, 2])
    milp.run()
    return Answer(milp.getObjectiveValue(), len(table))
