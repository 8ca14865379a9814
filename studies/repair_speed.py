"""How fast are missions with repairs, beside RePyability? Do time and memory scale? And are
problems without repairs as fast as before the simulator had them?

Both tools can state exponential lives and repairs, in parallel pairs in series. RePyability is
measured only if it is installed with its compiled engine: `pip install "repyability[fast]==0.15"`.
"""

import importlib.util
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import integrate

from analytic.model import Component, Floats, Plan, Problem
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import Outcome, simulate
from studies.common import Row, bars, save_table, saved_figure, timed
from studies.memory import peak_megabytes
from studies.released import ROOT

BEFORE_REPAIRS = "72dda56"
YEAR = 8760.0
_ROUNDS = 3
_FAILURES_A_RUN = 5_000_000  # enough to pay for either tool's setting up
_PEER = "RePyability"

# Run in each version's folder. It prints each case's least CPU time, and its sums.
_PLAIN_CASES = """
import json, time
from analytic.model import Normal, Plan
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate
from studies.common import best_times, by_levels, example
from studies.fleets import groups_of_four

stages, random = example("two-stage"), Normal(10, 2, 6, 16)
cases = {
    "two-stage": (stages, stages.make_plan(by_levels(stages, "06578")), 2_000_000, False),
    "100 components": (groups_of_four(100, 10), Plan(), 1_000_000, False),
    "1000 components": (groups_of_four(1000, random), Plan(), 100_000, False),
    "100 components, rare": (groups_of_four(100, random, 9.5), Plan(), 20_000, True),
}
found = {}
for name, (problem, plan, count, rare) in cases.items():
    run = lambda: simulate(Experiment(problem, (plan,), 0, True), count, Runner(1), rare=rare)
    sums = {key: value.tolist() for key, value in run().tally.items()}
    found[name] = best_times({name: run}, 3, time.process_time)[name] / count, sums
print(json.dumps(found))
"""


def _means(size: int, failures: float) -> Floats:
    """Rows of mean lives and mean repairs, for about so many failures a component in a year."""
    spread = np.random.default_rng(0).uniform(0.5, 1.5, (2, size))
    return spread * [[YEAR / failures], [0.02 * YEAR / failures]]


def _ours(means: Floats, count: int) -> Outcome:
    components = [
        Component(f"c{n}", f"g{n // 2}", mtbf=mtbf, mttr=mttr)
        for n, (mtbf, mttr) in enumerate(means.T.tolist())
    ]
    problem = Problem(components=components, mission=YEAR)
    return simulate(Experiment(problem, (Plan(),), 0, causes=True), count, Runner(1))


def _exact_downtime(means: Floats) -> float:
    failing, mending = 1 / means

    def down(time: float) -> float:
        parts = failing / (failing + mending) * -np.expm1(-(failing + mending) * time)
        return float(1 - np.prod(1 - parts[::2] * parts[1::2]))

    return float(integrate.quad(down, 0, YEAR, points=[5 * means[1].max()])[0])


