"""Does the optimiser equal an enumeration of scope, people and order, and do its bounds hold?

Each seed is one problem, solved on one route. With fixed times it must prove the oracle's optimum.
With random ones, no plan that is clearly on time may beat a bound or break a row; `plan_worse` and
`plan_missed` count what the search leaves behind, which is no fault. A crash is a disagreement.
The excess is in cost, time or -log(reliability).
"""

import math
import traceback
from collections import Counter, defaultdict

from studies.common import Row, bars, save_table, saved_figure
from studies.stop_oracle.trial.cases import Case, Verdict, draw_case, try_case

PROBLEMS = 1000
_STATUSES = ("optimal", "infeasible", "feasible", "unknown")
_OUTCOMES = ("plan_equal", "plan_better", "plan_worse", "plan_missed")
_COLUMNS = (
    "problems",
    *_STATUSES,
    "disagreements",
    *_OUTCOMES,
    "break_binds",
    "enumeration_cut_short",
    "out_of_time",
    "interim_bounds",
    "close_rows_checked",
    "close_rows_within_3_percent",
)


def _kinds(case: Case) -> dict[str, bool]:
    stop, parts = case.stop, case.stop.system.parts
    needs = [one for own in stop.needs for one in own]
    return {
        "all": True,
        f"route: {case.route.name}": True,
        stop.system.objective: True,
        "limits set at a plan's figures": case.has_close_limit,
        "limits not so set": not case.has_close_limit,
        "several trades": len(stop.trades) > 1,
        "mixed teams": any(sum(map(bool, one.team)) > 1 for one in needs),
        "teams on a plain crew": not stop.named_trades and any(one.team[0] > 1 for one in needs),
        "chains of after": any(stop.after[part] for own in stop.after for part in own),
        "set-ups": any(one.setups for one in needs),
        "at_once": any(stop.setups[number].at_once for one in needs for number in one.setups),
        "stock that can run out": not case.timetable.scopes.in_stock.all(),
        "shifts": stop.shifts is not None,
        "required work": any(part.required for part in parts),
        "jobs of no length": any(not task.time for part in parts for task in part.tasks),
    }


def _outcome(case: Case, excess: float) -> str:
    if math.isinf(excess):
        return "plan_missed"
    return "plan_worse" if excess > case.gap else "plan_better" if excess < -1e-6 else "plan_equal"


def _verdict(seed: int, case: Case) -> Verdict:
    try:
        verdict = try_case(case)
    except Exception:
        verdict = Verdict("crashed", [traceback.format_exc()], None, 0, [], False)
    for fault in verdict.faults:
        print(f"Seed {seed}, {case.route.name}: {fault}")
    return verdict


def _counts(case: Case, verdict: Verdict) -> Counter[str]:
    goal, timetable = case.stop.system, case.timetable
    unhurried = timetable.scopes.best_first(goal)[:1]
    counts = Counter(
        problems=1,
        disagreements=int(bool(verdict.faults)),
        break_binds=sum(not timetable.is_surely_on_time(one, goal.on_time) for one in unhurried),
        enumeration_cut_short=int(not timetable.complete),
        out_of_time=int(verdict.out_of_time),
        interim_bounds=verdict.interim_bounds,
        close_rows_checked=len(verdict.close_rows),
        close_rows_within_3_percent=sum(share > 0.97 for share in verdict.close_rows),
    )
    outcomes = [] if verdict.excess is None else [_outcome(case, verdict.excess)]
    return counts + Counter([verdict.status, *outcomes])


def run() -> None:
    totals: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    excesses: dict[tuple[str, str], list[float]] = defaultdict(list)
    for seed in range(PROBLEMS):
        case = draw_case(seed)
        verdict, times = _verdict(seed, case), "fixed" if case.stop.has_fixed_times else "random"
        counts = _counts(case, verdict)
        for kind in (kind for kind, applies in _kinds(case).items() if applies):
            totals[times, kind].update(counts)
            excesses[times, kind] += [100 * (verdict.excess or 0)] * counts["plan_worse"]
    rows: list[Row] = [
        {"times": times, "kind": kind}
        | {column: counts[column] for column in _COLUMNS}
        | {"worst_excess_percent": max(excesses[times, kind], default=0.0)}
        for (times, kind), counts in sorted(totals.items())
    ]
    save_table("schedule_oracle", rows)
    with saved_figure("schedule_oracle", 12, 3.6) as figure:
        *panels, distances = figure.subplots(1, 3)
        for axes, times in zip(panels, ("fixed", "random"), strict=True):
            shown = (*_STATUSES, *_OUTCOMES, "disagreements")
            counted = {name.replace("_", " "): totals[times, "all"][name] for name in shown}
            bars(axes, counted, f"Problems with {times} times")
        for kind in ("limits set at a plan's figures", "limits not so set"):
            worse = sorted(excesses["random", kind])
            label = f"{kind}: {len(worse)}"
            distances.plot(worse, range(1, len(worse) + 1), "o", markersize=4, label=label)
        distances.set(xscale="log", xlabel="worse than the best enumerated (%)", ylabel="plans")
        distances.xaxis.set_major_formatter("{x:g}")
        distances.yaxis.get_major_locator().set_params(integer=True)
        distances.set_title("Random times: plans that are worse")
        figure.legend(loc="outside lower right", ncols=2)
