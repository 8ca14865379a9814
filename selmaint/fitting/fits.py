"""`fit`: lifetimes for each group of failure records."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from typing import TYPE_CHECKING, Any

from analytic.model.draws import MOST_DRAWS
from analytic.model.errors import Checks
from selmaint.files.schema import FAMILIES, fold
from selmaint.files.sources import source_of
from selmaint.files.tables import is_path
from selmaint.files.text import warn
from selmaint.findings.fit import Draws, Fit, FitFindings, Unfitted
from selmaint.fitting.likelihood import Fitted, fit_family
from selmaint.fitting.observations import NoFit, Observations
from selmaint.fitting.options import Options, checked_options
from selmaint.fitting.posterior import posterior_draws
from selmaint.fitting.readings import PartAge
from selmaint.fitting.records import Read, read_records
from selmaint.notices import keeps_warnings
from selmaint.plain import Rows, plain
from selmaint.results import Result
from selmaint.views.document import Document
from selmaint.views.fit_page import fit_document
from selmaint.views.words import count

if TYPE_CHECKING:
    import pandas as pd

_FAMILIES = ("weibull", "exponential", "lognormal", "gamma")
_FEW_FAILURES = 5
_HEADERS = {
    "fits.csv": tuple(Fit.__dataclass_fields__),
    "draws.csv": ("draw", "type", "shape", "scale", "lifetime"),
    "ages.csv": tuple(PartAge.__dataclass_fields__),
}


@dataclass(frozen=True, repr=False)
class FitResult(FitFindings, Result):
    """The keys of `selmaint fit --json`."""

    def draws_frame(self) -> "pd.DataFrame":
        """The rows of draws.csv; none unless `fit` was given `draws`."""
        return self._frame("draws.csv")

    def ages_frame(self) -> "pd.DataFrame":
        """The rows of ages.csv: each part at the end of a log or of its history."""
        return self._frame("ages.csv")

    def _frame(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._rows(name), columns=self._columns(name))

    def _rows(self, name: str) -> Rows:
        if name == "ages.csv":
            return plain(self.ages)
        drawn = (
            dict(zip(_HEADERS[name], (number, one.type, *values, one.lifetime), strict=True))
            for one in self._draws
            for number, values in enumerate(zip(one.shapes, one.scales, strict=True), 1)
        )
        rows = plain(self.fits) if name == "fits.csv" else drawn
        return [row | self._unit() for row in rows]

    def _unit(self) -> dict[str, str]:
        """A problem in another unit can then refuse the table."""
        return {"time_unit": self.read.unit} if self.read and self.read.unit else {}

    def _tables(self) -> dict[str, Rows]:
        wanted = {"fits.csv": True, "draws.csv": self._draws, "ages.csv": self.ages}
        return {name: self._rows(name) for name in wanted if wanted[name]}

    def _columns(self, name: str) -> tuple[str, ...]:
        return (*_HEADERS[name], *(() if name == "ages.csv" else self._unit()))

    def _document(self) -> Document:
        return fit_document(self)


@keeps_warnings
def fit(
    records: Any,
    lifetimes: str | Iterable[str] = "weibull",
    *,
    failed_when: str | float | bool | None = None,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
    until: str | date | None = None,
    day_first: bool | None = None,
    repairs: str | None = None,
    orders: Mapping[str, str] | None = None,
    shape: float | None = None,
    draws: int | None = None,
    seed: int = 0,
) -> FitResult:
    """Fits lifetimes by maximum likelihood, to failure records or a work-order log.

    `records` is a file, a DataFrame, or a list of failure times. `lifetimes` names families, or is
    "all". `failed_when` is the state that means a failure, `columns` gives your own header for a
    column, and `orders` says what your codes of work mean, as in {"PM01": "corrective"}.
    Dates need a `unit`; `until` is when the records end. `repairs` is what a failure's repair does:
    "replace", "minimal" or "imperfect". `shape` is a known shape. `draws` asks for that many
    equally likely values of the true parameters. `states` and `read` tell what was read.
    """
    checks = Checks("")
    families = _families(checks, lifetimes)
    options = checked_options(
        checks,
        failed_when=failed_when,
        columns=columns,
        orders=orders,
        unit=unit,
        until=until,
        day_first=day_first,
        repairs=repairs,
    )
    if shape is not None:
        checks.positive("shape", shape)
    _check_whole(checks, "draws", 1 if draws is None else draws, 1, MOST_DRAWS)
    _check_whole(checks, "seed", seed, 0, 2**63 - 1)
    checks.finish()
    shape = None if shape is None else float(shape)

    read = read_records(records, options)
    fits, unfitted, drawn = list[Fit](), list[Unfitted](), list[Draws]()
    fitted: dict[tuple[str, str], Fitted] = {}
    for group, seen in read.groups.items():
        found = _ranked(group, seen, families, shape, unfitted)
        for rank, (family, one) in enumerate(found.items(), 1):
            fitted[group, family] = one
            figures = one.figures()
            figures.update(rank=rank, failures=seen.failure_count, units=seen.unit_count)
            fits.append(Fit(group, family, **figures))
        if found and draws:
            best = next(iter(found))
            shapes, scales = posterior_draws(
                best, seen, int(draws), seed=int(seed), group=group, known_shape=shape
            )
            drawn.append(Draws(group, best, tuple(shapes.tolist()), tuple(scales.tolist())))
    return FitResult(
        tuple(fits),
        tuple(unfitted),
        read.states,
        options.failed_when,
        read.groups,
        (source_of(records),) if is_path(records) else (),
        read=read.reading,
        ages=_ages(read, fits),
        _options=_as_typed(options) | {"shape": shape, "draws": draws, "seed": draws and seed},
        _draws=tuple(drawn),
        _fitted=fitted,
    )


def _families(checks: Checks, lifetimes: str | Iterable[str]) -> list[str]:
    families: list[str] = []
    for given in [lifetimes] if isinstance(lifetimes, str) else lifetimes or ():
        families += _FAMILIES if fold(given) == "all" else [FAMILIES.get(fold(given), given)]
        checks.one_of("lifetime", families[-1], (*_FAMILIES, "all"))
    return families or ["weibull"]


def _check_whole(checks: Checks, name: str, value: Any, least: int, most: int) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        checks.fail(name, f"{value!r} will not do. Give a whole number from {least} to {most:,}.")


def _ranked(
    group: str,
    seen: Observations,
    families: list[str],
    shape: float | None,
    unfitted: list[Unfitted],
) -> dict[str, Fitted]:
    """The families that can be fitted, the best first. The others join `unfitted`."""
    found = {}
    for family in dict.fromkeys(families):
        try:
            if not seen.unit_count:
                raise NoFit("no unit was seen running at a known age. Add records.")
            found[family] = fit_family(family, seen, shape)
        except NoFit as error:
            unfitted.append(Unfitted(group, family, str(error)))
    if found and 0 < seen.failure_count < _FEW_FAILURES:
        warn(
            f"group {group!r}",
            f"has only {count(seen.failure_count, 'failure')}, so the fit is rough and its "
            "intervals may be too narrow.",
        )
    # Bounds all have one AIC, and so stay in the order in which they were asked for.
    return dict(sorted(found.items(), key=lambda pair: pair[1].aic))


def _ages(read: Read, fits: list[Fit]) -> tuple[PartAge, ...]:
    if not read.watches:
        return ()
    ages = read.watches.ages({one.group: one.age_factor for one in fits if one.rank == 1})
    if unknown := [one.id for one in ages if one.age is None]:
        warn(
            "ages",
            f"the records do not give the age of {count(len(unknown), 'part')}, such as "
            f"{unknown[0]!r}, so it is left empty. Add the order that installed or renewed it.",
        )
    return ages


def _as_typed(options: Options) -> dict[str, object]:
    """The options of a command that reads the records in the same way."""

    def pairs(flag: str, given: Mapping[str, str]) -> str | None:
        return f" {flag} ".join(shlex.quote(f"{a}={b}") for a, b in given.items()) or None

    return {
        "column": pairs("--column", options.columns),
        "order": pairs("--order", options.orders),
        "unit": options.unit,
        "until": options.until and options.until.isoformat().removesuffix("T00:00:00"),
        "day_first": options.day_first or None,
        "month_first": options.day_first is False or None,
        "repairs": options.repairs,
    }
