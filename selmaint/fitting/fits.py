"""`fit`: lifetimes for each group of failure records."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from typing import TYPE_CHECKING, Any

from analytic.model.draws import MOST_DRAWS
from analytic.model.errors import Checks
from analytic.model.lifetimes import LIFETIME_FAMILIES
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

_FEW_FAILURES = 5
_WEAR_OUT = 1.25  # a Weibull shape from which renewing a working part may start to pay
_HEADERS = {
    "fits.csv": tuple(Fit.__dataclass_fields__),
    "draws.csv": ("draw", "type", "shape", "scale", "lifetime"),
    "ages.csv": tuple(PartAge.__dataclass_fields__),
}


@dataclass(frozen=True, repr=False)
class FitResult(FitFindings, Result):
    """What `fit` found. Its attributes are the keys of ``selmaint fit --json``.

    It serves as the `lifetimes` of a `Problem`, and as its `draws` if it has any.

    Attributes
    ----------
    fits : tuple
        One for each `group` and family (`lifetime`), with its `shape`, `scale`, mean life `mttf`,
        the age `b10` by which a tenth have failed, and the `age_factor` of imperfect repairs. Each
        of those five has a 95% interval, such as `scale_low` to `scale_high`, with None for what
        does not apply. A fit also has its `log_likelihood`, its `aic`, its `rank` in the group (1
        has the least AIC), and the counts of `failures` and `units`. `known_shape` says that the
        shape was given, and `is_bound` that nothing failed, so that `scale` is only a lower bound,
        as is each ``_low``. A fit's ``to_lifetime()`` gives its `Lifetime`.
    unfitted : tuple
        Each `group` and `lifetime` that could not be fitted, with the `reason`.
    states : object or None
        The header of the state `column`, and which of its values were read as `failed` and as
        `working`. It is None if no column gives the states.
    read : object or None
        How the table was read: its `layout`, its number of `rows`, the header behind each of the
        `columns`, the `counts` of rows treated in each way, and the `unit`, `until` and `repairs`
        that applied. `notes` says it in sentences.
    ages : tuple
        The `id`, `type`, `age` and `state` of each part at the end of a log or of its history.
    warnings : tuple of str
        The warnings from reading and fitting.

    Examples
    --------
    >>> import selmaint as sm
    >>> import pandas as pd
    >>> records = pd.DataFrame({"age": [210, 340, 420, 510, 690], "state": "failed"})
    >>> best = sm.fit(records, ["exponential", "weibull"]).fits[0]
    >>> best.rank, best.lifetime, round(best.to_lifetime().scale)
    (1, 'weibull', 488)
    """

    def draws_frame(self) -> "pd.DataFrame":
        """Gives the equally likely values of each group's true parameters.

        Returns
        -------
        pandas.DataFrame
            The rows of ``draws.csv``: ``draw``, ``type``, ``shape``, ``scale``, ``lifetime``, and
            ``time_unit`` if one is known. There are none unless `fit` was given `draws`.

        Examples
        --------
        >>> import selmaint as sm
        >>> import pandas as pd
        >>> records = pd.DataFrame({"age": [210, 340, 420, 510, 690], "state": "failed"})
        >>> sm.fit(records, draws=50).draws_frame().shape
        (50, 5)
        """
        return self._frame("draws.csv")

    def ages_frame(self) -> "pd.DataFrame":
        """Gives each part's age at the end of a log or of its history.

        Returns
        -------
        pandas.DataFrame
            The rows of ``ages.csv``: ``id``, ``type``, ``age`` and ``state``. An age that the
            records do not give is empty. Records of separate lives give no rows.

        Examples
        --------
        >>> import selmaint as sm
        >>> import pandas as pd
        >>> hours = [210, 550, 970, 1480, 2170, 2300]
        >>> states = ["failed"] * 5 + ["working"]
        >>> history = pd.DataFrame({"asset": "A", "age": hours, "state": states})
        >>> sm.fit(history, repairs="replace").ages_frame()["age"].tolist()
        [130.0]
        """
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
    """Fits lifetimes to failure records or a work-order log, by maximum likelihood.

    Each group of the records gets its own fit. The table's header decides how it is read: as ages,
    as dates of installation and removal, as assets' histories, or as a log.

    Parameters
    ----------
    records : path, DataFrame or list of float
        The table, or just the ages at failure.
    lifetimes : str or iterable of str, default "weibull"
        The families to fit: ``"weibull"``, ``"exponential"``, ``"lognormal"``, ``"gamma"``, or
        ``"all"``.
    failed_when : str, float or bool, optional
        The value in the state column that means a failure; every other then means none. By default
        the header and the words decide, and a code that stays in doubt is refused.
    columns : mapping of str to str, optional
        Your own header for a column, by selmaint's name for it, as in ``{"age": "Std"}``.
    unit : str, optional
        The unit that dates are turned into, and which they require: ``"seconds"``, ``"minutes"``,
        ``"hours"``, ``"days"``, ``"weeks"``, ``"months"`` or ``"years"``.
    until : date or str, optional
        When the records end. A part still in place has survived until then. By default a log ends
        with its last row, with a warning.
    day_first : bool, optional
        Whether 03/04/2021 is in April. By default, such a date is refused unless another date in
        the table shows the order.
    repairs : {"replace", "minimal", "imperfect"}, optional
        Reads the rows of one asset as its history, in which a failure's repair renews it, leaves
        its age, or multiplies its age by a factor that is fitted too. For logs and dated histories
        the default is ``"replace"``.
    orders : mapping of str to str, optional
        What your codes of work mean, as in ``{"PM01": "corrective"}``. The other meanings are
        ``"preventive"``, ``"installed"``, ``"removed"`` and ``"inspection"``.
    shape : float, optional
        A known shape, so that it is not fitted. A group with no failures then gets a 95% lower
        bound on its scale.
    draws : int, optional
        How many equally likely values of the true parameters to draw from the posterior of each
        group's best family, up to 10,000. By default there are none.
    seed : int, default 0
        The seed of the draws.

    Returns
    -------
    FitResult
        The fits, and how the records were read. A group that cannot be fitted raises nothing, and
        is listed in `unfitted`.

    Raises
    ------
    InputError
        If an argument is wrong, or the records cannot be read or leave their meaning in doubt.

    Examples
    --------
    >>> import selmaint as sm
    >>> import pandas as pd
    >>> ages = [210, 340, 420, 510, 690, 700]
    >>> records = pd.DataFrame({"age": ages, "state": ["failed"] * 5 + ["working"]})
    >>> (weibull,) = sm.fit(records).fits
    >>> weibull.failures, weibull.units, round(weibull.shape, 1)
    (5, 6, 2.5)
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
            if best == "exponential" and len(set(families)) > 1:
                _warn_of_wear_out(group, seen)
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
        name = fold(given)
        families += LIFETIME_FAMILIES if name == "all" else [FAMILIES.get(name, given)]
        checks.one_of("lifetime", families[-1], (*LIFETIME_FAMILIES, "all"))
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


def _warn_of_wear_out(group: str, seen: Observations) -> None:
    """With few failures the exponential wins for its one parameter, not because nothing wears."""
    try:
        highest = fit_family("weibull", seen, None).shape_high
    except NoFit:
        highest = None
    if highest is None or highest > _WEAR_OUT:
        allowed = f" (a Weibull shape of up to {highest:.3g})" if highest else ""
        warn(
            f"group {group!r}",
            "the exponential ranks first, so the draws allow no wear-out, which "
            f"{count(seen.failure_count, 'failure')} cannot rule out{allowed}. A plan would then "
            "see no gain in renewing a working part. If these parts may wear, give only "
            "--lifetime weibull.",
        )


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
