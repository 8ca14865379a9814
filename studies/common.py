"""What the studies share: the examples, timing, and writing into `results/`."""

import gc
import io
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
from matplotlib.figure import Figure

import selmaint
from selmaint.files.writing import csv_bytes, write_files
from selmaint.views.style import STYLE

RESULTS = Path(__file__).parents[1] / "results"

Value = TypeVar("Value")
Row = dict[str, Any]
Clock = Callable[[], float]


def example(name: str) -> selmaint.Problem:
    return selmaint.load(Path(selmaint.__file__).parent / "examples" / name)


def by_levels(problem: selmaint.Problem, levels: str) -> dict[str, str]:
    """A plan from one level number for each component, such as "06578"."""
    return dict(zip(problem.position, levels, strict=True))


def timed(work: Callable[[], Value], clock: Clock = time.perf_counter) -> tuple[float, Value]:
    gc.collect()
    started = clock()
    value = work()
    return clock() - started, value


def best_times(
    contenders: Mapping[str, Callable[[], Any]], repeats: int = 5, clock: Clock = time.perf_counter
) -> dict[str, float]:
    """Each one's least time. They take turns, so a slow spell of the machine hits them all."""
    rounds = [
        {name: timed(work, clock)[0] for name, work in contenders.items()} for _ in range(repeats)
    ]
    return {name: min(times[name] for times in rounds) for name in contenders}


def save_table(name: str, rows: Sequence[Row]) -> None:
    tidy = [
        {
            key: float(
                f"{value:.10g}" if "seconds" not in key and "ratio" not in key else f"{value:.4g}"
            )
            if isinstance(value, float)
            else value
            for key, value in row.items()
        }
        for row in rows
    ]
    print(*write_files(RESULTS, {f"{name}.csv": csv_bytes(tidy)}))


@contextmanager
def saved_figure(name: str, width: float = 8, height: float = 3.2) -> Iterator[Any]:
    style: Any = STYLE
    with matplotlib.rc_context(style):
        figure, buffer = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
        yield figure
        figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    print(*write_files(RESULTS, {f"{name}.png": buffer.getvalue()}))


def bars(axes: Any, values: Mapping[str, float], title: str, target: float | None = None) -> None:
    """Labelled horizontal bars, with a dashed line at the target."""
    drawn = axes.barh(list(values), list(values.values()))
    axes.bar_label(
        drawn,
        [f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in values.values()],
        padding=3,
    )
    if target is not None:
        axes.axvline(target, color="black", linestyle="--", linewidth=0.8)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.set_title(title)
