"""Which failure records are failures. Read the wrong way round, they still give a plausible fit."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from analytic.model import did_you_mean
from selmaint.files.headers import name_and_unit
from selmaint.files.legends import FLAGS, NO, YES, code_of, flags, legend, opposite
from selmaint.files.schema import FLAG_HEADERS, RECORD_STATES
from selmaint.files.tables import Table
from selmaint.files.text import refusal, warn

_STATES = ("failed", "working")
_VALUES_SHOWN = 5


@dataclass(frozen=True)
class StateCount:
    """How many rows were read as one state, and the values in the file that said so."""

    rows: int
    values: tuple[str, ...]


@dataclass(frozen=True)
class StatesRead:
    """How the state column was read. `column` is its header."""

    column: str
    failed: StateCount
    working: StateCount


def quoted(values: tuple[str, ...]) -> str:
    more = f" and {len(values) - _VALUES_SHOWN:,} more" * (len(values) > _VALUES_SHOWN)
    return ", ".join(repr(value[:60]) for value in values[:_VALUES_SHOWN]) + more


def _explained(title: str) -> dict[str, str]:
    """The codes whose meaning a header gives, by its name or in brackets."""
    if yes := FLAG_HEADERS.get(name_and_unit(title)[0]):
        return flags(yes) | legend(title, RECORD_STATES, yes)
    return legend(title, RECORD_STATES)


class StateReader:
    """Reads each row's state: by `failed_when`, else by the header, else by the usual words."""

    def __init__(self, table: Table, failed_when: str | None) -> None:
        self.table, self.title = table, table.headers["state"]
        self.failed_when = failed_when
        self.explained = _explained(self.title)
        self.meanings: dict[str, str | None] = {}  # of each value met; None if it is refused
        self.rows = Counter[str]()
        self.assumed = False
        self.second_opinions = [
            _SecondOpinion(table, name) for name in FLAG_HEADERS if name in table.headers
        ]

    def is_failure(self, number: int, row: dict[str, Any]) -> bool:
        value = row["state"]
        if value not in self.meanings:
            self.meanings[value] = self._meaning(number, value)
        self.rows[value] += 1
        for opinion in self.second_opinions:
            opinion.compare(number, row, self.meanings[value])
        return self.meanings[value] == "failed"

    def _meaning(self, number: int, value: str) -> str | None:
        code = code_of(value)
        if self.failed_when is not None:
            wanted = code_of(self.failed_when)
            same = next((codes for codes in (YES, NO) if wanted in codes), (wanted,))
            return "failed" if code in same else "working"
        if code in self.explained:
            return self.explained[code]
        if code not in FLAGS:
            if code in RECORD_STATES:
                return RECORD_STATES[code]
            fix = "Use working or failed, or name the value that means a failure by --failed-when."
            hint = did_you_mean(value, _STATES)
            self.table.fail(number, "state", f"{value[:60]!r} is not known. {fix}{hint}")
        elif code in RECORD_STATES and name_and_unit(self.title)[0] == "state":
            self.assumed = True
            return RECORD_STATES[code]
        elif not any(code_of(met) in FLAGS for met in self.meanings):  # say it once
            doubt = f"{value!r} is ambiguous here: such a column often marks a failure by 1"
            fix = "Name the value that means a failure, as in --failed-when 1."
            self.table.fail(number, "state", f"{doubt}, and often by 0. {fix}")
        return None

    def finish(self) -> StatesRead:
        """The tally of a table without faults, after a warning of each doubt."""
        failed, working = (self._count(state) for state in _STATES)
        place = f"{self.table.place}, column {self.title}"
        if self.failed_when is not None:
            if not failed.rows:
                lack = f"no row has {self.failed_when!r}, the value of --failed-when"
                raise refusal(place, f"{lack}. The column holds {quoted(working.values)}.")
            if len(set(map(code_of, working.values))) > 1:
                warn(
                    place,
                    f"{quoted(working.values)} are all read as working, since --failed-when is "
                    f"{self.failed_when!r}. If one of them is a failure, change it in the file.",
                )
        if self.assumed:
            warn(
                place,
                "1 or true was read as working, and 0 or false as failed. If 1 means failed, the "
                "fit is wrong: give --failed-when 1. If not, --failed-when 0 says so.",
            )
        for opinion in self.second_opinions:
            opinion.report()
        return StatesRead(self.title, failed, working)

    def _count(self, state: str) -> StateCount:
        values = tuple(value for value in self.rows if self.meanings[value] == state)
        return StateCount(sum(self.rows[value] for value in values), values)


class _SecondOpinion:
    """A column such as `censored` beside the state. It decides nothing, but should agree."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name = table, name
        self.meanings = RECORD_STATES | _explained(table.headers[name])
        self.understood = self.against = self.first_against = 0
        self.holds_more = False  # such as counts or notes

    def compare(self, number: int, row: dict[str, Any], state: str | None) -> None:
        value = row.get(self.name, "")
        if own := self.meanings.get(code_of(value)):
            self.understood += 1
            if opposite(own) == state:
                self.against += 1
                self.first_against = self.first_against or number
        elif value:
            self.holds_more = True

    def report(self) -> None:
        state, title = self.table.headers["state"], self.table.headers[self.name]
        if self.against:
            warn(
                self.table.where(self.first_against),
                f"the columns {state!r} and {title!r} disagree, in {self.against:,} of "
                f"{self.understood:,} rows. The fit follows {state!r}. Remove the wrong column.",
            )
        elif self.holds_more or not self.understood:
            warn(self.table.place, f"these columns are not read: {title!r}.")
