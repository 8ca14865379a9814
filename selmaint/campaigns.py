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
    """The keys of `selmaint campaign --json`. `partial` means that Ctrl-C stopped the run."""

    def by_mission(self) -> "pd.DataFrame":
        """Each policy's figures, mission by mission."""
        import pandas as pd

        return pd.DataFrame(self._by_mission())

    def event_log(self, policy: str, replication: int = 0) -> "pd.DataFrame":
        """The events of one history, numbered from 0, under the policy of this name."""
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
    """Plays `missions` breaks and missions from the problem's state, under each policy.

    A policy is `optimal`, `lookahead`, `repair-failed`, `replace-failed`, `replace-at:AGE`, or a
    function from the state at a break (a `Problem`) to a plan. A mapping names them. Every
    break starts with the problem's whole `stock` on the shelf.

    A mission's cost is that of the work, of repairs in the mission, of downtime at the goal's
    `downtime_cost`, and `failure_cost` if it is lost (the goal's, if not given). Where downtime
    counts, every mission runs to its end, and one with any outage is lost.

    `time_limit` is the seconds for each search by `optimal` and `lookahead` (10 if not given). If a
    search reaches it, the figures depend on the machine's speed, and a warning says so.

    To be repeatable, a function must keep nothing between calls, and draw no random numbers of its
    own. One that needs some takes an argument `rng`, and is given a seeded NumPy generator.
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
