"""`roll`: the next components table, after a real break and a real mission."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import starmap
from pathlib import Path
from typing import Any

from analytic.limits import short_spares
from analytic.model import Condition, Plan, Problem, did_you_mean
from analytic.model.errors import Checks
from selmaint.arguments import as_problem
from selmaint.files.numbers import parse_number
from selmaint.files.saving import component_rows, components_table, problem_files
from selmaint.files.text import read_bytes, refusal, warn
from selmaint.findings.roll import Carried, RollFindings
from selmaint.named_plans import named_plans
from selmaint.notices import keeps_warnings
from selmaint.plain import Names, Rows
from selmaint.problem import Problem as PublicProblem
from selmaint.results import Result
from selmaint.views.document import Document
from selmaint.views.roll_page import roll_document
from simulation.events.replay import Service, spares_service


@dataclass(frozen=True, repr=False)
class RollResult(RollFindings, Result):
    """What `roll` found: the system at the next break.

    `to_frame` gives the next components table, and `write` its file. Where the old problem file
    would no longer fit that table, `write` adds a new one.

    Attributes
    ----------
    problem : Problem
        Ready for the next `plan`, with nothing ``required``. The other attributes are the keys of
        ``selmaint roll --json``.
    flown : float
        The mission's length.
    components : tuple
        Each one's ``id``, the ``action`` done, and its ``state``, ``age`` and ``hazard_factor``.
    stock : mapping of str to int
        The spares that are left.
    time_unit, currency : str or None
        The problem's labels.
    warnings : tuple of str
        Those given while the problem was read and rolled, such as what had to be assumed.

    Examples
    --------
    >>> import selmaint as sm
    >>> later = sm.roll(sm.init("ship"), {}, flown=10)
    >>> sm.save(later.problem, "next").name
    'problem.toml'
    """

    @property
    def problem(self) -> Problem:
        return self._problem

    def to_frame(self) -> Any:
        import pandas as pd

        return pd.DataFrame(component_rows(self._problem))

    def _tables(self) -> dict[str, Rows]:
        return {"components.csv": components_table(self._problem)}

    def _labelled_tables(self) -> dict[str, Rows]:
        """It is the next input, in which the labels would be unknown columns."""
        return self._tables()

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes what `--out` writes, but never over another ``problem.toml``.

        Parameters
        ----------
        folder : path
            It is made if need be.

        Returns
        -------
        list of pathlib.Path
            The files written. The report is the last.

        Raises
        ------
        InputError
            If a file cannot be written, or would replace an input or a different ``problem.toml``.

        Examples
        --------
        >>> import selmaint as sm
        >>> sm.roll(sm.init("ship"), {"P11": "replace"}, 15).write("next")[0].name
        'components.csv'
        """
        old, new = Path(folder, "problem.toml"), self._other_files().get("problem.toml")
        if new and old.is_file() and read_bytes(old) != new:
            raise refusal(old, "would be replaced by the next break's. Choose another folder.")
        return super().write(folder)

    def _other_files(self) -> dict[str, bytes]:
        return problem_files(self._problem) if self._needs_new_file else {}

    def _document(self) -> Document:
        return roll_document(self)


