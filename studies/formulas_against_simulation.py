"""Do the two formulas agree with the two engines, on the two-stage example's well-known plans?"""

import selmaint
from selmaint.views.style import GREY
from studies.common import Row, by_levels, example, save_table, saved_figure

PLANS = {
    "nothing": "00000",
    "fixed-mission optimum": "01477",
    "the paper's plan": "55187",
    "independent optimum": "06278",
    "exact optimum": "06578",
}
REPLICATIONS = {"vector": 10_000_000, "events": 50_000}


def run() -> None:
    problem, rows = example("two-stage"), list[Row]()
    for engine, count in REPLICATIONS.items():
        found = selmaint.risk(
            problem,
            *(by_levels(problem, levels) for levels in PLANS.values()),
            engine=engine,
            replications=count,
        )
        for name, one in zip(PLANS, found.plans, strict=True):
            assert one.simulation
            seen, punctual = one.simulation.reliability, one.simulation.on_time
            rows.append(
                {
                    "plan": name,
                    "engine": engine,
                    "replications": count,
                    "exact": one.reliability,
                    "independent": one.reliability_independent,
                    "simulated": seen.estimate,
                    "low": seen.low,
                    "high": seen.high,
                    "on_time": one.on_time,
                    "on_time_simulated": punctual.estimate,
                    "on_time_low": punctual.low,
                    "on_time_high": punctual.high,
                }
            )
    save_table("formulas_against_simulation", rows)
    with saved_figure("formulas_against_simulation") as figure:
        axes = figure.subplots()
        axes.axvline(0, color=GREY, label="exact formula")
        for shift, engine in zip((-0.12, 0.12), REPLICATIONS, strict=True):
            own = [row for row in rows if row["engine"] == engine]
            axes.errorbar(
                [100 * (row["simulated"] - row["exact"]) for row in own],
                [place + shift for place in range(len(own))],
                xerr=[50 * (row["high"] - row["low"]) for row in own],
                fmt="o",
                markersize=4,
                label=f"{engine} engine, 95%",
            )
        axes.plot(
            [100 * (row["independent"] - row["exact"]) for row in own],
            range(len(own)),
            "x",
            label="independent formula",
        )
        axes.set_yticks(range(len(PLANS)), list(PLANS))
        axes.set(xlabel="Reliability minus the exact formula's, in points")
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
