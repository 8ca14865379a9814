"""`fit`: lifetimes for each group of failure records."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from analytic.model.errors import Checks
from analytic.model.lifetimes import LIFETIME_FAMILIES
from selmaint.files.cells import as_text
from selmaint.files.schema import FAMILIES, fold
from selmaint.files.sources import source_of
from selmaint.files.tables import is_path
from selmaint.files.text import warn
from selmaint.findings.fit import Fit, FitFindings, Unfitted
from selmaint.fitting.likelihood import NoFit, fit_family
from selmaint.fitting.records import read_records
from selmaint.notices import keeps_warnings
from selmaint.plain import Rows, plain
from selmaint.results import Result
from selmaint.views.document import Document
from selmaint.views.fit_page import fit_document
from selmaint.views.words import count

_FEW_FAILURES = 5


@dataclass(frozen=True, repr=False)
class FitResult(FitFindings, Result):
    """The keys of `selmaint fit --json`."""

    def _tables(self) -> dict[str, Rows]:
        return {"fits.csv": plain(self.fits)}

    def _columns(self, name: str) -> tuple[str, ...]:
        return tuple(Fit.__dataclass_fields__)

    def _document(self) -> Document:
        return fit_document(self)


@keeps_warnings
def fit(
    records: Any,
    lifetimes: str | Iterable[str] = "weibull",
    *,
    failed_when: str | float | bool | None = None,
) -> FitResult:
    """Fits lifetimes by maximum likelihood, to a file or DataFrame with `age` and `state`.

    Optional columns are `count`, `entry_age` and `group`. `lifetimes` names families, or is "all".
    `failed_when` is the value in the state column that means a failure; all others mean working.
    The result's `states` says how many rows were read as each.
    """
    families: list[str] = []
    checks = Checks("")
    for given in [lifetimes] if isinstance(lifetimes, str) else lifetimes or ():
        families += (
            LIFETIME_FAMILIES if fold(given) == "all" else [FAMILIES.get(fold(given), given)]
        )
        checks.one_of("lifetime", families[-1], (*LIFETIME_FAMILIES, "all"))
    checks.finish()
    failed_when = None if failed_when is None else as_text(failed_when)
    groups, states = read_records(records, failed_when)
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
                f"has only {count(failures, 'failure')}, so the fit is rough and its intervals "
                "may be too narrow.",
            )
    sources = (source_of(records),) if is_path(records) else ()
    return FitResult(tuple(fits), tuple(unfitted), states, failed_when, groups, sources)
