"""The columns of each kind of table, and the words that people use for them."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analytic.model.actions import MOST_ACTIONS
from analytic.model.problem import MOST_COMPONENTS


def fold(word: object) -> str:
    """A header or keyword without its letter case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(word)).casefold()))


def keywords(**spellings: str) -> dict[str, str]:
    """Each folded spelling's meaning; `spellings` lists the others of each keyword."""
    return {
        fold(word): meaning
        for meaning, words in spellings.items()
        for word in (meaning, *words.split())
    }


@dataclass(frozen=True)
class Column:
    """`kind` is text, name, names, word, number, amount, ratio, cost, time, rate, date or aside.

    A name is text in which a dash means none, and names may be a list. An amount is in any unit, a
    ratio takes percent, and a rate is per unit of time. A date is read as a `datetime`.
    `fallbacks` are headers that mean this column only in a table that lacks it. An aside is text
    that is only compared with another column, so nothing about it is ever refused.
    """

    name: str
    kind: str
    synonyms: str = ""
    needed: bool = False
    words: Mapping[str, str] = field(default_factory=dict)
    fallbacks: str = ""
    if_empty: str = "Fill it in, or remove the row."  # the fix, where it is needed

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "name", "names", "word", "date", "aside")


@dataclass(frozen=True)
class Schema:
    name: str
    columns: tuple[Column, ...]
    most_rows: int
    most_alike: int | None = None  # rows that share their first column
    unread: str = ""  # columns that selmaint writes itself, and passes over without a word
    fewest_cells: int = 0  # in a row of data, if that is more than the needed ones
    newer: tuple[str, ...] = ()  # columns that are skipped, and that `upgrade` would read
    upgrade: str = ""
    refused: Mapping[str, str] = field(default_factory=dict)  # columns, each with the reason
    # What to say of a skipped column that may change the answer, by a pattern for its header.
    advice: Mapping[str, str] = field(default_factory=dict)

    @property
    def needed(self) -> list[str]:
        return [column.name for column in self.columns if column.needed]


WORKING_WORDS = (
    "ok up 1 true running operating operational functioning good alive in_service not_failed"
)
FAILED_WORDS = "down 0 false fail failure faulty broken dead"
STATES = keywords(working=WORKING_WORDS, failed=FAILED_WORDS)
FAMILIES = keywords(weibull="weibull_min", exponential="exp expon", lognormal="lognorm", gamma="")
_ALL_FAMILIES = FAMILIES | keywords(normal="norm gaussian")


def _prices(kind: str, *others: str) -> tuple[Column, Column]:
    costs = " ".join([f"cost_{kind}", *(f"{other}_cost" for other in others)])
    times = " ".join([f"time_{kind}", f"{kind}_duration", *(f"{other}_time" for other in others)])
    return Column(f"{kind}_cost", "cost", costs), Column(f"{kind}_time", "time", times)


_ESCAPED = Column("escaped", "word", words=keywords(yes="", no=""))

COMPONENTS = Schema(
    "components",
    (
        Column("id", "text", "component component_id part part_id tag name", needed=True),
        Column("subsystem", "text", "group stage", needed=True),
        Column("shape", "number", "beta β weibull_shape"),
        Column("scale", "time", "eta η weibull_scale characteristic_life"),
        Column("lifetime", "word", "distribution family", words=_ALL_FAMILIES),
        Column("age", "time", "current_age effective_age", needed=True),
        Column("state", "word", "status condition", needed=True, words=STATES),
        Column("hazard_factor", "ratio", "xi ξ"),
        *_prices("repair", "minimal_repair"),
        *_prices("preventive", "preventative", "pm", "preventive_replacement"),
        *_prices("corrective", "cm", "corrective_replacement"),
        Column("time_cv", "ratio", "cv"),
        Column("required", "text", "required_action"),
        _ESCAPED,
    ),
    MOST_COMPONENTS,
)

ACTIONS = Schema(
    "actions",
    (
        Column("component", "text", "id component_id part", needed=True),
        Column("action", "text", "name", needed=True),
        Column("cost", "cost", "price", needed=True),
        Column("time", "time", "duration mean_time", needed=True),
        Column("age_factor", "ratio", "theta θ", needed=True),
        Column("hazard_factor", "ratio", "xi ξ"),
        Column("when", "word", "state", words=STATES | keywords(both="any always either")),
    ),
    MOST_COMPONENTS * MOST_ACTIONS,
    most_alike=MOST_ACTIONS,
)

