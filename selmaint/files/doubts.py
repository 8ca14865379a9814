"""What is typed and has no effect, which is most often a slip."""

from collections.abc import Sequence

from analytic.model import Action, Component, Fault, Problem
from analytic.model.logistics import match_name

_REPAIR, _REPLACE = Action("repair", 0, 0, 1), Action("replace", 0, 0, 0)


def doubts(problem: Problem) -> list[Fault]:
    return [*_unused_logistics(problem), *_unread_capacities(problem), *_idle_prices(problem)]


def _work_on(part: Component) -> Sequence[Action]:
    """Actions that between them take all that its work can, in either state."""
    if part.actions:
        return part.actions
    if (part.preventive_cost, part.corrective_cost) != (None, None):
        return [_REPLACE]
    return [_REPAIR] * (part.repair_cost is not None)


def _unused_logistics(problem: Problem) -> list[Fault]:
    """Set-ups and spares that no work would ever take."""
    found, setups, spares = [], set[str](), set[str | None]()
    for part in problem.components:
        needs = [problem.needs(part, action) for action in _work_on(part)]
        own = {one.spare for one in needs}
        setups.update(name for one in needs for name in one.setups)
        spare = part.spare and (match_name(part.spare, problem.stock) or part.spare)
        if spare and spare not in own and (spare in problem.stock or spare.casefold() != "none"):
            if part.actions:
                why = "none of its listed actions, since only one named replace takes it"
                fix = "Put it in the actions table's own spare column."
            else:
                why, fix = (
                    "no work, since no replacement is priced",
                    "Price one, or empty the cell.",
                )
            message = f"{part.spare!r} is used by {why}. {fix}"
            found.append(Fault(f"component {part.id!r}, spare", message, "spare", part.id))
        spares |= own
    for section, key, names, used in (
        ("setups", "setup", problem.logistics.setup_needs, setups),
        ("stock", "spare", problem.stock, spares),
    ):
        message = f"is used by no work. Name it in a {key} column, or remove it."
        found += [Fault(f"{section}.{name}", message) for name in names if name not in used]
    return found


def _unread_capacities(problem: Problem) -> list[Fault]:
    """Only a demand reads a capacity, and only those of its own members."""
    read = {
        member if isinstance(member, int) else member.name
        for gate in problem.structure.gates()
        if gate.demand
        for member in gate.members
    }
    message = "is not read, since no parent has a demand. Give one a demand, or remove it."
    return [
        Fault(f"component {part.id!r}, capacity", message, "capacity", part.id)
        for position, part in enumerate(problem.components)
        if part.capacity is not None and position not in read
    ] + [
        Fault(f"subsystems.{one.name}, capacity", message, "capacity")
        for one in problem.subsystems
        if one.capacity is not None and one.name not in read
    ]


def _idle_prices(problem: Problem) -> list[Fault]:
    """A goal that prices losses and then ignores them, or the reverse."""
    goal = problem.goal
    priced = [key for key in ("failure_cost", "downtime_cost") if getattr(goal, key) is not None]
    if goal.objective == "min-total-cost":
        if priced or any(part.mission_repair_cost for part in problem.components):
            return []
        key = "downtime_cost" if problem.has_repairs else "failure_cost or a downtime_cost"
        message = f"min-total-cost counts only the work, since no loss has a price. Give a {key}."
        return [Fault("goal.objective", message, "objective")]
    message = (
        f"counts in the total cost shown, but {goal.objective} does not choose the work by it. "
        'To do so, set objective = "min-total-cost".'
    )
    limited = goal.reliability is not None or goal.availability is not None
    if goal.objective == "min-cost" and not limited:  # the default, which then does nothing
        return [Fault(f"goal.{key}", message, key) for key in priced]
    return []
