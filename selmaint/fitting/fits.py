"""`fit`: lifetimes for each group of failure records."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytic.model import Fault, Lifetime
from analytic.model.errors import Checks
from analytic.model.lifetimes import LIFETIME_FAMILIES
from analytic.model.numerics import floats
from selmaint.files.schema import FAMILIES, RECORDS, fold
from selmaint.files.sources import Source, source_of
from selmaint.files.tables import is_path, read_table, warn_of_lookalikes
from selmaint.files.text import warn
from selmaint.fitting.likelihood import NoFit, Records, fit_family
from selmaint.results import Result, Rows, plain
from selmaint.views.document import Document

_FEW_FAILURES = 5


@dataclass(frozen=True)
class Fit:
    """`lifetime`, `shape` and `scale` suit the components table. Rank 1 has the least AIC."""

    group: str
    lifetime: str
    shape: float
    scale: float
    shape_low: float | None
    shape_high: float | None
    scale_low: float
    scale_high: float
    log_likelihood: float
    aic: float
    rank: int
    failures: int
    units: int

    def to_lifetime(self) -> Lifetime:
        return Lifetime(family=self.lifetime, shape=self.shape, scale=self.scale)


@dataclass(frozen=True)
class Unfitted:
    group: str
    lifetime: str
    reason: str


@dataclass(frozen=True, repr=False)
class FitResult(Result):
    """The keys of `selmaint fit --json`."""

    fits: tuple[Fit, ...]
    unfitted: tuple[Unfitted, ...]
    _records: Mapping[str, Records]
    _sources: tuple[Source, ...]

    def _tables(self) -> dict[str, Rows]:
        return {"fits.csv": plain(self.fits)}

    def _columns(self, name: str) -> tuple[str, ...]:
        return tuple(Fit.__dataclass_fields__)

    def _document(self) -> Document:
        from selmaint.views.fit_page import fit_document

        return fit_document(self)


def read_records(source: Any) -> dict[str, Records]:
    table = read_table(source, RECORDS)
    groups: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    for number, row in table.rows:
        age, entry, count = row["age"], row.get("entry_age", 0.0), row.get("count", 1.0)
        failed = row["state"] == "failed"
        if age < 0 or (failed and age == 0):
            table.fail(
                number,
                "age",
                f"{age:g} is not above 0. Give the age reached; leave out units that never ran.",
            )
        elif not 0 <= entry <= age:
            table.fail(
                number,
                "entry_age",
                f"{entry:g} is out of range. Give a number from 0 to the age, {age:g}.",
            )
        if not (0 <= count < 1e15 and count.is_integer()):
            table.fail(number, "count", f"{count:g} is not a count. Give a whole number.")
        if "group" in table.headers and "group" not in row:
            table.fail(number, "group", "is empty. Fill it in, or remove the column.")
        groups[row.get("group", "all")].append((age, entry, count * failed, count))
    if not table.rows and not table.faults:
        table.faults.append(Fault(table.place, "holds no records. Add a row for each unit."))
    table.finish()
    warn_of_lookalikes(table.place, "groups", groups)
    return {group: _merged(floats(rows)) for group, rows in groups.items()}


def _merged(rows: Any) -> Records:
    rows = rows[rows[:, 3] > 0]
    spans, same = np.unique(rows[:, :2], axis=0, return_inverse=True)
    return Records(
        *spans.T, *(np.bincount(same.ravel(), column, len(spans)) for column in rows[:, 2:].T)
    )


def fit(records: Any, lifetimes: str | Iterable[str] = "weibull") -> FitResult:
    """Fits lifetimes by maximum likelihood, to a file or DataFrame with `age` and `state`.

    Optional columns are `count`, `entry_age` and `group`. `lifetimes` names families, or is "all".
    """
    families: list[str] = []
    checks = Checks("")
    for given in [lifetimes] if isinstance(lifetimes, str) else lifetimes or ():
        families += (
            LIFETIME_FAMILIES if fold(given) == "all" else [FAMILIES.get(fold(given), given)]
        )
        checks.one_of("lifetime", families[-1], (*LIFETIME_FAMILIES, "all"))
    checks.finish()
    groups = read_records(records)
    fits, unfitted = [], []
    for group, own in groups.items():
        found = []
        for family in dict.fromkeys(families or ["weibull"]):
            try:
                fitted = fit_family(family, own)
                found.append(
                    (2 * (1 + (family != "exponential") - fitted.log_likelihood), family, fitted)
                )
            except NoFit as error:
                unfitted.append(Unfitted(group, family, str(error)))
        failures, units = int(own.failures.sum()), int(own.counts.sum())
        for rank, (aic, family, one) in enumerate(sorted(found), 1):
            low, high = one.shape_interval or (None, None)
            fits.append(
                Fit(
                    group,
                    family,
                    one.shape,
                    one.scale,
                    low,
                    high,
                    *one.scale_interval,
                    one.log_likelihood,
                    aic,
                    rank,
                    failures,
                    units,
                )
            )
        if found and failures < _FEW_FAILURES:
            warn(
                f"group {group!r}",
                (
                    f"has only {failures} failures, so the fit is rough and its intervals may "
                    "be too "
                    "narrow."
                ),
            )
    sources = (source_of(records),) if is_path(records) else ()
    return FitResult(tuple(fits), tuple(unfitted), groups, sources)
