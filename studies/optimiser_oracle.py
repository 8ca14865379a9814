"""Do the optimiser's statuses and bounds hold, against every plan as an independent oracle has it?

Each seed is one problem, solved on one route. A crash counts as a disagreement. Further problems,
with many jobs, are not solved: they check the rows for the on-time limit alone.
"""

import traceback
from collections import Counter, defaultdict

from studies.common import Row, bars, save_table, saved_figure
from studies.oracle.trial import many_jobs
from studies.oracle.trial.cases import Case, draw_case, try_case
from studies.oracle.trial.routes import ROUTES
from studies.oracle.trial.rows import MOST_SHARE

PROBLEMS, PROBLEMS_WITH_MANY_JOBS = 2000, 200
_STATUSES = ("optimal", "infeasible", "feasible", "unknown")
_COLUMNS = (
    "problems",
    *_STATUSES,
    "disagreements",
    "undecided",
    "out_of_time",
    "label_setting_used",
    "close_rows_checked",
    "close_rows_within_3_percent",
)


def _kinds(case: Case) -> dict[str, bool]:
    goal = case.goal
    is_wide = goal.mission.family in ("uniform", "gamma", "lognormal")
    return {
        "no break": goal.break_ is None,
        "one repairer": goal.break_ is not None and goal.labour.crew == 1,
        "crew of 2 to 4": goal.labour.crew > 1,
        "lognormal work, cv over 0.8": goal.labour.family == "lognormal"
        and (goal.labour.cv or 0) > 0.8,
        "wide mission, exact formula": is_wide and goal.formula == "exact",
        "16 to 20 components": len(goal.parts) >= 16,
        "a limit within 1e-6": case.has_close_limit,
        "all": True,
    }


def _counts(seed: int, case: Case) -> Counter[str]:
    try:
        verdict = try_case(case)
    except Exception:
        print(f"Seed {seed}, {case.route.name}: {traceback.format_exc()}")
        return Counter(problems=1, disagreements=1)
    for fault in verdict.faults:
        print(f"Seed {seed}, {case.route.name}: {fault}")
    counts = Counter(
        problems=1,
        disagreements=int(bool(verdict.faults)),
        undecided=int(verdict.undecided),
        out_of_time=int(verdict.out_of_time),
        label_setting_used=int(verdict.set_labels),
    )
    return counts + Counter([verdict.status]) + _row_counts(verdict.row_shares)


def _row_counts(shares: list[float]) -> Counter[str]:
    return Counter(
        close_rows_checked=len(shares),
        close_rows_within_3_percent=sum(share > 0.97 for share in shares),
    )


def _many_jobs_counts(seed: int) -> Counter[str]:
    shares = many_jobs.used_shares(seed)
    if broken := max(shares, default=0) > MOST_SHARE:
        print(f"Seed {seed}, many jobs: a plan that is on time has {max(shares)!r} of a limit")
    return Counter(problems=1, disagreements=int(broken)) + _row_counts(shares)


def run() -> None:
    totals: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for seed in range(PROBLEMS):
        case = draw_case(seed)
        counts = _counts(seed, case)
        totals["route", case.route.name].update(counts)
        for kind, applies in _kinds(case).items():
            totals["kind", kind].update(counts if applies else {})
    for seed in range(PROBLEMS_WITH_MANY_JOBS):
        totals["rows only", "many jobs"].update(_many_jobs_counts(seed))
    rows: list[Row] = [
        {"by": by, "name": name} | {column: counts[column] for column in _COLUMNS}
        for (by, name), counts in sorted(totals.items(), key=lambda item: item[0][0] != "route")
    ]
    save_table("optimiser_oracle", rows)
    with saved_figure("optimiser_oracle", 11, 2.8) as figure:
        columns = (*_STATUSES, "disagreements")
        panels = figure.subplots(1, len(columns), sharex=True, sharey=True)
        for axes, column in zip(panels, columns, strict=True):
            bars(
                axes, {route.name: totals["route", route.name][column] for route in ROUTES}, column
            )
        axes.yaxis.set_inverted(True)  # the shared axis was inverted once for each panel
