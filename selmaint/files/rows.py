"""Which rows under a header hold data, and whether there are too many of them."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from operator import itemgetter
from typing import Any, TypeVar

from analytic.model import Fault, InputError
from selmaint.files.headers import Header
from selmaint.files.schema import Schema

_MOST_EMPTY_ROWS = 1_100_000  # a spreadsheet may export all of its 2**20

Numbered = TypeVar("Numbered", bound=tuple[Any, ...])


class PastLimit(InputError):
    """A table that is too large. It is refused at once, with no search for other faults."""


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


class DataRows:
    """The rows of a table, without empty ones, notes and repeats of the header.

    The first of `positions` holds a row's key. `where` names a row's place in a message.
    The last `asides` of them do not make an otherwise empty row into data.
    """

    def __init__(
        self,
        header: Header,
        schema: Schema,
        positions: list[int],
        where: Callable[[int], str],
        asides: int = 0,
    ) -> None:
        self.telling = len(positions) - asides
        self.header, self.schema, self.positions, self.where = header, schema, positions, where
        self.numbers = range(header.number + 1, schema.most_rows + _MOST_EMPTY_ROWS + 1)

    def check_limits_early(self) -> None:
        """Counts the rows that their key alone shows to be data, at a fraction of the full cost."""
        title = self.header.cells[self.positions[0]]
        keys = self.header.sheet.skim(self.positions[0], self.numbers)
        data = (cell for cell in keys if cell[1] != title and cell[1].strip())
        deque(self._limited(data), maxlen=0)  # runs through them

    def __iter__(self) -> Iterator[tuple[int, Any, tuple[Any, ...], list[Any]]]:
        """Each one's number, key, cells at `positions`, and the whole row."""
        return self._limited(self._data())

    def _data(self) -> Iterator[tuple[int, Any, tuple[Any, ...], list[Any]]]:
        pick: Callable[[list[Any]], tuple[Any, ...]] = (
            itemgetter(*self.positions) if self.positions[1:] else lambda row: (row[width - 1],)
        )
        width = max(self.positions) + 1
        titles = pick(self.header.cells)
        for number, row in islice(self.header.sheet.rows(), self.header.number, None):
            if number >= self.numbers.stop:
                raise self._past(f"has over {_MOST_EMPTY_ROWS:,} empty rows. Remove them.")
            cells = pick(row if len(row) >= width else row + [None] * width)
            if not (
                all(map(is_blank, cells[: self.telling])) or cells == titles or self._is_note(row)
            ):
                yield number, cells[0], cells, row

    def _is_note(self, row: list[Any]) -> bool:
        """An id may start with #, so a row with enough cells to be data is data.

        Three backticks are the fence round a table that was copied from a page.
        """
        if not (isinstance(row[0], str) and row[0].startswith(("#", "```"))):
            return False
        fewest = self.schema.fewest_cells or max(2, len(self.schema.needed))
        return sum(not is_blank(cell) for cell in row) < fewest

    def _limited(self, rows: Iterable[Numbered]) -> Iterator[Numbered]:
        """Passes on rows that start with their number and key, until one is past a limit."""
        name, most, most_alike = self.schema.name, self.schema.most_rows, self.schema.most_alike
        rows = iter(rows)
        if most_alike is None:
            yield from islice(rows, most)
        else:
            alike: dict[str, int] = defaultdict(int)
            for row in islice(rows, most):
                alike[key := str(row[1])] += 1
                if alike[key] > most_alike:
                    limit = f"{key!r} has over {most_alike} {name}, the limit"
                    raise self._past(f"{limit}. List fewer.", row[0])
                yield row
        if next(rows, None):
            raise self._past(f"has over {most:,} rows, the limit for {name}. Split it.")

    def _past(self, message: str, number: int | None = None) -> PastLimit:
        place = self.header.sheet.place
        return PastLimit([Fault(self.where(number) if number else place, message)])
