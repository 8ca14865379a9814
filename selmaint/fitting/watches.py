"""From each part's events to the stretches of time over which its age is known.

A stretch starts when the part is known to be new. Whether that has happened depends only on the
past, so leaving out all that came before does not bias the fit. Taking the part as new on the
log's first day would.
"""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from selmaint.files.dates import elapsed
from selmaint.fitting.events import Part
from selmaint.fitting.lives import merged
from selmaint.fitting.observations import FAILED, RENEWED, SEEN_WORKING, Histories, Observations
from selmaint.fitting.readings import PartAge


class Rules(NamedTuple):
    """`end` is when all parts were last seen; None for each part's last row.

    With `merges`, one part's events on one day, or at one age, are a single event.
    """

    repairs: str
    unit: str | None
    end: datetime | None
    merges: bool


@dataclass
class _Group:
    """One type's `Histories`, as they are gathered. Each stretch counts as an asset there."""

    assets: "array[int]" = field(default_factory=lambda: array("q"))
    ages: "array[float]" = field(default_factory=lambda: array("d"))
    events: "array[int]" = field(default_factory=lambda: array("q"))
    entries: "array[float]" = field(default_factory=lambda: array("d"))

    def start(self, entry: float = 0.0) -> None:
        self.entries.append(entry)

    def add(self, age: float, event: int) -> None:
        stretch = len(self.entries) - 1
        begun = bool(self.assets) and self.assets[-1] == stretch
        if event != SEEN_WORKING or age > (self.ages if begun else self.entries)[-1]:
            self.assets.append(stretch)
            self.ages.append(age)
            self.events.append(event)

    def histories(self, repairs: str) -> Histories:
        assets, events = np.array(self.assets), np.array(self.events)
        return Histories(assets, np.array(self.ages), events, np.array(self.entries), repairs)


class Watches:
    """`counts` says how many orders were treated in each way."""

    def __init__(self, parts: list[Part], rules: Rules) -> None:
        self.rules, self.counts = rules, Counter[str]()
        self._in_service: list[tuple[Part, int | None]] = []  # each with its last stretch
        groups: dict[str, _Group] = defaultdict(_Group)
        for part in parts:
            self._follow(part, groups[part.type])
        self._histories = {name: own.histories(rules.repairs) for name, own in groups.items()}

    def observations(self) -> dict[str, Observations]:
        """Where every failure renews, the histories fall apart into independent lives."""
        if self.rules.repairs != "replace":
            return dict(self._histories)
        found: dict[str, Observations] = {}
        for name, own in self._histories.items():
            rows = np.empty((0, 5))
            if len(own.ages):
                ages, entries, failures, counts = own.lives()[:4]
                rows = np.column_stack([ages, entries, ages, failures, counts])[ages > 0]
            found[name] = merged(rows)
        return found

    def ages(self, age_factors: dict[str, float | None]) -> tuple[PartAge, ...]:
        """Each part's effective age at the end. Imperfect repairs need its type's age factor."""
        ages = {}
        for name, own in self._histories.items():
            factor = age_factors.get(name)
            ages[name] = own.last_ages(factor) if len(own.ages) else own.entries
            if own.repairs == "imperfect" and factor is None and len(own.ages):
                ages[name] = np.where(own.last_ages(0.0) == ages[name], ages[name], np.nan)
        found = []
        for part, stretch in self._in_service:
            age = np.nan if stretch is None else ages[part.type][stretch]
            names = (part.asset, part.type * (part.type != "all"), part.position)
            name = "-".join(filter(None, names)) or part.type
            found.append(PartAge(name, part.type, None if np.isnan(age) else float(f"{age:.12g}")))
        return tuple(found)

    def _visits(self, part: Part) -> Iterator[tuple[Any, set[str]]]:
        """Each time at which the part had events, in order, with the meanings of them all."""
        end, events = self.rules.end, sorted(part.events)
        if not self.rules.merges:
            yield from ((time, {meaning}) for time, meaning in events)
            return
        dated = bool(events) and isinstance(events[0][0], datetime)
        for day, together in groupby(events, lambda event: event[0].date() if dated else event[0]):
            orders = list(together)
            if end and day > end.date():
                self.counts["after_until"] += len(orders)
                continue
            work = [order for order in orders if order[1] != "inspection"]
            self.counts["same_day"] += max(len(work) - 1, 0)
            yield (work or orders)[0][0], {meaning for _, meaning in orders}

    def _follow(self, part: Part, group: _Group) -> None:
        rules, counts = self.rules, self.counts
        origin = time = part.new_at  # of the stretch under way; None while the age is not known
        if origin is not None and rules.end and origin.date() > rules.end.date():
            counts["after_until"] += len(part.events)
            return
        is_gone = False
        if origin is not None:
            group.start(part.entry or 0.0)

        def age_at(moment: Any) -> float:
            return elapsed(origin, moment, rules.unit) if rules.unit else moment - origin

        for time, done in self._visits(part):
            renewed = not done.isdisjoint(("preventive", "installed"))
            failed, taken_off = "corrective" in done, "removed" in done and not renewed
            if origin is None or (failed and time == origin):
                counts["failures_at_unknown_age"] += failed
            elif failed:
                group.add(age_at(time), FAILED)
            if taken_off:
                if origin is not None:
                    group.add(age_at(time), SEEN_WORKING)
                origin = None
            elif origin is not None and renewed:
                group.add(age_at(time), RENEWED)
            elif origin is None and (renewed or (failed and rules.repairs == "replace")):
                origin = time
                group.start()
            # An inspection shows that a part is there, unless it is known to have been removed.
            is_gone = taken_off or (is_gone and done == {"inspection"})
        if origin is not None:
            group.add(age_at(max(rules.end or time, time)), SEEN_WORKING)
        counts["parts_removed"] += is_gone
        if time is not None and not is_gone:
            self._in_service.append((part, None if origin is None else len(group.entries) - 1))
