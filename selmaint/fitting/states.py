"""Which failure records are failures. Read the wrong way round, they still give a plausible fit."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from analytic.model import did_you_mean
from selmaint.files.headers import name_and_unit
from selmaint.files.legends import FLAGS, code_of, exact_code, flags, legend, opposite, same_flags
from selmaint.files.schema import fold
from selmaint.files.tables import Table
from selmaint.files.text import refusal, warn
from selmaint.fitting.columns import CENSORINGS, FLAG_HEADERS, LEGEND_STATES, RECORD_STATES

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


def warn_of_no_state(table: Table) -> None:
    warn(
        table.place,
        f"has no column state, so every {'removal' if 'removed' in table.headers else 'row'} is "
        "read as a failure. If other units ran without failing, the fitted lives are too short: "
        "add them, with a column state.",
    )


class _Header:
    """What a column's header says of its codes, by its name and in its brackets."""

    def __init__(self, title: str, key: str) -> None:
        # Only the header `state` itself has a default for 1, not one that is read as the state.
        self.name = key if key in FLAG_HEADERS else name_and_unit(title)[0]
        yes = FLAG_HEADERS.get(self.name)
        self.legend = legend(title, LEGEND_STATES, yes)
        words = {word: state for word, state in RECORD_STATES.items() if word not in FLAGS}
        self._states = {**words, **(flags(yes) if yes else {}), **self.legend.meanings}

    def says(self, value: str) -> str | None:
        """The state that the file plainly gives to a value, if it does."""
        code = code_of(value, RECORD_STATES)
        return None if code in self.legend.doubtful else self._states.get(code)


class StateReader:
    """Reads each row's state: by `failed_when`, else by the header, else by the usual words."""

    def __init__(self, table: Table, failed_when: str | None) -> None:
        self.table, self.title = table, table.headers["state"]
        self.failed_when = failed_when
        self.header = _Header(self.title, table.keys["state"])
        self.meanings: dict[str, str | None] = {}  # of each value met; None if it is refused
        self._censorings: dict[str, str] = {}
        self.rows = Counter[str]()
        self.assumed = self.refused = False
        self.guessed: list[str] = []  # values read although the header's note is in doubt
        self.second_opinions = [
            _SecondOpinion(table, name) for name in FLAG_HEADERS if name in table.headers
        ]

    def is_failure(self, number: int, row: dict[str, Any]) -> bool:
        value = row.get("state", "")
        if value not in self.meanings:
            self.meanings[value] = self._meaning(number, value)
        self.rows[value] += 1
        for opinion in self.second_opinions:
            opinion.compare(number, row, self.meanings[value])
        return self.meanings[value] == "failed"

    def censoring(self, row: dict[str, Any]) -> str | None:
        """Which of CENSORINGS a row's state names, once `is_failure` has read it."""
        return self._censorings.get(row.get("state", ""))

    def _meaning(self, number: int, value: str) -> str | None:
        if not value:  # beside an installation that has no removal yet
            return "working"
        if censoring := CENSORINGS.get(fold(value)):
            self._censorings[value] = censoring
            return "failed"
        if self.failed_when is not None:
            wanted = same_flags(exact_code(self.failed_when))
            return "failed" if exact_code(value) in wanted else "working"
        if state := self.header.says(value):
            return state
        code, note = code_of(value, RECORD_STATES), self.header.legend
        if code in RECORD_STATES and self._has_default(code):
            if code in note.doubtful:
                self.guessed.append(value)
            else:
                self.assumed = True
            return note.meanings.get(code, RECORD_STATES[code])
        if code not in FLAGS and code not in note.doubtful:
            fix = "Use working or failed, or name the value that means a failure by --failed-when."
            hint = did_you_mean(value, _STATES)
            self.table.fail(number, "state", f"{value[:60]!r} is not known. {fix}{hint}")
        elif not self.refused:  # one cause, so one error
            self.refused = True
            doubt = "such a column often marks a failure by 1, and often by 0"
            if code in note.doubtful:
                doubt = "the note in the header does not plainly say what it means"
            fix = "Name the value that means a failure, as in --failed-when 1."
            self.table.fail(number, "state", f"{value[:60]!r} is ambiguous here: {doubt}. {fix}")
        return None

    def _has_default(self, code: str) -> bool:
        """Whether the format gives the code a meaning, so that a doubt only earns a warning."""
        return self.header.name == "state" or (self.header.name == "status" and code not in FLAGS)

    def finish(self) -> StatesRead:
        """The tally of a table without faults, after a warning of each doubt."""
        failed, working = (self._count(state) for state in _STATES)
        place = f"{self.table.place}, column {self.title}"
        if self.failed_when is not None:
            self._check_failed_when(place, self.failed_when, failed, working)
        if self.assumed:
            warn(
                place,
                "1 or true was read as working, and 0 or false as failed. If 1 means failed, the "
                "fit is wrong: give --failed-when 1. If not, --failed-when 0 says so.",
            )
        if self.guessed:
            warn(
                place,
                "the note in the header does not plainly explain every code, so "
                f"{self._readings(self.guessed)}. If that is wrong, so is the fit. Name the value "
                "that means a failure by --failed-when.",
            )
        for opinion in self.second_opinions:
            opinion.report()
        return StatesRead(self.title, failed, working)

    def _check_failed_when(
        self, place: str, failed_when: str, failed: StateCount, working: StateCount
    ) -> None:
        if not failed.rows:
            lack = f"no row has {failed_when!r}, the value of --failed-when"
            raise refusal(place, f"{lack}. The column holds {quoted(working.values)}.")
        if len(set(map(exact_code, working.values)) - {""}) > 1:
            warn(
                place,
                f"{quoted(working.values)} are all read as working, since --failed-when is "
                f"{failed_when!r}. If one of them is a failure, change it in the file.",
            )
        # Beside T, an F is false and not a failure.
        false = "f" if exact_code(failed_when) == "t" and not self.header.legend.meanings else None
        against = [
            value
            for value, state in self.meanings.items()
            if state and self.header.says(value) == opposite(state) and exact_code(value) != false
        ]
        if against:
            warn(
                place,
                f"by --failed-when {failed_when!r}, {self._readings(against)}, but the file says "
                "the opposite. Check --failed-when: if it is wrong, so is the fit.",
            )

    def _readings(self, values: list[str]) -> str:
        """Such as "'0' is read as failed, and '1' is read as working"."""
        clauses = []
        for state in _STATES:
            if own := tuple(value for value in values if self.meanings[value] == state):
                clauses.append(f"{quoted(own)} {'are' if own[1:] else 'is'} read as {state}")
        return ", and ".join(clauses)

    def _count(self, state: str) -> StateCount:
        values = tuple(value for value in self.rows if self.meanings[value] == state)
        return StateCount(sum(self.rows[value] for value in values), values)


class _SecondOpinion:
    """A column such as `censored` beside the state. It decides nothing, but should agree."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name = table, name
        self.says = lru_cache(maxsize=256)(_Header(table.headers[name], name).says)
        self.understood = self.against = self.first_against = 0
        self.holds_more = False  # such as counts or notes

    def compare(self, number: int, row: dict[str, Any], state: str | None) -> None:
        value = row.get(self.name, "")
        if own := self.says(value):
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
