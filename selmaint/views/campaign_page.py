"""What `campaign` found."""

from collections import Counter
from typing import Any

from selmaint.findings.campaign import CampaignFindings, PolicyFigures
from selmaint.views.document import Document, Plot, Section, Table, Tone
from selmaint.views.style import GREEN, GREY, RED, as_percent, in_full, label, line_of, titled
from selmaint.views.words import (
    amount,
    amount_interval,
    chance_interval,
    count,
    heading,
    listed,
    money,
    percent,
    points_interval,
    price,
    rate,
)
from simulation.estimates import Estimate

_MISSIONS_DRAWN = 20
_COMPONENTS_DRAWN = 40


def trend(result: CampaignFindings) -> Plot:
    def draw(figure: Any) -> None:
        panels, rows = figure.subplots(1, 3), result._by_mission()
        titles = {
            "cost_per_mission": titled("Cost", result._problem.currency),
            **(
                {"availability": "Availability"}
                if result._problem.counts_downtime
                else {"mission_success": "Mission success"}
            ),
            "on_time": "Work ends in the break",
        }
        for axes, (key, title) in zip(panels, titles.items(), strict=True):
            for place, policy in enumerate(result.policies):
                own = [row for row in rows if row["policy"] == policy.name][
                    :: 1 + result.missions // 500
                ]
                missions, middle, low, high = (
                    [row[column] for row in own]
                    for column in ("mission", key, f"{key}_low", f"{key}_high")
                )
                look, marker = line_of(place), "." * (result.missions < 6)
                axes.plot(missions, middle, marker=marker, label=label(policy.name), **look)
                axes.fill_between(missions, low, high, color=look["color"], alpha=0.15, linewidth=0)
            axes.set(title=title, xlabel="Mission")
            axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
            (in_full if key == "cost_per_mission" else as_percent)(axes.yaxis)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)

    return Plot("trend", "Means over all replications, with 95% intervals.", draw, (8, 3.2))


def _history(result: CampaignFindings) -> Plot:
    every = list(result._problem.position)
    drawn = min(len(every), _COMPONENTS_DRAWN)

    def draw(figure: Any) -> None:
        log = result._engine.event_log(0, 0, _MISSIONS_DRAWN)
        events = Counter(event.component for event in log)
        busiest = set(sorted(every, key=lambda name: -events[name])[:drawn])
        names = [name for name in every if name in busiest]
        axes, row = figure.subplots(), {name: place for place, name in enumerate(names)}
        starts, ends = (
            [event.time for event in log if event.event == kind]
            for kind in ("break starts", "mission starts")
        )
        for number, (start, end) in enumerate(zip(starts, ends, strict=True)):
            axes.axvspan(start, end, color=GREY, alpha=0.25, label=None if number else "break")
        for kind, marker, colour in (
            ("job ends", "o", GREEN),
            ("job dropped", "s", "black"),
            ("component fails", "x", RED),
            ("spare fails to start", "+", RED),
            ("spare starts", ">", "black"),
            ("repair ends", "|", GREEN),
        ):
            if own := [
                (event.time, row[event.component])
                for event in log
                if event.event == kind and event.component in row
            ]:
                axes.plot(*zip(*own, strict=True), marker, color=colour, markersize=4, label=kind)
        for kind in ("system fails", "outage starts"):
            if losses := [event.time for event in log if event.event == kind]:
                axes.vlines(losses, -0.5, len(names) - 0.5, color=RED, linewidth=1, label=kind)
        axes.set_yticks(range(len(names)), map(label, names))
        axes.set(xlabel=titled("Time", result._problem.time_unit), ylim=(len(names) - 0.5, -0.5))
        in_full(axes.xaxis)
        axes.grid(axis="y")
        figure.legend(loc="outside lower center", ncols=5)

    shown = count(min(result.missions, _MISSIONS_DRAWN), "mission")
    shown += f", for the {drawn} components with the most events" * (drawn < len(every))
    return Plot(
        "history",
        f"The first replication under {result.policies[0].name}: its first {shown}.",
        draw,
        (8, 1.4 + 0.15 * drawn),
    )


def _verdict(result: CampaignFindings) -> str:
    measure, success, surest_is = (
        ("availability", "availability", "available")
        if result._problem.counts_downtime
        else ("mission_success", "success", "reliable")
    )

    def described(one: PolicyFigures) -> str:
        cost = money(one.cost_per_mission.estimate, result._problem.currency)
        return f"{cost} a mission, {percent(getattr(one, measure).estimate)} {success}"

    def leader(one: PolicyFigures, figure: str) -> str:
        """With the rivals that the paired intervals cannot tell from it."""
        level = [
            pair.first if pair.second == one.name else pair.second
            for pair in result.differences
            if one.name in (pair.first, pair.second)
            and getattr(pair, figure).low <= 0 <= getattr(pair, figure).high
        ]
        return f"({described(one)}{'; level with ' + listed(level) if level else ''})"

    cheapest = min(result.policies, key=lambda one: one.cost_per_mission.estimate)
    surest = max(result.policies, key=lambda one: getattr(one, measure).estimate)
    if not result.differences:
        return f"{cheapest.name} gave {described(cheapest)}"
    if cheapest is surest and leader(cheapest, "cost_per_mission") == leader(surest, measure):
        return f"{cheapest.name} was cheapest and the most {surest_is} {leader(surest, measure)}"
    return (
        f"{cheapest.name} was cheapest {leader(cheapest, 'cost_per_mission')}, and {surest.name} "
        f"the most {surest_is} {leader(surest, measure)}"
    )


