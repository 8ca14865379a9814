"""Mistakes to plant in the source, each where its logic lives, to show that `validate` sees them.

A fault is one edit to one file. It is made in a copy of the packages, and the command line is run
from that copy, so the fault reaches everything that would really use the line: workers too.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]


class Fault(NamedTuple):
    """`right` is replaced by `wrong` in `file`. The bundled `example` uses that line."""

    name: str
    file: str
    right: str
    wrong: str
    example: str = "two-stage"

    @property
    def place(self) -> str:
        places = {
            "analytic/model/": "model",
            "analytic/": "formulas",
            "simulation/events/": "event engine",
            "simulation/": "vector engine",
        }
        return next(place for folder, place in places.items() if self.file.startswith(folder))


FAULTS = (
    Fault(
        "hazard factor dropped",
        "analytic/model/components.py",
        "inherited * action.hazard_factor",
        "inherited",
    ),
    Fault(
        "age reduction dropped",
        "analytic/model/components.py",
        "self.age * action.age_factor",
        "self.age",
    ),
    Fault(
        "truncation dropped",
        "analytic/model/distributions.py",
        "return self.min or 0.0, math.inf if self.max is None else self.max",
        "return 0.0, math.inf",
    ),
    Fault(
        "levels priced without the residual life",
        "analytic/model/components.py",
        "(1 - age_factor) ** ratio",
        "1 - age_factor",
    ),
    Fault(
        "corrective work priced as preventive",
        "analytic/model/components.py",
        "self.preventive_cost if self.working else self.corrective_cost",
        "self.preventive_cost",
    ),
    Fault(
        "first job not paid for",
        "analytic/model/plans.py",
        "one.cost for one in self.activities)",
        "one.cost for one in self.activities[1:])",
    ),
    Fault(
        "a job's variance taken for its sd",
        "analytic/model/work.py",
        "(mean * self.scale) ** 0.5",
        "mean * self.scale",
    ),
    Fault(
        "Weibull life not conditioned on age",
        "analytic/model/hazards.py",
        "self.cumulative(age + time) * share",
        "self.cumulative(age + time) + 0 * share",
    ),
    Fault(
        "a lognormal life's sigma squared",
        "analytic/model/hazards.py",
        "special.log_ndtr(-np.log(age / self.scale) / self.shape)",
        "special.log_ndtr(-np.log(age / self.scale) / self.shape**2)",
        "engine-room",
    ),
    Fault(
        "k-out-of-n taken as parallel",
        "analytic/model/structure.py",
        "int(needs or 1)",
        "1",
        "engine-room",
    ),
    Fault(
        "after not passed through a jobless middle",
        "analytic/model/precedence.py",
        "if earlier in worked_on else nearest[earlier])",
        "if earlier in worked_on else ())",
        "shutdown",
    ),
    Fault(
        "labour not paid",
        "analytic/model/problem.py",
        "action.cost + self.logistics.labour_cost(team, action.time)",
        "action.cost",
        "shutdown",
    ),
    Fault(
        "shifts ignored",
        "analytic/model/work.py",
        "Calendar(self.shift or 1.0, self.day or 1.0)",
        "Calendar()",
        "shutdown",
    ),
    Fault(
        "a set-up not waited for",
        "analytic/model/network.py",
        "(*one.setups, *follows.get(one.name, ()))",
        "follows.get(one.name, ())",
        "shutdown",
    ),
    Fault(
        "at_once ignored",
        "analytic/model/dispatch.py",
        "if one.at_once}",
        "if False}",
        "shutdown",
    ),
    Fault(
        "a team taken for one person",
        "analytic/model/logistics.py",
        "team = dict.fromkeys(team, people)",
        "team = dict.fromkeys(team, 1)",
        "shutdown",
    ),
    Fault(
        "hazard factor ignored",
        "analytic/reliability.py",
        "factors[:, None] * added_hazards(",
        "added_hazards(",
    ),
    Fault(
        "each component flies its own mission",
        "analytic/reliability.py",
        'if formula == "exact":',
        "if False:",
    ),
    Fault(
        "a network's members misweighed",
        "analytic/reliability.py",
        "works * nodes[:, if_works] + fails * nodes[:, if_fails]",
        "nodes[:, if_works] * works + fails * nodes[:, if_fails] ** 2",
        "engine-room",
    ),
    Fault(
        "only the first repairer counted",
        "analytic/timing.py",
        "for total in totals], axis=1))",
        "for total in totals[:1]], axis=1))",
        "engine-room",
    ),
    Fault(
        "dropped jobs counted as done",
        "analytic/departure.py",
        "        state.drop(plan.jobs[count])\n",
        "",
    ),
    Fault(
        "hazard factor ignored",
        "simulation/component_arrays.py",
        "-np.expm1(-_like(self.factors[rows], lengths) * added)",
        "-np.expm1(-added)",
    ),
    Fault(
        "close calls never fail",
        "simulation/missions.py",
        "< 256 * limits - first]",
        "< 0 * limits]",
    ),
    Fault(
        "a repairer's jobs not added up",
        "simulation/breaks.py",
        "finish += starts.pop(number)",
        "finish = np.maximum(finish, starts.pop(number))",
    ),
    Fault(
        "a job waits for only one of those before it",
        "simulation/breaks.py",
        "np.maximum(starts[later], finish) if later in starts else finish",
        "finish",
        "shutdown",
    ),
    Fault(
        "work goes on by night",
        "simulation/breaks.py",
        "latest_finish(self.calendar.working_time(lengths))",
        "latest_finish(lengths)",
        "shutdown",
    ),
    Fault(
        "dropped jobs counted as done",
        "simulation/vector.py",
        "failed[rank] ^= (failed[rank] ^ fates[-1][rank]) & dropped[rank]",
        "pass",
        "engine-room",
    ),
    Fault(
        "k-out-of-n off by one",
        "simulation/structure_function.py",
        "len(down) - needs + 1, down",
        "max(1, len(down) - needs), down",
        "engine-room",
    ),
    Fault(
        "hazard factor dropped",
        "simulation/events/history.py",
        "self.hazard_factors[component] *= action.hazard_factor",
        "pass",
    ),
    Fault(
        "work goes on after the system has left",
        "simulation/events/history.py",
        "leaves = deadline if self.system.departs else math.inf",
        "leaves = math.inf",
        "engine-room",  # its plans overrun far, and lose much more by leaving on time
    ),
    Fault(
        "people do several jobs at once",
        "simulation/events/site.py",
        "        yield from requests\n",
        "",
        "shutdown",
    ),
    Fault(
        "a paused job loses half its work",
        "simulation/events/site.py",
        "time -= evening - start",
        "time -= (evening - start) / 2",
        "shutdown",
    ),
    Fault(
        "truncation dropped",
        "simulation/events/distributions.py",
        "family.truncated(uniforms, float(given.min or 0), longest)",
        "family.truncated(uniforms, 0.0, math.inf)",
    ),
    Fault(
        "a lognormal's mean taken for its median",
        "simulation/events/distributions.py",
        "math.log(mean) - variance / 2",
        "math.log(mean)",
        "engine-room",
    ),
    Fault(
        "a path needs any member, not all",
        "simulation/events/structure.py",
        "any(all(map(",
        "any(any(map(",
        "engine-room",
    ),
)


def _edit(file: Path, old: str, new: str) -> None:
    text = file.read_text(encoding="utf-8")
    if text.count(old) != 1:
        raise ValueError(f"{file.name} does not hold {old!r} once. Update the fault.")
    file.write_text(text.replace(old, new), encoding="utf-8")


def validate_with(fault: Fault, *options: str) -> dict[str, Any]:
    """The JSON of `selmaint validate` on the fault's example, with the fault in place."""
    with tempfile.TemporaryDirectory() as folder:
        for package in ("analytic", "simulation", "selmaint"):
            shutil.copytree(ROOT / package, Path(folder, package))
        _edit(Path(folder, fault.file), fault.right, fault.wrong)
        example = f"selmaint/examples/{fault.example}"
        ran = subprocess.run(
            [sys.executable, "-m", "selmaint", "validate", example, "--json", *options],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": folder},
            capture_output=True,
            text=True,
        )
    if ran.returncode not in (0, 1):  # a crash is no proof that the checks work
        raise RuntimeError(ran.stderr)
    return json.loads(ran.stdout)
