"""Random breaks and goals whose limits bind, many of them right at the best plan's own figures."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from studies.oracle.description import Length
from studies.oracle.lengths import chance_of_lasting
from studies.oracle.systems import log_uniform, pick
from studies.stop_oracle.description import Stop
from studies.stop_oracle.draws import clock_time
from studies.stop_oracle.enumeration import Scopes, Timetable
from studies.stop_oracle.projects import project_of
from studies.stop_oracle.shortest import shortest_finish
from studies.stop_oracle.stops import draw_break


def draw_goal(rng: Generator, stop: Stop, seed: int) -> tuple[Stop, Timetable, bool]:
    """The stop with a break and a goal, and whether its limits were set close to a plan's."""
    scopes = Scopes(stop)
    timetable = Timetable(_with_break(rng, stop, scopes), scopes, seed)
    stop = _with_limits(rng, timetable)
    if (best := timetable.best(stop.system)) is None or rng.random() < 0.4:
        return stop, timetable, False
    close = _close_in_time(rng, _close_in_sums(rng, stop, scopes, best), timetable, best)
    if close.system.break_ != stop.system.break_:
        timetable = Timetable(close, scopes, seed)
    return close, timetable, close != stop


def _with_break(rng: Generator, stop: Stop, scopes: Scopes) -> Stop:
    """About as long as one of the more reliable scopes takes."""
    if rng.random() < 0.03:
        return stop
    ranked = scopes.best_first(replace(stop.system, objective="max-reliability"))
    project = project_of(stop, scopes.choices(ranked[int(len(ranked) * rng.uniform(0, 0.6) ** 2)]))
    factor = rng.uniform(0.7, 1.05) if stop.has_fixed_times else rng.uniform(0.9, 1.4)
    working = max(shortest_finish(project) * factor, 1)
    mean = round(float(clock_time(stop, np.array(working))), pick(rng, 0, 1, 9))
    on_time = pick(rng, 0.3, 0.5, 0.8, 0.9, 0.95, 0.99)
    return stop.changed(break_=draw_break(rng, mean), on_time=on_time)


def _with_limits(rng: Generator, timetable: Timetable) -> Stop:
    """Only a limit on reliability near the most that can be had presses on the break."""
    stop, scopes = timetable.stop.changed(objective="max-reliability"), timetable.scopes
    if rng.random() < 0.3 or stop.system.break_ is None:
        budget = np.quantile(scopes.costs, rng.uniform(0.3, 0.95), method="lower")
        stop = stop.changed(budget=float(budget))
    objective = pick(rng, "min-cost", "min-cost", "max-reliability", "max-reliability", "min-time")
    if objective == "max-reliability" and rng.random() < 0.8:
        return stop
    top = timetable.best(stop.system)
    fails = 0.5 if top is None else float(scopes.fails.value[top])
    fails *= pick(rng, 0.98, *[1 + log_uniform(rng, 1e-3, 0.6)] * 5)
    return stop.changed(objective=objective, reliability=max(1 - fails, 1e-6))


def _offset(rng: Generator, least: float) -> float:
    """Positive if the plan is to keep the limit."""
    return pick(rng, 1, -1) * log_uniform(rng, least, 1e-6)


def _close_in_sums(rng: Generator, stop: Stop, scopes: Scopes, scope: int) -> Stop:
    fails = float(scopes.fails.value[scope])
    if stop.system.reliability and fails < 0.99 and rng.random() < 0.4:
        stop = stop.changed(reliability=1 - fails - min(fails, 1 - fails) * _offset(rng, 3e-9))
    if stop.system.budget is not None and rng.random() < 0.5:
        share = pick(rng, 0, _offset(rng, 1e-10))
        stop = stop.changed(budget=float(scopes.costs[scope]) * (1 + share))
    return stop


def _close_in_time(rng: Generator, stop: Stop, timetable: Timetable, scope: int) -> Stop:
    break_, project = stop.system.break_, timetable.project(scope)
    if break_ is None:
        return stop
    if not project.is_fixed:
        return stop.changed(on_time=timetable.chance(scope))
    end = clock_time(stop, np.array(shortest_finish(project)))
    if not end or not stop.has_fixed_times:
        return stop
    if break_.family == "listed":
        share = pick(rng, 0, _offset(rng, 1e-10), _offset(rng, 1e-10))
        return stop.changed(break_=Length("listed", (float(end) * (1 + share),)))
    chance = float(chance_of_lasting(break_, end))
    return stop.changed(on_time=chance - _offset(rng, 1e-8)) if chance < 0.999 else stop
