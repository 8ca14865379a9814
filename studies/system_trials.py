"""Do the formulas and the optimiser hold on mixtures of shared parts, standby, capacities and
repairs, against every plan as an independent oracle has it?

Each seed is one problem. Three of its plans are assessed. It is solved on every route (with
standby, on one), then planned and explained on one, and for every third seed its frontier is
traced. A crash counts as a disagreement. `python -m studies.system_trials SEED...` tries a few.
"""

import sys
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial

from studies.common import save_table
from studies.system_oracle.trial import cases
from studies.system_oracle.trial.claims import is_undecided
from studies.system_oracle.trial.routes import ROUTES

PROBLEMS, MOST_PLANS = 100, 3000
_COLUMNS = (
    *("trials", "disagreements", "undecided"),
    *("optimal", "infeasible", "feasible", "unknown", "complete", "spread", "partial"),
)


def _kinds(case: cases.Case) -> list[str]:
    system, goal = case.figures.system, case.goal
    kinds = {
        "shared parts": bool(case.problem.structure.shared()),
        "paths": any(block.paths for block in system.blocks),
        "demand": any(block.demand for block in system.blocks),
        "standby": any(block.waits for block in system.blocks),
        "repairs": system.has_repairs,
        "mended standby": system.has_mended_standby,
        "random mission": len(system.mission.numbers) > 1,
        "break": system.break_ is not None,
        "stock or set-ups": bool(system.stock or system.setups),
        "two limits on risk": bool(goal.reliability and goal.availability),
        goal.objective: True,
        "all": True,
    }
    return [kind for kind, applies in kinds.items() if applies]


def _trials(seed: int, case: cases.Case) -> Iterator[tuple[str, str, Callable[[], cases.Verdict]]]:
    own = ROUTES[seed % len(ROUTES)]
    yield "risk", "formulas", lambda: cases.Verdict("", cases.try_risk(case))
    # A standby group's integrals take most of the time, and are the same on every route.
    for route in [ROUTES[(seed + 1) % len(ROUTES)]] if case.problem.has_standby else ROUTES:
        yield "solve", route.name, partial(cases.try_solve, case, route)
    yield "plan", own.name, partial(cases.try_plan, case, own)
    if seed % 3 == 0:
        yield "frontier", own.name, partial(cases.try_frontier, case, own, 5 if seed % 2 else None)


def tally(seeds: list[int]) -> dict[tuple[str, str], Counter[str]]:
    """By command and route, and for `solve` by kind of problem. It prints each disagreement."""
    totals: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for seed in seeds:
        case = cases.draw_case(seed, MOST_PLANS)
        undecided = is_undecided(case.goal, case.figures)
        for command, route, trial in _trials(seed, case):
            try:
                status, faults = trial()
            except Exception:
                status, faults = "", [traceback.format_exc()]
            unproven = status in ("feasible", "unknown", "partial")
            if unproven and not case.figures.system.has_mended_standby:
                print(f"Seed {seed}, {command}, {route}: only {status}")
            for fault in faults:
                print(f"Seed {seed}, {command}, {route}: {fault}")
            counts = Counter({"trials": 1, status: 1, "disagreements": int(bool(faults))})
            counts["undecided"] = int(undecided and command in ("solve", "plan"))
            totals[command, route].update(counts)
            for kind in _kinds(case) if command == "solve" else ():
                totals["solve, by kind", kind].update(counts)
    return totals


def run() -> None:
    totals = sorted(tally(list(range(PROBLEMS))).items())
    rows = [
        {"command": command, "name": name} | {column: counts[column] for column in _COLUMNS}
        for (command, name), counts in totals
    ]
    save_table("system_trials", rows)


if __name__ == "__main__":
    print(*sorted(tally([int(seed) for seed in sys.argv[1:]]).items()), sep="\n")
