"""The names of a problem's units, for the findings that carry them."""

from dataclasses import dataclass, field


@dataclass(frozen=True, repr=False)
class Labelled:
    """Takes them from the finding's `_problem`. Each is None if the problem gives none."""

    time_unit: str | None = field(init=False, default=None)
    currency: str | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        problem = vars(self)["_problem"]
        vars(self).update(time_unit=problem.time_unit or None, currency=problem.currency or None)