def _peer(means: Floats) -> dict[str, Callable[[int], Floats]]:
    """Each mission's downtime, by its two compiled ways, with all that is optional switched off."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    pairs: list[list[object]] = [[n, n + 1] for n in range(0, means.shape[1], 2)]
    pairs = [["start"], *pairs, ["end"]]
    system = RepairableRBD(
        [(one, other) for before, after in pairwise(pairs) for one in before for other in after],
        {
            n: {
                "reliability": Exponential.from_params([1 / mtbf]),
                "repairability": Exponential.from_params([1 / mttr]),
            }
            for n, (mtbf, mttr) in enumerate(means.T.tolist())
        },
    )
    options = {"seed": 0, "engine": "numba"}
    bare = options | {"curve_points": 1, "control_variate": False, "conditional": False}
    return {
        "availability": lambda n: YEAR - system.availability(YEAR, mc_samples=n, **bare).uptimes,
        "timelines": lambda n: system.simulate_timelines(YEAR, n, **options).system.downtime,
    }


def _row(kind: str, case: str, **figures: object) -> Row:
    keys = "seconds_each against_seconds_each speed_ratio least_ratio most_ratio peak_mb"
    blank = dict.fromkeys([*keys.split(), "downtime", "against_downtime", "exact_downtime"], "")
    return {"kind": kind, "case": case} | blank | figures


def _compared(kind: str, case: str, ours: list[float], theirs: list[float]) -> Row:
    """Seconds for a mission, in each round."""
    ratios = [other / one for one, other in zip(ours, theirs, strict=True)]
    return _row(
        kind,
        case,
        seconds_each=statistics.median(ours),
        against_seconds_each=statistics.median(theirs),
        speed_ratio=statistics.median(ratios),
        least_ratio=min(ratios),
        most_ratio=max(ratios),
    )


def _against_peer(size: int, failures: float) -> Row:
    """Both play as many missions. The peer's compiling and building are not timed; ours is."""
    means, count = _means(size, failures), round(_FAILURES_A_RUN / (size * (1 + failures)))
    exact, ways, ours, theirs = _exact_downtime(means), _peer(means), [], []
    for way in ways.values():
        way(10)
    for _ in range(_ROUNDS):
        seconds, outcome = timed(partial(_ours, means, count), time.process_time)
        runs = {name: timed(partial(way, count), time.process_time) for name, way in ways.items()}
        fastest = min(runs, key=lambda name: runs[name][0])
        ours.append(seconds / count)
        theirs.append(runs[fastest][0] / count)
        ways = {fastest: ways[fastest]}
    found, downtimes = outcome.downtime(0).estimate, runs[fastest][1]
    for estimate in (found, downtimes.mean()):
        assert abs(estimate - exact) < 4 * downtimes.std() / math.sqrt(count), (estimate, exact)
    answers = {"downtime": found, "against_downtime": downtimes.mean(), "exact_downtime": exact}
    case = f"{size} components, {failures:g} failures each"
    return _compared(_PEER, case, ours, theirs) | answers


def _seconds(size: int, failures: float, count: int) -> float:
    return timed(partial(_ours, _means(size, failures), count), time.process_time)[0]


def _scaling(size: int, failures: float) -> list[Row]:
    rows = []
    for total in (10**6, 10**7, 10**8):
        count = round(total / (size * failures))
        peak, seconds = peak_megabytes(partial(_seconds, size, failures, count))
        case = f"{size} components, {failures:g} failures each, {count} missions"
        rows.append(_row("scaling", case, seconds_each=seconds / count, peak_mb=peak))
    return rows


def _plain_cases(packages: Path) -> dict[str, tuple[float, object]]:
    command, path = [sys.executable, "-c", _PLAIN_CASES], {"PYTHONPATH": str(packages)}
    return json.loads(subprocess.check_output(command, cwd=packages, env=os.environ | path))


def _against_before() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BEFORE_REPAIRS], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        rounds = [(_plain_cases(ROOT), _plain_cases(Path(folder))) for _ in range(_ROUNDS)]
    rows = []
    for case, (_, sums) in rounds[0][0].items():
        assert sums == rounds[0][1][case][1], f"{case}: the seeded results have changed"
        ours, theirs = ([pair[side][case][0] for pair in rounds] for side in (0, 1))
        rows.append(_compared(BEFORE_REPAIRS, case, ours, theirs))
    return rows


def run() -> None:
    rows = []
    if all(map(importlib.util.find_spec, ("repyability", "numba"))):
        rows += [_against_peer(size, each) for size in (10, 100, 1000) for each in (0.4, 4, 40)]
    for size, failures in ((10, 4), (1000, 4), (10_000, 4), (10, 4000)):
        rows += _scaling(size, failures)
    rows += _against_before()
    save_table("repair_speed", rows)
    targets = {_PEER: 5, BEFORE_REPAIRS: 1}
    kinds = [kind for kind in targets if any(row["kind"] == kind for row in rows)]
    with saved_figure("repair_speed", 11) as figure:
        for axes, kind in zip(figure.subplots(1, len(kinds), squeeze=False)[0], kinds, strict=True):
            ratios = {row["case"]: row["speed_ratio"] for row in rows if row["kind"] == kind}
            bars(axes, ratios, f"Speed over {kind}", target=targets[kind])
