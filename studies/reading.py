"""Does reading grow linearly up to the limits, and is a table just past one refused early?"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import openpyxl
import pandas as pd

import selmaint
from analytic.model.actions import MOST_ACTIONS
from analytic.model.problem import MOST_COMPONENTS
from selmaint.files.plans import as_plan
from selmaint.fitting.columns import RECORDS
from selmaint.fitting.records import read_records
from studies.common import Row, bars, best_times, save_table, saved_figure, timed
from studies.export import export
from studies.instances import instance

_MEMORY_CAP = 2 * 10**9  # bytes of address space, as `ulimit -v` sets it
_TARGET = 0.2

Lines = Iterator[tuple[Any, ...]]


def _records(extra: int) -> Lines:
    """Nearly every age differs, so that nothing is saved by remembering or merging them."""
    yield "age", "state"
    rng = np.random.default_rng(0)
    for start in range(0, size := RECORDS.most_rows + extra, 10**5):
        for life in (1000 * rng.weibull(2, min(10**5, size - start))).round(5).tolist():
            yield life + 1, "failed" if life < 1000 else "working"


def _components(extra: int) -> Lines:
    yield "id", "subsystem", "shape", "scale", "age", "state", "repair_cost", "repair_time"
    for n in range(MOST_COMPONENTS + extra):
        yield f"c{n}", f"s{n // 3}", 2, 1000 + n / 8, n % 900, "failed", 10 + n % 70, 1.5


def _actions(each: int, components: int, extra: int) -> Lines:
    """Only the last component comes near the limit, unless `each` does."""
    yield "component", "action", "cost", "time", "age_factor"
    for n in range(components):
        for level in range(each if n < components - 1 else MOST_ACTIONS + extra):
            yield f"c{n}", f"a{level}", 1 + (n + level) % 9, 2, 0


def _plan(extra: int) -> Lines:
    yield "component", "action"
    for n in range(MOST_COMPONENTS + extra):
        yield f"c{n}", "repair"


def _with_actions(parts: Path, table: Path) -> Callable[[], Any]:
    return partial(selmaint.read_components, parts, table)


def _as_plan(parts: Path, table: Path) -> Callable[[], Any]:
    return partial(as_plan, selmaint.Problem(components=parts, mission=10), table)


class Limit(NamedTuple):
    """`lines(1)` is one row past it. `reader` makes the call to time, given a components table."""

    lines: Callable[[int], Lines]
    reader: Callable[[Path, Path], Callable[[], Any]]
    kinds: tuple[str, ...] = ("csv", "xlsx")


_LIMITS = {
    # Records and "200 each" have more rows than a workbook can hold.
    "records": Limit(_records, lambda _, table: partial(read_records, table), ("csv",)),
    "components": Limit(_components, lambda _, table: partial(selmaint.read_components, table)),
    "actions": Limit(partial(_actions, 4, MOST_COMPONENTS), _with_actions),
    "actions, 200 each": Limit(partial(_actions, MOST_ACTIONS, 25_000), _with_actions, ("csv",)),
    "plan": Limit(_plan, _as_plan),
}


def _saved(path: Path, lines: Iterable[tuple[Any, ...]]) -> Path:
    if path.suffix == ".csv":
        with path.open("w") as file:
            file.writelines(
                ",".join(f"{cell:.9g}" if isinstance(cell, float) else str(cell) for cell in line)
                + "\n"
                for line in lines
            )
    else:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for line in lines:
            sheet.append(line)
        book.save(path)
    return path


def _measure(limit: str, parts: Path, table: Path) -> tuple[float, float, bool]:
    """CPU seconds, peak megabytes, and whether it was refused. Runs in a process of its own."""
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_CAP, _MEMORY_CAP))
    read = _LIMITS[limit].reader(parts, table)

    def refused() -> bool:
        try:
            read()
        except selmaint.InputError as error:
            if "the limit" not in str(error):
                raise
            return True
        return False

    seconds, outcome = timed(refused, time.process_time)
    # An upper bound: a new process starts with the peak of the one that made it.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), outcome


def _limits() -> None:
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as name:
        parts = _saved(Path(name, "parts.csv"), _components(0))
        for title, limit in _LIMITS.items():
            for kind in limit.kinds:
                row: Row = {"limit": title, "file": kind}
                for extra, side in enumerate(("within", "past")):
                    table = _saved(Path(name, f"table.{kind}"), limit.lines(extra))
                    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                        seconds, peak, refused = fresh.submit(
                            _measure, title, parts, table
                        ).result()
                    assert refused == bool(extra)
                    row |= {f"{side}_seconds": seconds, f"{side}_peak_mb_at_most": round(peak)}
                row["file_mb"] = round(table.stat().st_size / 1e6, 1)
                rows.append(row | {"ratio": row["past_seconds"] / row["within_seconds"]})
    save_table("reading_limits", rows)
    with saved_figure("reading_limits", 7, 3) as figure:
        bars(
            figure.subplots(),
            {f"{row['limit']}, {row['file']}": row["ratio"] for row in rows},
            "Time to refuse one row past a limit, over time to read up to it",
            _TARGET,
        )


def run() -> None:
    _growth()
    _limits()


def _growth() -> None:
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
                for kind, seconds in best_times(readers, 2, time.process_time).items()
            ]
    rows.sort(key=lambda row: row["file"])
    save_table("reading", rows)
    with saved_figure("reading", 7, 2.4) as figure:
        bars(
            figure.subplots(),
            {f"{row['file']}, {row['components']:,}": row["microseconds_each"] for row in rows},
            "Microseconds a component",
        )
