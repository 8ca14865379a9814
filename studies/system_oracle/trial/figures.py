"""Holds the figures of a plan to the oracle's. Each check yields the faults that it finds."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from studies.system_oracle.description import Block, Goal, System
from studies.system_oracle.enumeration import CHANCE_ERROR, POSSIBLY, SURELY, Figures, risk
from studies.system_oracle.lives import Life, after
from studies.system_oracle.states import States
from studies.system_oracle.trial.translation import name_of, tasks_of

_NEGLIGIBLE = 1e-13  # a chance that was found as a difference


def counts_downtime(system: System, goal: Goal) -> bool:
    stated = goal.availability is not None or goal.downtime_cost is not None
    return system.has_repairs or stated or goal.objective == "max-availability"


_LEAST_ERROR = 1e-25 * CHANCE_ERROR  # the formulas promise their digits down to a chance of 1e-25


def differs(name: str, shown: Any, true: float | None, margin: float = 0.0) -> Iterator[str]:
    """A figure that is None must be shown as None."""
    if shown is None or true is None:
        same = shown is true
    else:
        same = math.isclose(shown, true, rel_tol=CHANCE_ERROR, abs_tol=max(margin, _LEAST_ERROR))
    if not same:
        yield f"{name} is {shown!r}, and not {true if true is None else float(true)!r}"


def wrong_figures(shown: Any, plan: int, goal: Goal, figures: Figures) -> Iterator[str]:
    """`shown` is an assessment, the result of `plan`, or a point of a frontier."""
    system = figures.system
    yield from differs("cost", shown.cost, figures.cost[plan])
    yield from differs("expected_time", shown.expected_time, figures.time[plan])
    fails = None if system.has_repairs else figures.fails[plan]
    yield from differs("failure_probability", shown.failure_probability, fails)
    works = None if fails is None else 1 - fails
    yield from differs("reliability", shown.reliability, works, CHANCE_ERROR * (fails or 0))
    if system.has_mended_standby:
        return
    is_timed = counts_downtime(system, goal)
    downtime, lost = figures.downtime[plan], figures.unavailable[plan]
    yield from differs("downtime", shown.downtime, downtime if is_timed else None)
    available = 1 - lost if is_timed else None
    yield from differs("availability", shown.availability, available, CHANCE_ERROR * lost)
    yield from differs("repair cost", shown.mission_repair_cost or 0, figures.repair_cost[plan])
    is_priced = goal.failure_cost is not None or goal.downtime_cost is not None
    has_total = is_priced or system.has_repairs or goal.objective == "min-total-cost"
    total = figures.total_cost(goal)[plan] if has_total else None
    yield from differs("total_cost", shown.total_cost, total)


def wrongly_missed(shown: Any, plan: int, goal: Goal, figures: Figures) -> Iterator[str]:
    """Whether a plan is on time is left out: that turns on how its jobs were shared."""
    possibly = figures.kept_limits(goal, POSSIBLY)
    for name, surely in figures.kept_limits(goal, SURELY).items():
        is_wrong = surely[plan] if name in shown.missed else not possibly[name][plan]
        if is_wrong and name != "on_time":
            yield f"missed is {shown.missed}, which is wrong about {name}"


def _lives(system: System, plan: int) -> list[list[Life]]:
    return [[after(*pair)] for pair in zip(system.parts, tasks_of(system, plan), strict=True)]


def wrong_importances(shown: Any, plan: int, goal: Goal, figures: Figures) -> Iterator[str]:
    """By working the plan out again, with each part down throughout and then never failing."""
    system, is_timed = figures.system, counts_downtime(figures.system, goal)
    lives, lost = _lives(system, plan), (figures.unavailable if is_timed else figures.fails)[plan]
    listed, saved = {one.component: one for one in shown.importance}, {}
    for number, (life,) in enumerate(lives):
        never = life._replace(working=True, hazard_factor=0.0)
        always = life._replace(working=False, part=replace(life.part, mttr=None, repair_cost=0.0))
        changed = risk(
            system, figures.timeline, [*lives[:number], [always, never], *lives[number + 1 :]]
        )
        if_down, if_up = changed.unavailable if is_timed else changed.fails
        name, saved[name_of(number)] = name_of(number), (lost - if_up) / lost
        if name not in listed:
            yield f"{name} has no importance"
            return
        one, margin = listed[name], CHANCE_ERROR * if_down
        yield from differs(f"{name}'s importance", one.importance, if_down - if_up, margin)
        yield from differs(f"{name}'s criticality", one.criticality, saved[name], CHANCE_ERROR)
    if (total := sum(saved.values())) > 1e-6:
        for name, one in listed.items():
            yield from differs(f"{name}'s share", one.share, saved[name] / total, 1e-7 / total)


def wrong_groups(shown: Any, plan: int, goal: Goal, figures: Figures) -> Iterator[str]:
    system, timeline = figures.system, figures.timeline
    states = States(system, timeline, _lives(system, plan))
    weights = timeline.at_end
    if counts_downtime(system, goal):
        weights = timeline.throughout / timeline.mean_length
    blocks: dict[str, Block] = {block.name: block for block in system.blocks}
    for group in shown.groups:
        block = blocks[group.name]
        members = {name_of(one): one for one in (*block.members, *block.spares)}
        if sorted(members) != sorted(unit.name for unit in group.units) or block.waits:
            yield f"{group.name} lists {group.units}"
            continue
        for unit in group.units:
            works = 1 - (states.down(members[unit.name]) @ weights).item()
            yield from differs(f"{unit.name}'s chance", unit.chance, works, CHANCE_ERROR)
        counts = states.counts(list(members.values()), len(members))
        for count, (chance, true) in enumerate(zip(group.counts, counts, strict=True)):
            label = f"the chance that {count} of {group.name} work"
            yield from differs(label, chance, (true @ weights).item(), _NEGLIGIBLE)
