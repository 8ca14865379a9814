"""What does solving at every break cost, beside a fixed rule? Is time linear in missions?"""

from functools import partial

import selmaint
from studies.common import Row, example, save_table, saved_figure, timed

REPLICATIONS = 1000
POLICIES = ("optimal", "replace-failed")


def run() -> None:
    problem, rows = example("two-stage"), list[Row]()
    for missions in (5, 10, 20):
        solving, ruling = (
            timed(
                partial(
                    selmaint.campaign, problem, missions, policy, replications=REPLICATIONS, jobs=1
                )
            )[0]
            for policy in POLICIES
        )
        rows.append(
            {
                "missions": missions,
                "replications": REPLICATIONS,
                "optimal_seconds": solving,
                "replace-failed_seconds": ruling,
                "time_ratio": solving / ruling,
            }
        )
    save_table("campaign_speed", rows)
    with saved_figure("campaign_speed", 6) as figure:
        axes = figure.subplots()
        for policy in POLICIES:
            axes.plot(
                [row["missions"] for row in rows],
                [row[f"{policy}_seconds"] for row in rows],
                "o-",
                label=policy,
            )
        axes.set(xlabel="Missions", ylabel="Seconds for 1,000 replications", xlim=0, ylim=0)
        axes.legend()
