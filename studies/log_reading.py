"""Time and memory of `fit` on a work-order log, at 100,000 and a million rows.

The logs are simulated: ten types of part, each replaced when it fails or reaches a set age. Each
run is a process of its own. The fit's error shows that the reading is right as well as quick.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import selmaint
from studies.common import Row, save_table, timed

_SIZES = (100_000, 1_000_000)
_REPEATS = 2
_SPELLINGS = {"dates": "%Y-%m-%d", "time stamps": "%d/%m/%Y %H:%M"}
_START, _DAYS = datetime(2010, 1, 1), 3650
_TYPES, _SHAPE, _SCALE, _REPLACED_AT = 10, 2.0, 500.0, 600.0


def _write_log(path: Path, rows: int, spelling: str) -> None:
    """Whole parts are added until there are enough rows, which are then sorted by date."""
    rng, orders, part = np.random.default_rng(0), list[tuple[float, int, bool]](), 0
    while len(orders) < rows:
        lives = np.minimum(_SCALE * rng.weibull(_SHAPE, 40), _REPLACED_AT)
        days = lives.cumsum() - 1000  # the parts are older than the log
        seen = (days >= 0) & (days < _DAYS)
        orders += [
            (day, part, life < _REPLACED_AT)
            for day, life in zip(days[seen].tolist(), lives[seen].tolist(), strict=True)
        ]
        part += 1
    with path.open("w") as file:
        file.write("Equipment,Part type,Date,Work type\n")
        file.writelines(
            f"A{part // _TYPES},type {part % _TYPES},{_START + timedelta(day):{spelling}},"
            f"{'CM' if failed else 'PM'}\n"
            for day, part, failed in sorted(orders)
        )


def _measure(path: Path) -> Row:
    fit, until = selmaint.fit, _START + timedelta(_DAYS)  # imports come before the clock starts
    seconds, result = timed(lambda: fit(path, unit="days", until=until), time.process_time)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "rows": result.read and result.read.rows,
        "cpu_seconds": seconds,
        "peak_mb": round(peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)),
        "worst_shape_error": max(abs(one.shape / _SHAPE - 1) for one in result.fits),
        "worst_scale_error": max(abs(one.scale / _SCALE - 1) for one in result.fits),
    }


def run() -> None:
    rows: list[Row] = []
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as fresh,
    ):
        paths = [Path(folder, f"{size}.csv") for size in _SIZES]
        for name, spelling in _SPELLINGS.items():
            for path, size in zip(paths, _SIZES, strict=True):
                fresh.submit(_write_log, path, size, spelling).result()
            for repeat in range(1, _REPEATS + 1):
                pair = [fresh.submit(_measure, path).result() for path in paths]
                rows += [
                    {"spelling": name, "repeat": repeat}
                    | row
                    | {"time_ratio": row["cpu_seconds"] / pair[0]["cpu_seconds"]}
                    for row in pair
                ]
    save_table("log_reading", rows)
