"""Does reading grow linearly up to the limit of 50,000 components?"""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

import selmaint
from studies.common import Row, bars, best_times, save_table, saved_figure
from studies.export import export
from studies.instances import instance


def run() -> None:
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as name:
        for size in (500, 5000, 50_000):
            folder = export(instance("loose", size, 1), Path(name)).parent
            pd.read_csv(folder / "components.csv").to_excel(folder / "components.xlsx", index=False)
            readers = {
                kind: partial(selmaint.read_components, folder / f"components.{kind}")
                for kind in ("csv", "xlsx")
            }
            rows += [
                {
                    "file": kind,
                    "components": size,
                    "seconds": seconds,
                    "microseconds_each": 1e6 * seconds / size,
                }
                for kind, seconds in best_times(readers, repeats=2).items()
            ]
    rows.sort(key=lambda row: row["file"])
    save_table("reading", rows)
    with saved_figure("reading", 7, 2.4) as figure:
        bars(
            figure.subplots(),
            {f"{row['file']}, {row['components']:,}": row["microseconds_each"] for row in rows},
            "Microseconds a component",
        )