_NEEDS = (
    Column("trade", "name"),
    Column("people", "number"),
    Column("setup", "names"),
    Column("spare", "name"),
)
RATES = (Column("mtbf", "time"), Column("failure_rate", "rate"))
COMPONENT_EXTRAS = (
    Column("description", "text"),
    *_NEEDS[:2],
    Column("after", "names"),
    *_NEEDS[2:],
    Column("capacity", "amount"),
    Column("mttr", "time"),
    Column("mission_repair_cost", "cost"),
    Column("type", "name"),
)
# `gamma` is a threshold only beside `beta` and `eta`, which the reader checks.
NEWER_PARAMETERS = (
    Column("mu", "time"),
    Column("sigma", "time"),
    Column("threshold", "time", "gamma \u03b3"),
)
# A problem turns these into ages and copies, so they are never written out again.
_SHORTHANDS = (Column("installed", "date"), Column("quantity", "number"))
_ADDED = (*RATES, *NEWER_PARAMETERS, *COMPONENT_EXTRAS, *_SHORTHANDS)


def _changed(schema: Schema, **changes: Mapping[str, Any]) -> tuple[Column, ...]:
    return tuple(replace(column, **changes.get(column.name, {})) for column in schema.columns)


_COMPONENTS_2 = replace(
    COMPONENTS,
    columns=(
        *_changed(COMPONENTS, age={"needed": False}, subsystem={"needed": False, "kind": "name"}),
        *_ADDED,
    ),
    fewest_cells=len(COMPONENTS.needed),
    advice={
        pattern: f"If it {meaning}, rename it {name}, or name it in [columns] as {name}={{header}}."
        for pattern, meaning, name in (
            ("qty|count|copies|(number|no)of(units|parts)", "counts copies", "quantity"),
            ("(part|component|equipment)(type|class)", "is the part's type", "type"),
            ("install(ation|ed)?(date|on)|dateinstalled", "gives the age", "installed"),
            ("t0|locationparameter|minimumlife|failurefree.*", "delays failures", "threshold"),
        )
    },
)
_ACTIONS_2 = replace(
    ACTIONS,
    columns=(*ACTIONS.columns, *_NEEDS, _ESCAPED),
    refused={"after": "is read only in the components table. Move it there, or rename it."},
)


def _spellings(columns: tuple[Column, ...]) -> list[str]:
    return [word for column in columns for word in (column.name, *column.synonyms.split())]


def component_schemas(format: int, upgrade: str) -> tuple[Schema, Schema]:
    """Those of the components and the actions. `upgrade` is how a user asks for format 2."""
    if format == 2:
        return _COMPONENTS_2, _ACTIONS_2
    components, actions = (
        replace(schema, newer=tuple(_spellings(added)), upgrade=upgrade)
        for schema, added in ((COMPONENTS, _ADDED), (ACTIONS, _NEEDS))
    )
    fix = f"Fill it in, or remove the row. For a part that subsystems share, set {upgrade}."
    return replace(components, columns=_changed(components, subsystem={"if_empty": fix})), actions


_FITTED = "shape scale mttf b10 age_factor"

LIFETIMES = Schema(
    "lifetimes",
    (
        Column("group", "text", "type", needed=True),
        Column("lifetime", "word", "distribution family", words=_ALL_FAMILIES),
        Column("shape", "number", "beta β"),
        Column("scale", "time", "eta η"),
        *NEWER_PARAMETERS,
        Column("rank", "number"),
        Column("is_bound", "word", words=keywords(yes="true 1", no="false 0")),
        Column("time_unit", "name"),
    ),
    MOST_COMPONENTS * len(set(_ALL_FAMILIES.values())),
    unread="log_likelihood aic failures units known_shape mttf b10 age_factor "
    + " ".join(f"{name}_{end}" for name in _FITTED.split() for end in ("low", "high")),
    fewest_cells=2,
)

DRAWS = Schema(
    "draws",
    (
        Column("draw", "text", needed=True),
        Column("type", "text", "group", needed=True),
        Column("shape", "number", "beta β"),
        Column("scale", "time", "eta η", needed=True),
        Column("lifetime", "word", "distribution family", words=FAMILIES),
        Column("time_unit", "name"),
    ),
    2_000_000,
    unread="age_factor",
)

PLAN = Schema(
    "plan",
    (
        Column("component", "text", "id component_id part", needed=True),
        Column("action", "text", "level", needed=True),
        Column("repairer", "number", "technician repairman repairperson"),
    ),
    MOST_COMPONENTS,
    unread="subsystem state cost mean_time meets_goal start end description time_unit currency "
    "job waits_for spare_used reliability_lost_without_it downtime_added_without_it "
    "losses_added_without_it",
)

PLAN_WITH_PEOPLE = replace(PLAN, columns=(*PLAN.columns, Column("people", "names")))
