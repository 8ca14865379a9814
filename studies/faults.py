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
    """`right` is replaced by `wrong` in `file`. The `example` uses that line.

    It is a bundled one, or one of `studies/cases`.
    """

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
        "analytic/model/assembly.py",
        "int(declared.needs or 1)",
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
        "factors * lives.added(",
        "lives.added(",
    ),
    Fault(
        "each component flies its own mission",
        "analytic/reliability.py",
        'if formula == "exact":',
        "if False:",
    ),
    Fault(
        "a network's members misweighed",
        "analytic/gates.py",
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
        "return _like(self.factors[rows], times) * added",
        "return added",
    ),
    Fault(
        "close calls never fail",
        "simulation/thresholds.py",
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
    # Shared parts, capacities, standby and repairs in the mission.
    Fault(
        "a shared component left out of a second parent",
        "analytic/model/assembly.py",
        "elif member in self.position:\n",
        "elif any(member in own for own in self.own.values()) and key == 'members':\n"
        "                pass\n"
        "            elif member in self.position:\n",
        "waterworks",
    ),
    Fault(
        "capacities given to the wrong members",
        "analytic/model/assembly.py",
        "return tuple(found)",
        "return tuple(found[::-1])",
        "waterworks",
    ),
    Fault(
        "a demand must be exceeded",
        "analytic/model/structure.py",
        "DEMAND_SLACK = 1e-12",
        "DEMAND_SLACK = -1e-12",
        "waterworks",
    ),
    Fault(
        "start_failure dropped",
        "analytic/model/assembly.py",
        "float(factor), float(failure))",
        "float(factor), 0.0)",
        "waterworks",
    ),
    Fault(
        "spares used in the reverse order",
        "analytic/model/assembly.py",
        "index, declared.standby))",
        "index, declared.standby[::-1]))",
        "waterworks",
    ),
    Fault(
        "standby dropped where it is mended",
        "analytic/model/assembly.py",
        "(factor, failure) == (1, 0):",
        "any(one.mttr for one in self.components):",
        "mended-standby",
    ),
    Fault(
        "repairs overlooked",
        "analytic/model/problem.py",
        "return any(component.mttr for component in self.components)",
        "return False",
        "waterworks",
    ),
    Fault(
        "the system's shared parts taken as independent",
        "analytic/reliability.py",
        "return problem.modules",
        "return problem.structure",
        "waterworks",
    ),
    Fault(
        "every capacity taken for the mean",
        "analytic/model/diagram/demand.py",
        "[capacities[member] for member in order]",
        "[sum(capacities) / len(order) for _ in order]",
        "waterworks",
    ),
    Fault(
        "a waiting spare's ageing misjudged",
        "analytic/standby.py",
        "lives) / (1 - pace),",
        "lives),",
        "waterworks",
    ),
    Fault(
        "every start succeeds",
        "analytic/standby.py",
        "(1 - start_failure) * working",
        "1.0 * working",
        "waterworks",
    ),
    Fault(
        "a mended part does not age",
        "analytic/repairs.py",
        "before = ages[pairs] + (when[pairs] - spans)",
        "before = ages[pairs] + 0 * spans",
        "waterworks",
    ),
    Fault(
        "a repair under way at the end is not paid",
        "analytic/downtime.py",
        "time_down / mttrs + expect(problem.mission, down)",
        "time_down / mttrs",
        "waterworks",
    ),
    Fault(
        "downtime taken from the mission's end",
        "analytic/downtime.py",
        "measure=Measure.AVAILABILITY))",
        "measure=Measure.RELIABILITY))",
        "waterworks",
    ),
    Fault(
        "a shared part reaches only its first parent",
        "simulation/gate_spells.py",
        "        self._rules.append(_Rule(kind, number, self._row[gate], members, gate))",
        "        taken = {row for rule in self._rules for row in rule.members if gate.is_series}\n"
        "        members = [row for row in members if row not in taken]\n"
        "        self._rules.append(_Rule(kind, number, self._row[gate], members, gate))",
        "waterworks",
    ),
    Fault(
        "a demand's margin halved",
        "simulation/spells.py",
        "> np.tile(margins, 2)[order]",
        "> np.tile(margins, 2)[order] // 2",
        "waterworks",
    ),
    Fault(
        "a waiting spare ages at full pace",
        "simulation/spares.py",
        "np.where(self.running, 1.0, self.factors)",
        "np.ones(self.running.shape)",
        "waterworks",
    ),
    Fault(
        "a spare never goes back to waiting",
        "simulation/spares.py",
        "        self.running &= self.next_edge & 1 == 1\n",
        "",
        "mended-standby",
    ),
    Fault(
        "repairs a tenth too slow",
        "simulation/shocks.py",
        "*= workload.mttrs.repeat(each)",
        "*= 1.1 * workload.mttrs.repeat(each)",
        "waterworks",
    ),
    Fault(
        "outages counted twice",
        "simulation/timelines.py",
        "np.bincount(missions, minlength=batch.size),",
        "2 * np.bincount(missions, minlength=batch.size),",
        "waterworks",
    ),
    Fault(
        "a shared part fails in one parent only",
        "simulation/events/structure.py",
        "up[node] = False\n        for parent in self._parents[node]:",
        "up[node] = False\n        for parent in self._parents[node][:1]:",
        "waterworks",
    ),
    Fault(
        "a demand must be exceeded",
        "simulation/events/structure.py",
        ">= demand * _ENOUGH",
        "> demand",
        "waterworks",
    ),
    Fault(
        "a running spare ages as if it waited",
        "simulation/events/mission.py",
        "self._set_pace(spare, 1.0)",
        "self._set_pace(spare, group.factor)",
        "waterworks",
    ),
    Fault(
        "a spare never goes back to waiting",
        "simulation/events/mission.py",
        "not (short and up[running[number]])",
        "not up[running[number]]",
        "mended-standby",
    ),
    Fault(
        "a repair makes a part new",
        "simulation/events/mission.py",
        "age = self._age(component, self._env.now)\n        hazard",
        "age = 0.0\n        hazard",
        "waterworks",
    ),
    Fault(
        "an outage at the end is not counted",
        "simulation/events/mission.py",
        "+= length - self._down_since",
        "+= 0",
        "waterworks",
    ),
    # Draws of the lifetimes' parameters, thresholds and normal lives.
    Fault(
        "draws ignored",
        "analytic/model/lives.py",
        "np.where(rows >= 0, own[rows, draws], point[components])",
        "np.where(rows >= 0, 0 * own[rows, draws], 0) + point[components]",
        "few-records",
    ),
    Fault(
        "each type takes a draw of its own",
        "analytic/model/lives.py",
        "own[rows, draws]",
        "own[rows, (draws + 7 * rows) % self.count]",
        "few-records",
    ),
    Fault(
        "the draws' family ignored",
        "analytic/model/draws.py",
        "self.family or component.lifetime.family",
        "component.lifetime.family",
        "few-records",
    ),
    Fault(
        "threshold ignored",
        "analytic/model/lives.py",
        "Delayed(hazard, thresholds) if self._is_delayed else hazard",
        "hazard",
        "few-records",
    ),
    Fault(
        "a normal life not cut at 0",
        "analytic/model/hazards.py",
        "special.log_ndtr(-first) - special.log_ndtr(-score)",
        "-special.log_ndtr(-score)",
        "few-records",
    ),
    Fault(
        "each component averaged over the draws alone",
        "analytic/reliability.py",
        "    return chances[:, firsts[:, None] + np.arange(lives.count) % counts[:, None]]\n",
        "    each = chances[:, firsts[:, None] + np.arange(lives.count) % counts[:, None]]\n"
        "    return 0 * each + each.mean(axis=2, keepdims=True)\n",
        "few-records",
    ),
    Fault(
        "every mission takes the first draw",
        "simulation/streams.py",
        ".integers(count, size",
        ".integers(1, size",
        "few-records",
    ),
    Fault(
        "close calls judged by another draw",
        "simulation/thresholds.py",
        "draws_at(missions.truths, columns)",
        "draws_at(missions.truths, columns - 1)",
        "few-records",
    ),
    Fault(
        "a fresh draw for each component",
        "simulation/component_arrays.py",
        "parameters(self._positions[rows], draws)",
        "parameters(self._positions[rows], (draws + 7 * rows) % self.count)",
        "few-records",
    ),
    Fault(
        "threshold ignored",
        "simulation/component_arrays.py",
        " | (self._lives.thresholds > 0)",
        "",
        "few-records",
    ),
    Fault(
        "shocks drawn for one draw and timed by another",
        "simulation/shocks.py",
        "lengths[:], truths[:] = lengths[order], truths[order]",
        "lengths[:] = lengths[order]",
        "few-records-mended",
    ),
    Fault(
        "a fresh draw for each component in a history",
        "simulation/lives.py",
        "draws = draws_at(self.truths, missions)",
        "draws = draws_at(self.truths, missions * (rows + 1) % len(self.truths))",
        "few-records-mended",
    ),
    Fault(
        "draws ignored",
        "simulation/events/lifetimes.py",
        "if not self._alike:",
        "if True:",
        "few-records",
    ),
    Fault(
        "a fresh draw for each component",
        "simulation/events/mission.py",
        "system.lifetimes[draws.truth]",
        "[system.lifetimes[(draws.truth + 7 * n) % 20][n] for n in range(len(ages))]",
        "few-records",
    ),
    Fault(
        "a repair forgets the draw",
        "simulation/events/mission.py",
        "self._lifetimes[component].life_left",
        "self._system.lifetimes[0][component].life_left",
        "few-records-mended",
    ),
    Fault(
        "threshold ignored",
        "simulation/events/distributions.py",
        "Postponed(life, threshold) if threshold else life",
        "life",
        "few-records",
    ),
    Fault(
        "a normal life not cut at 0",
        "simulation/events/distributions.py",
        'from `age` in which this much hazard is added."""\n        worn = self.hazard_at(age)',
        'from `age` in which this much hazard is added."""\n'
        "        worn = self.hazard_at(age) if age else 0.0",
        "few-records",
    ),
    Fault(
        "an exponential mission's mean taken for its rate",
        "simulation/events/distributions.py",
        "Weibull(1.0, float(given.mean))",
        "Weibull(1.0, 1 / given.mean)",
        "few-records",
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
        bundled = ROOT / "selmaint" / "examples" / fault.example
        example = bundled if bundled.is_dir() else ROOT / "studies" / "cases" / fault.example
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