def _judged(result: CampaignFindings) -> tuple[str, Tone]:
    """The comparison, and then any reservation about it."""
    goal = result._problem.goal
    targets = {
        "mission_success": goal.reliability,
        "availability": goal.availability,
        "on_time": goal.on_time,
    }

    def is_under(one: PolicyFigures, end: str) -> bool:
        pairs = ((getattr(one, key), target) for key, target in targets.items())
        return any(own and target and getattr(own, end) < target for own, target in pairs)

    short = [one.name for one in result.policies if is_under(one, "high")]
    under = [one.name for one in result.policies if is_under(one, "estimate")]
    text = f"Over {count(result.missions, 'simulated mission')}, {_verdict(result)}."
    if short:
        text += f" On average, a target of the goal is missed by {listed(short)}."
    if unsure := [name for name in under if name not in short]:
        text += f" A target may be missed by {listed(unsure)}, but the run is too short to tell."
    if result.partial:
        text += f" The run is PARTIAL: it stopped at {count(result.replications, 'replication')}."
    if len(short) == len(result.policies):
        return text, "bad"
    return text, "caution" if under or result.partial else "good"


def _outages(result: CampaignFindings) -> list[Section]:
    """Empty unless downtime counts."""
    down = heading("Downtime per mission", result._problem.time_unit)
    rows = [
        (one.name, _between(one.downtime), chance_interval(one.availability))
        for one in result.policies
        if one.downtime and one.availability
    ]
    pairs = [
        (one.first, one.second, _between(one.downtime), points_interval(one.availability))
        for one in result.differences
        if one.downtime and one.availability
    ]
    paired = Table(("First", "Second", down, "Availability, points"), pairs, labels=2)
    return [
        Section("Downtime", [Table(("Policy", down, "Availability"), rows)] if rows else []),
        Section("Downtime, first minus second", [paired] if pairs else []),
    ]


def _cost(result: CampaignFindings, figure: Estimate) -> str:
    dearest = max(one.cost_per_mission.estimate for one in result.policies)
    return f"{price(figure.estimate, dearest)} ± {price(figure.high - figure.estimate, dearest)}"


def _between(figure: Estimate) -> str:
    return f"{amount(figure.estimate)} ({amount(figure.low)} to {amount(figure.high)})"


def campaign_document(result: CampaignFindings) -> Document:
    problem = result._problem
    cost, delay = (
        heading("Cost per mission", problem.currency),
        heading("Mean delay", problem.time_unit),
    )
    rows = [
        (
            one.name,
            _cost(result, one.cost_per_mission),
            chance_interval(one.mission_success),
            chance_interval(one.on_time),
            amount_interval(one.delay),
        )
        for one in result.policies
    ]
    stopped = "PARTIAL: stopped after " * result.partial
    notes = [
        (
            f"{stopped}{count(result.replications, 'replication')} of "
            f"{count(result.missions, 'mission')}, seed {result.seed}; 95% intervals."
        )
    ]
    if (draws := problem.lives.count) > 1:
        notes.append(
            f"Each replication keeps one of the {draws:,} draws as its true lifetimes. The "
            "policies are not told which, and the figures are means over the draws."
        )
    if problem.counts_downtime:
        notes.append("Each mission runs to its end, and is a success if it has no outage.")
    if any(one.mission_repair_cost for one in problem.components):
        notes.append("The cost includes the repairs in the mission.")
    if problem.goal.downtime_cost:
        loss = rate(money(problem.goal.downtime_cost, problem.currency), problem.time_unit)
        notes.append(f"Downtime adds {loss} to the cost.")
    if result.failure_cost:
        loss = money(result.failure_cost, problem.currency)
        notes.append(f"Each lost mission adds {loss} to the cost.")
    if problem.stock:
        notes.append("The shelf is refilled to the problem's stock before each break.")
    notes += [
        (
            f"{one.name} found no plan to meet the goal at {percent(one.fallback.estimate)} of "
            "breaks, and took the nearest that it found."
        )
        for one in result.policies
        if one.fallback.estimate
    ]
    notes += [
        f"{one.name} reached its time limit at {count(one.cut_short, 'break')}, so another run may "
        "differ."
        for one in result.policies
        if one.cut_short
    ]
    pairs = [
        (
            one.first,
            one.second,
            _cost(result, one.cost_per_mission),
            points_interval(one.mission_success),
            points_interval(one.on_time),
        )
        for one in result.differences
    ]
    sections = [
        Section(
            "Policies",
            [
                Table(("Policy", cost, "Mission success", "On time", delay), rows),
                *notes,
            ],
        ),
        Section(
            "First minus second, paired",
            [
                Table(
                    ("First", "Second", cost, "Success, points", "On time, points"),
                    pairs,
                    labels=2,
                )
            ]
            if pairs
            else [],
        ),
        *_outages(result),
        Section("Mission by mission", [trend(result)], page_only=True),
        Section("One history", [_history(result)], page_only=True),
    ]
    options = {
        "missions": result.missions,
        "policy": [one.name for one in result.policies],
        "failure_cost": result.failure_cost,
        "time_limit": result._time_limit,
        "seed": result.seed,
        "replications": result.replications,
    }
    verdict, tone = _judged(result)
    title = problem.name or "Campaign"
    return Document("campaign", title, verdict, tone, sections, options, problem)
