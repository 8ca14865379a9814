"""A subsystem as the user declares it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from analytic.model.errors import Checks


def _is_name_list(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)


@dataclass(frozen=True)
class Subsystem:
    """The rule by which a subsystem works, and any members beyond the components that name it.

    A plain parallel group needs none of these: it is made of the components with one `subsystem`.
    Subsystems that are nobody's member stand in series. Give at most one of `needs`, `paths` and
    `demand`.

    Parameters
    ----------
    name : str
        What components and other subsystems call it.
    members : list of str, optional
        More members: subsystems by name, and components by id. A member may have several parents.
        It is then one thing, which fails in all of them at once.
    needs : int or "all", optional
        How many members must work, 1 by default.
    paths : list of lists of str, optional
        It works while every member on some one path does. This states a bridge, or any network.
    demand : float, optional
        It works while the capacities of its working members add up to this.
    capacity : float, optional
        What it gives to a parent's `demand` while it works.
    standby : list of str, optional
        Components that wait, and start in this order when fewer than `needs` members run. Several
        may be listed only if `needs` is 1. It cannot go with `paths`, `demand` or ``needs="all"``.
    standby_factor : float, optional
        The pace at which a waiting member ages: from 0, the default, to 1, as if it ran.
    start_failure : float, optional
        The chance that a start fails, which fails that member. It is 0 by default.

    Raises
    ------
    InputError
        If two rules are given, or a value is out of range or does not go with the others. The
        members' names are checked by the `Problem`.

    Examples
    --------
    >>> import selmaint as sm
    >>> pumps = [sm.Component(name, "pumps", mtbf=1000) for name in "ABC"]
    >>> two_of_three = sm.Subsystem("pumps", needs=2)
    >>> problem = sm.Problem(components=pumps, subsystems=[two_of_three], mission=100)
    >>> sm.evaluate(problem, [{}])["reliability"].round(4).tolist()
    [0.9746]
    """

    name: str
    _: KW_ONLY
    members: Sequence[str] = ()
    needs: int | str | None = None
    paths: Sequence[Sequence[str]] | None = None
    demand: float | None = None
    capacity: float | None = None
    standby: Sequence[str] = ()
    standby_factor: float | None = None
    start_failure: float | None = None

    def __post_init__(self) -> None:
        checks = Checks(f"subsystems.{self.name}")
        checks.text("name", self.name)
        for key in ("members", "standby"):
            names = getattr(self, key)
            if not _is_name_list(names):
                checks.fail(key, 'is not a list of names. Write it as ["A", "B"].')
            elif len(set(names)) < len(names):
                checks.fail(key, "names a member twice. List each one once.")
        self._check_rule(checks)
        self._check_standby(checks)
        checks.finish()
        vars(self).update(members=tuple(self.members), standby=tuple(self.standby))
        if self.paths is not None:
            vars(self)["paths"] = tuple(tuple(path) for path in self.paths)

    def _check_rule(self, checks: Checks) -> None:
        if isinstance(self.needs, str):
            if self.needs != "all":
                checks.fail("needs", f'{self.needs!r} is not known. Give a whole number or "all".')
        elif self.needs is not None:
            checks.count("needs", self.needs)
        if self.paths is not None:
            listed = isinstance(self.paths, list | tuple) and self.paths
            if not listed or not all(_is_name_list(path) and path for path in self.paths):
                fix = 'Write it as [["A", "C"], ["B", "D"]], with no empty list.'
                checks.fail("paths", f"is not a list of lists of names. {fix}")
        if self.demand is not None:
            checks.positive("demand", self.demand)
        if self.capacity is not None:
            checks.not_negative("capacity", self.capacity)
        rules = [key for key in ("needs", "demand", "paths") if getattr(self, key) is not None]
        if len(rules) > 1:
            checks.fail(rules[0], f"cannot go with {rules[-1]}. Keep one of the two.")

    def _check_standby(self, checks: Checks) -> None:
        for key in ("standby_factor", "start_failure"):
            if getattr(self, key) is not None:
                checks.fraction(key, getattr(self, key))
                if not self.standby:
                    fix = 'Name the members that wait, as in standby = ["B"], or remove it.'
                    checks.fail(key, f"has no standby member to apply to. {fix}")
        if not self.standby or not _is_name_list(self.standby):
            return
        for key in ("demand", "paths"):
            if getattr(self, key) is not None:
                fix = "Put the duty and standby members in a subsystem of their own."
                checks.fail("standby", f"cannot go with {key}. {fix}")
        if self.needs == "all":
            fix = "Give the number of members that must run."
            checks.fail("standby", f'leaves none to wait where needs = "all". {fix}')
        elif len(self.standby) > 1 and self.needs not in (None, 1):
            fix = "List one, and take the others as running."
            checks.fail("standby", f"may list several members only where needs = 1. {fix}")

    @property
    def named(self) -> dict[str, str]:
        """Each member that it names, with the key that does so."""
        on_paths = (member for path in self.paths or () for member in path)
        return (
            dict.fromkeys(self.standby, "standby")
            | dict.fromkeys(on_paths, "paths")
            | dict.fromkeys(self.members, "members")
        )
