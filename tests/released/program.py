"""A user's program, written against version 0.1.0 (commit ad53018). It is frozen: do not adapt it.

Each case runs in a copy of `files/`, which that version read or wrote. `expected.json` holds what
the cases gave there. To add a case, put this folder into a checkout of that commit, and run
`python -m tests.released.program` in it.
"""

import contextlib
import csv
import inspect
import io
import json
import pickle
import re
import shutil
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

import pandas as pd
from scipy import stats

import selmaint as sm
from selmaint.cli import main
from tests.released.recording import OPEN, promised

HERE = Path(__file__).parent
CASES = {}
TWO_STAGE, PAPER_PLAN = "two-stage/problem.toml", "two-stage/paper-plan.csv"
# An optimal plan's jobs may come in another order, and these depend on it.
BY_ORDER = ("schedule", "reliability_if_departing", "cut_off", "ended_by")


def case(function):
    CASES[function.__name__] = function
    return function


def attributes(value, keys):
    """Reads a result through its attributes, which are named like its JSON keys."""
    if isinstance(keys, dict):
        read = value.get if isinstance(value, Mapping) else partial(getattr, value)
        return {key: attributes(read(key), keys[key]) for key in keys}
    if isinstance(keys, list):
        return [attributes(*pair) for pair in zip(value, keys, strict=True)]
    return value


def figures(result, *open_keys, drawn=False):
    found = promised(attributes(result, result.to_dict()), *open_keys, drawn=drawn)
    return found | {"frame": columns(result.to_frame())}


def columns(table):
    return dict.fromkeys(table, OPEN)


def best(problem, **options):
    return figures(sm.plan(problem, **{"replications": 0, "explain": False} | options), *BY_ORDER)


def assessed(problem, *plans, **options):
    return figures(sm.risk(problem, *plans, **{"replications": 5000, "seed": 3} | options))


