"""`campaign`: policies compared over many breaks and missions."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

from analytic.model import Problem
from selmaint.arguments import as_problem, check, runner_for
from selmaint.files.text import refusal, warn
from selmaint.findings.campaign import CampaignFindings, PolicyDifference, PolicyFigures
from selmaint.notices import keeps_warnings
from selmaint.plain import Rows, flat, plain
from selmaint.policies import TIME_LIMIT, Rule, as_policy
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.risks import log_table
from selmaint.views.campaign_page import campaign_document
from selmaint.views.document import Document
from simulation.campaign import FIGURES, CampaignEngine, CampaignOutcome

if TYPE_CHECKING:
    import pandas as pd

MOST_MISSIONS = 100_000

PolicyLike = str | Callable[..., Any]


@dataclass(frozen=True, repr=False)
class CampaignResult(CampaignFindings, Result):
    """What `campaign` found. Its attributes are the keys of ``selmaint campaign --json``.

    Attributes
    ----------
    policies : tuple
        For each policy, its `name` and these means over all missions, each an `Estimate`:
        `cost_per_mission`; `mission_success`, the share of missions completed; `on_time`, the share
        of breaks in which all work ended; `delay`, the wait for the last job; `fallback`, the share
        of breaks with no plan found to meet the goal; and `downtime` in a mission and
        `availability`, which are None unless the problem counts downtime. `cut_short` is the number
        of breaks at which a search reached the time limit.
    differences : tuple
        For each pair of policies, the names `first` and `second`, and the first's figures minus
        the second's on the same random numbers. `fallback` and `cut_short` are left out.
    missions : int
        The number of missions in one history.
    replications : int
        The number of histories that were played under each policy.
    failure_cost : float
        What a lost mission was charged.
    seed : int
        The seed of the random numbers.
    seconds : float
        How long the run took.
    partial : bool
        Whether Ctrl-C stopped the run. The figures are then those of the histories that were done.
    time_unit, currency : str or None
        The problem's labels for times and costs; None if it gives none.
    warnings : tuple of str
        The warnings from this run, and from reading the problem.

    Examples
    --------
    >>> import selmaint as sm
    >>> policies = ["replace-failed", "repair-failed"]
    >>> result = sm.campaign(sm.init("ship"), 5, policies, replications=20)
    >>> (difference,) = result.differences
    >>> difference.first, difference.cost_per_mission.low > 0
    ('replace-failed', True)
    """

    def by_mission(self) -> "pd.DataFrame":
        """Gives each policy's figures, mission by mission.

        Returns
        -------
        pandas.DataFrame
            The rows of ``missions.csv``: one for each ``policy`` and ``mission``, counted from 1,
            with each figure and the ends of its 95% interval.

        Examples
        --------
        >>> import selmaint as sm
        >>> result = sm.campaign(sm.init("ship"), 3, "repair-failed", replications=10)
        >>> result.by_mission()["mission"].tolist()
        [1, 2, 3]
        """
        import pandas as pd

        return pd.DataFrame(self._by_mission())

    def event_log(self, policy: str, replication: int = 0) -> "pd.DataFrame":
        """Plays one history again, and lists its events.

        If a search reaches the time limit, it may differ from the history that was counted.

        Parameters
        ----------
        policy : str
            The policy's name, as in `policies`.
        replication : int, default 0
            Which history, counted from 0.

        Returns
        -------
        pandas.DataFrame
            A row for each event, with the columns of `selmaint.event_log`.

        Raises
        ------
        InputError
            If the policy was not in this campaign, or `replication` is not a whole number from 0.

        Examples
        --------
        >>> import selmaint as sm
        >>> result = sm.campaign(sm.init("ship"), 3, "repair-failed", replications=10)
        >>> result.event_log("repair-failed")["mission"].unique().tolist()
        [1, 2, 3]
        """
        check(replication=replication)
        names = [one.name for one in self.policies]
        if policy not in names:
            raise refusal("policy", f"{policy!r} was not in this campaign. Use {', '.join(names)}.")
        return log_table(self._problem, self._engine.event_log(names.index(policy), replication))

    def _tables(self) -> dict[str, Rows]:
        return {
            "summary.csv": [flat(plain(policy)) for policy in self.policies],
            "differences.csv": [flat(plain(difference)) for difference in self.differences],
            "missions.csv": self._by_mission(),
        }

    def _columns(self, name: str) -> tuple[str, ...]:
        return ("first", "second") if name == "differences.csv" and not self.differences else ()

    def _document(self) -> Document:
        return campaign_document(self)


def _named(
    policies: PolicyLike | Iterable[PolicyLike] | Mapping[str, PolicyLike],
) -> dict[str, PolicyLike]:
    if isinstance(policies, Mapping):
        return dict(policies)
    named: dict[str, PolicyLike] = {}
    for number, policy in enumerate(
        [policies] if isinstance(policies, str) or callable(policies) else policies or (), 1
    ):
        name = (
            getattr(policy, "__name__", type(policy).__name__) if callable(policy) else str(policy)
        )
        named[f"{name} ({number})" if name in named else name] = policy
    return named


@keeps_warnings
def campaign(
    problem: Problem | str | os.PathLike[str],
    missions: int,
    policies: PolicyLike | Iterable[PolicyLike] | Mapping[str, PolicyLike] = ("optimal",),
    *,
    failure_cost: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    replications: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> CampaignResult:
    """Compares maintenance policies by simulating many breaks and missions in a row.

    Each history starts with a break, from the problem's state. Every policy meets the same random
    numbers, and every break starts with the whole `stock` on the shelf.

    A mission's cost is that of the work, of repairs in the mission, of downtime at the goal's
    `downtime_cost`, and `failure_cost` if it is lost. Where downtime counts, every mission runs to
    its end, and one with any outage is lost.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    missions : int
        The number of missions in one history, from 1 to 100,000.
    policies : str, callable, or an iterable or mapping of them, default ("optimal",)
        ``"optimal"`` solves the goal at each break, and ``"lookahead"`` also prices what each
        action leaves for later breaks. ``"repair-failed"``, ``"replace-failed"`` and
        ``"replace-at:AGE"`` are rules that ignore the goal's limits. A function takes the state at
        a break, as a `Problem`, and returns a plan. To be repeatable, it must keep nothing between
        calls and draw no random numbers of its own; if it has an argument `rng` with no default, it
        is given a seeded NumPy generator. A mapping names the policies.
    failure_cost : float, optional
        The cost of a lost mission. By default it is the goal's, or else 0.
    time_limit : float, optional
        The seconds for each search by ``"optimal"`` and ``"lookahead"``, 10 by default. If a search
        reaches it, the figures depend on the machine's speed, and a warning says so.
    seed : int, default 0
        The seed of the random numbers.
    replications : int, optional
        The number of histories, 2 or more. By default it is 200, or 30 above 12 components.
    jobs : int, optional
        The number of worker processes; one for every core by default, or with -1. They start only
        for a run with over 3 seconds left.
    scheduler : str, optional
        The address of a Dask scheduler, to simulate on its cluster.
    progress : bool, default False
        Whether to show progress on standard error.

    Returns
    -------
    CampaignResult
        Each policy's simulated figures, and their differences.

    Raises
    ------
    InputError
        If the problem or an argument is wrong, a policy is not known or does not suit the goal, or
        a function returns a wrong plan.
    SimulationError
        If the simulation could not be finished, as when its workers are lost.

    Examples
    --------
    >>> import selmaint as sm
    >>> def replace_worn(state):
    ...     worn = (part for part in state.components if part.state == "failed" or part.age > 25)
    ...     return {part.id: "replace" for part in worn}
    >>> result = sm.campaign(sm.init("ship"), 5, [replace_worn, "repair-failed"], replications=20)
    >>> [policy.name for policy in result.policies]
    ['replace_worn', 'repair-failed']
    """
    check(
        missions=missions,
        failure_cost=0.0 if failure_cost is None else failure_cost,
        time_limit=time_limit,
        seed=seed,
        replications=replications,
        jobs=jobs,
    )
    if missions > MOST_MISSIONS:
        raise refusal(
            "missions", f"{missions:,} is over the limit of {MOST_MISSIONS:,}. Give fewer."
        )
    if replications in (0, 1):
        raise refusal("replications", "a campaign needs 2 or more for its intervals. Give more.")
    problem, named = as_problem(problem), _named(policies)
    if not named:
        raise refusal("policies", "there are none. Give at least one, such as 'optimal'.")
    if failure_cost is None:
        failure_cost = problem.goal.failure_cost or 0.0
    limit = time_limit or TIME_LIMIT
    rules = tuple(as_policy(policy, name, problem, limit) for name, policy in named.items())
    size = len(problem.components)
    quick = all(isinstance(rule, Rule) for rule in rules)
    engine = CampaignEngine(problem, rules, missions, failure_cost, seed, quick)
    started = time.perf_counter()
    with Progress(progress) as shown:
        tally, partial = runner_for(jobs, scheduler, shown).run(
            engine, replications or (200 if size <= 12 else 30)
        )
    if not tally or tally["replications"] < 2:
        raise KeyboardInterrupt
    outcome, numbered = CampaignOutcome(tally, problem), list(enumerate(named))
    figures = tuple(
        PolicyFigures(
            name,
            cut_short=int(tally["cut_short"][n]),
            **{figure: outcome.overall(n, figure) for figure in FIGURES},
            **outcome.outage(n),
        )
        for n, name in numbered
    )
    for one in figures:
        if one.cut_short:
            warn(
                f"policy {one.name!r}",
                f"a search reached the time limit of {limit:g} s at {one.cut_short:,} of "
                f"{missions * outcome.replications:,} breaks, so its plans may not be the best, "
                "and another run may differ. Raise --time-limit.",
            )
    differences = tuple(
        PolicyDifference(
            first,
            second,
            **{figure: outcome.difference(one, other, figure) for figure in FIGURES[:4]},
            **outcome.outage_difference(one, other),
        )
        for (one, first), (other, second) in combinations(numbered, 2)
    )
    seconds = time.perf_counter() - started
    return CampaignResult(
        figures,
        differences,
        missions,
        outcome.replications,
        failure_cost,
        seed,
        seconds,
        partial,
        problem,
        engine,
        outcome,
        time_limit,
    )
