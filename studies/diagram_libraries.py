"""Would a decision-diagram library build the fault trees' diagrams faster than our NumPy does?

Both get the same steps in the same order of members, and must end with the nodes in arrays, where
thousands of mission lengths can be evaluated. It needs the trees of `studies.fault_trees`, and
`pip install oxidd==0.13`.
"""

import importlib
import importlib.util
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import selmaint
from analytic.model.diagram import diagram
from analytic.model.diagram.breadth_first import breadth_first
from analytic.model.diagram.circuit import AND, Circuit
from studies.common import Row, best_times, save_table
from studies.fault_trees import answers

_FEWEST_NODES = 10_000


def _ours(circuit: Circuit) -> int:
    building = breadth_first(circuit)
    while True:
        try:
            next(building)
        except StopIteration as finished:
            return len(finished.value)


def _oxidd(circuit: Circuit) -> int:
    manager = importlib.import_module("oxidd.bdd").BDDManager(1 << 22, 1 << 18, 1)
    variables = manager.add_vars(len(circuit.order))
    results = [manager.false(), manager.true(), *map(manager.var, reversed(variables))]
    for join, one, other in circuit.steps:
        first, second = results[one], results[other]
        results.append(first & second if join == AND else first | second)
    # A file is the quickest way out: walking the nodes from Python takes longer.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "nodes.dddmp")
        manager.export_dddmp(path, [results[circuit.output]], ascii=True)
        lines = path.read_text().partition(".nodes\n")[2].splitlines()
    return 2 + len(np.loadtxt(lines[2:-1], dtype=np.intp))


def run() -> None:
    if not importlib.util.find_spec("oxidd"):
        print("Skipped: OxiDD is not installed.")
        return
    rows: list[Row] = []
    for path in answers():
        for gate in selmaint.load(path).modules.gates():
            if gate.wiring and len(nodes := diagram(gate)) >= _FEWEST_NODES:
                circuit = Circuit(gate.wiring, nodes.members)
                work = {"ours": partial(_ours, circuit), "oxidd": partial(_oxidd, circuit)}
                times = best_times(work, 3, time.process_time)
                rows.append(
                    {"tree": path.parent.name}
                    | {f"{name}_nodes": build() for name, build in work.items()}
                    | {f"{name}_seconds": seconds for name, seconds in times.items()}
                    | {"ratio": times["ours"] / times["oxidd"]}
                )
    if rows:
        save_table("diagram_libraries", rows)
