"""Does a simulation's memory grow with its number of replications?"""

from functools import partial

import selmaint
from studies.common import Row, bars, by_levels, example, save_table, saved_figure
from studies.fleets import groups_of_four
from studies.memory import peak_megabytes


def _risk(system: str, replications: int) -> None:
    if system == "two-stage":
        problem = example(system)
        selmaint.risk(problem, by_levels(problem, "06578"), replications=replications, jobs=1)
    else:
        selmaint.risk(
            groups_of_four(int(system.split()[0]), selmaint.Normal(10, 2)),
            {},
            replications=replications,
            jobs=1,
        )


def run() -> None:
    cases = [
        (system, count) for system in ("two-stage", "100 components") for count in (10**6, 10**8)
    ]
    cases += [("1000 components", 10**6), ("1000 components", 10**7), ("50000 components", 10**4)]
    rows: list[Row] = [
        {
            "system": system,
            "replications": count,
            "peak_mb": peak_megabytes(partial(_risk, system, count))[0],
        }
        for system, count in cases
    ]
    save_table("simulator_memory", rows)
    with saved_figure("simulator_memory") as figure:
        peaks = {f"{row['system']}, {row['replications']:,}": row["peak_mb"] for row in rows}
        bars(figure.subplots(), peaks, "Peak memory in MB, by system and replications", 500)
