"""Does `validate`, with its default settings, catch each planted fault? And by which engine?"""

from studies.common import Row, bars, save_table, saved_figure
from studies.faults import FAULTS, validate_with

SEEDS = 2


def run() -> None:
    rows: list[Row] = []
    for fault in FAULTS:
        results = [validate_with(fault, "--seed", str(seed)) for seed in range(SEEDS)]
        failing = [
            {check["engine"] for check in result["checks"] if not check["passed"]}
            for result in results
        ]
        rows.append(
            {
                "place": fault.place,
                "fault": fault.name,
                "example": fault.example,
                "seeds": SEEDS,
                "caught": sum(not result["passed"] for result in results),
                "by_vector": sum("vector" in engines for engines in failing),
                "by_events": sum("events" in engines for engines in failing),
            }
        )
    save_table("planted_faults", rows)
    with saved_figure("planted_faults", 11, 13) as figure:
        for axes, engine in zip(
            figure.subplots(1, 2, sharey=True), ("vector", "events"), strict=True
        ):
            counts = {f"{row['place']}: {row['fault']}": row[f"by_{engine}"] for row in rows}
            bars(axes, counts, f"Seeds of {SEEDS} caught by --engine {engine}")
        axes.yaxis.set_inverted(True)  # the shared axis was inverted once for each panel