@keeps_warnings
def roll(
    problem: Problem | str | os.PathLike[str],
    plan: Any,
    flown: float,
    failed: Mapping[str, float | None] | Iterable[str] = (),
) -> RollResult:
    """Carries ages, hazard factors and stock through the `plan` that was done and the time `flown`.

    A standby spare ages at its group's pace until failures call on it. Where downtime counts, all
    components age by the time flown, up or down, and one that was left failed and has an ``mttr``
    is taken as mended unless it is named.

    Parameters
    ----------
    problem : Problem or path
        The problem as it stood before the break, or its file.
    plan : path, DataFrame, mapping, rows or PlanResult
        The work that was really done, in any form that `risk` takes.
    flown : float
        How long the mission lasted.
    failed : mapping or iterable of str, optional
        Each component that failed, with its time into the mission. One with no time is taken to
        have failed at the end. Where downtime counts, name those that are down at the end.

    Returns
    -------
    RollResult
        Its `problem` is that of the next break.

    Raises
    ------
    InputError
        If the plan is wrong or uses more spares than are in stock; or if a failure names no
        component, lies outside the mission, or is of one that was never working.

    Examples
    --------
    >>> import selmaint as sm
    >>> problem = sm.load(sm.init("ship"))
    >>> first = problem.components[0].id
    >>> later = sm.roll(problem, {first: "replace"}, flown=50, failed={first: 42})
    >>> later.components[0].state, later.components[0].age
    ('failed', 42.0)
    """
    problem = as_problem(problem)
    plans, sources = named_plans(problem, (plan,))
    if len(plans) != 1:
        raise refusal("plan", f"{len(plans)} plans are given. Give the one that was carried out.")
    (done,) = plans.values()
    times = (
        dict(failed)
        if isinstance(failed, Mapping)
        else dict.fromkeys([failed] if isinstance(failed, str) else failed or ())
    )
    start = dict(zip(problem.position, problem.conditions_after(done), strict=True))
    mended = {one.id for one in problem.components if one.mttr}
    checks = Checks("")
    checks.not_negative("flown", flown)
    _check_spares(problem, done, checks)
    checks.finish()
    for name, time in times.items():
        place = f"failed {name!r}"
        if name not in start:
            checks.fail(
                place,
                f"is not in the problem. Use an id from its table.{did_you_mean(name, start)}",
            )
        elif time is not None and not (start[name].working or name in mended):
            checks.fail(
                place, "had failed before this mission, and the plan left it so. Leave it out."
            )
        elif time is not None and checks.number(place, time) is not None and not 0 <= time <= flown:
            checks.fail(place, f"{time:g} is outside the mission. Give a time from 0 to {flown:g}.")
    checks.finish()
    # When a repair ended is not known, so one that began with the mission is taken as done at once.
    working = [
        condition.working or (name in mended and times.get(name, flown) is not None)
        for name, condition in start.items()
    ]
    failures = {
        problem.position[name]: flown if time is None else time for name, time in times.items()
    }
    spares = spares_service(problem, working, failures, flown) if problem.has_standby else {}
    _warn_of_assumptions(problem, start, times, spares)

    def carried(index: int, name: str) -> Condition:
        _, age, factor = start[name]
        time = flown if problem.counts_downtime else working[index] * failures.get(index, flown)
        if spare := spares.get(index):
            time = spare.ran + spare.factor * (time - spare.ran)
        return Condition(working[index] and name not in times, age + time, factor)

    used = done.spares
    left = {name: count - used.get(name, 0) for name, count in problem.stock.items()}
    # Checked again, as a new problem is.
    later = replace(problem.in_conditions(starmap(carried, enumerate(start))), stock=left)
    vars(later).update(today=None, columns=None)  # they spoke of the old table
    rows = zip(later.components, problem.actions(done), strict=True)
    figures = tuple(
        Carried(part.id, action.name, part.state, part.age, part.hazard_factor)
        for part, action in rows
    )
    return RollResult(
        flown, figures, later, sources, times, Names(left), Names(used), _needs_new_file(problem)
    )


def _needs_new_file(problem: Problem) -> bool:
    """Whether the next components table is wrong alone, or beside the old problem file.

    That file would count spares that are gone, look for the user's headers, and name ids that have
    become copies. Without it, the table would lack its types' lifetimes and draws.
    """
    if not isinstance(problem, PublicProblem):
        return bool(problem.stock or problem.draws)
    kept_there = (problem.stock, problem.lifetimes, problem.draws, problem.columns)
    return any(kept_there) or bool(problem._copies.ids)


def _warn_of_assumptions(
    problem: Problem,
    start: Mapping[str, Condition],
    times: Mapping[str, float | None],
    spares: Mapping[int, Service],
) -> None:
    parts, stops_ageing = problem.components, not problem.counts_downtime
    untimed = [name for name, time in times.items() if time is None and start[name].working]

    def named(names: Iterable[str]) -> str:
        return ", ".join(map(repr, names))

    aged = [name for name in untimed if problem.position[name] not in spares]
    if aged and stops_ageing:
        warn("failed", f"with no time given, {named(aged)} aged by the whole mission.")
    if back := [c.id for c in parts if c.mttr and not (start[c.id].working or c.id in times)]:
        warn(
            "failed",
            f"{named(back)} began the mission failed, and with an mttr, is taken as mended. "
            "Name as failed whatever was still down at the end.",
        )
    guessed = {problem.position[name] for name in untimed}
    if unsure := [parts[n].id for n, one in spares.items() if guessed.intersection(one.beside)]:
        warn(
            "failed",
            f"the age of the standby {named(unsure)} takes each failure with no time to be at the "
            "mission's end. Give the times, as ID=TIME.",
        )
    if unsure := [
        parts[n].id for n, one in spares.items() if any(parts[i].mttr for i in one.beside)
    ]:
        warn(
            "failed",
            f"the age of the standby {named(unsure)} leaves out any running during repairs that "
            "ended in the mission, which roll is not told of. Correct it from the running hours.",
        )


def _check_spares(problem: Problem, done: Plan, checks: Checks) -> None:
    for name in short_spares(problem, done):
        users = [job.component for job in done.jobs if job.spare == name]
        checks.fail(
            f"stock.{name}",
            f"has {problem.stock[name]}, but the plan uses {len(users)}, on "
            f"{', '.join(users[:10])}{' and more' * (len(users) > 10)}. "
            "Raise the stock if more were delivered, or mend the plan.",
        )


def failure_times(problem: Problem, words: Iterable[str]) -> dict[str, float | None]:
    """From the command line's ID=TIME, or ID alone. An id may itself hold an equals sign."""
    times: dict[str, float | None] = {}
    for word in words:
        name, _, time = (
            (word, "", "") if word in problem.position or "=" not in word else word.rpartition("=")
        )
        if name in times:
            raise refusal(f"--failed {word}", f"names {name!r} twice. Give each component once.")
        try:
            times[name] = parse_number(time, None if "," in time else ".") if time else None
        except ValueError as error:
            raise refusal(f"--failed {word}", str(error)) from None
    return times
