"""From a stop to the product's problem. Needs are spelt in each of the ways that a user may."""

from dataclasses import replace
from typing import Any

from analytic import model
from studies.oracle.trial.translation import as_problem as as_plain_problem
from studies.stop_oracle.description import Needs, Stop, Team


def trade_names(stop: Stop) -> list[str]:
    return ["mech", "elec", "rigger"][: len(stop.trades)] if stop.named_trades else ["crew"]


def _team_cells(stop: Stop, team: Team, counted: bool) -> dict[str, Any]:
    """If `counted`, the numbers are in the trade's own cell."""
    members = [(count, name) for count, name in zip(team, trade_names(stop), strict=True) if count]
    if not members:
        return {}
    if not stop.named_trades:
        return {"people": sum(team)}
    if counted or len(members) > 1:
        return {"trade": " + ".join(f"{count} {name}" for count, name in members)}
    return {"trade": members[0][1], "people": sum(team)}


def _setups(needs: Needs) -> str:
    return "; ".join(f"s{number}" for number in needs.setups)


def _spare(needs: Needs) -> str | None:
    return None if needs.spare is None else f"spare{needs.spare}"


def _overrides(stop: Stop, name: str, own: Needs, usual: Needs) -> dict[str, Any]:
    """An action's cells: only those in which it differs from its component."""
    cells: dict[str, Any] = {}
    if own.team != usual.team:
        trades = {n for team in (own.team, usual.team) for n, count in enumerate(team) if count}
        cells = {"people": sum(own.team)} if len(trades) == 1 else _team_cells(stop, own.team, True)
    if own.setups != usual.setups:
        cells["setup"] = _setups(own) or "none"
    if own.spare != (usual.spare if name == "replace" else None):
        cells["spare"] = _spare(own) or "none"
    return cells


def as_problem(stop: Stop) -> model.Problem:
    plain, components = as_plain_problem(stop.system), []
    for number, (component, needs) in enumerate(zip(plain.components, stop.needs, strict=True)):
        usual = needs[number % len(needs)]
        cells: dict[str, Any] = _team_cells(stop, usual.team, counted=number % 3 == 0) | {
            "after": [f"c{part}" for part in stop.after[number]],
            "setup": _setups(usual),
            "spare": _spare(usual),
            "actions": [
                replace(action, **_overrides(stop, action.name, own, usual))
                for action, own in zip(component.actions, needs, strict=True)
            ],
        }
        components.append(replace(component, **cells))
    trades = [
        model.Trade(name, people=trade.people, rate=trade.rate)
        for name, trade in zip(trade_names(stop), stop.trades, strict=True)
    ]
    setups = [
        model.Setup(
            f"s{n}", cost=cost, time=time, at_once=at_once, **_team_cells(stop, team, False)
        )
        for n, (cost, time, team, at_once) in enumerate(stop.setups)
    ]
    shift, day = stop.shifts or (None, None)
    crew = 1 if stop.named_trades else stop.trades[0].people
    return replace(
        plain,
        components=components,
        work=replace(plain.work, crew=crew, shift=shift, day=day),
        trades=trades if stop.named_trades else [],
        setups=setups,
        stock={f"spare{number}": count for number, count in enumerate(stop.stock)},
    )
