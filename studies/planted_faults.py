"""Does `validate`, with its default settings, catch each planted fault? And by which engine?"""

from studies.common import Row, bars, save_table, saved_figure
from studies.faults import FAULTS, Fault, validate_with

SEEDS = 2


def trial(fault: Fault, seeds: int = SEEDS, replications: int | None = None) -> Row:
    fewer = ("--replications", str(replications)) if replications else ()
    results = [validate_with(fault, "--seed", str(seed), *fewer) for seed in range(seeds)]
    failing = [
        {check["engine"] for check in result["checks"] if not check["passed"]} for result in results
    ]
    return {
        "place": fault.place,
        "fault": fault.name,
        "example": fault.example,
        "seeds": seeds,
        "caught": sum(not result["passed"] for result in results),
        "by_vector": sum("vector" in engines for engines in failing),
        "by_events": sum("events" in engines for engines in failing),
        "replications": replications or "default",
    }


def run() -> None:
    save([trial(fault) for fault in FAULTS])


def save(rows: list[Row]) -> None:
    save_table("planted_faults", rows)
    with saved_figure("planted_faults", 11, 3 + 0.28 * len(rows)) as figure:
        for axes, engine in zip(
            figure.subplots(1, 2, sharey=True), ("vector", "events"), strict=True
        ):
            counts = {
                f"{row['place']}: {row['fault']} ({row['example']})": row[f"by_{engine}"]
                / row["seeds"]
                for row in rows
            }
            bars(axes, counts, f"Share of seeds caught by --engine {engine}")
        axes.yaxis.set_inverted(True)  # the shared axis was inverted once for each panel
