"""The public `Problem`: the model's, which also takes its components as a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from analytic import model
from analytic.model.draws import Draws, TypeDraws
from analytic.model.errors import Checks
from selmaint.ages import as_date, with_dated_ages
from selmaint.copies import Copies, with_copies
from selmaint.files.components import read_component_tables
from selmaint.files.doubts import doubts
from selmaint.files.formats import has_newer_settings, needs_format_2
from selmaint.files.labels import Stated, check_labels, stated_in
from selmaint.files.lookalikes import Spellings
from selmaint.files.own_headers import headers_by_table
from selmaint.files.sources import Source, source_of
from selmaint.files.tables import is_path
from selmaint.files.text import refusal, warn
from selmaint.files.type_tables import TYPE_TABLES
from selmaint.notices import keeps_warnings
from selmaint.typed_lives import type_doubts, with_type_lives

FORMATS = (1, 2)
_NO_COPIES = Copies()
_BY_TYPE = {"lifetimes": model.Lifetime, "draws": TypeDraws}


class _ReadComponents(tuple[model.Component, ...]):
    """Remembers its files, so that no output is written over them, and its warnings."""

    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()
    stated: tuple[Stated, ...] = ()


def _check_format(format: object) -> None:
    if not isinstance(format, Integral) or format not in FORMATS or format is True:
        raise refusal("format", f"{format!r} is not known. Give 1 or 2.")


def _check_day_first(day_first: object) -> None:
    if day_first not in (None, True, False):
        raise refusal("day_first", f"{day_first!r} is not True or False. Give one of those.")


@keeps_warnings
def read_components(
    table: Any,
    actions: Any = None,
    *,
    format: int = 1,
    columns: Mapping[str, Any] | None = None,
    day_first: bool | None = None,
) -> tuple[model.Component, ...]:
    """Reads a components table, and a table of listed actions with it.

    The `Problem` that they are given to fills in what a `type`, `installed` or `quantity` stands
    for.

    Parameters
    ----------
    table : path or DataFrame
        The components, as a CSV, TSV, xlsx, xls or ods file, or a DataFrame. The columns are those
        of a problem file's components table. ``"book.xlsx#Pumps"`` names a sheet.
    actions : path or DataFrame, optional
        The listed actions, in the same forms.
    format : {1, 2}, default 1
        Format 1 skips the columns of format 2, such as ``trade``, ``mtbf`` and ``type``, with a
        warning.
    columns : mapping, optional
        Your own header for a column, by selmaint's name for it, as in ``{"id": "Tag no"}``.
    day_first : bool, optional
        Whether 03/04/2021 is in April. By default, such a date is refused unless another date in
        the table shows the order.

    Returns
    -------
    tuple of Component
        One for each row, in the table's order.

    Raises
    ------
    InputError
        If a table cannot be read, or has wrong cells. It lists them, each with its row and column.

    Examples
    --------
    >>> import selmaint as sm
    >>> folder = sm.init("ship").parent
    >>> [part.id for part in sm.read_components(folder / "components.csv")]
    ['P11', 'P12', 'P13', 'P21', 'P22']
    """
    _check_format(format)
    _check_day_first(day_first)
    own = headers_by_table(columns)
    read = read_component_tables(
        table, actions, format=format, upgrade="format=2", columns=own, day_first=day_first
    )
    read.table.finish()
    components = _ReadComponents(read.components)
    components.stated = stated_in(read.table, read.action_table)
    components.sources = tuple(source_of(file) for file in (table, actions) if is_path(file))
    return components


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(model.Problem):
    """A system after a mission, the break ahead, the next mission, and the goal.

    It is checked when it is made, and cannot be changed: `dataclasses.replace` gives a changed
    copy. All times share one unit, and all costs one currency.

    Parameters
    ----------
    components : sequence of Component, DataFrame or path
        The parts, or their table; at most 50,000. They are kept as a tuple of `Component`. A copy
        that is given a new table keeps each id's listed actions.
    mission : float or distribution
        The next mission's length: a number, a distribution such as `Normal`, or one of SciPy's.
    goal : Goal, optional
        By default the least cost, with no limits.
    break_ : float or distribution, optional
        The break's length, in the same forms as `mission`. By default, time is unlimited. A break
        requires `work`, and `on_time` in the goal.
    work : Work, optional
        How durations vary, and who works. By default they are fixed, and there is one repairer.
    levels : Levels, optional
        The imperfect levels of work. By default there are none.
    subsystems : sequence of Subsystem, optional
        The structure. By default, components with one `subsystem` are in parallel, and those groups
        are in series.
    name : str, optional
        A title for the outputs.
    trades : sequence of Trade, optional
        The people, in place of the work's `crew`.
    setups : sequence of Setup, optional
        The shared work that components and actions name as their `setup`.
    stock : mapping of str to int, optional
        How many of each `spare` are on the shelf.
    time_unit, currency : str, optional
        Labels for the outputs, such as ``"h"`` and ``"EUR"``. Only dates are converted.
    draws : path, DataFrame or FitResult, optional
        Equally likely values of each type's true lifetime parameters. Reliability and downtime are
        then means over the draws. They are kept as a mapping by type.
    format : {1, 2}, optional
        How a components table is read. Format 1 skips columns such as ``trade``, with a warning. By
        default it is 2 if the other arguments have a key, objective or distribution that only
        format 2 has, such as `trades`, `time_unit`, a `shift` or a `standby`; and otherwise 1.
    sources : tuple, optional
        The files that it was read from, which no output may overwrite. Reading fills this in.
    warnings : tuple of str, optional
        The warnings from reading it. Reading fills this in, and copies keep them.
    lifetimes : path, DataFrame, FitResult or mapping of str to Lifetime, optional
        The lifetime of each `type`, for components that have none of their own.
    today : date or str, optional
        The date at which `installed` dates are turned into ages. It needs a `time_unit`, from
        seconds to years.
    day_first : bool, optional
        Whether 03/04/2021 is in April. By default, a date that stays in doubt is refused.
    columns : mapping, optional
        Your own header for a table's column, by selmaint's name for it, as in ``{"id": "Tag no"}``.

    Attributes
    ----------
    position : mapping of str to int
        Each component's place in `components`, from 0, by its id.

    Raises
    ------
    InputError
        If the parts do not fit together, as with a repeated id, an unknown member or trade, or a
        circle of `after`; or if a table is wrong.

    Examples
    --------
    >>> import selmaint as sm
    >>> life = sm.Lifetime(shape=3, scale=60)
    >>> job = {"preventive_cost": 40, "preventive_time": 3}
    >>> problem = sm.Problem(
    ...     components=[
    ...         sm.Component("A", "pumps", life, age=50, **job),
    ...         sm.Component("B", "pumps", life, age=35, **job),
    ...     ],
    ...     mission=sm.Normal(20, 2),
    ...     break_=5,
    ...     work=sm.Work("gamma", cv=0.3),
    ...     goal=sm.Goal(reliability=0.98, on_time=0.9),
    ... )
    >>> sm.plan(problem, replications=0).plan["A"]
    'replace'
    """

    components: Any
    draws: Any = field(default_factory=dict, hash=False)
    format: int | None = field(default=None, compare=False)
    sources: tuple[Source, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    _listed: Mapping[str, Any] = field(default_factory=dict, compare=False)
    # These only help to state the components, which are what is compared.
    lifetimes: Any = field(default=None, compare=False)
    today: Any = field(default=None, compare=False)
    day_first: bool | None = field(default=None, compare=False)
    columns: Mapping[str, Any] | None = field(default=None, compare=False)
    _copies: Copies = field(default=_NO_COPIES, compare=False)
    _keeps_points: bool = field(default=False, compare=False)  # see `with_draws`

    def __post_init__(self) -> None:
        if self.format is not None:
            _check_format(self.format)
        _check_day_first(self.day_first)
        self._read()

    @keeps_warnings
    def _read(self) -> "Problem":
        """Turns tables into objects, and checks the whole."""
        table = self.components
        vars(self)["subsystems"] = tuple(self.subsystems)  # they are read twice
        rows = isinstance(table, list | tuple) and table and isinstance(table[0], Mapping)
        if rows or is_path(table) or hasattr(table, "columns"):
            format = self.format or 1 + has_newer_settings(self)
            table = read_components(
                table, format=format, columns=self.columns, day_first=self.day_first
            )
            vars(self)["components"] = [
                replace(part, actions=self._listed.get(part.id, ())) for part in table
            ]
        vars(self)["components"] = tuple(self.components)
        vars(self)["sources"] = (*self.sources, *getattr(table, "sources", ()))
        vars(self)["warnings"] = (*self.warnings, *getattr(table, "warnings", ()))
        checks = Checks("")
        self._check_types(checks)
        checks.finish()
        stated = (*getattr(table, "stated", ()), *self._read_type_tables())
        self._complete_components()
        try:
            super().__post_init__()
        except model.InputError as error:
            raise model.InputError(self._copies.as_given(error.faults)) from None
        listed = {part.id: part.actions for part in self.components if part.actions}
        copied = {
            name: listed[ids[0]] for name, ids in self._copies.ids.items() if ids[0] in listed
        }
        vars(self)["_listed"] = listed | copied
        if self.format is None and needs_format_2(self):
            vars(self)["format"] = 2  # so that a copy reads a new table as fully
        if faults := check_labels(stated, self.time_unit, self.currency):
            raise model.InputError(faults)
        for doubt in (
            self._copies.as_given(doubts(self)) if isinstance(table, _ReadComponents) else ()
        ):
            warn(doubt.place, doubt.message)
        for doubt in type_doubts(self.components, self.lifetimes, self.draws):
            if str(doubt) not in self.warnings and not self._keeps_points:  # a copy was told
                warn(doubt.place, doubt.message)
        return self

    def _read_type_tables(self) -> list[Stated]:
        """Makes mappings of `lifetimes` and `draws`, and gives the units that they state."""
        stated, own = list[Stated](), headers_by_table(self.columns)
        spellings = Spellings({part.type: None for part in self.components if part.type})
        for key, kind in _BY_TYPE.items():
            by_type = given = {} if getattr(self, key) is None else getattr(self, key)
            if not isinstance(given, Mapping):
                by_type, units = TYPE_TABLES[key](given, columns=own.get(key))
                stated += units
                vars(self)["sources"] += (source_of(given),) if is_path(given) else ()
            elif not all(isinstance(n, str) and isinstance(one, kind) for n, one in given.items()):
                fix = "Give a table's path, a DataFrame, or the result of fit."
                raise refusal(key, f"does not hold a {kind.__name__} for each type. {fix}")
            vars(self)[key] = {spellings.unify(name): one for name, one in by_type.items()}
        return stated

    def _complete_components(self) -> None:
        """Fills in what a `type`, an `installed` date and a `quantity` stand for."""
        parts, faults = self.components, list[model.Fault]()
        try:
            vars(self)["today"] = (
                None if self.today is None else as_date(self.today, self.day_first)
            )
            parts = with_dated_ages(parts, self.today, self.time_unit, self.day_first)
        except model.InputError as error:
            faults += error.faults
        except ValueError as error:
            faults.append(model.Fault("today", str(error), "today"))
        try:
            if not self._keeps_points:
                parts = with_type_lives(parts, self.lifetimes, self.draws)
            parts, subsystems, copies = with_copies(parts, self.subsystems, self._copies)
        except model.InputError as error:
            faults += error.faults
        if faults:
            raise model.InputError(faults)
        vars(self).update(components=parts, subsystems=subsystems, _copies=copies)

    def with_draws(self, draws: Draws) -> model.Problem:
        """As the model's. Point values that are the medians of all the draws stay so in copies."""
        changed = super().with_draws(draws)
        vars(changed)["_keeps_points"] = True
        return changed

    def make_plan(self, rows: Mapping[str, Any] | Iterable[Sequence[Any]]) -> model.Plan:
        """As the model's. A job is done on one component, so a row cannot name all its copies."""

        def explained(fault: model.Fault) -> model.Fault:
            if fault.key != "component" or fault.component not in self._copies.ids:
                return fault
            copies = self._copies.describe(fault.component or "")
            return replace(fault, message=f"{copies}. Give a row to each one that gets work.")

        try:
            return super().make_plan(rows)
        except model.InputError as error:
            raise model.InputError(map(explained, error.faults)) from None

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.components)} components, {self.goal}>"