def command(line):
    """The exit status and standard output."""
    out = io.StringIO()
    with (
        mock.patch("sys.argv", ["selmaint", *line.split()]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            main()
        except SystemExit as stop:
            return stop.code or 0, out.getvalue()
    return 0, out.getvalue()


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def outputs(line, *open_keys, drawn=False, whole=()):
    """A command's status, JSON and files. Of the files not `whole`, only the columns count."""
    status, out = command(f"{line} --json --out out")
    files = {path.name: OPEN for path in sorted(Path("out").iterdir())}
    for path in Path("out").glob("*.csv"):
        header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        files[path.name] = columns(header)
        for place, name in enumerate(header if path.name in whole else ()):
            if not name.endswith("seconds"):
                files[path.name][name] = [cell(row[place]) for row in rows]
    return promised({"exit": status, **json.loads(out), "files": files}, *open_keys, drawn=drawn)


@case
def names_and_arguments():
    def arguments(name):
        given = getattr(sm, name)
        if name.endswith(("Result", "Error", "Warning")):
            return OPEN
        return {
            one.name: {
                "position": place if one.kind is one.POSITIONAL_OR_KEYWORD else OPEN,
                "optional": one.default is not one.empty or OPEN,
            }
            for place, one in enumerate(inspect.signature(given).parameters.values())
            if not one.name.startswith("_")
        }

    return {name: arguments(name) for name in sm.__all__}


@case
def flags():
    names = ("", "init", "plan", "risk", "validate", "frontier", "campaign", "roll", "fit")
    return {
        name: columns(re.findall(r"--[a-z][a-z-]*", command(f"{name} --help")[1])) for name in names
    }


@case
def exit_statuses():
    lines = (
        "--version",
        "init new --example one-component",
        "plan new --no-explain --replications 0",
        "plan two-stage/out-of-reach.toml --replications 0",
        "plan missing.toml",
        f"plan {TWO_STAGE} --formula guess",
        f"plan {TWO_STAGE} --no-such-flag",
        f"risk {TWO_STAGE} inline/plan.csv",
        f"risk {TWO_STAGE} {PAPER_PLAN} --rare --precision 0.1",
        f"validate {TWO_STAGE} {PAPER_PLAN} --formula independent --engine vector",
        "fit no-failures.csv",
    )
    return {line: command(line)[0] for line in lines}


@case
def plan_command():
    options = "--formula exact --time-limit 30 --gap 1e-7 --explain --seed 1 --replications 20000"
    line = f"plan {TWO_STAGE} {options} --engine vector --jobs 1"
    return outputs(line, *BY_ORDER, "proven", drawn=True)


@case
def risk_command():
    line = f"risk {TWO_STAGE} {PAPER_PLAN} written/plan.csv --seed 5 --replications 100000"
    return outputs(line, whole=("summary.csv", "differences.csv", "drivers.csv"))


@case
def validate_command():
    found = outputs(f"validate {TWO_STAGE} {PAPER_PLAN} --seed 2 --replications 500")
    for one in found["checks"]:
        if one["engine"] == "events":
            one["estimate"] = OPEN
    checks = {f"{one['engine']}: {one['name']}": one for one in found["checks"]}
    return found | {"checks": checks}


@case
def frontier_command():
    return outputs(f"frontier {TWO_STAGE}", "schedule", whole=("frontier.csv",))


@case
def campaign_command():
    policies = "--policy repair-failed replace-failed replace-at:20"
    line = f"campaign {TWO_STAGE} --missions 3 {policies} --failure-cost 100 --replications 200"
    return outputs(f"{line} --engine events --seed 1 --jobs 1", drawn=True)


@case
def roll_command():
    line = f"roll {TWO_STAGE} {PAPER_PLAN} --flown 15 --failed P13=9.5 --failed P21"
    return outputs(line, whole=("components.csv",))


@case
def fit_command():
    return outputs("fit records.csv --lifetime all", whole=("fits.csv",))


@case
def plans_of_the_examples():
    nearest = sm.plan("two-stage/out-of-reach.toml", replications=0)
    # Without its break, the proof is quick.
    alone = replace(sm.load("engine-room"), break_=None, goal=sm.Goal(reliability=0.85))
    untimed = sm.plan(alone, replications=0, explain=False)
    return {
        "one-component": best("one-component/problem.toml"),
        "independent": best(Path(TWO_STAGE), formula="independent"),
        "out of reach": [nearest.status, nearest.meets_goal, list(nearest.at_fault)],
        "engine-room": [untimed.status, untimed.cost, untimed.meets_goal],
    }


@case
def engine_room_with_a_written_plan():
    return assessed("engine-room/problem.toml", "written/engine-room-plan.csv")


@case
def inline_tables():
    return [best("inline"), assessed("inline", "inline/plan.csv")]


@case
def odd_headers_and_decimal_commas():
    return [best("odd"), assessed("odd", "odd/plan.tsv")]


@case
def workbook():
    return assessed("workbook", PAPER_PLAN)


@case
def rolled_components():
    return assessed("written", {"P13": "repair", "P21": "level-4", "P11": 8})


@case
def kinds_of_plan():
    problem, rows = sm.load(TWO_STAGE), [("P22", "replace", 1), ("P12", "repair", 1)]
    table = pd.DataFrame(rows, columns=["component", "action", "repairer"])
    found = sm.plan(problem, replications=0, explain=False)
    job = found.schedule[0]
    again = pickle.loads(pickle.dumps(sm.risk(problem, found, replications=0)))
    return [
        assessed(problem, rows, table, {}, replications=0),
        [again.plans[0].cost, found.plan[job.component] == job.action, job.repairer],
        [bool(repr(found)), bool(found._repr_html_())],
    ]


@case
def rare_failures_and_precision():
    problem = replace(sm.load(TWO_STAGE), mission=sm.Normal(0.2, 0.05))
    return [
        assessed(problem, PAPER_PLAN, rare=True),
        assessed(TWO_STAGE, PAPER_PLAN, precision=0.02, replications=10**6, jobs=1),
    ]


@case
def event_engine():
    result = sm.risk(TWO_STAGE, PAPER_PLAN, engine="events", replications=1500, jobs=1)
    log = sm.event_log(TWO_STAGE, PAPER_PLAN, replication=7, seed=0)
    return [figures(result, "ended_by", "cut_off", drawn=True), columns(log)]


@case
def distributions_in_code():
    problem = sm.load(TWO_STAGE)
    lengths = [
        9,
        sm.Fixed(8),
        sm.Normal(9, 3, 2, 14),
        sm.Lognormal(mean=9, sd=2),
        sm.Gamma(9, 2, max=12),
        sm.Weibull(3, 10, min=4),
        sm.Uniform(6, 12),
        sm.Triangular(5, 8, 14),
        sm.Empirical([7, 8, 12]),
        stats.gamma(9, scale=1.1),
        stats.poisson(8, loc=0.5),
    ]

    def outcome(length):
        changed = replace(problem, mission=length, break_=length)
        (one,) = sm.risk(changed, PAPER_PLAN, replications=2000).plans
        simulated = one.simulation.reliability.estimate, one.simulation.on_time.estimate
        return [one.reliability, one.reliability_independent, one.on_time, *simulated]

    return list(map(outcome, lengths))


@case
def problem_in_code():
    overhaul = sm.Action("overhaul", cost=40, time=3, age_factor=0.2, hazard_factor=1.1)
    lives = stats.fisk(4, scale=60), stats.weibull_min(3, 0, 70), sm.Lifetime(shape=2, scale=90)
    pumps = [
        sm.Component(name, "pumps", life, age=age, actions=[overhaul])
        for name, life, age in zip("ABC", lives, (50, 35, 10), strict=True)
    ]
    fan = sm.Component(
        "F", "fan", stats.gamma(6, scale=20), age=40, preventive_cost=9, preventive_time=1
    )
    station = sm.Problem(
        components=[*pumps, fan],
        subsystems=[sm.Subsystem("pumps", needs=2)],
        mission=stats.gamma(9, scale=2),
        break_=sm.Uniform(4, 6),
        work=sm.Work("lognormal", cv=0.3),
        levels=sm.Levels([0.5], [1.1]),
        goal=sm.Goal("min-time", reliability=0.94, on_time=0.8),
        name="Station",
    )
    return [best(station), assessed(station, {"A": "overhaul", "F": "level-2"})]


@case
def data_frames():
    problem, table = sm.load(TWO_STAGE), pd.read_csv("two-stage/components.csv")
    listed = sm.read_components("engine-room/components.csv", "engine-room/actions.csv")
    rolled = sm.roll(problem, PAPER_PLAN, 15, {"P13": 9.5})
    return {
        "older": best(replace(problem, components=table.assign(age=table.age + 1))),
        "actions": {part.id: [own.name for own in part.actions] for part in listed if part.actions},
        "rolled": [[part.id, part.state, part.age] for part in rolled.problem.components],
        "fits": figures(sm.fit(pd.read_csv("records.csv"), lifetimes=["weibull", "gamma"])),
    }


@case
def policies():
    def replace_worn(state):
        worn = (part for part in state.components if part.state == "failed" or part.age > 25)
        return {part.id: "replace" for part in worn}

    own = sm.campaign(TWO_STAGE, 3, {"worn": replace_worn}, replications=100, jobs=1)
    solved = sm.campaign("one-component", 2, ["optimal", "lookahead"], replications=2, jobs=1)
    return [
        figures(own, drawn=True),
        columns(own.by_mission()),
        columns(own.event_log("worn", replication=0)),
        [policy.name for policy in solved.policies],
    ]


@case
def errors_and_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sm.load("odd")
    try:
        sm.Normal(5, -1)
    except sm.InputError as error:
        faults = [[bool(fault.place), bool(fault.message)] for fault in error.faults]
    return [faults, any(issubclass(one.category, sm.InputWarning) for one in caught)]


def outcome_of(name):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.InputWarning)
        with contextlib.chdir(shutil.copytree(HERE / "files", Path(folder, "files"))):
            return json.loads(json.dumps(CASES[name]()))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(outcome_of(name))}" for name in CASES)
    (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
