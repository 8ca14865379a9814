"""Is the optimiser as quick as the first release's, and does it reach the same optima?

Both run `selmaint plan` on the same files, at the default gap and time limit. The seconds are those
of the search, and the least of three runs where a run is short.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import selmaint
from analytic.model import Problem
from studies.common import Row, bars, example, save_table, saved_figure
from studies.export import export
from studies.instances import REFERENCE, instance, wide_groups
from studies.released import both_versions, command_json

FLEET = Path(__file__).parent / "cases" / "fleet"
_SHORT_RUN = 10


def _cases() -> Iterator[tuple[str, Problem, str]]:
    for family, size, formula in REFERENCE:
        yield f"{family}, {size}, {formula}", instance(family, size, 1), formula
    fleet = selmaint.load(FLEET)
    for goal in (0.7, 0.85, 0.9):
        yield (
            f"fleet at {goal:.0%}",
            fleet.with_goal(replace(fleet.goal, reliability=goal)),
            "exact",
        )
    room = replace(example("engine-room"), format=1)  # so that the release can read it
    for share in (1, 0.95, 0.9):
        lengths = {key: share * getattr(room.break_, key) for key in ("mean", "sd", "min", "max")}
        shorter = replace(room, break_=replace(room.break_, **lengths))
        yield f"engine room, {share:.0%} of its break", shorter, "exact"
    for needs, of, groups in ((10, 30, 1), (4, 12, 1), (4, 12, 5), (4, 12, 25), (1, 20, 5)):
        yield f"{groups} x {needs}-out-of-{of}", wide_groups(needs, of, groups, 1), "exact"


def _row(name: str, file: Path, formula: str, versions: dict[str, Path]) -> Row:
    words = ("plan", file, "--formula", formula, "--no-explain", "--replications", 0)
    runs: dict[str, list[Row]] = {version: [] for version in versions}
    for _ in range(3):
        for version, own in runs.items():
            if not own or own[0]["solve_seconds"] < _SHORT_RUN:
                own.append(command_json(versions[version], *words))
    row: Row = {"case": name}
    for version, own in runs.items():
        row |= {f"{version}_{key}": own[0][key] for key in ("status", "cost", "gap")}
        row[f"{version}_seconds"] = min(result["solve_seconds"] for result in own)
    return row | {"speed_ratio": row["released_seconds"] / row["today_seconds"]}


def run() -> None:
    with both_versions() as versions, tempfile.TemporaryDirectory() as folder:
        rows = [
            _row(name, export(problem, Path(folder) / str(number)), formula, versions)
            for number, (name, problem, formula) in enumerate(_cases())
        ]
    save_table("optimiser_release", rows)
    with saved_figure("optimiser_release", 8, 6.5) as figure:
        axes = figure.subplots()
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        ratios = {f"{row['case']} ({row['today_status']})": row["speed_ratio"] for row in rows}
        bars(axes, ratios, "Times as fast as the first release", 1)
