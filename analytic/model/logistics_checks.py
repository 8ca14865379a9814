"""Checks that a problem's jobs and set-ups name only what there is."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from analytic.model.actions import Action
from analytic.model.components import Component
from analytic.model.errors import Checks, Fault, InputError
from analytic.model.logistics import Logistics, Needs, Setup, Trade

_REPLACE = Action("replace", 0, 0, 0)


def check_names(
    trades: Sequence[Trade], crew: int, setups: Sequence[Setup], checks: Checks
) -> None:
    if trades and crew != 1:
        checks.fail("work.crew", "is given beside trades, which have their own people. Remove it.")
    for key, named in (("trades", trades), ("setups", setups)):
        for name, count in Counter(one.name for one in named).items():
            if count > 1:
                checks.fail(f"{key}.{name}", "is given twice. Keep one.")


def check_needs(
    components: Sequence[Component],
    logistics: Logistics,
    needs_of: Callable[[Component, Action], Needs],
    checks: Checks,
) -> None:
    """Looks up every set-up, and every kind of job in any state of its component."""
    ids = {component.id for component in components}
    for setup in logistics.setups.values():
        own = Checks(f"setups.{setup.name}")
        if setup.name in ids:
            own.fail(None, "has a component's id, and a plan could not tell them apart. Rename it.")
        logistics.of_setup(setup, own)
        checks.faults += own.faults
    for component in components:
        faults = list[Fault]()
        for action in _kinds_of_work(component):
            try:
                needs_of(component, action)
            except InputError as error:
                faults += (_traced_to(action, fault) for fault in error.faults)
        checks.faults += dict.fromkeys(faults)


def _kinds_of_work(component: Component) -> Sequence[Action]:
    """Of the standard actions, `replace` needs all that the others do."""
    if component.actions:
        return component.actions
    prices = (component.repair_cost, component.preventive_cost, component.corrective_cost)
    return [] if prices == (None, None, None) else [_REPLACE]


def _traced_to(action: Action, fault: Fault) -> Fault:
    """Names the action if the faulty cell is its own, and not its component's."""
    if not getattr(action, fault.key or "", None):
        return fault
    place = f"component {fault.component!r}, action {action.name!r}, {fault.key}"
    return replace(fault, place=place, action=(action.name, action.when))
