"""How much faster does `evaluate` score plans than the first release's `risk` does, one by one?

`risk` runs with no simulation, on a sample of the same plans. It also works out the delay and the
reliability if departing, which `evaluate` leaves out.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import selmaint as sm
from studies.common import Row, example, save_table, timed
from studies.export import export
from studies.plants import plant
from studies.released import both_versions

_ROUNDS = 3
_KEYS = ("cost", "expected_time", "on_time", "reliability", "reliability_independent")
_ONE_BY_ONE = """
import json, sys, time, warnings, selmaint
warnings.simplefilter("ignore")
problem, plans = selmaint.load(sys.argv[1]), json.load(sys.stdin)
selmaint.risk(problem, plans[0], replications=0)
started = time.process_time()
found = [selmaint.risk(problem, plan, replications=0) for plan in plans]
print(json.dumps([time.process_time() - started, [one.to_dict()["plans"][0] for one in found]]))
"""


def _plans(problem: sm.Problem, count: int, share: float) -> list[dict[str, str]]:
    """Each gives a random offer to this share of the components."""
    rng = np.random.default_rng(0)
    offers = {name: problem.offers(index) for name, index in problem.position.items()}
    return [
        {
            name: own[rng.integers(len(own))].name
            for name, own in offers.items()
            if rng.random() < share
        }
        for _ in range(count)
    ]


def _released(code: Path, problem: Path, plans: list[dict[str, str]]) -> tuple[float, Any]:
    ran = subprocess.run(
        [sys.executable, "-c", _ONE_BY_ONE, str(problem)],
        input=json.dumps(plans),
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)},
        capture_output=True,
        text=True,
        check=True,
    )
    return tuple(json.loads(ran.stdout))


def run() -> None:
    cases = {"two-stage": (example("two-stage"), 10_000, 1.0, 200)}
    for key in ((100, 1, 2, 260.7), (100, 3, 1, 100.1), (100, 6, 4, 47.3)):
        cases[f"plant of 100, crew of {key[1]}"] = plant(*key), 1000, 0.4, 10  # type: ignore[assignment]
    rows: list[Row] = []
    with both_versions() as versions:
        for name, (problem, count, share, sample) in cases.items():
            plans = _plans(problem, count, share)
            sm.evaluate(problem, plans[:1])
            with tempfile.TemporaryDirectory() as folder:
                path = export(problem, Path(folder))
                path.write_text(path.read_text().replace("format = 2", "format = 1"))
                for _ in range(_ROUNDS):
                    old, found = _released(versions["released"], path, plans[:sample])
                    new, table = timed(lambda: sm.evaluate(problem, plans), time.process_time)  # noqa: B023
                    theirs = np.array([[one[key] for key in _KEYS] for one in found])
                    errors = np.abs(table[list(_KEYS)][:sample].to_numpy() - theirs)
                    rows.append(
                        {"problem": name, "plans": count, "seconds": new}
                        | {"risk_seconds_a_plan": old / sample, "ratio": old / sample * count / new}
                        | {"greatest_difference": float(errors.max())}
                    )
    save_table("evaluate_speed", rows)
