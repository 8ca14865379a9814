"""Runs every command of the selmaint that is installed beside this Python, in an empty folder."""

import contextlib
import csv
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl
from distributed import LocalCluster
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.filters import CustomFilter, CustomFilters, FilterColumn

import selmaint
from selmaint.starting import EXAMPLES

PROGRAM = shutil.which("selmaint", path=Path(sys.executable).parent)
RECORDS = "group,age,state\n" + "".join(
    f"Фильтр,{age},{'failed' if age % 4 else 'working'}\n" for age in range(10, 30)
)


def run(line: str, shows: str = "", status: int = 0) -> None:
    print(f"selmaint {line}", flush=True)
    ran = subprocess.run([PROGRAM, *line.split()], capture_output=True, text=True, timeout=600)
    said = ran.stdout + ran.stderr
    if ran.returncode != status or shows not in said or "Traceback" in said:
        sys.exit(
            f"{said}\nExpected status {status} and {shows!r}; the status was {ran.returncode}."
        )
    if "--json" in line:
        json.loads(ran.stdout)
    if "--out" in line and "<html" not in Path(line.split()[-1], "report.html").read_text():
        sys.exit("The report is not a page.")


def move_components_to_a_workbook() -> None:
    def typed(cell: str) -> float | str | None:
        try:
            return float(cell)
        except ValueError:
            return cell or None

    workbook, table, problem = openpyxl.Workbook(), Path("components.csv"), Path("problem.toml")
    sheet = workbook.active
    for row in csv.reader(table.read_text().splitlines()):
        sheet.append(list(map(typed, row)))
    # What planners' sheets have, and what some versions of openpyxl cannot read.
    sheet.defined_names.add(DefinedName("first", attr_text=f"{sheet.title}!$A$2"))
    not_blank = CustomFilters(customFilter=[CustomFilter(operator="notEqual", val=" ")])
    sheet.auto_filter.ref = sheet.print_area = sheet.dimensions
    sheet.auto_filter.filterColumn.append(FilterColumn(colId=0, customFilters=not_blank))
    workbook.save("components.xlsx")
    table.unlink()
    problem.write_text(problem.read_text().replace("components.csv", "components.xlsx"))


def schedule_by_cp_sat() -> None:
    """Thirteen jobs for two of five people take seven turns. Small projects do without CP-SAT."""
    cells = {"preventive_cost": 1, "preventive_time": 1, "people": 2, "required": "replace"}
    parts = [selmaint.Component(f"c{n}", f"s{n}", mtbf=9, **cells) for n in range(13)]
    work, goal = selmaint.Work("fixed", crew=5), selmaint.Goal(on_time=1)
    problem = selmaint.Problem(components=parts, mission=1, break_=6, work=work, goal=goal)
    assert selmaint.plan(problem, replications=0).status == "infeasible"
    assert "ortools" in sys.modules


def plan_every_example() -> None:
    """The limit is short, so a plan need not be proven. It must meet the goal."""
    for name in EXAMPLES:
        run(f"init examples/{name} --example {name}")
        options = "--time-limit 10 --no-explain --replications 2000"
        run(f"plan examples/{name} {options} --out plans/{name}")
        assert openpyxl.load_workbook(f"plans/{name}/work-order.xlsx").active.max_row > 1


def sweep(options: str) -> None:
    grid = "--set goal.reliability=82%,0.99 --set break.mean=7,8"
    run(f"sweep problem.toml {grid} --replications 1000 {options} --out sweep", "194.44")
    with open("sweep/sweep.csv") as table:
        statuses = [row["status"] for row in csv.DictReader(table)]
    assert statuses == ["optimal", "optimal", "infeasible", "infeasible"]
    assert Path("sweep/sweep.png").read_bytes().startswith(b"\x89PNG")


def main() -> None:
    run("--version", selmaint.__version__)
    run("--help", "Selective maintenance")
    run("risk --help", "--precision")
    run("plan", "PROBLEM", status=2)
    run("init .")
    move_components_to_a_workbook()
    Path("records.csv").write_text(RECORDS, encoding="cp1251")  # so that its encoding is guessed

    run("plan problem.toml --out plan", "194.44")
    run("risk problem.toml paper-plan.csv plan/plan.csv --rare --out risk")
    run("risk problem.toml paper-plan.csv --replications 20000000 --jobs 2 --json")
    run("risk problem.toml plan/work-order.xlsx --replications 0", "194.44")
    sweep("--jobs 2")
    run("validate problem.toml --out validate")
    run("frontier problem.toml --points 4 --out frontier", "194.44")
    policies = "--policy optimal repair-failed"
    run(f"campaign problem.toml --missions 2 --replications 4 {policies} --out campaign")
    run("roll problem.toml paper-plan.csv --flown 15 --failed P22=4 --out roll")
    run("fit records.csv --lifetime all --out fit", "cp1251")
    run("init shutdown --example shutdown")
    run("plan shutdown --out work-order", "mech-1")
    run("roll shutdown work-order/plan.csv --flown 4380 --out next", "seal-kit")
    assert selmaint.load("next").stock["seal-kit"] < selmaint.load("shutdown").stock["seal-kit"]
    run("init platform --example platform")
    run("risk platform platform/ten-jobs.csv --replications 2000 --out year", "1,782,66")
    run("init fleet --example fleet")
    Path("engine.csv").write_text("component,action\nH03-eng1,replace\n")
    run("risk fleet engine.csv --replications 2000 --out sortie", "H12")
    run("init pumps --example pump-house")
    run("fit pumps/work-orders.csv --unit days --until 2025-03-01 --draws 200 --out pumps", "seal")
    run("plan pumps --replications 2000 --out season", "200 draws")
    run("roll pumps season/plan.csv --flown 120 --out autumn")
    assert selmaint.load("autumn").draws == selmaint.load("pumps").draws
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        run(f"risk problem.toml paper-plan.csv --scheduler {cluster.scheduler_address}")
        sweep(f"--scheduler {cluster.scheduler_address}")

    plan_every_example()
    schedule_by_cp_sat()

    # pandas serves only the Python interface.
    plan = selmaint.plan("problem.toml", replications=0).to_frame()
    assert selmaint.risk("problem.toml", plan, replications=0).plans[0].meets_goal
    assert selmaint.evaluate("problem.toml", [plan])["meets_goal"].all()
    assert selmaint.load(selmaint.save("shutdown", "saved")) == selmaint.load("shutdown")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
