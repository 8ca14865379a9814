"""The lifetime in a row of the components table."""

from typing import Any

from analytic.model import Fault, InputError, Lifetime
from selmaint.files.headers import needs_upgrade
from selmaint.files.schema import RATES, Schema
from selmaint.files.tables import Table
from selmaint.files.text import refusal, warn
from selmaint.files.type_tables import PARAMETERS

_ANY_LIFE = Lifetime(family="exponential", scale=1)
_RATES = [rate.name for rate in RATES]
_GREEK = {"shape": ("beta", "β"), "scale": ("eta", "η"), "threshold": ("gamma", "\u03b3")}


class LifeReader:
    """Checks that a table's headers can state lifetimes, and then reads each row's."""

    def __init__(self, table: Table, schema: Schema) -> None:
        self.table, self.upgrade, self.warned = table, schema.upgrade, False
        if not {"scale", "lifetime", "mu", "type", *_RATES} & table.headers.keys():
            fix = "Add it, and shape, for the lifetimes" + "; or add mtbf" * (not self.upgrade)
            raise refusal(table.place, f"has no column scale. {fix}.")
        is_greek = {name: table.keys.get(name) in letters for name, letters in _GREEK.items()}
        self.by_gamma = is_greek["threshold"]
        if self.by_gamma and not all(is_greek.values()):
            message = (
                "means a threshold only beside beta and eta, since it is also a name for a shape. "
                "Rename it: threshold, if no part fails before that age."
            )
            place = f"{table.place}, column {table.headers['threshold']!r}"
            raise InputError([Fault(place, message)])

    def take(self, number: int, values: dict[str, Any]) -> Any:
        """Takes the lifetime out of a row's `values`, in the form that `Component` wants.

        That is None where a rate is to make it, and None or a family where its type is to give it.
        """
        table = self.table
        given = {key: values.pop(key) for key in ("lifetime", *PARAMETERS) if key in values}
        if given.get("threshold") == 0:
            del given["threshold"]
        if rates := [rate for rate in _RATES if rate in values]:
            for key, value in given.items():
                if (key, value) not in (("lifetime", "exponential"), ("shape", 1)):
                    message = f"is beside {rates[0]}, which is a whole lifetime."
                    table.fail(number, key, f"{message} Empty one of the two.")
            return None
        if "type" in values and given.keys() <= {"lifetime"}:
            return given.get("lifetime")
        if not given and (ways := [key for key in (*_RATES, "type") if key in table.headers]):
            table.fail(number, ways[0], "is empty. Fill it in, or give a shape and a scale.")
            if "installed" not in values:
                values.setdefault("age", 0.0)  # with a rate filled in, it would need none
            return _ANY_LIFE
        family = given.pop("lifetime", "weibull")
        if not isinstance(family, str):
            for key in given.keys() - {"shape", "scale"}:
                table.fail(number, key, "is beside a distribution, which is a whole lifetime.")
            return family
        if family == "normal" and self.upgrade:
            table.fail(number, "lifetime", f"'normal' {needs_upgrade(self.upgrade)}")
            return _ANY_LIFE
        try:
            life = Lifetime(family=family, **given)
        except InputError as error:
            table.relocate(number, error)
            return _ANY_LIFE  # so that the row's other faults are found too
        if self.by_gamma and life.threshold:
            self._check_gamma(number, life)
        return life

    def _check_gamma(self, number: int, life: Lifetime) -> None:
        """The letter also stands for a gamma life's shape, and for the factor of a repair."""
        fix = "Rename the column: threshold, if no part fails before that age."
        if life.family == "gamma":
            self.table.fail(number, "threshold", f"may be this gamma life's shape. {fix}")
        elif life.threshold <= 1 and not self.warned:
            self.warned = True
            doubt = f"{life.threshold:g} is read as a threshold, but may be meant as a factor"
            warn(self.table.where(number, "threshold"), f"{doubt}. {fix}")
