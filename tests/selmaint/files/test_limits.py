"""A table past a limit is refused when it is opened, and one at the limit is not."""

import csv
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import selmaint
from selmaint.files.cells import CellReader
from selmaint.files.schema import ACTIONS, PLAN
from selmaint.files.tables import read_table

SMALL_PLAN = replace(PLAN, most_rows=5)


@pytest.fixture(params=["csv", "xlsx", "frame"])
def saved(request, tmp_path):
    def save(rows):
        path = tmp_path / f"table.{request.param}"
        if request.param == "frame":
            return pd.DataFrame(rows[1:], columns=rows[0])
        if request.param == "csv":
            with path.open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        else:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
        return path

    return save


def plan(size, order):
    """Among rows that are no data, and with line ends inside cells."""
    header = ["component", "action"][::order]
    rows = [[f"part\n{n}", "repair"][::order] for n in range(size)]
    return [header, *rows[:2], header, [" ", None], ["# a note", None], *rows[2:]]


@pytest.mark.parametrize("order", [1, -1])
def test_only_data_counts_towards_the_limit(saved, order):
    assert len(list(read_table(saved(plan(5, order)), SMALL_PLAN).rows)) == 5
    with pytest.raises(selmaint.InputError, match="over 5 rows"):
        read_table(saved(plan(6, order)), SMALL_PLAN)


def test_rows_that_the_early_count_passes_over_still_count(saved):
    rows = [["component", "action"], *([f"#{n}", "repair"] for n in range(6))]
    with pytest.raises(selmaint.InputError, match="over 5 rows"):
        list(read_table(saved(rows), SMALL_PLAN).rows)


def test_too_many_actions_are_refused_before_any_cell_is_read(saved, folder, monkeypatch):
    rows = [ACTIONS.needed, *(["P11", f"x{n}", 1, 1, 0] for n in range(201))]
    assert len(selmaint.read_components("components.csv", saved(rows[:-1]))[0].actions) == 200
    monkeypatch.delattr(CellReader, "read")
    with pytest.raises(selmaint.InputError, match="row 202: 'P11' has over 200 actions"):
        selmaint.read_components("components.csv", saved(rows))


def test_merged_cells_count_for_each_of_their_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in [ACTIONS.needed, *(["P11", f"x{n}", 1, 1, 0] for n in range(201))]:
        book.active.append(row)
    book.active.merge_cells("A2:A202")
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(selmaint.InputError, match="row 202: 'P11' has over 200 actions"):
        read_table(tmp_path / "book.xlsx", ACTIONS)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_a_long_file_is_split_into_blocks_without_loss(tmp_path, line_end):
    lines = ["component,action", *(f'"a\n{n}",x' for n in range(6000))]
    (tmp_path / "plan.csv").write_bytes(line_end.join(lines).encode())
    rows = read_table(tmp_path / "plan.csv", PLAN).rows
    assert [(number, row["component"]) for number, row in rows] == [
        (n + 2, f"a\n{n}") for n in range(6000)
    ]
