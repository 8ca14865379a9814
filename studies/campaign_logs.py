"""Does `fit` give back the lifetimes of a campaign, from its log as dated work orders?

A part ages only while a mission runs and it has not failed. So each part is an asset of its own,
with a calendar that stands still at other times.
"""

from datetime import datetime, timedelta
from typing import Any

import pandas as pd

import selmaint
from studies.common import Row, save_table

TRUTH = {"pump": (2.5, 900.0), "valve": (1.5, 1400.0)}  # shape, and scale in days
AGE_FACTORS = {"replace": 0.0, "minimal": 1.0, "imperfect": 0.5}
_START, _RENEWAL_AGE = datetime(1990, 1, 1), 1100
_MISSIONS, _LOGS = 20, 100


def _policy(state: selmaint.Problem) -> dict[str, str]:
    return {
        part.id: "mend" if part.state == "failed" else "renew"
        for part in state.components
        if part.state == "failed" or part.age > _RENEWAL_AGE
    }


def work_orders(repairs: str, seed: int) -> pd.DataFrame:
    actions = [
        selmaint.Action("mend", cost=1, time=1, age_factor=AGE_FACTORS[repairs]),
        selmaint.Action("renew", cost=1, time=1, age_factor=0),
    ]
    parts = [
        selmaint.Component(
            f"{kind}-{n}", kind, selmaint.Lifetime(shape=shape, scale=scale), age=0, actions=actions
        )
        for kind, (shape, scale) in TRUTH.items()
        for n in range(8)
    ]
    problem = selmaint.Problem(components=parts, mission=400, goal=selmaint.Goal(reliability=0.5))
    played = selmaint.campaign(problem, _MISSIONS, _policy, replications=2, seed=seed, jobs=1)
    days, running = {part.id: 0.0 for part in parts}, set[str]()
    orders, before = [(name, 0.0, "installed") for name in days], 0.0
    log: Any = played.event_log(played.policies[0].name)
    for row in log.itertuples():
        for name in running:
            days[name] += row.time - before
        before = row.time
        if row.event == "mission starts":
            running = set(days)
        elif row.event in ("mission ends", "system fails"):
            running = set()
        elif row.event == "component fails":
            running.discard(row.component)
            orders.append((row.component, days[row.component], "corrective"))
        elif row.event == "job ends" and row.action == "renew":
            orders.append((row.component, days[row.component], "preventive"))
    orders += [(name, day, "removed") for name, day in days.items()]
    rows = [
        (name, name.split("-")[0], f"{_START + timedelta(days=day):%Y-%m-%d}", kind)
        for name, day, kind in orders
    ]
    return pd.DataFrame(rows, columns=["asset", "part_type", "date", "order_type"])


def standard_scores(repairs: str, seed: int) -> dict[tuple[str, str], float]:
    """How far each fitted figure is from the truth. Within its 95% interval, that is under 1.96."""
    scores, log = {}, work_orders(repairs, seed)
    for one in selmaint.fit(log, unit="days", until=log["date"].max(), repairs=repairs).fits:
        truth = dict(zip(("shape", "scale"), TRUTH[one.group], strict=True))
        if repairs == "imperfect":
            truth["age_factor"] = AGE_FACTORS[repairs]
        for name, true in truth.items():
            value = getattr(one, name)
            end = getattr(one, f"{name}_low" if true < value else f"{name}_high")
            scores[one.group, name] = 1.96 * (value - true) / abs(end - value)
    return scores


def run() -> None:
    rows: list[Row] = []
    for repairs in AGE_FACTORS:
        logs = pd.DataFrame([standard_scores(repairs, seed) for seed in range(_LOGS)])
        rows += [
            {"repairs": repairs, "type": kind, "figure": name, "logs": len(scores)}
            | {"share_in_95_interval": (scores.abs() <= 1.96).mean()}
            | {"mean_standard_score": round(scores.mean(), 2)}
            for (kind, name), scores in ((key, logs[key]) for key in logs.columns)
        ]
    save_table("campaign_logs", rows)
