"""A component with a `quantity` stands for so many copies, and its id for all of them."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from analytic.model import Component, Fault, InputError, Subsystem
from analytic.model.problem import MOST_COMPONENTS

_MOST_LINKS = 2_000_000  # each copy follows each copy, so `after` grows with the square


@dataclass(frozen=True)
class Copies:
    """`ids` has the copies of each component that had a quantity above 1.

    `declared` has each subsystem as it was given, by its form with the copies spelt out. A changed
    problem starts from that again, so that it follows a new quantity.
    """

    ids: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    declared: Mapping[Subsystem, Subsystem] = field(default_factory=dict)

    def describe(self, name: str) -> str:
        return f"stands for the copies {self.ids[name][0]} to {self.ids[name][-1]}"

    def spelt_out(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(one for name in names for one in self.ids.get(name, [name])))

    def as_given(self, faults: Iterable[Fault]) -> list[Fault]:
        """A fault that all copies have is one fault, of the component that was given."""
        origin = {one: name for name, own in self.ids.items() for one in own}
        found: dict[object, Fault] = {}
        for number, fault in enumerate(faults):
            if name := origin.get(fault.component or ""):
                place = fault.place.replace(repr(fault.component), repr(name), 1)
                found.setdefault(
                    (name, fault.key, fault.action), replace(fault, place=place, component=name)
                )
            else:
                found[number] = fault
        return list(found.values())


def with_copies(
    components: Sequence[Component], subsystems: Sequence[Subsystem], earlier: Copies
) -> tuple[Sequence[Component], Sequence[Subsystem], Copies]:
    """`earlier` are the copies of the problem that these parts were taken from."""
    if not earlier.ids and all(part.quantity is None for part in components):
        return components, subsystems, earlier
    given = {part.id for part in components}
    kept = {
        name: left
        for name, own in earlier.ids.items()
        if name not in given and (left := tuple(filter(given.__contains__, own)))
    }
    copies = Copies(kept | _new_ids(components, given))
    _check_links(components, copies)
    made = [one for part in components for one in _copies_of(part, copies)]
    homes = {part.id: part.subsystem for part in components}
    groups = {*homes.values(), *(one.name for one in subsystems)}
    known = given | groups | copies.ids.keys()
    # A subsystem goes back to its earlier form only while all that this names is still there.
    earlier_forms = [earlier.declared.get(one, one) for one in subsystems]
    declared = [
        form if known.issuperset(form.named) else one
        for form, one in zip(earlier_forms, subsystems, strict=True)
    ]
    homes |= {name: homes[own[0]] for name, own in kept.items()}
    spelt = [_with_copies_named(one, copies, groups, homes) for one in declared]
    return made, spelt, replace(copies, declared=dict(zip(spelt, declared, strict=True)))


def _fault(part: Component, key: str, message: str) -> Fault:
    return Fault(f"component {part.id!r}, {key}", message, key, part.id)


def _new_ids(components: Sequence[Component], given: set[str]) -> dict[str, tuple[str, ...]]:
    counts = [int(part.quantity or 1) for part in components]
    if sum(counts) > max(MOST_COMPONENTS, len(counts)):
        message = f"makes {sum(counts):,} components in all; the limit is {MOST_COMPONENTS:,}"
        largest = components[counts.index(max(counts))]
        raise InputError([_fault(largest, "quantity", f"{message}. Split the system.")])
    ids, faults = {}, []
    groups = {part.subsystem for part in components}
    for part, count in zip(components, counts, strict=True):
        if count > 1:
            ids[part.id] = tuple(f"{part.id}-{number + 1}" for number in range(count))
            if taken := next((one for one in ids[part.id] if one in given or one in groups), None):
                owner = "another component" if taken in given else "a subsystem"
                message = f"would name a copy {taken!r}, as {owner} is named. Rename one."
                faults.append(_fault(part, "quantity", message))
    if faults:
        raise InputError(faults)
    return ids


def _check_links(components: Sequence[Component], copies: Copies) -> None:
    links = 0
    for part in components:
        links += int(part.quantity or 1) * sum(len(copies.ids.get(n, ())) for n in part.after)
        if links > _MOST_LINKS:
            message = f"makes over {_MOST_LINKS:,} links between copies, the limit. Use a set-up."
            raise InputError([_fault(part, "after", message)])


def _copies_of(part: Component, copies: Copies) -> list[Component]:
    """They are not checked again, since they differ from a sound component only in names."""
    after = copies.spelt_out(part.after)
    if part.quantity is None and after == part.after:
        return [part]
    names = copies.ids[part.id] if (part.quantity or 1) > 1 else [part.id]
    made = [copy.copy(part) for _ in names]
    for one, name in zip(made, names, strict=True):
        vars(one).update(id=name, after=after, quantity=None)
    return made


def _with_copies_named(
    subsystem: Subsystem, copies: Copies, groups: set[str], homes: Mapping[str, str]
) -> Subsystem:
    # As everywhere, a name means a subsystem before it means another subsystem's component.
    meant = Copies(
        {
            name: copies.ids[name]
            for name in subsystem.named
            if name in copies.ids and (name not in groups or homes[name] == subsystem.name)
        }
    )
    for name in {name for path in subsystem.paths or () for name in path} & meant.ids.keys():
        message = (
            f"{name!r} {meant.describe(name)}, and a path may need all of them or any one. "
            "Name the copies, or put them in a subsystem of their own and name that."
        )
        raise InputError([Fault(f"subsystems.{subsystem.name}, paths", message, "paths")])
    if not meant.ids:
        return subsystem
    members, standby = meant.spelt_out(subsystem.members), meant.spelt_out(subsystem.standby)
    return replace(subsystem, members=members, standby=standby)
