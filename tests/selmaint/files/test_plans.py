"""Plans that name people and set-ups."""

import json
import random
from dataclasses import replace

import pandas as pd
import pytest

import selmaint as sm
from analytic.model import SETUP
from selmaint.files.plans import as_plan
from selmaint.files.writing import csv_bytes
from selmaint.plain import plain
from selmaint.schedules import plan_rows, schedule_keys

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")

TYPED = """component,action,repairer,people,start,end
Open-Column,Set-up,,mech-3; mech-2,7,7
C-101,clean,3,"MECH-3, mech-1",,
P-102A,replace,2,,,
F-102A,replace,,,,
"""


def read(folder, text):
    (folder / "plan.csv").write_text(text)
    return as_plan(sm.load("."), "plan.csv")


def lists(plan):
    return {str(who): [one.name for one in work] for who, work in plan.by_person().items()}


def random_plan(problem, seed):
    """With people drawn at random, and set-ups anywhere above their first job."""
    rng, trades = random.Random(seed), problem.logistics.trades

    def people(needs):
        return [
            f"{trade}-{number + 1}"
            for trade, count in needs.team
            for number in rng.sample(range(trades[trade].people), count)
        ]

    rows = []
    for name in problem.precedence.in_order(rng.sample(list(problem.position), 9)):
        index = problem.position[name]
        action = rng.choice(problem.offers(index)[1:])
        needs = problem.needs(problem.components[index], action)
        for setup in needs.setups:
            if setup not in [row[0] for row in rows]:
                row = setup, SETUP, people(problem.logistics.setup_needs[setup])
                rows.insert(rng.randint(0, len(rows)), row)
        rows.append((name, action.name, people(needs)))
    return problem.make_plan(rows)


def test_people_and_set_ups_are_read(shutdown):
    assert lists(read(shutdown, TYPED)) == {
        "elec-1": ["lock-out", "F-102A"],
        "mech-1": ["C-101"],
        "mech-2": ["open-column", "P-102A", "F-102A"],
        "mech-3": ["open-column", "C-101"],
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("clean,3", "clean,1", "row 3, column repairer: .*1 disagrees with the people"),
        ("mech-1", "mech-9", "row 3, column people: .*is nobody here"),
        ("mech-1", "elec-1", "row 3, column people: .*it takes 2 mech"),
        ("Set-up", "replace", "row 2, column action: .*not for a set-up"),
        (
            "C-101,",
            "D-101,replace,1,,,\nC-101,",
            "row 3, column component: 'D-101' is in a deadlock",
        ),
    ],
)
def test_faults_name_their_row(shutdown, old, new, message):
    with pytest.raises(sm.InputError, match=message):
        read(shutdown, TYPED.replace(old, new))


def test_without_logistics_people_are_not_read(folder):
    with pytest.warns(sm.InputWarning, match="not read: 'people'"):
        (job,) = read(folder, "component,action,repairer,people\nP11,replace,1,Ann\n").jobs
    assert job.repairer == 1


@pytest.mark.parametrize("seed", range(25))
def test_every_form_reads_back_as_the_same_work(shutdown, seed):
    problem = sm.load(".")
    plan = random_plan(problem, seed)
    (shutdown / "plan.csv").write_bytes(csv_bytes(plan_rows(problem, plan)))
    assert as_plan(problem, "plan.csv") == as_plan(problem, pd.read_csv("plan.csv")) == plan
    assert as_plan(problem, plan) == plan
    again = as_plan(problem, json.loads(json.dumps(plain(schedule_keys(problem, plan)))))
    assert (again.jobs, again.setups, lists(again)) == (plan.jobs, plan.setups, lists(plan))


def test_a_result_keeps_its_people(shutdown):
    problem = sm.load(".")
    plan = random_plan(problem, 3)
    (result,) = sm.risk(problem, plan, replications=0).plans
    assert as_plan(problem, result) == plan
    for rows in (result.schedule, plain(result.schedule)):
        assert [job.people for job in as_plan(problem, rows).jobs] == [
            job.people for job in plan.jobs
        ]
    edited = plain(result.schedule)
    edited[0]["repairer"] += 1
    with pytest.raises(sm.InputError, match="disagrees"):
        as_plan(problem, edited)


def test_a_plan_for_a_crew_fits_the_same_problem_with_a_trade(folder):
    crew = replace(sm.load("."), work=sm.Work("fixed", crew=2))
    plan = crew.make_plan([("P11", "replace", 2)])
    traded = replace(crew, work=sm.Work("fixed"), trades=[sm.Trade("mech", people=2)])
    assert lists(as_plan(traded, plan)) == {"mech-2": ["P11"]}
