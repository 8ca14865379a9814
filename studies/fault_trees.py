"""Are industrial fault trees evaluated exactly, and how fast beside SCRAM?

`python -m studies.fault_trees [FOLDER]`, or set SELMAINT_FAULT_TREES. The folder has `answers.csv`
and a problem for each tree. The Aralia trees are under the GPL, so they are not in this repository.
SCRAM is timed only if it is installed. For Linux.
"""

import csv
import math
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import selmaint
from analytic.model import Gate, Problem
from studies.common import Row, save_table, timed
from studies.memory import peak_megabytes

_USUAL_FOLDER = Path(__file__).parents[2] / "shared" / "cases" / "fault-trees"
_MOST_BYTES = 4 * 10**9
_MOST_SECONDS = 60
_TOLERANCE = 2e-5
_TREES_PLANNED = 3  # the slowest also go through `selmaint plan`


def answers(folder: str | None = None) -> dict[Path, float]:
    """Each tree's problem file and its published chance of failing; none without the folder."""
    trees = Path(folder or os.environ.get("SELMAINT_FAULT_TREES") or _USUAL_FOLDER)
    if not (trees / "answers.csv").is_file():
        print(
            f"Skipped: {trees} has no answers.csv. Set SELMAINT_FAULT_TREES to the trees' folder."
        )
        return {}
    rows = csv.DictReader((trees / "answers.csv").read_text().splitlines())
    return {trees / row["tree"] / "problem.toml": float(row["failure_probability"]) for row in rows}


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))


def _ours(path: Path) -> tuple[float, float | None]:
    """Seconds from the files to the result, and the chance of failing unless it is refused."""
    cap_memory()

    def chance() -> float | None:
        try:
            result = selmaint.risk(selmaint.load(path), {}, replications=0)
        except selmaint.InputError:
            return None
        return result.plans[0].failure_probability

    return timed(chance, time.process_time)


def _command(*words: str | Path) -> tuple[float, bool]:
    """Its processor time with that of its workers, and whether it ended well within the limits."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    try:
        ended = subprocess.run(
            words, capture_output=True, timeout=_MOST_SECONDS, preexec_fn=cap_memory, check=False
        )
        succeeded = ended.returncode == 0
    except subprocess.TimeoutExpired:
        succeeded = False
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, succeeded


def _open_psa(problem: Problem) -> bytes:
    """The problem as a fault tree, whose gates count failures and not working members."""
    model = Element("opsa-mef")
    tree = SubElement(model, "define-fault-tree", name="tree")
    for gate in problem.structure.gates():
        formula = SubElement(tree, "define-gate", name=gate.name)
        failures = len(gate.members) - gate.needs + 1
        if 1 < failures < len(gate.members):
            formula = SubElement(formula, "atleast", min=str(failures))
        elif len(gate.members) > 1:
            formula = SubElement(formula, "or" if failures == 1 else "and")
        for member in gate.members:
            if isinstance(member, Gate):
                SubElement(formula, "gate", name=member.name)
            else:
                SubElement(formula, "basic-event", name=problem.components[member].id)
    for component in problem.components:
        event = SubElement(tree, "define-basic-event", name=component.id)
        hazard = component.lifetime.added_hazard(component.age, problem.mission.quantile(0.5))
        SubElement(event, "float", value=repr(-math.expm1(-float(hazard))))
    return ElementTree.tostring(model)


def _scram(problem: Problem) -> tuple[float | None, float | None]:
    if not shutil.which("scram"):
        return None, None
    with tempfile.TemporaryDirectory() as folder:
        tree, report = Path(folder, "tree.xml"), Path(folder, "report.xml")
        tree.write_bytes(_open_psa(problem))
        options = ("--bdd", "--probability", "true", "-l", "1", "-o")
        seconds, succeeded = _command("scram", *options, report, tree)
        found = ElementTree.parse(report).find(".//sum-of-products") if succeeded else None
        return seconds, None if found is None else float(found.attrib["probability"])


def _row(path: Path, answer: float) -> Row:
    problem = selmaint.load(path)
    peak, (seconds, chance) = peak_megabytes(partial(_ours, path))
    scram_seconds, scram_chance = _scram(problem)
    return {
        "tree": path.parent.name,
        "components": len(problem.components),
        "answer": answer,
        "ours": chance,
        "matches": chance is not None and abs(chance - answer) <= _TOLERANCE * answer,
        "seconds": seconds,
        "peak_mb": peak,
        "scram": scram_chance,
        "scram_seconds": scram_seconds,
    }


def _planning(path: Path) -> Row:
    command = partial(_command, sys.executable, "-m", "selmaint", "plan", path)
    clock_seconds, (seconds, ended) = timed(command)
    return {"plan_ended": ended, "plan_seconds": seconds, "plan_clock_seconds": clock_seconds}


def run(folder: str | None = None) -> None:
    if not (rows := {path: _row(path, answer) for path, answer in answers(folder).items()}):
        return
    unplanned = dict.fromkeys(("plan_ended", "plan_seconds", "plan_clock_seconds"))
    slowest = sorted(rows, key=lambda path: rows[path]["seconds"])[-_TREES_PLANNED:]
    for path, row in rows.items():
        row |= _planning(path) if path in slowest else unplanned
    save_table("fault_trees", list(rows.values()))
    good = sum(row["matches"] and row["seconds"] <= _MOST_SECONDS for row in rows.values())
    print(f"{good} of {len(rows)} trees match within {_MOST_SECONDS} s.")


if __name__ == "__main__":
    run(*sys.argv[1:2])
