"""`sweep`: the best plan for every combination of some settings."""

import math
import os
import pickle
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, fields
from functools import partial
from itertools import product
from typing import Any

from analytic.model import InputError, Problem
from analytic.model.numerics import NoConvergence
from selmaint.arguments import as_problem, check
from selmaint.assessment import summary_row
from selmaint.files.text import refusal
from selmaint.findings.plan import PlanFindings
from selmaint.findings.sweep import Case, SweepFindings
from selmaint.notices import keeps_warnings
from selmaint.plain import Names, Rows, plain
from selmaint.planning import plan
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.schedules import plan_rows
from selmaint.signals import Terminated
from selmaint.variants import Setting, changed, settings_for, shown
from selmaint.views.document import Document
from selmaint.views.sweep_page import sweep_document
from selmaint.views.sweep_plot import sweep_image
from simulation.parcels import summary
from simulation.replication import SimulationError
from simulation.separate_tasks import outcomes
from simulation.workers import WorkerLost

MOST_CASES = 10_000
# The keys of a plan's result that hold even without a solution. The others are the nearest plan's.
_OF_THE_SEARCH = ("objective", "formula", "bound", "solve_seconds", "at_fault", "cured_by_lifting")
_OF_THE_SWEEP = ("status", "interrupted", "time_unit", "currency")
_PLAN_KEYS = [
    own.name
    for own in fields(PlanFindings)
    if not own.name.startswith("_") and own.name not in _OF_THE_SWEEP
]
_FIRST_COLUMNS = ("status", "cost", "meets_goal", "reliability", "on_time", "expected_time")
_LAST_COLUMNS = ("bound", "gap", "at_fault", "error")


@dataclass(frozen=True, repr=False, kw_only=True)
class SweepResult(SweepFindings, Result):
    """What `sweep` found. ``to_frame()`` has a row for each case, and ``plot()`` draws them.

    Attributes
    ----------
    settings : mapping
        Each key's values, as they were read.
    cases : tuple
        In order, with the last key changing fastest. Each has its number ``case``, its
        ``settings``, a ``status``, an ``error`` or None, and ``result``: the `PlanResult`, or None
        if the status is ``invalid``, ``failed`` or ``interrupted``. Its ``solution`` is that
        result if the status is ``optimal`` or ``feasible``, and otherwise None.
    interrupted : bool
        Whether Ctrl-C left some cases unsolved.
    time_unit, currency : str or None
        The problem's labels.
    warnings : tuple of str
        Those given while it was made.

    Examples
    --------
    >>> import selmaint as sm
    >>> result = sm.sweep(sm.init("ship"), {"goal.budget": [100]}, replications=0)
    >>> result.cases[0].status, result.cases[0].solution
    ('infeasible', None)
    """

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Returns
        -------
        dict
            Each of its ``cases`` has the keys of `plan`'s JSON. The figures of a case with no
            solution are None.

        Examples
        --------
        >>> import selmaint as sm
        >>> result = sm.sweep(sm.init("ship"), {"goal.reliability": ["0%"]}, replications=0)
        >>> result.to_dict()["cases"][0]["settings"]
        {'goal.reliability': 0}
        """
        shared = ("settings", "interrupted", "time_unit", "currency", "warnings")
        cases = [
            {"case": case.case, "settings": dict(case.settings)} | _figures(case)
            for case in self.cases
        ]
        return {"cases": cases} | {key: plain(getattr(self, key)) for key in shared}

    def _rows(self) -> Rows:
        rows = [
            summary_row(keys) | {"at_fault": ";".join(keys["at_fault"] or ()) or None}
            for keys in map(_figures, self.cases)
        ]
        used = [key for row in rows for key, value in row.items() if value is not None]
        between = (key for key in used if key not in _LAST_COLUMNS)
        columns = dict.fromkeys([*_FIRST_COLUMNS, *between, *_LAST_COLUMNS])
        return [
            {"case": case.case, **case.settings} | {key: row.get(key) for key in columns}
            for case, row in zip(self.cases, rows, strict=True)
        ]

    def _tables(self) -> dict[str, Rows]:
        # Every case has a file, so that an earlier sweep's of the same number cannot pass for its.
        plans = {f"plan-{case.case}.csv": _plan_rows(case) for case in self.cases}
        return {"sweep.csv": self._rows(), **plans}

    def _columns(self, name: str) -> tuple[str, ...]:
        number = name.removeprefix("plan-").removesuffix(".csv")
        unsolved = number.isdigit() and not self.cases[int(number) - 1].solution
        return ("no plan was found",) if unsolved else ()

    def _other_files(self) -> dict[str, bytes]:
        return {"sweep.png": sweep_image(self)}

    def _document(self) -> Document:
        return sweep_document(self)


def _figures(case: Case) -> dict[str, Any]:
    known = _PLAN_KEYS if case.solution else _OF_THE_SEARCH if case.result else ()
    figures = {key: plain(getattr(case.result, key)) for key in known}
    own = {"status": case.status, "error": case.error}
    return own | dict.fromkeys(_PLAN_KEYS) | {"meets_goal": False} | figures


def _plan_rows(case: Case) -> Rows:
    if not (best := case.solution) or not best._assessment:
        return []
    rows = plan_rows(best._problem, best._assessment._plan)
    return rows if best.meets_goal else [row | {"meets_goal": False} for row in rows]


def _checked_grid(problem: Problem, settings: Any) -> dict[Setting, list[Any]]:
    if not isinstance(settings, Mapping) or not settings:
        fix = 'Give each key its values, as in {"break.mean": [7, 8]}.'
        raise refusal("settings", f"{settings!r:.60} names nothing to change. {fix}")
    for key, given in settings.items():
        if isinstance(given, str) and "," in given:  # two values, or one with a decimal comma?
            raise refusal(str(key), f"{given!r} is one piece of text. Give a list of the values.")
    listed = {
        key: list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        for key, given in settings.items()
    }
    grid = dict(zip(settings_for(problem, listed), listed.values(), strict=True))
    if (count := math.prod(map(len, grid.values()))) > MOST_CASES:
        fix = "Give fewer values, or split the sweep."
        raise refusal("settings", f"make {count:,} cases; the limit is {MOST_CASES:,}. {fix}")
    for setting, values in grid.items():
        if not values:
            raise refusal(setting, "has no values. Give at least one.")
        if len({shown(setting, value) for value in values}) < len(values):
            raise refusal(setting, "has the same value twice. Give each once.")
    return grid


def _solved(
    problem: Problem, settings: Sequence[Setting], options: Mapping[str, Any], values: Sequence[Any]
) -> Any:
    """One case. Its simulation stays in its process, since the cases already fill the cores."""
    case = changed(problem, zip(settings, values, strict=True))
    result = plan(case, explain=False, jobs=1, **options)
    if result.interrupted:  # `plan` answers Ctrl-C with its best so far, and the sweep must stop
        raise KeyboardInterrupt
    return _Portable(result)


class _Portable:
    """A result that pickles even if its problem holds a notebook's own distribution."""

    def __init__(self, result: PlanFindings) -> None:
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _unpacked, (cloudpickle.dumps(self.result),)


def _unpacked(result: bytes) -> _Portable:
    return _Portable(pickle.loads(result))


def _case(number: int, settings: Names, outcome: Any) -> Case:
    if outcome is None:
        return Case(number, settings, "interrupted")
    if isinstance(outcome, _Portable):
        return Case(number, settings, outcome.result.status, result=outcome.result)
    if isinstance(outcome, InputError):
        return Case(number, settings, "invalid", " ".join(str(outcome).splitlines()))
    if isinstance(outcome, WorkerLost | SimulationError | NoConvergence):
        return Case(number, settings, "failed", str(outcome))
    fix = "Plan this case alone to see the traceback."
    return Case(number, settings, "failed", f"{summary(outcome)}. {fix}")


@keeps_warnings
def sweep(
    problem: Problem | str | os.PathLike[str],
    settings: Mapping[str, Iterable[Any]],
    *,
    formula: str = "exact",
    time_limit: float | None = None,
    gap: float = 1e-6,
    seed: int = 0,
    replications: int | None = None,
    engine: str = "vector",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> SweepResult:
    """Finds the best plan for every combination of some settings.

    Each case is what `plan` gives for the changed problem, without the explanation. A case that is
    invalid, fails or kills its worker is marked, and costs no other. Ctrl-C returns the cases that
    have finished.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    settings : mapping
        Values for keys of the problem file: ``goal.KEY``, ``mission.KEY``, ``break.KEY``,
        ``work.KEY``, ``trades.NAME.KEY``, ``setups.NAME.KEY``, ``stock.NAME``,
        ``subsystems.NAME.KEY`` or ``components.ID.COLUMN``. Text such as ``"82%"`` is read as in
        the file, and None leaves the key out.
    formula : {"exact", "independent"}
        The formula for reliability.
    time_limit : float, optional
        Seconds for each case's search; 60 by default.
    gap : float
        The relative gap that counts as proven.
    seed : int
        Every case is simulated with this seed.
    replications : int, optional
        For each case's simulation. 0 skips it, and the default depends on the system's size.
    engine : {"vector", "events"}
        The simulator.
    jobs : int, optional
        How many cases are solved at once, each on a worker process; by default, one a core. With
        1, they are solved in this process.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then solve the cases.
    progress : bool
        Whether to count the finished cases on standard error.

    Returns
    -------
    SweepResult
        Where no time limit is reached, its figures do not depend on `jobs` or `scheduler`.

    Raises
    ------
    InputError
        Before any work: if the problem, a key or an option is wrong, if there are over 10,000
        cases, or if the cluster cannot be used.

    Examples
    --------
    >>> import selmaint as sm
    >>> targets = {"goal.reliability": ["82%", "99%"]}
    >>> table = sm.sweep(sm.init("ship"), targets, replications=0, jobs=1).to_frame()
    >>> table[["goal.reliability", "status", "cost"]].round(2)
       goal.reliability      status    cost
    0              0.82     optimal  194.44
    1              0.99  infeasible     NaN
    """
    options = {
        "formula": formula,
        "time_limit": time_limit,
        "gap": gap,
        "seed": seed,
        "replications": replications,
        "engine": engine,
    }
    check(**options, jobs=jobs)
    problem = as_problem(problem)
    grid = _checked_grid(problem, settings)
    tasks = list(product(*grid.values()))
    work, finished = partial(_solved, problem, list(grid), options), dict[int, Any]()
    stop: BaseException | None = None
    try:
        with Progress(progress) as line, closing(outcomes(work, tasks, jobs, scheduler)) as coming:
            for position, outcome in coming:
                finished[position] = outcome
                line.say(f"solving: {len(finished):,} of {len(tasks):,} cases done")
    except (KeyboardInterrupt, Terminated) as signal:
        stop = signal
    read = Names({str(key): tuple(shown(key, one) for one in own) for key, own in grid.items()})
    cases = tuple(
        _case(position + 1, Names(zip(read, values, strict=True)), finished.get(position))
        for position, values in enumerate(product(*read.values()))
    )
    return SweepResult(
        settings=read,
        cases=cases,
        interrupted=stop is not None,
        warnings=tuple(one for case in cases for one in getattr(case.result, "warnings", ())),
        _problem=problem,
        _options=options,
        _terminated=isinstance(stop, Terminated),
    )
